"""The `stlf` command: one module a subcommand."""
