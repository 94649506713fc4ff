/* Stationary processes. The marginal law is that of a variable; this describes how its normal score moves in
 * time: as a Gaussian process with a correlation function, or as a Poisson square wave. */
#ifndef KEEL_PROBABILITY_PROCESS_H
#define KEEL_PROBABILITY_PROCESS_H

#include "probability/law.h"

/** The keys of an entry of `processes` that are not those of its marginal law. */
extern const keel_option keel_process_options[];

/** Checks those keys together, after keel_options_read. */
keel_status keel_process_check(const keel_value *process, const keel_law_type *type, keel_error *err);

typedef enum {
    KEEL_PROCESS_SQUARED_EXPONENTIAL,
    KEEL_PROCESS_EXPONENTIAL,
    KEEL_PROCESS_MATERN_32,
    KEEL_PROCESS_MATERN_52,
    KEEL_PROCESS_CAUCHY,
    KEEL_PROCESS_SINC,
    KEEL_PROCESS_PULSE
} keel_process_kind;

typedef struct {
    keel_process_kind kind;
    double length; /* of the correlation; for pulses, the mean time between two changes */
} keel_process;

/** From a checked section. */
keel_process keel_process_of(const keel_value *process);
/** One minus the correlation of the scores at two times `lag` apart, with its digits for a small lag. */
double keel_process_decorrelation(keel_process process, double lag);
/** The std of the score's time derivative; infinite where paths have none. */
double keel_process_frequency(keel_process process);

/** The one-sided spectral density of the score, by cycles per unit time; not for pulses. */
double keel_process_density(keel_process process, double frequency);
/** The frequency above which it has under 1e-4 of its variance; 0.6 % for the exponential correlation. */
double keel_process_cutoff(keel_process process);

#endif
