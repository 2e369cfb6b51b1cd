import math

import pytest

from stlf_models import ModelError, Site, create_model
from tests.synthetic import synthetic_history


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("arima", {}, "Choose from: ensemble"),
        ("narx", {"units": 3}, "It has: seed, nets"),
        ("narx", {"nets": 0}, "a whole number from 1"),
        ("narx", {"nets": True}, "a whole number from 1"),
        ("narx", {"weight_decay": math.inf}, "a number from 0"),
        ("narx-paper", {"stepwise": "no"}, "true or false"),
        ("narx-lsa", {"trainer": ["trainlm"]}, "a name"),
        ("narx-lsa", {"structure": []}, "hidden units, input delays"),
        ("narx-lsa", {"structure": 5}, "hidden units, input delays"),
        ("narx-lsa", {"structure": [2.5, 2, 2]}, "hidden units, input delays"),
        ("fitnet", {"hidden": []}, "one or more whole numbers"),
        ("armax", {"order": [2, 1, "8"]}, "one or more whole numbers"),
        ("ensemble", {"members": "narx"}, "one or more names"),
        ("ensemble", {"members": ["ensemble"]}, "other hourly models"),
        ("ridge", {"penalty": 0}, "penalty above 0"),
        ("rbf", {"width": 0}, "width above 0"),
    ],
)
def test_a_bad_name_or_setting_is_explained(name, settings, message):
    with pytest.raises(ModelError, match=message):
        create_model(name, Site("UTC"), **settings).fit(synthetic_history(days=40))
