# What `pip install` puts in a wheel beside the Python package (see pyproject.toml): the command, and the library
# under one plain name, since a wheel holds no links.
set_property(TARGET keel_library PROPERTY VERSION)
set_property(TARGET keel_library PROPERTY SOVERSION)
install(TARGETS keel DESTINATION ${SKBUILD_SCRIPTS_DIR})
install(TARGETS keel_library DESTINATION keel)
install(DIRECTORY config/studies config/petsc examples jobs DESTINATION ${SKBUILD_DATA_DIR}/share/keel
  USE_SOURCE_PERMISSIONS REGEX "\\.(h5|xdmf)($|\\.)" EXCLUDE)
