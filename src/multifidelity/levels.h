/* The variants of a study's models in the order of their costs, with the models themselves as the last level.
 * A surrogate of the first level and a correction for each later one predict what the full models give. They
 * predict the readings, the models' outputs, so a limit state's own formula is exact. */
#ifndef KEEL_MULTIFIDELITY_LEVELS_H
#define KEEL_MULTIFIDELITY_LEVELS_H

#include "engine/surface.h"
#include "multifidelity/correction.h"
#include "surrogate/kriging/budget.h"
#include "surrogate/surrogate.h"

typedef struct {
    const char *name; /* NULL for the full models */
    double cost;
    keel_surface *readings;
    size_t runs;
    keel_correction **corrections; /* by reading, from the level before */
} keel_level;

typedef struct {
    keel_analysis *analysis;
    keel_surface *states; /* the limit states of the full models */
    size_t dimension, reading_count, count;
    keel_level *items;
    keel_buffer rows; /* of each point that was run: u, then the readings of each level, NaN if it has none */
    keel_surrogate *surrogate;
    size_t fitted_runs; /* of the first level, at the surrogate's latest fit */
    keel_arena *fit_arena;
    keel_budget retries; /* of the full models' crashes */
} keel_levels;

/** `count` is 1 if no variant makes the limit states cheaper. */
keel_status keel_levels_open(keel_analysis *analysis, keel_levels *out, keel_error *err);
/** Adds points u[point][axis] that no level has run, and gives the row of each. */
keel_status keel_levels_add(keel_levels *levels, size_t count, const double *u, size_t *rows,
                            keel_error *err);
/** Collective. The readings y[point][reading] of one level, NaN where it failed. A run of the full models
 * that crashes is made again a little way off, and then fails as in keel_evaluate. */
keel_status keel_levels_evaluate(keel_levels *levels, size_t level, size_t count, const double *u, double *y,
                                 keel_error *err);
/** Collective. The same at those rows, which keep the readings. */
keel_status keel_levels_run(keel_levels *levels, size_t level, size_t count, const size_t *rows,
                            keel_error *err);
const double *keel_levels_readings(const keel_levels *levels, size_t row, size_t level);
/** Collective. Fits the surrogate and the corrections to the runs so far. */
keel_status keel_levels_fit(keel_levels *levels, keel_error *err);
/** Of all the runs so far, in runs of the full models. */
double keel_levels_cost(const keel_levels *levels);

/** The limit states g[state][point] from rows u[point][axis] and readings[reading][point]. */
keel_status keel_levels_combine(const keel_levels *levels, size_t count, const double *u,
                                const double *readings, double *g, keel_error *err);
/** For a keel_audit: the limit states of the cheapest level. `context` is the levels. */
keel_status keel_levels_cheapest(void *context, keel_arena *arena, size_t count, const double *u,
                                 bool by_runs, double *g, keel_error *err);
/** The predicted limit states, which cost no call. */
keel_surface keel_levels_surface(keel_levels *levels);

#endif
