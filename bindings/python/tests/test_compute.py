import numpy as np
import pytest

import mtable


@pytest.mark.parametrize("engine", ["classical", "ht"])
def test_values(table, engine):
    for x, value in [(0, 0), (1, 1), (np.int64(10**6), 212), (10**9, -222)]:
        assert mtable.mertens(x, engine=engine) == value
        assert mtable.mertens(x, engine=engine, table=table, threads=1) == value


def test_checkpoint(tmp_path):
    path = tmp_path / "state"
    assert mtable.mertens(10**12, checkpoint=path) == 62366
    with pytest.raises(ValueError, match="belongs to"):
        mtable.mertens(10**11, checkpoint=path)


def test_bad_arguments():
    for x, words in [(-1, "negative"), (10**26 + 1, "1e26"), (2**128, "large"), (9**9999, "large")]:
        with pytest.raises(ValueError, match=words):
            mtable.mertens(x)
    with pytest.raises(TypeError):
        mtable.mertens(1e9)
    with pytest.raises(ValueError, match="classical"):
        mtable.mertens(1, engine="fast")
    with pytest.raises(ValueError, match="negative"):
        mtable.mertens(1, threads=-1)
