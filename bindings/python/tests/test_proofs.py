from pathlib import Path

import numpy as np
import pytest

import mtable

RANGE = 7 * 10**9, 8 * 10**9
PEAK = 7766842813


def test_rows_hold_every_value(known: np.ndarray) -> None:
    first, last, low, high = mtable.enclose(100, 200_000, rows=7)
    assert first.dtype == last.dtype == np.int64 and low.dtype == high.dtype == np.float64
    assert len(first) == 7 and [*first, 200_001] == [100, *(last + 1)]
    for a, b, least, most in zip(first, last, low, high, strict=True):
        ratios = known[a : b + 1] / np.sqrt(np.arange(a, b + 1))
        assert ratios.min() - 0.1 <= least <= ratios.min()
        assert ratios.max() <= most <= ratios.max() + 0.1


def test_shards_and_a_checkpoint_give_the_same_rows(tmp_path: Path) -> None:
    whole = mtable.enclose(*RANGE, rows=3, error=0.1, checkpoint=tmp_path / "saved")
    assert 0.570591 < whole[3].max() < 0.771 and (tmp_path / "saved").exists()
    parts = [tmp_path / "2.part", tmp_path / "1.part"]
    for part in parts:
        mtable.enclose_shard(part, (int(part.stem), 2), *RANGE, rows=3, error=0.1)
    assert np.array_equal(mtable.merge_enclosure(parts), whole)
    with pytest.raises(ValueError):
        mtable.merge_enclosure(parts[:1])
    with pytest.raises(TypeError, match="list"):
        mtable.merge_enclosure("1.part")


def test_impossible_enclosures_are_refused() -> None:
    with pytest.raises(ValueError, match="rows"):
        mtable.enclose(1, 9, rows=0)
    with pytest.raises(ValueError, match="error"):
        mtable.enclose(1, 9, error=0)
    with pytest.raises(IndexError):
        mtable.enclose(1, 10**26 + 1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("engine", ["auto", "sieve", "enclosure"])
def test_each_proved_engine_finds_the_last_breach(engine: str) -> None:
    record = mtable.prove("0.5705909√x", 77 * 10**8, 78 * 10**8, engine=engine)
    assert record["holds"] and record["proved"] and record["breach"] is None
    methods = {part["method"] for part in record["parts"]}
    assert engine == "auto" or methods == {engine}
    record = mtable.prove("0.5705908√x", 77 * 10**8, 78 * 10**8, engine=engine)
    assert not record["holds"] and record["proved"] and record["breach"]["value"] == 50286
    assert 0 <= record["breach"]["n"] - PEAK < 10


def test_real_and_best(window: mtable.Table) -> None:
    best = mtable.prove("sqrt(x)", 33, 1000, best=True)
    assert (best["n"], best["value"]) == (199, -8)
    assert 0 <= best["constant"] - 8 / 199**0.5 < 1e-11
    # M(38) = -1 and M(39) = 0, so this fails only between them.
    assert mtable.prove("38.5/x", 38, 39)["holds"]
    assert mtable.prove("38.5/x", 38, 39, real=True)["breach"]["n"] == 38
    assert window.prove("sqrt(x)")["parts"] == [{"from": 1000, "to": 2000, "method": "table"}]
