# Carbonation of a concrete cover, with the variables of Nguyen, Duprat, Sellier and Pons (2008, example 4).
# Their diffusion model is not published. This formula is a numerical stand-in for it, not a physical law, and
# its sine is repeatable noise, like that of an iterative solver. Without noise, beta = 3.9002.
title: Carbonation, with a noisy model
parameters: {noise: 1e-4, phase: 0}
variables:
  cover: {distribution: lognormal, mean: 2, std: 0.4}               # cm
  diffusivity: {distribution: lognormal, mean: 1e-8, std: 0.8e-8}   # m^2/s
  tortuosity: {distribution: uniform, mean: 0.5, std: 0.23}
  fc: {distribution: lognormal, mean: 35, std: 5}                   # MPa
  load: {distribution: gumbel, mean: 1.04, std: 0.4}                # kN/m^2
define:
  depth: 0.8*(diffusivity/1e-8)^0.05*(35/fc)^0.8*(1 + 0.02*(tortuosity - 0.5))*(1 + 0.01*(load - 1.04))
  error: noise*sin(phase + 1e5*(diffusivity/1e-8 + 2*tortuosity + 3*fc/35 + 5*load))
limit_states:
  corrosion: cover - depth*(1 + error)
analyses:
  - {name: grace, method: form, algorithm: grace, gradient: finite-difference}
