"""Options that several commands share. Give them the defaults `HERE` and None."""

import sys
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from tasks.errors import UserError

HERE = Path()


def _warn_of_the_future(context: typer.Context, as_of: str | None) -> str | None:
    """Once for the command, however many flows it runs. The eager options are known by now."""
    if as_of is not None:
        from tasks.timetable import future_warning
        from tasks.workspace import Workspace

        opened = Workspace.open(context.params.get("workspace", HERE))
        name = opened.regions(context.params.get("region"))[0]
        if warning := future_warning(opened.moment(as_of, name), opened.settings.regions[name].timezone):
            print(f"Warning: {warning}", file=sys.stderr)
    return as_of


WorkspaceOption = Annotated[
    Path,
    typer.Option(
        "--workspace", metavar="DIR", show_default="the current folder", is_eager=True, help="The workspace."
    ),
]
RegionOption = Annotated[
    str | None, typer.Option("--region", metavar="NAME", is_eager=True, help="Only this region.")
]
AsOfOption = Annotated[
    str | None,
    typer.Option(
        "--as-of",
        metavar="TIME",
        show_default="now",
        callback=_warn_of_the_future,
        help="See only what was available then, such as 2014-06-01T09:00. Local time without an offset.",
    ),
]
DateOption = Annotated[
    str | None, typer.Option("--date", metavar="DAY", show_default="tomorrow", help="A local delivery day.")
]
ModelsOption = Annotated[
    str | None,
    typer.Option("--models", metavar="A,B", show_default="those in stlf.toml", help="Models by name."),
]


def parse_day(flag: str, text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        day = date.min
    if not 1900 <= day.year <= 2200:
        raise UserError(f"{flag} {text!r} is not a date. Write it like 2014-06-01.")
    return day


def model_names(option: str | None) -> list[str] | None:
    """The names in `--models`, checked."""
    if option is None:
        return None
    from tasks.training.recipes import known_models

    return known_models([name.strip() for name in option.split(",") if name.strip()])
