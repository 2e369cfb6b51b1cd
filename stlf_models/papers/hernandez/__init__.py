"""Hernández and others, Energies 6(6), 2013: the next day's energy."""
