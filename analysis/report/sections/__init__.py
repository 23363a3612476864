"""The sections of the report on ratings. Each returns a `Part`."""
