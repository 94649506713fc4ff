# The stress range, the detail category and Miner's sum are lognormal, and so is the life: pf is 3.5882e-3.
title: Fatigue with a random detail category and Miner sum
variables:
  S: {distribution: lognormal, mean: 50, cov: 0.15}
  C: {distribution: lognormal, mean: 90, cov: 0.12}
  D: {distribution: lognormal, mean: 1, cov: 0.3}
analyses:
  - {method: fatigue, ranges: {weld: S}, curve: {range: C, slopes: [3]}, damage: D, cycles: 2e6}
