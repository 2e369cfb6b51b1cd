"""What runs when: the Prefect flows and the `stlf` command."""

from flows.engine.runtime import set_library_defaults

set_library_defaults()
