"""After the publication: scores, health, alerts and status."""
