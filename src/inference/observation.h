/* What has been observed of an existing structure, as a likelihood in standard space. */
#ifndef KEEL_INFERENCE_OBSERVATION_H
#define KEEL_INFERENCE_OBSERVATION_H

#include "engine/surface.h"

typedef enum {
    KEEL_OBSERVED_MEASUREMENT,
    KEEL_OBSERVED_SURVIVAL,
    KEEL_OBSERVED_NO_DETECTION,
    KEEL_OBSERVED_LIKELIHOOD
} keel_observation_kind;

typedef struct {
    keel_observation_kind kind;
    double value, error, time;
    keel_evaluator *evaluator; /* of its formula */
    keel_surface *surface;     /* the same at its time, for the analysis's design */
} keel_observation;

typedef struct {
    size_t count;
    keel_observation *items;
} keel_observations;

/** `observations`, and for a life `age` too. */
extern const keel_option keel_observation_options[], keel_existing_options[];

/** Parses the option, for a structure of age `now` that is followed up to `horizon`; the two are equal for a
 * single instant. Evaluates nothing. */
keel_status keel_observations_read(keel_analysis *analysis, double now, double horizon,
                                   keel_observations *out, keel_error *err);
/** Makes the surfaces. */
keel_status keel_observations_open(keel_analysis *analysis, keel_observations *observations, keel_error *err);
/** The log likelihood, up to a constant, when the observation's formula is `outcome`; NaN if that is not a
 * value that it can take. */
double keel_observation_log_likelihood(const keel_observation *observation, double outcome);
/** Adds that of them all at each point of a block, u[axis * count + i]. `work` has room for `count`. */
keel_status keel_observations_weigh(const keel_observations *observations, size_t count, const double *u,
                                    double *work, double *log_weights, keel_error *err);

#endif
