"""Searches that need no gradients."""
