import pickle

import numpy as np
import pytest

import mtable


@pytest.mark.parametrize("engine", ["classical", "ht", "analytic"])
def test_values(table, engine):
    for x, value in [(0, 0), (1, 1), (np.int64(10**6), 212), (10**9, -222)]:
        assert mtable.mertens(x, engine=engine) == value
        assert mtable.mertens(x, engine=engine, table=table, threads=1) == value


def test_checkpoint(tmp_path):
    path = tmp_path / "state"
    assert mtable.mertens(10**12, checkpoint=path) == 62366
    with pytest.raises(ValueError, match="belongs to"):
        mtable.mertens(10**11, checkpoint=path)


def test_bad_arguments():
    for x, words in [(-1, "negative"), (10**26 + 1, "1e26"), (2**128, "large"), (9**9999, "large")]:
        with pytest.raises(ValueError, match=words):
            mtable.mertens(x)
    with pytest.raises(TypeError):
        mtable.mertens(1e9)
    with pytest.raises(ValueError, match="classical"):
        mtable.mertens(1, engine="fast")
    with pytest.raises(ValueError, match="negative"):
        mtable.mertens(1, threads=-1)


def test_height_factor() -> None:
    assert mtable.mertens(10**10, engine="analytic", height_factor=2) == -33722
    with pytest.raises(ValueError, match="positive"):
        mtable.mertens(10**10, engine="analytic", height_factor=-1)


def test_plan() -> None:
    near, far = mtable.plan(10**12, threads=1), mtable.plan(10**24, engine="ht", threads=1)
    assert (near["engine"], far["engine"], far["threads"]) == ("classical", "ht", 1)
    assert 0 < near["seconds"] < 60 < far["seconds"] and 0 < near["memory"] < far["memory"]


def test_a_plain_build_says_how_to_get_a_gpu():
    assert mtable.mertens(10**9, device="cpu") == -222 and "gpu" not in mtable.plan(10**9)
    for call in (mtable.mertens, mtable.plan):
        with pytest.raises(ValueError, match="--features gpu"):
            call(1000, device="gpu")
        with pytest.raises(ValueError, match="cpu and gpu"):
            call(1000, device="tpu")


def test_check() -> None:
    assert [mtable.check(10**6 + 1, value) for value in (213, 215)] == ["exact", "wrong"]


def test_a_verdict_is_true_only_if_the_value_passed() -> None:
    assert mtable.check(10**10, -33722) and not mtable.check(10**10, 5)
    words = ["exact", "plausible", "wrong", "untested"]
    verdicts = pickle.loads(pickle.dumps([mtable.Verdict(word) for word in words]))
    assert [bool(verdict) for verdict in verdicts] == [True, True, False, False]
    assert verdicts == words and repr(verdicts) == repr(words)
    assert [f"{verdict}" for verdict in verdicts] == words and set(verdicts) == set(words)


def test_mobius(known: np.ndarray) -> None:
    assert [mtable.mobius(n) for n in (1, 30, 10**20 + 39, 2**64 + 1, 10**26)] == [1, -1, -1, 1, 0]
    assert np.array_equal(mtable.mobius_range(1, len(known) - 1), np.diff(known))
    assert np.array_equal(mtable.mertens_range(100_000, 200_000), known[100_000:])
    assert mtable.mobius_range(2**64 - 3, 2**64 + 1).tolist() == [-1, 0, -1, 0, 1]
    assert mtable.mobius_sum(2**64 - 3, 2**64 + 1) == -1
    for n in [0, -1, 10**26 + 1]:
        with pytest.raises(ValueError):
            mtable.mobius(n)
    with pytest.raises(TypeError):
        mtable.mobius(1e9)


def test_a_warning_is_one_of_pythons() -> None:
    with pytest.warns(RuntimeWarning, match=r"μ\(0\)"):
        assert mtable.mobius_range(0, 2).tolist() == [0, 1, -1]


def test_mobius_takes_one_n_or_an_array():
    mu = mtable.mobius_range(1, 70_000)
    assert (mtable.mobius(np.arange(1, 70_001)) == mu).all()
    assert [mtable.mobius(n) for n in range(1, 3000)] == mu[:2999].tolist()
    assert mtable.mobius([[6, 4], [10**20 + 39, 1]]).tolist() == [[1, 0], [-1, 1]]
    assert [mtable.mobius(n) for n in (np.int64(30), np.array(30))] == [-1, -1]
    assert mtable.mobius([]).shape == (0,)
    for bad, error in [(np.array([3, -1]), ValueError), ([0], ValueError), (np.ones(2), TypeError)]:
        with pytest.raises(error):
            mtable.mobius(bad)


def test_short_calls_agree_with_the_table_where_their_route_changes(table):
    first, last = 2**16 - 50, 2**16 + 50
    expected = table[first : last + 1]
    assert [mtable.mertens(n) for n in range(first, last + 1)] == expected.tolist()
    assert (mtable.mertens_range(first, last) == expected).all()
    assert (mtable.mertens_range(first, 2**16) == expected[:51]).all()
    assert mtable.mobius_sum(first + 1, 2**16) == expected[50] - expected[0]
