cmake_minimum_required(VERSION 3.20)
project(keel VERSION 0.1.0 DESCRIPTION "Structural reliability and reliability-based design" LANGUAGES C)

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

if(KEEL_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
