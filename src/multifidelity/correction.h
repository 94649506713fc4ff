/* What turns one output of a variant into that of the next dearer level: a factor, or an offset, that varies
 * over standard space (Kennedy and O'Hagan, 2000). It is linear while the runs are few, and then a surrogate.
 */
#ifndef KEEL_MULTIFIDELITY_CORRECTION_H
#define KEEL_MULTIFIDELITY_CORRECTION_H

#include "base/arena.h"
#include "base/error.h"

enum { KEEL_CORRECTION_FEWEST_RUNS = 4 }; /* from which Student's law gives its error a variance */

typedef struct keel_correction keel_correction;

/** From `count` pairs of values, which may be none, at the rows u[run][axis]. `spread` is the standard
 * deviation of the output over standard space. */
keel_status keel_correction_fit(keel_arena *arena, size_t dimension, size_t count, const double *u,
                                const double *cheap, const double *dear, double spread, keel_correction **out,
                                keel_error *err);

typedef struct {
    double value, variance;
    double slope; /* of the value, by the cheap one */
} keel_corrected;

keel_corrected keel_correction_apply(keel_correction *correction, const double *u, double cheap,
                                     bool with_variance);

#endif
