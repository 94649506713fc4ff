# A tapered cantilever solved by CalculiX on a fine mesh, with a coarse mesh as its variant. In N and mm.
# It needs the command ccx (Debian's calculix-ccx, or tools/install-deps peers).
#
# The coarse bricks lock, and are about a tenth too stiff: alone they would give a pf ten times too low.
# The study names no method, so Keel combines the two meshes, and pf is that of the fine one.
title: Tapered cantilever on two CalculiX meshes
variables:
  span: {distribution: normal, mean: 600, std: 6}
  h_root: {distribution: normal, mean: 80, std: 2}
  h_tip: {distribution: normal, mean: 50, std: 2}
  b: {distribution: normal, mean: 50, std: 1.5}
  E: {distribution: lognormal, mean: 210000, cov: 0.05}
  nu: {distribution: uniform, lower: 0.27, upper: 0.33}
  Fy: {distribution: gumbel, mean: 8000, cov: 0.15}
  Fz: {distribution: lognormal, mean: 4000, cov: 0.2}
models:
  beam:
    type: external
    command: awk -v nx=80 -v ny=8 -v nz=6 -f deck.awk > job.inp && ccx job
    templates: {deck.awk: tapered.awk}
    outputs:
      uy: {file: job.dat, pattern: '^ +\d+ +\S+ +(\S+)'}
      uz: {file: job.dat, pattern: '^ +\d+ +\S+ +\S+ +(\S+)'}
    precision: 7
    variants:
      coarse:
        command: awk -v nx=24 -v ny=2 -v nz=2 -f deck.awk > job.inp && ccx job
        cost: 0.03
limit_states:
  deflection: 4.8 - sqrt(beam.uy^2 + beam.uz^2)
