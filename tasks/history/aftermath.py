"""What a retraction means for a region's champion and for its newest forecast."""

from contextlib import suppress
from datetime import date

import pandas as pd

from tasks.errors import UserError
from tasks.workspace import Workspace


def models_after(workspace: Workspace, region: str) -> list[str]:
    """Bring the registry in line with the lake, and say which model serves."""
    if not workspace.may_have_runs:
        return []
    # Imported late: MLflow takes seconds to load.
    from tasks.tracking.registry import Registry
    from tasks.tracking.store import without_hanging

    def ask() -> list[str]:
        registry, ledger = Registry(workspace, region), workspace.lake.ledger(region)
        registry.show_withdrawals(ledger)
        aside, champion = registry.set_aside(ledger), registry.champion(ledger)
        if aside is None:
            return [f"The champion, {champion}, learned from no withdrawn value."] if champion else []
        instead = (
            f"{champion} serves in its place."
            if champion
            else "Forecasts are fallbacks until `stlf retrain`."
        )
        lines = [f"{aside} learned from withdrawn values, and stops serving. {instead}"]
        if registry.pin():
            lines.append("It is pinned, so no retrain replaces it until `stlf release`.")
        return lines

    return without_hanging(ask)


def forecasts_to_replace(workspace: Workspace, region: str, now: pd.Timestamp) -> list[date]:
    """The newest forecast's day, if it was made from withdrawn values."""
    lake = workspace.lake
    if days := lake.forecasts.days(region):
        from tasks.history.known import Known
        from tasks.history.provenance import withdrawn_days

        with suppress(UserError):  # no load is left to forecast from
            known = Known.read(workspace, region, now)
            return sorted(withdrawn_days(lake, known, lake.forecasts.read(region, days[-1])))
    return []
