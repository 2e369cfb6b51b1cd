"""The charts on MLflow's runs. They are few, because every nightly retrain pays for them."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from pathlib import Path

import pandas as pd

from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.papers.result import Table
from tasks.aside import Aside
from tasks.errors import one_line
from tasks.plots import errors
from tasks.plots.load import days_chart
from tasks.plots.studies import table_chart
from tasks.plots.training import inputs_chart
from tasks.tracking.runs import Run

_DAYS = 14
_MOST_LINES = 5
_STUDY_PX = 460  # the report shows these pictures on phones too

_Order = tuple[Run, str, Callable[[], bytes]]
_orders: ContextVar[list[_Order] | None] = ContextVar("orders", default=None)


@contextmanager
def charts_aside(parent: Run) -> Iterator[None]:
    """The charts asked for in this block are drawn on another core, and attached as `parent` ends."""
    orders: list[_Order] = []
    token = _orders.set(orders)
    try:
        yield
    finally:
        _orders.reset(token)
    parent.ending.enter_context(_drawing(orders))


def chart_model(run: Run, model: Forecaster, record: pd.DataFrame) -> None:
    title = f"{model.name}: the last days tested, MW"
    _attach(run, "forecast", lambda: days_chart(record, model.site.timezone, _DAYS, title).png())


def chart_inputs(run: Run, name: str, inputs: pd.DataFrame) -> None:
    if len(inputs):
        _attach(run, "inputs", lambda: inputs_chart(name, inputs).png())


def chart_contest(run: Run, ranking: pd.DataFrame, record: pd.DataFrame, timezone: str) -> None:
    _attach(run, "leaderboard", lambda: errors.leaderboard_chart(ranking).png())
    _attach(run, "error_by_hour", lambda: errors.by_hour(_leaders(ranking, record), timezone).png())


def chart_seasons(run: Run, ranking: pd.DataFrame, record: pd.DataFrame, timezone: str) -> None:
    leaders = _leaders(ranking, record)
    _attach(run, "error_by_weekday", lambda: errors.by_weekday(leaders, timezone).png())
    _attach(run, "error_by_month", lambda: errors.by_month(leaders, timezone).png())


def chart_table(run: Run, name: str, table: Table) -> None:
    if table.plotted and len(table.rows):
        _attach(run, name, lambda: table_chart(table).png(_STUDY_PX))


def _leaders(ranking: pd.DataFrame, record: pd.DataFrame) -> dict[str, pd.DataFrame]:
    names = ranking["model"][ranking["model"].isin(record["model"])].head(_MOST_LINES)
    return {name: record[record["model"] == name] for name in names}


@contextmanager
def _drawing(orders: list[_Order]) -> Iterator[None]:
    def attach_all() -> None:
        for index, (run, name, _) in enumerate(orders):
            _attach(run, name, partial(aside.result, index))

    with closing(Aside([draw for *_, draw in orders])) as aside:
        try:
            yield
        except Exception:
            with suppress(Exception):  # they may show why it failed, but must not hide that
                attach_all()
            raise
        attach_all()


def _attach(run: Run, name: str, draw: Callable[[], bytes]) -> None:
    """A chart that cannot be drawn must not cost a night's models."""
    if (orders := _orders.get()) is not None:
        orders.append((run, name, draw))
        return
    try:
        png = draw()
    except Exception as error:
        run.log(tags={"chart_error": f"{name}: {one_line(error)}"})
    else:
        with tempfile.TemporaryDirectory() as folder:
            (file := Path(folder, f"{name}.png")).write_bytes(png)
            run.client.log_artifact(run.id, str(file))
