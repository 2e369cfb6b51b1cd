"""A folder a paper: its models as printed, the inputs that only it uses, and its study."""
