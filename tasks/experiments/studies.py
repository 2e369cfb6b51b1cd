"""Run a paper's study on a region's history, write it up and log it."""

import re
from dataclasses import dataclass
from importlib import import_module

import pandas as pd

from stlf_models.papers.result import Progress, StudyResult, Table
from tasks.errors import NO_LOAD, UserError
from tasks.step import step
from tasks.tracking.run_charts import chart_table
from tasks.tracking.runs import Tracker
from tasks.workspace import Workspace


@dataclass(frozen=True)
class Reproduction:
    """`not_logged` says why MLflow does not have the result, if it does not."""

    result: StudyResult
    not_logged: str = ""


@step("run-study", "{study} {region}")
def run_study(
    workspace: Workspace, region: str, study: str, full: bool, progress: Progress | None
) -> StudyResult:
    history = workspace.lake.history(region, clean=True)
    if "load_mw" not in history or history["load_mw"].isna().all():
        raise UserError(NO_LOAD)
    module = import_module(f"stlf_models.papers.{study.replace('-', '_')}.study")
    result: StudyResult = module.run(history, workspace.site(region), full=full, progress=progress)
    return result


def log_study(tracker: Tracker, study: str, full: bool, result: StudyResult) -> None:
    with tracker.run(f"study {study}", kind="study", tags={"study": study}) as run:
        run.log(params={"study": study, "full": full})
        run.describe("\n\n".join([result.conditions, *result.notes, "The tables are among the artifacts."]))
        run.client.log_text(run.id, write_up(result), "study.md")
        for number, table in enumerate(result.tables, 1):
            name = f"{number}-{_slug(table.title)}"
            run.table(name, table.rows)
            chart_table(run, name, table)
            run.log(metrics=_metrics(table, f"table_{number}"))


def write_up(result: StudyResult) -> str:
    """Markdown, padded so that it reads as well in a terminal. No column is ever cut short."""
    tables = [f"{table.title}\n\n{_markdown(table.rows)}" for table in result.tables]
    return "\n\n".join([result.conditions, *tables, *result.notes])


def _markdown(rows: pd.DataFrame) -> str:
    columns = []
    for name, values in rows.items():
        cells = [str(name), *_cells(values)]
        width = max(3, *map(len, cells))
        numeric = pd.api.types.is_numeric_dtype(values)
        header, *body = (cell.rjust(width) if numeric else cell.ljust(width) for cell in cells)
        columns.append([header, ":".rjust(width, "-") if numeric else "-" * width, *body])
    return "\n".join(f"| {' | '.join(line)} |" for line in zip(*columns, strict=True))


def _cells(values: pd.Series) -> list[str]:
    style = ""
    if pd.api.types.is_float_dtype(values):
        sizes = values.abs().dropna()
        style = ".0f" if (sizes % 1 == 0).all() or sizes.min() >= 100 else ".2f"
    return ["-" if pd.isna(value) else format(value, style) for value in values]


def _metrics(table: Table, prefix: str) -> dict[str, float]:
    """Our own figures among those that the table's chart compares."""
    ours = [column for column in table.plotted if not column.startswith("paper")]
    return {
        f"{prefix}/{_slug(column)}/{_slug(str(label))}": value
        for column in ours
        for label, value in zip(table.rows.iloc[:, 0], table.rows[column], strict=True)
        if pd.notna(value)
    }


def _slug(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", "_", text.lower().replace("%", "pct")).strip("_")[:60] or "_"
