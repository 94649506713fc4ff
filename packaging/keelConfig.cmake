# find_package(keel) gives the target keel::keel. The project must enable the C language.
include(CMakeFindDependencyMacro)
find_dependency(MPI COMPONENTS C)
include(${CMAKE_CURRENT_LIST_DIR}/keelTargets.cmake)
