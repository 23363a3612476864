"""The demo: synthesised music, and studies on it."""
