#!/usr/bin/env python3
"""Checks the manual against the repository and the program. Run it from the repository's root.

Every link and path must lead somewhere, commands.md must have the program's flags and no others,
and with --examples the commands of the README and of examples.md must print what those pages say.
"""

import argparse
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]+")
# A source file, or a folder with its closing slash.
PATH = re.compile(r"[\w.-]+(/[\w.-]+)*(\.(rs|py|pyi|sh|md|toml|gp|h|pc)|/)|\.ci/\w+")


def output(*command: str | Path, folder: str | None = None) -> str:
    return subprocess.run(
        command, cwd=folder, check=True, text=True, stdout=subprocess.PIPE
    ).stdout


def prose(page: Path) -> str:
    return FENCE.sub("", page.read_text())


def anchors(page: Path) -> set[str]:
    titles = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def broken_links(page: Path) -> Iterator[str]:
    for link in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`]*`", "", prose(page))):
        if "://" in link:
            continue
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield f"{page}: the link {link} leads nowhere"


def broken_paths(page: Path, files: list[str]) -> Iterator[str]:
    """A path may leave out the folders that it starts with."""
    for path in re.findall(r"`([^`]+)`", prose(page)):
        ending = "" if path.endswith("/") else "\n"
        if PATH.fullmatch(path) and not any(
            f"/{path}{ending}" in f"/{file}\n" for file in files
        ):
            yield f"{page}: there is no {path}"


def stale_flags(program: Path) -> Iterator[str]:
    page = Path("docs/commands.md")
    written = set(FLAG.findall(page.read_text()))
    real = set(
        FLAG.findall(output(program, "man").replace("\\-", "-").replace("\\fB", ""))
    )
    yield from (f"{page}: {flag} is missing" for flag in sorted(real - written))
    yield from (f"{page}: there is no {flag}" for flag in sorted(written - real))


def examples(page: Path) -> Iterator[tuple[str, list[str]]]:
    """Each command of a page that is not marked slow, and the words that should end its output.

    Those are the lines after a prompt, or the numbers at the start of a comment.
    """
    for language, text in FENCE.findall(page.read_text()):
        entries = {"sh": text.splitlines(), "console": text.split("$ ")}.get(
            language, []
        )
        for entry in entries:
            line, _, printed = entry.partition("\n")
            command, _, comment = line.replace(
                "cargo run --release --", "mtable"
            ).partition("#")
            numbers = re.match(r"( -?\d+\b)+", comment)
            if command.startswith("mtable ") and not comment.startswith(" slow"):
                yield command.strip(), (numbers[0] if numbers else printed).split()


def wrong_examples(program: Path) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        for page in (Path("README.md"), Path("docs/examples.md")):
            if not any(words for _, words in examples(page)):
                yield f"{page}: no example says what it prints"
            for command, words in examples(page):
                printed = output(
                    program, *shlex.split(command)[1:], folder=folder
                ).split()
                if words and printed[-len(words) :] != words:
                    yield f"{page}: {command} printed {printed[-len(words) :]}, not {words}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="the mtable to ask")
    parser.add_argument("--examples", action="store_true", help="run the examples too")
    arguments = parser.parse_args()
    program, files = arguments.program.resolve(), output("git", "ls-files").splitlines()
    faults = list(stale_flags(program))
    for page in (Path(file) for file in files if file.endswith(".md")):
        faults += [*broken_links(page), *broken_paths(page, files)]
    if arguments.examples:
        faults += wrong_examples(program)
    print("\n".join(faults) or "The manual agrees with the program.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
