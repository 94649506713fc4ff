/* Reading a formula that has arguments of its own beside the study's names. */
#ifndef KEEL_MECHANICS_INPUT_COEFFICIENT_H
#define KEEL_MECHANICS_INPUT_COEFFICIENT_H

#include "mechanics/input/reader.h"
#include "mechanics/operator/coefficient.h"

/** What it may read. A random field counts as the position. */
enum { KEEL_OF_UNKNOWN = 1, KEEL_OF_TIME = 2, KEEL_OF_POSITION = 4, KEEL_OF_ALL = 7 };

keel_status keel_reader_coefficient(keel_reader *r, const keel_value *given, const char *unknown,
                                    unsigned arguments, keel_coefficient *out);

#endif
