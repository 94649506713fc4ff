/* The smooth branches of limit states that are written with min, max and abs. One run of the model gives all
 * of them, and each is far easier to fit than their envelope. */
#ifndef KEEL_SURROGATE_KRIGING_BRANCHES_H
#define KEEL_SURROGATE_KRIGING_BRANCHES_H

#include "engine/surface.h"

typedef struct {
    size_t count;
    keel_expr *outputs;  /* the limit states, in order, and then the branches */
    size_t *owners;      /* the limit state that each belongs to */
    keel_system *events; /* cut sets of outputs: for each limit state, then for the system if there is one */
    bool has_choices;
} keel_branches;

/** Without `split`, or where it has too many, a limit state is its own only branch. The surface has them all
 * as its outputs. */
keel_status keel_branches_open(keel_arena *arena, keel_analysis *analysis, bool split, keel_branches *out,
                               keel_surface **surface, keel_error *err);
/** The same with each arm of an `if` as a branch too, in a cut set with its condition. These events only
 * guide a search: they differ from the true ones where a comparison is an equality. `*surface` is NULL
 * without an `if`. */
keel_status keel_arms_open(keel_arena *arena, keel_analysis *analysis, keel_branches *out,
                           keel_surface **surface, keel_error *err);

#endif
