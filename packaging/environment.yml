# The compiler and the libraries that Keel needs, from conda-forge. tools/run installs them in build/env where it
# cannot use Debian's packages (see INSTALL).
name: keel
channels:
  - conda-forge
  - nodefaults
dependencies:
  - c-compiler
  - cmake >=3.20
  - ninja
  - pkg-config
  - openmpi
  - petsc >=3.18 real_*
  - slepc >=3.18 real_*
  - hdf5
  - libfyaml
  - nlopt
  - coin-or-clp
  - sleef
  - pcre2
  - gsl
  - numpy
  - openblas
  - liblapacke * *openblas
