"""SIMP on half of the MBB beam, with a density filter, optimality criteria and SciPy's sparse direct solver.

Arguments: the cells along x and y, and the iterations. Prints the CPU seconds of one and the first
compliance.
"""

import itertools
import json
import sys
import time
from typing import Any

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve

CORNERS = ((0, 0), (1, 0), (1, 1), (0, 1))


def unit_square(poisson: float) -> Any:
    law = np.array([[1, poisson, 0], [poisson, 1, 0], [0, 0, (1 - poisson) / 2]]) / (1 - poisson**2)
    stiffness = np.zeros((8, 8))
    for x, y in itertools.product((0.5 - 12**-0.5, 0.5 + 12**-0.5), repeat=2):
        strains = np.zeros((3, 8))
        for k, (a, b) in enumerate(CORNERS):
            strains[0, 2 * k] = strains[2, 2 * k + 1] = (2 * a - 1) * (y if b else 1 - y)
            strains[1, 2 * k + 1] = strains[2, 2 * k] = (2 * b - 1) * (x if a else 1 - x)
        stiffness += strains.T @ law @ strains / 4
    return stiffness


def main(nx: int, ny: int, iterations: int) -> dict[str, float]:
    nodes = np.arange((nx + 1) * (ny + 1)).reshape(nx + 1, ny + 1)
    dofs = np.stack(
        [2 * nodes[a : nx + a, b : ny + b].ravel() + axis for a, b in CORNERS for axis in (0, 1)], 1
    )
    rows, columns, element = np.repeat(dofs, 8, 1).ravel(), np.tile(dofs, 8).ravel(), unit_square(0.3)
    free = np.setdiff1d(np.arange(2 * nodes.size), [*(2 * nodes[0]), 2 * nodes[nx, 0] + 1])
    forces, motions = np.zeros(2 * nodes.size), np.zeros(2 * nodes.size)
    forces[2 * nodes[0, ny] + 1] = -1
    cone = np.maximum(0, 2.4 - np.hypot(*np.mgrid[-2:3, -2:3]))

    def spread(field: Any) -> Any:
        return ndimage.convolve(field, cone, mode="constant")

    design, totals = np.full((nx, ny), 0.5), spread(np.ones((nx, ny)))
    by_volume, compliances, start = spread(1 / totals), [], time.process_time()
    for _ in range(iterations):
        density = (spread(design) / totals).ravel()
        matrix = sparse.csc_matrix((np.outer(1e-9 + density**3, element).ravel(), (rows, columns)))
        motions[free] = spsolve(matrix[free][:, free], forces[free])
        compliances.append(forces @ motions)
        energies = np.einsum("ij,ij->i", motions[dofs] @ element, motions[dofs])
        ideal = design * np.sqrt(
            np.maximum(spread((3 * density**2 * energies).reshape(nx, ny) / totals), 0) / by_volume
        )
        low, high = 1e-9, 1e9
        while high > 1.001 * low:
            middle = (low * high) ** 0.5
            trial = np.clip(ideal / middle, np.maximum(design - 0.2, 0), np.minimum(design + 0.2, 1))
            low, high = (middle, high) if (trial * by_volume).mean() > 0.5 else (low, middle)
        design = trial
    return {"seconds": (time.process_time() - start) / iterations, "compliance": float(compliances[0])}


if __name__ == "__main__":
    print(json.dumps(main(*map(int, sys.argv[1:]))))
