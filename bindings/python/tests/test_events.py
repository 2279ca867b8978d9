import numpy as np
import pytest


def test_zeros(table, known):
    zeros = np.flatnonzero(known == 0)[1:]
    assert np.array_equal(table.zeros(), zeros)
    assert table.count_zeros() == len(zeros)
    assert table.zeros(39, 58).tolist() == [39, 40, 58]
    assert table.count_zeros(last=39) == 2
    assert table.zeros(3, 38).size == 0


def test_records(table, known):
    spread = np.maximum.accumulate(known) - np.minimum.accumulate(known)
    n, values = table.extrema()
    assert np.array_equal(n, np.flatnonzero(np.diff(spread)) + 1)
    assert np.array_equal(values, known[n])


def test_other_kinds(table):
    assert [part.tolist() for part in table.extrema(1, 39, kind="peaks")] == [[1, 31], [1, -4]]
    n, _ = table.extrema(kind="ratio")
    assert n[0] > 200
    assert set(n) < set(table.extrema()[0])
    with pytest.raises(ValueError, match="records"):
        table.extrema(kind="highest")


@pytest.mark.parametrize("name", ["zeros", "count_zeros", "extrema"])
def test_bad_ranges(window, name):
    for ends in [(-1,), (999,), (1000, 2001), (1000, 2**64), (1500, 1200)]:
        with pytest.raises(IndexError):
            getattr(window, name)(*ends)
    with pytest.raises(TypeError):
        getattr(window, name)(1e3)
