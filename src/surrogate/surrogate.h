/* A surrogate of several outputs, learnt from the same runs: a Gaussian process for each, which finds by
 * itself the transform of the output and the inputs and directions that matter.
 *
 * Scale the inputs so that each varies by a few units over the runs, as the axes of standard space do. */
#ifndef KEEL_SURROGATE_SURROGATE_H
#define KEEL_SURROGATE_SURROGATE_H

#include "engine/analysis.h"
#include "engine/state.h"

enum {
    KEEL_SURROGATE_MAX_INPUTS = 100,
    KEEL_SURROGATE_FEWEST_RUNS = 3 /* with a value, for each output */
};

typedef struct keel_surrogate keel_surrogate;

keel_status keel_surrogate_create(keel_arena *arena, size_t input_count, size_t output_count,
                                  keel_surrogate **out, keel_error *err);
/** What one fit leaves for the next to start from. A loop that refits keeps this and its own runs, and fits
 * again after a resume. */
keel_kept keel_surrogate_kept(keel_surrogate *surrogate, const char *name);

/** Collective; local inside a task, or with `analysis` NULL. Fits every output to the runs x[run][input] and
 * y[run][output], which are copied; a value that is not finite is left out of its output's fit. A fit to the
 * earlier runs and a few more is cheap. KEEL_ERR_ANALYSIS if an output has too few values. */
keel_status keel_surrogate_fit(keel_surrogate *surrogate, keel_analysis *analysis, size_t run_count,
                               const double *x, const double *y, keel_error *err);

/** One output at the rows x[point][input], in its own units. `deviations`, the standard errors, and
 * gradients[point][input] may each be NULL. The deviations take runs^2 operations a point, and the rest
 * runs * inputs. */
void keel_surrogate_predict(keel_surrogate *surrogate, size_t output, size_t count, const double *x,
                            double *values, double *deviations, double *gradients);

#endif
