"""Saved models: their files, and the stable names of their parts."""

from stlf_models.saving.files import load_model, save_model

__all__ = ["load_model", "save_model"]
