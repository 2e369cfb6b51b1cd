"""Ready-made regions, read from presets.csv and cities.csv.

`delay_hours` is how far the newest usable load is behind at 09:00 local: four of the EIA's authorities are
known to send rough figures for the current day. `city_weights` are rough shares of the region's load:
estimates, not fitted.
"""

import csv
from dataclasses import dataclass
from importlib.resources import files

from data_lake.sources.settings import LoadSource, Place


@dataclass(frozen=True)
class Preset:
    title: str
    source: LoadSource
    timezone: str
    holidays: str
    delay_hours: int
    places: list[Place]


def presets() -> dict[str, Preset]:
    cities = {row["name"]: row for row in _rows("cities.csv")}

    def place(city_weight: str) -> Place:
        city, weight = city_weight.split(":")
        return Place.model_validate(cities[city] | {"name": city.replace("_", " "), "weight": weight})

    return {
        row["name"]: Preset(
            title=row["title"],
            source=LoadSource.model_validate({"provider": row["provider"], "area": row["area"]}),
            timezone=row["timezone"],
            holidays=row["holidays"],
            delay_hours=int(row["delay_hours"]),
            places=[place(city_weight) for city_weight in row["city_weights"].split()],
        )
        for row in _rows("presets.csv")
    }


def _rows(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader(files("data_lake.sources").joinpath(name).read_text("utf-8").splitlines()))
