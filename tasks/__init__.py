"""The steps that flows are made of. All of it is private: use the `stlf` command, stlf.toml or `flows`.

In the order of a day: `history`, `training`, `publishing`, `monitoring`. Beside them: `tracking` (MLflow),
`experiments`, `report` and `plots`. The modules at the top are what these share.
"""
