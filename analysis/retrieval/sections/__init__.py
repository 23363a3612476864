"""The sections of an evaluation's report. Each gives a `Part`, or the reason for its absence."""
