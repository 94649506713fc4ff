cmake_minimum_required(VERSION 3.20)
project(keel VERSION 0.2.0 DESCRIPTION "Structural reliability and reliability-based design" LANGUAGES C)

option(KEEL_WERROR "Treat compiler warnings as errors" OFF)
option(KEEL_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(KEEL_TESTS "Build the tests (needs cmocka)" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 17)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_FLAGS_RELEASE "-O2")
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_LINK_DEPENDS_NO_SHARED ON)
# Libraries from modules are not on the system's search path, so installed programs remember where they are.
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)

add_compile_definitions(_GNU_SOURCE)
# No implicit fused multiply-add: a result must not depend on whether its loop was vectorised.
add_compile_options(-ffp-contract=off -fno-math-errno -fno-semantic-interposition
  -Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla -Wformat=2
  -Wno-missing-field-initializers -Wno-format-nonliteral -Wno-overlength-strings
  $<$<C_COMPILER_ID:GNU>:-Wno-format-truncation> -ftree-vectorize)
if(KEEL_WERROR)
  add_compile_options(-Werror)
endif()
if(KEEL_SANITIZE)
  set(CMAKE_C_FLAGS_RELEASE "-O1 -g1")
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=undefined -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()

include(cmake/Dependencies.cmake)
include(cmake/Layers.cmake)

add_executable(keel $<TARGET_OBJECTS:keel_cli>)
target_link_libraries(keel PRIVATE ${KEEL_LIBRARY_LAYERS})

add_library(keel_library SHARED)
set(exports ${PROJECT_SOURCE_DIR}/src/api/exports.map)
target_link_libraries(keel_library PRIVATE ${KEEL_LIBRARY_LAYERS} PUBLIC MPI::MPI_C)
target_link_options(keel_library PRIVATE LINKER:--version-script=${exports} LINKER:--no-undefined)
set_target_properties(keel_library PROPERTIES OUTPUT_NAME keel EXPORT_NAME keel VERSION ${PROJECT_VERSION}
  SOVERSION 0 LINK_DEPENDS ${exports})
# So that the command's target builds all that `cmake --install` and the Python package need.
add_dependencies(keel keel_library)

include(cmake/Python.cmake)
include(cmake/Install.cmake)
include(cmake/Simulated.cmake)

if(KEEL_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
