"""Diagrams with the standard fault tree symbols, as SVG and PNG."""

import math
from html import escape

from ftlearn.model import FaultTree, TooLargeError
from ftlearn.report.captions import printable
from ftlearn.report.diagram_scene import Scene, draw_scene
from ftlearn.report.diagram_shapes import INK, Circle, Curve, Point, Shape, Words

_BASELINE = 0.35  # From the middle of a line of text, in font sizes.
_PNG_SIDE = 30_000  # Cairo draws at most 32,767 pixels a side.
_PNG_PIXELS = 50_000_000
_PNG_LEAST_SCALE = 0.7


def diagram_svg(tree: FaultTree) -> str:
    """An `<svg>` element, for a file or a page.

    Each use of a gate or event is a group of class `gate`, `event` or `transfer`, and the lines
    below a gate are one of class `wires`. All carry the element's name in `data-name`.
    """
    scene = draw_scene(tree)
    corner, size = f'x="{scene.left:.1f}" y="{scene.top:.1f}"', _svg_size(scene)
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" class="fault-tree" {size} '
        f'viewBox="{scene.left:.1f} {scene.top:.1f} {scene.width:.0f} {scene.height:.0f}" '
        'font-family="Helvetica, Arial, sans-serif" text-anchor="middle" '
        f'stroke="{INK}" stroke-width="1.2" stroke-linejoin="round" stroke-linecap="round">',
        f"<title>{escape(printable(tree.label or tree.top))}</title>",
        f'<rect {corner} {size} fill="white" stroke="none"/>',
    ]
    for part in scene.parts:
        name = f' data-name="{_attribute(part.name)}"' if part.name else ""
        title = f"<title>{escape(part.tooltip)}</title>" if part.tooltip else ""
        shapes = "".join(map(_svg_shape, part.shapes))
        lines.append(f'<g class="{part.role}"{name}>{title}{shapes}</g>')
    return "\n".join([*lines, "</svg>", ""])


def _svg_size(scene: Scene) -> str:
    return f'width="{scene.width:.0f}" height="{scene.height:.0f}"'


def _attribute(name: str) -> str:
    """XML keeps tabs and line ends only as references, and other control characters not at all."""
    return "".join(
        f"&#{ord(char)};" if char in "\t\n\r" else escape(printable(char)) for char in name
    )


def _svg_shape(shape: Shape) -> str:
    if isinstance(shape, Words):
        x, y = shape.centre
        return (
            f'<text x="{x:.1f}" y="{y + _BASELINE * shape.size:.1f}" font-size="{shape.size:.3g}" '
            f'fill="{shape.colour}" stroke="none">{escape(shape.text)}</text>'
        )
    if isinstance(shape, Circle):
        x, y = shape.centre
        return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{shape.radius}" fill="{shape.fill}"/>'
    start, *rest = (f"{x:.1f},{y:.1f}" for x, y in shape.points)
    steps = f"M{start}{'C' if isinstance(shape, Curve) else 'L'}{' '.join(rest)}"
    return f'<path d="{steps}{"Z" if shape.fill else ""}" fill="{shape.fill or "none"}"/>'


def diagram_png(tree: FaultTree) -> bytes:
    """The same picture, painted by the Graphviz that comes with pygraphviz."""
    import pygraphviz

    scene = draw_scene(tree)
    scale = min(
        2,
        _PNG_SIDE / max(scene.width, scene.height),
        math.sqrt(_PNG_PIXELS / (scene.width * scene.height)),
    )
    if scale < _PNG_LEAST_SCALE:
        raise TooLargeError("the tree is too large to be read in a PNG; write an .svg file")
    graph = pygraphviz.AGraph()
    steps = (_xdot_shape(shape, scene) for part in scene.parts for shape in part.shapes)
    graph.graph_attr.update(_background=" ".join(steps), dpi=f"{72 * scale:.2f}", pad="0")
    # Graphviz has no gate shapes, so all is background; two unseen nodes span the canvas.
    for corner in ("0,0", f"{scene.width:.0f},{scene.height:.0f}"):
        graph.add_node(corner, pos=corner, shape="point", width="0", style="invis")
    return bytes(graph.draw(format="png", prog="nop2"))


def _xdot_shape(shape: Shape, scene: Scene) -> str:
    """The shape in Graphviz's xdot drawing language, where y points up."""

    def place(point: Point, down: float = 0) -> str:
        return f"{point[0] - scene.left:.1f} {scene.top + scene.height - point[1] - down:.1f}"

    def text(value: str) -> str:
        return f"{len(value.encode())} -{value}"

    if isinstance(shape, Words):
        font = f"F {shape.size:.1f} {text('Helvetica')} c {text(shape.colour)}"
        return f"{font} T {place(shape.centre, _BASELINE * shape.size)} 0 0 {text(shape.text)}"
    pen = f"c {text(INK)}" + (f" C {text(shape.fill)}" if shape.fill else "")
    if isinstance(shape, Circle):
        return f"{pen} E {place(shape.centre)} {shape.radius} {shape.radius}"
    filled, unfilled = "bB" if isinstance(shape, Curve) else "PL"
    points = " ".join(map(place, shape.points))
    return f"{pen} {filled if shape.fill else unfilled} {len(shape.points)} {points}"
