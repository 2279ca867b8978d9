"""m and m̌, shares and integrals, pictures, and the calls about files."""

import json

import numpy as np
import pytest

import mtable


@pytest.fixture(scope="module")
def sums(known):
    """m(n) and m̌(n) − 1 for each n from 0."""
    n = np.arange(1, len(known), dtype=np.longdouble)
    m = np.cumsum(np.diff(known) / n)
    check = m * np.log(n) - np.cumsum(np.diff(known) * np.log(n) / n) - 1
    return {"m": np.r_[0, m].astype(float), "mcheck": np.r_[-1, check].astype(float)}


@pytest.mark.parametrize("of", ["m", "mcheck"])
def test_values_estimates_and_extremes_hold_the_plain_sums(sums, table, of):
    n, plain = [77, 5, 199_999], sums[of]
    low, high = mtable.reciprocal_sum(n, of=of)
    assert np.all((low <= plain[n]) & (plain[n] <= high) & ((high - low) * np.sqrt(n) <= 1e-6))
    assert mtable.reciprocal_sum(np.int64(5), of=of) == (low[1], high[1])
    value, error = mtable.estimate(77, of=of)
    assert isinstance(value, float) and abs(value - plain[77]) <= error

    ratios = (plain * np.sqrt(np.arange(len(plain))))[1000:]
    least, greatest = table.minmax(1000, ratio=True, of=of)
    assert least == pytest.approx((1000 + ratios.argmin(), ratios.min(), ratios.min()))
    assert greatest == pytest.approx((1000 + ratios.argmax(), ratios.max(), ratios.max()))
    _, _, low, high = mtable.enclose(1000, table.last, rows=1, of=of)
    assert 0 <= ratios.min() - low[0] < 1e-5 and 0 <= high[0] - ratios.max() < 1e-5


def test_a_claim_about_m(sums):
    expected = np.flatnonzero(abs(sums["m"]) > 0.003)
    n, values = mtable.breaches("0.003", 1, 200_000, of="m")
    assert list(n) == list(expected) and values == pytest.approx(sums["m"][expected])
    assert mtable.bound("|m(x)| ≤ 0.003", 1, 200_000) == (n[-1], values[-1], 0.003)
    assert mtable.count_breaches("0.003", 1, 200_000, of="m") == len(n)
    record = mtable.prove("1/√x", 3, 200_000, of="m", best=True)
    assert record["of"] == "m" and record["low"] <= sums["m"][record["n"]] <= record["high"]
    with pytest.raises(ValueError, match="about m, and not M"):
        mtable.prove("|m(x)| ≤ 1", 1, 9, of="M")


def test_one_estimate_is_two_floats():
    values, errors = mtable.estimate([10**12])
    assert mtable.estimate(10**12) == (values[0], errors[0])


def test_shares_and_integrals(table, known):
    m, n = known[1:], np.arange(1.0, len(known))
    weights = np.log1p(1 / n) / np.log(len(known))
    expected = {"positive": m > 0, "negative": m < 0, "zero": m == 0}
    assert table.stats(log=True) == pytest.approx(
        {k: weights[v].sum() for k, v in expected.items()}
    )
    assert table.histogram(2, log=True)[0] == pytest.approx(weights[m < 0].sum())
    square = pytest.approx((m**2 / n / (n + 1)).sum(), 1e-11)
    sums = {"integral": m.sum(), "integral_abs": abs(m).sum(), "mean_square": square}
    assert table.stats(integrals=True) == sums


def test_pictures(table, known, tmp_path):
    table.plot(tmp_path / "m.svg", of="m", ratio=True, size=(640, 400), title="a<b", bound="1/√x")
    assert 'width="640"' in (svg := (tmp_path / "m.svg").read_text()) and "a&lt;b" in svg
    mtable.plot(tmp_path / "m.csv", 1, 9999)
    for first, last, low, high in np.loadtxt(tmp_path / "m.csv", int, delimiter=",", skiprows=1):
        assert (low, high) == (known[first : last + 1].min(), known[first : last + 1].max())
    mtable.plot(tmp_path / "far.png", 10**12, 10**13, estimate=True)
    assert (tmp_path / "far.png").read_bytes().startswith(b"\x89PNG")
    mtable.build(tmp_path / "table.svg", 99)
    for name, words in ("table.svg", "is a table"), ("m.pdf", "must end in"):
        with pytest.raises(ValueError, match=words):
            table.plot(tmp_path / name)


def test_info_and_verify(tmp_path, known):
    info = mtable.build(path := tmp_path / "m.mtab", 200_000).info()
    assert (info["to"], info["zeros"]) == (200_000, (known[1:] == 0).sum()) and json.dumps(info)
    assert mtable.verify(path) == mtable.verify(path, deep=True) == []
    damaged = bytearray(path.read_bytes())
    damaged[len(damaged) // 3] ^= 1
    path.write_bytes(damaged)
    assert mtable.verify(path) and mtable.repair(path) and not mtable.verify(path)
