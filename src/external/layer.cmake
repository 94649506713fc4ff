# The interpreter's side of a model of `type: python` is compiled in, so that any Python with NumPy will do.
set(worker ${PROJECT_SOURCE_DIR}/python/keel/batches.py)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${worker})
file(READ ${worker} bytes HEX)
string(REGEX REPLACE "(..)" "\\\\x\\1" bytes "${bytes}")
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/python_worker.c
  CONTENT "const char keel_python_worker[] = \"@bytes@\";\n" @ONLY)
target_sources(keel_external PRIVATE ${PROJECT_BINARY_DIR}/python_worker.c)
