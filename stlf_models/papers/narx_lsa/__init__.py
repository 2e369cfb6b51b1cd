"""Electronics 7, article 432: NARX with lightning search and exponential error weights."""
