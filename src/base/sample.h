/* Test results, as a table gives them and as a law is fitted to them. */
#ifndef KEEL_BASE_SAMPLE_H
#define KEEL_BASE_SAMPLE_H

#include <stddef.h>

/** Where the true result lies beside the value that was recorded. */
typedef enum { KEEL_EXACT, KEEL_ABOVE, KEEL_BELOW } keel_censoring;

typedef struct {
    size_t count;
    const double *values;
    const double *counts;            /* the whole number of tests behind each value; NULL for one each */
    const keel_censoring *censoring; /* NULL if all are exact */
} keel_sample;

#endif
