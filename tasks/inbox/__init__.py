"""The files that users put in `inbox/REGION/`, which each ingest imports."""
