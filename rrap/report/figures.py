"""Matplotlib figures without pyplot, in which users' text stays text, and their SVG for pages."""

import io
import re
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from markupsafe import Markup, escape
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rrap.errors import ProblemError, shown
from rrap.report.text import printable

#: Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9")
BLUE, RED, GREEN, AMBER = PALETTE[:4]
INK, GREY, PALE = "#1c2733", "#66727f", "#dfe4e9"

#: Width and height in inches: of a figure across a page, and of one beside another.
WIDE, HALF = (8.4, 3.3), (4.3, 3.0)

_PAGE_STYLE: dict[str, Any] = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "legend.frameon": False,
    # The browser sets the text, so it can be searched, and be in any script.
    "svg.fonttype": "none",
}
_STYLE_LOCK = threading.RLock()


class _Figure(Figure):
    """A figure that a notebook can show although pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def new_figure(size: tuple[float, float] = WIDE) -> Figure:
    return _Figure(figsize=size, layout="constrained")


def axes(ax: Axes | None = None, *, size: tuple[float, float] = (6.4, 4.0)) -> Axes:
    """The caller's axes, or those of a new figure, with a light grid and an open frame."""
    if ax is None:
        ax = new_figure(size).add_subplot()
    elif not isinstance(ax, Axes):
        raise ProblemError(f"ax must be one Matplotlib Axes, not {shown(ax)}")
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color=GREY, alpha=0.2, linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def literal(text: str, width: int | None = None) -> str:
    """Users' text as a label that Matplotlib shows as typed, cut to `width` characters."""
    text = printable(text) if width is None else shortened(printable(text), width)
    if matplotlib.rcParams["text.usetex"]:
        return re.sub(r"[\\{}$&#^_%~<>|]", lambda found: rf"\symbol{{{ord(found[0])}}}", text)
    if matplotlib.rcParams["text.parse_math"]:
        text = text.replace("$", r"\$")
    # A legend leaves out a label that starts with an underscore.
    return "\u200b" + text if text.startswith("_") else text


@contextmanager
def page_style(salt: str = "") -> Iterator[None]:
    """Draw in the pages' style whatever the caller's settings are, and restore those after.

    Matplotlib takes its SVG options from nowhere but these settings.
    """
    defaults: dict[Any, Any] = dict(matplotlib.rcParamsDefault)
    del defaults["backend"]
    style: dict[Any, Any] = defaults | _PAGE_STYLE | {"svg.hashsalt": salt}
    with _STYLE_LOCK, matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from|Matplotlib currently does not")
        yield


def plot_svg(
    draw: Callable[[Axes], object], label: str, *, size: tuple[float, float] = WIDE
) -> Markup:
    """The plot that `draw` puts on new axes, as inline SVG. `label` says what it shows."""
    with page_style():
        figure = new_figure(size)
        draw(figure.add_subplot())
        return figure_svg(figure, label)


def figure_svg(figure: Figure, label: str) -> Markup:
    """A figure as inline SVG, the same on every run. Give each on a page its own `label`."""
    text = io.StringIO()
    with page_style(label):
        blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(text, format="svg", metadata=blank, transparent=True)
    body = text.getvalue().partition("<svg")[2].partition(">")[2]
    # Group names would repeat from figure to figure, and the style rule would reach the page.
    body = re.sub(r'<g id="[^"]*"', "<g", re.sub(r"<style.*?</style>", "", body, count=1))
    width, height = figure.get_size_inches() * 72
    return Markup(
        f'<svg class="plot" role="img" aria-label="{escape(printable(label))}" '
        f'viewBox="0 0 {width:.6g} {height:.6g}" width="{width:.6g}pt" stroke-linejoin="round">'
        + re.sub(r"\n *", " ", body)
    )


def shortened(text: str, width: int) -> str:
    """The text in at most `width` characters. Its middle goes, as names often differ at the end."""
    if len(text) <= width:
        return text
    tail = (width - 1) // 3
    return text[: width - 1 - tail] + "…" + text[len(text) - tail :]
