"""A paper's experiment, on the workspace's own history."""

from collections.abc import Callable

from prefect import flow

from flows.engine.regions import for_each_region
from tasks.errors import UserError
from tasks.experiments.studies import Reproduction, log_study, run_study
from tasks.experiments.study_names import StudyName
from tasks.tracking.runs import Tracker
from tasks.tracking.store import explained
from tasks.workspace import Workspace


@flow(name="reproduce", flow_run_name="reproduce {study}", persist_result=False)
def reproduce(
    workspace: str,
    study: StudyName,
    region: str | None = None,
    full: bool = False,
    progress: Callable[[str], None] | None = None,
) -> dict[str, Reproduction]:
    """Run the study for each region and log its tables. `full` has the paper's repeats and sweeps."""
    opened = Workspace.open(workspace)

    def reproduce_region(name: str) -> Reproduction:
        result = run_study(opened, name, study, full, progress)
        try:
            with explained():
                log_study(Tracker(opened, name), study, full, result)
        except UserError as error:  # the tables can still be printed
            return Reproduction(result, not_logged=str(error))
        return Reproduction(result)

    return for_each_region(opened.regions(region), reproduce_region)
