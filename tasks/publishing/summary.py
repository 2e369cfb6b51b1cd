"""The summary that a publication leaves on its Prefect run."""

import re

from prefect import get_run_logger
from prefect.artifacts import create_markdown_artifact

from tasks.errors import one_line
from tasks.publishing.publication import Publication
from tasks.units import megawatts


def leave_summary(region: str, publication: Publication) -> None:
    """The forecast is already written, so a failure here is only logged."""
    logger = get_run_logger()
    logger.info("%s: %s %s", region, publication.headline, publication.reason)
    for warning in (*publication.warnings, *([publication.whereabouts] if publication.set_aside else [])):
        logger.warning("%s: %s", region, warning)
    key = "forecast-" + re.sub(r"[^a-z0-9]", "-", region.lower())
    try:
        create_markdown_artifact(_markdown(region, publication), key, f"Forecast for {publication.day}")
    except Exception as error:
        logger.warning("%s: the summary was not saved: %s", region, one_line(error))


def _markdown(region: str, publication: Publication) -> str:
    details = [publication.reason, publication.daily_total, publication.whereabouts, publication.week]
    rows = [
        f"| {hour.local_time[11:16]} | {megawatts(hour.forecast_mw)} | "
        f"{megawatts(hour.p05)} | {megawatts(hour.p95)} |"
        for hour in publication.forecast.itertuples()
    ]
    return "\n".join(
        [
            f"## `{region}`: {publication.day:%A %d %B %Y}\n",
            f"{publication.headline}\n",
            # Indented as code, because reasons and paths hold text that is not Markdown.
            *(f"    {' '.join(detail.split())}" for detail in details if detail),
            "\n| Local hour | Forecast, MW | p05 | p95 |\n|---|---:|---:|---:|",
            *rows,
        ]
    )
