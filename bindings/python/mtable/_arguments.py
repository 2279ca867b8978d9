"""The types of arguments and answers. Integers are read exactly: nothing is rounded or wraps."""

import array
import inspect
import operator
import warnings
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import Any, Literal, SupportsIndex, TypeAlias, TypedDict

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._mtable import Query, Reader

MAX_ARGUMENT = 10**26

Path: TypeAlias = str | PathLike[str]
MaybeInt: TypeAlias = SupportsIndex | None
Values: TypeAlias = NDArray[np.int64]
# Of int64, unless the range or a `dtype` calls for another type.
Integers: TypeAlias = NDArray[Any]
Enclosed: TypeAlias = tuple[Integers, Integers, NDArray[np.float64], NDArray[np.float64]]
# stubtest takes an alias of several literals only as a union.
Sum: TypeAlias = Literal["M"] | Literal["m", "mcheck"]
# A range of a table, with the part of it that is damaged and the cause.
Damage: TypeAlias = tuple[int, int, str, str]


class Limits(TypedDict, total=False):
    max_memory: MaybeInt
    threads: MaybeInt


def natural(value: SupportsIndex, bits: int = 128, error: type[Exception] = ValueError) -> int:
    n = operator.index(value)
    if n < 0 or n.bit_length() > bits:
        # Python refuses to print an integer of thousands of digits.
        name = n if n.bit_length() < 1000 else "the argument"
        raise error(f"{name} is {'negative' if n < 0 else 'too large'}")
    return n


def naturals(values: Iterable[SupportsIndex]) -> list[int] | NDArray[np.uint64]:
    """The same for each of several. An array of integers is read at once."""
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "iu":
        natural(values.min(initial=0))
        return values.astype(np.uint64)
    return [natural(one) for one in values]


def word(value: MaybeInt) -> int | None:
    return None if value is None else natural(value, 64)


def position(value: SupportsIndex, bits: int = 64) -> int:
    """An n to look up, or an end of a range."""
    return natural(value, bits, IndexError)


def signed(value: SupportsIndex) -> int:
    """A value that M might have."""
    if not -(2**63) <= (n := operator.index(value)) < 2**63:
        raise ValueError("no value of M is that large")
    return n


def positions(key: object) -> NDArray[np.uint64]:
    """An array or nested sequence of n, as a copy that no other thread can change meanwhile."""
    # Left to guess a type for a list, NumPy would round a mixture of integers to floats.
    given = np.asarray(key, None if hasattr(key, "__array__") else object)
    if given.dtype.kind == "O":
        try:
            # Unlike NumPy, `array` takes only what has __index__, and never wraps.
            words = array.array("Q", given.ravel().tolist())
        except OverflowError:
            words = array.array("Q", map(position, given.flat))
        return np.asarray(words, np.uint64).reshape(given.shape)
    if given.dtype.kind not in "iu":
        raise TypeError(f"n must be an integer, not {given.dtype}")
    if given.dtype.kind == "i" and given.size > 0:
        position(given.min())
    return given.astype(np.uint64, order="C")


def paths(parts: Iterable[Path]) -> list[Path]:
    if isinstance(parts, str | PathLike):
        raise TypeError("parts must be a list of paths, not one path")
    return list(parts)


def dtype_holding(least: int, most: int, wanted: DTypeLike | None) -> np.dtype[Any]:
    """The type that is `wanted`, if it holds those. By default int64, or else Python's integers."""
    default = np.int64 if most < 2**63 else object
    dtype: np.dtype[Any] = np.dtype(default if wanted is None else wanted)
    if wanted is None:
        return dtype
    holds = dtype.kind in "iu" and np.iinfo(dtype).min <= least and most <= np.iinfo(dtype).max
    if not holds and dtype.kind != "O":
        raise ValueError(f"{dtype} is not a type of the integers from {least} to {most}")
    return dtype


def query(
    ends: Sequence[int | None] | None = None,
    /,
    *,
    table: Reader | None = None,
    engine: str | None = None,
    known: Mapping[int, SupportsIndex] | None = None,
    checkpoint: Path | None = None,
    max_memory: MaybeInt = None,
    threads: MaybeInt = None,
) -> Query:
    pairs = [] if known is None else [(natural(n), signed(known[n])) for n in known]
    return Query(table, ends, engine, pairs, checkpoint, word(max_memory), word(threads) or 0)


def warn(text: str) -> None:
    """Warns at the line that called this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, RuntimeWarning, stacklevel=level)
