#!/bin/bash
# What depends on the versions of MPI, PETSc, HDF5 and iconv, run through tools/run: the frame, a solid and a kill.
# It needs no test program, so it is quick on a second set of libraries. KEEL_BUILD names the build folder.
set -euo pipefail
# shellcheck source=tools/common.sh
source "$(dirname "$(readlink -f "$0")")/../../tools/common.sh"
export KEEL_BUILD
provide_libraries "$KEEL_BUILD"
build_keel "$KEEL_BUILD" keel
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

fail() {
    echo "$0: $*" >&2
    exit 1
}

# run RANKS ARGUMENT...: succeeds, and without a word from a library.
run() {
    KEEL_RANKS=$1 "$KEEL_ROOT/tools/run" "${@:2}" --quiet >/dev/null 2>errors || fail "${*:2}: $(cat errors)"
    [[ ! -s errors ]] || fail "${*:2} printed: $(cat errors)"
}

number() { h5dump -m %.17g -d "$2" "$1" | sed -n 's/^ *(0): //p'; }

# expect FILE DATASET VALUE RELATIVE_TOLERANCE
expect() {
    local found
    found=$(number "$1" "$2")
    awk -v x="$found" -v y="$3" -v t="$4" 'BEGIN { exit !(x ~ /^[0-9]/ && (x - y) ^ 2 <= (t * y) ^ 2) }' ||
        fail "$2 in $1 is '$found', not $3"
}

echo "the frame"
sed '/method: subset/d' "$KEEL_ROOT/config/studies/reliability/frame-sway.yaml" >frame.yaml
iconv -t UTF-16 frame.yaml >wide.yaml
run 2 frame.yaml
run 1 wide.yaml
pf=/analyses/importance/limit_states/sway/pf
expect frame.h5 /provenance/ranks 2 0
expect frame.h5 $pf 4.89e-4 0.1 # as in tests/finite_element/test_cases.c
expect wide.h5 $pf "$(number frame.h5 $pf)" 0

# A bar in tension stretches by p L/E, and its first axial frequency is sqrt(E/rho)/(4 L).
echo "a solid"
for solver in direct multigrid; do
    cat >"$solver.yaml" <<END
models:
  m:
    type: finite-element
    solver: $solver
    grid: {size: [4, 1, 1], cells: [24, 4, 4]}
    material: {young: 100, poisson: 0, density: 1}
    supports: [{group: left, fix: x}, {group: bottom, fix: y}, {group: back, fix: z}]
    loads: [{group: right, traction: [2, 0, 0]}]
    outputs: {u: {displacement: x, at: [4, 1, 1]}, f: {frequency: 1}}
analyses: [{method: evaluate}]
END
    for ranks in 1 2; do
        run $ranks "$solver.yaml" --force --ranks-per-model $ranks
        expect "$solver.h5" /analyses/evaluate/outputs/m.u 0.08 1e-7
        expect "$solver.h5" /analyses/evaluate/outputs/m.f 0.625 3e-4 # the mesh's error is (pi/48)^2/24
    done
done

echo "a stop and a kill"
cat >program.yaml <<'END'
variables: {x: {distribution: normal, mean: 0, std: 1}}
models:
  m: {type: external, command: sh solver.sh, files: [solver.sh], templates: {x: {text: "<x>\n"}}, outputs: {y: {}}}
limit_states: {g: 0.5 - m.y}
analyses: [{method: monte-carlo, samples: 60}]
END
# With HANG set, the runs after that many wait. A variable that the script named would be part of the model.
cat >solver.sh <<'END'
if [ "$(wc -l <../../runs)" -ge "$(printenv HANG || echo 1000)" ]; then touch ../../hanging; sleep 600; fi
tee -a ../../runs <x
END
touch runs

# interrupt RUNS SIGNAL: prints the exit code.
interrupt() {
    local status=0 deadline=$((SECONDS + 120))
    HANG=$1 KEEL_RANKS=2 "$KEEL_ROOT/tools/run" program.yaml --resume >log 2>&1 &
    until [[ -e hanging ]]; do
        if ((SECONDS > deadline)) || ! kill -0 $! 2>/dev/null; then fail "no run began: $(cat log)"; fi
        sleep 0.1
    done
    if [[ $2 == KILL ]]; then pkill -KILL --session "$(pgrep --parent $!)" || true; fi
    kill "-$2" $! 2>/dev/null || true
    wait $! 2>/dev/null || status=$?
    rm hanging
    echo "$status"
}
[[ $(interrupt 15 TERM) == 75 ]] || fail "SIGTERM did not give the exit code 75: $(cat log)"
[[ $(interrupt 35 KILL) == [1-9]* ]] || fail "the kill missed"
run 2 program.yaml --resume
# Only a run that was in flight may be repeated.
[[ $(sort -u runs | wc -l) == 60 && $(wc -l <runs) -le 62 ]] || fail "$(wc -l <runs) runs were made for 60 samples"
run 1 program.yaml -o direct-program.h5
pf=/analyses/monte-carlo/limit_states/g/pf
expect program.h5 $pf "$(number direct-program.h5 $pf)" 0
