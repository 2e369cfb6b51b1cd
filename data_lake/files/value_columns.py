"""Which columns hold load and weather, and in which units."""

from collections.abc import Mapping
from typing import NoReturn

import pandas as pd

from data_lake.columns import COLUMNS, LOAD, OPERATOR_FORECAST, WEATHER_FORECASTS
from data_lake.errors import LakeError
from data_lake.files.layout import Layout, Options, short_name
from data_lake.files.numbers import is_numeric, unit_in_cells
from data_lake.files.table import Table
from data_lake.files.units import Unit, as_unit, quantity_of, unit_named, units_in
from data_lake.files.words import find, key, listed, mentions, quoted, words

_LOAD = (
    "load* demand* consum* usage energy power last netzlast lastgang verbrauch* leistung* charge consomm* "
    "puissance carga carico verbruik* belasting"
)
_FORECAST = "forecast* fcst frcst predict* prognos* vorhersage* previs* prevu* dayahead*"
# In order: a "dew point temperature" is a dew point.
_WEATHER = {
    "dew_point_c": "dew dewp* dwpt dwpf taupunkt* rosee rocio",
    "temperature_c": "temp tempc tempf tmp tmpc tmpf temperat* drybulb* airtemp* t2m oat",
    "humidity_pct": "humid* rh rhum relh feuchte* humedad umidita",
    "solar_wm2": "solar ghi irradia* radiation shortwave globalstrahlung",
    "wind_speed_ms": "wind windspeed* wspd windgeschw*",
    "cloud_cover_pct": "cloud* bewolkung",
}
# Numbers that come with load and weather, and are neither.
_OTHER = (
    "price* preis* prix precio lmp cost* tariff* eur usd gbp generation erzeugung pv export* reactive kvar* "
    "mvar* factor voltage current frequency quality qc flag status code id ptid index unnamed no number "
    "count min max minimum maximum apparent feels* chill wetbulb* soil direction dir gust* direct diffuse "
    "dni dhi specific absolute pressure precip* rain* snow* visibility uv latitude longitude lat lon "
    "elevation"
)
_CALENDAR = "year month day week weekday weekend holiday* season hour minute period duration* station"
_UNKNOWN, _DOUBTFUL = "unknown", "doubtful"  # the second is power, but perhaps not load: "Net of PV (MW)"
_VALUE = ("value", "values", "wert", "valeur", "valor", "y")
_TOTALS = "total system gesamt summe"


def value_columns(table: Table, named: Mapping[str, str], zone: str | None) -> dict[str, str]:
    """Headers by lake column, for all that `named` has not settled."""
    free = [header for header in table.headers if header not in named.values()]
    found = {role: header for role in COLUMNS if role not in named and (header := find(role, free))}
    by_role: dict[str, list[str]] = {}
    for header in free:
        if not find(header, COLUMNS) and (role := _role(header)) and is_numeric(table, header):
            by_role.setdefault(role, []).append(header)
    loads, unknown, doubtful = (by_role.pop(role, []) for role in (LOAD, _UNKNOWN, _DOUBTFUL))
    for role, headers in by_role.items():
        headers = _of_zone(headers, zone) or headers
        is_needed = quantity_of(role) == "temperature"  # doubt about the rest does not stop an import
        if role not in named and role not in found and (len(headers) == 1 or is_needed):
            found[role] = _only(role, headers)
    if LOAD not in named and LOAD not in found and (loads or unknown or doubtful):
        is_alone = not found and not doubtful and not set(named) & set(COLUMNS)
        found[LOAD] = _load(loads, unknown, zone, is_alone) or _refuse_load(unknown + doubtful)
    return found


def _role(header: str) -> str | None:
    """The lake column that a header suggests. None for what is known to be of no use."""
    has_load_unit = bool(units_in(header, "load"))
    is_load = has_load_unit or mentions(header, _LOAD)
    weather = next((column for column, names in _WEATHER.items() if mentions(header, names)), None)
    if mentions(header, "t air ambient outdoor outside") and units_in(header, "temperature"):
        weather = weather or "temperature_c"
    is_forecast = mentions(header, _FORECAST)
    is_other = mentions(header, _OTHER) or (mentions(header, _CALENDAR) and not weather and not is_load)
    if is_other or (weather and is_load):
        return _DOUBTFUL if has_load_unit and not is_forecast else None
    if weather:
        return WEATHER_FORECASTS[weather] if is_forecast else weather
    if is_load:
        return OPERATOR_FORECAST if is_forecast else LOAD
    return None if is_forecast else _UNKNOWN


def _of_zone(headers: list[str], zone: str | None) -> list[str]:
    return [header for header in headers if zone and names_zone(header, zone)]


def names_zone(header: str, zone: str) -> bool:
    """Whether a header such as `North load (MW)` is that zone's."""
    rest = [word for word in words(header) if not as_unit(word) and not mentions(word, _LOAD)]
    return key(zone) in (key(header), "".join(rest)) or f" {' '.join(words(zone))} " in f" {' '.join(rest)} "


def _load(loads: list[str], unknown: list[str], zone: str | None, is_alone: bool) -> str | None:
    if zoned := _of_zone(loads + unknown, zone):
        return _only(LOAD, [header for header in zoned if key(header) == key(zone or "")] or zoned)
    totals = [header for header in loads or unknown if mentions(header, _TOTALS)]
    by_name = [header for header in loads if mentions(header, _LOAD)]
    if loads:
        return _only(LOAD, by_name if len(by_name) == 1 else totals if len(totals) == 1 else loads)
    if len(totals) == 1 or (len(unknown) == 1 and (is_alone or key(unknown[0]) in _VALUE)):
        return (totals or unknown)[0]
    return None


def _refuse_load(headers: list[str]) -> NoReturn:
    raise LakeError(
        f"No header says which column is the load: it could be {listed(headers)}. "
        "Name it with --column load=HEADER, or add --column load= if there is none."
    )


def _only(role: str, headers: list[str]) -> str:
    if len(headers) > 1:
        name = short_name(role)
        raise LakeError(f"Any of {listed(headers)} could be the {name}. Choose with --column {name}=HEADER.")
    return headers[0]


def find_units(table: Table, layout: Layout, values: pd.DataFrame, options: Options) -> dict[str, Unit]:
    """The unit of each lake column in `values`. Minor weather in an unknown unit gets none."""
    stated = {role: _stated_unit(table, layout, role) for role in values}
    flagged = {unit.quantity: unit for unit in map(unit_named, options.units)}
    units = {}
    for role, own in stated.items():
        quantity, header = quantity_of(role), layout.columns[role]
        siblings = {unit for unit in stated.values() if unit and unit.quantity == quantity}
        sibling = siblings.pop() if len(siblings) == 1 else None
        flag = flagged.get(quantity)
        is_needed = any(unit is None and quantity_of(other) == quantity for other, unit in stated.items())
        if own and flag and own != flag and not is_needed:
            raise LakeError(
                f"Column {quoted(header)} is in {own.name}, but --unit says {flag.name}. "
                "Leave the flag out for this file, or correct its header."
            )
        if unit := own or flag or sibling or _evident_unit(quantity, values):
            units[role] = unit
        elif quantity in ("load", "temperature") and values[role].notna().any():
            choices = "--unit MW, kW, MWh or kWh" if quantity == "load" else "--unit C or --unit F"
            raise LakeError(f"Column {quoted(header)} does not say its unit. Add {choices}.")
    return units


def _stated_unit(table: Table, layout: Layout, role: str) -> Unit | None:
    header, quantity = layout.columns[role], quantity_of(role)
    in_cells = unit_in_cells(table.cells[header], quantity)
    if role in layout.units:
        return unit_named(layout.units[role])
    stated = set(units_in(header, quantity))
    if in_cells:
        stated.add(in_cells)
    column = next((name for name in table.headers if key(name) in ("unit", "units", "uom", "einheit")), None)
    if column and not stated:
        stated = {unit for text in table.cells[column].unique() for unit in units_in(text, quantity)}
        if len(stated) > 1:
            raise LakeError(f"Column {quoted(column)} names several units. Make a file for each.")
    return stated.pop() if len(stated) == 1 else None


def _evident_unit(quantity: str, values: pd.DataFrame) -> Unit | None:
    """The only unit in which the values are possible."""
    alike = values[[role for role in values if quantity_of(role) == quantity]]
    high = alike.quantile(0.9).max()
    if quantity == "temperature" and high > 57:  # hotter, in °C, than any air yet measured
        return unit_named("K" if high > 200 else "F")
    return unit_named("%") if quantity == "share" and high > 10 else None  # neither fractions nor oktas
