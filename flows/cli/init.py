"""`stlf init`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flows.cli.output import console
from tasks.errors import UserError

if TYPE_CHECKING:
    from data_lake.sources.presets import Preset

_WEATHER_TERMS = (
    "Weather data is by Open-Meteo.com (CC BY 4.0). Its free tier is for non-commercial use only; "
    "with a paid plan, set OPEN_METEO_API_KEY."
)


def command(
    folder: Annotated[
        Path | None, typer.Argument(metavar="DIR", help="A new or an existing workspace.")
    ] = None,
    preset: Annotated[
        str | None, typer.Option(metavar="NAME", help="A live source. `stlf init` alone lists them.")
    ] = None,
    region: Annotated[
        str | None, typer.Option(metavar="NAME", show_default="the preset's", help="The region's name.")
    ] = None,
    timezone: Annotated[str | None, typer.Option(metavar="ZONE", help="Such as America/New_York.")] = None,
    holidays: Annotated[
        str | None, typer.Option(metavar="CODE", help="A country, or a part of one: DE, US-MA.")
    ] = None,
) -> None:
    """Make a workspace, or add a region to one: from a preset, or for your own files."""
    from tasks.inbox.folders import Inbox
    from tasks.workspace import Workspace

    name = preset if region is None else region
    if name is None:
        _list_presets()
        if folder is None:
            return
        raise UserError(
            "Choose one of these with --preset, or for your own files give --region and --timezone."
        )
    if folder is None:
        raise UserError("Name the workspace's folder, as in `stlf init ws ...`; use . for this one.")
    if preset is None and timezone is None:
        raise UserError("A region needs its time zone. Add --timezone, such as America/New_York.")
    chosen = None if preset is None else _find(preset)
    given = {"timezone": timezone, "holidays": holidays}
    values = _region_values(chosen) | {key: value for key, value in given.items() if value is not None}
    workspace = Workspace.create(folder, name, values)
    Inbox(workspace.root, name).folder.mkdir(parents=True, exist_ok=True)

    settings = workspace.settings.regions[name]
    calendar = f"holidays {settings.holidays}" if settings.holidays else "no holidays (see --holidays)"
    console.print(f"Region {name} is in {workspace.root / 'stlf.toml'}: {settings.timezone}, {calendar}.")
    where = f"--workspace {shlex.quote(str(folder))}"
    if chosen is None:
        console.print(f"Next: stlf import FILE {where} --region {name}")
        return
    console.print(
        f"Load: {chosen.title}, known {chosen.delay_hours} h late. {_key_note(chosen.source.provider)}"
    )
    console.print(f"Weather: {', '.join(place.name for place in chosen.places)}.\n{_WEATHER_TERMS}")
    console.print(f"Next: stlf run {where}")


def _find(name: str) -> "Preset":
    from difflib import get_close_matches

    from data_lake.sources.presets import presets

    known = presets()
    if name not in known:
        close = get_close_matches(name.lower(), known, n=1)
        guess = f" Did you mean {close[0]}?" if close else ""
        raise UserError(f"There is no preset {name!r}.{guess} `stlf init` alone lists them.")
    return known[name]


def _region_values(preset: "Preset | None") -> dict[str, Any]:
    return {} if preset is None else {key: value for key, value in vars(preset).items() if key != "title"}


def _key_note(provider: str) -> str:
    from data_lake.sources.keys import KEYS

    key = KEYS.get(provider)
    note = f"Needs {key.names} in the environment ({key.issuer})." if key else "Needs no key."
    return f"{note} Its data is for internal use only." if provider == "pjm" else note


def _list_presets() -> None:
    from itertools import groupby

    from data_lake.sources.presets import presets

    for provider, group in groupby(presets().items(), lambda item: item[1].source.provider):
        console.print(f"{provider}: {_key_note(provider)}")
        for name, preset in group:
            console.print(f"  {name:<16}{preset.title}")
    console.print(f"\n{_WEATHER_TERMS}")
