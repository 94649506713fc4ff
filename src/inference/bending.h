/* Precise readings confine a posterior to a thin sheet, which is curved unless they are linear in the
 * variables. A normal law fits it only once it is bent to follow the sheet (Haario et al., 1999). */
#ifndef KEEL_INFERENCE_BENDING_H
#define KEEL_INFERENCE_BENDING_H

#include "inference/normal_mixture.h"
#include "inference/target.h"

/** The readings over their errors, to second order about a point. */
typedef struct {
    size_t count;     /* 0 where there are none, or they would cost too much */
    double *slopes;   /* [reading][axis] */
    double *hessians; /* [reading][axis][axis], in any unit that they share */
} keel_expansion;

/** Collective. Expands about the mean of `count` particles, by differences. */
keel_status keel_expand_readings(keel_arena *arena, const keel_target *target, size_t count,
                                 const double *particles, const double *weights, keel_expansion *out,
                                 keel_error *err);

/** Replaces a mixture by one bent normal law, if that fits its points better. */
keel_status keel_normal_mixture_bend(keel_arena *arena, const keel_expansion *readings, size_t count,
                                     const double *const *points, double effective,
                                     keel_normal_mixture *mixture, keel_error *err);

#endif
