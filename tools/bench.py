#!/usr/bin/env python3
"""Times mtable in turn with a rival or its own plan, and prints the median of the ratios.

    tools/bench.py [--release PROGRAM] [--peer FOLDER] [--runs 5] [--kernel avx2] CASE...

PROGRAM is an earlier mtable. FOLDER holds, at any depth, the binaries of greg-hurst/mertens.
A CASE is a name or the start of one; with none, they are listed. Run nothing else meanwhile.

    tools/bench.py --release PROGRAM --runs 3 release/each    every command, in turn with PROGRAM's
    tools/bench.py --runs 3 plan/                             every plan, over the time really taken
    tools/bench.py --runs 1 gpu/                              a GPU, checked and timed beside the CPU alone
    tools/bench.py --runs 3 doors                             each call by command, Rust, C and Python
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory, TemporaryFile

from bench_cases import Case, Cases, Command, Side
from bench_doors import sweep

# How the rivals print a time of their own, which leaves out their start and their exit.
OWN_CLOCK = re.compile(r"(\d+\.\d+) s|Seconds: (\d+\.\d+)")

# The bytes that are kept of the end of each output.
TAIL = 1 << 16


@dataclass
class Run:
    seconds: float
    megabytes: float
    output: str


def run(command: Command, threads: int) -> Run:
    environment = {**os.environ, "OMP_NUM_THREADS": str(threads)}
    environment.pop("MTABLE_PATH", None)
    # A file on the RAM disk takes a long list faster than this script could read it.
    with TemporaryFile(dir=".") as printed:
        began = time.perf_counter()
        with subprocess.Popen(command, stdout=printed, env=environment) as child:
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - began
            child.returncode = os.waitstatus_to_exitcode(status)
        printed.seek(max(0, printed.seek(0, os.SEEK_END) - TAIL))
        output = printed.read().decode(errors="replace")
    if child.returncode != 0:
        sys.exit(f"{' '.join(command)} ended with status {child.returncode}")
    return Run(
        seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3), output
    )


def run_side(
    side: Side, threads: int, scratch: Path, written: list[bytes] | None
) -> Run:
    """Any list `written` gets the files that the commands leave."""
    total = Run(0, 0, "")
    for command, weight in side:
        scratch.mkdir()
        one = run(command, threads)
        if written is not None:
            written += (path.read_bytes() for path in sorted(scratch.iterdir()))
        shutil.rmtree(scratch)
        seconds = total.seconds + weight * one.seconds
        total = Run(seconds, max(total.megabytes, one.megabytes), one.output)
    return total


def summary(runs: list[Run]) -> list[str]:
    seconds = median(one.seconds for one in runs)
    return [f"{seconds:.3g} s", f"{max(one.megabytes for one in runs):.0f} MB"]


def measure(case: Case, runs: int, threads: int, scratch: Path) -> list[str]:
    for command in case.setup:
        run(command, threads)
    ours, theirs, ratios, own = [], [], [], []
    for _ in range(runs):
        files: list[list[bytes]] = [[], []]
        mine, rival = (
            run_side(side, threads, scratch, written if case.same_files else None)
            for side, written in zip((case.ours, case.rival), files, strict=True)
        )
        if files[0] != files[1]:
            sys.exit("the two sides wrote different files")
        if case.expected is not None and mine.output.strip() != str(case.expected):
            sys.exit(f"we printed {mine.output!r}, and not {case.expected}")
        if case.is_plan:
            plan = json.loads(rival.output)
            rival = Run(plan["seconds"], plan["memory"] / 1e6, "")
        numbers = re.findall(r"-?\d+", rival.output)
        if case.same_value and mine.output.strip() not in numbers:
            sys.exit(f"we printed {mine.output!r} but the rival {rival.output!r}")
        ours.append(mine)
        theirs.append(rival)
        ratios.append(rival.seconds / mine.seconds)
        if found := OWN_CLOCK.search(rival.output):
            own.append(float(found[1] or found[2]) / mine.seconds)
    if not case.rival:
        return summary(ours)
    ratio = f"{median(ratios):.2f}× ({min(ratios):.2f} to {max(ratios):.2f})"
    by_its_clock = f"{median(own):.2f}×" if own else ""
    return [*summary(ours), *summary(theirs), ratio, by_its_clock]


def print_doors(cases: Cases, runs: int) -> None:
    def seconds(command: Command) -> float:
        return run(command, cases.threads).seconds

    [table], setup = cases.filled("{sieved}", cases.mtable)
    for command in setup:
        seconds(command)
    for cells in sweep(cases.mtable, Path(table), cases.threads, runs, seconds):
        print(f"| {' | '.join(cells)} |", flush=True)


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="CASE")
    parser.add_argument("--release", type=os.path.abspath)
    parser.add_argument("--peer", type=lambda path: Path(path).absolute())
    parser.add_argument(
        "--mtable", default=Path(__file__).parent.parent / "target/release/mtable"
    )
    parser.add_argument(
        "--tables", help="a folder with 10 GB free, which keeps the tables to be read"
    )
    parser.add_argument("--ram", default="/dev/shm", help="a RAM disk with 2 GB free")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--threads", type=int, default=os.cpu_count())
    parser.add_argument("--kernel", default="auto")
    return parser.parse_args()


def main() -> None:
    options = arguments()
    flags = ["-q", "-t", str(options.threads), "--kernel", options.kernel]

    def release() -> Command:
        return [options.release or sys.exit("this case needs --release"), *flags]

    def peer(name: str) -> str:
        for path in options.peer.rglob(name) if options.peer else []:
            if path.is_file() and os.access(path, os.X_OK):
                return str(path)
        sys.exit(f"--peer must name a folder that holds the program {name}")

    with TemporaryDirectory(dir=options.ram) as ram, TemporaryDirectory() as disk:
        scratch, tables = Path(ram, "scratch"), Path(options.tables or disk).absolute()
        mtable = [os.path.abspath(options.mtable), *flags]
        # Here no command finds a mertens.mtab that it was not given.
        os.chdir(ram)
        cases = Cases(mtable, release, peer, options.threads, scratch, tables)
        if options.names == ["doors"]:
            return print_doors(cases, options.runs)
        known = dict(cases.all())
        chosen = [name for name in known if name.startswith(tuple(options.names))]
        if not chosen:
            sys.exit("The cases are: doors " + " ".join(sorted(known)))
        print(
            "| Case | mtable | Memory | Rival or plan | Memory | Ratio | By its clock |"
        )
        print("| --- " * 7 + "|")
        for name in chosen:
            cells = measure(known[name](), options.runs, options.threads, scratch)
            print(f"| {' | '.join([name, *cells])} |", flush=True)


if __name__ == "__main__":
    main()
