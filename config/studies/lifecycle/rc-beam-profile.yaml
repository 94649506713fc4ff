# A reinforced concrete beam whose bars corrode once chlorides reach them (Aoues, 2008, chapter V).
# The instantaneous beta is 4.309, 4.250, 4.029 and 3.609 at 0, 10, 25 and 50 years, and the PHI2 bound on the
# cumulative pf is 4.13e-3. The bar diameter and uniform corrosion are our assumptions.
title: Corroding beam, reliability over 50 years
design: # the means of the dimensions, in cm and cm^2
  h: {start: 60, lower: 20, upper: 120}
  b: {start: 45, lower: 20, upper: 120}
  As: {start: 45, lower: 8, upper: 160}
  c: {start: 3, lower: 3, upper: 5}
variables:
  height: {distribution: normal, mean: h, cov: 0.03}
  width: {distribution: normal, mean: b, cov: 0.03}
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
  depth_ratio: normal_quantile((1 + max(1 - Cth/Cs, 1e-9))/2)/sqrt(2) # the inverse error function
  onset: cover^2/(4*31557600*D*depth_ratio^2)
  diameter: max(0, 32 - 0.0232*icorr*max(0, t - onset)) # mm
  force: 0.1*steel*(diameter/32)^2*fy # kN
limit_states:
  bending: 0.01*force*(height - cover)*(1 - 5.9*force/(width*(height - cover)*fc)) - moment
analyses:
  - {method: phi2, horizon: 50, times: [10]}
  - {method: path-monte-carlo, horizon: 50, samples: 1e4, importance: true}
