# A bracket of two members, after Chateauneuf and Aoues (2008), in SI units: the beam may yield and the strut buckle.
# The least mass is 1381.737 kg, at (0.0536471, 0.0758981, 0.30).
title: Bracket
design:
  a0: {start: 0.2, lower: 0.05, upper: 0.3}
  c0: {start: 0.2, lower: 0.05, upper: 0.3}
  t0: {start: 0.2, lower: 0.05, upper: 0.3}
variables:
  P: {distribution: gumbel, mean: 1e5, cov: 0.15}
  E: {distribution: gumbel, mean: 2e11, cov: 0.08}
  fy: {distribution: lognormal, mean: 2.25e8, cov: 0.08}
  rho: {distribution: weibull, mean: 7860, cov: 0.10}
  L: {distribution: normal, mean: 5, cov: 0.05}
  a: {distribution: normal, mean: a0, cov: 0.05}
  c: {distribution: normal, mean: c0, cov: 0.05}
  thickness: {distribution: normal, mean: t0, cov: 0.05}
define:
  weight: rho*9.81*c*thickness*L
  strut: 2*L/(3*sin(pi/3))
limit_states:
  bending: fy - 6*(P*L/3 + weight*L/18)/(c*thickness^2)
  buckling: pi^2*E*thickness*a^3/(12*strut^2) - (1.5*P + 0.75*weight)/cos(pi/3)
objective: 7860*5*t0*(4*sqrt(3)/9*a0 + c0)
analyses:
  - {method: sora, target_beta: 2}
