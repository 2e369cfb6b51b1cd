"""What `stlf.toml` may say. docs/settings.md describes each key."""

import os
import re
import tomllib
from collections.abc import Collection, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator

from data_lake.sources.settings import LoadSource, Place, SourceSettings
from tasks.errors import UserError
from tasks.events.settings import Event, check_events

if TYPE_CHECKING:
    from stlf_models.history.site import Site

FORMAT_VERSION = 1
_WEBHOOK_VARIABLE = "STLF_WEBHOOK_URL"

# A region's name becomes a folder, a registered model and part of an MLflow filter.
_REGION_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,62}")
_AT_THE_TOP = "belongs at the top of the file. Move it above the first line in [brackets]"


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class RegionSettings(_Table):
    timezone: str
    holidays: str | None = Field(default=None, description="A country code, with an optional subdivision.")
    issue_time: str = Field(default="09:00", description="Local time on the day before delivery.")
    delay_hours: int = Field(default=0, ge=0, le=168, description="How long after its end an hour is known.")
    days_ahead: int = Field(default=7, ge=1, le=14, description="Days forecast; 1 is tomorrow alone.")
    source: LoadSource | None = None
    places: list[Place] = Field(default=[], description="The region's weather is their weighted mean.")
    events: list[Event] = Field(default=[], description="What the history cannot tell of the load.")

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"{name!r} is no time zone; use a name such as America/New_York") from None
        return name

    @field_validator("issue_time")
    @classmethod
    def _clock_time(cls, text: str) -> str:
        if not re.fullmatch(r"([01]?\d|2[0-3]):[0-5]\d|24:00", text):
            raise ValueError(f"{text!r} is no time of day; use 00:00 to 24:00")
        return text.zfill(5)

    @field_validator("events", mode="before")
    @classmethod
    def _event_tables(cls, events: Any) -> Any:
        if not isinstance(events, list | tuple) or not all(isinstance(one, dict | Event) for one in events):
            raise ValueError("begin each event with [[regions.NAME.events]], in two pairs of brackets")
        return events

    @field_validator("events")
    @classmethod
    def _consistent_events(cls, events: list[Event], info: ValidationInfo) -> list[Event]:
        if "timezone" in info.data:
            check_events(events, info.data["timezone"])
        return events

    def site(self) -> "Site":
        from stlf_models.history.site import Site

        return Site(self.timezone, self.holidays, self.issue_time, self.delay_hours)


def _default_models() -> list[str]:
    from stlf_models.catalog import DEFAULT_MODELS

    return list(DEFAULT_MODELS)


def _check_models(names: Collection[Any], known: Collection[str], role: str = "") -> None:
    if unknown := [str(name) for name in names if str(name) not in known]:
        guess = get_close_matches(unknown[0].lower(), known, 1)
        remedy = f"Write {guess[0]!r}, or choose" if guess else "Choose"
        raise ValueError(f"there is no model {unknown[0]!r}{role}. {remedy} from: {', '.join(known)}")


class Settings(_Table):
    format_version: int = FORMAT_VERSION
    lake: str = Field(default="lake", min_length=1, description="A folder or an s3:// URL.")
    models: list[str] = Field(default_factory=_default_models, min_length=1)
    model_settings: dict[str, dict[str, Any]] = Field(default={}, description="Settings by model name.")
    train_days: int = Field(default=1095, ge=14, description="The most history that a model is fitted on.")
    holdout_days: int = Field(default=56, ge=7, description="The most recent days that models compete on.")
    promotion: Literal["auto", "manual"] = "auto"
    daily_energy: bool = Field(default=False, description="Publish the day's total beside the hours.")
    dask: str | None = Field(default=None, description='"local", or the address of a scheduler.')
    webhook_url: str | None = Field(default=None, repr=False, description="Where alerts are posted.")
    keep_days: int = Field(default=30, ge=1, description="How long runs without an alias are kept.")
    sources: SourceSettings = SourceSettings()
    regions: dict[str, RegionSettings] = {}

    @field_validator("models")
    @classmethod
    def _known_models(cls, names: list[str]) -> list[str]:
        from stlf_models.catalog import MODEL_NAMES

        if "daily-energy" in names:
            raise ValueError("daily-energy gives no hours. To publish it, set daily_energy = true")
        _check_models(names, MODEL_NAMES)
        return names

    @field_validator("model_settings")
    @classmethod
    def _known_tables(cls, tables: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
        """Only names are checked. A model's own settings wait for the retrain, since it is slow to load."""
        from stlf_models.catalog import MODEL_CLASSES, MODEL_NAMES

        _check_models(tables, MODEL_CLASSES)
        members = tables.get("ensemble", {}).get("members")
        if isinstance(members, list | tuple):
            singles = [name for name in MODEL_NAMES if name != "ensemble"]
            _check_models(members, singles, " to be among the ensemble's members")
        for name, table in tables.items():
            # Some models have a train_days of their own.
            if strays := sorted(table.keys() & cls.model_fields.keys() - {"train_days"}):
                raise ValueError(f"{strays[0]} is under [model_settings.{name}], but {_AT_THE_TOP}")
        return tables

    @field_validator("regions")
    @classmethod
    def _safe_names(cls, regions: dict[str, RegionSettings]) -> dict[str, RegionSettings]:
        for name in regions:
            if not _REGION_NAME.fullmatch(name):
                raise ValueError(
                    f"{name!r} cannot name a region; use up to 63 ASCII letters, digits, - and _, "
                    "starting with a letter or digit"
                )
        if len({name.lower() for name in regions}) < len(regions):
            raise ValueError("two names differ only in case, and would share a folder on some systems")
        return regions

    def webhook(self) -> str | None:
        """The webhook's URL. It is often a secret, so the environment may hold it, and wins."""
        return os.environ.get(_WEBHOOK_VARIABLE) or self.webhook_url


_T = TypeVar("_T", bound=_Table)


def validated(table: type[_T], values: dict[str, Any], origin: str) -> _T:
    """Build a table of settings, or say which value from `origin` is wrong."""
    try:
        return table.model_validate(values)
    except ValidationError as error:
        # A key that is misspelt or misplaced is also missing, and the first says more.
        problem = min(error.errors(), key=lambda one: one["type"] != "extra_forbidden")
        key = ".".join(str(part) for part in problem["loc"])
        key = re.sub(r"\.events\.(\d+)(?=\.\w+$|$)", lambda at: f".events[no. {int(at[1]) + 1}]", key)
        complaints = {
            "extra_forbidden": f"{key} is not a setting. Remove or respell it (see docs/settings.md)",
            "missing": f"{key} is missing. Add it (see docs/settings.md)",
        }
        is_stray = problem["type"] in ("extra_forbidden", "model_type", "dict_type")
        if table is Settings and is_stray and (misplaced := _misplaced(problem["loc"], problem["type"])):
            raise UserError(f"{origin}: {misplaced}.") from None
        other = f"{key}: {problem['msg'].removeprefix('Value error, ')}"
        raise UserError(f"{origin}: {complaints.get(problem['type'], other)}.") from None


def _misplaced(location: Sequence[int | str], kind: str) -> str | None:
    """Where a key belongs, if it is a setting of another table."""
    *table, key = map(str, location)
    place = f"under [{'.'.join(table)}]" if table else "at the top of the file"
    if table and key in Settings.model_fields:
        return f"{key} is {place}, but {_AT_THE_TOP}"
    for home, keys in (("regions.NAME", RegionSettings), ("sources", SourceSettings)):
        if key in keys.model_fields and (kind == "extra_forbidden" or table == ["regions"]):
            return f"{key} is {place}, but belongs under [{home}]. Move it there"
    return None


def load_settings(path: Path) -> Settings:
    try:
        values = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise UserError(f"{path} is not valid TOML: {error}. Mend it in a text editor.") from None
    version = values.get("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise UserError(
            f"{path} has format {version!r}, and this stlf reads format {FORMAT_VERSION}. Upgrade stlf."
        )
    return validated(Settings, values, str(path))
