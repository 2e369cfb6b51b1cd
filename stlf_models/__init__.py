"""Frames in, forecasts out. The names exported here are the package's public interface."""

from stlf_models.catalog import DEFAULT_MODELS, MODEL_NAMES, create_model
from stlf_models.errors import Diverged, ModelError, NotEnoughHistory
from stlf_models.explaining.parts import forecast_parts
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.site import Site
from stlf_models.saving import load_model, save_model

__all__ = [
    "DEFAULT_MODELS",
    "MODEL_NAMES",
    "Diverged",
    "Forecaster",
    "ModelError",
    "NotEnoughHistory",
    "Site",
    "create_model",
    "forecast_parts",
    "load_model",
    "save_model",
]
