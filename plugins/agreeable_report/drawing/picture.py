"""The drawing as a PNG."""

import io
import warnings
from typing import Any

from agreeable.toolkit import in_own_process, notify
from agreeable_report.drawing.lettering import LINE, SIZE
from agreeable_report.drawing.scene import FILL, INK, KINDS, LEGEND, PAID, SECURED, WIDTH, Scene

_DASHES = {"paid": "solid", "safe": "solid", "blocked": "dashed", "idle": "dotted"}
_BOXES: dict[bool, dict[str, Any]] = {
    True: {"facecolor": FILL, "edgecolor": SECURED},
    False: {"facecolor": "white", "edgecolor": INK, "linestyle": "dashed"},
}


def png_bytes(scene: Scene) -> bytes:
    return in_own_process(_drawn, scene)


def _drawn(scene: Scene) -> bytes:
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
    from matplotlib.patches import FancyArrowPatch, Patch, Rectangle
    from matplotlib.path import Path

    matplotlib.rcdefaults()
    # At 72 units to the inch, a unit of the scene is a point.
    figure = Figure(figsize=(WIDTH / 72, (scene.height + LEGEND) / 72))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, WIDTH), ylim=(scene.height + LEGEND, 0))
    axes.set_axis_off()
    text: dict[str, Any] = {"ha": "center", "va": "center", "parse_math": False, "size": SIZE}

    for arrow in scene.arrows:
        codes = [Path.MOVETO, *[Path.CURVE4] * (len(arrow.curve) - 1)]
        axes.add_patch(
            FancyArrowPatch(
                path=Path([(point.real, point.imag) for point in arrow.curve], codes),
                arrowstyle="-|>",
                mutation_scale=12,
                color=KINDS[arrow.kind],
                linestyle=_DASHES[arrow.kind],
                linewidth=arrow.width,
            )
        )
    for box in scene.boxes:
        x, y = box.centre.real, box.centre.imag
        corner = x - scene.box_width / 2, y - box.height / 2
        axes.add_patch(Rectangle(corner, scene.box_width, box.height, **_BOXES[box.secured]))
        for at, line in enumerate(box.lines):
            axes.text(x, y + LINE * (at - (len(box.lines) - 1) / 2), line, color=INK, **text)
    for point, amount, _ in scene.amounts:
        axes.text(point.real, point.imag, amount, color=PAID, bbox={"color": "w", "pad": 1}, **text)
    for x, heading in scene.headings:
        axes.text(x, 18, heading, color=INK, weight="bold", **text)

    keys = {
        words: Line2D([], [], color=KINDS[kind], linestyle=_DASHES[kind], linewidth=2)  # type: ignore[arg-type, unused-ignore]
        if kind in KINDS
        else Patch(**_BOXES[kind == "secured"])
        for kind, words in scene.keys
    }
    if keys:
        axes.legend(keys.values(), keys, loc="lower center", ncols=6, frameon=False, fontsize=SIZE)
    image = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(image, format="png", dpi=120)
    if any("missing from" in str(warning.message) for warning in caught):
        notify("the PNG's font lacks some letters of the names; the SVG and the page show them")
    return image.getvalue()
