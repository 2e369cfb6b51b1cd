"""Published forecasts: the current one of each day in a tree of its own, the other issues beside it."""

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
_DAY_FOLDER = re.compile(r"date=(\d{4}-\d\d-\d\d)")
_ISSUE_FILE = re.compile(r"\d{6}\.parquet")
_WRITTEN_AT, _RUN, _ASIDE = b"stlf.written_at", b"stlf.run", b"stlf.set_aside"


@dataclass(frozen=True)
class Origin:
    """How an issue came about. It is kept in the file's metadata, so the columns are those of any other."""

    written_at: pd.Timestamp  # by the clock, where `issued_at` may be a replay's moment
    is_replay: bool


@dataclass(frozen=True)
class Issue:
    """A stored forecast. One that was stored without an origin has none."""

    rows: pd.DataFrame
    origin: Origin | None


class Forecasts:
    def __init__(self, storage: Storage) -> None:
        self._storage = storage

    def publish(self, region: str, day: date, frame: pd.DataFrame) -> bool:
        """Make this the day's forecast. False, and no write, if only its issue time would change."""
        return self.offer(region, day, Issue(frame, None), lambda _: None)[0]

    def offer(
        self, region: str, day: date, issue: Issue, objection: Callable[[Issue], str | None]
    ) -> tuple[bool, str | None]:
        """Publish the issue, or set it aside if `objection(current)` gives a reason to keep the current one.

        Returns whether the day's forecast changed, and that reason.
        """
        table = _typed(issue.rows).replace_schema_metadata(_metadata(issue.origin))
        path = _current(region, day)
        with locked(self._storage, f"forecasts/{path_segment(region)}"):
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
        return self._storage.locate(_current(region, day))

    def days(self, region: str) -> list[date]:
        """The delivery days that have a forecast, in order."""
        # On a disk, a killed writer can leave a day's folder empty. S3 has no empty folders.
        return [
            day
            for day in self._day_folders(region)
            if self._storage.remote
            or "forecast.parquet" in self._storage.names(_folder("forecasts", region, day))
        ]

    def read(self, region: str, start: date | None = None, end: date | None = None) -> pd.DataFrame:
        """The current forecasts of the delivery days from `start` to `end`, both included."""
        days = [day for day in self._day_folders(region) if (start or day) <= day <= (end or day)]
        return _joined(self._tables([_current(region, day) for day in days]))

    def read_live(self, region: str, start_of: Callable[[date], pd.Timestamp]) -> pd.DataFrame:
        """Each delivery day's forecast as its users had it, whatever a replay has put in its place since.

        `start_of` says when a day begins. Replays count only for the days before the region went live.
        """
        found, gone_live = [], False
        for day in self._day_folders(region):
            if (current := self._storage.read_parquet(_current(region, day))) is None:
                continue
            earlier = self._earlier(region, day) if _is_replay(current) else []
            issues = [one for one in [*map(self._readable, earlier), current] if one and not _is_aside(one)]
            gone_live |= any(_origin(one) and not _is_replay(one) for one in issues)
            in_time = [one for one in issues if _came_in_time(one, start_of(day))]
            found += in_time[-1:] or ([] if gone_live else [current])
        return _joined(found)

    def issues(self, region: str, day: date, *, set_aside: bool = True) -> list[pd.DataFrame]:
        """Every forecast made for the day, in the order that they were put by; the last is the current one.

        Without `set_aside`, only those that have been the current one.
        """
        tables = self._tables([*self._earlier(region, day), _current(region, day)])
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
                f"{_folder('issues', region, day)}/{number:06d}.parquet", parquet_bytes(issue)
            )

    def _earlier(self, region: str, day: date) -> list[str]:
        folder = _folder("issues", region, day)
        return [f"{folder}/{name}" for name in self._storage.names(folder) if _ISSUE_FILE.fullmatch(name)]

    def _day_folders(self, region: str) -> list[date]:
        matches = map(_DAY_FOLDER.fullmatch, self._storage.names(region_folder("forecasts", region)))
        return [date.fromisoformat(match[1]) for match in matches if match]

    def _tables(self, paths: list[str]) -> list[pa.Table]:
        return [table for table in map(self._storage.read_parquet, paths) if table is not None]


def no_forecasts() -> pd.DataFrame:
    """The published columns, with no rows."""
    return _joined([])


def _folder(tree: str, region: str, day: date) -> str:
    return f"{region_folder(tree, region)}/date={day:%Y-%m-%d}"


def _current(region: str, day: date) -> str:
    return f"{_folder('forecasts', region, day)}/forecast.parquet"


def _joined(tables: list[pa.Table]) -> pd.DataFrame:
    return pa.concat_tables([_SCHEMA.empty_table(), *tables]).to_pandas()


def _same_forecast(first: pa.Table, second: pa.Table) -> bool:
    return bool(first.drop_columns("issued_at").equals(second.drop_columns("issued_at")))


def _metadata(origin: Origin | None) -> dict[bytes, bytes]:
    if origin is None:
        return {}
    run = b"replay" if origin.is_replay else b"live"
    return {_WRITTEN_AT: origin.written_at.isoformat().encode(), _RUN: run}


def _origin(table: pa.Table) -> Origin | None:
    written_at = (table.schema.metadata or {}).get(_WRITTEN_AT)
    return None if written_at is None else Origin(pd.Timestamp(written_at.decode()), _is_replay(table))


def _is_replay(table: pa.Table) -> bool:
    return (table.schema.metadata or {}).get(_RUN) == b"replay"


def _is_aside(table: pa.Table) -> bool:
    return _ASIDE in (table.schema.metadata or {})


def _came_in_time(table: pa.Table, day_begins: pd.Timestamp) -> bool:
    origin = _origin(table)
    return origin is None or not origin.is_replay or origin.written_at <= day_begins


def _typed(frame: pd.DataFrame) -> pa.Table:
    if frame.empty or not {"timestamp", "forecast_mw"} <= set(frame) <= set(_SCHEMA.names):
        raise LakeError(
            f"Cannot publish {len(frame)} rows of {', '.join(map(str, frame.columns))}. "
            f"A forecast has one row an hour of {', '.join(_SCHEMA.names)}."
        )
    frame = frame.sort_values("timestamp")
    if "local_time" in frame and not pd.api.types.is_string_dtype(frame["local_time"]):
        frame["local_time"] = [moment.isoformat() for moment in frame["local_time"]]
    columns = [
        pa.array(frame[field.name]).cast(field.type, safe=False)
        if field.name in frame and frame[field.name].notna().any()
        else pa.nulls(len(frame), field.type)
        for field in _SCHEMA
    ]
    return pa.table(columns, schema=_SCHEMA)
