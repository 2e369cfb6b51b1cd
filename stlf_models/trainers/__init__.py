"""Trainers that follow gradients."""
