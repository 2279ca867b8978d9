"""Tables and isolated values of the Mertens function M(n) = μ(1) + ... + μ(n)."""

from ._mtable import Table, __version__, build, mertens

__all__ = ["Table", "__version__", "build", "mertens"]
