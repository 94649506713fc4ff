/* A quick sampled pf beside an approximate one, for the end of an analysis and never for an inner loop.
 *
 * Points of inflated normal laws, which no slope of g can lead astray, look for failures that the known
 * design points do not explain, and FORM goes on from those. Importance sampling round all the points then
 * gives pf, or subset simulation where that is the better. */
#ifndef KEEL_RELIABILITY_SAMPLING_SAMPLED_CHECK_H
#define KEEL_RELIABILITY_SAMPLING_SAMPLED_CHECK_H

#include "reliability/design_point/explore.h"
#include "reliability/sampling/estimate.h"

/** The `sampled_check` option, for `{.fields = keel_sampled_check_options}`. */
extern const keel_option keel_sampled_check_options[];

typedef struct {
    keel_surface *surface;
    /* Of each output and then of the system. `samples` is 0 for one that was not sampled. */
    keel_estimate *estimates;
    keel_point_set *sets; /* of each output: the given points, and those that the check found */
    size_t left_out;      /* the events for which the budget did not last */
    int64_t calls;        /* they are not among the analysis's own */
} keel_sampled_check;

/** Collective, or local inside a task. Checks the outputs whose search gave an answer or was not run (all, if
 * `sets` is NULL), and `system` unless it is NULL; on a dear model, nothing. `*out` lives in `arena`. */
keel_status keel_sampled_check_run(keel_arena *arena, keel_surface *surface, const keel_form_settings *form,
                                   const keel_point_set *sets, const keel_system *system,
                                   keel_sampled_check *out, keel_error *err);

/** Compares the estimate of event `index` with the method's own `pf`, and warns unless they agree. `where` is
 * empty, or words such as " in situation 2". */
keel_verdict keel_sampled_check_judge(const keel_sampled_check *check, size_t index, double pf,
                                      const char *where);
/** Writes `sampled_calls` into the result, or else says that the model is too dear to check. */
void keel_sampled_check_account(keel_analysis *analysis, int64_t calls);
/** All of that for the `pf` of each limit state and of the system in the result, with `sampled` beside it. */
void keel_sampled_check_report(const keel_sampled_check *check);

#endif
