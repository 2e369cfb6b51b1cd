"""What a retraction means for a region's champion and for its newest forecast."""

from datetime import timedelta

from data_lake import Ledger
from tasks.history.provenance import withdrawn_days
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


def forecast_to_replace(workspace: Workspace, region: str, ledger: Ledger | None = None) -> str | None:
    """A sentence, if the newest forecast or its week was made from withdrawn values."""
    lake = workspace.lake
    if not lake.may_have_withdrawn() or not (days := lake.forecasts.days(region)):
        return None
    ledger, rows = ledger or lake.ledger(region), lake.forecasts.read(region, days[-1])
    reaches = {"The forecast for": 1}
    if days[-1] - timedelta(days=1) in lake.ahead.days(region):
        reaches["The week ahead from"] = workspace.settings.regions[region].days_ahead
    for what, reach in reaches.items():
        if withdrawn_days(workspace, region, ledger, rows, updates=True, days=reach):
            return f"{what} {days[-1]} was made from withdrawn values. `stlf publish` replaces it."
    return None
