"""`rrap init`."""

from pathlib import Path
from typing import Annotated

import typer

from rrap.cli import common


def init(
    file: Annotated[
        Path | None, typer.Argument(help="Where to write it.  [default: problem.toml]")
    ] = None,
    example: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Copy a shipped problem, with its tables, instead."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace existing files.")] = False,
    json: common.JsonOption = False,
) -> None:
    """Write a commented starter problem file."""
    import shlex

    from rrap.io.shipped import command_for, write_starter
    from rrap.report.terminal import line

    written = write_starter(file, example=example, overwrite=force)
    if json:
        common.print_json({"files": [str(path) for path in written]})
    else:
        names = " and ".join(map(str, written))
        command = f"rrap {command_for(written[0])} {shlex.quote(str(written[0]))}"
        common.show(line(f"Wrote {names}. Next: {command}"))
