/* Probabilities of failure by active learning on Kriging models. */
#ifndef KEEL_SURROGATE_KRIGING_KRIGING_H
#define KEEL_SURROGATE_KRIGING_KRIGING_H

#include "engine/surface.h"
#include "reliability/sampling/estimate.h"
#include "reliability/sampling/failure_means.h"

typedef struct {
    int64_t max_calls;
    double target_cov; /* of pf, from the surrogate's uncertainty and the sampling on it together */
    size_t samples;    /* of the first design; at most max_calls */
    size_t batch;      /* runs that go out together; 0 to follow the ranks of the first start */
    bool split;        /* fit the branches of min, max and abs one by one */
    size_t validation; /* runs beyond max_calls that only test the fit */
    /* Measure the directions that matter among many variables, and end with a check on true runs. The steps
     * then depend on `max_calls`. */
    bool is_checked;
    keel_failure_means *means; /* NULL, or one for each event, gathered on the surrogate */
} keel_kriging_settings;

/** The usual size of the first design. */
size_t keel_kriging_first_size(size_t dimension);
/** Whether checked learning can start on this surface with so few calls. */
bool keel_kriging_suits(keel_surface *surface, int64_t max_calls);
/** For option tables: `batch`. */
extern const keel_option keel_batch_options[];

typedef struct keel_learning keel_learning;
/** Collective. Learns all the events of the analysis from one set of runs. */
keel_status keel_kriging_learn(keel_analysis *analysis, const keel_kriging_settings *settings,
                               keel_learning **out, keel_error *err);
/** Whether the answers can be used. */
bool keel_kriging_has_converged(const keel_learning *learning);
/** Whether any run was minus infinity. The limit state then jumps, and the interval of pf may be too narrow.
 */
bool keel_kriging_met_collapse(const keel_learning *learning);
int64_t keel_kriging_batch(const keel_learning *learning);
const keel_estimate *keel_kriging_estimate(const keel_learning *learning, size_t event);
/** Collective. Warns, writes the results and sets `converged`. */
keel_status keel_kriging_report(keel_learning *learning, keel_error *err);

#endif
