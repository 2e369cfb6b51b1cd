from types import SimpleNamespace

import pandas as pd

from tasks.report.models import Models, OwnInput


def test_an_input_is_used_only_if_the_champion_uses_it_whatever_its_challenger_chose():
    verdicts = pd.DataFrame(
        {"input": ["plant", "price"], "used": [False, True], "reason": ["no gain", "a gain"]}
    )
    models = Models(
        aliased={"champion": SimpleNamespace(inputs=("input:plant",))},
        retrain=SimpleNamespace(model="ridge", own_inputs=verdicts),
    )
    assert models.own_inputs(["plant", "price", "school"]) == [
        OwnInput("plant", True, "The last retrain's ridge left it out: no gain."),
        OwnInput("price", False, "The last retrain's ridge took it: a gain."),
        OwnInput("school", False, "The last retrain did not judge it."),
    ]
