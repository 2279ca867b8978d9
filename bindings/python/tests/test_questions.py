import inspect
from fractions import Fraction
from pathlib import Path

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


def test_records_count_from_1_unless_local(table: mtable.Table) -> None:
    for extrema in [table.extrema, mtable.extrema]:
        assert extrema(4, 31)[0].tolist() == [5, 13, 31]
        assert extrema(6, 31, local=True)[0].tolist() == [6, 13, 31]
    with pytest.raises(ValueError, match="local=True"):
        mtable.extrema(10**18, 10**18 + 9)


def test_a_method_is_the_function_with_its_table(table: mtable.Table, tmp_path: Path) -> None:
    assert mtable.stats(table=table) == table.stats(threads=1, checkpoint=tmp_path / "saved")
    assert (tmp_path / "saved").exists()
    assert table.find.__doc__ == mtable.find.__doc__
    assert inspect.signature(table.find) == inspect.signature(mtable.find)
    with pytest.raises(ValueError):
        mtable.stats()
