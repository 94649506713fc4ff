/* Population searches for a minimum in a box, without gradients: genetic, particle swarm and ant colony. */
#ifndef KEEL_RELIABILITY_POPULATION_H
#define KEEL_RELIABILITY_POPULATION_H

#include "engine/state.h"
#include "numeric/random.h"

typedef enum { KEEL_SEARCH_GENETIC, KEEL_SEARCH_SWARM, KEEL_SEARCH_ANTS } keel_search;
#define KEEL_SEARCH_CHOICES "ga|pso|aco"

/** The search with this name among KEEL_SEARCH_CHOICES; the genetic one for NULL. */
keel_search keel_search_named(const char *name);

/** The caller's ranking: by `violation`, and then by `objective`. A NaN in either ranks last. */
typedef struct {
    double violation, objective;
} keel_score;
extern const keel_datatype keel_score_type;

bool keel_score_is_better(keel_score a, keel_score b);

typedef struct {
    keel_search search;
    size_t dimension, size;      /* at least 4 members */
    const double *lower, *upper; /* finite; borrowed */
    size_t start_count;          /* the first members start at these rows, and the rest anywhere in the box */
    const double *starts;
    keel_stream stream;
} keel_population_settings;

typedef struct keel_population keel_population;

/** NULL without memory. */
keel_population *keel_population_create(keel_arena *arena, const keel_population_settings *settings);
/** The next generation, a row for each member. Answer with keel_population_tell before asking again. */
const double *keel_population_ask(keel_population *population);
void keel_population_tell(keel_population *population, const keel_score *scores);
/** The best point so far. `score` may be NULL. */
const double *keel_population_best(const keel_population *population, keel_score *score);
/** The largest range of a coordinate over the members, as a share of the box: near 0 once they agree. */
double keel_population_spread(const keel_population *population);
/** All that changes. */
keel_kept keel_population_state(keel_population *population, const char *name);

typedef keel_status (*keel_scorer)(void *context, size_t count, const double *points, keel_score *scores,
                                   keel_error *err);

/** Asks and tells for at most `generations`, each scored as one batch, or until the members agree. */
keel_status keel_population_minimise(keel_arena *arena, const keel_population_settings *settings,
                                     size_t generations, keel_scorer scorer, void *context, double *best,
                                     keel_score *best_score, keel_error *err);

#endif
