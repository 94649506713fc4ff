# A plane body or a solid, from a grid, a Gmsh mesh or a deck
title: Cantilever plate
variables:                            # N and mm
  E: {distribution: lognormal, mean: 210e3, cov: 0.05}
  F: {distribution: gumbel, mean: 10e3, cov: 0.2}
models:
  plate:
    type: finite-element              # or meshless
    # In place of the grid: `mesh: part.msh`, whose physical names are the groups, or `deck: part.inp`.
    grid: {size: [600, 200], cells: [12, 4], element: quad8}
    plane: stress
    thickness: 10
    material: {young: E, poisson: 0.3}
    supports: [{group: left, fix: [x, y]}]
    loads: [{group: right, force: [0, -F]}]
    outputs:
      tip: {displacement: y, at: [600, 100]}
limit_states:                         # failure is g <= 0
  deflection: 1.2 + plate.tip
analyses:
  - method: evaluate
  - method: form                      # open the .xdmf file beside the results in ParaView
