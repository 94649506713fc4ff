/* What has been observed of a structure, as a likelihood in standard space. */
#ifndef KEEL_INFERENCE_OBSERVATION_H
#define KEEL_INFERENCE_OBSERVATION_H

#include "inference/responses.h"

typedef enum {
    KEEL_OBSERVED_MEASUREMENT,
    KEEL_OBSERVED_SURVIVAL,
    KEEL_OBSERVED_NO_DETECTION,
    KEEL_OBSERVED_LIKELIHOOD
} keel_observation_kind;

#define KEEL_KNOWN_ERROR SIZE_MAX

/** One observation, or several readings of one quantity with one error, by their sufficient statistics. */
typedef struct {
    keel_observation_kind kind;
    size_t entry;           /* its place in the option, for messages */
    size_t outcome, spread; /* responses: its formula, and the std of its error or KEEL_KNOWN_ERROR */
    double error;           /* that std, where it is known */
    double readings;        /* how many */
    double value, scatter;  /* their mean, and the sum of their squared distances to it */
} keel_observation;

typedef struct {
    size_t count;
    keel_observation *items;
    size_t rows; /* before like readings were joined */
    keel_responses responses;
    const keel_value *notes; /* a list of sentences on how the files were understood */
} keel_observations;

/** `observations`, and for a life `age` too. */
extern const keel_option keel_observation_options[], keel_existing_options[];
/** In an entry that another analysis has taken over: the time that it has unless it names one. */
#define KEEL_USUAL_TIME "usual time"
/** The key that gives each kind. */
extern const char *const keel_observation_keys[];

/** Parses the option, for a structure of age `now` that is followed up to `horizon`; the two are equal for a
 * single instant. Evaluates nothing. */
keel_status keel_observations_read(keel_analysis *analysis, double now, double horizon,
                                   keel_observations *out, keel_error *err);
/** Prepares them for evaluation at the analysis's design. */
keel_status keel_observations_open(keel_analysis *analysis, keel_observations *observations, keel_error *err);

/** Adds the log likelihood of one observation at `count` points, whose response k is at
 * responses[k * count + i]. It is NaN where a response has a value that it cannot take. */
void keel_observation_add(const keel_observation *observation, size_t count, const double *responses,
                          double *log_likelihoods);
/** Adds that of them all at each point of a block, u[axis * count + i]. One that is not a number is
 * KEEL_ERR_ANALYSIS. */
keel_status keel_observations_weigh(const keel_observations *observations, size_t count, const double *u,
                                    double *log_weights, keel_error *err);
/** How many points to evaluate at once, so that their responses stay in the cache. */
size_t keel_observations_block(const keel_observations *observations);

/** Collective. For each observation, in slopes[observation][axis], the gradient at u of what it measures over
 * the error of its mean reading; zeros for one that is no measurement. */
keel_status keel_observations_linearise(const keel_observations *observations, const double *u,
                                        double *slopes, keel_error *err);

#endif
