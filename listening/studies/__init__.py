"""Studies: their definition, their life from draft to closed, and their data."""
