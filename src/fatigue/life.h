/* From a detail's stress to its life: Goodman's rule, an S-N curve of several slopes, and Miner's sum. */
#ifndef KEEL_FATIGUE_LIFE_H
#define KEEL_FATIGUE_LIFE_H

#include "fatigue/spectrum.h"

enum { KEEL_MAX_SLOPES = 8 };

/** The numbers of the law that may be random. */
enum {
    KEEL_LIFE_FACTOR,
    KEEL_LIFE_CATEGORY,
    KEEL_LIFE_CUT_OFF,
    KEEL_LIFE_STATIC_LIMIT,
    KEEL_LIFE_DAMAGE,
    KEEL_LIFE_ULTIMATE,
    KEEL_LIFE_PARAMETERS
};

/** A cycle of the spectrum has the range |range| * cycle.range, and the mean mean + range * cycle.mean. */
typedef struct {
    double range, mean;
} keel_stress_cycle;

typedef struct {
    size_t slope_count;
    struct {
        double slope, range, cycles, lowest;
    } segments[KEEL_MAX_SLOPES]; /* through (range, cycles), down to `lowest`; in units of the category */
    keel_spectrum spectrum;
    /* For each slope m, and then for m = 0, the running sum of count * (range / largest)^m over the spectrum.
     */
    double *sums;
    bool is_mahmoud; /* Goodman's rule also relieves a cycle whose mean is a compression */
    keel_expr formulas[KEEL_LIFE_PARAMETERS];
    double
        medians[KEEL_LIFE_PARAMETERS]; /* their values at the origin of standard space; the caller's to set */
} keel_life_law;

extern const keel_option keel_life_options[];

keel_status keel_life_read(keel_analysis *analysis, keel_life_law *out, keel_error *err);
/** What is wrong with these values of the parameters, or NULL. A NaN passes. */
const char *keel_life_fault(const double parameters[KEEL_LIFE_PARAMETERS]);
/** In cycles of the whole spectrum; may be infinite. */
double keel_life_of(const keel_life_law *law, const double parameters[KEEL_LIFE_PARAMETERS],
                    keel_stress_cycle stress);
/** The greatest tension that the spectrum reaches. */
double keel_peak_stress(const keel_life_law *law, keel_stress_cycle stress);
/** The least and the greatest that Goodman's rule makes of the range, over the means of the spectrum. */
void keel_goodman_bounds(const keel_life_law *law, double ultimate, keel_stress_cycle stress,
                         double bounds[2]);

/* The equivalent range gives the same life with no mean stress, no factor and the other parameters at their
 * medians. It ignores the jumps of the curve, so that it is a smooth function of the variables. */

double keel_equivalent_range(const keel_life_law *law, const double parameters[KEEL_LIFE_PARAMETERS],
                             keel_stress_cycle stress);
double keel_equivalent_life(const keel_life_law *law, double range);
/** The logarithm of the least equivalent range whose life is at most `cycles`; infinite if there is none. */
double keel_log_range_of(const keel_life_law *law, double cycles);
/** The mean and cov of the life, for an equivalent range whose logarithm is normal. */
void keel_life_moments(const keel_life_law *law, double log_median, double log_std, double *mean,
                       double *cov);

#endif
