"""Bytes in and out: size limits, text encodings and atomic writing."""

import os
import secrets
import shutil
from pathlib import Path
from typing import TypeAlias

from rrap.errors import ProblemError
from rrap.io.encodings import to_text

PathLike: TypeAlias = str | os.PathLike[str]

MAX_FILE_BYTES = 20_000_000


def read_bytes(path: PathLike) -> bytes:
    """The file's content. Errors do not name the file; callers wrap them in `at(path)`."""
    name = os.fspath(path)
    if "\\" in name and not os.path.exists(name):  # a path written on Windows
        name = name.replace("\\", "/")
    try:
        with open(name, "rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise ProblemError("no such file; check the path") from None
    except IsADirectoryError:
        raise ProblemError("this is a folder; give a file") from None
    except (OSError, ValueError) as error:
        raise ProblemError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(data) > MAX_FILE_BYTES:
        raise ProblemError(f"the file is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")
    return data


def decode(data: bytes) -> str:
    """Text from bytes in any common encoding, with `\\n` line ends and no byte-order mark."""
    return to_text(data).lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def check_writable(path: PathLike) -> None:
    """Refuse an output path that cannot be written, before long work is spent on it."""
    target = Path(path)
    if target.is_dir():
        raise ProblemError(f"{path}: this is a folder; give a file name")
    if not target.parent.is_dir():
        raise ProblemError(f"{path}: the folder {target.parent} does not exist; create it first")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise ProblemError(f"{path}: no permission to write there; choose another path")


def write_atomic(path: PathLike, content: str | bytes) -> None:
    """Write the whole file, as UTF-8 if it is text, or leave what was there untouched."""
    check_writable(path)
    data = content.encode("utf-8", errors="replace") if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".rrap-{secrets.token_hex(8)}.tmp")
    try:
        if Path(path).exists() and not Path(path).is_file():  # a pipe or device is not replaced
            Path(path).write_bytes(data)
            return
        try:
            with open(draft, "xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise ProblemError(f"{path}: cannot be written: {error.strerror}") from None
