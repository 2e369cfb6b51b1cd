"""After the publication: when runs are due, scores, health, alerts and status."""
