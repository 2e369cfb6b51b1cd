"""What users know and the history does not: taken out of the load for the models, and put back after."""
