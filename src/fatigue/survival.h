/* The probability that a structure has failed by fatigue after any number of cycles.
 *
 * Importance samples of the true lives give it. The first-order failures of the leading branches, whose
 * probability is known, serve them as a control variate, so that a case which is exact to first order has no
 * sampling error. */
#ifndef KEEL_FATIGUE_SURVIVAL_H
#define KEEL_FATIGUE_SURVIVAL_H

#include "fatigue/samples.h"

typedef struct {
    keel_analysis *analysis;
    keel_life_law law;
    keel_details details;
    keel_branches branches;
    keel_life_samples samples;
    bool is_fit; /* the lives are taken as lognormal */
} keel_survival;

/** All of them, and those that do not concern what the details are. */
extern const keel_option keel_survival_options[], keel_survival_sample_options[];

keel_status keel_survival_check(keel_analysis *analysis, keel_error *err);
keel_forecast keel_survival_forecast(const keel_analysis *analysis, double step);
/** Collective. `out` must stay where it is. */
keel_status keel_survival_create(keel_analysis *analysis, keel_survival *out, keel_error *err);

/** The weakest detail fails within `weakest` cycles, or any other within `others`. */
typedef struct {
    double weakest, others;
} keel_exposure;

typedef struct {
    double pf, error; /* a standard error */
    bool is_sampled;  /* false where it rests on the branches alone */
} keel_chance;

keel_chance keel_survival_pf(const keel_survival *survival, keel_exposure exposure);
static inline keel_chance keel_survival_pf_at(const keel_survival *survival, double cycles)
{
    return keel_survival_pf(survival, (keel_exposure){.weakest = cycles, .others = cycles});
}
/** The standard error of factors[0] times one probability plus factors[1] times another. */
double keel_survival_error(const keel_survival *survival, const keel_exposure exposures[2],
                           const double factors[2]);
/** That one detail fails; by the samples if they track it, and otherwise to first order. */
double keel_detail_pf(const keel_survival *survival, size_t detail, double cycles);
/** The reliability index of a branch. `log_range` belongs to `cycles`. */
double keel_survival_index(const keel_survival *survival, const keel_branch *branch, double cycles,
                           double log_range);
/** The cycles at which the probability of failure, plus `shift` standard errors, reaches `pf`; infinite if it
 * never does. The weakest detail is renewed at `renewal`, or never for 0. */
double keel_survival_quantile(const keel_survival *survival, double pf, double shift, double renewal);

/** Writes the curves, the quantiles and the details, and the probabilities at `cycles`, which may be NaN.
 * Sets `converged`. */
keel_status keel_survival_report(keel_survival *survival, double cycles, keel_error *err);

#endif
