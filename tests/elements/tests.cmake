if(NOT KEEL_SANITIZE)
  add_test(NAME elements/floors COMMAND /usr/bin/python3 ${CMAKE_CURRENT_LIST_DIR}/floors.py ${PROJECT_SOURCE_DIR}
                                        ${PROJECT_BINARY_DIR})
endif()
