"""Where a user's own `Forecaster` imports `Grid` from."""

from stlf_models.history.grid import Grid

__all__ = ["Grid"]
