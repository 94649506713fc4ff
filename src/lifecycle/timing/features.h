/* The times that a grid must have so as to miss nothing that the study's formulas do: the extremes and the
 * jumps of their parts, in limit states, in laws and in the inputs of models. No model is run. */
#ifndef KEEL_LIFECYCLE_TIMING_FEATURES_H
#define KEEL_LIFECYCLE_TIMING_FEATURES_H

#include "lifecycle/life.h"

typedef struct {
    double time;
    double width;       /* for how long the part stays near the extreme that is here; infinite at a jump */
    bool precedes_jump; /* the next feature is its other side */
    bool is_extreme;    /* it is the middle of one */
} keel_feature;

typedef struct {
    size_t count;
    keel_feature *items; /* by increasing time, from 0 to the horizon */
    double even_step;    /* catches the extremes whose dates are random; infinite if there are none */
    bool has_jumps;
    bool has_random_jump; /* at a date that depends on the variables, which FORM cannot see */
    bool is_too_many;     /* the search gave up, and the rest means nothing */
} keel_features;

/** Gives up after `most` features. Refuses a condition that holds only at an instant. */
keel_status keel_features_find(keel_arena *arena, const keel_life *life, const double *design, size_t most,
                               keel_features *out, keel_error *err);
/** The position of the first feature at `time` or later. */
size_t keel_features_from(const keel_features *features, double time);
/** A time in which the parts change little near `time`; infinite far from any feature. */
double keel_features_scale(const keel_features *features, double time);
/** Whether there is a jump between two times, given in either order. */
bool keel_features_jump_between(const keel_features *features, double one, double other);

/** Refuses loads on a model that follow t faster than it can answer without vibrating. */
keel_status keel_features_check_quasi_static(const keel_life *life, keel_error *err);

#endif
