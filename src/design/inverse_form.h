/* Inverse FORM: the point of the sphere |u| = target at which a limit state is lowest, its most probable
 * target point. The value there is the performance measure (Tu, Choi and Park, 1999), which is >= 0 when the
 * target is met. */
#ifndef KEEL_DESIGN_INVERSE_FORM_H
#define KEEL_DESIGN_INVERSE_FORM_H

#include "design/response.h"

typedef enum {
    KEEL_MPTP_SECANT, /* mean-value steps of secant length, shortened until g falls */
    KEEL_MPTP_AMV,    /* advanced mean value (Wu et al., 1990); cycles on concave limit states */
    KEEL_MPTP_CMV,    /* conjugate mean value, and their hybrid (Youn, Choi and Park, 2003) */
    KEEL_MPTP_HMV
} keel_mptp_rule;

/** The `mptp` option, and the rule that it names. */
extern const keel_option keel_mptp_options[];
keel_mptp_rule keel_mptp_rule_of(const keel_value *options);

typedef struct {
    size_t state;
    double target;
    double *u;  /* the start (all zero: a cold start), and then the last point */
    double *du; /* the gradient there */
    double *dd; /* NULL, or room for the gradient of the performance measure in the design */
    double g;   /* NaN if no point of the sphere could be evaluated */
    double slope;
    bool converged;
    int64_t iterations;
} keel_target_point;

/** Collective. The searches advance together, until each u is within `tolerance` of the gradient's line. */
keel_status keel_inverse_form(keel_design *design, const double *d, keel_mptp_rule rule, double tolerance,
                              size_t count, keel_target_point *points, keel_error *err);

/** The tolerance on u that suits the design's own: an error in u has a second-order effect on the cost. */
double keel_design_point_tolerance(const keel_design *design);

/** Steps on a sphere whose length adapts (Aitken's rule), so that they neither cycle nor creep. The memory is
 * `dimension` + 1 doubles, all zero at first. */
typedef struct {
    size_t dimension;
    double *memory;
    double longest; /* as a multiple of the mean-value step */
} keel_sphere_stepper;

/** Moves u towards the lowest point of the sphere, given the gradient at u. Returns how far u was from it, as
 * far as that gradient tells. */
double keel_sphere_step(const keel_sphere_stepper *stepper, double radius, const double *du, double *u);

#endif
