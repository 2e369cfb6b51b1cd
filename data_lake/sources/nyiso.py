"""The New York ISO's public files: daily ones on its new host, monthly archives on its old one."""

import io
import zipfile
from abc import abstractmethod
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import date
from itertools import groupby
from typing import ClassVar

import pandas as pd

from data_lake.columns import LOAD, OPERATOR_FORECAST
from data_lake.files.operators.nyiso import read_forecast, read_load
from data_lake.sources.errors import SourceError
from data_lake.sources.feed import DAY, Days, Feed, runs
from data_lake.sources.service import Manners, Service, Session

_SYSTEM = "NYISO"
_ZONES = (
    "WEST",
    "GENESE",
    "CENTRL",
    "NORTH",
    "MHK VL",
    "CAPITL",
    "HUD VL",
    "MILLWD",
    "DUNWOD",
    "N.Y.C.",
    "LONGIL",
)
_ARCHIVES_END = date(2026, 10, 1)  # the old host stopped being updated during this month
_LARGEST_FILE_BYTES = 10_000_000
_NEW_HOST = Manners("NYISO", means_no_data=lambda status, body: status == 404)
# Whatever the old host fails to give is asked of the new one, so one try is enough.
_OLD_HOST = replace(_NEW_HOST, name="NYISO's old host", attempts=1)


class _NyisoFeed(Feed):
    timezone, first_day = "America/New_York", date(2001, 6, 21)
    report: ClassVar[str]
    folder: ClassVar[str]

    def chunks(self, days: Iterable[date]) -> list[Days]:
        """An archived month at a time, and then a day at a time."""
        groups = groupby(
            sorted(days, reverse=True), lambda day: day.replace(day=1) if day < _ARCHIVES_END else day
        )
        return [run for _, group in groups for run in runs(group)]

    def _fetch(self, days: Days) -> pd.DataFrame | None:
        archived = self._archive(days) if days.first < _ARCHIVES_END else {}
        files = [archived.get(day) or self._daily(day) for day in days]
        found = [content for content in files if content is not None]
        return self._read(found, None if self.area == _SYSTEM else self.area) if found else None

    @abstractmethod
    def _read(self, files: list[bytes], zone: str | None) -> pd.DataFrame: ...

    @property
    def _old_host(self) -> Service:
        return self.session.service(self.session.settings.nyiso_archive_url, _OLD_HOST)

    def _old_name(self, day: date) -> str:
        return f"{day:%Y%m%d}{self.report}.csv"

    def _archive(self, days: Days) -> dict[date, bytes]:
        """The days that the month's zip holds; none if it cannot be had."""
        with suppress(SourceError, zipfile.BadZipFile):
            content = self._old_host.get(f"/{self.report}/{days.first:%Y%m}01{self.report}_csv.zip", bytes)
            with zipfile.ZipFile(io.BytesIO(content or b"")) as archive:
                names = {
                    file.filename for file in archive.infolist() if file.file_size <= _LARGEST_FILE_BYTES
                }
                return {
                    day: archive.read(self._old_name(day)) for day in days if self._old_name(day) in names
                }
        return {}

    def _daily(self, day: date) -> bytes | None:
        new_host = self.session.service(self.session.settings.nyiso_url, _NEW_HOST)
        try:
            return new_host.get(f"/{self.folder}/CSV/{day:%Y/%m/%d}/{self.report}-{day:%Y%m%d}.csv", bytes)
        except SourceError:
            # The old host keeps daily files for about a week, if it is being updated at all.
            with suppress(SourceError):
                if content := self._old_host.get(f"/{self.report}/{self._old_name(day)}", bytes):
                    return content
            raise


class _Load(_NyisoFeed):
    name, column, revised_days = "NYISO load", LOAD, 3
    report, folder = "palIntegrated", "INT_RT_ACT_LOAD"

    def _read(self, files: list[bytes], zone: str | None) -> pd.DataFrame:
        """Files with the same header are read as one: a parse costs about the same for a month as a day."""
        tables: dict[bytes, list[bytes]] = {}
        for content in files:
            header, _, rows = content.strip().partition(b"\n")
            tables.setdefault(header, [header]).append(rows)
        return pd.concat(read_load(b"\n".join(lines), zone) for lines in tables.values())


class _Forecast(_NyisoFeed):
    name, column, ahead_days = "NYISO forecast", OPERATOR_FORECAST, 1
    report, folder = "isolf", "ISO_LF"

    def _read(self, files: list[bytes], zone: str | None) -> pd.DataFrame:
        return pd.concat(self._first_days(read_forecast(content, zone)) for content in files)

    def _first_days(self, forecasts: pd.DataFrame) -> pd.DataFrame:
        """Of a file's six days, the first; and the second, for issue times before the next file's 07:05."""
        days = forecasts["timestamp"].dt.tz_convert(self.timezone).dt.tz_localize(None).dt.normalize()
        return forecasts[days <= days.min() + DAY]


def feeds(session: Session, area: str) -> list[Feed]:
    if area not in (_SYSTEM, *_ZONES):
        raise SourceError(f"NYISO has no area {area!r}. Choose from: {', '.join([_SYSTEM, *_ZONES])}.")
    return [_Load(session, area), _Forecast(session, area)]
