# The tip deflection of a cantilever, in mm. Every variable is lognormal, so the deflection is too, and its
# quantiles, its pf and their sensitivities are known in closed form.
title: Deflection of a cantilever
variables:
  load: {distribution: lognormal, mean: 10e3, cov: 0.25, unit: N}
  span: {distribution: lognormal, mean: 2000, cov: 0.02, unit: mm}
  young: {distribution: lognormal, mean: 210e3, cov: 0.05, unit: MPa}
  inertia: {distribution: lognormal, mean: 2e7, cov: 0.1, unit: mm4}
define:
  deflection: load * span^3 / (3 * young * inertia)
limit_states:
  stiffness: 20 - deflection
analyses:
  - {method: response, of: deflection}
  - {method: morris, of: deflection}
  - {method: failure-indices}
  - {method: auto, sensitivities: true, target_cov: 0.01}
