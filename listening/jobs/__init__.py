"""Slow work, done in the background for the console and the API alike."""
