file(GLOB_RECURSE table_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/*.c)
add_custom_command(OUTPUT ${PROJECT_BINARY_DIR}/table_entries.c
  COMMAND ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR}/src -DOUTPUT=${PROJECT_BINARY_DIR}/table_entries.c
    -P ${PROJECT_SOURCE_DIR}/cmake/Tables.cmake
  DEPENDS ${table_sources} ${PROJECT_SOURCE_DIR}/cmake/Tables.cmake
  COMMENT "Listing the methods and model types")
target_sources(keel_study PRIVATE ${PROJECT_BINARY_DIR}/table_entries.c)
target_compile_definitions(keel_study PRIVATE KEEL_VERSION="${PROJECT_VERSION}" KEEL_PETSC_VERSION="${PETSC_VERSION}"
  KEEL_NLOPT_VERSION="${NLOPT_VERSION}" KEEL_MPI_VERSION="${MPI_C_VERSION}")
