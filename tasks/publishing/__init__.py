"""The publication: the ladder of models, its caveats, its bands, the file and the summary."""
