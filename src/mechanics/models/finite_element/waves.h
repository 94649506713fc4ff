/* How finely a member's element must be cut to follow the waves of a mode or of a harmonic response. */
#ifndef KEEL_MECHANICS_MODELS_FINITE_ELEMENT_WAVES_H
#define KEEL_MECHANICS_MODELS_FINITE_ELEMENT_WAVES_H

#include "mechanics/step/statics.h"
#include "mechanics/structure/output.h"

/** Each is an element's length over a length that is short enough. */
typedef struct {
    double anywhere;
    double at_ends; /* where tension confines the bending */
} keel_coarseness;

/** For a frequency, buckling or harmonic output that has just come to `value` at `point`, the body's. */
keel_coarseness keel_waves_coarseness(keel_statics *statics, const keel_output *output, const double *point,
                                      double value, size_t cell);

/** A frame element that a solved load case compresses from end to end, so that it must buckle under some
 * multiple of it; or KEEL_NONE. */
size_t keel_waves_find_strut(keel_statics *statics, size_t load_case);

#endif
