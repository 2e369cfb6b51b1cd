"""A region's history: fetching and importing it, what was known at a moment, and what was made from it."""
