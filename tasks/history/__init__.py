"""A region's history: fetching it, the demo's sample, and what was known at a moment."""
