"""Tables and isolated values of the Mertens function M(n) = μ(1) + ... + μ(n)."""

from ._mtable import (
    Table,
    __version__,
    build,
    check,
    find,
    mertens,
    mertens_range,
    minmax,
    mobius,
    mobius_range,
    mobius_sum,
    plan,
    repair,
)

__all__ = [
    "Table",
    "__version__",
    "build",
    "check",
    "find",
    "mertens",
    "mertens_range",
    "minmax",
    "mobius",
    "mobius_range",
    "mobius_sum",
    "plan",
    "repair",
]
