import numpy as np
import pytest
from sklearn.metrics import mutual_info_score

from stlf_models.inputs.information import mutual_information, quantile_bins
from stlf_models.inputs.two_stage import two_stage_filter

A, B, C = np.random.default_rng(0).normal(size=(3, 20_000))


def information(x, y):
    return mutual_information(x[:, None], y)[0]


@pytest.mark.parametrize("correlation", [0.0, 0.3, -0.6, 0.9])
def test_gaussian_pair(correlation):
    other = correlation * A + np.sqrt(1 - correlation**2) * B
    assert information(other, A) == pytest.approx(-np.log(1 - correlation**2) / 2, rel=0.06, abs=0.003)


def test_independent_columns_score_nothing_in_a_short_sample():
    assert mutual_information(B.reshape(500, 40), A[:500]).mean() < 0.01


def test_u_shape_counts_though_uncorrelated():
    load = A**2 + 0.1 * B
    assert abs(np.corrcoef(A, load)[0, 1]) < 0.05
    assert information(A, load) > 1


def test_equal_values_share_a_bin():
    weekday = np.arange(21_000) % 7
    assert information(weekday, weekday) == pytest.approx(np.log(7), abs=0.002)
    assert information(np.repeat([0, 1], 10_500), weekday) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_rare_flag_keeps_its_entropy(sign):
    flag = sign * (np.arange(20_000) % 100 == 0)
    assert information(flag, flag) == pytest.approx(-0.01 * np.log(0.01) - 0.99 * np.log(0.99), abs=1e-4)


def test_a_long_column_keeps_its_lone_extremes_and_even_bins():
    lone = np.arange(len(A)) == 7
    binned = quantile_bins(np.column_stack([lone, ~lone, A]).astype(float))
    assert [np.bincount(row).tolist() for row in binned[:2]] == [[0, 19_999, 1], [0, 1, 19_999]]
    np.testing.assert_allclose(np.bincount(binned[2]), [0] + [len(A) / 27] * 27, rtol=0.25)


@pytest.mark.parametrize("value", [3.0, np.nan])
def test_constant_and_empty_columns_score_zero(value):
    flat = np.full(len(A), value)
    assert information(flat, A) == pytest.approx(0, abs=1e-12)
    assert information(A, flat) == pytest.approx(0, abs=1e-12)


def test_missing_rows_are_left_out():
    gappy = np.where(C > 0, np.nan, A + B)
    assert information(gappy, A) == pytest.approx(information((A + B)[C <= 0], A[C <= 0]), abs=0.01)


def test_scale_and_precision_do_not_matter():
    assert information(np.exp(A + B).astype(np.float32), A) == pytest.approx(information(A + B, A), abs=1e-3)


def test_every_column_agrees_with_scikit_learn_on_the_same_bins():
    target = A[:1000]
    table = target[:, None] + np.outer(B[:1000], np.linspace(0.1, 2, 70))
    bins = quantile_bins(target[:, None])[0]
    expected = [mutual_info_score(row, bins) - 9 * 9 / 2000 for row in quantile_bins(table)]
    np.testing.assert_allclose(mutual_information(table, target), expected)


@pytest.mark.parametrize(
    ("relevance", "redundancy", "limit", "expected"),
    [(0.05, 0.5, 9, [1, 3]), (0.05, 1, 9, [1, 2, 3]), (0.5, 0.5, 9, [1]), (0, 1, 2, [1, 2])],
)
def test_filter_drops_the_irrelevant_then_the_redundant(relevance, redundancy, limit, expected):
    table, target = np.column_stack([C, A, A + 0.15 * C, B]), 2 * A + B
    chosen, scores = two_stage_filter(table, target, relevance=relevance, redundancy=redundancy, limit=limit)
    assert chosen.tolist() == expected
    np.testing.assert_allclose(scores, mutual_information(table, target)[expected])


@pytest.mark.parametrize("shape", [(100, 3), (100, 0), (0, 3)])
def test_filter_chooses_nothing_from_nothing(shape):
    chosen, scores = two_stage_filter(np.ones(shape), A[: shape[0]], relevance=0, redundancy=1, limit=5)
    assert len(chosen) == len(scores) == 0
