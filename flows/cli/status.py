"""`stlf status`. It orchestrates nothing, so it starts no Prefect."""

import json
import math
from dataclasses import asdict
from datetime import date, datetime
from typing import TYPE_CHECKING, Annotated, Any
from zoneinfo import ZoneInfo

import typer

from flows.cli.options import HERE, AsOfOption, RegionOption, WorkspaceOption
from flows.cli.output import console
from flows.cli.score import error_lines

if TYPE_CHECKING:
    from tasks.monitoring.status import Status


def command(
    workspace: WorkspaceOption = HERE,
    region: RegionOption = None,
    as_of: AsOfOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON for a monitor.")] = False,
) -> None:
    """Show the last forecast, the champion, recent errors and any problem. Exits 1 if there is one."""
    from tasks.monitoring.status import statuses
    from tasks.workspace import Workspace

    opened = Workspace.open(workspace)
    found = statuses(opened, region, as_of)
    ok = not any(status.health.problems for status in found.values())
    if as_json:
        regions = {name: _as_dict(status) for name, status in found.items()}
        print(json.dumps({"ok": ok, "regions": regions}, indent=2, default=_iso))
    else:
        for name, status in found.items():
            _show(name, status, opened.settings.regions[name].timezone)
    if not ok:
        raise typer.Exit(1)


def _as_dict(status: "Status") -> dict[str, Any]:
    champion, pin, aside = status.reign.champion, status.reign.pin, status.reign.set_aside
    retrain = status.health.retrain
    return {
        "ok": not status.health.problems,
        "as_of": status.now,
        **asdict(status.health),
        "errors": {
            name: {metric: value if math.isfinite(value) else None for metric, value in found.items()}
            for name, found in status.health.errors.items()
        },
        "champion": champion
        and {"model": champion.model, "version": champion.number, "trained_at": champion.as_of},
        "set_aside": aside and {"model": aside.model, "version": aside.number, "trained_at": aside.as_of},
        "retrain": retrain and {"as_of": retrain.as_of, "outcome": retrain.outcome},
        "pin": pin and {**dict(pin), "age_days": round(status.pin_age_days, 2)},
    }


def _iso(moment: date) -> str:
    return moment.isoformat()


def _show(region: str, status: "Status", timezone: str) -> None:
    from tasks.monitoring.health import RECENT_DAYS
    from tasks.units import counted

    def local(moment: datetime) -> str:
        return f"{moment.astimezone(ZoneInfo(timezone)):%Y-%m-%d %H:%M %Z}"

    health, rows = status.health, []
    if forecast := health.forecast:
        model = forecast.model + (f" v{forecast.model_version}" if forecast.model_version else "")
        issue = f"{forecast.day}, {forecast.status}, by {model}, issued {local(forecast.issued_at)}"
        rows.append(("Forecast", issue))
        if forecast.status == "ok" and forecast.reason:
            rows.append(("", forecast.reason))
    if health.load_until:
        flagged = (
            f", the last {counted(health.flagged_hours, 'hour')} flagged" if health.flagged_hours else ""
        )
        rows.append(("Load", f"until {local(health.load_until)}{flagged}"))
    if retrain := health.retrain:
        days = (status.now - retrain.as_of).days
        outcome = {"running": "not finished", "held": "promotion held"}.get(retrain.outcome, retrain.outcome)
        since = f"; none in the {counted(days, 'day')} since" if days else ""
        rows.append(("Retrain", f"{local(retrain.as_of)}, {outcome}{since}"))
    if champion := status.reign.champion:
        rows.append(("Champion", f"{champion}, trained {local(champion.as_of)}"))
    if aside := status.reign.set_aside:
        rows.append(("Set aside", f"{aside}: it learned from withdrawn values"))
    if pin := status.reign.pin:
        age = f"for {status.pin_age_days:.1f} days, since {local(pin.since)}"
        rows.append(("Pinned", f"v{pin.version} {age}; `stlf release` lifts the pin"))
    for index, line in enumerate(error_lines(health.errors)):
        rows.append(("" if index else f"{RECENT_DAYS} days", line))
    if health.missed_days:
        rows.append(
            ("Missed", f"{counted(len(health.missed_days), 'day')}, the last {health.missed_days[-1]}")
        )

    verdict, colour = ("needs attention", "red") if health.problems else ("ok", "green")
    console.print(f"{region}: {verdict}", style=f"bold {colour}")
    for problem in health.problems:
        console.print(f"  {problem.kind:<11}{problem.message}", style="red")
    for label, text in rows:
        console.print(f"  {label:<11}{text}")
