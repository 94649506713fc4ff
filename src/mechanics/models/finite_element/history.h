/* The outputs of a model that read its time history. */
#ifndef KEEL_MECHANICS_MODELS_FINITE_ELEMENT_HISTORY_H
#define KEEL_MECHANICS_MODELS_FINITE_ELEMENT_HISTORY_H

#include "mechanics/models/finite_element/paths.h"
#include "mechanics/step/modes.h"

typedef struct keel_history keel_history;

/** `*out` is NULL if no output is in time. `paths` is NULL for a linear model. Borrows the rest. */
keel_status keel_history_create(keel_dynamics *dynamics, keel_paths *paths, keel_recovery *recoveries,
                                size_t output_count, keel_history **out, keel_error *err);
/** Chooses the method, the step and the modes from a trial about the nominal point. Without that, each point
 * makes its own choice. */
keel_status keel_history_settle(keel_history *history, const double *nominal, size_t input_count,
                                keel_error *err);
/** Follows the motion. The statics, and any paths, must have moved to the point, which is borrowed. */
keel_status keel_history_run(keel_history *history, const double *point, size_t input_count,
                             bool wants_gradients, keel_error *err);
/** After that. It is infinite, with no gradient, if the structure has collapsed. `gradient` may be NULL. */
keel_status keel_history_output(keel_history *history, size_t output, double *value, double *gradient,
                                keel_error *err);
/** The steps times the unknowns that each one solves for, or its equal in modes. */
double keel_history_work(const keel_history *history);
/** After a run: for each output, the time and the value at each step. */
void keel_history_write_curves(const keel_history *history, keel_value *curves);
void keel_history_describe(const keel_history *history, keel_value *out);

#endif
