"""The layouts of the downloads of grid operators and weather services."""
