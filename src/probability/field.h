/* The Karhunen-Loeve expansion of a stationary Gaussian field of unit variance, on weighted points. */
#ifndef KEEL_PROBABILITY_FIELD_H
#define KEEL_PROBABILITY_FIELD_H

#include "probability/process.h"

enum { KEEL_FIELD_MAX_TERMS = 1000, KEEL_FIELD_MAX_ENTRIES = 500000000 };

/** The keys that give the correlation and the truncation: correlation, length, terms, variance. */
extern const keel_option keel_field_options[];

typedef struct {
    keel_process_kind kind; /* the correlation, as a function of the distance in units of `lengths` */
    bool separable;         /* distances along the axes add up, instead of their squares */
    double lengths[3];      /* may be infinite */
    size_t terms;           /* 0 for the fewest that capture `variance` */
    double variance;
    keel_place place;
} keel_field;

/** From a section that was checked against those keys. */
keel_status keel_field_read(const keel_value *section, const keel_constants *constants, keel_field *out,
                            keel_error *err);

/** The field at point i is the sum of modes[i * term_count + k] times the k-th standard normal variable. */
typedef struct {
    size_t term_count; /* fewer than asked if the points have no more */
    double *modes;
    double captured_variance; /* the weighted mean, over the points, of the variance that the terms carry */
} keel_expansion;

/** `points` holds x, y and z of each point, and `weights` the size of its cell; a point of weight 0 gets its
 * values but has no say in the modes. The cost grows linearly with `count`. */
keel_status keel_field_expand(keel_arena *arena, const keel_field *field, size_t count, const double *points,
                              const double *weights, keel_expansion *out, keel_error *err);

#endif
