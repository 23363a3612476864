"""The catalogue: every choice that makes a track, drawn from one seed."""

import datetime
import random
from dataclasses import dataclass
from functools import cache

from listening.demo.music.instruments import Voice
from listening.demo.music.styles import STYLES, Style

_SEED = 1958
_TRACKS_AN_ARTIST = 5
_CAREER_YEARS = 3.0
_MOODS = "Amber Cobalt Distant Electric Hollow Midnight Paper Quiet Silver Velvet"
_THINGS = "Arcade Avenue Carousel Harbour Lantern Meridian Orbit Postcard Signal Tide"


@dataclass(frozen=True, kw_only=True)
class Track:
    """A demo clip's labels, and the parameters that it is generated from."""

    id: str
    title: str
    artist: str
    chart_date: datetime.date
    style: Style
    tempo_bpm: float
    tonic: int
    scale: tuple[int, ...]
    progression: tuple[int, ...]
    drums: dict[str, str]
    bass_line: str
    comping: str
    motif: str
    lead: Voice
    brightness: float
    seed: int

    @property
    def genre(self) -> str:
        return self.style.genre


@cache
def catalogue() -> tuple[Track, ...]:
    """The demo's 60 tracks: six genres, each with two artists and its own few years."""
    draw = random.Random(_SEED)
    titles = [f"{mood} {thing}" for mood in _MOODS.split() for thing in _THINGS.split()]
    draw.shuffle(titles)
    return tuple(
        _draw_track(draw, style, artist, titles.pop())
        for style in STYLES
        for artist in style.leads
        for _ in range(_TRACKS_AN_ARTIST)
    )


def _draw_track(draw: random.Random, style: Style, artist: str, title: str) -> Track:
    scale, progression = draw.choice(style.progressions)
    year = style.heyday + _CAREER_YEARS * (draw.random() - 0.5)
    # An artist's records share a tone and a pace, which gives models an artist effect to find.
    leaning = 1 if artist == next(iter(style.leads)) else -1
    return Track(
        id=title.lower().replace(" ", "-"),
        title=title,
        artist=artist,
        chart_date=datetime.date(int(year), 1, 1) + datetime.timedelta(int(year % 1 * 365)),
        style=style,
        tempo_bpm=round(style.tempo_bpm * (1 + 0.03 * leaning + draw.uniform(-0.05, 0.05))),
        tonic=draw.randrange(12),
        scale=scale,
        progression=progression,
        drums={"kick": draw.choice(style.kicks), **style.drums},
        bass_line=draw.choice(style.bass_lines),
        comping=draw.choice(style.comping),
        motif=draw.choice(style.motifs),
        lead=style.leads[artist],
        brightness=round(2 ** (0.25 * leaning + draw.uniform(-0.2, 0.2)), 2),
        seed=draw.randrange(2**32),
    )
