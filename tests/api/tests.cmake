# Built here so that the compiler's warnings and clang-tidy reach it; the test builds it again from outside.
add_library(keel_example_library OBJECT ${PROJECT_SOURCE_DIR}/examples/library/column.c)
target_link_libraries(keel_example_library PRIVATE keel_api MPI::MPI_C)
