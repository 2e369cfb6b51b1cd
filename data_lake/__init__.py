"""Sources, file reading, quality checks and the Parquet store."""
