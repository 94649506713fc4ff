# finished.h5 holds the results of this study, and stopped.h5 a checkpoint from the middle of its sampling.
# Never change the three files: every release must open them.
design: {d: {start: 7, lower: 1, upper: 20}}
variables:
  R: {distribution: normal, mean: d, std: 0.6}
  S: {distribution: normal, mean: 4, std: 0.8}
limit_states: {g: R - S}
objective: d
analyses:
  - method: form
  - {method: monte-carlo, samples: 1e7}
  - {method: sora, target_beta: 4}
