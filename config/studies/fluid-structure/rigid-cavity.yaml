# Air in a rigid box. The exact frequencies are (c/2) sqrt((i/1.0)^2 + (j/0.6)^2 + (k/0.4)^2): 170, 283.33,
# 330.42 Hz and so on. The uniform pressure of zero frequency is no vibration, and is not counted. SI units.
title: Acoustic modes of a rigid cavity
models:
  box:
    type: fluid-structure
    fluid:
      grid: {size: [1.0, 0.6, 0.4], cells: [20, 12, 8]}
      sound_speed: 340
    outputs:
      f1: {frequency: 1}
      f2: {frequency: 2}
      f3: {frequency: 3}
      f4: {frequency: 4}
      f5: {frequency: 5}
      f6: {frequency: 6}
      f7: {frequency: 7}
      f8: {frequency: 8}
analyses:
  - method: evaluate
