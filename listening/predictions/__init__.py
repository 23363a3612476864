"""Predictions for a stimulus set: computed by bundled models, or uploaded."""
