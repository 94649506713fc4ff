# Carbonation of a concrete cover, with the variables of Nguyen, Duprat, Sellier and Pons (2008, example 4).
# Carbon dioxide diffuses through the carbonated layer and is bound at a sharp front (Papadakis et al., 1991). The
# authors' own model is not published, so the laws under `define` are plausible ones, and beta is not theirs.
# The time steps and the mesh leave a small erratic error in the depth, which is what GRACE is made for.
# Neumann's solution for the same front gives beta = 3.0198.
title: Carbonation, on a nonlinear diffusion model
parameters:
  year: 31557600       # s
  air: 0.017           # mol/m^3 of carbon dioxide
variables:
  cover: {distribution: lognormal, mean: 2, std: 0.4}               # cm
  diffusivity: {distribution: lognormal, mean: 1e-8, std: 0.8e-8}   # m^2/s
  tortuosity: {distribution: uniform, mean: 0.5, std: 0.23}
  fc: {distribution: lognormal, mean: 35, std: 5}                   # MPa
  load: {distribution: gumbel, mean: 1.04, std: 0.4}                # kN/m^2
define:
  porosity: 0.12*(35/fc)^0.7
  binding: 1800*(fc/35)^0.7                                         # mol/m^3
  # A stronger concrete is tighter, and microcracks under load open it a little.
  effective: diffusivity*(35/fc)^1.5*(0.5/(0.25 + 0.5*tortuosity))*(1 + 0.05*(load - 1.04))
models:
  concrete:
    type: diffusion
    grid: {size: [0.03], cells: [40]}
    unknown: c                                                      # in the pores, over that in the air
    diffusivity: effective
    content: porosity*c + binding/air*min(max(c/0.002, 0), 1)
    boundaries: [{group: left, value: 1}]
    duration: 5*year
    tolerance: 1e-3
    outputs:
      depth: {integral: "min(max(c/0.002, 0), 1)"}
limit_states:
  corrosion: cover - 100*concrete.depth
analyses:
  - {name: grace, method: form, algorithm: grace, gradient: finite-difference}
