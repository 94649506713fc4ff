# The fuzzer never starts MPI, so it can do without the slow unwinder that tools/test asks for.
set_tests_properties(study/fuzz PROPERTIES ENVIRONMENT ASAN_OPTIONS=fast_unwind_on_malloc=1)
