/* The most likely continuous law for a request. */
#ifndef KEEL_PROBABILITY_FITTING_BEST_H
#define KEEL_PROBABILITY_FITTING_BEST_H

#include "probability/fit.h"
#include "probability/fitting/likelihood.h"

typedef struct {
    keel_partial_law fit;
    keel_partial_law
        of_sample;          /* the law that the values follow: not `fit` if they are peaks of its periods */
    keel_evidence evidence; /* all that `fit` rests on, condensed, with any prior */
} keel_best_fit;

keel_status keel_fit_best(keel_arena *arena, const keel_fit_request *request, const keel_evidence *sample,
                          keel_best_fit *out, keel_error *err);

#endif
