"""A workspace: the folder that holds the settings, the lake, the registry and the reports."""

import os
import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import tomlkit
from filelock import FileLock

from tasks.errors import UserError
from tasks.files import replacing
from tasks.settings import FORMAT_VERSION, RegionSettings, Settings, load_settings, validated

if TYPE_CHECKING:
    import pandas as pd

    from data_lake import Lake
    from stlf_models.history.site import Site

SETTINGS_FILE = "stlf.toml"
MLFLOW_FILE = "mlflow.db"


@dataclass(frozen=True)
class Workspace:
    """Small and picklable, so tasks take it as an argument."""

    root: Path
    settings: Settings

    @classmethod
    def open(cls, folder: str | Path) -> Self:
        root = Path(folder).expanduser().resolve()
        if not (root / SETTINGS_FILE).is_file():
            raise UserError(
                f"{root} is not a workspace: it has no {SETTINGS_FILE}. "
                "Name one with --workspace DIR, or make one with `stlf init DIR`."
            )
        return cls(root, load_settings(root / SETTINGS_FILE))

    @classmethod
    def create(
        cls, folder: str | Path, name: str, region: RegionSettings | dict[str, Any], **settings: Any
    ) -> Self:
        """Make a workspace with this region, or add the region to the workspace that is there.

        `settings` are top-level keys of stlf.toml. The user's comments and layout are kept. Adding the same
        region again changes nothing.
        """
        root = Path(folder).expanduser().resolve()
        if isinstance(region, dict):
            region = validated(RegionSettings, region, f"Region {name}")
        validated(Settings, {**settings, "regions": {name: region}}, "Settings")
        region.site()  # an unknown calendar is refused now, not at the first retrain
        if root.exists() and not root.is_dir():
            raise UserError(f"{root} is a file. Name a folder for the workspace.")
        root.mkdir(parents=True, exist_ok=True)
        with workspace_lock(root, "settings"):
            _write_region(root / SETTINGS_FILE, name, region, settings)
        return cls.open(root)

    @property
    def lake(self) -> "Lake":
        from data_lake import Lake

        place = self.settings.lake
        return Lake(place if "://" in place else self.root / Path(place).expanduser())

    @property
    def tracking_uri(self) -> str:
        """Where MLflow is: the user's server, or SQLite in the workspace."""
        return os.environ.get("MLFLOW_TRACKING_URI") or self.own_tracking_uri

    @property
    def own_tracking_uri(self) -> str:
        return f"sqlite:///{self.root / MLFLOW_FILE}".replace("%", "%25").replace("?", "%3F")

    @property
    def may_have_runs(self) -> bool:
        """If not, a command that only reads need not make MLflow's database to find that out."""
        return self.tracking_uri != self.own_tracking_uri or (self.root / MLFLOW_FILE).exists()

    def regions(self, name: str | None = None) -> list[str]:
        """The named region, or all of them."""
        known = list(self.settings.regions)
        if not known:
            raise UserError(f"{self.root / SETTINGS_FILE} has no region. Add one with `stlf init`.")
        if name is not None and name not in known:
            raise UserError(f"There is no region {name!r}. Choose from: {', '.join(known)}.")
        return known if name is None else [name]

    def one_region(self, name: str | None = None) -> str:
        """For work that makes no sense on several regions at once."""
        first, *others = self.regions(name)
        if others:
            raise UserError(f"Name one region with --region: {', '.join([first, *others])}.")
        return first

    def site(self, region: str) -> "Site":
        return self.settings.regions[region].site()

    def moment(self, as_of: str | None, region: str) -> "pd.Timestamp":
        """`--as-of` in UTC: now if it is None, and the region's local time if it has no offset."""
        import pandas as pd

        if as_of is None:
            return pd.Timestamp.now("UTC")
        text, midnights = re.subn(r"(?<=[T ])24:00", "00:00", as_of.strip())
        try:
            moment = pd.Timestamp(datetime.fromisoformat(text) + timedelta(days=midnights)).as_unit("ns")
        except (ValueError, OverflowError):
            raise UserError(f"--as-of {as_of!r} is not a time. Write it like 2014-06-01T09:00.") from None
        if moment.tzinfo is None:
            zone = self.settings.regions[region].timezone
            moment = moment.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
        return moment.tz_convert("UTC").as_unit("us")


def workspace_lock(root: Path, name: str) -> FileLock:
    """A lock between this machine's processes, which the system frees if its holder is killed."""
    return FileLock(root / ".locks" / f"{name}.lock")


def _write_region(path: Path, name: str, region: RegionSettings, settings: dict[str, Any]) -> None:
    if path.exists():
        present = load_settings(path).regions.get(name)
        if present not in (None, region):
            raise UserError(f"{path} already has a region {name!r}. Edit it there, or choose another name.")
        document = tomlkit.parse(path.read_text(encoding="utf-8-sig"))
    else:
        document = tomlkit.document()
        document.add(tomlkit.comment("docs/settings.md describes every setting."))
        document["format_version"] = FORMAT_VERSION
    document.update(settings)
    regions = document.setdefault("regions", tomlkit.table(is_super_table=True))
    if name not in regions:
        always = {"timezone": region.timezone, "issue_time": region.issue_time}
        regions[name] = always | region.model_dump(exclude_defaults=True)
    validated(Settings, document.unwrap(), str(path))
    with replacing(path) as draft:
        draft.write_text(tomlkit.dumps(document), encoding="utf-8")
