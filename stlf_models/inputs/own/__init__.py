"""The user's own inputs: which of them earn a place, and how they reach a model."""
