# A hole of radius 1 in an infinite plate under unit tension along x (Kirsch, 1898), on 17 x 17 graded nodes.
# The outer edges carry the exact tractions, written in x and y. Exactly: sxx = 3, syy = -1 and ux = 3e-3.
title: Kirsch plate
models:
  plate:
    type: meshless
    mesh: efg-kirsch.msh
    material: {young: 1000, poisson: 0.3}
    supports: [{group: left, fix: x}, {group: bottom, fix: y}]
    loads:
      - group: right
        traction: [1, 0]
        profile: 1 - (1.5*cos(2*atan2(y, x)) + (1 - 1.5/(x^2 + y^2))*cos(4*atan2(y, x)))/(x^2 + y^2)
      - group: right
        traction: [0, 1]
        profile: &shear -(0.5*sin(2*atan2(y, x)) + (1 - 1.5/(x^2 + y^2))*sin(4*atan2(y, x)))/(x^2 + y^2)
      - {group: top, traction: [1, 0], profile: *shear}
      - group: top
        traction: [0, 1]
        profile: -(0.5*cos(2*atan2(y, x)) - (1 - 1.5/(x^2 + y^2))*cos(4*atan2(y, x)))/(x^2 + y^2)
    outputs:
      sxx: {stress: xx, at: [0, 1]}
      syy: {stress: yy, at: [1, 0]}
      ux: {displacement: x, at: [1, 0]}
analyses:
  - method: evaluate
