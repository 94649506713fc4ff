/* Sums over sampled lives, and the estimates that follow from them. */
#ifndef KEEL_LIFECYCLE_PATHS_TALLY_H
#define KEEL_LIFECYCLE_PATHS_TALLY_H

#include "lifecycle/paths/walk.h"
#include "reliability/sampling/estimate.h"

/** Of the weights of some paths, and of their squares. */
typedef struct {
    double weight, square;
} keel_weight_sums;

/** The weighted sums of one event at one mark. */
typedef struct {
    keel_weight_sums is_failing, has_failed;
    double crossings;
} keel_mark_sums;

/** Those of one event at the horizon. */
typedef struct {
    double failures; /* not weighted */

    double unknown; /* paths that have not, and were somewhere undefined */
    double missed;  /* failures that every other node alone does not see */
    double missed_square;
} keel_event_sums;

typedef struct {
    const keel_path_source *source;
    double *centres; /* of the variables, about which their moments are summed */
    /* One block of doubles: */
    size_t size;
    struct keel_path_sums {
        double paths, weight, square;
    } * total;
    keel_event_sums *events;
    keel_mark_sums *marks;   /* [event][mark] */
    keel_weight_sums *years; /* [event][year], of the failures in it; and then of those before the last one */
    double *moments;         /* [variable][2], at the start */
} keel_tally;

/** Collective and checkpointed. Follows `samples` lives of the analysis's design, or fewer once `target_cov`
 * is met; both are its options. Guides them if `is_guided`, or if there are observations. */
keel_status keel_tally_lives(const keel_life *life, bool is_guided, keel_tally *out, keel_error *err);
/** The same for a source of the caller's, which must outlive the tally. A `target_cov` of 0 is none. */
keel_status keel_tally_source(const keel_path_source *source, uint64_t samples, double target_cov,
                              keel_tally *out, keel_error *err);
/** Its calls, as a method's `forecast`. */
keel_forecast keel_tally_forecast(const keel_analysis *analysis, double step);
keel_estimate keel_tally_estimate(const keel_tally *tally, size_t event);
/** The share of some paths among all but the `excluded` ones, with its interval. */
keel_curve_point keel_tally_share(const keel_tally *tally, keel_weight_sums part, keel_weight_sums excluded);
/** Writes each event's estimate and, after observations, the moments of the variables. Warns of what is
 * doubtful and sets `converged`. False if there was nothing to write. */
bool keel_tally_report(const keel_tally *tally);

#endif
