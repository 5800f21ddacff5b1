"""TOML and JSON documents: parsing, the format version, and strict JSON output."""

import json
import math
import tomllib
from pathlib import Path
from typing import Any

from rrap import checks
from rrap.errors import ProblemError, shown
from rrap.io.files import PathLike, decode, read_bytes

FORMAT = 1


def read_document(path: PathLike) -> dict[str, Any]:
    """A TOML or JSON file's top-level table, without its checked `format` key.

    Errors do not name the file; callers wrap them in `at(path)`.
    """
    return without_format(parse_file(path))


def parse_file(path: PathLike) -> Any:
    """Whatever a TOML or JSON file holds."""
    text = decode(read_bytes(path))
    if not text.strip():
        raise ProblemError("the file is empty")
    suffix = Path(path).suffix.lower()
    is_json = suffix == ".json" or text.lstrip().startswith("{")
    try:
        if is_json:
            return json.loads(text, object_pairs_hook=_unique_keys)
        return tomllib.loads(text)
    except json.JSONDecodeError as error:
        raise ProblemError(
            f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}"
        ) from None
    except tomllib.TOMLDecodeError as error:
        raise ProblemError(f"not valid TOML: {error}") from None
    except RecursionError:
        raise ProblemError("lists or tables are nested too deeply") from None
    except ProblemError:
        raise
    except ValueError:
        raise ProblemError("a number has too many digits") from None


def without_format(document: object) -> dict[str, Any]:
    """The document's other keys, once its `format` is known to be readable."""
    content = checks.table(document, "the file")
    version = checks.integer(content.pop("format", FORMAT), "format", least=1)
    if version > FORMAT:
        raise ProblemError(
            f"format {version} is newer than this rrap, which reads up to format {FORMAT}; "
            "upgrade fuzzy-rrap"
        )
    return content


def to_json(content: object) -> str:
    """Strict JSON: an infinite or undefined number becomes null."""
    return json.dumps(_finite(content), indent=2, allow_nan=False)


def _finite(value: object) -> object:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for key, value in pairs:
        if key in content:
            raise ProblemError(f"the key {shown(key)} appears twice in one object; keep one")
        content[key] = value
    return content
