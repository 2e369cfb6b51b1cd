import pandas as pd
import pytest

from tasks.explaining.sentence import sentence

NAMED = {"a": "heat", "b": "humid air", "c": "humid air", "d": "the recent level", "e": "a Friday"}


@pytest.mark.parametrize(
    ("usual_mw", "parts_mw", "said"),
    [
        (
            17980.4,
            [380.4, 30.4, 30.4, -20.3, 0],
            "The peak of 18,401 MW at 17:00 is 420 MW above the usual 17,981 for that hour: "
            "+380 from heat, +60 from humid air, -20 from the recent level.",
        ),
        (
            2.5,
            [-0.4, 0, 0, 0.002, 0.001],
            "The peak of 2.103 MW at 17:00 is 0.397 MW below the usual 2.500 for that hour: "
            "-0.400 from heat, +0.003 from smaller things.",
        ),
        (0, [0] * 5, "The peak of 0 MW at 17:00 is the usual 0 for that hour."),
    ],
)
def test_its_numbers_add_up_as_printed(usual_mw, parts_mw, said):
    peak = {
        "local_time": "2014-07-04T17:00:00-04:00",
        "forecast_mw": usual_mw + sum(parts_mw),
        "usual_mw": usual_mw,
    }
    assert sentence(pd.Series(peak | dict(zip(NAMED, parts_mw, strict=True))), NAMED) == said
