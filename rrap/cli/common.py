"""What every command shares: options, output, notes and the progress bar.

Nothing heavy is imported at the top of any `cli` module, so that `--help` stays quick.
"""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rrap.errors import ProblemError
from rrap.report.text import printable

if TYPE_CHECKING:
    from rich.console import RenderableType

    from rrap.types import Progress

JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object, not tables.")]
ReportOption = Annotated[
    Path | None, typer.Option(metavar="FILE.html", help="Also write a self-contained HTML report.")
]
SeedOption = Annotated[
    int | None, typer.Option(metavar="N", help="Seed of the random numbers.  [default: 0]")
]


def print_json(content: object) -> None:
    """Print one strict JSON object on standard output."""
    from rrap.io.documents import to_json

    sys.stdout.write(to_json(content) + "\n")


def show(*blocks: "RenderableType") -> None:
    """Print tables and lines on standard output. Into a file or pipe, nothing is wrapped."""
    from rich.console import Console

    width = None if sys.stdout.isatty() else 10_000
    console = Console(markup=False, emoji=False, highlight=False, width=width)
    for block in blocks:
        console.print(block)


def note(messages: Iterable[str]) -> None:
    """Print notes on standard error."""
    for message in messages:
        sys.stderr.write(f"note: {printable(message)}\n")


def check_outputs(*paths: Path | None, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before the work starts, paths that cannot be written or would replace an input."""
    from rrap.io.files import check_writable

    taken = dict.fromkeys(inputs, "an input of this command")
    for path in filter(None, paths):
        if str(path).startswith("--"):
            raise ProblemError(f"{path} looks like an option; give a file name before it")
        try:
            check_writable(path)
            for other, role in taken.items():
                if _same_file(path, other):
                    raise ProblemError(f"{path}: this is also {role}; choose another name")
        except OSError as error:
            raise ProblemError(f"{path}: cannot be written: {error.strerror}") from None
        taken[path] = "another output"


def _same_file(one: Path, other: Path) -> bool:
    if one.exists():
        return one.is_file() and other.exists() and one.samefile(other)
    return os.path.realpath(one) == os.path.realpath(other)


@contextmanager
def progress_bar(title: str) -> Iterator["Progress | None"]:
    """A callback that draws a bar on standard error, or None if that is not a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.BarColumn(bar_width=20),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
    ) as bar:
        task = bar.add_task(title, total=1.0)
        yield lambda done, state: bar.update(
            task, completed=min(done, 0.999), description=printable(state)
        )
