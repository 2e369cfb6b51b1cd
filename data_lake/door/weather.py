"""Weather in the wrong unit, or of another place."""

import numpy as np

from data_lake.door.stretch import Finding, Stretch, figure, mean, quantile

_MISREADINGS = {
    "Is it in °F? Check its header, or give --unit F.": lambda given: (given - 32) / 1.8,
    "Is it in kelvin? Check its header, or give --unit.": lambda given: given - 273.15,
    "Is it in °C, and was read as °F, or is it another place's?": lambda given: given * 1.8 + 32,
}
_OTHER_PLACE = "Is it another place's, or another date's?"
_LEAP_C = 12
_SINGLE_DAY_C = 22


def other_climate(stretch: Stretch, *, slack: float = 1.0) -> Finding | None:
    """Days far warmer or colder than the season's. `slack` is for what varies more than the temperature."""
    low, high = stretch.usual
    margin_c = np.clip(high - low + 2, 7, 11) if stretch.is_well_known else 12 if stretch.in_season else 35
    if stretch.is_well_known and stretch.days > 3.5:
        margin_c = 7
    leap_c = _leap_c(stretch, stretch.file.values)
    if abs(leap_c) < 3:  # the lake saw the air on its way there
        margin_c += 6
    elif stretch.in_season and leap_c * np.sign(stretch.level - low) > slack * 10:
        margin_c = 3
    level, hottest = stretch.level, quantile(mean(stretch.values), 1)
    if not abs(level - np.clip(level, low, high)) > slack * margin_c:
        if stretch.days < 2 or not hottest > high + slack * _SINGLE_DAY_C + 20 * (not stretch.in_season):
            return None
        level = hottest  # the file changes its unit
    suspicions = (text for text, mend in _MISREADINGS.items() if low - 8 < mend(level) < high + 8)
    return Finding(
        f"averages {level:.0f} °C, where the lake's days{' of that season' * stretch.in_season} "
        f"average {low:.0f} to {high:.0f} °C. {next(suspicions, _OTHER_PLACE)}"
    )


def misread(stretch: Stretch) -> Finding | None:
    """Values that meet the lake's only in another unit. This finds a frost in °F, which passes for a thaw."""
    for suspicion, mend in _MISREADINGS.items():
        if np.isfinite(stretch.stored).sum() >= 6:
            given_c, mended_c = (
                _apart_c(one, stretch.stored) for one in (stretch.values, mend(stretch.values))
            )
            where = "in the same hours"
        else:
            given_c, mended_c = (
                abs(_leap_c(stretch, one)) for one in (stretch.file.values, mend(stretch.file.values))
            )
            where = "where they meet"
        if given_c > max(_LEAP_C, 4 * mended_c):
            return Finding(f"is {given_c:.0f} °C from the lake's {where}. {suspicion}")
    return None


def other_readings(stretch: Stretch, *, slack: float = 1.0) -> Finding | None:
    """Hours that were observed otherwise. The limits allow for another station nearby, or a forecast."""
    apart_c = _apart_c(stretch.values, stretch.stored)
    if stretch.days < 0.5 or not apart_c > slack * (5.5 if stretch.days > 2.5 else 9):
        return None
    return Finding(f"is {apart_c:.0f} °C from what the lake observed in the same hours. {_OTHER_PLACE}")


def other_scale(stretch: Stretch, *, below: float, above: float) -> Finding | None:
    """A level more than these factors outside the season's, such as a fraction for a percentage."""
    low, high = stretch.usual
    if stretch.days < 0.8 or not stretch.in_season or not high > 1:  # a polar night has no scale
        return None
    if not (0 < stretch.level < low / below or stretch.level > high * above):
        return None
    return Finding(
        f"averages {figure(stretch.level)}, where the lake's days of that season average {figure(low)} to "
        f"{figure(high)}. Is its unit right? Check its header, or give --unit."
    )


def _apart_c(ours: np.ndarray, theirs: np.ndarray) -> float:
    return quantile(mean(np.abs(ours - theirs)))


def _leap_c(stretch: Stretch, file_values: np.ndarray) -> float:
    """The least step from the lake's last hour to the file's first ones; NaN where they do not meet."""
    if (seam := stretch.seam()) is None:
        return np.nan
    steps = file_values[seam[1] - stretch.file.first] - stretch.rest.at(seam[0][:1])
    return float(min(steps, key=abs))
