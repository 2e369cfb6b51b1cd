"""Units, as headers and `--unit` spell them, and their conversion to the lake's."""

import math
import re
import shlex
import unicodedata
from dataclasses import dataclass, replace

from data_lake.columns import is_own_input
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

    @property
    def is_multiple(self) -> bool:
        return self.name[0].isdigit()

    @property
    def argument(self) -> str:
        return shlex.quote(self.name)

    def times(self, factor: float) -> "Unit":
        name = f"{factor:.12g} {self.name}"
        return replace(self, name=name, per=self.per / factor, zero=self.zero / factor)

    def equals(self, other: "Unit") -> bool:
        is_alike = (self.quantity, self.is_energy, self.zero) == (other.quantity, other.is_energy, other.zero)
        return is_alike and math.isclose(self.per, other.per)

    def simplest(self) -> "Unit":
        """MW for 1000 kW."""
        return next(filter(self.equals, _UNITS), self)


AS_WRITTEN = Unit("its own unit", "own input", "")

# The first to match a header wins, so W/m² and kW come before W. "kWh/h" is power.
_UNITS = (
    Unit("kW/m²", "radiation", r"kwh? ?m ?2", 1e-3),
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
    Unit("fraction", "share", r"fraction|frac|0 (to )?1", 0.01),
    Unit("okta", "share", r"o[ck]tas?|eighths|achtel", 0.08),
)
# East Asian units. A myriad before one can only multiply it, so it is applied without asking.
_CHARACTERS = {"千瓦": "kW", "兆瓦": "MW", "W时": "Wh", "W時": "Wh"}
_MYRIADS = {
    "百万": 1e6,
    "千万": 1e7,
    "万": 1e4,
    "萬": 1e4,
    "만": 1e4,
    "千": 1e3,
    "천": 1e3,
    "億": 1e8,
    "亿": 1e8,
}
_MYRIAD = re.compile(rf"({'|'.join(_MYRIADS)}) ?(?=[kKMG]?[wW])")
_BEFORE_UNIT = r"(?=\W*(?:of |de )?(?:[kmg]?wh?|°|deg|grad|c\b|m/s|%))"
_POWER_OF_TEN = r"(?P<factor>1[0,' ]*0|0?[.,]0*1)(?![\d.])"
# Other ways to write a multiplier, each with its factor unless the text gives that.
_MULTIPLIERS = (
    (r"(?<![\d.])(?:10 ?(?:\^|\*\*) ?|1e)(?P<exponent>[+-]?\d)(?!\d)", None),
    (rf"(?:(?<![a-z])x|(?<=w)x|[×*]) ?{_POWER_OF_TEN}", None),
    (rf"(?<![\w.]){_POWER_OF_TEN} ?(?:x(?![a-z])|[×*])", None),
    (rf"(?:[(\[]|\bin )\s*{_POWER_OF_TEN}s?{_BEFORE_UNIT}", None),
    (rf"(?<![\d.])(?P<factor>1,?00+|0\.0*1)s?[_ ]?{_BEFORE_UNIT}", None),
    (r"(?:\b1|w[h ]*)/ ?(?P<divisor>10+)\b", None),
    (r"\b(?:10|ten)[ -]?thousand|\bman[ -]?kw", 1e4),
    (r"\b(?:100|hundred)[ -]?thousand", 1e5),
    (r"\b(?:100|hundred)[ -]?million", 1e8),
    (rf"thousand|tausend|millier|migliaia|duizend|тыс|(?<![\d.,])000(?:s|\)|{_BEFORE_UNIT})", 1e3),
    (rf"\b(?:tsd|mil|miles){_BEFORE_UNIT}", 1e3),
    (r"million|millones|\bmio\b|млн", 1e6),
    (r"hundreds?\b", 100),
    (r"\btens of", 10),
    (r"tenths?\b|zehntel|dixi[eè]me", 0.1),
    (r"\blakhs?\b", 1e5),
    (r"\bcrores?\b", 1e7),
    (
        r"[(\[][^\x00-\x7fØø⌀∅Σ∑]{1,3}[kmg]wh?[)\]]",
        math.nan,
    ),  # in a script, or a code page, that is not known
)
_SUFFIXES = {"mw": "load", "c": "temperature", "pct": "share", "wm2": "radiation", "ms": "speed"}


def quantity_of(column: str) -> str:
    """What a lake column measures."""
    return AS_WRITTEN.quantity if is_own_input(column) else _SUFFIXES[column.rpartition("_")[2]]


def as_unit(text: str) -> Unit | None:
    """The unit, if the text is nothing but one."""
    return next((unit for unit in _UNITS if re.fullmatch(unit.spellings, " ".join(words(text)))), None)


def unit_named(name: str) -> Unit:
    """A unit as `--unit` takes it, perhaps with a factor: `kW`, `10 MW`, `0.1C`."""
    text, factor = _without_myriad(name.strip())
    if (match := re.fullmatch(r"(\d*\.?\d+(?:e[+-]?\d\d?)?) ?[x×*]? ?([^\d.-].*)", text)) and float(match[1]):
        text, factor = match[2], float(match[1])
    unit = None if multiplier_in(text) else as_unit(text)
    if unit is None:
        known = "W, kW, MW, GW, Wh, kWh, MWh, GWh, C, F, K, m/s, km/h, mph, kn, W/m2, %, fraction, okta"
        raise LakeError(
            f"--unit does not know {name!r}. Choose from: {known}; or a multiple such as '10 MW'."
        )
    return unit.times(factor) if factor else unit


def units_in(header: str, quantity: str) -> list[Unit]:
    """The units of this quantity that a header names, in brackets if it has any. See `multiplier_in` too."""
    header, myriad = _without_myriad(header)
    header = re.sub(r"(?i)([$€£¢]|\b(?:ct?|p|k?g|t)|co2\w*) ?/ ?[kmg]wh?\b", "", header)  # a price or a rate
    for part in (*re.findall(r"[(\[]([^)\]]*)", header), header):
        text, found = (
            " ".join(words(re.sub(r"(?i)(?<=0)(?=[kmg]w)|(?<=00)(?=w)|(?<=w)(?=x\d)", " ", part))),
            [],
        )
        for unit in _UNITS:
            text, count = re.subn(rf"(?<!\S)(?:{unit.spellings})(?!\S)", "|", text)
            if count and unit.quantity == quantity:
                found.append(unit.times(myriad) if myriad else unit)
        if found:
            return found
    return []


def multiplier_in(text: str) -> float | None:
    """The factor in `1000 kW`, `thousands` or `×10`, which `units_in` leaves aside. NaN if illegible."""
    text = re.sub("10(⁻?[¹²³⁴⁵⁶])", r"10^\1", text)
    text = _without_myriad(text)[0].replace("−", "-")
    for pattern, factor in _MULTIPLIERS:
        if match := re.search(pattern, text, re.IGNORECASE):
            part = match.groupdict()
            if "exponent" in part:
                return 10.0 ** int(part["exponent"])
            if "divisor" in part:
                return 1 / int(part["divisor"])
            return factor or float(re.sub("[,' ]", "", re.sub("^0?,", "0.", part["factor"])))
    return next((factor for myriad, factor in _MYRIADS.items() if f"({myriad})" in text), None)


def _without_myriad(text: str) -> tuple[str, float | None]:
    if text.isascii():
        return text, None
    text = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text))
    for characters, letters in _CHARACTERS.items():
        text = text.replace(characters, letters)
    myriad = _MYRIAD.search(text)
    return _MYRIAD.sub("", text), _MYRIADS[myriad[1]] if myriad else None
