/* From a stress range to a life: an S-N curve of several slopes, and Miner's sum over a spectrum. */
#ifndef KEEL_FATIGUE_LIFE_H
#define KEEL_FATIGUE_LIFE_H

#include "base/options.h"

enum { KEEL_MAX_SLOPES = 8, KEEL_MAX_BLOCKS = 256 };

typedef struct {
    size_t slope_count, block_count;
    struct {
        double slope, range, cycles, lowest;
    } branches[KEEL_MAX_SLOPES];  /* through (range, cycles), down to `lowest` */
    double cut_off, static_limit; /* no damage below the one, and a life of one cycle above the other */
    struct {
        double factor, share;
    } blocks[KEEL_MAX_BLOCKS];
    double damage; /* at failure */
} keel_life_law;

/** `curve`, `spectrum` and `damage`. */
extern const keel_option keel_life_options[];

keel_status keel_life_read(const keel_value *options, const keel_constants *constants, keel_life_law *out,
                           keel_error *err);
/** In cycles of the whole spectrum; may be infinite. */
double keel_life_of(const keel_life_law *law, double range);
/** The logarithm of the least range whose life is at most `cycles`; infinite if there is none. */
double keel_log_range_of(const keel_life_law *law, double cycles);
/** The mean and cov of the life, for a range whose logarithm is normal. */
void keel_life_moments(const keel_life_law *law, double log_median, double log_std, double *mean,
                       double *cov);

/** Of a stress that cycles between two values, tension being positive. It is 0 in compression alone, and
 * Goodman's rule corrects one that changes sign; NaN if its mean reaches `ultimate`, which may be infinite.
 */
double keel_stress_range(double first, double second, double ultimate);

#endif
