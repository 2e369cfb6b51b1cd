"""MLflow: its store, runs and their charts, the registry, stored models, pruning and its pages."""
