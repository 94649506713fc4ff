# Most of the time of a yielding frame goes in short loops here, which gain 8 % from being unrolled.
if(CMAKE_BUILD_TYPE STREQUAL Release AND NOT KEEL_SANITIZE)
  set_source_files_properties(${folder}/element/beam_column.c ${folder}/element/corotation.c
    ${folder}/element/frame_response.c ${folder}/material/von_mises.c ${folder}/operator/residual.c
    PROPERTIES COMPILE_OPTIONS -O3)
endif()
