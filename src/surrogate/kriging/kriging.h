/* Probabilities of failure by active learning on Kriging models. */
#ifndef KEEL_SURROGATE_KRIGING_KRIGING_H
#define KEEL_SURROGATE_KRIGING_KRIGING_H

#include "engine/analysis.h"

typedef struct {
    int64_t max_calls;
    double target_cov; /* of pf, from the surrogate's uncertainty and the sampling on it together */
    size_t samples;    /* of the first design; at most max_calls */
    size_t batch;      /* runs in each later step */
    bool split;        /* fit the branches of min, max and abs one by one */
    size_t validation; /* runs beyond max_calls that only test the fit */
} keel_kriging_settings;

/** The usual size of the first design. */
size_t keel_kriging_first_size(size_t dimension);
/** Collective. Learns all the events of the analysis from one set of runs, warns, writes the results and sets
 * `converged`. */
keel_status keel_kriging_run(keel_analysis *analysis, const keel_kriging_settings *settings, keel_error *err);

#endif
