# The longest test starts first, so that the others fill the time beside it.
set_tests_properties(engine/every_method PROPERTIES COST 1000)
