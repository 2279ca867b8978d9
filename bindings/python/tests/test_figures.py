import pickle

import numpy as np
import pytest

import mtable


def test_stats_and_histograms(table, known):
    for first, last in [(1, 200_000), (40_000, 61_234)]:
        signs = np.sign(known[first : last + 1])
        zeros = first + np.flatnonzero(signs == 0)
        expected = {
            "positive": np.sum(signs > 0),
            "negative": np.sum(signs < 0),
            "zero": len(zeros),
            "sign_changes": np.count_nonzero(np.diff(signs[signs != 0])),
            "longest_gap": np.diff(zeros).max(),
            "longest_gap_from": zeros[np.diff(zeros).argmax()],
        }
        assert table.stats(first, last) == mtable.stats(first, last) == expected
        halves = [np.sum(signs < 0), np.sum(signs >= 0)]
        assert table.histogram(2, first, last).tolist() == halves
        assert mtable.histogram(2, first, last).tolist() == halves


def test_bounds(table, known):
    expected = np.flatnonzero(9 * known**2 > np.arange(len(known)))
    last, bound = expected[-1], "sqrt(n)/3"
    assert table.bound(bound) == (last, known[last], pytest.approx(last**0.5 / 3))
    assert mtable.bound(bound, 1, 200_000) == table.bound(bound)
    assert np.array_equal(table.breaches(bound), (expected, known[expected]))
    assert np.array_equal(mtable.breaches(bound, 1, 999, limit=3)[0], expected[:3])
    assert table.count_breaches(bound) == len(expected)
    assert mtable.count_breaches(bound, 1, 200_000) == len(expected)
    assert table.bound("sqrt(x)") is None


def test_bad_bounds(window):
    for bound, cause in [("n+", "cannot read"), ("1/(n-1500)", "1500")]:
        with pytest.raises(ValueError, match=cause):
            window.bound(bound)


def test_summits(table):
    summits, _ = table.extrema(kind="ratio-records", summits=True)
    assert summits.tolist()[:6] == [201, 221, 1418, 3295, 31990, 48433]
    with pytest.raises(ValueError, match="ratio-records"):
        table.extrema(summits=True)


def test_quotients(known):
    n, values = mtable.quotients(199_999)
    assert np.array_equal(n, np.unique(199_999 // np.arange(1, 200_000)))
    assert np.array_equal(values, known[n])
    assert [len(column) for column in mtable.quotients(0)] == [0, 0]


def test_squarefree(known):
    assert mtable.squarefree(200_000) == np.count_nonzero(np.diff(known))


def test_a_limit_on_memory_is_kept_or_refused(tmp_path):
    with pytest.raises(ValueError, match="needs"):
        mtable.quotients(10**16, max_memory=10**8)
    with pytest.raises(ValueError, match="needs"):
        mtable.build(tmp_path / "m.mtab", 10**6, max_memory=1000)
    mtable.build(tmp_path / "m.mtab", 1000)
    table = pickle.loads(pickle.dumps(mtable.Table(tmp_path / "m.mtab", max_memory=1)))
    with pytest.raises(ValueError, match="needs"):
        table.stats(1, 10**8)
