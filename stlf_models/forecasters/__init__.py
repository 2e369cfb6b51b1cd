"""The models, each a recipe over the shared parts."""
