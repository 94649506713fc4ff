# What tools/test adds to environment.yml.
name: keel
channels:
  - conda-forge
  - nodefaults
dependencies:
  - cmocka
  - fortran-compiler
  - make
  - h5py
  - pandas
  - mpi4py
  - matplotlib-base
  - jsonschema
  - pyyaml
