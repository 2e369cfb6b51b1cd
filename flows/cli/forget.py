"""`stlf forget`."""

from contextlib import suppress
from datetime import date, timedelta
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.options import HERE, RegionOption, WorkspaceOption
from tasks.errors import UserError

if TYPE_CHECKING:
    import pandas as pd

    from tasks.workspace import Workspace


def command(
    start: Annotated[
        str, typer.Option("--from", metavar="TIME", help="The first date, or the first hour's local time.")
    ],
    end: Annotated[
        str,
        typer.Option("--to", metavar="TIME", help="The last date or hour, which is included."),
    ],
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            show_default="all",
            help="load, temperature, temperature_forecast, an input's name, ... Repeatable.",
        ),
    ] = None,
    workspace: WorkspaceOption = HERE,
    region: RegionOption = None,
) -> None:
    """Withdraw stored values, whatever their source. `stlf undo` brings them back."""
    import pandas as pd

    from flows.cli.entries import show_retraction
    from tasks.workspace import Workspace

    opened, now = Workspace.open(workspace), pd.Timestamp.now("UTC")
    name = opened.one_region(region)
    first, until = _span(opened, name, "--from", start)[0], _span(opened, name, "--to", end)[1]
    if until <= first:
        raise UserError("--to is earlier than --from. Swap them.")
    stored = list(opened.lake.history(name)) if column else []
    columns = [_column(one, stored) for one in column or []]
    show_retraction(opened, name, opened.lake.forget(name, first, until, columns, now=now))


def _span(workspace: "Workspace", region: str, flag: str, text: str) -> "tuple[pd.Timestamp, pd.Timestamp]":
    """The beginning and the end of a date, or of the second that a time names."""
    try:
        begin = workspace.moment(text, region)
    except UserError:
        raise UserError(f"{flag} {text!r} is not a time. Write 2014-06-01 or 2014-06-01T09:00.") from None
    with suppress(ValueError):
        return begin, workspace.moment(str(date.fromisoformat(text.strip()) + timedelta(days=1)), region)
    return begin, begin + timedelta(seconds=1)


def _column(name: str, stored: list[str]) -> str:
    from data_lake.columns import COLUMNS, lake_columns
    from data_lake.files.layout import short_name

    columns = lake_columns([*COLUMNS, *stored])
    short = {short_name(column): column for column in columns}
    if column := (short | {column: column for column in columns}).get(name.strip().lower().replace("-", "_")):
        return column
    raise UserError(f"The lake has no column {name!r}. Choose from: {', '.join(short)}.")
