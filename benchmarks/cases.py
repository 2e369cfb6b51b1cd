"""The grids and periods that the benchmarks report on. No setting was chosen on these periods."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from benchmarks.harness import data_file
from stlf_models.history.site import Site

TRAIN_DAYS = 1095

_PLACES = {
    "nsw": ("Australia/Sydney", "AU-NSW"),
    "sdge": ("America/Los_Angeles", "US-CA"),
    "france": ("Europe/Paris", "FR"),
    "germany": ("Europe/Berlin", "DE"),
    "isone": ("America/New_York", "US"),
    "isone-eia930": ("America/New_York", "US"),
    "nyiso-nyc": ("America/New_York", "US-NY"),
    "vic-elec": ("Australia/Melbourne", "AU-VIC"),
    "wpd-stentaway": ("Europe/London", "GB-ENG"),
    "postcovid": ("UTC", None),
}


@dataclass(frozen=True)
class Case:
    data: str
    start: str
    end: str
    issue_time: str = "09:00"
    refit_days: int = 92

    @property
    def name(self) -> str:
        return f"{self.data}-{self.start[:4]}-{self.issue_time[:2]}"

    @property
    def site(self) -> Site:
        return Site(*_PLACES[self.data], self.issue_time)

    @property
    def period(self) -> tuple[date, date]:
        return date.fromisoformat(self.start), date.fromisoformat(self.end)

    def file(self, folder: Path) -> Path:
        return data_file(folder, f"{self.data}.csv")


# Those with archived weather forecasts come first, then the recent grids.
YEARS = (
    Case("nsw", "2025-05-29", "2026-05-27"),
    Case("postcovid", "2019-01-01", "2019-08-31"),
    Case("sdge", "2025-01-01", "2025-12-31"),
    Case("germany", "2025-01-01", "2025-12-31"),
    Case("france", "2024-01-01", "2024-12-31"),
    Case("wpd-stentaway", "2019-03-01", "2020-02-29"),
    Case("nyiso-nyc", "2018-01-01", "2018-12-31"),
    Case("isone-eia930", "2017-01-01", "2017-12-31"),
    Case("vic-elec", "2014-01-01", "2014-12-31"),
    Case("isone", "2014-01-01", "2014-12-31"),
    Case("isone", "2014-01-01", "2014-12-31", "24:00"),
    Case("isone", "2005-12-31", "2006-12-30", "24:00", refit_days=365),
)
# New York City's file ends on 2020-03-31, so the months after come from the other set that has a lockdown.
LOCKDOWNS = (
    Case("postcovid", "2020-03-02", "2020-06-28", refit_days=28),
    Case("nyiso-nyc", "2020-03-02", "2020-03-31", refit_days=7),
)
