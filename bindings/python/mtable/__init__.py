"""Tables and isolated values of the Mertens function M(n) = μ(1) + ... + μ(n)."""

from ._mtable import __version__
from ._questions import (
    bound,
    breaches,
    count,
    count_breaches,
    extrema,
    find,
    histogram,
    minmax,
    stats,
    zeros,
)
from ._table import Table, build, repair
from ._values import (
    Verdict,
    check,
    estimate,
    mertens,
    mertens_range,
    mobius,
    mobius_range,
    mobius_sum,
    plan,
    quotients,
    squarefree,
    values,
)

__all__ = [
    "Table",
    "Verdict",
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
