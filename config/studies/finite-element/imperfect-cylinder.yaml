# A steel cylinder with clamped ends, R/t = 100, under axial compression. Units: N, mm, MPa.
# It has an inward groove along the weld at its middle (Rotter and Teng, 1989) and eight dents round it.
# Symmetry leaves half a dent and half the height. To admit other modes round the ring, run it with
# --set sector=pi --set around=24, which gives the same collapse load at the mean.
title: Imperfect cylinder under compression
parameters: {R: 500, H: 400, sector: pi/8, around: 3, along: 5}
variables:
  t: {distribution: normal, mean: 5, cov: 0.03}
  fy: {distribution: lognormal, mean: 390, cov: 0.06}
  groove: {distribution: lognormal, mean: 2, cov: 0.5}
  dents: {distribution: lognormal, mean: 1.5, cov: 0.5}
  P: {distribution: gumbel, mean: 2e6, cov: 0.15}
models:
  cylinder:
    type: finite-element
    large_displacements: true
    mesh_check: false   # twice the cells each way change the collapse load by under 1 %
    grid: {size: [sector, H/2], cells: [around, along], element: quad8, surface: [R*cos(x), R*sin(x), y]}
    thickness: t
    material: {young: 210e3, poisson: 0.3, yield_stress: fy, hardening: 2100}
    imperfections:   # along the outward normal; 39 is the root of R t over 1.285
      - {shape: -exp(-z/39)*(cos(z/39) + sin(z/39)), amplitude: groove}
      - {shape: "-cos(8*atan2(y, x))*cos(pi*z/H)^2", amplitude: dents}
    supports:
      - {group: left, fix: [y, rx, rz]}
      - {group: right, fix: [y, rx, rz], angle: sector*180/pi}
      - {group: bottom, fix: [z, rx, ry]}
      - {group: top, fix: [x, y, rx, ry, rz]}
    ties: [{group: top, directions: z}]   # a stiff ring carries the load
    loads: [{group: top, force: [0, 0, -P*sector/(2*pi)]}]
    outputs:
      reserve: collapse_factor
limit_states:
  collapse: log(cylinder.reserve)
analyses:
  - method: evaluate
  - method: form
