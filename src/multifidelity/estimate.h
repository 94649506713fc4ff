/* A probability of failure of the full models, from few of their runs and more of their variants'. */
#ifndef KEEL_MULTIFIDELITY_ESTIMATE_H
#define KEEL_MULTIFIDELITY_ESTIMATE_H

#include "multifidelity/levels.h"
#include "reliability/sampling/sampling.h"

typedef struct {
    keel_stream stream;
    double target_cov;
    double max_cost; /* of all the levels' runs so far, in runs of the full models */
} keel_multilevel_settings;

typedef struct {
    keel_estimate estimate; /* its pf is 0 if there is none */
    bool never_fails;       /* as far as the levels predict */
    double predicted_pf;    /* before the fresh runs corrected it */
    int64_t fresh_runs;     /* of the full models */
} keel_multilevel_result;

/** Collective. The first runs of the cheapest level, spread over standard space. */
keel_status keel_multilevel_start(keel_levels *levels, const keel_multilevel_settings *settings,
                                  keel_error *err);
/** Collective. Learns the levels near the limit state of `event`, and estimates its probability. */
keel_status keel_multilevel_estimate(keel_levels *levels, keel_event event,
                                     const keel_multilevel_settings *settings, keel_multilevel_result *out,
                                     keel_error *err);

#endif
