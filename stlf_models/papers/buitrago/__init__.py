"""Buitrago and Asfour, Energies 10(1), 2017: closed-loop NARX."""
