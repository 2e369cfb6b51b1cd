"""`stlf score`."""

from functools import partial
from typing import TYPE_CHECKING

from flows.cli.options import HERE, AsOfOption, RegionOption, WorkspaceOption
from flows.cli.output import console, show_each

if TYPE_CHECKING:
    from tasks.monitoring.health import Health
    from tasks.workspace import Workspace


def command(workspace: WorkspaceOption = HERE, region: RegionOption = None, as_of: AsOfOption = None) -> None:
    """Score published forecasts against the load that followed, and raise alerts."""
    from flows.engine import runtime

    opened = runtime.start(workspace, region, as_of)
    from flows.score import score

    show_each(lambda: score(str(opened.root), region, as_of), partial(_show, opened, as_of))


def _show(workspace: "Workspace", as_of: str | None, region: str, health: "Health") -> None:
    from flows.cli.tables import lead_table
    from tasks.monitoring.health import RECENT_DAYS
    from tasks.monitoring.leads import recent_lead_errors

    if health.errors:
        console.print(f"{region}: errors over the last {RECENT_DAYS} days")
    else:
        console.print(f"{region}: nothing to score in the last {RECENT_DAYS} days")
    for line in error_lines(health.errors):
        console.print(f"  {line}")
    if (
        len(by_lead := recent_lead_errors(workspace, region, workspace.moment(as_of, region), RECENT_DAYS))
        > 1
    ):
        console.print(lead_table(by_lead))
    for problem in health.problems:
        console.print(f"  {problem.kind}: {problem.message}", style="yellow")


def error_lines(errors: "dict[str, dict[str, float]]") -> list[str]:
    lines = []
    for name, found in errors.items():
        band = f", {found['coverage_90_pct']:.0f}% in the 90% band" if "coverage_90_pct" in found else ""
        lines.append(
            f"{name:<9} MAE {found['mae_mw']:,.5g} MW, MAPE {found['mape_pct']:.2f}%, "
            f"{found['hours_scored']:.0f} hours{band}"
        )
    return lines
