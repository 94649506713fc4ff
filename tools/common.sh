# shellcheck shell=bash
# What the scripts in tools/ and .ci/ share. Source it.

KEEL_ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# build_keel FOLDER TARGET [CMAKE_OPTION...]
# Silent when all is up to date, and never writes to standard output. The lock lets several runs start at once.
build_keel() (
    tree=$KEEL_ROOT/$1 target=$2
    shift 2
    exec </dev/null >&2
    mkdir -p "$tree" && exec 9>"$tree/.lock" && flock 9 || return 1
    options=$tree/.options
    if [[ ! -f $tree/build.ninja && ! -f $tree/Makefile ]] ||
        [[ $# -gt 0 && $* != "$(cat "$options" 2>/dev/null)" ]]; then
        echo "Configuring $tree"
        generator=()
        if [[ ! -f $tree/CMakeCache.txt ]] && command -v ninja >/dev/null; then generator=(-G Ninja); fi
        cmake -S "$KEEL_ROOT" -B "$tree" "${generator[@]}" "$@" >/dev/null || return 1
        echo "$*" >"$options"
    fi
    cmake --build "$tree" --target "$target" --parallel "$(nproc)" | show_build
    return "${PIPESTATUS[0]}"
)

# Passes on the compiler's messages, and turns the lines of progress into one for each tenth of a long build.
show_build() {
    local line shown=-1
    while IFS= read -r line; do
        if [[ $line =~ ^\[([0-9]+)/([0-9]+)\] ]]; then
            local tenth=$((10 * BASH_REMATCH[1] / BASH_REMATCH[2]))
            if ((BASH_REMATCH[2] > 20 && tenth > shown)); then
                echo "Building: $((10 * tenth)) %"
                shown=$tenth
            fi
        elif [[ $line != "ninja: no work to do." && $line != "-- "* ]]; then
            echo "$line"
        fi
    done
}

# Open MPI refuses to start as root, which is the usual user in a container.
allow_mpi_as_root() {
    if ((EUID == 0)); then export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1; fi
}
