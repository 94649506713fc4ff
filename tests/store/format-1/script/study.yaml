# study.h5 holds the results of this study, whose solver is read in place.
# Never change these files: every release must open them.
parameters: {half: 0.5, limit: 0}
variables: {R: {distribution: normal, mean: 10, std: 1}}
define: {scale: 2*half}
models:
  m:
    type: external
    command: sh "$KEEL_STUDY_DIR/solver.sh"
    templates: {in: {text: '<R> <scale>'}}
    outputs: {y: {}}
limit_states: {g: m.y - limit}
analyses: [evaluate]
