"""Published forecasts: the current one of each day in a tree of its own, the other issues beside it.

`lake.forecasts` has a file for each delivery day. `lake.ahead` has one for each day of issue, with the rest
of that day and the days after it.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import partial

import pandas as pd
import pyarrow as pa

from data_lake.errors import LakeError
from data_lake.locks import locked
from data_lake.storage import DamagedFile, Storage, parquet_bytes, path_segment, region_folder

# Every file has exactly these types, or readers of the whole folder would fail on the odd one out.
# The local time is text because a Parquet column has one time zone and the folder has many.
_SCHEMA = pa.schema(
    {
        "timestamp": pa.timestamp("us", "UTC"),
        "local_time": pa.string(),
        **dict.fromkeys(["forecast_mw", "p05", "p10", "p25", "p75", "p90", "p95"], pa.float64()),
        "model": pa.string(),
        "model_version": pa.string(),
        "issued_at": pa.timestamp("us", "UTC"),
        "status": pa.string(),
        "reason": pa.string(),
    }
)
_ISSUE_FILE = re.compile(r"\d{6}\.parquet")
_WRITTEN_AT, _RUN, _ASIDE = b"stlf.written_at", b"stlf.run", b"stlf.set_aside"
_UPDATE = b"stlf.update"


@dataclass(frozen=True)
class Layout:
    """The trees of the current issues and of the others, and what a folder's date is called."""

    current: str
    others: str
    key: str
    schema: pa.Schema


DAY_AHEAD = Layout("forecasts", "issues", "date", _SCHEMA)
WEEK_AHEAD = Layout("ahead", "ahead_issues", "issued", _SCHEMA.append(pa.field("lead_days", pa.int64())))


@dataclass(frozen=True)
class Origin:
    """How an issue came about. It is kept in the file's metadata, so the columns are those of any other."""

    written_at: pd.Timestamp  # by the clock, where `issued_at` may be a replay's moment
    is_replay: bool
    is_update: bool = False  # a reissue well after the issue time, which knows more than a day-ahead forecast


@dataclass(frozen=True)
class Issue:
    """A stored forecast. One that was stored without an origin has none."""

    rows: pd.DataFrame
    origin: Origin | None


class Forecasts:
    def __init__(self, storage: Storage, layout: Layout = DAY_AHEAD) -> None:
        self._storage, self._layout = storage, layout

    def publish(self, region: str, day: date, frame: pd.DataFrame) -> bool:
        """Make this the day's forecast. False, and no write, if only its issue time would change."""
        return self.offer(region, day, Issue(frame, None), lambda _: None)[0]

    def offer(
        self, region: str, day: date, issue: Issue, objection: Callable[[Issue], str | None]
    ) -> tuple[bool, str | None]:
        """Publish the issue, or set it aside if `objection(current)` gives a reason to keep the current one.

        Returns whether the day's forecast changed, and that reason.
        """
        table = _typed(issue.rows, self._layout.schema).replace_schema_metadata(_metadata(issue.origin))
        path = self._current(region, day)
        with locked(self._storage, f"{self._layout.current}/{path_segment(region)}"):
            if current := self._readable(path):
                origin = _origin(current)
                goes_live = origin and origin.is_replay and issue.origin and not issue.origin.is_replay
                if _same_forecast(table, current) and not goes_live:
                    return False, None
                if reason := objection(Issue(current.to_pandas(), origin)):
                    aside = table.replace_schema_metadata(_metadata(issue.origin) | {_ASIDE: reason.encode()})
                    self._keep(region, day, aside, _same_forecast)
                    return False, reason
                self._keep(region, day, current, partial(pa.Table.equals, check_metadata=True))
            self._storage.write(path, parquet_bytes(table))
        return True, None

    def path(self, region: str, day: date) -> str:
        return self._storage.locate(self._current(region, day))

    def days(self, region: str) -> list[date]:
        """The days that have a forecast, in order."""
        # On a disk, a killed writer can leave a day's folder empty. S3 has no empty folders.
        return [
            day
            for day in self._day_folders(region)
            if self._storage.remote
            or "forecast.parquet" in self._storage.names(self._folder(self._layout.current, region, day))
        ]

    def read(
        self, region: str, start: date | None = None, end: date | None = None, *, updates: bool = True
    ) -> pd.DataFrame:
        """The current forecasts of the days from `start` to `end`, both included.

        Without `updates`, each day's last forecast that is not one.
        """
        days = [day for day in self._day_folders(region) if (start or day) <= day <= (end or day)]
        found = []
        for day in days:
            issues = self._tables([self._current(region, day)])
            if not updates and any(map(_is_update, issues)):
                issues = [one for one in self._once_current(region, day) if not _is_update(one)]
            found += issues[-1:]
        return self._joined(found)

    def read_live(
        self,
        region: str,
        start_of: Callable[[date], pd.Timestamp],
        start: date = date.min,
        *,
        updates: bool = False,
    ) -> pd.DataFrame:
        """Each day's forecast as its users had it, whatever a replay has put in its place since.

        `start_of` says when a day's forecast comes too late. Replays count only for the days before the
        region went live. It gives the forecasts of the issue time, or else the last of the `updates`.
        """
        found, gone_live = [], False
        for day in self._day_folders(region):
            if day < start or (current := self._storage.read_parquet(self._current(region, day))) is None:
                continue
            earlier = self._once_current(region, day) if _is_replay(current) or _is_update(current) else []
            gone_live |= any(_origin(one) and not _is_replay(one) for one in [*earlier, current])
            issues = [one for one in [*earlier, current] if _is_update(one) == updates]
            in_time = [one for one in issues if _came_in_time(one, start_of(day))]
            found += in_time[-1:] or ([] if gone_live else issues[-1:])
        return self._joined(found)

    def issues(self, region: str, day: date, *, set_aside: bool = True) -> list[pd.DataFrame]:
        """Every forecast made for the day, in the order that they were put by; the last is the current one.

        Without `set_aside`, only those that have been the current one.
        """
        tables = self._tables([*self._earlier(region, day), self._current(region, day)])
        tables = [table for table in tables if set_aside or not _is_aside(table)]
        if len(tables) > 1 and tables[-1].equals(tables[-2]):  # a reissue was cut off after the copy
            tables.pop()
        return [table.to_pandas() for table in tables]

    def _readable(self, path: str) -> pa.Table | None:
        """A damaged file must not stand in the way of a new forecast."""
        try:
            return self._storage.read_parquet(path)
        except DamagedFile:
            return None

    def _keep(
        self, region: str, day: date, issue: pa.Table, same: Callable[[pa.Table, pa.Table], bool]
    ) -> None:
        earlier = self._earlier(region, day)
        if not (earlier and (last := self._readable(earlier[-1])) and same(issue, last)):
            number = int(earlier[-1].removesuffix(".parquet").rsplit("/")[-1]) + 1 if earlier else 1
            self._storage.write(
                f"{self._folder(self._layout.others, region, day)}/{number:06d}.parquet", parquet_bytes(issue)
            )

    def _earlier(self, region: str, day: date) -> list[str]:
        folder = self._folder(self._layout.others, region, day)
        return [f"{folder}/{name}" for name in self._storage.names(folder) if _ISSUE_FILE.fullmatch(name)]

    def _once_current(self, region: str, day: date) -> list[pa.Table]:
        """The issues that were replaced, oldest first."""
        return [one for one in map(self._readable, self._earlier(region, day)) if one and not _is_aside(one)]

    def _day_folders(self, region: str) -> list[date]:
        pattern = re.compile(rf"{self._layout.key}=(\d{{4}}-\d\d-\d\d)")
        matches = map(pattern.fullmatch, self._storage.names(region_folder(self._layout.current, region)))
        return [date.fromisoformat(match[1]) for match in matches if match]

    def _folder(self, tree: str, region: str, day: date) -> str:
        return f"{region_folder(tree, region)}/{self._layout.key}={day:%Y-%m-%d}"

    def _current(self, region: str, day: date) -> str:
        return f"{self._folder(self._layout.current, region, day)}/forecast.parquet"

    def _tables(self, paths: list[str]) -> list[pa.Table]:
        return [table for table in map(self._storage.read_parquet, paths) if table is not None]

    def _joined(self, tables: list[pa.Table]) -> pd.DataFrame:
        return pa.concat_tables([self._layout.schema.empty_table(), *tables]).to_pandas()


def no_forecasts(layout: Layout = DAY_AHEAD) -> pd.DataFrame:
    """The published columns, with no rows."""
    return layout.schema.empty_table().to_pandas()


def _same_forecast(first: pa.Table, second: pa.Table) -> bool:
    return bool(first.drop_columns("issued_at").equals(second.drop_columns("issued_at")))


def _metadata(origin: Origin | None) -> dict[bytes, bytes]:
    if origin is None:
        return {}
    run = b"replay" if origin.is_replay else b"live"
    update = {_UPDATE: b"yes"} if origin.is_update else {}
    return {_WRITTEN_AT: origin.written_at.isoformat().encode(), _RUN: run} | update


def _origin(table: pa.Table) -> Origin | None:
    if (written_at := (table.schema.metadata or {}).get(_WRITTEN_AT)) is None:
        return None
    return Origin(pd.Timestamp(written_at.decode()), _is_replay(table), _is_update(table))


def _is_replay(table: pa.Table) -> bool:
    return (table.schema.metadata or {}).get(_RUN) == b"replay"


def _is_update(table: pa.Table) -> bool:
    return _UPDATE in (table.schema.metadata or {})


def _is_aside(table: pa.Table) -> bool:
    return _ASIDE in (table.schema.metadata or {})


def _came_in_time(table: pa.Table, day_begins: pd.Timestamp) -> bool:
    origin = _origin(table)
    return origin is None or not origin.is_replay or origin.written_at <= day_begins


def _typed(frame: pd.DataFrame, schema: pa.Schema) -> pa.Table:
    if frame.empty or not {"timestamp", "forecast_mw"} <= set(frame) <= set(schema.names):
        raise LakeError(
            f"Cannot publish {len(frame)} rows of {', '.join(map(str, frame.columns))}. "
            f"A forecast has one row an hour of {', '.join(schema.names)}."
        )
    frame = frame.sort_values("timestamp")
    if "local_time" in frame and not pd.api.types.is_string_dtype(frame["local_time"]):
        frame["local_time"] = [moment.isoformat() for moment in frame["local_time"]]
    columns = [
        pa.array(frame[field.name]).cast(field.type, safe=False)
        if field.name in frame and frame[field.name].notna().any()
        else pa.nulls(len(frame), field.type)
        for field in schema
    ]
    return pa.table(columns, schema=schema)
