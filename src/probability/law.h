/* Marginal laws. */
#ifndef KEEL_PROBABILITY_LAW_H
#define KEEL_PROBABILITY_LAW_H

#include "base/options.h"

typedef struct {
    const char *name;
    const char *aliases; /* "gumbel-max|gumbel-largest", or NULL */
    const char *help;
    const keel_option *options; /* every key but `distribution`, each a KEEL_OPTION_FORMULA or a list */
    bool has_lists;             /* so it is made once, and follows neither the design nor time */
} keel_law_type;

/** NULL past the last one. */
const keel_law_type *keel_law_type_at(size_t index);
/** By name or alias, in any letter case; NULL if unknown. */
const keel_law_type *keel_law_type_find(const char *name);
/** Whether every law of the type is discrete, unless it is a constant. */
bool keel_law_type_is_discrete(const keel_law_type *type);

typedef struct keel_law keel_law;

/** `given` maps the keys that the user wrote to their values as KEEL_REAL, with places. A set of keys or a
 * value that defines no law is KEEL_ERR_INPUT, naming `variable`. Design methods call this at each trial. */
keel_status keel_law_create(keel_arena *arena, const keel_law_type *type, const char *variable,
                            const keel_value *given, const keel_law **out, keel_error *err);

/** How much of a law is prepared. The lesser two make no table for mapping many points. */
typedef enum {
    KEEL_LAW_FOR_SAMPLING,
    KEEL_LAW_FOR_MOMENTS,
    KEEL_LAW_FOR_ONE_POINT /* its mean and std ignore any truncation */
} keel_law_effort;

keel_status keel_law_create_for(keel_arena *arena, const keel_law_type *type, const char *variable,
                                const keel_value *given, keel_law_effort effort, const keel_law **out,
                                keel_error *err);

typedef struct {
    const keel_value *given; /* as for keel_law_create, with each list of numbers as KEEL_REALS */
    size_t count;            /* of the components of a mixture, which must outlive it */
    const keel_law *const *laws;
    const double *weights;
} keel_law_lists;

keel_status keel_law_create_listed(keel_arena *arena, const keel_law_type *type, const char *variable,
                                   const keel_law_lists *lists, const keel_law **out, keel_error *err);

/** The law itself, or for a predictive law (fit.h) the most likely one that it was widened from. */
const keel_law *keel_law_best_fit(const keel_law *law);
/** A predictive law may have no moments. It gives the mean of its best fit, and that law's std times the
 * ratio of their widths between the scores -2 and 2. Any other gives those of the variable itself, after any
 * truncation; infinite or NaN where it has none. */
double keel_law_mean(const keel_law *law);
double keel_law_std(const keel_law *law);
bool keel_law_is_constant(const keel_law *law);
/** Whether single values have a probability, so that the map from the score has steps. The density is then
 * that probability, and the slope is 0. */
bool keel_law_is_discrete(const keel_law *law);
/** Whether the map from the score has no steps and no jumps, as a search by gradients needs. */
bool keel_law_is_smooth(const keel_law *law);
double keel_law_pdf(const keel_law *law, double x);
double keel_law_log_pdf(const keel_law *law, double x);
double keel_law_cdf(const keel_law *law, double x);
double keel_law_survival(const keel_law *law, double x);
/** x = F^-1(Phi(z)), its inverse, and dx/dz; none forms 1 - p. The inverse of a step is its middle. */
double keel_law_from_normal(const keel_law *law, double z);
double keel_law_to_normal(const keel_law *law, double x);
double keel_law_slope(const keel_law *law, double z);
/** keel_law_from_normal on an array, vectorised and with the same bits. `x` may be `z`. */
void keel_law_map(const keel_law *law, size_t count, const double *z, double *x);
/** The law of the same family, bounds and truncation with the (untruncated) moments moved by these amounts,
 * for sensitivities. KEEL_ERR_INPUT if there is none. */
keel_status keel_law_perturb(keel_arena *arena, const keel_law *law, double mean_change, double std_change,
                             const keel_law **out, keel_error *err);
/** Fills a map with `distribution`, `mean`, `std`, the native parameters and any truncation. */
void keel_law_describe(const keel_law *law, keel_value *out);

#endif
