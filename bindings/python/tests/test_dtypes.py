"""No array wraps around in ordinary arithmetic, unless a narrow type was asked for."""

import numpy as np
import pytest

import mtable


def arrays(table: mtable.Table, **keywords: object) -> list[np.ndarray]:
    return [
        table.zeros(1, 100, **keywords),
        mtable.zeros(1, 100, **keywords),
        table.find(1, 1, 100, **keywords),
        table.extrema(1, 100, **keywords)[0],
        table.breaches("0.5*sqrt(n)", 1, 100, **keywords)[0],
        table.histogram(2, 1, 100, **keywords),
    ]


def test_mobius() -> None:
    mu = mtable.mobius_range(1, 10**4)
    assert mu.dtype == np.int64 and np.dot(mu, mu) == 6083
    for dtype in [np.int8, "int32", object]:
        other = mtable.mobius_range(1, 10**4, dtype=dtype)
        assert other.dtype == dtype and other.tolist() == mu.tolist()


def test_arrays_of_n_are_signed(table: mtable.Table) -> None:
    assert all(array.dtype == np.int64 for array in arrays(table))
    zeros = table.zeros(1, 58)
    assert (zeros[:-1] - zeros[1:]).tolist() == [-37, -1, -18]
    assert (zeros + table[zeros]).dtype == np.int64


@pytest.mark.parametrize("dtype", [np.uint64, np.int8, ">u2", object])
def test_any_type_that_holds_the_range(table: mtable.Table, dtype: object) -> None:
    for asked, usual in zip(arrays(table, dtype=dtype), arrays(table), strict=True):
        assert asked.dtype == dtype and asked.tolist() == usual.tolist()


def test_a_type_that_would_wrap_or_round_is_refused(table: mtable.Table) -> None:
    assert table.zeros(1, 127, dtype=np.int8).size > 0
    for last, dtype in [(128, np.int8), (256, np.uint8), (None, np.int16), (9, float), (9, bool)]:
        for zeros in [table.zeros, lambda *ends, dtype: table.find(0, *ends, dtype=dtype)]:
            with pytest.raises(ValueError, match="not a type"):
                zeros(1, last, dtype=dtype)
    with pytest.raises(ValueError, match="not a type"):
        mtable.mobius_range(1, 9, dtype=np.uint8)


@pytest.mark.filterwarnings("ignore:.*on trust")
def test_either_side_of_2_to_the_63() -> None:
    # Only the n matter here, so an estimate serves as the known value.
    known = {2**63: int(mtable.estimate([2**63])[0][0])}
    top = 2**63 - 1

    def first_row(last: int, **keywords: object) -> np.ndarray:
        return mtable.breaches("1", last, last, known=known, **keywords)[0]

    assert first_row(top).dtype == np.int64 and first_row(top).tolist() == [top]
    assert first_row(top + 1).dtype == object and type(first_row(top + 1)[0]) is int
    assert first_row(top + 1, dtype=np.uint64).tolist() == [top + 1]
    with pytest.raises(ValueError, match="not a type"):
        first_row(top + 1, dtype=np.int64)
