# The Python package, as links beside the library that it loads: PYTHONPATH=build/python runs it in place.
set(package ${PROJECT_BINARY_DIR}/python/keel)
file(MAKE_DIRECTORY ${package})
file(GLOB members CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/python/keel
  python/keel/*.py python/keel/py.typed python/keel/report)
foreach(member ${members})
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/python/keel/${member} ${package}/${member} SYMBOLIC)
endforeach()
file(CREATE_LINK ../../libkeel.so ${package}/libkeel.so SYMBOLIC)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/tools/keel-report ${PROJECT_BINARY_DIR}/keel-report SYMBOLIC)
