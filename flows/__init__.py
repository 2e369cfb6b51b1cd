"""What runs when: the Prefect flows and the `stlf` command."""
