/* The probability that a structure has failed by fatigue after any number of cycles.
 *
 * The logarithm of each range is linearised in standard space, and the details are compounded in series. One
 * set of importance samples, of the true and of the linearised ranges, then corrects that at every number of
 * cycles. */
#ifndef KEEL_FATIGUE_SURVIVAL_H
#define KEEL_FATIGUE_SURVIVAL_H

#include "fatigue/details.h"
#include "fatigue/life.h"

enum { KEEL_MAX_PLANES = 24, KEEL_TRACKED = 6 };

/** log(range) = median + std * alpha . u */
typedef struct {
    size_t detail;
    double median, std, *alpha;
    double life_median, life_std; /* of the logarithm of a lognormal life with the same two moments */
} keel_range_plane;

typedef struct {
    keel_analysis *analysis;
    keel_life_law law;
    keel_details details;
    bool is_fit;           /* the lives are taken as lognormal */
    keel_range_plane *all; /* of every detail, at the origin */
    /* The detail with the highest median range, and then the others that matter most and differ. */
    size_t plane_count;
    keel_range_plane planes[KEEL_MAX_PLANES];
    size_t sample_count;
    struct keel_range_sample *samples;
    double shift; /* standard errors to add to each probability */
} keel_survival;

/** Those of the details and of the life, and mode and samples. */
extern const keel_option keel_survival_options[];

keel_status keel_survival_check(keel_analysis *analysis, keel_error *err);
keel_forecast keel_survival_forecast(const keel_analysis *analysis, double step);
/** Collective. */
keel_status keel_survival_create(keel_analysis *analysis, keel_survival *out, keel_error *err);

typedef struct {
    double pf, error; /* a standard error */
} keel_chance;

/** That the first detail fails within `first` cycles, or any other within `others`. */
keel_chance keel_survival_pf(const keel_survival *survival, double first, double others);
/** That one detail fails; corrected by the samples if it is among the planes that they track. */
double keel_detail_pf(const keel_survival *survival, size_t detail, double cycles);
/** The reliability index of a plane. `log_range` belongs to `cycles`. */
double keel_plane_index(const keel_survival *survival, const keel_range_plane *plane, double cycles,
                        double log_range);
/** The cycles at which the probability of failure is reached, with the first detail renewed at `renewal` (0
 * for never); infinite if it never is. */
double keel_survival_quantile(const keel_survival *survival, double pf, double renewal);

/** For survival.c. */
struct keel_range_sample {
    double weight;
    /* Logarithms of the true ranges, and of the linearised: of the tracked planes, and the highest but the
     * first. */
    float values[2][KEEL_TRACKED + 1];
};
keel_status keel_survival_linearise(keel_survival *survival, keel_error *err);
keel_status keel_survival_sample(keel_survival *survival, size_t count, keel_error *err);

/** Writes the curves, the band and the details; with `cycles`, also the probabilities at that number. */
keel_status keel_survival_report(keel_survival *survival, double cycles, keel_error *err);

#endif
