"""The demo's music, synthesised from a seed so that the project ships no audio."""

from listening.demo.music.collection import write_collection, write_manifest
from listening.demo.music.similarity import Likeness, likeness
from listening.demo.music.tracks import Track, catalogue

__all__ = ["Likeness", "Track", "catalogue", "likeness", "write_collection", "write_manifest"]
