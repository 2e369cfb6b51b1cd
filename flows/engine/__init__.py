"""Private: what runs the flows. Prefect's server, task runners, regions, schedules and housekeeping."""
