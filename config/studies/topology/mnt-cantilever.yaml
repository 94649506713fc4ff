# The cases fat-cantilever and mnt-cantilever of Mahmoud (2021): a plate whose peak stress is lognormal and fully
# reversed. The band is 1771.3 to 2467.6 cycles, the best interval 1328.2 and the rate 0.39602. With --set stress=50:
# 2606.5 and 0.20179. With stress=74 and ratio=4.2: 1000, on the kink of the curve, and 37.595.
title: Replacement of a cantilever plate
parameters: {stress: 62.6, ratio: 1}
variables:
  peak: {distribution: lognormal, mean: stress, cov: 0.0336}
analyses:
  - method: fatigue-maintenance
    ranges: {plate: 2*peak}
    curve: {range: 160, cycles: 1000, slopes: [3, 5], knees: [1e6], static_limit: 160}
    rate: simple
    costs:
      {initial: 300, preventive: 500, corrective: 2e5, material: 1.5*7850, failure_factor: 1e4, volume: 1.25e-3*ratio}
