# The outside libraries. On a cluster, point CMAKE_PREFIX_PATH and PKG_CONFIG_PATH at them (see INSTALL).
find_package(PkgConfig REQUIRED)
find_package(MPI REQUIRED COMPONENTS C)
pkg_check_modules(PETSC REQUIRED IMPORTED_TARGET PETSc>=3.18)
pkg_search_module(SLEPC REQUIRED IMPORTED_TARGET SLEPc slepc)
pkg_check_modules(FYAML REQUIRED IMPORTED_TARGET libfyaml)
pkg_check_modules(NLOPT REQUIRED IMPORTED_TARGET nlopt)
pkg_check_modules(CLP REQUIRED IMPORTED_TARGET clp)
pkg_check_modules(SLEEF REQUIRED IMPORTED_TARGET sleef)
pkg_check_modules(PCRE2 REQUIRED IMPORTED_TARGET libpcre2-8)
# Part of glibc, unless the compiler sees GNU libiconv's header first.
find_package(Iconv REQUIRED)
find_package(Threads REQUIRED)

# Not every HDF5 has a .pc file, so that is only a hint, which CMAKE_PREFIX_PATH overrules. The parallel flavour
# first, because PETSc usually brings that one into the process.
pkg_search_module(HDF5 QUIET hdf5-openmpi hdf5-mpich hdf5)
find_path(HDF5_INCLUDE_DIR hdf5.h HINTS ${HDF5_INCLUDE_DIRS} REQUIRED)
find_library(HDF5_LIBRARY hdf5 HINTS ${HDF5_LIBRARY_DIRS} REQUIRED)
add_library(keel_hdf5 INTERFACE)
target_include_directories(keel_hdf5 SYSTEM INTERFACE ${HDF5_INCLUDE_DIR})
target_link_libraries(keel_hdf5 INTERFACE ${HDF5_LIBRARY})

# GSL without its own slow CBLAS: the BLAS below supplies one.
find_path(GSL_INCLUDE_DIR gsl/gsl_cdf.h REQUIRED)
find_library(GSL_LIBRARY gsl REQUIRED)
find_path(LAPACKE_INCLUDE_DIR lapacke.h REQUIRED)
find_library(LAPACKE_LIBRARY NAMES lapacke openblas REQUIRED)
find_package(LAPACK REQUIRED)

add_library(keel_mathematics INTERFACE)
target_include_directories(keel_mathematics SYSTEM INTERFACE ${GSL_INCLUDE_DIR} ${LAPACKE_INCLUDE_DIR})
target_link_libraries(keel_mathematics INTERFACE ${LAPACKE_LIBRARY} LAPACK::LAPACK ${GSL_LIBRARY})
