# After Mahmoud (2021); units N and mm. With `c` the compliance times E t / F^2, the level set reaches 5.205, 14.22,
# 61.88, 170.9 and 370.8 for --set ratio=0.5, 1, 2, 3 and 4, and SIMP 67.59 for ratio=2. The solid plate (the case
# top-solid-cantilever) has 8.88496 for ratio=1 and 39.74203 for ratio=2.
title: Cantilever plate by the level-set method
parameters: {ratio: 2, n: 40}
models:
  plate:
    type: finite-element
    grid: {size: [500*ratio, 500], cells: [n*ratio, n]}
    thickness: 10
    integration: full   # the bilinear element of the source, for the solid plate too
    material: {young: 210e3, poisson: 0.3}
    supports: [{group: left, fix: all}]
    loads: [{at: [500*ratio, 250], force: [0, -10e3]}]
    outputs:
      work: compliance
define:
  c: plate.work*210e3*10/10e3^2
analyses:
  - {name: solid, method: evaluate}
  - {method: level-set}
  - {name: shaped, method: evaluate, at: level-set}
  - {method: simp, filter: sensitivity, radius: 2.4*500/n}
