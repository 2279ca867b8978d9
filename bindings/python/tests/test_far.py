from pathlib import Path

import numpy as np
import pytest

import mtable

M_1E20 = 461113106


def test_estimates() -> None:
    estimates, errors = mtable.estimate([10**12, 10**16])
    assert estimates.dtype == errors.dtype == np.float64
    assert (abs(estimates - [62366, -3195437]) < 4 * errors).all()
    assert (errors <= [2e3, 2e5]).all()
    assert mtable.estimate(np.array([10**12]), error=0.01)[1][0] > 4 * errors[0]
    for n, error in [(0, 0.002), (10**27, 0.002), (10**12, 0.0), (10**12, 1e-9)]:
        with pytest.raises(ValueError):
            mtable.estimate([n], error=error)


def test_values_share_a_line() -> None:
    n = [10**10, 7, 6 * 10**9, 8 * 10**9]
    assert mtable.values(n, engine="analytic").tolist() == [mtable.mertens(x) for x in n]


def test_the_analytic_engine_gives_what_the_sieve_does(tmp_path: Path) -> None:
    first, last = 7 * 10**9, 8 * 10**9
    with pytest.warns(RuntimeWarning, match="risk"):
        for _ in range(2):
            found = mtable.minmax(first, last, engine="analytic", checkpoint=tmp_path / "saved")
            assert found == mtable.minmax(first, last, engine="sieve")
        with pytest.raises(ValueError, match="another question"):
            mtable.zeros(first, last, engine="analytic", checkpoint=tmp_path / "saved")


def test_ranges_past_2_to_the_64() -> None:
    first, last, known = 10**20, 10**20 + 99, {10**20: M_1E20}
    values = M_1E20 + np.cumsum([0, *mtable.mobius_range(first + 1, last)], dtype=np.int64)
    with pytest.warns(RuntimeWarning, match="on trust"):
        least, _ = mtable.minmax(first, last, known=known)
        assert least == (first + int(values.argmin()), values.min())
        found = mtable.find(M_1E20, first, last, known=known)
        assert found.tolist() == [first + int(at) for at in np.flatnonzero(values == M_1E20)]
        assert mtable.count(M_1E20, first, last, known=known) == len(found)
        assert mtable.values([last], known=known)[0] == values[-1]
        assert mtable.stats(first, last, known=known)["positive"] == 100
        assert mtable.extrema(first + 1, last, local=True, known=known)[1].min() == values.min()
    with pytest.raises(ValueError, match="disagree"):
        mtable.values([last], known={first: M_1E20, last: int(values[-1]) + 2})


def test_bad_keywords() -> None:
    with pytest.raises(TypeError, match="enigne"):
        mtable.minmax(1, 9, enigne="analytic")
    with pytest.raises(ValueError, match="enclosure and analytic"):
        mtable.minmax(1, 9, engine="ht")
