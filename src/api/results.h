/* Private to this layer: the results behind the public handle. */
#ifndef KEEL_API_RESULTS_H
#define KEEL_API_RESULTS_H

#include "base/value.h"
#include "keel/results.h"

struct keel_results {
    keel_arena *arena; /* holds the struct too */
    keel_value *tree;
};

/** NULL without memory. */
keel_results *keel_new_results(void);

/* Callers may pass no keel_error; the layers below always get one. */
#define KEEL_ERROR_OR_SPARE(err) ((err) ? (err) : &(keel_error){KEEL_OK})

#endif
