"""The `stlf` command. Each command's module imports what is heavy only when it runs."""

import sys
from importlib import import_module

import typer

from tasks.errors import is_mendable

_COMMANDS = {
    "Set up": ("demo", "init", "import_files", "export"),
    "Every day": ("run", "ingest", "retrain", "publish", "score", "serve"),
    "Review": ("status", "report", "ui", "backtest", "reproduce"),
    "Steer the champion": ("rollback", "release"),
}

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


@app.callback()
def _stlf() -> None:
    """Forecast tomorrow's hourly electric load, every day, unattended."""


for _panel, _modules in _COMMANDS.items():
    for _module in _modules:
        _command = import_module(f"flows.cli.{_module}").command
        app.command(_module.removesuffix("_files"), rich_help_panel=_panel)(_command)


def main(arguments: list[str] | None = None) -> None:
    try:
        app(arguments, prog_name="stlf")
    except OSError as error:
        sys.exit(f"Error: {error}. Check the path, its permissions and the free space, then run again.")
    except Exception as error:
        if not is_mendable(error):
            raise
        sys.exit(f"Error: {error}")
