# killed.h5 and its store are from a run of this study that was killed in its sampling, during model run 39.
# Never change these files: every release must open them.
variables:
  R: {distribution: normal, mean: 7, std: 0.6}
  S: {distribution: normal, mean: 6, std: 0.8}
models:
  m:
    type: external
    command: sh solver.sh
    templates:
      in: {text: '<R> <2*S>'}
      solver.sh:
        text: |
          echo >> "$CALLS"; [ $(wc -l < "$CALLS") != "$KEEL_TEST_AT" ] || eval "$KEEL_TEST_DO"
          awk '{printf "%.17g", $1 - $2/2}' in
    outputs: {y: {}}
    precision: 16
limit_states: {g: m.y}
analyses: [form, {method: monte-carlo, samples: 60}]
