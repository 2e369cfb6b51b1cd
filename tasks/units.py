"""Quantities as people read them."""

import math


def megawatts(value: float) -> str:
    """Whole megawatts for a grid, and enough decimals for a feeder."""
    if math.isnan(value):
        return "-"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"
