"""Ratings through the real pages of `concord serve`, from a second process on loopback."""
