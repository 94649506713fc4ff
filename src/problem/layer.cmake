set_source_files_properties(${folder}/fingerprint.c PROPERTIES COMPILE_DEFINITIONS KEEL_VERSION="${PROJECT_VERSION}")
