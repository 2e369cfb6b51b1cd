"""Errors that a user of the lake can mend."""


class LakeError(Exception):
    """Its message names the cause and the remedy."""
