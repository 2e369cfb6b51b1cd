"""Draw the README's picture from the forecasts that `stlf demo` published."""

import argparse
import sys
from pathlib import Path

from stlf_models.evaluation.metrics import errors, local_days
from tasks.errors import UserError
from tasks.history.sample_data import REGION
from tasks.monitoring.scoring import SCORES
from tasks.plots.load import days_chart
from tasks.workspace import Workspace

_PICTURE = Path(__file__).parents[1] / "docs" / "forecast.png"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("demo", type=Path, metavar="DEMO_DIR", help="the workspace that `stlf demo` made")
    try:
        workspace = Workspace.open(parser.parse_args().demo)
    except UserError as error:
        sys.exit(str(error))
    scores = workspace.lake.read_table(REGION, SCORES)
    if scores is None:
        sys.exit(f"{workspace.root} has no scored forecasts of {REGION}. Run `stlf demo` there first.")
    site = workspace.site(REGION)
    days = local_days(scores, site.timezone)
    title = (
        f"Victoria's load in MW, {days.max():%B %Y}: issued at {site.issue_time} the day before, "
        f"with observed weather. MAPE {errors(scores, site.timezone)['mape_pct']:.1f}%"
    )
    _PICTURE.write_bytes(days_chart(scores, site.timezone, days.nunique(), title).png(900))
    print(f"{_PICTURE}: {_PICTURE.stat().st_size / 1000:.0f} kB. {title}")


if __name__ == "__main__":
    main()
