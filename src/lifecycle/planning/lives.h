/* Sampled lives of one unit at one design, kept so that any plan can be tried on them without a model call.
 */
#ifndef KEEL_LIFECYCLE_PLANNING_LIVES_H
#define KEEL_LIFECYCLE_PLANNING_LIVES_H

#include "lifecycle/cost.h"
#include "lifecycle/crossing/ageing.h"
#include "lifecycle/paths/walk.h"

typedef struct keel_lives keel_lives;

typedef struct {
    const keel_path_source *source;
    keel_evaluator *inspected; /* NULL, or has the damage and its detection after the limit states */
    const double *design;
    keel_stream stream; /* one stream gives the same paths at any design */
    size_t block, block_count;
    bool has_successors;
    /* NULL, or lives of as many blocks that have successors: path by path, these take over their weights and
     * the axes that are kept. A process that is kept goes on from the date at which they are `built`. */
    const keel_lives *predecessors;
    const bool *is_kept;
    double built;
} keel_lives_settings;

struct keel_lives {
    keel_lives_settings settings;
    size_t count, block_size; /* of the paths, and the bytes of a block */
    char *blocks;
    double total_weight;
    double *weights;
    double *failed_at; /* [event][path]: the age at its first failure, or infinity */
    double *in_place;  /* [path]: the probability that no inspection has renewed it */
    double *readings;  /* work space for a block */
};

/** Collective, or local inside a task. */
keel_status keel_lives_follow(keel_arena *arena, const keel_lives_settings *settings, keel_lives **out,
                              keel_error *err);
/** Room for keel_lives_curves. A failed allocation marks the arena. */
keel_ageing keel_lives_room(keel_arena *arena, const keel_lives *lives);

/** Undoes all inspections. */
void keel_lives_restart(keel_lives *lives);
/** Takes out what an inspection at that age renews. */
void keel_lives_inspect(keel_lives *lives, const keel_plan *plan, double age);
/** Of the lives still in place: `cumulative` and, if asked, `instantaneous`. Returns their share. */
double keel_lives_curves(const keel_lives *lives, size_t event, bool with_instants, keel_ageing *out);
/** The mean and the standard deviation of the damage. */
void keel_lives_damage(keel_lives *lives, double age, double *mean, double *std);

#endif
