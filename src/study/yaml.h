/* YAML text as a value tree, in which every scalar is text with its place. */
#ifndef KEEL_STUDY_YAML_H
#define KEEL_STUDY_YAML_H

#include "base/file.h"

enum { KEEL_LARGEST_STUDY = 16 << 20, KEEL_DEEPEST_YAML = 32, KEEL_MOST_YAML_VALUES = 1500000 };

/** `file` is UTF-8. An empty document is an empty map. */
keel_status keel_yaml_read(keel_arena *arena, const keel_file *file, keel_value **out, keel_error *err);

#endif
