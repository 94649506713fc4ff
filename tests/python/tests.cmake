# An interpreter cannot load a library that was built with AddressSanitizer.
if(NOT KEEL_SANITIZE)
  add_test(NAME python/package
    COMMAND /usr/bin/python3 -B ${CMAKE_CURRENT_LIST_DIR}/package.py $<TARGET_FILE:keel> ${MPIEXEC_EXECUTABLE})
  set_tests_properties(python/package PROPERTIES TIMEOUT 600
    ENVIRONMENT "PYTHONPATH=${PROJECT_BINARY_DIR}/python;PYTHONDONTWRITEBYTECODE=1")
endif()
