/* Result trees as JSON. */
#ifndef KEEL_STORE_JSON_H
#define KEEL_STORE_JSON_H

#include "base/value.h"

/** Numbers read back exactly; one that is not finite is null. */
void keel_json_print(const keel_value *value, keel_buffer *out);

#endif
