"""Units, as headers and `--unit` spell them, and their conversion to the lake's."""

import re
from dataclasses import dataclass

from data_lake.errors import LakeError
from data_lake.files.words import words


@dataclass(frozen=True)
class Unit:
    """A value in the lake's unit is (value − zero) / per."""

    name: str
    quantity: str
    spellings: str
    per: float = 1.0
    zero: float = 0.0

    @property
    def is_energy(self) -> bool:
        return self.name.endswith("Wh")


# The first to match a header wins, so W/m² and kW come before W. "kWh/h" is power.
_UNITS = (
    Unit("W/m²", "radiation", r"wh? ?m ?2|wh m|w m"),
    Unit("MWh", "load", r"m ?w ?h(?! h)|mega ?watt ?hours?"),
    Unit("kWh", "load", r"k ?w ?h(?! h)|kilo ?watt ?hours?", 1e3),
    Unit("GWh", "load", r"g ?w ?h|giga ?watt ?hours?", 1e-3),
    Unit("MW", "load", r"m ?w( ?h h)?|maw|mega ?watts?"),
    Unit("kW", "load", r"k ?w( ?h h)?|kilo ?watts?", 1e3),
    Unit("GW", "load", r"g ?w|giga ?watts?", 1e-3),
    Unit("Wh", "load", r"w ?h(?! h)|watt ?hours?", 1e6),
    Unit("W", "load", r"w$|watts?", 1e6),
    Unit("°C", "temperature", r"(deg|degrees|temp)? ?c|celsius|centigrade"),
    Unit("°F", "temperature", r"(deg|degrees|temp|tmp)? ?f|fahrenheit", 1.8, 32),
    Unit("K", "temperature", r"k|kelvin", 1, 273.15),
    Unit("m/s", "speed", r"m ?s( 1)?|mps"),
    Unit("km/h", "speed", r"km ?h|kph", 3.6),
    Unit("mph", "speed", r"mph|mp h", 1 / 0.44704),
    Unit("kn", "speed", r"kn|kts?|knots?", 3600 / 1852),
    Unit("%", "share", r"%|pct|percent"),
)
_MULTIPLE = re.compile(r"(?i)thousand|million|(?<![\d.])(10*|'?)00s?\W*[kmg]?w|[x×*] ?10|10\^")
_SUFFIXES = {"mw": "load", "c": "temperature", "pct": "share", "wm2": "radiation", "ms": "speed"}


def quantity_of(column: str) -> str:
    """What a lake column measures."""
    return _SUFFIXES[column.rpartition("_")[2]]


def as_unit(text: str) -> Unit | None:
    """The unit, if the text is nothing but one."""
    return next((unit for unit in _UNITS if re.fullmatch(unit.spellings, " ".join(words(text)))), None)


def unit_named(name: str) -> Unit:
    unit = as_unit(name)
    if unit is None:
        known = "W, kW, MW, GW, Wh, kWh, MWh, GWh, C, F, K, m/s, km/h, mph, kn, W/m2, %"
        raise LakeError(f"--unit does not know {name!r}. Choose from: {known}.")
    return unit


def units_in(header: str, quantity: str) -> list[Unit]:
    """The units of this quantity that a header names, in brackets if it has any there. None for "1000 kW"."""
    if _MULTIPLE.search(header):
        return []
    for part in (*re.findall(r"[(\[]([^)\]]*)", header), header):
        text, found = " ".join(words(part)), []
        for unit in _UNITS:
            text, count = re.subn(rf"(?<!\S)(?:{unit.spellings})(?!\S)", "|", text)
            if count and unit.quantity == quantity:
                found.append(unit)
        if found:
            return found
    return []
