"""The layouts of grid operators' downloads."""
