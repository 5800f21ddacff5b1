"""The problem files that come with the package."""

import os
from pathlib import Path

from rrap.errors import ProblemError, suggest
from rrap.io.files import PathLike

_PACKAGE = Path(__file__).resolve().parent.parent


def shipped() -> dict[str, Path]:
    """Each shipped problem's file, by name."""
    # A wheel carries the folder inside the package; a checkout has it beside the package.
    folder = _PACKAGE / "problems"
    if not folder.is_dir():
        folder = _PACKAGE.parent / "problems"
    return dict(sorted((path.stem, path) for path in folder.glob("*.toml")))


def locate(source: PathLike) -> Path:
    """The file that a path, or the name of a shipped problem, stands for."""
    path = Path(source)
    if os.path.exists(path) and not os.path.isdir(path):
        return path
    known = shipped()
    if str(source) in known:
        return known[str(source)]
    if os.path.isdir(path):
        raise ProblemError(f"{source}: this is a folder; give a problem file")
    if path.suffix or len(path.parts) > 1:
        hint = f", or write {path.stem} for the shipped problem" if path.stem in known else ""
        raise ProblemError(f"{source}: no such file; check the path{hint}")
    raise ProblemError(f"{source}: no such file or shipped problem; {suggest(source, known)}")
