"""Checks of single input values. Each returns the clean value or raises ProblemError."""

import math
from collections.abc import Collection, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

from rrap.errors import ProblemError, shown, suggest


def number(
    value: object,
    name: str,
    *,
    above: float | None = None,
    least: float | None = None,
    below: float | None = None,
    most: float | None = None,
) -> float:
    """A finite number within the given open (`above`, `below`) or closed bounds."""
    if type(value) is float and math.isfinite(value) and above is least is below is most is None:
        return value  # the commonest case by far in a large catalogue
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        hint = ", written without quotes or a unit" if isinstance(value, str) else ""
        raise ProblemError(f"{name} must be a number{hint}, not {shown(value)}")
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    if not math.isfinite(result):
        raise ProblemError(f"{name} must be a finite number, not {shown(result)}")
    rules = [
        ("above", above, above is None or result > above),
        ("at least", least, least is None or result >= least),
        ("below", below, below is None or result < below),
        ("at most", most, most is None or result <= most),
    ]
    if not all(holds for _, _, holds in rules):
        wanted = " and ".join(f"{word} {edge:.12g}" for word, edge, _ in rules if edge is not None)
        raise ProblemError(f"{name} must be {wanted}, not {result:.15g}")
    return result


def integer(value: object, name: str, *, least: int | None = None, most: int | None = None) -> int:
    """A whole number within closed bounds. 3.0 counts as 3."""
    result = number(value, name, least=least, most=most)
    if not result.is_integer():
        raise ProblemError(f"{name} must be a whole number, not {result:.15g}")
    return value if isinstance(value, int) else int(result)


def flag(value: object, name: str) -> bool:
    """True or false."""
    if not isinstance(value, bool):
        raise ProblemError(f"{name} must be true or false, without quotes, not {shown(value)}")
    return value


def text(value: object, name: str) -> str:
    """Text that is not blank, without the white space around it."""
    if not isinstance(value, str) or not value.strip():
        raise ProblemError(f"{name} must be text in quotes and not empty, not {shown(value)}")
    return value.strip()


def label(value: object, name: str) -> str:
    """A name, which may be written as a whole number."""
    return str(value) if type(value) is int and abs(value) < 1e30 else text(value, name)


def choice(value: object, name: str, options: Collection[str]) -> str:
    """One of `options`, in any case and with `_` or a space for `-`."""
    if isinstance(value, str):
        for option in options:
            if _folded(option) == _folded(value):
                return option
    raise ProblemError(f"unknown {name} {shown(value)}; {suggest(value, options)}")


def table(value: object, name: str, keys: Collection[str] | None = None) -> dict[str, Any]:
    """A mapping with text keys, all of them among `keys` if that is given."""
    if not isinstance(value, Mapping):
        raise ProblemError(f"{name} must be a table of keys and values, not {shown(value)}")
    for key in value:
        if not isinstance(key, str):
            raise ProblemError(f"the keys of {name} must be text, not {shown(key)}")
        if keys is not None and key not in keys:
            raise ProblemError(f"unknown key {shown(key)} in {name}; {suggest(key, keys)}")
    return dict(value)


def items(value: object, name: str) -> list[Any]:
    """The items of a list, tuple or array."""
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Collection):
        raise ProblemError(f"{name} must be a list, not {shown(value)}")
    return list(value)


def seed(value: object) -> int:
    """A random seed. None stands for 0, so that runs repeat by default."""
    return 0 if value is None else integer(value, "seed", least=0)


def _folded(word: str) -> str:
    return word.strip().casefold().replace("_", "-").replace(" ", "-")
