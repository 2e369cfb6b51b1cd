"""Write a region's page."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from jinja2 import Environment

from tasks.errors import UserError, one_line
from tasks.report.asked import Ask, Asked
from tasks.report.html import FOLDER, templates, write_page
from tasks.report.index import index_path
from tasks.report.review import Review
from tasks.workspace import Workspace

# Each is a template. Those that wait for MLflow are made last.
_OF_THE_LAKE = "headline", "problems", "hours", "week", "events", "recent", "leads", "coverage", "quality"
_OF_MLFLOW = "errors", "models", "experiments", "yesterday", "sentence", "why"


class _Piece(NamedTuple):
    html: str
    failure: str | None = None


def write_report(
    workspace: Workspace, region: str, now: pd.Timestamp, ask: Ask | None = None
) -> tuple[Path, str | None]:
    """Returns the page's path, and why it lacks MLflow's sections if it does.

    If a piece fails, the page is written without it, and then a `UserError` is raised.
    """
    review = Review(workspace, region, now, ask or partial(getattr, Asked(workspace, region, now)))
    environment = templates(review=review, timezone=review.site.timezone)
    made = {name: _piece(environment, name) for name in (*_OF_THE_LAKE, *_OF_MLFLOW)}
    path = workspace.root / FOLDER / f"{region}.html"
    write_page(path, environment.get_template("report.html").render(made=made, index=index_path(workspace)))
    if failures := dict.fromkeys(piece.failure for piece in made.values() if piece.failure):
        raise UserError(f"{path} is written, but not all of it could be made. {' '.join(failures)}")
    return path, review.models.failure


def _piece(environment: Environment, name: str) -> _Piece:
    try:
        return _Piece(environment.get_template(f"{name}.html").render())
    except Exception as error:
        return _Piece("", one_line(error))
