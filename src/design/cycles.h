/* Decoupled cycles: an ordinary optimisation with each watch point frozen, and then new watch points.
 *
 * A point is frozen in standard space, so its physical values follow the laws as the design moves. That is
 * SORA's shift where a standard deviation is fixed, and a safety factor where a cov is. */
#ifndef KEEL_DESIGN_CYCLES_H
#define KEEL_DESIGN_CYCLES_H

#include "design/descent.h"
#include "design/inverse_form.h"

typedef struct keel_cycles keel_cycles;

/** What an update found, over the watches that are near active. */
typedef struct {
    double shortfall;     /* the most that a target is missed by, in beta */
    double movement;      /* the farthest that a point moved */
    bool is_first_priced; /* the points rest on prices for the first time, so a still design proves nothing */
    bool failed;          /* a search did not converge */
} keel_cycle_update;

struct keel_cycles {
    keel_design *design;
    const char *label;
    /** Moves the watch points to suit the design d, and sets their `units`. */
    keel_status (*update)(keel_cycles *cycles, const double *d, keel_cycle_update *out, keel_error *err);
    void *context;
    keel_kept own;         /* the method's state, if it has any */
    const double *targets; /* NULL, or one for each watch; at minus infinity the watch is not held */

    /* Set by keel_cycles_create: */
    keel_descent *descent;
    double *units; /* of each watch: the slope of its limit state in standard space */
    keel_request *requests;
    keel_target_point *points; /* work space for an update, with `du` set */
};

keel_status keel_cycles_create(keel_arena *arena, keel_cycles *cycles, keel_error *err);
/** Collective. Updates and optimises in turn, until neither changes anything or `most_cycles` are done. */
keel_status keel_cycles_run(keel_cycles *cycles, int64_t most_cycles, double *d, keel_design_stop *stop,
                            keel_error *err);
/** Both together, with the design's own limit on iterations. */
keel_status keel_cycles_solve(keel_cycles *cycles, double *d, keel_design_stop *stop, keel_error *err);

/** The update of SORA: inverse FORM at each watch's target. */
keel_status keel_cycles_inverse_form(keel_cycles *cycles, const double *d, keel_cycle_update *out,
                                     keel_error *err);
/** The same at other radii, one for each watch; NaN leaves a watch as it is. */
keel_status keel_cycles_move_to(keel_cycles *cycles, const double *d, const double *radii,
                                keel_cycle_update *out, keel_error *err);
/** For other updates: takes note of a watch's new point, the performance measure there and its slope. */
void keel_cycles_set_point(keel_cycles *cycles, size_t watch, const keel_target_point *point,
                           keel_cycle_update *out);

#endif
