/* The methods and model types. The build lists them (cmake/Tables.cmake); both tables end with NULL. */
#ifndef KEEL_STUDY_TABLES_H
#define KEEL_STUDY_TABLES_H

#include "engine/analysis.h"

extern const keel_method *const keel_methods[];
extern const keel_model_type *const keel_model_types[];

/** In any letter case; NULL if unknown. */
const keel_method *keel_method_find(const char *name);
/** `word`, or the value of the parameter that stands for a method's name there. */
const keel_value *keel_method_word(const keel_value *word, const keel_value *parameters);
const keel_model_type *keel_model_type_find(const char *name);

#endif
