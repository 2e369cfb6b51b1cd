"""What runs when: the Prefect flows and the `stlf` command.

Public are the command line, stlf.toml, the flow that each of the modules `ingest`, `retrain`, `publish`,
`score`, `backtest` and `reproduce` is named for, and those of `scheduled` that prefect.yaml names. The rest,
`cli` and `engine` included, may change in any release.
"""

from flows.engine.runtime import set_library_defaults

set_library_defaults()
