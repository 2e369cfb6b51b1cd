"""Reading the files that operators and meter systems give out into an hourly history."""
