"""Errors that a model reports to its user."""


class ModelError(ValueError):
    """Its message names the cause and the remedy."""


class NotEnoughHistory(ModelError):
    """The history is shorter than the model needs."""


class Diverged(ModelError):
    """The forecast is not finite, or lies far outside any load that the model has seen."""
