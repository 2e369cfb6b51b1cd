"""`stlf retrain`."""

from typing import TYPE_CHECKING

from flows.cli.options import HERE, AsOfOption, ModelsOption, RegionOption, WorkspaceOption, model_names

if TYPE_CHECKING:
    from flows.retrain import Retrained


def command(
    workspace: WorkspaceOption = HERE,
    region: RegionOption = None,
    as_of: AsOfOption = None,
    models: ModelsOption = None,
) -> None:
    """Train the models, compare them on recent days, and register the best."""
    from flows.cli.output import show_each, warning_only
    from flows.cli.pulse import pulse
    from flows.engine.runtime import start

    names = model_names(models)
    root = str(start(workspace, region, as_of).root)
    from flows.engine.housekeeping import housekeeping
    from flows.engine.regions import RegionsFailed
    from flows.retrain import retrain

    def tidy(name: str | None) -> None:
        with warning_only("housekeeping"):
            housekeeping(root, name, as_of)

    def train() -> "dict[str, Retrained]":
        with pulse.doing("Training"):
            return retrain(root, region, as_of, names)

    try:
        show_each(train, show_retrained)
    except RegionsFailed as failure:
        for name in failure.results:  # a region that fails every night must not let the others grow
            tidy(name)
        raise
    tidy(region)


def show_retrained(region: str, result: "Retrained") -> None:
    from flows.cli.output import console
    from flows.cli.tables import error_table, unscored_hours

    days = result.holdout_days
    console.print(f"{region}: errors on {days[0]} to {days[-1]}, held out, with {result.weather}")
    console.print(error_table(result.leaderboard))
    for line in unscored_hours(result.leaderboard):
        console.print(line)
    for name, why in result.failures.items():
        console.print(f"{name} failed: {why}", style="yellow")
    for note in result.notes:
        console.print(note, style="yellow")
    console.print(result.version.reason)
    console.print(f"{region}: {result.version} {result.outcome}.", style="yellow" if result.held else "bold")
