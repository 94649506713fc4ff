/* Universal Kriging: a Gaussian process with a linear trend, conditioned on runs (Sacks et al., 1989).
 *
 * The correlation is a function of r^2 = |theta * h|^2 + |A h|^2 for a step h: a rate on each axis, and a few
 * oblique rows for a limit state that varies along combinations of the variables. */
#ifndef KEEL_SURROGATE_KRIGING_PROCESS_H
#define KEEL_SURROGATE_KRIGING_PROCESS_H

#include "engine/state.h"
#include "surrogate/warp.h"

enum {
    KEEL_KRIGING_MAX_DIMENSION = 100,
    KEEL_KRIGING_MAX_RANK = 3,
    KEEL_REMAINDER_TERMS = 5,
    KEEL_SUM_FEATURES = 4
};

typedef enum { KEEL_GAUSSIAN, KEEL_MATERN_52, KEEL_MATERN_32, KEEL_CORRELATION_COUNT } keel_correlation_kind;

/** Plain data. */
typedef struct {
    int64_t correlation, rank;
    keel_warp warp;
    /** The log of the nugget, the log of theta on each axis, then the rows of A. */
    double parameters[1 + (1 + KEEL_KRIGING_MAX_RANK) * KEEL_KRIGING_MAX_DIMENSION];
    double remainder[KEEL_REMAINDER_TERMS]; /* the logs of their sizes, in a reduced process */
} keel_covariance;

/** Matrices are stored by columns, as LAPACK has them. */
typedef struct {
    size_t dimension, count, trend_count;
    const double *u, *g;           /* borrowed: rows of points, and their values */
    size_t variable_count, stride; /* of the remainder, or 0; the width of a row */
    keel_covariance covariance;
    double nugget, variance;
    double deviance; /* minus the restricted log-likelihood */

    double *embedded, *squares; /* the points where r is their distance, count x width; their squared norms */
    double *factor;             /* L, with R = L L^T */
    double *trend;              /* Q, count x trend_count, with L^-1 F = Q G^T */
    double *trend_factor;       /* G */
    double *coefficients;       /* of the trend */
    double *weights;            /* R^-1 (y - F coefficients) */
    double *grams;              /* products of the features of the remainder */
    double *work;
    double log_determinant;
} keel_gp;

/** Room for a process on these runs; at least 2 are needed. */
keel_status keel_gp_create(keel_arena *arena, size_t dimension, size_t count, const double *u,
                           const double *g, keel_gp *out, keel_error *err);
/** The same where the first `dimension` entries of a row are a few directions among `variable_count`
 * variables. The rest of the row gives a quadratic remainder in them all: the variables, their squares,
 * KEEL_SUM_FEATURES sums of those squares, and last the relative variance of what is left. keel_subspace_rows
 * writes such rows. */
keel_status keel_gp_create_reduced(keel_arena *arena, size_t dimension, size_t variable_count, size_t count,
                                   const double *u, const double *g, keel_gp *out, keel_error *err);
size_t keel_gp_stride(size_t dimension, size_t variable_count);
/** Conditions it under a covariance. `slopes` (or NULL) gets dR/d(r^2), in the lower triangle of count x
 * count. False if the correlations cannot be factored, or the warp does not suit the values. */
bool keel_gp_condition(keel_gp *gp, const keel_covariance *covariance, double *slopes);
/** Changes only the warp of a conditioned process, in count^2 operations. */
bool keel_gp_rewarp(keel_gp *gp, keel_warp warp);

/** The numbers of work space that predictions at `count` points need. */
size_t keel_gp_work_size(const keel_gp *gp, size_t count);
/** The mean and standard deviation (or NULL) of the warped value at the rows u[point][axis]. */
void keel_gp_predict(const keel_gp *gp, size_t count, const double *u, double *mean, double *deviation,
                     double *work);
/** The gradients of that mean, as rows, for a process that is not reduced. */
void keel_gp_gradients(const keel_gp *gp, size_t count, const double *u, double *gradients, double *work);
/** The covariances of the errors at those points, count x count, in units of `variance`. */
void keel_gp_covariances(const keel_gp *gp, size_t count, const double *u, double *covariances, double *work);

/** What is known of one output's covariance between fits: the best of each form. Plain data; start with {0}.
 */
typedef struct {
    keel_covariance forms[2 * KEEL_CORRELATION_COUNT];
    int64_t best;
    int64_t tuned_at, compared_at; /* the number of runs when it was last done */
} keel_tuning;
extern const keel_datatype keel_tuning_type;

/** Conditions the process on the covariance of greatest likelihood. The search is repeated only as far as the
 * runs have grown since `tuning` was made. */
keel_status keel_gp_fit(keel_arena *arena, keel_gp *gp, keel_tuning *tuning, keel_error *err);
/** The same for a `tuning` that was made in other coordinates. It keeps the kind of correlation. */
keel_status keel_gp_adapt(keel_arena *arena, keel_gp *gp, keel_tuning *tuning, keel_error *err);
/** Conditions the process as the fit that made `tuning` left it, on the same runs. */
keel_status keel_gp_restore(keel_gp *gp, const keel_tuning *tuning, keel_error *err);
/** Whether keel_gp_fit would compare the forms anew for this many runs. */
bool keel_gp_compares(const keel_tuning *tuning, size_t count);
/** Writes each run's warped value less its prediction from the others (Dubrule, 1983). `*score` is minus the
 * log density of those predictions, which compares any two processes of the same values. The process must be
 * conditioned again before it predicts. */
void keel_gp_leave_one_out(keel_gp *gp, double *residuals, double *score);

#endif
