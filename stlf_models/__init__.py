"""Frames in, forecasts out."""
