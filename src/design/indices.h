/* Reliability indices as the rows of a descent: from a whole FORM at each design, or from one step of it. */
#ifndef KEEL_DESIGN_INDICES_H
#define KEEL_DESIGN_INDICES_H

#include "design/descent.h"
#include "design/inverse_form.h"

typedef struct {
    keel_design *design;
    bool single_step;
    keel_kept kept;         /* the next three, as one block */
    double *betas, *alphas; /* of each watch, when it was last evaluated */
    double *memories;       /* of the single steps */
    keel_request *requests;
    double *gradients, *current;
    int64_t *states;
} keel_indices;

keel_status keel_indices_create(keel_arena *arena, keel_design *design, bool single_step, keel_indices *out,
                                keel_error *err);
/** The least index that a watch may have: its own target, or the system's if it alone fails the system. NaN
 * if there is none. */
double keel_indices_floor(const keel_design *design, size_t watch);
/** A descent's `evaluate`, with the indices as its context: beta less its floor, for each wanted watch. A
 * row's `gradient` may be NULL. */
keel_status keel_indices_rows(void *context, const double *d, keel_row *rows, keel_error *err);
/** Collective. Minimises the cost, with any expected cost of failure, under all the targets. */
keel_status keel_indices_solve(keel_design *design, bool single_step, double *d, keel_design_stop *stop,
                               keel_error *err);

#endif
