# Keel for SimGrid's smpirun, which `tools/bench simulated` builds: the engine's own sources on SimGrid's MPI,
# clock and sleep, and all other layers as they are.
find_path(SMPI_INCLUDE smpi/smpi_helpers.h)
find_library(SIMGRID_LIBRARY simgrid)
if(NOT SMPI_INCLUDE OR NOT SIMGRID_LIBRARY)
  return()
endif()

get_target_property(engine_sources keel_engine SOURCES)
set(other_layers ${KEEL_LIBRARY_LAYERS})
list(REMOVE_ITEM other_layers keel_engine keel_api)
add_library(keel_simulated_engine SHARED EXCLUDE_FROM_ALL ${engine_sources}
  ${PROJECT_SOURCE_DIR}/tools/benchmarks/_simulated_nodes.c)
target_link_options(keel_simulated_engine PRIVATE LINKER:-Bsymbolic-functions)
target_link_libraries(keel_simulated_engine PUBLIC ${SIMGRID_LIBRARY} PRIVATE ${other_layers})
target_include_directories(keel_simulated_engine SYSTEM BEFORE PUBLIC ${SMPI_INCLUDE}/smpi)
target_include_directories(keel_simulated_engine PUBLIC ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/include)
target_compile_definitions(keel_simulated_engine PUBLIC SMPI_NO_OVERRIDE_MALLOC)
target_compile_options(keel_simulated_engine PUBLIC -include ${SMPI_INCLUDE}/smpi/smpi_helpers.h)
# The linters see each source once, as the program compiles it.
set_target_properties(keel_simulated_engine PROPERTIES EXPORT_COMPILE_COMMANDS OFF)

# SimGrid loads a copy of this for each rank, so it holds the main function alone.
add_library(keel_simulated MODULE EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/tools/benchmarks/_simulated.c)
target_link_libraries(keel_simulated PRIVATE keel_simulated_engine)
