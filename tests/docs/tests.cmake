if(NOT KEEL_SANITIZE)
  add_test(NAME docs/examples COMMAND /usr/bin/python3 ${CMAKE_CURRENT_LIST_DIR}/examples.py $<TARGET_FILE:keel>)
endif()
