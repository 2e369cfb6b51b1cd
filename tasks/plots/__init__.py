"""Charts, shared by the report and MLflow's runs."""
