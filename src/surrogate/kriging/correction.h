/* Private to active learning: the check of a surrogate's pf on true runs that it has not seen. */
#ifndef KEEL_SURROGATE_KRIGING_CORRECTION_H
#define KEEL_SURROGATE_KRIGING_CORRECTION_H

#include "surrogate/kriging/budget.h"
#include "surrogate/kriging/census.h"

typedef struct {
    double target_cov;
    double calibration; /* the errors to expect, over the belief's deviations */
    double expected;    /* runs, from keel_correction_size */
    int64_t least;      /* runs */
    int64_t planned;    /* up to so many it aims well below the target, and beyond them only at the target */
    int64_t most;
    double hopeless; /* it gives up once it seems to need more than these */
} keel_correction_settings;

/** Plain data. */
typedef struct {
    keel_estimate estimate; /* `samples` and `failures` are true runs; `converged` is not set */
    double surrogate_pf, sampling_cov;
    int64_t misclassified;
    bool has_given_up;
} keel_correction;
extern const keel_datatype keel_correction_type;

/** About how many runs the check of such a census takes. */
double keel_correction_size(const keel_census *census, double calibration, double target_cov);
/** Collective. Its runs are added to `runs`. */
keel_status keel_correct(keel_sampler *sampler, const keel_correction_settings *settings, keel_budget *budget,
                         keel_runs *runs, keel_correction *out, keel_error *err);

#endif
