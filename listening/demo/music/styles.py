"""The demo's styles.

A pattern is one bar of sixteenth notes: `.` is a rest and `-` holds the note before it. Drums
have `x` for a stroke and `o` for a soft one. Basses have the chord's 1, 3, 5 or 8. Chords have `x`
for the whole chord or a digit for one of its notes. Progressions count scale degrees from 0.
"""

from dataclasses import dataclass

from listening.demo.music import instruments as play
from listening.demo.music.instruments import Kit, Voice

MAJOR = (0, 2, 4, 5, 7, 9, 11)
MINOR = (0, 2, 3, 5, 7, 8, 10)
STEPS_IN_BAR = 16


@dataclass(frozen=True, kw_only=True)
class Style:
    """What a genre's tracks choose from. Each of `leads` is one artist's, by the artist's name."""

    genre: str
    heyday: float
    tempo_bpm: float
    swing: float = 0.0
    steps_in_chord: int = STEPS_IN_BAR
    voicing: tuple[int, ...] = (0, 2, 4)
    progressions: tuple[tuple[tuple[int, ...], tuple[int, ...]], ...]
    kit: Kit
    kicks: tuple[str, ...]
    drums: dict[str, str]
    bass: Voice
    bass_lines: tuple[str, ...]
    chords: Voice
    comping: tuple[str, ...]
    leads: dict[str, Voice]
    motifs: tuple[str, ...]
    reverb: float


STYLES = (
    Style(
        genre="Bossa nova",
        heyday=1981.5,
        tempo_bpm=70,
        steps_in_chord=8,
        voicing=(2, 4, 6),
        progressions=((MAJOR, (0, 5, 1, 4)), (MAJOR, (1, 4, 0, 3)), (MAJOR, (3, 2, 1, 0))),
        kit=Kit(kick_hz=62, snare_hz=2600, hat_hz=6000, ring=0.9, level=0.5),
        kicks=("x..ox..ox..ox..o",),
        drums={"rim": "x..x..x...x..x..", "hat": "xoooxoooxoooxooo"},
        bass=play.FINGER_BASS,
        bass_lines=("1--15--51--15--5", "1---5---1--15---"),
        chords=play.NYLON_GUITAR,
        comping=("x-.x-.x-x-x-.x-.", "x-x-.x-x-x-.x-x-"),
        leads={"Sine Wave Samba Unit": play.FLUTE, "The Low-Pass Palms": play.VIBES},
        motifs=("x--xx-x-x--xx---", ".xx-x-xx--x-x---", "x--x--x-xx-x----"),
        reverb=0.22,
    ),
    Style(
        genre="Reggae",
        heyday=1982.7,
        tempo_bpm=78,
        swing=0.26,
        steps_in_chord=8,
        progressions=((MINOR, (0, 0, 3, 4)), (MAJOR, (0, 3, 4, 3)), (MINOR, (0, 6, 5, 6))),
        kit=Kit(kick_hz=54, snare_hz=3200, hat_hz=8000, ring=1.1, level=0.9),
        kicks=("....x.......x...", "x...x...x...x..."),
        drums={"rim": "....x.......x..o", "hat": "x.xox.xox.xox.xo"},
        bass=play.SUB_BASS,
        bass_lines=("1-.13-5.1-.15-..", "1-11..5-1-11..3-"),
        chords=play.ORGAN,
        comping=("..x...x...x...x.", "..xx..x...xx..x."),
        leads={"Delay Line Dub Engine": play.MELODICA, "Offbeat Oscillator": play.BRASS},
        motifs=("..x-xx-.x-x-x-..", "x-.xx---..xxx-..", ".xx-x-..x--xx-.."),
        reverb=0.3,
    ),
    Style(
        genre="Disco",
        heyday=1983.9,
        tempo_bpm=120,
        voicing=(0, 2, 4, 6),
        progressions=((MINOR, (0, 3, 6, 2)), (MINOR, (0, 5, 3, 4)), (MAJOR, (3, 4, 2, 5))),
        kit=Kit(kick_hz=52, snare_hz=2200, hat_hz=9500, ring=1.0, level=1.05),
        kicks=("x...x...x...x...",),
        drums={"snare": "....x.......x...", "hat": "xo.oxo.oxo.oxo.o", "open": "..x." * 4},
        bass=play.SYNTH_BASS,
        bass_lines=("1-8.1-8.1-8.1-8.", "1-881-881-885-8.", "1..1..8.1..15.8."),
        chords=play.STRINGS,
        comping=("x-----x-....x-..", "x-.x-.x---..x-x-"),
        leads={"Mirrorball Algorithm": play.BRASS, "The Glitter Functions": play.VIBES},
        motifs=("x--x--x-x---x-x-", "..x-x-x-x--x----", "x-xx-x--x-x-x---"),
        reverb=0.2,
    ),
    Style(
        genre="Rock",
        heyday=1985.1,
        tempo_bpm=138,
        voicing=(0, 4),
        progressions=((MAJOR, (0, 4, 5, 3)), (MINOR, (0, 5, 2, 6)), (MINOR, (0, 6, 3, 0))),
        kit=Kit(kick_hz=60, snare_hz=2800, hat_hz=7000, ring=1.35, level=1.1),
        kicks=("x.......x.x.....", "x.....x.x.......", "x.x.....x.x...x."),
        drums={"snare": "....x.......x...", "open": "x.o.x.o.x.o.x.o."},
        bass=play.FINGER_BASS,
        bass_lines=("1-1-1-1-1-1-1-1-", "1-1-1-1-1-1-5-8-"),
        chords=play.FUZZ_GUITAR,
        comping=("x-x-x-x-x-x-x-x-", "x-----x-x---x-x-"),
        leads={"Overdriven Test Signal": play.LEAD_GUITAR, "The Sawtooth Subroutines": play.ORGAN},
        motifs=("x---x-x-x-----..", "..x-x-x---x-x---", "x-----x-x---x---"),
        reverb=0.14,
    ),
    Style(
        genre="Chiptune",
        heyday=1986.3,
        tempo_bpm=156,
        progressions=((MAJOR, (0, 5, 3, 4)), (MINOR, (0, 5, 6, 0)), (MAJOR, (0, 3, 1, 4))),
        kit=Kit(kick_hz=78, snare_hz=4500, hat_hz=11_000, ring=0.55, level=0.85),
        kicks=("x.....x.x.......", "x...x...x...x..."),
        drums={"snare": "....x.......x..o", "hat": "x.xxx.xxx.xxx.xx"},
        bass=play.TRIANGLE_BASS,
        bass_lines=("1-8-1-8-1-8-5-8-", "1-.15-.51-.18-5-"),
        chords=play.BUZZ,
        comping=("0121012101210121", "0120120120120121"),
        leads={"Eight Bit Automaton": play.SQUARE, "Sprite Generator 64": play.BUZZ},
        motifs=("x-x-xxx-x-x-x---", "x--x--x-xxx-x-x-", "xxx-x-x-x---x-x-"),
        reverb=0.03,
    ),
    Style(
        genre="Hip-hop",
        heyday=1987.5,
        tempo_bpm=90,
        swing=0.18,
        steps_in_chord=8,
        voicing=(0, 2, 4, 6),
        progressions=((MINOR, (0, 0, 3, 4)), (MINOR, (5, 4, 0, 0)), (MAJOR, (3, 2, 1, 0))),
        kit=Kit(kick_hz=47, snare_hz=1800, hat_hz=6500, ring=1.4, level=1.2),
        kicks=("x......ox.x.....", "x..x......x..o..", "x.....x...x....o"),
        drums={"snare": "....x.......x...", "hat": "x.o.x.oox.o.x.o."},
        bass=play.SUB_BASS,
        bass_lines=("1-----.11-1---..", "1--1--..1-5---8."),
        chords=play.ELECTRIC_PIANO,
        comping=("x-------x-------", "x--x----x-----x-"),
        leads={"Random Seed Loop Machine": play.VIBES, "Sample Rate Syndicate": play.FLUTE},
        motifs=("..x-x--x--x-....", "x--x-x--....xx--", "....x-xx--x-x---"),
        reverb=0.12,
    ),
)
