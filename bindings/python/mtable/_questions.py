"""Questions about a range. `Table` has each as a method too."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, SupportsIndex

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._arguments import (
    MAX_ARGUMENT,
    Enclosed,
    Integers,
    Limits,
    MaybeInt,
    Path,
    Sum,
    Values,
    dtype_holding,
    natural,
    paths,
    position,
    query,
    signed,
)
from ._mtable import Query, Reader

if TYPE_CHECKING:
    from typing_extensions import Unpack


class How(Limits, total=False):
    table: Reader | None
    engine: Literal["auto", "sieve", "enclosure", "analytic"] | None
    known: Mapping[int, SupportsIndex] | None
    checkpoint: Path | None


def _end(end: MaybeInt) -> int | None:
    if end is None:
        return None
    if (n := position(end, 128)) > MAX_ARGUMENT:
        raise IndexError(f"{n} is too large")
    return n


def _about(first: MaybeInt, last: MaybeInt, how: How) -> Query:
    return query((_end(first), _end(last)), **how)


def _dtype(last: MaybeInt, how: How, wanted: DTypeLike | None) -> np.dtype[Any]:
    """The type of an array of n from a range, or of counts of them."""
    if last is None:
        last = 0 if (table := how.get("table")) is None else table.last
    return dtype_holding(0, position(last, 128), wanted)


def _limit(limit: MaybeInt) -> int:
    return 2**64 - 1 if limit is None else natural(limit, 64)


def minmax(
    first: MaybeInt = None,
    last: MaybeInt = None,
    *,
    ratio: bool = False,
    of: Sum = "M",
    **how: Unpack[How],
) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
    """((n, least), (n, greatest)) of M(n) from `first` to `last`, each at the first n that has it.

    With `ratio` it compares M(n)/√n exactly, by default from n = 201, and still gives M(n).

    `of` may name "m", for Σ μ(k)/k, or "mcheck", for Σ μ(k)/k·log(n/k) - 1. Their ratio is the
    value times √n. Each extreme is then (n, low, high): a proved interval that holds it, and that
    at n too.

    Every question includes both ends of its range, which goes up to 10^26. It takes these keywords:

    `table`: serves what it holds, and gives any end that is left out.
    `engine`: how the rest is searched. "sieve" and "enclosure" are proofs, and "auto", the default,
    takes the quicker for each part. "analytic" sieves only where the smooth M says that an answer
    may be. That this misses nothing is estimated, and its risk is a warning.
    `known`: a dict of n and M(n), which are taken on trust and sieved from.
    `checkpoint`: a file that keeps the work, so that the same call carries on.
    `max_memory`, in bytes, and `threads`.
    """
    if of == "M":
        return _about(first, last, how).minmax(ratio)
    least, greatest = _about(first, last, how).minmax_of(ratio, of)
    return least, greatest


def find(
    value: SupportsIndex,
    first: MaybeInt = None,
    last: MaybeInt = None,
    *,
    abs: bool = False,
    limit: MaybeInt = None,
    dtype: DTypeLike | None = None,
    **how: Unpack[How],
) -> Integers:
    """Each n with M(n) = `value`, or with `abs` |M(n)| = `value`. It stops at `limit` of them.

    The array is of int64, or of Python's integers if the range reaches 2^63, unless `dtype` names
    a type that holds the whole range. `minmax` describes the other keywords.
    """
    dtype = _dtype(last, how, dtype)
    return np.asarray(_about(first, last, how).find(signed(value), abs, _limit(limit)), dtype)


def count(
    value: SupportsIndex,
    first: MaybeInt = None,
    last: MaybeInt = None,
    *,
    abs: bool = False,
    **how: Unpack[How],
) -> int:
    """How many n `find` would give."""
    return _about(first, last, how).count(signed(value), abs)


def zeros(
    first: MaybeInt = None,
    last: MaybeInt = None,
    *,
    dtype: DTypeLike | None = None,
    **how: Unpack[How],
) -> Integers:
    """As `find`, for the value 0."""
    return find(0, first, last, dtype=dtype, **how)


def extrema(
    first: MaybeInt = None,
    last: MaybeInt = None,
    *,
    kind: Literal["records", "peaks", "ratio", "ratio-records"] = "records",
    summits: bool = False,
    local: bool = False,
    dtype: DTypeLike | None = None,
    **how: Unpack[How],
) -> tuple[Integers, Values]:
    """The extrema of one `kind`, as arrays of n and of M(n). The other keywords are as for `find`.

    "records": each n where M(n) is above, or below, every earlier value.
    "peaks": for each excursion from zero that a zero ends, the first greatest |M(n)|.
    "ratio": each record with n > 200 whose |M(n)|/√n beats every earlier one of its sign.
    "ratio-records": the first n above 200, then each n where M(n)/√n is above, or below, every
    value since. Of those between two zeros of M, `summits` keeps the greatest |M(n)|/√n.

    They count from n = 1, or in a table that starts later from its start. With `local` they count
    from `first`.
    """
    dtype = _dtype(last, how, dtype)
    n, values = _about(first, last, how).extrema(kind, summits, local)
    return np.asarray(n, dtype), values


def stats(
    first: MaybeInt = None,
    last: MaybeInt = None,
    *,
    log: bool = False,
    integrals: bool = False,
    **how: Unpack[How],
) -> dict[str, Any]:
    """How M behaves from `first` to `last`, as a dict. `minmax` describes the keywords.

    "positive", "negative" and "zero" count the n. "sign_changes" counts how often the sign differs
    from the last nonzero one. "longest_gap" is the greatest difference of two consecutive zeros,
    and "longest_gap_from" the lower zero of the first such pair. With under two zeros, both are 0.

    With `log` it has the first three as shares, where n weighs log(1 + 1/n). With `integrals` it
    has the sums of M(n), |M(n)| and M(n)²/(n(n + 1)), as "integral", "integral_abs" and
    "mean_square".
    """
    if log and integrals:
        raise ValueError("give log or integrals, not both")
    about = _about(first, last, how)
    if integrals:
        return dict(
            zip(("integral", "integral_abs", "mean_square"), about.integrals(), strict=True)
        )
    return about.log_stats() if log else about.stats()


def histogram(
    bins: SupportsIndex,
    first: MaybeInt = None,
    last: MaybeInt = None,
    *,
    log: bool = False,
    dtype: DTypeLike | None = None,
    **how: Unpack[How],
) -> NDArray[Any]:
    """How many n have M(n)/√n in each of `bins` equal bins from -1 to 1, exactly.

    Each bin has its lower end, and the last has 1 too. With `log` it gives shares, where n weighs
    log(1 + 1/n). The other keywords are as for `find`.
    """
    if log:
        return np.asarray(_about(first, last, how).log_histogram(natural(bins, 64)), dtype)
    dtype = _dtype(last, how, dtype)
    return np.asarray(_about(first, last, how).histogram(natural(bins, 64)), dtype)


def bound(
    bound: str,
    first: MaybeInt = None,
    last: MaybeInt = None,
    *,
    of: Sum | None = None,
    **how: Unpack[How],
) -> tuple[int, Any, float] | None:
    """(n, M(n), bound) for the last n with |M(n)| > `bound`, or None if there is none.

    `bound` is text such as "0.5*sqrt(n)", or a claim as a paper prints it, in Unicode or TeX. Each
    comparison is proved, and equality holds but with "<". A bound that is malformed, undefined
    in the range, or too close to decide is a ValueError. `minmax` describes the keywords.

    A statement such as "|m(x)| ≤ 1/4343" chooses `of`. The value is then a rounded float.
    """
    return _about(first, last, how).last_breach((bound, of))


def breaches(
    bound: str,
    first: MaybeInt = None,
    last: MaybeInt = None,
    *,
    of: Sum | None = None,
    limit: MaybeInt = None,
    dtype: DTypeLike | None = None,
    **how: Unpack[How],
) -> tuple[Integers, NDArray[Any]]:
    """Every n with |M(n)| > `bound`, as arrays of n and of M(n). See `bound` and `find`."""
    dtype = _dtype(last, how, dtype)
    n, values = _about(first, last, how).breaches((bound, of), _limit(limit))
    return np.asarray(n, dtype), values


def count_breaches(
    bound: str,
    first: MaybeInt = None,
    last: MaybeInt = None,
    *,
    of: Sum | None = None,
    **how: Unpack[How],
) -> int:
    """How many n `breaches` would give."""
    return _about(first, last, how).count_breaches((bound, of))


def prove(
    bound: str,
    first: MaybeInt = None,
    last: MaybeInt = None,
    *,
    of: Sum | None = None,
    real: bool = False,
    best: bool = False,
    **how: Unpack[How],
) -> dict[str, Any]:
    """Tests a claim as `bound` does, and gives the record of `mtable bound --json`, as a dict.

    The claim is proved if both "holds" and "proved" are true: the second says that the answer rests
    on no estimate and no `known` value. "breach" is the last, or None, and "parts" gives the method
    for each part of the range. With `real` the claim is about every real x. With `best`, "constant"
    is the least C for which C·`bound` holds, rounded up, and "n" the first that needs it.
    """
    record: dict[str, Any] = json.loads(_about(first, last, how).prove((bound, of), real, best))
    return record


def enclose(
    first: SupportsIndex,
    last: SupportsIndex,
    *,
    rows: SupportsIndex = 1000,
    error: float = 0.05,
    of: Sum = "M",
    checkpoint: Path | None = None,
    max_memory: MaybeInt = None,
    threads: MaybeInt = None,
) -> Enclosed:
    """Proved bounds on M(n)/√n, as four arrays: first, last, low and high.

    low[i] ≤ M(n)/√n ≤ high[i] for each n from first[i] to last[i]. The `rows` cover the range,
    evenly in log n. Each bound is within twice the `error` of M's own extreme in its row. The types
    of first and last are as for `find`, and `minmax` describes the other keywords.
    """
    how = How(checkpoint=checkpoint, max_memory=max_memory, threads=threads)
    return _arrays(*_about(first, last, how).enclose(natural(rows, 64), error, of))


def enclose_shard(
    path: Path,
    shard: tuple[SupportsIndex, SupportsIndex],
    first: SupportsIndex,
    last: SupportsIndex,
    *,
    rows: SupportsIndex = 1000,
    error: float = 0.05,
    of: Sum = "M",
    max_memory: MaybeInt = None,
    threads: MaybeInt = None,
) -> None:
    """With `shard` = (i, n), does part i of n of the work of `enclose`, counting from 1.

    It writes the part to `path`, which is its checkpoint too. `merge_enclosure` joins all n.
    """
    how = How(checkpoint=path, max_memory=max_memory, threads=threads)
    index, count = (natural(number, 32) for number in shard)
    _about(first, last, how).enclose_shard(natural(rows, 64), error, of, index, count)


def merge_enclosure(parts: Iterable[Path], **limits: Unpack[Limits]) -> Enclosed:
    """What `enclose` would give, from the files of all of its shards, in any order."""
    return _arrays(*query(**limits).merge_enclosure(paths(parts)))


def plot(
    path: Path,
    first: MaybeInt = None,
    last: MaybeInt = None,
    *,
    of: Sum | None = None,
    ratio: bool = False,
    log: bool = False,
    size: tuple[SupportsIndex, SupportsIndex] | None = None,
    title: str | None = None,
    bound: str | None = None,
    estimate: bool = False,
    error: float | None = None,
    **how: Unpack[How],
) -> None:
    """Draws M, or its `ratio`, in a file named .svg or .png. With .csv it has the exact columns.

    Each column spans the least and the greatest value in it, to a pixel. `log` spaces n
    logarithmically, `size` is (width, height) in pixels, and ±`bound` is drawn too. With `estimate`
    it draws estimates, whose standard `error` is as for that function. `minmax` describes the other
    keywords.
    """
    about, table = _about(first, last, how), how.get("table")
    if error is not None and not estimate:
        raise ValueError("error needs estimate=True")
    if last is None:
        if table is None:
            raise ValueError("with no table, a range needs its last n")
        last = table.last
    pixels = None if size is None else [natural(side, 32) for side in size]
    look: dict[str, object] = {"of": of, "ratio": ratio, "log": log, "size": pixels, "title": title}
    look |= {"bound": bound, "estimate": estimate, "error": error}
    about.plot(path, {"ends": (first, 1 if table is None else table.first, last), **look})


def _arrays(ends: list[Any], bounds: list[NDArray[np.float64]]) -> Enclosed:
    dtype = dtype_holding(0, int(ends[1][-1]), None)
    return np.asarray(ends[0], dtype), np.asarray(ends[1], dtype), bounds[0], bounds[1]
