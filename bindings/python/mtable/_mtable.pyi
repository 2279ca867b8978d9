from collections.abc import Sequence
from os import PathLike
from typing import Any, Literal, SupportsIndex, TypeAlias, final, overload

import numpy as np
from numpy.typing import NDArray

__all__ = ["Table", "__version__", "build", "mertens"]
__version__: str

_Path: TypeAlias = str | PathLike[str]
_Integers: TypeAlias = Sequence[SupportsIndex | _Integers]

@final
class Table:
    def __new__(cls, path: _Path, *, threads: SupportsIndex | None = None) -> Table: ...
    @property
    def first(self) -> int: ...
    @property
    def last(self) -> int: ...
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
        kind: Literal["records", "peaks", "ratio"] = "records",
    ) -> tuple[NDArray[np.uint64], NDArray[np.int64]]: ...

def build(
    path: _Path,
    last: SupportsIndex,
    *,
    first: SupportsIndex | None = None,
    layout: Literal["packed", "direct", "zstd"] | None = None,
    dense_to: SupportsIndex | None = None,
    stride: SupportsIndex | None = None,
    force: bool = False,
    threads: SupportsIndex | None = None,
) -> Table: ...
def mertens(
    x: SupportsIndex,
    *,
    engine: Literal["classical", "ht"] = "classical",
    table: Table | None = None,
    checkpoint: _Path | None = None,
    threads: SupportsIndex | None = None,
) -> int: ...
