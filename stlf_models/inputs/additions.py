"""The groups of inputs that a fit takes beyond the first release's.

A fitted model lists its own, so it gives the same numbers when a group is added here. To change what a
group holds, add a group with a new name. `benchmarks.worth` measures each by leaving it out.
"""

SUNSHINE = "sunshine"
HOURS_AHEAD = "weather of the hours ahead"
DAY_SHAPES = "weekdays and holidays by season"
LIKE_DAYS = "load of like days"
MORE_HOLIDAYS = "regional holidays and movable feasts"
CORRECTED_FORECASTS = "corrected weather forecasts"

IN_USE = {SUNSHINE, HOURS_AHEAD, DAY_SHAPES, LIKE_DAYS, MORE_HOLIDAYS, CORRECTED_FORECASTS}
