"""What runs when: the Prefect flows and the `stlf` command."""

from flows.runtime import set_library_defaults

set_library_defaults()
