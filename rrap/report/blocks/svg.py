"""A block diagram as inline SVG that needs no style sheet."""

import itertools

from markupsafe import Markup, escape

from rrap.report.blocks.drawing import Label, Pen, Shape
from rrap.report.blocks.layout import BlockDiagram
from rrap.report.text import printable

_MARGIN = 6


def diagram_svgs(diagram: BlockDiagram) -> list[Markup]:
    """One picture for each row, all to the same scale."""
    width, pictures = diagram.width + 2 * _MARGIN, []
    for number, row in enumerate(diagram.rows, 1):
        shapes = itertools.groupby(row.shapes, lambda shape: shape.pen)
        pictures.append(
            Markup(
                f'<svg class="blocks" role="img" aria-label="Block diagram, row {number}" '
                f'viewBox="-{_MARGIN} -{_MARGIN} {width:.0f} {row.height + 2 * _MARGIN:.0f}" '
                f'width="{width:.0f}" font-family="\'DejaVu Sans\',Verdana,sans-serif" '
                'text-anchor="middle" stroke-linejoin="round">'
                + "".join(_group(pen, list(group)) for pen, group in shapes)
                + "".join(map(_text, row.labels))
                + "</svg>"
            )
        )
    return pictures


def _group(pen: Pen, shapes: list[Shape]) -> str:
    close = "" if pen.fill == "none" else "Z"
    path = "".join(
        "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in shape.points) + close for shape in shapes
    )
    dashes = ' stroke-dasharray="4 2.5"' if pen.dashed else ""
    return (
        f'<path d="{path}" fill="{pen.fill}" stroke="{pen.stroke}" '
        f'stroke-width="{pen.width}"{dashes}/>'
    )


def _text(label: Label) -> str:
    font = label.font
    weight = ' font-weight="bold"' if font.bold else ""
    title = f"<title>{escape(printable(label.full))}</title>" if label.full else ""
    return (
        f'<text x="{label.x:.1f}" y="{label.y + 0.35 * font.size:.1f}" font-size="{font.size}" '
        f'fill="{font.colour}"{weight}>{escape(label.text)}{title}</text>'
    )
