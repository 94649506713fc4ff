"""Pictures of meshes: deformed shapes, modes, densities and bars. The layout is that of XDMF."""
from typing import Any, Optional

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection

from .charts import BLUE, GREY, embed, new_figure, short
from .markup import Html, label
from .results import Tree

POLYVERTEX, POLYLINE, POLYGON = 1, 2, 3
TETRAHEDRON = [(0, 1, 2, 2), (0, 1, 3, 3), (1, 2, 3, 3), (0, 2, 3, 3)]
WEDGE = [(0, 1, 2, 2), (3, 4, 5, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)]
HEXAHEDRON = [(0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)]
TRIANGLE, QUADRILATERAL = [(0, 1, 2, 2)], [(0, 1, 2, 3)]
NO_FACES: list[tuple[int, int, int, int]] = []
# By type code: the nodes of a cell, and the corners of its faces.
CELLS = {4: (3, TRIANGLE), 5: (4, QUADRILATERAL), 6: (4, TETRAHEDRON), 8: (6, WEDGE), 9: (8, HEXAHEDRON),
         34: (3, NO_FACES), 35: (9, QUADRILATERAL), 36: (6, TRIANGLE), 37: (8, QUADRILATERAL),
         38: (10, TETRAHEDRON), 40: (15, WEDGE), 48: (20, HEXAHEDRON), 50: (27, HEXAHEDRON)}
COLOURED_BY = ("density", "von_mises", "pressure", "axial_stress", "axial_force", "force")


def outline(cells: list[int], hidden: Any) -> tuple[Any, Any]:
    """Rows of (cell, nodes...) for the lines, and for the faces that no other cell covers."""
    lines, faces = [], []
    at = cell = 0
    while at < len(cells):
        code = cells[at]
        counted = code <= POLYGON
        count, sides = CELLS.get(code) or (cells[at + 1], NO_FACES)
        nodes = cells[at + 1 + counted:at + 1 + counted + count]
        if hidden is None or not hidden[cell]:
            if code in (POLYLINE, 34):
                lines.append((cell, nodes[0], nodes[1]))
            faces += [(cell, *(nodes[k] for k in side)) for side in sides]
        at, cell = at + 1 + counted + count, cell + 1
    all_faces = np.array(faces, int).reshape(-1, 5)
    corners = np.sort(all_faces[:, 1:], axis=1)
    corners[:, 1:][corners[:, 1:] == corners[:, :-1]] = -1  # a triangle repeats any one of its corners
    _, first, counts = np.unique(np.sort(corners, axis=1), axis=0, return_index=True, return_counts=True)
    return np.array(lines, int).reshape(-1, 3), all_faces[first[counts == 1]]


def project(points: Any, is_flat: bool) -> Any:
    """Two coordinates on the page, and the height above it."""
    if is_flat:
        return points
    turn, tilt = np.radians(-30), np.radians(22)
    right = np.array([np.cos(turn), 0, np.sin(turn)])
    towards = np.array([-np.sin(turn) * np.cos(tilt), np.sin(tilt), np.cos(turn) * np.cos(tilt)])
    return points @ np.array([right, np.cross(towards, right), towards]).T


def movement(mesh: Tree) -> tuple[Optional[str], Any]:
    vectors = {name: field for name, field in mesh.get("point_data", {}).items() if field.shape[1:] == (3,)}
    moving = [name for name in vectors if "displacement" in name or "mode" in name]
    name = next((name for name in moving if np.abs(vectors[name]).max(initial=0) > 0), None)
    return name, vectors[name] if name else np.zeros_like(mesh["points"])


def colouring(mesh: Tree, moved_by: Optional[str], shift: Any) -> tuple[str, Any, bool]:
    """The name and values of the field to show, and whether they belong to the nodes."""
    for wanted in COLOURED_BY:
        for place in ("cell_data", "point_data"):
            for name, field in mesh.get(place, {}).items():
                if name.startswith(wanted) and field.ndim == 1 and np.any(field):
                    return name, field, place == "point_data"
    return moved_by or "", np.linalg.norm(shift, axis=1), True


def picture(mesh: Tree, caption: str) -> Html:
    points = mesh["points"]
    moved_by, shift = movement(mesh)
    name, field, on_nodes = colouring(mesh, moved_by, shift)
    is_layout = name == "density" or "area" in mesh.get("cell_data", {})
    factor = 0.0
    if moved_by and not is_layout:
        factor = float(f"{0.08 * np.ptp(points, axis=0).max() / np.linalg.norm(shift, axis=1).max():.1g}")
        caption += f"; {label(moved_by)} drawn {factor:g} times its size"
    is_flat = np.ptp(points[:, 2]) == 0 and not np.any(factor * shift[:, 2])
    hidden = field < 0.5 if name == "density" and not is_flat and not on_nodes else None
    lines, faces = outline(mesh["cells"].tolist(), hidden)
    before, after = project(points, is_flat), project(points + factor * shift, is_flat)
    faces = faces[np.argsort(after[faces[:, 1:], 2].mean(axis=1), kind="stable")]

    span = np.maximum(np.ptp(after[:, :2], axis=0), 1e-300)
    figure = new_figure(float(np.clip(0.5 + 3.7 * span[1] / span[0], 1.6, 4)))
    axes = figure.subplots()
    drawn = []
    if len(faces):
        edges = 0.1 if len(faces) < 3000 and not is_layout or not is_flat else 0
        drawn.append((PolyCollection(after[faces[:, 1:], :2], edgecolors=GREY, linewidths=edges,
                                     antialiaseds=edges > 0), faces))
    if len(lines):
        areas = mesh.get("cell_data", {}).get("area")
        widths = 1.8 if areas is None else 0.2 + 4 * np.sqrt(areas[lines[:, 0]] / max(areas.max(), 1e-300))
        if factor:
            axes.add_collection(LineCollection(before[lines[:, 1:], :2], colors="#cccccc", linewidths=0.8))
        plain = None if name else BLUE
        drawn.append((LineCollection(after[lines[:, 1:], :2], linewidths=widths, colors=plain), lines))
    if not drawn:
        axes.scatter(after[:, 0], after[:, 1], c=field if on_nodes else BLUE, s=6)
    paint(figure, axes, drawn, name, field, on_nodes)
    return embed(figure, caption, "png")


def paint(figure: Any, axes: Any, drawn: list[tuple[Any, Any]], name: str, field: Any,
          on_nodes: bool) -> None:
    lowest, highest = np.nanmin(field), np.nanmax(field)
    colours = "viridis"
    if name == "density":
        lowest, highest, colours = 0, 1, "Greys" if on_nodes or field.min() < 0.5 else "Blues"
    elif lowest < 0 < highest:
        highest = max(highest, -lowest)
        lowest, colours = -highest, "coolwarm"
    for collection, rows in drawn:
        if name:
            collection.set(array=field[rows[:, 1:]].mean(axis=1) if on_nodes else field[rows[:, 0]],
                           clim=(lowest, highest), cmap=colours)
        axes.add_collection(collection)
    if name and drawn:
        figure.colorbar(drawn[0][0], ax=axes, label=short(label(name)), shrink=0.8)
    axes.autoscale()
    axes.set_aspect("equal")
    axes.set_axis_off()
