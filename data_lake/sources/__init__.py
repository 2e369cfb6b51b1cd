"""Thin clients for grid operators and weather services, and the plan of what to ask them."""
