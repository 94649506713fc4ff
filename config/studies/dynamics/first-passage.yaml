# An oscillator of period 1 s and 5 % damping, under 30 s of white ground acceleration, in m and s.
# It fails if its displacement ever passes the barrier. The process has 1281 random terms.
parameters: {std: 0.3, barrier: 0.024}
models:
  oscillator:
    type: finite-element
    nodes: {base: [0], mass: [1]}
    springs: [{nodes: [base, mass], stiffness: 4*pi^2}]
    masses: [{node: mass, mass: 1}]
    supports: [{node: base, fix: all}]
    amplitudes:
      noise: {spectrum: white, std: std, cutoff: 20}
    loads: [{ground_acceleration: [1], amplitude: noise}]
    time_history: {duration: 30, damping_ratio: 0.05}
    outputs:
      peak: {displacement: x, node: mass, over_time: max-abs}
limit_states:
  passage: barrier - oscillator.peak
analyses:
  - {method: auto, target_cov: 0.1}
