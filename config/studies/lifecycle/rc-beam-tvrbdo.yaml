# The cheapest corroding beam with a lifetime beta of 3.8 (Aoues, 2008, chapter V; see rc-beam-profile.yaml).
# The width is 0.75 of the height. Recomputed optimum: h = 57.4, As = 60.2, c = 3, total 2815.1; SOTVRA ends within
# 0.2 % of it. The published designs (total 3690) do not follow from the published data. FORM is 1.3 times
# low on pf here, and the check says so; without `probabilities: form`, tv-rbdo goes on by sampling.
title: Corroding beam, design for 50 years
design: # the means of the dimensions, in cm and cm^2
  h: {start: 80, lower: 26.7, upper: 120}
  As: {start: 48, lower: 8, upper: 160}
  c: {start: 4, lower: 3, upper: 5}
variables:
  height: {distribution: normal, mean: h, cov: 0.03}
  width: {distribution: normal, mean: 0.75*h, cov: 0.03}
  steel: {distribution: normal, mean: As, cov: 0.03}
  cover: {distribution: normal, mean: c, cov: 0.03}
  fc: {distribution: lognormal, mean: 30, cov: 0.15} # MPa
  fy: {distribution: lognormal, mean: 500, cov: 0.10}
  Cth: {distribution: lognormal, mean: 0.37, cov: 0.04} # the chloride content that starts corrosion
  Cs: {distribution: lognormal, mean: 2, cov: 0.60} # and that at the surface
  D: {distribution: lognormal, mean: 1.62e-8, cov: 0.30} # diffusion, cm^2/s
  icorr: {distribution: lognormal, mean: 2, cov: 0.30} # microamperes per cm^2
processes:
  moment: {mean: 441, std: 110.25, correlation: squared-exponential, length: 1} # kN m; t is in years
define:
  price: 14*(150.61*0.75*h^2/1e4 + 1.46*7800*As/1e4 + 47*2*1.75*h/100) # euros, for a span of 14 m
  depth_ratio: normal_quantile((1 + max(1 - Cth/Cs, 1e-9))/2)/sqrt(2) # the inverse error function
  onset: cover^2/(4*31557600*D*depth_ratio^2)
  diameter: max(0, 32 - 0.0232*icorr*max(0, t - onset)) # mm
  force: 0.1*steel*(diameter/32)^2*fy # kN
limit_states:
  bending: 0.01*force*(height - cover)*(1 - 5.9*force/(width*(height - cover)*fc)) - moment
objective: price
analyses:
  - {method: tv-rbdo, horizon: 50, failure_cost: 100*price, discount_rate: 0.01, target_beta: 3.8, probabilities: form}
  - {method: sotvra, horizon: 50, failure_cost: 100*price, discount_rate: 0.01, target_beta: 3.8}
