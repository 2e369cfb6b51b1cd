"""Which columns hold load and weather."""

import re
from collections.abc import Mapping

import pandas as pd

from data_lake.columns import COLUMNS, LOAD, OPERATOR_FORECAST, WEATHER_FORECASTS, is_own_input, own_inputs
from data_lake.files.layout import short_name
from data_lake.files.numbers import is_numeric, rough_numbers
from data_lake.files.questions import Question
from data_lake.files.table import Table
from data_lake.files.units import as_unit, quantity_of, units_in
from data_lake.files.words import find, key, listed, mentions, words

_LOAD = (
    "load* demand* consum* usage energy power last netzlast lastgang verbrauch* leistung* charge consomm* "
    "puissance carga carico verbruik* belasting 需要 负荷 負荷 負載 수요"
)
_FORECAST = (
    "forecast* fcst frcst predict* prognos* prognoz* vorhersage* previs* prevu* dayahead* mtlf "
    "予測 予想 预测 예측"
)
# In order: a "dew point temperature" is a dew point.
_WEATHER = {
    "dew_point_c": "dew dewp* dwpt dwpf taupunkt* rosee rocio 露点",
    "temperature_c": "temp tempc tempf tmp tmpc tmpf temperat* drybulb* airtemp* t2m oat 気温 气温 기온",
    "humidity_pct": "humid* hum rh rhum relh feuchte* humedad umidita 湿度",
    "solar_wm2": "solar ghi irradia* radiation shortwave globalstrahlung",
    "wind_speed_ms": "wind windspeed* wspd windgeschw*",
    "cloud_cover_pct": "cloud* bewolkung",
}
# Numbers that come with load and weather. These are never the load, whatever their unit.
_NEVER = (
    "capacit* kapazit* installed rated rating limit limits contracted available availability reserve* "
    "price* preis* prix precio lmp rrp cost costs eur usd gbp reactive kvar* mvar* factor frequency "
    "albedo density download* upload* payload* soc standing response co2 emission* 供給力 容量 使用率"
)
# These are no weather, but with a unit of power they may be a load.
_OTHER = (
    "tariff* generation production erzeugung pv export* voltage current quality qc flag status code id ptid "
    "index unnamed no number count min max minimum maximum apparent feels* chill wetbulb* soil direction dir "
    "gust* direct diffuse dni dhi specific absolute pressure precip* rain* snow* visibility uv latitude "
    "longitude lat lon elevation multiplier type 品質 均質 発電"
)
# These say nothing against a load: `Water temperature` is not the air's, but `Water heater (kW)` is a load.
_OTHER_WEATHER = (
    "windchill humidex heatindex water sea indoor inside room module panel cell oil battery depression wdir "
    "wpgt clearsky* toa terrestrial zenith azimuth angle pres prcp sunshine tsun coco low mid high base "
    "onshore offshore embedded farm turbine"
)
_OTHER_UNIT = re.compile(
    r"(?i)[(\[]\s*([mck]?m|in(ch)?|ft|[hk]?pa|mb(ar)?|inhg|°|deg|s|h|v|hz|[mk]?j ?/.*|k?g ?/.*"
    r"|m[³3].*|mm ?/.*|[$€£].*|wmo code|iso8601)\s*[)\]]"
)
_QUANTITIES = ("load", "temperature", "share", "radiation", "speed")
_CALENDAR = "year month day week weekday weekend holiday* season hour minute period duration* station"
_UNKNOWN, _DOUBTFUL = "unknown", "doubtful"  # the second is power, but perhaps not load: "Net of PV (MW)"
_VALUE = ("value", "values", "wert", "valeur", "valor", "y")
_SOURCES = "wind offshore onshore nuclear kernenergie coal braunkohle steinkohle"
_TOTALS = "total system gesamt summe"


def value_columns(table: Table, named: Mapping[str, str], zone: str | None) -> dict[str, str]:
    """Headers by lake column, for all that `named` has not settled."""
    free = [header for header in table.headers if header not in named.values()]
    # A header that is a lake column's name stays that column, though it is made an input as well.
    kept = free + [header for role, header in named.items() if is_own_input(role)]
    found = {role: header for role in COLUMNS if role not in named and (header := find(role, kept))}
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
    if own_inputs(named) and LOAD not in {*named, *found}:
        unknown, doubtful = [], []  # a file of inputs may hold any numbers, and no load
        if loads and not any(mentions(header, _LOAD) for header in loads):
            raise Question(
                f"No header says whether {listed(loads)} is the load. "
                "Name it with --column load=HEADER, or add --column load= if there is none.",
                columns={LOAD: ""},
            )
    if LOAD not in named and LOAD not in found and (loads or unknown or doubtful):
        is_alone = not found and not doubtful and not set(named) & set(COLUMNS)
        load = _load(table, loads, unknown, zone, is_alone)
        if load is None:
            is_weather = len(found) > 1 and not doubtful
            none = ", or add --column load= if there is none" if found else ""
            raise Question(
                f"No header says which column is the load: it could be {listed(unknown + doubtful)}. "
                f"Name it with --column load=HEADER{none}.",
                columns={LOAD: "" if is_weather else _largest(table, unknown + doubtful)},
            )
        found[LOAD] = load
    return found


def added_columns(table: Table, known: Mapping[str, str]) -> dict[str, str]:
    """What someone has pasted beside a publisher's columns, if its header leaves no doubt."""
    has_load = bool({LOAD, OPERATOR_FORECAST} & set(known))
    by_role: dict[str, list[str]] = {}
    for header in (header for header in table.headers if header not in known.values()):
        role = find(header, COLUMNS) or _role(header) or ""
        is_new = role in COLUMNS and role not in known and not (has_load and quantity_of(role) == "load")
        if is_new and units_in(header, quantity_of(role)) and is_numeric(table, header):
            by_role.setdefault(role, []).append(header)
    return {role: headers[0] for role, headers in by_role.items() if len(headers) == 1}


def _role(header: str) -> str | None:
    """The lake column that a header suggests. None for what is known to be of no use."""
    header = re.sub(r"(?i)\d+[ _-]?min(ute)?s?(?![a-z])", "", header)  # a step, not a minimum
    if mentions(header, _NEVER) or re.search(r"_previous_day\d", header):  # Open-Meteo's earlier forecasts
        return None
    brackets = " ".join(re.findall(r"[(\[][^)\]]{2,}[)\]]|%", header))
    measures = {quantity for quantity in _QUANTITIES if units_in(brackets, quantity)}
    measures |= {"other"} if _OTHER_UNIT.search(header) else set()
    has_load_unit, is_named_load = bool(units_in(header, "load")), mentions(header, _LOAD)
    is_load = has_load_unit or is_named_load
    weather = next((column for column, names in _WEATHER.items() if mentions(header, names)), None)
    if mentions(header, "t air ambient outdoor outside") and units_in(header, "temperature"):
        weather = weather or "temperature_c"
    is_forecast = mentions(header, _FORECAST)
    if weather and is_load:  # `Wind (MW)` is generation, but `Load net of solar (MW)` is not
        is_generation = not is_named_load or mentions(header, "power energy")
        return _DOUBTFUL if has_load_unit and not is_forecast and not is_generation else None
    if not is_load and mentions(header, _OTHER_WEATHER):
        return None
    if mentions(header, _OTHER) or (mentions(header, _CALENDAR) and not weather and not is_load):
        return _DOUBTFUL if has_load_unit and not is_forecast else None
    if measures and not has_load_unit and quantity_of(weather or LOAD) not in measures:
        return None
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


def _load(table: Table, loads: list[str], unknown: list[str], zone: str | None, is_alone: bool) -> str | None:
    if zoned := _of_zone(loads + unknown, zone):
        return _only(LOAD, [header for header in zoned if key(header) == key(zone or "")] or zoned)
    totals = [header for header in loads or unknown if mentions(header, _TOTALS)]
    by_name = [header for header in loads if mentions(header, _LOAD)]
    if len(by_name) == 1:
        others = [header for header in loads + unknown if header != by_name[0]]
        rivals = [header for header in others if header in totals or _move_alike(table, header, by_name[0])]
        return _only(LOAD, by_name + rivals)
    if loads:
        is_mix = any(mentions(name, _SOURCES) and units_in(name, "load") for name in table.headers)
        if is_mix and len(totals) == 1 and not by_name:
            raise Question(
                f"{listed(totals)} stands among kinds of generation, so it may be their sum. "
                "If it is the load, name it with --column load=HEADER.",
                columns={LOAD: totals[0]},
            )
        return _only(LOAD, totals if len(totals) == 1 else loads)
    if len(totals) == 1 or (len(unknown) == 1 and (is_alone or key(unknown[0]) in _VALUE)):
        return (totals or unknown)[0]
    return None


def _move_alike(table: Table, one: str, other: str) -> bool:
    """Whether two columns are of a size, and rise and fall together, as two measures of one load do."""
    pair = pd.DataFrame({header: rough_numbers(table, header) for header in (one, other)}).dropna()
    small, large = sorted(pair.abs().median())
    return bool(2 * small >= large and (pair.nunique() > 1).all() and pair[one].corr(pair[other]) > 0.8)


def _largest(table: Table, headers: list[str]) -> str:
    """Of those that vary, as a meter's number does not."""
    numbers = {header: rough_numbers(table, header) for header in headers}
    return max(headers, key=lambda header: (numbers[header].nunique() > 1, numbers[header].abs().median()))


def _only(role: str, headers: list[str]) -> str:
    if len(headers) > 1:
        name = short_name(role)
        raise Question(
            f"Any of {listed(headers)} could be the {name}. Choose with --column {name}=HEADER.",
            columns={role: headers[0]},
        )
    return headers[0]
