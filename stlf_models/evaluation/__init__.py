"""Rolling-origin forecasts and their errors."""
