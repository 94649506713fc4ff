/* Designs of experiments, and the runs of the true model that surrogates are fitted to. */
#ifndef KEEL_SURROGATE_EXPERIMENTS_H
#define KEEL_SURROGATE_EXPERIMENTS_H

#include "engine/state.h"
#include "engine/surface.h"

/** Completes `inherited` rows of the unit cube to `count`, so that the new ones fall in distinct strata that
 * no inherited one occupies (Wang, 2003). With none inherited it is a Latin hypercube. */
keel_status keel_latin_complete(keel_arena *arena, keel_stream stream, size_t dimension, size_t inherited,
                                size_t count, double *rows, keel_error *err);

/** Runs of a surface. A loop keeps them as `{.buffer = &runs.rows}`. */
typedef struct {
    keel_surface *surface;
    keel_buffer rows; /* a point of standard space, then its outputs */
    size_t inherited; /* how many of them came from the store, and cost this analysis nothing */
} keel_runs;

/** Whether a limit state may be minus infinity, as where a structure collapses before it can be read. */
bool keel_analysis_may_collapse(const keel_analysis *analysis);
size_t keel_runs_count(const keel_runs *runs);
/** The rows, for a loop to keep. */
keel_kept keel_runs_kept(keel_runs *runs);
const double *keel_run_point(const keel_runs *runs, size_t index);
const double *keel_run_values(const keel_runs *runs, size_t index);
/** Collective. Evaluates the rows u[point][axis] as one batch. An output that is not finite is kept as NaN (a
 * collapse stays -infinity), and is KEEL_ERR_ANALYSIS unless the analysis bounds failures or the points are
 * `tentative`. */
keel_status keel_runs_add(keel_runs *runs, size_t count, const double *u, bool tentative, keel_error *err);
/** Adds runs of another list; a failed allocation marks the arena. */
void keel_runs_copy(keel_runs *runs, const keel_runs *from, size_t first, size_t count);
/** Collective. Adds at most `most` stored runs that lie within `reach` of the origin on every axis. Of more,
 * it takes in turn those nearest to a zero of an output and those at random. */
keel_status keel_runs_inherit(keel_runs *runs, size_t most, double reach, keel_error *err);
/** The distance from `u` to the nearest run; infinite if there is none. */
double keel_runs_distance(const keel_runs *runs, const double *u);
/** The runs at which an output is a number, as rows of `*u` and entries of `*g` in `arena`; returns how many.
 */
size_t keel_runs_gather(keel_arena *arena, const keel_runs *runs, size_t output, double **u, double **g);
/** Writes a column for each variable under `variables`, and for each output under `values`. */
void keel_runs_write(const keel_runs *runs, keel_value *out);

/** Collective. Adds `count` independent samples of the variables. */
keel_status keel_runs_sample(keel_runs *runs, keel_stream stream, size_t count, keel_error *err);
/** The share of the variance of `g` that `predicted` explains. */
double keel_explained_share(size_t count, const double *g, const double *predicted);

/** For option tables: `validation`. */
extern const keel_option keel_validation_options[];

#endif
