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
_MARGIN = 0.05


def likely_code_page(sample: bytes, *, western: str = "cp1252") -> str | None:
    """The code page of text that is not UTF-8, or None if several would do.

    Args:
        sample: The parts of the text that are not ASCII.
        western: The page to take if the text reads as Western European words in it.
    """
    if _reads_as_words(sample, western, _WESTERN):
        return western
    others = ("cp1250", "cp1254") if western == "cp1252" else ("cp852", "cp1252")
    fitting = {
        sample.decode(page): page
        for page in others
        if _reads_as_words(sample, page, _ALPHABETS[page])
    }
    # Names mix languages, so any Western letters will do if no other page reads better.
    if _reads_as_words(sample, western, ["".join(_WESTERN)]) and (
        not fitting or sample.decode(western) in fitting
    ):
        return western
    if fitting:
        return next(iter(fitting.values())) if len(fitting) == 1 else None
    return _other_script(sample)


def _other_script(sample: bytes) -> str | None:
    """Other scripts come as runs of high bytes. Given enough, one page reads clearly best."""
    in_runs = sum(map(len, re.findall(rb"(?:[\x80-\xff][\x40-\x7e]?){3,}", sample)))
    if in_runs < max(_ENOUGH_BYTES, sum(byte > 127 for byte in sample) / 2):
        return None
    matches = list(from_bytes(sample, cp_isolation=[*_OTHER_SCRIPTS, *_MULTIBYTE]))
    if not matches:
        return None
    best, *rivals = matches
    # Coherence rests on letter frequencies, which say nothing about a few ideographs.
    likely = best.chaos < _MARGIN and (best.encoding in _MULTIBYTE or best.coherence >= _COHERENT)
    clear = all(
        rival.coherence < best.coherence - _MARGIN or rival.chaos > best.chaos + _MARGIN
        for rival in rivals
    )
    return best.encoding if likely and clear else None


def readings(sample: bytes, pages: Iterable[str]) -> dict[str, str]:
    """How the bytes read in these pages and the East Asian ones, for a person to choose from."""
    found: dict[str, str] = {}
    for page in (*pages, *_MULTIBYTE):
        try:
            found.setdefault(sample.decode(page), page)
        except UnicodeDecodeError:
            continue
    return {page: text for text, page in found.items()}


def _reads_as_words(sample: bytes, page: str, alphabets: Sequence[str]) -> bool:
    try:
        text = _PUNCTUATION.sub(" ", sample.decode(page))
    except UnicodeDecodeError:
        return False
    words = {word for word in _WORD.findall(text) if not word.isascii()}
    return all(_is_word(word, alphabets) for word in words)


def _is_word(word: str, alphabets: Sequence[str]) -> bool:
    """Whether one language could spell it. Other scripts misread as runs of accented letters."""
    letters = word.strip(_SIGNS)
    if not letters:
        return len(word) == 1
    if word[0] in "£¥¼½¾³" or word[-1] in "¿¡¼¾":  # Polish and Slovak letters, misread
        return False
    accented = [letter for letter in letters.replace("İ", "I").lower() if not letter.isascii()]
    if (len(accented) == len(letters) and len(word) > 1) or re.search("[a-z][À-ÖØ-Þ]$", letters):
        return False
    return any(set(accented) <= set(alphabet) for alphabet in alphabets)
