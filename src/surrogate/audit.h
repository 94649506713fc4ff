/* A search for ways to fail that a surrogate lacks. A surrogate learns near the limit state that it knows,
 * where a steeper mode leaves no trace. Its runs lie too far out to enter a fit. */
#ifndef KEEL_SURROGATE_AUDIT_H
#define KEEL_SURROGATE_AUDIT_H

#include "surrogate/experiments.h"

enum { KEEL_AUDIT_PROBES = 24 };

typedef struct {
    size_t dimension, state_count;
    /** Collective. The limit states g[point][state] at rows of standard space, by runs or by the surrogate;
     * NaN where a run fails. */
    keel_status (*evaluate)(void *context, keel_arena *arena, size_t count, const double *u, bool by_runs,
                            double *g, keel_error *err);
    void *context;
    const double *betas; /* of the limit states: a mode that is much farther off does not count */
    double most_runs;    /* at least KEEL_AUDIT_PROBES */
    keel_stream stream;
} keel_audit;

/** Collective. Gives the design point of each such mode that it finds. */
keel_status keel_audit_modes(keel_arena *arena, const keel_audit *audit, size_t *count, const double **points,
                             keel_error *err);

#endif
