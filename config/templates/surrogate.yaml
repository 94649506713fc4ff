# A pf and sensitivities from a few dozen runs of a dear model
title: Column, by surrogates
variables:
  E: {distribution: lognormal, mean: 210e9, cov: 0.05}
  I: {distribution: lognormal, mean: 8e-6, cov: 0.08}
  load: {distribution: gumbel, mean: 500e3, cov: 0.15}
limit_states:                         # put your own model's output here; see `keel new external`
  buckling: pi^2*E*I/4^2 - load
analyses:
  - {method: kriging, max_calls: 100} # pf, with the surrogate's own doubt in its interval
  - {method: chaos, pf: false}        # mean, std and Sobol indices
