# Only these two files may use the wide instructions; vector.c picks a kernel at run time.
# -O3 takes the tests that do not change out of their loops.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|amd64|AMD64)$")
  set_source_files_properties(${CMAKE_CURRENT_LIST_DIR}/kernel/avx2.c
    PROPERTIES COMPILE_OPTIONS "-O3;-mavx2;-mfma")
  set_source_files_properties(${CMAKE_CURRENT_LIST_DIR}/kernel/avx512.c
    PROPERTIES COMPILE_OPTIONS "-O3;-mavx512f;-mavx512dq;-mfma")
  target_compile_definitions(keel_numeric PRIVATE KEEL_X86_KERNELS)
endif()
