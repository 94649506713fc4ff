# An undamped oscillator with two springs under a rectangular pulse (Rojas, 2008).
# FORM gives beta = 1.8651 and SORM 1.8957; sampling gives pf = 0.0286.
title: Oscillator under a pulse
variables:
  m: {distribution: normal, mean: 1, std: 0.05}
  c1: {distribution: normal, mean: 1, std: 0.1}
  c2: {distribution: normal, mean: 0.1, std: 0.01}
  r: {distribution: normal, mean: 0.5, std: 0.05}
  F1: {distribution: normal, mean: 1, std: 0.2}
  t1: {distribution: normal, mean: 1, std: 0.2}
define:
  omega: sqrt((c1 + c2)/m)
limit_states:
  displacement: 3*r - abs(2*F1/(m*omega^2)*sin(omega*t1/2))
analyses:
  - method: form
  - method: sorm
  - method: hbrm
  - {method: auto, target_cov: 0.03}
