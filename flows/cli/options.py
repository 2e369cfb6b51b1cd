"""Options that several commands share. Give them the defaults `HERE` and None."""

from pathlib import Path
from typing import Annotated

import typer

HERE = Path()

WorkspaceOption = Annotated[
    Path,
    typer.Option("--workspace", metavar="DIR", show_default="the current folder", help="The workspace."),
]
RegionOption = Annotated[str | None, typer.Option("--region", metavar="NAME", help="Only this region.")]
AsOfOption = Annotated[
    str | None,
    typer.Option(
        "--as-of",
        metavar="TIME",
        show_default="now",
        help="See only what was available then, such as 2014-06-01T09:00. Local time without an offset.",
    ),
]
ModelsOption = Annotated[
    str | None,
    typer.Option("--models", metavar="A,B", show_default="those in stlf.toml", help="Models by name."),
]


def model_names(option: str | None) -> list[str] | None:
    """The names in `--models`, checked."""
    if option is None:
        return None
    from tasks.training.recipes import known_models

    return known_models([name.strip() for name in option.split(",") if name.strip()])
