"""The parts of stlf.toml that say what to fetch, and from where."""

import re
from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, ConfigDict, Field


def _base_url(url: str) -> str:
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.query or parts.port == 0:
        raise ValueError("give an address that starts with https:// or http:// and has no query")
    return url.rstrip("/")


def _single_models(names: list[str]) -> list[str]:
    for name in names:
        if not re.fullmatch(r"[a-z0-9_]+", name):
            raise ValueError(f"{name!r} is no model's name; give each as Open-Meteo does, such as gfs_global")
        if name.endswith(("best_match", "_seamless", "_mix")):
            raise ValueError(
                f"{name} is one model for tomorrow and another in the archive; "
                "name single models, such as gfs_global"
            )
    return sorted(set(names))


_Url = Annotated[str, AfterValidator(_base_url)]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class LoadSource(_Strict):
    """The operator that publishes a region's load."""

    provider: Literal["nyiso", "isone", "pjm", "eia", "entsoe"] = Field(description="Whose service to ask.")
    area: str = Field(min_length=1, description="The provider's name or code for the region.")


class Place(_Strict):
    """A point whose weather counts towards the region's."""

    name: str = Field(default="", description="A label for whoever reads the settings.")
    latitude: float = Field(ge=-90, le=90, description="Degrees north.")
    longitude: float = Field(ge=-180, le=180, description="Degrees east.")
    weight: float = Field(default=1.0, gt=0, description="Its share of the mean, relative to the others.")


class SourceSettings(_Strict):
    """How every region fetches. Keys are not here: they come from the environment."""

    backfill_days: int = Field(default=1095, ge=1, le=36500, description="How much history to fetch.")
    timeout_seconds: float = Field(default=30, gt=0, description="How long one request may take.")
    backoff_seconds: float = Field(default=1, ge=0, description="The first wait before a retry; it doubles.")
    weather_models: Annotated[list[str], AfterValidator(_single_models)] = Field(
        default=["ecmwf_ifs025", "gfs_global", "icon_global"],
        min_length=1,
        description="Open-Meteo's models whose mean is the weather forecast, live and archived.",
    )
    nyiso_url: _Url = "https://oasis-postings.prod.nysdi.com"
    nyiso_archive_url: _Url = "https://mis.nyiso.com/public/csv"
    isone_url: _Url = "https://webservices.iso-ne.com/api/v1.1"
    pjm_url: _Url = "https://api.pjm.com/api/v1"
    eia_url: _Url = "https://api.eia.gov/v2"
    entsoe_url: _Url = "https://web-api.tp.entsoe.eu/api"
    open_meteo_url: _Url = "https://api.open-meteo.com/v1"
    open_meteo_archive_url: _Url = "https://archive-api.open-meteo.com/v1"
    open_meteo_previous_runs_url: _Url = "https://previous-runs-api.open-meteo.com/v1"
