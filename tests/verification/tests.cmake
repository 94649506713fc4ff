# Each list of published cases is a test. The sanitizers meet the same methods on smaller studies.
file(GLOB lists CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/config/verification/*.toml)
if(NOT KEEL_SANITIZE)
  foreach(list ${lists})
    cmake_path(GET list STEM subject)
    add_test(NAME verification/${subject} COMMAND ${PROJECT_SOURCE_DIR}/tools/verify ${subject})
    set_tests_properties(verification/${subject} PROPERTIES TIMEOUT 600 ENVIRONMENT KEEL=$<TARGET_FILE:keel>)
  endforeach()
endif()
