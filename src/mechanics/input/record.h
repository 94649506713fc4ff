/* Reading a record of values in time: a CSV file, or an accelerogram of the PEER database (AT2). */
#ifndef KEEL_MECHANICS_INPUT_RECORD_H
#define KEEL_MECHANICS_INPUT_RECORD_H

#include "mechanics/structure/amplitude.h"

/** `keys` is a checked amplitude, of which it reads those of a record. `ground` is the size of the
 * ground acceleration that it multiplies: 0 if there is none, and NaN if it is not a plain number. */
keel_status keel_record_read(keel_model_setup *setup, const keel_value *path, const keel_value *keys,
                             double ground, keel_record *out, keel_error *err);

#endif
