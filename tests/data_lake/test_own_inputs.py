"""When a user's own input counts as known."""

import pandas as pd
import pytest

from data_lake import LakeError
from tests.data_lake.helpers import at, frame

PLANT = "input:plant"


def plant(first, values, **more):
    return frame(first, **{PLANT: values}, **more)


def seen(lake, hour):
    return list(lake.history("east", at(hour)).get(PLANT, []))


def test_a_history_was_known_two_days_ahead_and_hours_to_come_from_the_import(lake):
    lake.add("east", plant(100, [1.0, 2.0, 3.0]), source="import", now=at(102))
    assert [seen(lake, hour) for hour in (51, 52, 101, 102)] == [[], [1], [1, 2], [1, 2, 3]]


def test_a_plan_rewritten_after_the_fact_was_not_known_earlier(lake):
    lake.add("east", plant(100, [1.0, 2.0]), source="import", now=at(90))
    lake.add("east", plant(100, [1.0, 5.0]), source="import", now=at(95))
    actual = plant(100, [7.0, 5.0])
    assert lake.preview("east", actual, now=at(200)).rewritten == 1
    assert lake.add("east", actual, source="import", now=at(200)) == (0, 1, 1)
    lake.compact("east")
    assert [seen(lake, hour) for hour in (89, 94, 199, 200)] == [[], [1, 2], [1, 5], [7, 5]]


def test_each_issue_counts_from_its_own_time(lake):
    issues = pd.concat([plant(100, [1.0], issued_at=at(10)), plant(100, [2.0], issued_at=at(99))])
    lake.add("east", issues, source="import", now=at(200))
    assert [seen(lake, hour) for hour in (9, 10, 98, 99)] == [[], [1], [1], [2]]


def test_a_constant_input_is_not_flagged(lake):
    lake.add("east", plant(0, [-500.0] * 200), source="import", now=at(300))
    assert lake.history("east", clean=True)[PLANT].count() == 200


@pytest.mark.parametrize("name", ["plant", "input:", "input:Plant", "input:a/b", "input:a\n"])
def test_other_columns_are_refused(lake, name):
    with pytest.raises(LakeError, match="input:NAME"):
        lake.add("east", frame(**{name: [1.0]}), source="import", now=at(9))
