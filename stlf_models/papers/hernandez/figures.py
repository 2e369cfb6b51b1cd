"""The figures that Hernández and others (2013) print."""

import pandas as pd

from stlf_models.history.weather import HUMIDITY, SOLAR, TEMPERATURE
from stlf_models.papers.hernandez.inputs import INPUT_SETS

# Table 1, first row: each variable's correlation with the day's load.
CORRELATIONS = {TEMPERATURE: -0.4508, HUMIDITY: 0.3226, SOLAR: -0.4239, "wind_speed_ms": 0.20064}

# Table 2: MAPE in the operation stage, with the best number of units.
MAPE_PCT = pd.DataFrame.from_dict(
    {
        "traingd": [27.84, 40.87, 30.92, 29.90, 27.67, 28.96, 28.14],
        "traingdm": [27.99, 39.26, 28.47, 28.93, 29.52, 29.01, 29.01],
        "traingda": [8.39, 7.09, 5.31, 5.89, 5.98, 5.89, 6.54],
        "traingdx": [27.07, 42.20, 29.70, 30.39, 29.35, 29.80, 28.42],
        "trainrp": [6.90, 5.34, 3.90, 4.21, 4.16, 4.13, 4.44],
        "traincgf": [6.81, 5.26, 3.61, 3.83, 3.68, 3.66, 3.93],
        "traincgp": [6.98, 5.37, 3.67, 3.99, 3.82, 3.77, 3.99],
        "traincgb": [6.85, 5.31, 3.66, 3.95, 3.85, 3.73, 4.02],
        "trainscg": [6.96, 5.43, 3.72, 3.96, 3.84, 3.79, 4.05],
        "trainbfg": [6.98, 5.49, 4.06, 4.42, 4.35, 4.43, 4.64],
        "trainoss": [7.04, 5.54, 3.79, 4.21, 4.01, 4.05, 4.29],
        "trainlm": [7.06, 5.33, 3.96, 4.53, 4.52, 4.46, 4.94],
        "trainbr": [6.37, 4.44, 3.13, 3.26, 3.12, 2.98, 3.18],
    },
    orient="index",
    columns=list(INPUT_SETS),
)
# Table 2, for trainbr, which is the best trainer of every set.
BEST_UNITS = dict(zip(INPUT_SETS, [11, 7, 4, 3, 3, 4, 3], strict=True))
BEST_SD_PCT = dict(zip(INPUT_SETS, [0.22, 0.15, 0.17, 0.18, 0.17, 0.15, 0.19], strict=True))
