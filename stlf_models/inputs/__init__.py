"""Candidate inputs, their scaling and their selection."""
