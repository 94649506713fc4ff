# The longest test starts first, so that the others fill the time beside it.
set_tests_properties(engine/every_method PROPERTIES COST 1000 TIMEOUT 1200)
add_test(NAME engine/tables COMMAND /usr/bin/python3 ${CMAKE_CURRENT_LIST_DIR}/tables.py ${PROJECT_SOURCE_DIR}/src)
