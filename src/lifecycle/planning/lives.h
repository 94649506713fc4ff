/* Sampled lives of one unit at one design, kept so that any plan can be tried on them without a model call.
 */
#ifndef KEEL_LIFECYCLE_PLANNING_LIVES_H
#define KEEL_LIFECYCLE_PLANNING_LIVES_H

#include "lifecycle/cost.h"
#include "lifecycle/crossing/ageing.h"
#include "lifecycle/paths/walk.h"

typedef struct {
    const keel_path_source *source;
    bool is_inspected;
    size_t block, block_count, block_size; /* paths in a block, and its bytes */
    char *blocks;
    double *ages; /* of the marks */
    double total_weight;
    double *in_place; /* [path]: its weight, times the probability that no inspection has renewed it */
    double *readings; /* work space for a block */
} keel_lives;

/** Collective, or local inside a task. An `inspected` evaluator (or NULL) has the damage and its detection
 * after the limit states. One stream gives the same paths at any design. */
keel_status keel_lives_follow(keel_arena *arena, const keel_path_source *source, keel_evaluator *inspected,
                              const double *design, keel_stream stream, size_t samples, keel_lives **out,
                              keel_error *err);
/** Room for keel_lives_curves. A failed allocation marks the arena. */
keel_ageing keel_lives_room(keel_arena *arena, const keel_lives *lives);

/** Undoes all inspections. */
void keel_lives_restart(keel_lives *lives);
/** Takes out what an inspection at that age renews. */
void keel_lives_inspect(keel_lives *lives, const keel_plan *plan, double age);
/** Of the lives still in place: `cumulative` and, `with_beta`, the instantaneous index. Returns their share.
 */
double keel_lives_curves(const keel_lives *lives, size_t event, bool with_beta, keel_ageing *out);
/** The mean and the standard deviation of the damage. */
void keel_lives_damage(keel_lives *lives, double age, double *mean, double *std);

#endif
