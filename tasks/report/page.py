"""Write a region's page."""

from contextlib import suppress
from pathlib import Path

import pandas as pd

from tasks.errors import UserError
from tasks.report.html import FOLDER, templates, write_page
from tasks.report.index import index_path
from tasks.report.pieces import Pieces
from tasks.report.review import Review
from tasks.workspace import Workspace

_OF_THE_LAKE = "headline", "problems", "hours", "week", "events", "recent", "leads", "coverage", "quality"
_OF_MLFLOW = "errors", "models", "experiments"
_OF_THE_MODEL = "sentence", "why"


def write_report(
    workspace: Workspace, region: str, now: pd.Timestamp, *, two_cores: bool = False
) -> tuple[Path, str | None]:
    """Returns the page's path, and why it lacks MLflow's sections if it does.

    If a piece fails, the page is written without it, and then a `UserError` is raised. `two_cores` forks, so
    it is for a process that runs no flow.
    """
    review = Review(workspace, region, now)
    environment = templates(review=review, timezone=review.site.timezone)
    # A connection to S3 would not survive a fork. Nor would MLflow's, so only this process asks it.
    with Pieces(environment, may_fork=two_cores and "://" not in workspace.settings.lake) as pieces:
        pieces.begin(*_OF_THE_LAKE)
        _find(review, "models")
        pieces.begin(*_OF_MLFLOW)
        _find(review, "remade")
        pieces.begin(*_OF_THE_MODEL)
        pieces.make("yesterday")
        made = pieces.finish()
    path = workspace.root / FOLDER / f"{region}.html"
    write_page(path, environment.get_template("report.html").render(made=made, index=index_path(workspace)))
    if failures := dict.fromkeys(piece.failure for piece in made.values() if piece.failure):
        raise UserError(f"{path} is written, but not all of it could be made. {' '.join(failures)}")
    return path, review.models.failure


def _find(review: Review, fact: str) -> None:
    """So that the forks that follow have it. A failure shows again in each piece that needs the fact."""
    with suppress(Exception):
        getattr(review, fact)
