/* The samples of one level of subset simulation: Markov chains. */
#ifndef KEEL_RELIABILITY_SAMPLING_CHAINS_H
#define KEEL_RELIABILITY_SAMPLING_CHAINS_H

#include "reliability/sampling/event.h"

/** A state is a row: these columns, and then the point. */
enum {
    KEEL_STATE_G,
    KEEL_STATE_ROOT,      /* the independent sample that it descends from */
    KEEL_STATE_MOVED,     /* 1 if its candidate was accepted */
    KEEL_STATE_UNDEFINED, /* 1 if its candidate could not be evaluated */
    KEEL_STATE_POINT
};

typedef struct {
    keel_surface *surface;
    keel_event event;
    double stand_in; /* for an output that is not a number, if the analysis bounds failures */
    size_t count, width;
    double *states; /* step s of chain c is row s * chain_count + c */
    size_t chain_count;
    int64_t calls, failed_runs; /* added to by the functions below */

    /* Moves that do not depend on the chains' own states leave an estimate without bias. */
    bool is_isotropic; /* the spread of the seeds does not shape them */
    bool keeps_step;   /* the step size is not adapted, so no chain waits for another */

    size_t block;
    double *spread, *u, *g, *values; /* work space */
    keel_buffer results;
} keel_chains;

/** Room for `count` states. */
keel_status keel_chains_create(keel_arena *arena, keel_surface *surface, keel_event event, size_t count,
                               keel_chains *out, keel_error *err);
/** Collective, like the next. Fills the states with independent samples. */
keel_status keel_chains_start(keel_chains *chains, keel_stream stream, keel_error *err);
/** Fills them with chains that start at `seeds` and keep to g <= threshold. `*step_size` is adapted, or
 * at least cut to the largest that has an effect. */
keel_status keel_chains_grow(keel_chains *chains, keel_stream stream, const double *seeds, size_t seed_count,
                             double threshold, double *step_size, keel_error *err);
/** The step size for chains that are to keep to a lower threshold than these, which had `step_size`. */
double keel_chains_next_step_size(const keel_chains *chains, double threshold, double step_size);

#endif
