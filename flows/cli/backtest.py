"""`stlf backtest`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.options import HERE, ModelsOption, RegionOption, WorkspaceOption, model_names, parse_day
from tasks.errors import UserError
from tasks.files import replacing

if TYPE_CHECKING:
    from tasks.experiments.backtesting import Backtest


def command(
    start: Annotated[str, typer.Option(metavar="DATE", help="The first local delivery day.")],
    end: Annotated[str, typer.Option(metavar="DATE", help="The last, included.")],
    models: ModelsOption = None,
    issue_time: Annotated[
        str | None,
        typer.Option(metavar="HH:MM", show_default="the region's", help="24:00 knows all of the day before."),
    ] = None,
    train_days: Annotated[
        int | None, typer.Option(min=1, show_default="that in stlf.toml", help="The most history to fit on.")
    ] = None,
    refit_days: Annotated[int, typer.Option(min=1, help="Days between fits.")] = 7,
    output: Annotated[Path | None, typer.Option(metavar="FILE.parquet", help="Save every forecast.")] = None,
    workspace: WorkspaceOption = HERE,
    region: RegionOption = None,
    days_ahead: Annotated[
        int, typer.Option(min=1, max=14, help="Above 1, also the first model's errors by lead. It is slower.")
    ] = 1,
) -> None:
    """Forecast past days, each from only what was known at its issue time."""
    from rich.progress import MofNCompleteColumn, Progress

    from flows.cli.output import console, show_each
    from flows.engine import runtime

    first, last, names = parse_day("--start", start), parse_day("--end", end), model_names(models)
    if last < first:
        raise UserError(f"--end {last} is before --start {first}. Swap them.")
    if output and (output.suffix.lower() != ".parquet" or output.is_dir()):
        raise UserError(f"--output {output} is not a Parquet file. Give a name that ends in .parquet.")
    opened = runtime.start(workspace, region)
    regions = opened.regions(region)
    if output:
        output.parent.mkdir(parents=True, exist_ok=True)
    from flows.backtest import backtest

    def roll() -> "dict[str, Backtest]":
        with Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=console) as progress:
            bar = progress.add_task("Forecasting", total=len(regions) * ((last - first).days + 1))
            return backtest(
                str(opened.root),
                first,
                last,
                region,
                names,
                issue_time,
                train_days,
                refit_days,
                on_day=lambda _: progress.advance(bar),
                days_ahead=days_ahead,
            )

    finished: dict[str, Backtest] = {}

    def show(name: str, result: "Backtest") -> None:
        finished[name] = result
        _show(name, result)

    try:
        show_each(roll, show)
    finally:
        if output and finished:
            _save(finished, output, name_regions=len(regions) > 1)
            console.print(f"Forecasts written to {output}")


def _show(region: str, result: "Backtest") -> None:
    from flows.cli.output import console
    from flows.cli.tables import error_table, lead_table, unscored_hours
    from stlf_models.evaluation.metrics import errors_by_lead

    console.print(f"{region}: {result.conditions}")
    console.print(error_table(result.leaderboard))
    for line in unscored_hours(result.leaderboard):
        console.print(line)
    if "operator" in set(result.leaderboard["model"]) and (result.record["weather"] == "observed").any():
        console.print("The operator had only a weather forecast, so the comparison flatters the models.")
    if (rows := result.by_lead) is not None:
        console.print(f"{result.plan.names[0]}, by lead")
        console.print(lead_table(errors_by_lead(rows, result.plan.site.timezone)))
        if (rows["weather"] == "observed").any():
            console.print("Observed weather flatters the long leads most: a forecast of it errs more daily.")
        if share := (rows["weather"] == "missing").mean():
            console.print(f"{share:.0%} of these hours lay beyond the weather forecast.")
    if result.not_logged:
        console.print(f"Not logged. {result.not_logged}", style="yellow")


def _save(results: "dict[str, Backtest]", output: Path, *, name_regions: bool) -> None:
    import pandas as pd

    def rows(result: "Backtest") -> pd.DataFrame:
        if result.by_lead is None:
            return result.record
        return pd.concat([result.record.assign(lead_days=1), result.by_lead.query("lead_days != 1")])

    record = pd.concat([rows(result).assign(region=name) for name, result in results.items()])
    with replacing(output) as draft:
        (record if name_regions else record.drop(columns="region")).to_parquet(draft, index=False)
