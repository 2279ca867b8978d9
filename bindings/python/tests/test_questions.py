from fractions import Fraction

import numpy as np
import pytest

import mtable


def test_minmax(table: mtable.Table, known: np.ndarray) -> None:
    for first, last in [(1, 200_000), (777, 777), (40_000, 61_234)]:
        part = known[first : last + 1]
        expected = (first + part.argmin(), part.min()), (first + part.argmax(), part.max())
        assert table.minmax(first, last) == mtable.minmax(first, last) == expected
    assert table.minmax() == table.minmax(1, 200_000)


def test_ratios(table: mtable.Table, known: np.ndarray) -> None:
    def square(n: int) -> Fraction:
        return Fraction(int(known[n] * abs(known[n])), n)

    records, low, high = [201], 201, 201
    for n in range(202, 30_001):
        low, high = min(low, n, key=square), max(high, n, key=square)
        records += [n] if n in (low, high) else []
    assert table.minmax(last=30_000, ratio=True) == ((low, known[low]), (high, known[high]))
    assert table.extrema(last=30_000, kind="ratio-records")[0].tolist() == records


def test_find(table: mtable.Table, known: np.ndarray) -> None:
    expected = np.flatnonzero(known == -50)
    assert table.find(-50).dtype == np.uint64
    assert np.array_equal(table.find(-50), expected)
    assert np.array_equal(mtable.find(-50, 1, 200_000), expected)
    assert np.array_equal(table.find(-50, limit=1), expected[:1])
    assert np.array_equal(table.find(50, abs=True), np.flatnonzero(abs(known) == 50))
    assert (table.count(-50), table.find(10**6).size) == (len(expected), 0)


def test_what_a_table_lacks_is_sieved(window: mtable.Table) -> None:
    assert window.find(0, 1, 58).tolist() == [2, 39, 40, 58]
    assert window.minmax(1, 3000) == mtable.minmax(1, 3000)


def test_bad_questions(window: mtable.Table) -> None:
    with pytest.raises(ValueError, match="negative"):
        window.find(-1, abs=True)
    with pytest.raises(ValueError, match="large"):
        window.find(2**63)
    with pytest.raises(TypeError):
        window.find(1.0)
