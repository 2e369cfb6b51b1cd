"""Amjady and Keynia, Energies 4, 2011: the preprocessor and the MLP trained by harmony search."""
