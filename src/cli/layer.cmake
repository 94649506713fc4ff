# The studies of config/templates are compiled in, so that `keel new` works wherever the program is.
file(GLOB templates CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/config/templates/*.yaml)
add_custom_command(OUTPUT ${PROJECT_BINARY_DIR}/templates.c
  COMMAND ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR}/config/templates -DOUTPUT=${PROJECT_BINARY_DIR}/templates.c
    -P ${PROJECT_SOURCE_DIR}/cmake/Templates.cmake
  DEPENDS ${templates} ${PROJECT_SOURCE_DIR}/cmake/Templates.cmake
  COMMENT "Embedding the study templates")
target_sources(keel_cli PRIVATE ${PROJECT_BINARY_DIR}/templates.c)
