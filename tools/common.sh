# shellcheck shell=bash
# What the scripts in tools/ and .ci/ share. Source it.

CANNOT_INSTALL=3 # the exit code of tools/install-deps off Debian or without root
KEEL_ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
KEEL_BUILD=$(cd "$KEEL_ROOT" && realpath -m "${KEEL_BUILD:-build}")

# provide_libraries FOLDER [test]
# Gets the compiler and the libraries for a build folder: the system's if they are there or Debian can install
# them, or else conda-forge's, in FOLDER/env, which then comes first on the PATH. A folder keeps its choice.
provide_libraries() {
    local tree=$1 status=0 files=("$KEEL_ROOT/packaging/environment.yml")
    if [[ ! -d $tree/env && -z ${KEEL_CONDA:-} ]]; then
        "$KEEL_ROOT/tools/install-deps" --try build "${@:2}" || status=$?
        if ((status != CANNOT_INSTALL)); then return "$status"; fi
        if has_own_libraries "$@"; then return 0; fi
    fi
    if (($# > 1)); then files+=("$KEEL_ROOT/packaging/environment-test.yml"); fi
    if [[ -z ${KEEL_NO_INSTALL:-} ]]; then
        mkdir -p "$tree" && flock "$tree/.lock" "$KEEL_ROOT/tools/conda-env" "$tree/env" "${files[@]}" || return 1
    fi
    # CMake remembers where it found the libraries, and would keep what it built against others.
    if [[ $tree/env/keel-packages -nt $tree/CMakeCache.txt ]]; then
        rm -rf "$tree"/{CMakeCache.txt,CMakeFiles,build.ninja,Makefile}
    fi
    # The libraries of a loaded module or of another environment must not mix with these.
    unset PKG_CONFIG_PATH CPATH C_INCLUDE_PATH LIBRARY_PATH HDF5_ROOT MPI_HOME I_MPI_ROOT OPAL_PREFIX
    export PATH=$tree/env/bin:$PATH CONDA_PREFIX=$tree/env CMAKE_PREFIX_PATH=$tree/env CC=$tree/env/bin/cc
    export PKG_CONFIG_COINUTILS_PREFIX=$tree/env # which its coinutils.pc uses without defining it
}

# has_own_libraries FOLDER [test]: whether modules or another package manager have supplied them.
has_own_libraries() {
    if (($# > 1)); then pkg-config --exists cmocka 2>/dev/null || return 1; fi
    if [[ -f $1/build.ninja || -f $1/Makefile ]]; then return 0; fi
    type cmake mpicc >/dev/null 2>&1 &&
        pkg-config --exists 'PETSc >= 3.18' libfyaml nlopt clp sleef libpcre2-8 2>/dev/null
}

# build_keel FOLDER TARGET [CMAKE_OPTION...]
# Silent when all is up to date, and never writes to standard output. The lock lets several runs start at once.
build_keel() (
    tree=$1 target=$2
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
