"""An import: compare it with what the lake holds, refuse it or store it, and record it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from data_lake import Added
from data_lake.entries import IMPORT
from data_lake.offer import Preview
from tasks.errors import UserError
from tasks.events.stated import Stated
from tasks.workspace import Workspace


@dataclass(frozen=True)
class Imported:
    """What an import did to a region, or would do."""

    added: Added
    objections: list[str]  # why it does not fit the lake; only `force` stores it then
    notes: list[str]
    number: int | None = None  # in `stlf imports`, once it is stored


class Refused(UserError):
    def __init__(self, imports: dict[str, Imported]) -> None:
        self.imports = imports
        evidence = [f"{region}: {why}" for region, one in imports.items() for why in one.objections]
        super().__init__(f"{evidence[0]}\nNothing was stored. If the file is right, import it with --force.")


def import_histories(
    workspace: Workspace,
    histories: Mapping[str, pd.DataFrame],
    now: pd.Timestamp,
    *,
    label: str = "",
    dry_run: bool = False,
    force: bool = False,
    written: pd.Timestamp | None = None,
) -> dict[str, Imported]:
    """Store each region's frame, as `Lake.add` takes it. If one is `Refused`, none is stored.

    `label` names the files in `stlf imports`. Forecasts date from when they were `written`, or else `now`.
    """
    imports = {
        region: _examine(workspace, region, frame, written or now) for region, frame in histories.items()
    }
    if not force and any(one.objections for one in imports.values()):
        raise Refused(imports)
    if dry_run:
        return imports
    return {
        region: store_examined(workspace, region, frame, imports[region], now, label=label, written=written)
        for region, frame in histories.items()
    }


def store_examined(
    workspace: Workspace,
    region: str,
    frame: pd.DataFrame,
    examined: Imported,
    now: pd.Timestamp,
    *,
    label: str,
    written: pd.Timestamp | None,
) -> Imported:
    """Store a frame that a dry run of `import_histories` has `examined`."""
    lake, forced = workspace.lake, " (forced)" if examined.objections else ""
    added = lake.add(region, frame, source=IMPORT, now=now, label=label + forced, written=written)
    own = [entry.number for entry in lake.imports(region) if entry.at == now]
    return replace(examined, added=added, number=max(own, default=None))


def _examine(workspace: Workspace, region: str, frame: pd.DataFrame, now: pd.Timestamp) -> Imported:
    timezone, preview = (
        workspace.settings.regions[region].timezone,
        workspace.lake.preview(region, frame, now=now),
    )
    findings = Stated.of(workspace, region).findings(preview.file, preview.lake)
    objections, notes = ([one.text for one in findings if one.refuses is kind] for kind in (True, False))
    return Imported(preview.added, objections, notes + _remarks(preview, timezone))


def _remarks(preview: Preview, timezone: str) -> list[str]:
    """Where the lake will not show what the file says, or shows again what was forgotten."""
    remarks = []
    if preview.spared:
        remarks.append(
            f"This is a weather forecast, so its past hours leave {preview.spared:,} observed values as they "
            "are. To correct those, import a file without hours to come."
        )
    if preview.hidden_by is not None:
        remarks.append(
            f"A later issue, of {preview.hidden_by.tz_convert(timezone):%Y-%m-%d %H:%M}, hides "
            f"{preview.hidden:,} of this forecast's values: they count only in replays from before then. "
            "To use them, take that issue back with `stlf undo` or `stlf forget`."
        )
    if preview.rewritten:
        remarks.append(
            f"It changes {preview.rewritten:,} past values of your inputs. Backtests and the retrain's "
            "holdout still see the earlier ones, as those were known at the time. If they were a mistake, "
            "withdraw those hours with `stlf forget --column NAME`, and import this file again."
        )
    if preview.forgotten:
        remarks.append(f"It brings back {preview.forgotten:,} values that `stlf forget` had withdrawn.")
    return remarks
