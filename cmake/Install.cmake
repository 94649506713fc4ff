# What `cmake --install` puts where, and the Debian package that `cpack` makes of it.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(data ${CMAKE_INSTALL_DATADIR}/keel)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/keel)

install(TARGETS keel)
install(TARGETS keel_library EXPORT keel_targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/keel TYPE INCLUDE)
install(PROGRAMS tools/keel-report TYPE BIN)
install(DIRECTORY config/studies config/petsc examples jobs DESTINATION ${data} USE_SOURCE_PERMISSIONS
  REGEX "\\.(h5|xdmf)($|\\.)" EXCLUDE)
install(DIRECTORY docs/ TYPE DOC)
install(FILES CHANGELOG.md TYPE DOC)
install(FILES packaging/keel.1 packaging/keel-report.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES packaging/completion.sh DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME keel)

# The Python package goes where Debian's interpreter looks under /usr. Under /usr/local that one looks in a folder
# for its own version, which gets a pointer.
set(python lib/python3/dist-packages)
install(DIRECTORY python/keel DESTINATION ${python} PATTERN __pycache__ EXCLUDE)
file(RELATIVE_PATH to_library ${CMAKE_INSTALL_PREFIX}/${python}/keel ${CMAKE_INSTALL_FULL_LIBDIR}/libkeel.so.0)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/installed)
file(CREATE_LINK ${to_library} ${PROJECT_BINARY_DIR}/installed/libkeel.so SYMBOLIC)
install(CODE "file(INSTALL \"${PROJECT_BINARY_DIR}/installed/libkeel.so\"
  DESTINATION \"\${CMAKE_INSTALL_PREFIX}/${python}/keel\")")
file(WRITE ${PROJECT_BINARY_DIR}/installed/keel.pth "/usr/local/${python}\n")
install(CODE "if(CMAKE_INSTALL_PREFIX STREQUAL /usr/local)
  file(GLOB sites /usr/local/lib/python3.*/dist-packages /usr/local/lib/python3.*/site-packages)
  foreach(site \${sites})
    file(INSTALL \"${PROJECT_BINARY_DIR}/installed/keel.pth\" DESTINATION \${site})
  endforeach()
endif()")

install(EXPORT keel_targets NAMESPACE keel:: FILE keelTargets.cmake DESTINATION ${package_folder})
write_basic_package_version_file(keelConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES packaging/keelConfig.cmake ${PROJECT_BINARY_DIR}/keelConfigVersion.cmake DESTINATION ${package_folder})

# The pkg-config file finds the prefix from its own place, so `--prefix` may differ from the configured one.
file(RELATIVE_PATH KEEL_PC_TO_INCLUDE ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(TRANSFORM MPI_C_INCLUDE_DIRS PREPEND -I OUTPUT_VARIABLE KEEL_PC_MPI_FLAGS)
list(JOIN KEEL_PC_MPI_FLAGS " " KEEL_PC_MPI_FLAGS)
list(JOIN MPI_C_LIBRARIES " " KEEL_PC_MPI_LIBRARIES)
configure_file(packaging/keel.pc.in keel.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/keel.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "Keel maintainers")
set(CPACK_PACKAGE_DESCRIPTION "Keel computes how likely a structure is to fail, the cheapest design that is safe
enough, and when to inspect and repair. It runs on one core or under MPI.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, python3, python3-numpy, python3-h5py, python3-matplotlib")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "hdf5-tools, python3-pandas")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libopenmpi-dev, calculix-ccx, python3-mpi4py")
include(CPack)
