from fractions import Fraction

import numpy as np
import pytest


class Integer:
    """Like Sage's integer, it is no subclass of int."""

    def __init__(self, value):
        self.value = value

    def __index__(self):
        return self.value


def test_one(table, known):
    for n in [0, 1, 2, 50_000, 50_001, table.last]:
        for kind in [int, np.int64, np.uint32, Integer]:
            value = table[kind(n)]
            assert type(value) is int
            assert value == known[n]


@pytest.mark.parametrize("dtype", [*np.typecodes["AllInteger"], ">i4", ">u8", object])
def test_dtypes(table, known, dtype):
    values = table[np.arange(128).astype(dtype)]
    assert values.dtype == np.int64
    assert np.array_equal(values, known[:128])


def test_shapes_and_strides(table, known):
    n = np.random.default_rng(1).integers(len(known), size=(20, 30, 40))
    unaligned = np.frombuffer(b"\0" + n.tobytes(), n.dtype, offset=1)
    repeated = np.broadcast_to(n[0, 0], (3, 40))
    for key in [n, n.T, n[::-2, 3, 1::3], n[:, :0], np.array(7), unaligned, repeated]:
        assert np.array_equal(table[key], known[key])


def test_sequences(table):
    assert table[[Integer(5), np.uint64(1), 3]].tolist() == [-2, 1, -1]
    assert table[[[1], [2]]].tolist() == [[1], [0]]
    assert table[range(3)].tolist() == [0, 1, 0]
    assert table[[]].shape == (0,)


@pytest.mark.parametrize("step", [None, 2, 63, 64, 20_000, 2**64 + 1, -1, -7, -(2**70)])
def test_slices(table, known, step):
    ends = [None, 0, 1, 49_999, 123_456, table.last]
    for start in ends:
        for stop in ends:
            assert table[start:stop:step].tolist() == known.tolist()[start:stop:step]


def test_slice_ends(table, known):
    assert np.array_equal(table[Integer(3) : Integer(9) : Integer(2)], known[3:9:2])
    assert table[table.last : table.last + 1].tolist() == [known[-1]]


def test_window(window, known):
    assert (window.first, window.last) == (1000, 2000)
    assert np.array_equal(window[:], known[1000:2001])
    assert np.array_equal(window[::-1], known[2000:999:-1])
    asked = [-1, 0, 999, 1000, 2000, 2001, 2**64 + 1000]
    assert [n for n in asked if n in window] == [0, 1000, 2000]
    assert "1000..2000" in repr(window)


@pytest.mark.parametrize(
    "key",
    [
        *[-1, 999, 2001, 2**64 - 1, 2**64 + 1000, Integer(-1), np.int8(-1)],
        *[[1000, -1], [2**64 + 1000], [1000, 2**63], np.array([1000, 2001]), np.array([-1], "i1")],
        *np.s_[-1:, :-1, 999:1005, 0:1005, 1990:2002, 3000:, :5, 2001:1990:-1, : 2**127, : 2**200],
    ],
)
def test_outside(window, key):
    with pytest.raises(IndexError):
        window[key]


@pytest.mark.parametrize(
    "key",
    [
        *[1e3, np.float64(1000), Fraction(1000), "1000", None, [1000, 1e3], [[1000], []]],
        *[np.array([1e3]), np.array([True]), *np.s_[1e3:, :2e3, ::1.0]],
    ],
)
def test_not_integers(window, key):
    with pytest.raises(TypeError):
        window[key]


def test_zero_step(window):
    with pytest.raises(ValueError, match="zero"):
        window[::0]


def test_not_iterable(window):
    """Python's fallback would stop in silence at the first n that is missing."""
    with pytest.raises(TypeError):
        iter(window)
