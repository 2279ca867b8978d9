from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import (
    Any,
    Literal,
    SupportsIndex,
    TypeAlias,
    TypedDict,
    final,
    overload,
    type_check_only,
)

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Unpack

__all__ = [
    "Table",
    "__version__",
    "bound",
    "breaches",
    "build",
    "check",
    "count",
    "count_breaches",
    "estimate",
    "extrema",
    "find",
    "histogram",
    "mertens",
    "mertens_range",
    "minmax",
    "mobius",
    "mobius_range",
    "mobius_sum",
    "plan",
    "quotients",
    "repair",
    "squarefree",
    "stats",
    "values",
    "zeros",
]
__version__: str

_Path: TypeAlias = str | PathLike[str]
_Integers: TypeAlias = Sequence[SupportsIndex | _Integers]
_Engine: TypeAlias = Literal["classical", "ht", "analytic"]
_Kind: TypeAlias = Literal["records", "peaks", "ratio", "ratio-records"]
_Columns: TypeAlias = tuple[NDArray[np.uint64], NDArray[np.int64]]
_Extremes: TypeAlias = tuple[tuple[int, int], tuple[int, int]]

@type_check_only
class _Plan(TypedDict):
    engine: _Engine
    threads: int
    seconds: float
    core_hours: float
    memory: int

@type_check_only
class _Means(TypedDict, total=False):
    known: Mapping[int, SupportsIndex] | None
    max_memory: SupportsIndex | None
    threads: SupportsIndex | None

@type_check_only
class _How(_Means, total=False):
    engine: Literal["sieve", "analytic"] | None
    checkpoint: _Path | None

@type_check_only
class _HowToCompute(_Means, total=False):
    engine: _Engine | None

@type_check_only
class _Stats(TypedDict):
    positive: int
    negative: int
    zero: int
    sign_changes: int
    longest_gap: int
    longest_gap_from: int

@final
class Table:
    def __new__(
        cls,
        path: _Path,
        *,
        max_memory: SupportsIndex | None = None,
        threads: SupportsIndex | None = None,
    ) -> Table: ...
    @property
    def first(self) -> int: ...
    @property
    def last(self) -> int: ...
    @property
    def complete(self) -> bool: ...
    @property
    def format_version(self) -> int: ...
    @property
    def engine(self) -> Literal["sieve", "analytic"]: ...
    @property
    def events(self) -> Literal["proved", "estimated", "none"]: ...
    @property
    def risk(self) -> float: ...
    def __setstate__(self, state: tuple[int, int]) -> None: ...
    def __contains__(self, n: SupportsIndex, /) -> bool: ...
    # An array has __index__ too, so it must come first.
    @overload
    def __getitem__(  # type: ignore[overload-overlap]
        self, key: slice | NDArray[np.integer[Any]] | _Integers, /
    ) -> NDArray[np.int64]: ...
    @overload
    def __getitem__(self, key: SupportsIndex, /) -> int: ...
    def zeros(
        self, first: SupportsIndex | None = None, last: SupportsIndex | None = None
    ) -> NDArray[np.uint64]: ...
    def count_zeros(
        self, first: SupportsIndex | None = None, last: SupportsIndex | None = None
    ) -> int: ...
    def extrema(
        self,
        first: SupportsIndex | None = None,
        last: SupportsIndex | None = None,
        *,
        kind: _Kind = "records",
        summits: bool = False,
    ) -> _Columns: ...
    def minmax(
        self,
        first: SupportsIndex | None = None,
        last: SupportsIndex | None = None,
        *,
        ratio: bool = False,
    ) -> _Extremes: ...
    def find(
        self,
        value: SupportsIndex,
        first: SupportsIndex | None = None,
        last: SupportsIndex | None = None,
        *,
        abs: bool = False,
        limit: SupportsIndex | None = None,
    ) -> NDArray[np.uint64]: ...
    def count(
        self,
        value: SupportsIndex,
        first: SupportsIndex | None = None,
        last: SupportsIndex | None = None,
        *,
        abs: bool = False,
    ) -> int: ...
    def stats(
        self, first: SupportsIndex | None = None, last: SupportsIndex | None = None
    ) -> _Stats: ...
    def histogram(
        self,
        bins: SupportsIndex,
        first: SupportsIndex | None = None,
        last: SupportsIndex | None = None,
    ) -> NDArray[np.uint64]: ...
    def bound(
        self, bound: str, first: SupportsIndex | None = None, last: SupportsIndex | None = None
    ) -> tuple[int, int, float] | None: ...
    def breaches(
        self,
        bound: str,
        first: SupportsIndex | None = None,
        last: SupportsIndex | None = None,
        *,
        limit: SupportsIndex | None = None,
    ) -> _Columns: ...
    def count_breaches(
        self, bound: str, first: SupportsIndex | None = None, last: SupportsIndex | None = None
    ) -> int: ...

def build(
    path: _Path,
    last: SupportsIndex,
    *,
    first: SupportsIndex | None = None,
    engine: Literal["sieve", "analytic"] | None = None,
    events: bool = True,
    layout: Literal["packed", "direct", "zstd"] | None = None,
    dense_to: SupportsIndex | None = None,
    stride: SupportsIndex | None = None,
    force: bool = False,
    max_memory: SupportsIndex | None = None,
    threads: SupportsIndex | None = None,
) -> Table: ...
def repair(
    path: _Path, *, threads: SupportsIndex | None = None
) -> list[tuple[int, int, str, str]]: ...
def mertens(
    x: SupportsIndex,
    *,
    engine: _Engine = "classical",
    table: Table | None = None,
    checkpoint: _Path | None = None,
    height_factor: float | None = None,
    max_memory: SupportsIndex | None = None,
    threads: SupportsIndex | None = None,
) -> int: ...
def plan(
    x: SupportsIndex,
    *,
    engine: _Engine = "classical",
    table: Table | None = None,
    checkpoint: _Path | None = None,
    height_factor: float | None = None,
    max_memory: SupportsIndex | None = None,
    threads: SupportsIndex | None = None,
) -> _Plan: ...
def check(
    x: SupportsIndex, value: SupportsIndex, *, threads: SupportsIndex | None = None
) -> Literal["exact", "plausible", "wrong", "untested"]: ...
def mobius(n: SupportsIndex) -> int: ...
def mobius_range(
    first: SupportsIndex, last: SupportsIndex, *, threads: SupportsIndex | None = None
) -> NDArray[np.int8]: ...
def mertens_range(
    first: SupportsIndex, last: SupportsIndex, *, threads: SupportsIndex | None = None
) -> NDArray[np.int64]: ...
def mobius_sum(
    first: SupportsIndex, last: SupportsIndex, *, threads: SupportsIndex | None = None
) -> int: ...
def estimate(
    n: Iterable[SupportsIndex],
    *,
    error: float = 0.002,
    max_memory: SupportsIndex | None = None,
    threads: SupportsIndex | None = None,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
def values(
    n: Iterable[SupportsIndex], *, table: Table | None = None, **how: Unpack[_HowToCompute]
) -> NDArray[np.int64]: ...
def minmax(
    first: SupportsIndex,
    last: SupportsIndex,
    *,
    ratio: bool = False,
    table: Table | None = None,
    **how: Unpack[_How],
) -> _Extremes: ...
def find(
    value: SupportsIndex,
    first: SupportsIndex,
    last: SupportsIndex,
    *,
    abs: bool = False,
    limit: SupportsIndex | None = None,
    table: Table | None = None,
    **how: Unpack[_How],
) -> NDArray[np.uint64]: ...
def count(
    value: SupportsIndex,
    first: SupportsIndex,
    last: SupportsIndex,
    *,
    abs: bool = False,
    table: Table | None = None,
    **how: Unpack[_How],
) -> int: ...
def zeros(
    first: SupportsIndex, last: SupportsIndex, *, table: Table | None = None, **how: Unpack[_How]
) -> NDArray[np.uint64]: ...
def extrema(
    first: SupportsIndex,
    last: SupportsIndex,
    *,
    kind: _Kind = "records",
    summits: bool = False,
    **how: Unpack[_How],
) -> _Columns: ...
def stats(
    first: SupportsIndex, last: SupportsIndex, *, table: Table | None = None, **how: Unpack[_How]
) -> _Stats: ...
def histogram(
    bins: SupportsIndex,
    first: SupportsIndex,
    last: SupportsIndex,
    *,
    table: Table | None = None,
    **how: Unpack[_How],
) -> NDArray[np.uint64]: ...
def bound(
    bound: str,
    first: SupportsIndex,
    last: SupportsIndex,
    *,
    table: Table | None = None,
    **how: Unpack[_How],
) -> tuple[int, int, float] | None: ...
def breaches(
    bound: str,
    first: SupportsIndex,
    last: SupportsIndex,
    *,
    limit: SupportsIndex | None = None,
    table: Table | None = None,
    **how: Unpack[_How],
) -> _Columns: ...
def count_breaches(
    bound: str,
    first: SupportsIndex,
    last: SupportsIndex,
    *,
    table: Table | None = None,
    **how: Unpack[_How],
) -> int: ...
def quotients(
    x: SupportsIndex,
    *,
    max_memory: SupportsIndex | None = None,
    threads: SupportsIndex | None = None,
) -> tuple[NDArray[np.int64], NDArray[np.int64]]: ...
def squarefree(x: SupportsIndex, *, threads: SupportsIndex | None = None) -> int: ...
