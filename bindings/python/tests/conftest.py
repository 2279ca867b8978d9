import numpy as np
import pytest

import mtable

LAST = 200_000


@pytest.fixture(scope="session")
def known():
    """M(0), ..., M(LAST), from the fact that μ sums to 0 over the divisors of any n > 1."""
    mu = np.zeros(LAST + 1, np.int64)
    mu[1] = 1
    for d in range(1, LAST // 2 + 1):
        mu[2 * d :: d] -= mu[d]
    return mu.cumsum()


@pytest.fixture(
    scope="session",
    params=[{}, {"layout": "direct"}, {"layout": "zstd"}, {"dense_to": 50_000, "stride": 1000}],
    ids=["packed", "direct", "zstd", "sparse"],
)
def table(request, tmp_path_factory):
    return mtable.build(tmp_path_factory.mktemp("table") / "m.mtab", LAST, **request.param)


@pytest.fixture
def window(tmp_path):
    return mtable.build(tmp_path / "window.mtab", 2000, first=1000)
