/* The independent check of a design: FORM from the origin on every limit state, the margin of every
 * constraint, and the optimality conditions from the gradients found on the way. */
#ifndef KEEL_DESIGN_CHECK_H
#define KEEL_DESIGN_CHECK_H

#include "design/design.h"
#include "reliability/design_point/explore.h"

/** A design meets a target if its index is short by no more than this. */
#define KEEL_BETA_SLACK 2e-3

typedef enum { KEEL_LIMIT_STATE, KEEL_LIMIT_SYSTEM, KEEL_LIMIT_CONSTRAINT } keel_limit_kind;

/** One thing that the design has to satisfy. A limit state has one for each of its design points. */
typedef struct {
    keel_limit_kind kind;
    size_t index;  /* of the limit state or the constraint */
    double value;  /* an index, which may be infinite, or NaN if unknown; or else a margin */
    double target; /* NaN if there is none */
    bool is_margin, is_equality;
    bool is_lower_bound; /* FORM found no design point, and inverse FORM no failure within `value` */
    bool active, missed;
    const double *alpha;            /* NULL, or the direction of failure */
    const keel_design_point *point; /* NULL, or what FORM answered */
    double *gradient;               /* of `value` in the design; NULL unless the limit matters */
    double price;                   /* the rise of the objective per unit rise of the target */
} keel_limit;

typedef struct {
    keel_surface *surface; /* NULL without limit states or random variables */
    keel_form_settings settings;
    keel_point_set *sets; /* of each limit state */
    size_t limit_count;
    keel_limit *limits; /* those of one limit state are together, the nearest first */
    double cost, expected_failure_cost;
    bool meets_targets, meets_constraints;
    double residual; /* of the KKT conditions, relative to the objective's slope; 0 if nothing is active */
    int64_t calls;
} keel_check;

/** Collective. `*out` lives in `arena`. The laws must be valid at d. */
keel_status keel_design_check(keel_arena *arena, keel_design *design, const double *d, keel_check *out,
                              keel_error *err);
/** The least index of a limit state, or for `index` == state_count the system's limit; NULL if there is none.
 */
const keel_limit *keel_check_limit_of(const keel_design *design, const keel_check *check, size_t index);

/** The second half of the check: gradients of the limits that matter, prices and the residual. */
keel_status keel_check_optimality(keel_arena *arena, keel_design *design, const double *d, keel_check *check,
                                  const double *system_slopes, double *cost_gradient, keel_error *err);

#endif
