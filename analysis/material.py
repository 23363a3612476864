"""Checking the clips of a comparison of systems before anyone listens.

A difference in length, rate, channels, level or delay gives a system away, and sways its ratings
for a reason that is not its quality. The checks read only what was measured at loading, so they
decode nothing and import no scientific library.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from statistics import median

from analysis.identifiers import fold
from analysis.io.messages import counted, listing, quote

REFERENCE = "reference"
"""The system that is the reference unless another is named."""

# In the order in which they are suggested.
_REFERENCE_NAMES = (
    *("reference", "references", "ref", "refs", "hiddenreference", "hiddenref", "original"),
    *("originals", "orig", "groundtruth", "gt", "natural", "clean", "uncompressed", "source"),
)
_LEAST_LEVEL_LU = 1.0  # About the least difference in level that listeners notice.
_LEAST_ODD_LEVEL_LU = 3.0  # For one clip, since a codec's level varies by 2 LU between sentences.
_LEAST_LENGTH_MS = 10.0
_LEAST_EXACT_DELAY_MS = 1.0
_LEAST_ROUGH_DELAY_MS = 5.0
_MOST_NAMED_SYSTEMS = 8


@dataclass(frozen=True, kw_only=True)
class Clip:
    """What is known of one system's version of one item.

    Attributes:
        digest: Equal for clips of an item that have the same samples.
        loudness_lufs: As it is played, or None for silence.
        rate_hz: The source file's.
        channels: The source file's.
        delay_ms: How late it is against one clip of its item, the same for all of them. None if
            it is not the same recording as that clip.
        delay_is_exact: Whether the delay is known to a fraction of a millisecond.
    """

    system: str
    item: str
    digest: str
    duration_s: float
    loudness_lufs: float | None
    rate_hz: int
    channels: int
    delay_ms: float | None = None
    delay_is_exact: bool = False


_Pairs = Mapping[str, list[tuple[Clip, Clip]]]
"""For each system, its clips, each with the clip of the same item that it is compared with."""


def check_clips(clips: Iterable[Clip], reference: str | None) -> list[str]:
    """Say what might spoil a comparison of these clips.

    Args:
        clips: At most one for each system and item.
        reference: The system that the others are compared with. Without one, they are compared
            with `choose_baseline`'s, and lengths count only where they are the same recording.

    Returns:
        A sentence or two for each kind of fault; nothing if all is well.

    Example:
        >>> same = dict(item="s1", duration_s=2.0, rate_hz=24000, channels=1)
        >>> clips = [
        ...     Clip(system="reference", digest="a", loudness_lufs=-23.0, **same),
        ...     Clip(system="codec", digest="b", loudness_lufs=-25.0, **same),
        ... ]
        >>> check_clips(clips, "reference")[0].split(". ")[0]
        'Unlike the reference in level: "codec" is 2.0 LU quieter'
    """
    by_system: dict[str, dict[str, Clip]] = defaultdict(dict)
    for clip in sorted(clips, key=lambda clip: (clip.system, clip.item)):
        by_system[clip.system][clip.item] = clip
    if not by_system:
        return []
    baseline = choose_baseline(by_system, reference)
    has_reference = baseline == reference
    other = "the reference" if has_reference else quote(baseline)
    own = by_system[baseline]
    pairs = {
        system: [
            (clip, own[item])
            for item, clip in items.items()
            if item in own and None not in (clip.loudness_lufs, own[item].loudness_lufs)
        ]
        for system, items in by_system.items()
        if system != baseline
    }
    level_advice = (
        "Listeners tend to prefer the louder clip, and notice about 1 LU (a loudness unit, the "
        "size of a decibel). Unless the level is part of what you compare, correct it in the files "
        "and load them again."
    )
    if not has_reference:
        level_advice += " To match every clip, load with --gain-per clip."
    findings = [
        (f"Identical to {other}", _identical(pairs), "No listener can tell these apart."),
        (f"Not in time with {other}", _delays(pairs), "A switch between clips may give that away."),
        (f"Unlike {other} in level", _levels(pairs), level_advice),
        (f"Not as long as {other}", _lengths(pairs, has_reference), "That may give a system away."),
        (
            f"Not at the sample rate of {other}",
            _formats(pairs, lambda clip: f"{clip.rate_hz / 1000:g} kHz"),
            "An item's clips are all played at the highest of their rates.",
        ),
        (
            f"Not with the channels of {other}",
            _formats(pairs, lambda clip: counted(clip.channels, "channel")),
            "A mono clip is played in both ears.",
        ),
    ]
    return [
        *_gaps(by_system, baseline if has_reference else None),
        *_silences(by_system),
        *(f"{what}: {text}. {why}" for what, parts, why in findings if (text := _joined(parts))),
        *_twins(by_system, baseline),
    ]


def choose_baseline(items_of: Mapping[str, Collection[str]], reference: str | None) -> str:
    """The system to measure the others against.

    That is the reference; or else one named like a reference; or else the one with most items.
    """
    if reference is not None and reference in items_of:
        return reference
    likely = likely_references(items_of)
    return likely[0] if likely else max(sorted(items_of), key=lambda name: len(items_of[name]))


def likely_references(systems: Iterable[str]) -> list[str]:
    """The systems with a name such as "ref", "Reference" or "ground_truth", likeliest first."""
    keys = {system: re.sub(r"[\W\d_]+", "", fold(system)) for system in sorted(systems)}
    likely = [system for system, key in keys.items() if key in _REFERENCE_NAMES]
    return sorted(likely, key=lambda system: _REFERENCE_NAMES.index(keys[system]))


def missing_reference(systems: Collection[str], reference: str) -> str:
    """The sentences for a reference that is not among the systems, with how to name another."""
    likely = [name for name in systems if fold(name) == fold(reference)]
    likely += likely_references(systems)
    absent = f"No system is named {quote(reference)}"
    if not likely:
        return (
            f"{absent}, and MUSHRA and DMOS need a reference. If one of "
            f"{listing(map(quote, sorted(systems)))} is the reference, name it with --reference. "
            "If none is, say so with --no-reference."
        )
    name = quote(likely[0])
    return (
        f"{absent}. If {name} is the reference, say so with --reference {name}, or in a study "
        f"file with reference = {name} under [paradigm]."
    )


def _gaps(by_system: Mapping[str, Mapping[str, Clip]], reference: str | None) -> Iterator[str]:
    """Sentences on items that only one system has, and on items that a system lacks."""
    if len(by_system) == 1:
        yield f"There is only one system, {quote(next(iter(by_system)))}, so nothing to compare."
        return
    n_systems = Counter(item for items in by_system.values() for item in items)
    alone = {
        system: [item for item in items if n_systems[item] == 1]
        for system, items in by_system.items()
    }
    if text := _joined(f"{quote(s)} has {_named(items)}" for s, items in alone.items() if items):
        yield (
            f"Items that only one system has: {text}. Files are one item if they have the same "
            "name; rename them, or give their items in a manifest."
        )
    shared = sorted(item for item, count in n_systems.items() if count > 1)
    lacking = {
        system: [item for item in shared if item not in items]
        for system, items in by_system.items()
    }
    if reference and (items := lacking.pop(reference)):
        yield f"The reference lacks {_named(items)}, which a test with a reference cannot use."
    if text := _joined(
        f"{quote(s)} lacks {_named(items)}" for s, items in lacking.items() if items
    ):
        yield f"Missing files: {text}."


def _silences(by_system: Mapping[str, Mapping[str, Clip]]) -> Iterator[str]:
    parts = [
        f"{quote(system)} {_where(silent, len(items))}".rstrip()
        for system, items in by_system.items()
        if (silent := [item for item, clip in items.items() if clip.loudness_lufs is None])
    ]
    if parts:
        yield f"Silent (under -70 LUFS): {_joined(parts)}."


def _identical(pairs: _Pairs) -> Iterator[str]:
    for system, own in pairs.items():
        if items := [clip.item for clip, other in own if clip.digest == other.digest]:
            yield f"{quote(system)} {_where(items, len(own))}".rstrip()


def _twins(by_system: Mapping[str, Mapping[str, Clip]], baseline: str) -> Iterator[str]:
    """Systems that are copies of each other, as when one folder was filled twice."""
    owners = defaultdict(list)
    for system, items in by_system.items():
        for item, clip in items.items():
            if clip.loudness_lufs is not None:
                owners[item, clip.digest].append(system)
    shared = defaultdict(list)
    for (item, _), systems in owners.items():
        if len(systems) > 1 and baseline not in systems:
            shared[tuple(systems)].append(item)
    parts = (
        f"{' and '.join(map(quote, systems))} {_where(items, len(by_system[systems[0]]))}".rstrip()
        for systems, items in shared.items()
    )
    if text := _joined(parts):
        yield f"Identical to each other: {text}."


def _levels(pairs: _Pairs) -> Iterator[str]:
    def words(lu: float) -> str:
        return f"{abs(lu):.1f} LU {'louder' if lu > 0 else 'quieter'}"

    for system, own in pairs.items():
        found = {a.item: (a.loudness_lufs or 0.0) - (b.loudness_lufs or 0.0) for a, b in own}
        yield from _offsets(system, found, _LEAST_LEVEL_LU, _LEAST_ODD_LEVEL_LU, words)


def _delays(pairs: _Pairs) -> Iterator[str]:
    def words(ms: float) -> str:
        return f"about {abs(ms):,.0f} ms {'late' if ms > 0 else 'early'}"

    for system, own in pairs.items():
        found = {
            a.item: a.delay_ms - b.delay_ms
            for a, b in own
            if a.delay_ms is not None and b.delay_ms is not None
        }
        # Where timing matches for only a few items, the system has a timing of its own.
        if 2 * len(found) >= len(own):
            are_exact = all(a.delay_is_exact and b.delay_is_exact for a, b in own)
            least_ms = _LEAST_EXACT_DELAY_MS if are_exact else _LEAST_ROUGH_DELAY_MS
            yield from _offsets(system, found, least_ms, 2 * least_ms, words)


def _lengths(pairs: _Pairs, has_reference: bool) -> Iterator[str]:
    def words(ms: float) -> str:
        size = f"{abs(ms):.0f} ms" if abs(ms) < 999.5 else f"{abs(ms) / 1000:.1f} s"
        return f"{size} {'longer' if ms > 0 else 'shorter'}"

    for system, own in pairs.items():
        # Two synthesisers never take equally long over a sentence, and that is no fault.
        n_same_recording = sum(None not in (a.delay_ms, b.delay_ms) for a, b in own)
        if not has_reference and 2 * n_same_recording < len(own):
            continue
        found = {a.item: 1000 * (a.duration_s - b.duration_s) for a, b in own}
        odd = {item: ms for item, ms in found.items() if abs(ms) >= _LEAST_LENGTH_MS}
        if odd:
            sizes = {words(ms) for ms in odd.values()}
            size = sizes.pop() if len(sizes) == 1 else f"up to {words(max(odd.values(), key=abs))}"
            yield f"{quote(system)} is {size} {_where(list(odd), len(found))}".rstrip()


def _offsets(
    system: str,
    found: Mapping[str, float],
    least: float,
    least_odd: float,
    words: Callable[[float], str],
) -> Iterator[str]:
    """A system's usual difference if it reaches `least`, and items `least_odd` away from that."""
    if not found:
        return
    usual = median(found.values())
    odd = {
        item: value
        for item, value in found.items()
        if abs(value - usual) >= least_odd and abs(value) >= least_odd
    }
    parts = []
    if abs(usual) >= least and len(odd) < len(found):
        is_even = max(found.values()) - min(found.values()) < least
        parts.append(words(usual) if is_even else f"typically {words(usual)}")
    if odd:
        most = f"{'up to ' * (len(odd) > 1)}{words(max(odd.values(), key=abs))}"
        parts.append(f"{most} {_where(list(odd), len(found))}")
    if parts:
        yield f"{quote(system)} is {', and '.join(parts)}"


def _formats(pairs: _Pairs, describe: Callable[[Clip], str]) -> Iterator[str]:
    for system, own in pairs.items():
        items = defaultdict(list)
        for clip, other in own:
            if describe(clip) != describe(other):
                items[f"{describe(clip)}, not {describe(other)}"].append(clip.item)
        for what, differing in items.items():
            where = _where(differing, len(own))
            yield f"{quote(system)} has {what}{', ' * bool(where)}{where}"


def _where(items: list[str], n_items: int) -> str:
    """Words for the items that a finding holds for; "" if the system has only one."""
    if len(items) < n_items:
        return f"in {_named(items)}"
    return "" if n_items == 1 else "in both items" if n_items == 2 else f"in all {n_items:,} items"


def _named(items: list[str]) -> str:
    return listing(map(quote, items), most=3)


def _joined(parts: Iterable[str]) -> str:
    found = list(parts)
    more = len(found) - _MOST_NAMED_SYSTEMS
    return "; ".join(found[:_MOST_NAMED_SYSTEMS] + [f"and {more:,} more"] * (more > 0))
