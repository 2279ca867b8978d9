"""Values of M and μ that need no table, their estimates, and tests of them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, SupportsIndex, TypeAlias, TypedDict, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._arguments import (
    MAX_ARGUMENT,
    Integers,
    Limits,
    MaybeInt,
    Path,
    Sum,
    Values,
    dtype_holding,
    natural,
    naturals,
    query,
    signed,
)
from ._mtable import Reader
from ._mtable import mobius as _mobius

if TYPE_CHECKING:
    from typing_extensions import Unpack

Floats: TypeAlias = NDArray[np.float64]
Known: TypeAlias = Mapping[int, SupportsIndex] | None


class Means(Limits, total=False):
    table: Reader | None
    engine: Literal["classical", "ht", "analytic"] | None


class HowToCompute(Means, total=False):
    checkpoint: Path | None


class GpuShare(TypedDict):
    adapter: str
    share: float


class GpuPlan(TypedDict, total=False):
    gpu: GpuShare


class Plan(GpuPlan):
    engine: Literal["classical", "ht", "analytic"]
    threads: int
    seconds: float
    core_hours: float
    memory: int


class Verdict(str):
    """The word that `check` gives. It is true only if it is "exact" or "plausible"."""

    def __bool__(self) -> bool:
        return self in ("exact", "plausible")


def _span(first: SupportsIndex, last: SupportsIndex) -> tuple[int, int]:
    first, last = natural(first), natural(last)
    if first > last:
        raise ValueError(f"the range {first}..{last} ends before it starts")
    if last > MAX_ARGUMENT:
        raise ValueError(f"{last} is past the limit of 1e26")
    return first, last


def mertens(
    x: SupportsIndex,
    *,
    height_factor: float | None = None,
    device: Literal["cpu", "gpu"] = "cpu",
    **how: Unpack[HowToCompute],
) -> int:
    """M(x), for any x up to 10^26.

    `engine` is "classical", "ht" (Helfgott–Thompson) or "analytic", whose `height_factor` T/√x
    changes no result. It reads what `table` holds and sieves the rest, on so many `threads` and in
    at most `max_memory` bytes. With a `checkpoint` file, an interrupted run resumes.
    `device="gpu"` adds a GPU to the classical engine's threads, in a build with the feature `gpu`.
    """
    return query(known=None, **how).compute(natural(x), height_factor, device)


def plan(
    x: SupportsIndex,
    *,
    height_factor: float | None = None,
    device: Literal["cpu", "gpu"] = "cpu",
    **how: Unpack[HowToCompute],
) -> Plan:
    """What `mertens` should take on this machine: a dict of "engine", "threads", "seconds",
    "core_hours", and "memory" in bytes. On a GPU, "gpu" has its "adapter" and "share" of the work.
    """
    engine, threads, seconds, hours, memory, gpu = query(known=None, **how).plan(
        natural(x), height_factor, device
    )
    found = Plan(engine=engine, threads=threads, seconds=seconds, core_hours=hours, memory=memory)
    if gpu is not None:
        found["gpu"] = GpuShare(adapter=gpu[0], share=gpu[1])
    return found


def check(x: SupportsIndex, value: SupportsIndex, *, threads: MaybeInt = None) -> Verdict:
    """Tests the claim M(x) = `value` in each way that should take under a minute.

    It gives "exact" if a published value or an exact recomputation agrees, "plausible" if only
    weaker checks ran, "wrong" or "untested". Only the first two are true.
    """
    return Verdict(query(threads=threads).check(natural(x), signed(value)))


def values(
    n: Iterable[SupportsIndex],
    *,
    known: Known = None,
    **how: Unpack[Means],
) -> Values:
    """M at each of some n up to 10^26, as an int64 array.

    What `table` does not hold is computed by the `engine`, as for `mertens`. With "analytic", the
    values share one line. `known`, `max_memory` and `threads` are as for `minmax`.
    """
    return query(known=known, checkpoint=None, **how).values(False, naturals(n))


@overload
def reciprocal_sum(
    n: SupportsIndex, *, of: Sum = ..., error: float = ..., known: Known = ..., **how: Unpack[Means]
) -> tuple[float, float]: ...
@overload
def reciprocal_sum(
    n: Iterable[SupportsIndex],
    *,
    of: Sum = ...,
    error: float = ...,
    known: Known = ...,
    **how: Unpack[Means],
) -> tuple[Floats, Floats]: ...
def reciprocal_sum(
    n: SupportsIndex | Iterable[SupportsIndex],
    *,
    of: Sum = "m",
    error: float = 1e-6,
    known: Known = None,
    **how: Unpack[Means],
) -> tuple[Any, Any]:
    """(low, high), a proved interval that holds m(n) = Σ μ(k)/k, for any n up to 10^26.

    It is no wider than `error`/√n. With `of="mcheck"` it holds Σ μ(k)/k·log(n/k) - 1. Several n
    give two arrays. m needs M(n), which is found as `values` finds it.
    """
    found = query(known=known, checkpoint=None, **how).sums(_all(n), of, error)
    low, high = np.reshape(found, (-1, 2)).T.copy()
    return _as_asked(n, low, high)


@overload
def estimate(
    n: SupportsIndex, *, error: float = ..., of: Sum = ..., **limits: Unpack[Limits]
) -> tuple[float, float]: ...
@overload
def estimate(
    n: Iterable[SupportsIndex], *, error: float = ..., of: Sum = ..., **limits: Unpack[Limits]
) -> tuple[Floats, Floats]: ...
def estimate(
    n: SupportsIndex | Iterable[SupportsIndex],
    *,
    error: float = 0.002,
    of: Sum = "M",
    **limits: Unpack[Limits],
) -> tuple[Any, Any]:
    """M roughly at an n from 1 to 10^26, as the estimate and its error. Several n give two arrays.

    An error is one standard deviation of M(n) less its estimate, and is at most `error`·√n. For
    another sum, as `minmax` describes `of`, it is at most `error`/√n.
    """
    return _as_asked(n, *query(**limits).estimates(_all(n), error, of))


def _all(n: SupportsIndex | Iterable[SupportsIndex]) -> list[int]:
    return [natural(one) for one in n] if isinstance(n, Iterable) else [natural(n)]


def _as_asked(n: object, first: Floats, second: Floats) -> tuple[Any, Any]:
    """Two arrays for several `n`, and two floats for one."""
    return (first, second) if isinstance(n, Iterable) else (float(first[0]), float(second[0]))


@overload
def mobius(n: NDArray[Any] | Sequence[SupportsIndex], *, threads: MaybeInt = ...) -> Values: ...  # type: ignore[overload-overlap]
@overload
def mobius(n: SupportsIndex, *, threads: MaybeInt = ...) -> int: ...
def mobius(n: Any, *, threads: MaybeInt = None) -> int | Values:
    """μ(n), for any n from 1 to 10^26. An array or a list of n gives an int64 array of its shape.

    Those that lie close together are sieved, and the rest are factored.
    """
    if type(n) is int or not isinstance(n, Iterable) or getattr(n, "ndim", 1) == 0:
        return _mobius(natural(n))
    given = np.asarray(n, None if isinstance(n, np.ndarray) else object)
    return query(threads=threads).values(True, naturals(given.ravel())).reshape(given.shape)


def mobius_range(
    first: SupportsIndex,
    last: SupportsIndex,
    *,
    dtype: DTypeLike | None = None,
    threads: MaybeInt = None,
) -> Integers:
    """μ(first), ..., μ(last), anywhere up to 10^26, as an int64 array.

    `dtype=np.int8` takes an eighth of the memory, but NumPy's products of such arrays wrap around.
    """
    (first, last), dtype = _span(first, last), dtype_holding(-1, 1, dtype)
    mu = np.zeros(last - first + 1, np.int64 if dtype == np.int64 else np.int8)
    query(threads=threads).stream(True, first, last, 1, mu)
    return np.asarray(mu, dtype)


def mertens_range(first: SupportsIndex, last: SupportsIndex, *, threads: MaybeInt = None) -> Values:
    """M(first), ..., M(last), anywhere up to 10^26, as an int64 array."""
    first, last = _span(first, last)
    found = np.zeros(last - first + 1, np.int64)
    query(threads=threads).stream(False, first, last, 1, found)
    return found


def mobius_sum(first: SupportsIndex, last: SupportsIndex, *, threads: MaybeInt = None) -> int:
    """μ(first) + ... + μ(last), anywhere up to 10^26."""
    return query(threads=threads).mobius_sum(*_span(first, last))


def quotients(
    x: SupportsIndex, *, max_memory: MaybeInt = None, threads: MaybeInt = None
) -> tuple[Values, Values]:
    """Every distinct n = x // k > 0 in rising order, and M at each, as two int64 arrays.

    x is below 2^63. The work keeps within `max_memory` bytes, and the arrays take 32·√x more.
    """
    limited = query(max_memory=max_memory, threads=threads)
    n, found = limited.quotients(natural(x), lambda length: np.zeros(length, np.int64))
    return n, found


def squarefree(x: SupportsIndex, *, threads: MaybeInt = None) -> int:
    """The number of squarefree integers up to x, for any x up to 10^26."""
    return query(threads=threads).squarefree(natural(x))
