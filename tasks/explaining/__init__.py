"""Questions about a published forecast: why, what if, and how much the weather forecast cost it."""
