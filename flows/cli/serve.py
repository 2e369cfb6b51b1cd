"""`stlf serve`."""

import os
from contextlib import suppress

from flows.cli.options import HERE, RegionOption, WorkspaceOption
from flows.cli.output import console
from flows.cli.pulse import pulse
from tasks.errors import UserError


def command(workspace: WorkspaceOption = HERE, region: RegionOption = None) -> None:
    """Run the nightly and the morning schedules until stopped, after catching up on what is due."""
    import asyncio

    from filelock import Timeout

    from flows.engine import runtime
    from tasks.workspace import Workspace, workspace_lock

    opened = Workspace.open(workspace)
    opened.regions(region)
    only_one = workspace_lock(opened.root, "serve")
    try:
        only_one.acquire(blocking=False)
    except Timeout:
        raise UserError(f"`stlf serve` is already running in {opened.root}. Stop that one first.") from None

    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "INFO")  # a service's log is its output
    runtime.start(workspace, region, scheduler=True)
    from flows.engine.serve import serve, timetables
    from flows.engine.watchdog import watching

    served = timetables(opened, region)
    for timetable in served:
        times = ", ".join(f"{flow} at {_clock(cron)}" for flow, cron in timetable.crons.items())
        console.print(f"{timetable.region or 'Every region'}: {times} ({timetable.timezone})")

    def run() -> None:
        console.print(
            f"Prefect is at {os.environ['PREFECT_API_URL'].removesuffix('/api')}. Stop with Ctrl-C."
        )
        pulse.stop()
        with watching(runtime.own_server()):
            asyncio.run(serve(opened, served))

    with suppress(KeyboardInterrupt):
        runtime.run_flow(run)
    console.print("Stopped.")


def _clock(cron: str) -> str:
    minute, hour, *_ = cron.split()
    return f"{hour:0>2}:{minute:0>2}"
