"""Published forecasts: the current one of each day in a tree of its own, earlier issues beside it."""

import re
from datetime import date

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


class Forecasts:
    def __init__(self, storage: Storage) -> None:
        self._storage = storage

    def publish(self, region: str, day: date, frame: pd.DataFrame) -> bool:
        """Make this the day's forecast. False, and no write, if only its issue time would change."""
        table = _typed(frame)
        path = _current(region, day)
        with locked(self._storage, f"forecasts/{path_segment(region)}"):
            if current := self._readable(path):
                if table.drop_columns("issued_at").equals(current.drop_columns("issued_at")):
                    return False
                self._keep(region, day, current)
            self._storage.write(path, parquet_bytes(table))
        return True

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
        tables = self._tables([_current(region, day) for day in days])
        return pa.concat_tables([_SCHEMA.empty_table(), *tables]).to_pandas()

    def issues(self, region: str, day: date) -> list[pd.DataFrame]:
        """Every forecast published for the day, oldest first; the last is the current one."""
        tables = self._tables([*self._earlier(region, day), _current(region, day)])
        if len(tables) > 1 and tables[-1].equals(tables[-2]):  # a reissue was cut off after the copy
            tables.pop()
        return [table.to_pandas() for table in tables]

    def _readable(self, path: str) -> pa.Table | None:
        """A damaged file must not stand in the way of a new forecast."""
        try:
            return self._storage.read_parquet(path)
        except DamagedFile:
            return None

    def _keep(self, region: str, day: date, issue: pa.Table) -> None:
        earlier = self._earlier(region, day)
        if not earlier or issue != self._readable(earlier[-1]):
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


def _folder(tree: str, region: str, day: date) -> str:
    return f"{region_folder(tree, region)}/date={day:%Y-%m-%d}"


def _current(region: str, day: date) -> str:
    return f"{_folder('forecasts', region, day)}/forecast.parquet"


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
