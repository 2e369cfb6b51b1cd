"""The `stlf` command. Each command's module imports what is heavy only when it runs."""

import atexit
import gc
import sys
from contextlib import AbstractContextManager, nullcontext
from importlib import import_module
from typing import Annotated

import typer

from flows.cli.pulse import pulse
from flows.engine.blas import one_blas_thread
from tasks.errors import is_mendable

_COMMANDS = {
    "Set up": ("demo", "init", "import_files", "export"),
    "Every day": ("run", "ingest", "retrain", "publish", "score", "serve"),
    "Review": ("forecast", "explain", "status", "report", "ui", "backtest", "reproduce"),
    "Take data back": ("imports", "undo", "forget"),
    "Steer the champion": ("rollback", "release"),
}
# Their output is a log. Cron and monitors take a word on standard error for trouble.
_JOBS = ("demo", "run", "ingest", "retrain", "publish", "score", "serve", "backtest", "reproduce")

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"stlf {version('stlf')}")
        raise typer.Exit


@app.callback()
def _stlf(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Forecast tomorrow's hourly electric load, every day, unattended."""


for _panel, _modules in _COMMANDS.items():
    for _module in _modules:
        _command = import_module(f"flows.cli.{_module}").command
        app.command(_module.removesuffix("_files"), rich_help_panel=_panel)(_command)


def _as_whole_process() -> AbstractContextManager[None]:
    # The libraries make a million objects that stay. Python would search them for garbage again and again
    # as they load, and once more at the exit: two seconds in all.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    if sys.argv[1:2] != ["reproduce"]:  # a study fits one large network at a time
        one_blas_thread()
    if "--json" in sys.argv:
        return pulse.beating(None)
    return pulse.beating(sys.stdout if set(sys.argv[1:2]) & set(_JOBS) else sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    try:
        with _as_whole_process() if arguments is None else nullcontext():
            app(arguments, prog_name="stlf")
    except OSError as error:
        sys.exit(f"Error: {error}. Check the path, its permissions and the free space, then run again.")
    except Exception as error:
        if not is_mendable(error):
            raise
        sys.exit(f"Error: {error}")
