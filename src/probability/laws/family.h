/* Inside a law: its family, which gives meaning to its parameters, and the kernel that computes with it.
 *
 * A kernel works on normal scores z = Phi^-1(F(x)) and never on probabilities, so that both tails keep their
 * digits and nothing underflows. */
#ifndef KEEL_PROBABILITY_LAWS_FAMILY_H
#define KEEL_PROBABILITY_LAWS_FAMILY_H

#include "probability/law.h"
#include "probability/laws/incomplete.h"
#include "probability/maximum.h"

enum { KEEL_LAW_PARAMETERS = 4, KEEL_LAW_CHUNK = 256 };

typedef struct keel_law_kernel keel_law_kernel;

/** A law as its kernel sees it. A negative scale mirrors it. */
typedef struct {
    const keel_law_kernel *kernel;
    double location, scale, shape;
    double end; /* the upper end of a law that has two */
    keel_incomplete incomplete;
    const void *table; /* the kernel's own */
} keel_law_form;

struct keel_law_kernel {
    /** At most KEEL_LAW_CHUNK scores, infinite ones too. `x` may be `z`. */
    void (*map)(const keel_law_form *form, size_t count, const double *z, double *x);
    /** Infinite outside the support. */
    double (*score)(const keel_law_form *form, double x);
    double (*log_pdf)(const keel_law_form *form, double x);
    double (*slope)(const keel_law_form *form, double z);
};

typedef struct {
    keel_law_type type; /* its options start with the native parameters, in the order of `native` below */
    const char *usage;  /* the sets of keys that define it */
    size_t native_count;
    double defaults[KEEL_LAW_PARAMETERS]; /* NaN for a parameter that has none */
    unsigned positive;                    /* bit i: parameter i must be above 0 */
    unsigned beside_moments;              /* bit i: it is kept when mean and std set the others */
    double std_per_mean;                  /* of a law that its mean alone defines, from its location; or 0 */
    /** Each of these two returns NULL, or why there is no such law. */
    const char *(*from_moments)(double mean, double std, double *native);
    const char *(*prepare)(const double *native, keel_law_form *form);
    void (*moments)(const double *native, double *mean, double *std);
    bool is_discrete; /* its mean alone defines it, and `from_moments` ignores the std */
    /** Optional. Makes the map faster, with the same results. */
    void (*tabulate)(keel_arena *arena, keel_law_form *form);
    /** Of a family with lists, in place of the functions above: sets the form, the parent's moments and the
     * flags. Returns NULL, or why there is no such law. A failed allocation is left in the arena. */
    const char *(*build)(keel_arena *arena, const keel_law_lists *lists, keel_law *law);
} keel_law_family;

extern const keel_law_family keel_family_constant, keel_family_normal, keel_family_lognormal,
    keel_family_uniform, keel_family_triangular, keel_family_logistic, keel_family_gumbel,
    keel_family_gumbel_min, keel_family_gev, keel_family_weibull, keel_family_weibull_max,
    keel_family_frechet, keel_family_exponential, keel_family_rayleigh, keel_family_pareto, keel_family_gamma,
    keel_family_beta, keel_family_student, keel_family_generalized_pareto, keel_family_bernoulli,
    keel_family_poisson, keel_family_binomial, keel_family_discrete, keel_family_empirical,
    keel_family_tabulated, keel_family_mixture;

/** The keys that families share. Open laws have `lower` and `upper` too, for truncation. The third table has
 * only the keys that derive one law from another. */
extern const keel_option keel_bounded_law_options[], keel_open_law_options[], keel_derived_law_options[];
#define KEEL_LAW_KEY(name, help)                                                                             \
    {                                                                                                        \
        name, KEEL_OPTION_FORMULA, NULL, help                                                                \
    }

/** One end of a truncated law. */
typedef struct {
    double x;
    double score;     /* of x in the parent law; infinite if nothing is cut off there */
    double reach;     /* how far from x the density is taken as an exponential; 0 if nowhere */
    double log_pdf;   /* of the truncated law at x */
    double decay;     /* the rate of that exponential, going inwards */
    double zone_mass; /* the probability within `reach` */
} keel_law_edge;

typedef struct {
    bool active;
    keel_law_edge lower, upper;
    double log_mass;     /* of the parent law between the ends */
    double below, above; /* its mass outside them */
} keel_truncation;

struct keel_law {
    const keel_law_family *family;
    double native[KEEL_LAW_PARAMETERS];
    double lower, upper; /* the truncation that was asked for; infinite without */
    double parent_mean, parent_std, mean, std;
    double repetitions; /* of which it is the largest, after any truncation; 0 if it is not repeated */
    bool is_discrete, has_gaps;
    keel_law_effort effort;
    const keel_law *best_fit; /* of a predictive law */
    keel_law_form form;
    keel_truncation truncation;
};

/** Phi^-1 of the probability up to and with x. */
double keel_law_score(const keel_law *law, double x);
/** Sets `mean` and `std` from the map. */
void keel_law_integrate_moments(keel_law *law);
/** The slope of every discrete kernel. */
double keel_step_slope(const keel_law_form *form, double z);

/** keel_maximum_score on a chunk. */
void keel_maximum_scores(size_t count, const double *z, double power, double *out);

/** Sets `truncation` from the rest, and the moments to the parent's. Returns NULL, or why there is no such
 * law. */
const char *keel_truncation_prepare(keel_law *law);
/** The kernel's four functions for a law whose truncation is active. */
void keel_truncated_map(const keel_law *law, size_t count, const double *z, double *x);
double keel_truncated_score(const keel_law *law, double x);
double keel_truncated_log_pdf(const keel_law *law, double x);
double keel_truncated_slope(const keel_law *law, double z);

/** The score, up to KEEL_SCORE_REACH, past which nothing adds to the variance of a law. */
enum { KEEL_SCORE_REACH = 37 };
int keel_law_reach(const keel_law *law);

#endif
