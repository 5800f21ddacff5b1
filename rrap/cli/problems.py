"""`rrap problems`."""

import sys
from typing import Annotated

import typer

from rrap.cli import common


def problems(
    name: Annotated[str | None, typer.Argument(help="Print this problem's file.")] = None,
    json: common.JsonOption = False,
) -> None:
    """List the shipped problems, or print one."""
    from rrap.io import shipped
    from rrap.io.documents import parse_file
    from rrap.report.terminal import table

    if name is not None:
        path = shipped.shipped_file(name)
        if json:
            common.print_json(parse_file(path))
        else:
            sys.stdout.write(path.read_text(encoding="utf-8"))
    elif json:
        common.print_json({"problems": shipped.shipped_problems()})
    else:
        rows = [[row["name"], row["command"], row["title"]] for row in shipped.shipped_problems()]
        common.show(table(["Name", "Command", "Title"], rows, left=3))
