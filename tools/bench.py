#!/usr/bin/env python3
"""Times mtable in turn with a rival, and prints the median of the ratios.

    tools/bench.py --peer FOLDER [--runs 5] [--kernel avx2] [CASE ...]

FOLDER holds, at any depth, the binaries of Hurst's release (greg-hurst/mertens).
A CASE is a name or the start of one; --list shows them. Run nothing else meanwhile.
"""

import argparse
import os
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

Command = list[str]

# Arguments that are not round.
NEAR = {
    "1e10": 9_853_309_574,
    "1e12": 999_993_250_007,
    "1e14": 99_490_986_794_753,
    "1e15": 1_003_641_064_140_484,
    "1e16": 9_999_999_874_999_937,
}


@dataclass
class Case:
    """Two commands that do the same work. `setup` runs once before, untimed."""

    ours: Command
    rival: Command
    same_value: bool = False
    setup: Command | None = None


@dataclass
class Run:
    seconds: float
    megabytes: float
    output: str


def cases(
    mtable: Command, peer: Callable[[str], str], ram: Path, disk: Path
) -> dict[str, Callable[[], Case]]:
    """Each case is made only when asked for, so that it needs only its own rival."""

    def build(*flags: str, folder: Path = disk) -> Command:
        return [*mtable, "build", "--force", "-o", str(folder / "built"), *flags]

    def sieve(start: int) -> Case:
        ours = [*mtable, "sieve", str(start), str(start + 4 * 10**9 - 1)]
        return Case(
            ours,
            [peer("bench_mobius_regimes"), str(start), str(4 * 10**9), str(2 * 10**9)],
        )

    def compute(near: str, *flags: str) -> Command:
        return [*mtable, "compute", str(NEAR[near]), *flags]

    def engine(near: str, name: str, rival: str) -> Case:
        return Case(
            compute(near, "--engine", name), [peer(rival), str(NEAR[near])], True
        )

    def sparse_get(near: str, stride: int) -> Case:
        start = NEAR[near] // stride * stride
        window = build(
            "--from", str(start), "--to", str(start + stride), "--dense-to", "0"
        )
        get = [
            *mtable,
            "get",
            str(NEAR[near]),
            "--no-compute",
            "--table",
            str(disk / "built"),
        ]
        return Case(get, compute(near), True, window)

    def core(end: int) -> Command:
        return [peer("demo_mertens_core"), str(end), str(4 * 10**8)]

    perl = [
        "perl",
        "-MMath::Prime::Util=mertens",
        "-e",
        f"print mertens({NEAR['1e10']})",
    ]
    gp = [
        "sh",
        "-c",
        "echo 's=0;forsquarefree(n=1,10^8,s+=moebius(n));print(s)' | gp -q -s 4G",
    ]
    with_table = compute("1e15", "--table", str(disk / "built"))
    return {
        "build-1e10": lambda: Case(build("--to", "1e10", folder=ram), core(10**10)),
        "sparse-1e11": lambda: Case(
            build("--to", "1e11", "--dense-to", "0"), core(10**11)
        ),
        "sieve-1e14": lambda: sieve(10**14),
        "sieve-1e16": lambda: sieve(999 * 10**13),
        "classical-1e14": lambda: engine("1e14", "classical", "mertens"),
        "classical-1e15": lambda: engine("1e15", "classical", "mertens"),
        "classical-1e16": lambda: engine("1e16", "classical", "mertens"),
        "ht-1e14": lambda: engine("1e14", "ht", "mertens_ht"),
        "ht-1e15": lambda: engine("1e15", "ht", "mertens_ht"),
        "table-1e15": lambda: Case(
            with_table, compute("1e15"), True, build("--to", "2e10")
        ),
        "get-1e12": lambda: sparse_get("1e12", 10**6),
        "get-1e16": lambda: sparse_get("1e16", 10**8),
        "perl-1e10": lambda: Case(compute("1e10"), perl, True),
        "pari-1e8": lambda: Case([*mtable, "sieve", "1", "1e8"], gp, True),
    }


def run(command: Command, threads: int) -> Run:
    environment = {**os.environ, "OMP_NUM_THREADS": str(threads)}
    began = time.perf_counter()
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, env=environment, text=True
    ) as child:
        assert child.stdout is not None
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - began
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode != 0:
        sys.exit(f"{' '.join(command)} ended with status {child.returncode}")
    return Run(
        seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3), output
    )


def measure(name: str, case: Case, runs: int, threads: int, built: Path) -> str:
    if case.setup:
        run(case.setup, threads)
    pairs = []
    for _ in range(runs):
        pairs.append((run(case.ours, threads), run(case.rival, threads)))
        ours, rival = pairs[-1]
        if case.same_value and ours.output.strip() not in re.findall(
            r"-?\d+", rival.output
        ):
            sys.exit(
                f"{name}: we printed {ours.output!r} but the rival {rival.output!r}"
            )
        built.unlink(missing_ok=True)
    ratios = sorted(rival.seconds / ours.seconds for ours, rival in pairs)
    sides = [[pair[side] for pair in pairs] for side in (0, 1)]
    times = [
        f"{statistics.median(one.seconds for one in side):.3g} s" for side in sides
    ]
    memory = [f"{max(one.megabytes for one in side):.0f} MB" for side in sides]
    ratio = f"{statistics.median(ratios):.1f}× ({ratios[0]:.1f} to {ratios[-1]:.1f})"
    # The peer also prints a time of its own, which leaves out its start and its exit.
    own = [
        float(found[1]) / ours.seconds
        for ours, rival in pairs
        if (found := re.search(r"(\d+\.\d+) s", rival.output))
    ]
    by_own_clock = f"{statistics.median(own):.1f}×" if own else ""
    return f"| {' | '.join([name, *times, ratio, by_own_clock, *memory])} |"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="CASE")
    parser.add_argument("--peer", type=Path)
    parser.add_argument(
        "--mtable", default=Path(__file__).parent.parent / "target/release/mtable"
    )
    parser.add_argument(
        "--disk", help="a folder with 4 GB free, for tables that are read"
    )
    parser.add_argument("--ram", default="/dev/shm", help="a RAM disk with 2 GB free")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--threads", type=int, default=os.cpu_count())
    parser.add_argument("--kernel", default="auto")
    parser.add_argument("--list", action="store_true")
    options = parser.parse_args()

    def peer(name: str) -> str:
        found = options.peer.rglob(name) if options.peer else []
        program = next(
            (path for path in found if path.is_file() and os.access(path, os.X_OK)),
            None,
        )
        return str(
            program
            or sys.exit(f"--peer must name a folder that holds the program {name}")
        )

    mtable = [
        str(options.mtable),
        "-q",
        "-t",
        str(options.threads),
        "--kernel",
        options.kernel,
    ]
    with (
        TemporaryDirectory(dir=options.ram) as ram,
        TemporaryDirectory(dir=options.disk) as disk,
    ):
        known = cases(mtable, peer, Path(ram), Path(disk))
        chosen = [name for name in known if name.startswith(tuple(options.names) or "")]
        if options.list or not chosen:
            sys.exit("The cases are: " + " ".join(known))
        print(
            "| Case | mtable | Rival | Ratio | By its clock | mtable's memory | Rival's |"
        )
        print("| --- " * 7 + "|")
        for name in chosen:
            row = measure(
                name,
                known[name](),
                options.runs,
                options.threads,
                Path(ram, "built"),
            )
            print(row, flush=True)


if __name__ == "__main__":
    main()
