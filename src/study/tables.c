/* Looking up methods and model types. */
#include "study/tables.h"

const keel_method *keel_method_find(const char *name)
{
    const keel_method *const *method = keel_methods;
    while (*method && !keel_same_word((*method)->name, name)) method++;
    return *method;
}

const keel_value *keel_method_word(const keel_value *word, const keel_value *parameters)
{
    if (!word || !word->text || keel_method_find(word->text)) return word;
    return keel_get_text(parameters, word->text) ? keel_get(parameters, word->text) : word;
}

const keel_model_type *keel_model_type_find(const char *name)
{
    const keel_model_type *const *type = keel_model_types;
    while (*type && !keel_same_word((*type)->name, name)) type++;
    return *type;
}
