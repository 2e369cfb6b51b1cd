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
            content = new_host.get(f"/{self.folder}/CSV/{day:%Y/%m/%d}/{self.report}-{day:%Y%m%d}.csv", bytes)
        except SourceError:
            if content := self._old_daily(day):
                return content
            raise
        return content or self._old_daily(day) or content

    def _old_daily(self, day: date) -> bytes | None:
        """The old host keeps daily files for about a week, if it is being updated at all."""
        with suppress(SourceError):
            return self._old_host.get(f"/{self.report}/{self._old_name(day)}", bytes)
        return None


class _Load(_NyisoFeed):
    name, column, revised_days = "NYISO load", LOAD, 3
    report, folder = "palIntegrated", "INT_RT_ACT_LOAD"

    def _read(self, files: list[bytes], zone: str | None) -> pd.DataFrame:
        return pd.concat(read_load(table, zone) for table in _joined(files))


class _Forecast(_NyisoFeed):
    name, column, ahead_days = "NYISO forecast", OPERATOR_FORECAST, 1
    report, folder = "isolf", "ISO_LF"

    def _read(self, files: list[bytes], zone: str | None) -> pd.DataFrame:
        """Of a file's six days, the first; and the second, for issue times before the next file's 07:05."""
        return pd.concat(
            self._dated(read_forecast(table, zone), lead)
            for lead in (0, 1)
            for table in _joined([_one_day(content, lead) for content in files])
        )

    def _dated(self, forecasts: pd.DataFrame, lead: int) -> pd.DataFrame:
        """The reader dates a table by its first day, but here each day came from a file of its own."""
        hours, issued = (
            forecasts[name].dt.tz_convert(self.timezone).dt.tz_localize(None)
            for name in ("timestamp", "issued_at")
        )
        days = hours.dt.normalize()
        issued += days - days.min() - lead * DAY
        return forecasts.assign(issued_at=issued.dt.tz_localize(self.timezone).dt.tz_convert("UTC"))


def _joined(files: list[bytes]) -> list[bytes]:
    """Files with the same header as one table: reading a month costs little more than reading a day."""
    tables: dict[bytes, list[bytes]] = {}
    for content in files:
        header, *rows = content.strip().splitlines() or [b""]
        tables.setdefault(header, [header]).extend(rows)
    return [b"\n".join(lines) for lines in tables.values()]


def _one_day(content: bytes, lead: int) -> bytes:
    """The header, and the rows of the day that is `lead` days after the file's first."""
    header, *rows = content.strip().splitlines() or [b""]
    days = [list(day) for _, day in groupby(rows, lambda row: row.partition(b" ")[0])]
    return b"\n".join([header, *(days[lead] if lead < len(days) else [])])


def feeds(session: Session, area: str) -> list[Feed]:
    if area not in (_SYSTEM, *_ZONES):
        raise SourceError(f"NYISO has no area {area!r}. Choose from: {', '.join([_SYSTEM, *_ZONES])}.")
    return [_Load(session, area), _Forecast(session, area)]
