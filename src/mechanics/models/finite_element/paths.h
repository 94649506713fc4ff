/* The outputs of a nonlinear model: the paths that its load cases take at one point, and what is read on
 * them. */
#ifndef KEEL_MECHANICS_MODELS_FINITE_ELEMENT_PATHS_H
#define KEEL_MECHANICS_MODELS_FINITE_ELEMENT_PATHS_H

#include "mechanics/output/mechanism.h"
#include "mechanics/output/path_readings.h"

typedef struct keel_followed keel_followed;

typedef struct {
    keel_statics *statics;
    keel_newton *newton; /* made on first use, like the next two */
    keel_adjoint *adjoint;
    keel_path_reader reader;
    keel_arena *arena; /* of the point */
    double *point;     /* its inputs */
    bool keeps_states;
    keel_followed *followed; /* a list */
} keel_paths;

/** Forgets the last point. The statics must have moved to the new one. */
keel_status keel_paths_move(keel_paths *paths, bool wants_gradients, keel_error *err);
/** True if they were followed at the point where the body is. */
bool keel_paths_are_current(const keel_paths *paths);
/** The end of the path that an output reads: that of its own case, or of an earlier one that was not carried.
 */
keel_status keel_paths_end(keel_paths *paths, const keel_output *output, const keel_path_end **out,
                           bool *is_own, keel_error *err);
/** A static output is infinite, with no gradient, if the structure collapses under its loads. `gradient` may
 * be NULL. */
keel_status keel_paths_output(keel_paths *paths, keel_recovery *recovery, double *value, double *gradient,
                              keel_error *err);
/** Negative if the preload alone is too much: by the share of it that is not carried. */
keel_status keel_paths_collapse(keel_paths *paths, const keel_output *output, double *value, double *gradient,
                                keel_error *err);
/** The scores of a collapse that has been found at this point. */
void keel_paths_mechanism(keel_paths *paths, const keel_output *output, double *scores);

#endif
