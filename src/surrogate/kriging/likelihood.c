/* Choosing a covariance by restricted maximum likelihood, with exact gradients (Rasmussen and Williams,
 * 2006). */
#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/optimiser.h"
#include "surrogate/kriging/remainder.h"

enum {
    FORM_COUNT = 2 * KEEL_CORRELATION_COUNT,
    /* Evaluations of the likelihood, each of which takes a factorisation: a compromise between time and fit.
     * A later search starts from the last optimum, and so needs fewer. */
    FIRST_STEPS = 40,
    LATER_STEPS = 15,
    SEARCH_RUNS = 320, /* with more runs than this, the forms are compared on a subset */
    POLISH_STEPS = 8
};
/* From the rounding of a factor of 100 runs, to noise of a third of the deviation. */
static const double LEAST_NUGGET = 1e-12, FIRST_NUGGET = 1e-8, MOST_NUGGET = 0.1;
/* Correlation lengths from far beyond any run, to finer than runs can be spaced. */
static const double LEAST_RATE = 1e-3, FIRST_RATE = 0.2, MOST_RATE = 10;
/* The growth of the runs after which the parameters, and the choice of form, may have changed. */
static const double TUNING_GROWTH = 1.06, COMPARING_GROWTH = 1.35;
/* Few runs are too easily explained by calling a variable idle, so the log rates are drawn to their mean. */
static const double RATE_SCATTER = 1.5;
static const double WARP_PENALTY = 3; /* a transform must be twenty times as likely as none */
/* The sizes of the remainder's terms, against the correlated part. */
static const double LEAST_REMAINDER = 1e-14, FIRST_REMAINDER = 1e-4, MOST_REMAINDER = 1e3;

static const keel_datatype warp_type = KEEL_STRUCT(keel_warp, KEEL_MEMBERS(keel_warp, kind, scale));
static const keel_datatype covariance_type = KEEL_STRUCT(
    keel_covariance, KEEL_MEMBERS(keel_covariance, correlation, rank),
    KEEL_NESTED(keel_covariance, warp, &warp_type), KEEL_MEMBERS(keel_covariance, parameters, remainder));
const keel_datatype keel_tuning_type =
    KEEL_STRUCT(keel_tuning, KEEL_NESTED(keel_tuning, forms, &covariance_type),
                KEEL_MEMBERS(keel_tuning, best, tuned_at, compared_at));

typedef struct {
    keel_arena *arena;
    keel_gp *gp;
    keel_covariance trial;
    double *slopes, *pulled, *moments;
} search;

static size_t parameter_count(const keel_gp *gp, const keel_covariance *covariance)
{
    return 1 + (1 + (size_t)covariance->rank) * gp->dimension;
}

/* The search's variables are the parameters, and then these. */
static size_t remainder_count(const keel_gp *gp)
{
    return gp->grams ? KEEL_REMAINDER_TERMS : 0;
}

static void set_variables(const keel_gp *gp, const double *x, keel_covariance *covariance)
{
    size_t count = parameter_count(gp, covariance);
    memcpy(covariance->parameters, x, count * sizeof *x);
    memcpy(covariance->remainder, x + count, remainder_count(gp) * sizeof *x);
}

static double prior(size_t dimension, const double *log_rates, double *gradient)
{
    double mean = 0;
    for (size_t j = 0; j < dimension; j++) mean += log_rates[j] / (double)dimension;
    double sum = 0;
    for (size_t j = 0; j < dimension; j++) {
        double offset = (log_rates[j] - mean) / RATE_SCATTER;
        sum += 0.5 * offset * offset;
        if (gradient) gradient[j] += offset / RATE_SCATTER;
    }
    return sum;
}

/* Leaves the lower triangle of P, which is R^-1 with the trend projected out, in place of the factor. */
static void form_precision(keel_gp *gp)
{
    int n = (int)gp->count;
    int terms = (int)gp->trend_count;
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasTrans, CblasNonUnit, n, terms, 1, gp->factor, n,
                gp->trend, n);
    LAPACKE_dpotri_work(LAPACK_COL_MAJOR, 'L', n, gp->factor, n);
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, n, terms, -1, gp->trend, n, 1, gp->factor, n);
}

void keel_gp_leave_one_out(keel_gp *gp, double *residuals, double *score)
{
    const double freedom = 4; /* of Student's law, so that one outlier does not decide */
    form_precision(gp);
    *score = -(double)gp->count * keel_warp_all(gp->covariance.warp, gp->count, gp->g, residuals);
    for (size_t i = 0; i < gp->count; i++) {
        double precision = fmax(gp->factor[i * gp->count + i], 1e-30), variance = gp->variance / precision;
        residuals[i] = gp->weights[i] / precision;
        *score +=
            0.5 * (log(variance) + (freedom + 1) * log1p(residuals[i] * residuals[i] / variance / freedom));
    }
}

/* The deviance changes by tr((P - w w^T / variance) dR) / 2. With r^2 = h^T M h, the gradient in M is U^T (D
 * - W) U: W is the bracket times dR/d(r^2), D its row sums.
 */
static void differentiate(search *self, double *gradient)
{
    keel_gp *gp = self->gp;
    size_t n = gp->count;
    size_t d = gp->dimension;
    form_precision(gp);
    cblas_dsyr(CblasColMajor, CblasLower, (int)n, -1 / gp->variance, gp->weights, 1, gp->factor, (int)n);
    if (gp->grams) keel_remainder_differentiate(gp, gp->factor, gradient + parameter_count(gp, &self->trial));
    double *laplacian = gp->factor;
    gradient[0] = 0;
    memset(gp->work, 0, n * sizeof *gp->work);
    for (size_t j = 0; j < n; j++) {
        double *column = laplacian + j * n;
        gradient[0] += 0.5 * gp->nugget * column[j];
        double sum = 0;
        for (size_t i = j + 1; i < n; i++) {
            column[i] *= -self->slopes[j * n + i];
            gp->work[i] -= column[i];
            sum -= column[i];
        }
        column[j] = gp->work[j] + sum;
    }
    cblas_dsymm(CblasColMajor, CblasRight, CblasLower, (int)d, (int)n, 1, laplacian, (int)n, gp->u,
                (int)gp->stride, 0, self->pulled, (int)d);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, (int)d, (int)d, (int)n, 1, self->pulled, (int)d,
                gp->u, (int)gp->stride, 0, self->moments, (int)d);
    const double *rates = self->trial.parameters + 1;
    for (size_t j = 0; j < d; j++) {
        gradient[1 + j] = 2 * exp(2 * rates[j]) * self->moments[j * d + j];
        for (size_t k = 1; k <= (size_t)self->trial.rank; k++)
            gradient[1 + k * d + j] = 2 * keel_dot(d, rates + k * d, self->moments + j * d);
    }
}

static keel_status evaluate(void *context, const double *x, double *values, double *gradient, keel_error *err)
{
    (void)err;
    search *self = context;
    set_variables(self->gp, x, &self->trial);
    values[0] = NAN;
    if (!keel_gp_condition(self->gp, &self->trial, gradient ? self->slopes : NULL)) return KEEL_OK;
    if (gradient) differentiate(self, gradient);
    values[0] = self->gp->deviance + prior(self->gp->dimension, x + 1, gradient ? gradient + 1 : NULL);
    return KEEL_OK;
}

/* Conditions the process, with a larger nugget if need be, and takes the likeliest warp. Returns the deviance
 * with the penalties that make forms comparable (Schwarz, 1978). */
static double settle(keel_gp *gp, keel_covariance *covariance, bool may_warp)
{
    keel_warp warps[KEEL_MAX_WARPS];
    size_t count = may_warp ? keel_warp_candidates(gp->count, gp->g, warps) : 0;
    keel_warp best = covariance->warp;
    covariance->warp = (keel_warp){KEEL_WARP_NONE, 1};
    while (!keel_gp_condition(gp, covariance, NULL)) {
        if (covariance->parameters[0] > 0) return INFINITY;
        covariance->parameters[0] += 2;
    }
    warps[count++] = best;
    warps[count++] = covariance->warp;
    double least = INFINITY;
    for (size_t k = 0; k < count; k++) {
        if (!keel_gp_rewarp(gp, warps[k])) continue;
        double score = gp->deviance + (warps[k].kind == KEEL_WARP_NONE ? 0 : WARP_PENALTY);
        if (score >= least) continue;
        least = score;
        best = warps[k];
    }
    covariance->warp = best;
    keel_gp_rewarp(gp, best);
    return least + prior(gp->dimension, covariance->parameters + 1, NULL) +
           0.5 * log((double)gp->count) * (double)covariance->rank * (double)gp->dimension;
}

static keel_status improve(search *self, keel_covariance *covariance, size_t steps, double *score,
                           keel_error *err)
{
    enum { MOST = sizeof covariance->parameters / sizeof(double) + KEEL_REMAINDER_TERMS };
    size_t dimension = self->gp->dimension;
    size_t count = parameter_count(self->gp, covariance);
    *score = settle(self->gp, covariance, true);
    if (!isfinite(*score)) return KEEL_OK;
    double lower[MOST] = {log(LEAST_NUGGET * fmax(1, (double)self->gp->count / 100))};
    double upper[MOST] = {log(MOST_NUGGET)};
    double scale[MOST] = {4};
    double x[MOST];
    memcpy(x, covariance->parameters, count * sizeof *x);
    double row_size = keel_norm(count - 1 - dimension, x + 1 + dimension);
    for (size_t j = 1; j < count; j++) {
        bool is_rate = j <= dimension;
        lower[j] = is_rate ? log(LEAST_RATE) : -MOST_RATE;
        upper[j] = is_rate ? log(MOST_RATE) : MOST_RATE;
        scale[j] = is_rate ? 1 : fmax(0.2 * row_size, LEAST_RATE);
    }
    for (size_t term = 0; term < remainder_count(self->gp); term++, count++) {
        x[count] = covariance->remainder[term];
        lower[count] = log(LEAST_REMAINDER);
        upper[count] = log(MOST_REMAINDER);
        scale[count] = scale[0];
    }
    for (size_t j = 0; j < count; j++) x[j] = fmin(fmax(x[j], lower[j]), upper[j]);
    self->trial = *covariance;
    keel_optimisation task = {count, .lower = lower,    .upper = upper,     .scale = scale,          evaluate,
                              self,  .tolerance = 1e-2, .optimality = 3e-3, .max_evaluations = steps};
    keel_optimum optimum = {0};
    KEEL_TRY(keel_optimise(self->arena, &task, x, &optimum, err));
    set_variables(self->gp, x, covariance);
    *score = settle(self->gp, covariance, true);
    return KEEL_OK;
}

/* Rows of A along the directions in which the process's mean varies most (Constantine et al., 2014). */
static keel_status start_oblique(search *self, keel_covariance *out, keel_error *err)
{
    const double step = 0.1; /* in deviations: the slopes only give a search its start */
    const keel_gp *gp = self->gp;
    size_t n = gp->count;
    size_t d = gp->dimension;
    keel_arena *arena = keel_arena_child(self->arena);
    double *moved = keel_copy(arena, gp->u, n * gp->stride, sizeof(double));
    double *means = KEEL_NEW(arena, double, (d + 1) * n);
    double *work = KEEL_NEW(arena, double, keel_gp_work_size(gp, n));
    double *sizes = KEEL_NEW(arena, double, d);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_gp_predict(gp, n, moved, means + d * n, NULL, work);
    for (size_t j = 0; j < d; j++) {
        for (size_t i = 0; i < n; i++) moved[i * gp->stride + j] += step;
        keel_gp_predict(gp, n, moved, means + j * n, NULL, work);
        keel_axpy(n, -1, means + d * n, means + j * n);
        for (size_t i = 0; i < n; i++) moved[i * gp->stride + j] = gp->u[i * gp->stride + j];
    }
    for (size_t j = 0; j < d * d; j++) self->moments[j] = keel_dot(n, means + j / d * n, means + j % d * n);
    *out = gp->covariance;
    out->rank = d - 1 < KEEL_KRIGING_MAX_RANK ? (int64_t)d - 1 : KEEL_KRIGING_MAX_RANK;
    double *rates = out->parameters + 1;
    double total = 0;
    for (size_t j = 0; j < d; j++) total += exp(2 * rates[j]);
    for (size_t j = 0; j < d; j++) rates[j] = log(0.2 * sqrt(total / (double)d));
    bool has_axes = keel_symmetric_eigen(d, self->moments, sizes) && sizes[d - 1] > 0;
    for (size_t k = 1; has_axes && k <= (size_t)out->rank; k++) {
        double length = 0.7 * sqrt(total * fmax(sizes[d - k] / sizes[d - 1], 0));
        for (size_t j = 0; j < d; j++) rates[k * d + j] = length * self->moments[(d - k) * d + j];
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static keel_covariance first_guess(const keel_gp *gp, int64_t correlation)
{
    keel_covariance guess = {correlation, .parameters = {log(FIRST_NUGGET)}};
    for (size_t j = 0; j < gp->dimension; j++)
        guess.parameters[1 + j] = log(FIRST_RATE * sqrt(2 / (double)gp->dimension));
    for (size_t term = 0; term < remainder_count(gp); term++) guess.remainder[term] = log(FIRST_REMAINDER);
    return guess;
}

/* Each form starts from its own last optimum, or from a fresh guess if that is likelier. */
static keel_status compare_forms(search *self, keel_tuning *tuning, bool keeps_correlation, keel_error *err)
{
    keel_gp *gp = self->gp;
    bool may_turn = gp->dimension > 1 && gp->count >= 5 * gp->dimension + 5;
    keel_covariance oblique = {0};
    double least = INFINITY;
    int64_t correlation = tuning->best % KEEL_CORRELATION_COUNT;
    for (int64_t form = 0; form < (may_turn ? FORM_COUNT : KEEL_CORRELATION_COUNT); form++) {
        keel_covariance *own = &tuning->forms[form];
        if (form == KEEL_CORRELATION_COUNT) {
            if (!isfinite(settle(gp, &tuning->forms[tuning->best], false))) break;
            KEEL_TRY(start_oblique(self, &oblique, err));
        }
        if (keeps_correlation && form % KEEL_CORRELATION_COUNT != correlation) continue;
        keel_covariance fresh = form < KEEL_CORRELATION_COUNT ? first_guess(gp, form) : oblique;
        fresh.correlation = form % KEEL_CORRELATION_COUNT;
        bool is_new = own->parameters[0] == 0 || settle(gp, &fresh, true) < settle(gp, own, false);
        if (is_new) *own = fresh;
        double score = INFINITY;
        KEEL_TRY(improve(self, own, is_new || own->rank > 0 ? FIRST_STEPS : LATER_STEPS, &score, err));
        if (own->rank > 0) oblique = *own;
        if (!(score < least)) continue;
        least = score;
        tuning->best = form;
    }
    return KEEL_OK;
}

static keel_status open_search(keel_arena *arena, keel_gp *gp, search *out, keel_error *err)
{
    *out = (search){arena, gp};
    out->slopes = KEEL_NEW(arena, double, (gp->count * gp->count));
    out->pulled = KEEL_NEW(arena, double, (gp->count * gp->dimension));
    out->moments = KEEL_NEW(arena, double, (gp->dimension * gp->dimension));
    return keel_arena_check(arena, err);
}

static keel_status compare_on_subset(keel_arena *arena, const keel_gp *gp, keel_tuning *tuning,
                                     bool keeps_correlation, keel_error *err)
{
    size_t d = gp->dimension;
    size_t count = gp->count < SEARCH_RUNS + 2 * d ? gp->count : SEARCH_RUNS + 2 * d;
    double *u = KEEL_NEW(arena, double, (count * gp->stride));
    double *g = KEEL_NEW(arena, double, count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < count; i++) {
        size_t run = i * gp->count / count;
        memcpy(u + i * gp->stride, gp->u + run * gp->stride, gp->stride * sizeof *u);
        g[i] = gp->g[run];
    }
    keel_gp subset;
    search self;
    KEEL_TRY(keel_gp_create_reduced(arena, d, gp->variable_count, count, u, g, &subset, err));
    KEEL_TRY(open_search(arena, &subset, &self, err));
    return compare_forms(&self, tuning, keeps_correlation, err);
}

static keel_status fail_to_fit(keel_error *err)
{
    return keel_fail(err, KEEL_ERR_ANALYSIS,
                     "no Kriging model fits these runs; rescale the limit state if its values pass 1e150");
}

keel_status keel_gp_restore(keel_gp *gp, const keel_tuning *tuning, keel_error *err)
{
    return keel_gp_condition(gp, &tuning->forms[tuning->best], NULL) ? KEEL_OK : fail_to_fit(err);
}

bool keel_gp_compares(const keel_tuning *tuning, size_t count)
{
    return (double)count >= COMPARING_GROWTH * (double)tuning->compared_at;
}

static keel_status fit(keel_arena *arena, keel_gp *gp, keel_tuning *tuning, bool adapts, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(arena);
    double count = (double)gp->count;
    if (adapts || keel_gp_compares(tuning, gp->count)) {
        KEEL_TRY(compare_on_subset(scratch, gp, tuning, adapts, err));
        tuning->compared_at = (int64_t)gp->count;
    }
    keel_covariance *best = &tuning->forms[tuning->best];
    double score = INFINITY;
    if (adapts || count >= TUNING_GROWTH * (double)tuning->tuned_at) {
        search self;
        KEEL_TRY(open_search(scratch, gp, &self, err));
        KEEL_TRY(improve(&self, best, gp->count > SEARCH_RUNS ? POLISH_STEPS : LATER_STEPS, &score, err));
        tuning->tuned_at = (int64_t)gp->count;
    } else {
        score = settle(gp, best, best->warp.kind != KEEL_WARP_NONE);
    }
    keel_arena_destroy(scratch);
    return isfinite(score) ? KEEL_OK : fail_to_fit(err);
}

keel_status keel_gp_fit(keel_arena *arena, keel_gp *gp, keel_tuning *tuning, keel_error *err)
{
    return fit(arena, gp, tuning, false, err);
}

keel_status keel_gp_adapt(keel_arena *arena, keel_gp *gp, keel_tuning *tuning, keel_error *err)
{
    return fit(arena, gp, tuning, true, err);
}
