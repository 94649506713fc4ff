# A fatigue crack grows at a weld by Paris's law. An inspection may miss it; if it is found, the weld is made anew,
# and meets the same stress. A direct simulation of 2e7 lives gives the plan of every 8 years a pf of 3.39e-3 and a
# total of 9.10, and the cheapest plan (five inspections, the first near 12.5 years) a total of 7.70.
title: Fatigue crack at a weld, inspection plan
parameters:
  cycles: 1e6 # a year
  Y: 1.12 # geometry factor
  critical: 30 # depth, mm
variables:
  S: {distribution: lognormal, mean: 25, cov: 0.2, renewal: kept} # equivalent stress range, MPa
  a0: {distribution: lognormal, mean: 0.15, cov: 0.66, renewal: replaced} # first depth, mm
  C: {distribution: lognormal, mean: 2.5e-13, cov: 0.54, renewal: replaced} # mm a cycle, with K in MPa sqrt(mm)
define:
  # da/dN = C (Y S sqrt(pi a))^3 makes 1/sqrt(a) fall in proportion to the cycles.
  inverse_root: 1/sqrt(a0) - C*(Y*S*sqrt(pi))^3*cycles*t/2
  depth: 1/max(inverse_root, 1/sqrt(critical))^2
limit_states:
  fracture: inverse_root - 1/sqrt(critical)
analyses:
  - &every_8_years
    name: every_8_years
    method: rbmo
    horizon: 40
    discount_rate: 0.03
    failure_cost: 3000
    renewal_cost: 10
    inspection: {cost: 1, detection: 1 - exp(-depth/2)}
    dates: [8, 16, 24, 32]
  - {<<: *every_8_years, name: cheapest, dates: free}
