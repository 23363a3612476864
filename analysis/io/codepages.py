"""Telling which code page some bytes are in, where the letters leave no real doubt."""

import re
from collections.abc import Iterable, Sequence

from charset_normalizer import from_bytes

_WESTERN = (
    "àâæçèéêëîïôœùûüÿ",  # French
    "äöüßé",  # German
    "áéíñóúüªº",  # Spanish
    "àáâãçéêíóôõúüªº",  # Portuguese
    "àçèéìíïòóùúü",  # Italian, Catalan
    "åäöæøé",  # Nordic
    "áéíóúöæ",  # Icelandic, less the letters whose bytes are Turkish too
    "áéëïíóöúü",  # Dutch
)
_CENTRAL = ("áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż", "áéíóöőúüű", "čćđšž", "ăâîşţ")
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp850": _WESTERN,
    "cp437": _WESTERN,
    "cp1250": _CENTRAL,
    "cp852": _CENTRAL,
    "cp1254": ("âçğıîöşûü",),
}
_OTHER_SCRIPTS = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp866")
_MULTIBYTE = ("cp932", "gbk", "cp949", "cp950")
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_PUNCTUATION = re.compile("[\xa0‘’‚“”„–—…´·]")
_SIGNS = "€£¥¢§©®™°±²³µ¼½¾×÷•«»¡¿"
_ENOUGH_BYTES = 24
_COHERENT = 0.2


def likely_code_page(sample: bytes, *, western: str = "cp1252") -> str | None:
    """The code page of text that is not UTF-8, or None if several would do.

    Args:
        sample: The parts of the text that are not ASCII.
        western: The page to take if the text reads as Western European words in it.
    """
    if _reads_as_words(sample, western):
        return western
    others = ("cp1250", "cp1254") if western == "cp1252" else ("cp850", "cp852", "cp1252")
    fitting = {sample.decode(page): page for page in others if _reads_as_words(sample, page)}
    if fitting:
        return next(iter(fitting.values())) if len(fitting) == 1 else None
    if sum(byte > 127 for byte in sample) < _ENOUGH_BYTES:
        return None
    matches = list(from_bytes(sample, cp_isolation=[*_OTHER_SCRIPTS, *_MULTIBYTE]))
    if not matches or matches[0].coherence < _COHERENT:
        return None
    best, *rivals = matches
    clear = all(r.coherence < best.coherence / 2 or r.chaos > best.chaos + 0.05 for r in rivals)
    return best.encoding if clear else None


def readings(sample: bytes, pages: Iterable[str]) -> dict[str, str]:
    """How the bytes read in these pages and the East Asian ones, for a person to choose from."""
    found: dict[str, str] = {}
    for page in (*pages, *_MULTIBYTE):
        try:
            found.setdefault(sample.decode(page), page)
        except UnicodeDecodeError:
            continue
    return {page: text for text, page in found.items()}


def _reads_as_words(sample: bytes, page: str) -> bool:
    try:
        text = _PUNCTUATION.sub(" ", sample.decode(page))
    except UnicodeDecodeError:
        return False
    words = {word for word in _WORD.findall(text) if not word.isascii()}
    return all(_is_word(word, _ALPHABETS[page]) for word in words)


def _is_word(word: str, alphabets: Sequence[str]) -> bool:
    """Whether one language could spell it. Other scripts misread as runs of accented letters."""
    letters = word.strip(_SIGNS)
    if not letters:
        return len(word) == 1
    if word[0] in "£¥¼½¾³" or word[-1] in "¿¡¼¾":  # Polish and Slovak letters, misread
        return False
    accented = [letter for letter in letters.replace("İ", "I").lower() if not letter.isascii()]
    if len(accented) == len(letters) > 1 or re.search("[a-z][À-ÖØ-Þ]$", letters):
        return False
    return any(set(accented) <= set(alphabet) for alphabet in alphabets)
