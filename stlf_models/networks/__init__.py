"""Networks as functions of a flat weight vector."""
