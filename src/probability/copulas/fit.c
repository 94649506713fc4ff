/* Fitting a copula to paired data. */
#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <stdlib.h>

#include "numeric/vector.h"
#include "probability/copula_fit.h"

enum { GOLDEN_STEPS = 26 };               /* which leave 4e-6 of the range */
static const double MOST_FITTED_DOF = 50; /* beyond it, data do not tell the copula from the Gaussian one */

/* The sum of the first and last position of each value's run of equals, in increasing order. */
static void double_ranks(size_t count, const double *values, size_t *order, size_t *ranks)
{
    gsl_sort_index(order, values, 1, count);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && values[order[end]] == values[order[first]]) end++;
        for (size_t i = first; i < end; i++) ranks[order[i]] = first + end - 1;
    }
}

keel_status keel_rank_scores(keel_arena *arena, size_t count, const double *values, double **out,
                             keel_error *err)
{
    size_t *order = KEEL_NEW(arena, size_t, 2 * count);
    double *scores = *out = KEEL_NEW(arena, double, count);
    KEEL_TRY(keel_arena_check(arena, err));
    double_ranks(count, values, order, order + count);
    for (size_t i = 0; i < count; i++) scores[i] = ((double)order[count + i] / 2 + 1) / (double)(count + 1);
    keel_vector_unary(KEEL_FN_NORMAL_QUANTILE, count, scores, scores);
    keel_free(order);
    return KEEL_OK;
}

/* How many of the ranks in a binary indexed tree (Fenwick, 1994) are below `rank`. */
static double count_below(const size_t *tree, size_t rank)
{
    size_t sum = 0;
    for (; rank > 0; rank &= rank - 1) sum += tree[rank];
    return (double)sum;
}

/* Kendall's tau-b, in a time of n log n. NaN without memory. */
static double kendall_of(keel_arena *arena, size_t count, const double *x, const double *y)
{
    size_t *order = KEEL_NEW(arena, size_t, 4 * count + 1);
    if (!order) return NAN;
    size_t *ranks = order + count, *tree = ranks + count;
    double_ranks(count, y, order, ranks);
    gsl_sort_index(order, x, 1, count);
    double balance = 0, apart_in_x = 0, apart_in_y = 0;
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && x[order[end]] == x[order[first]]) end++;
        for (size_t i = first; i < end; i++) {
            balance +=
                count_below(tree, ranks[order[i]]) + count_below(tree, ranks[order[i]] + 1) - (double)first;
            apart_in_x += (double)first;
        }
        for (size_t i = first; i < end; i++)
            for (size_t at = ranks[order[i]] + 1; at <= 2 * count; at += at & -at) tree[at]++;
    }
    for (size_t i = 0; i < count; i++) apart_in_y += count_below(tree, ranks[i]);
    keel_free(order);
    return balance / sqrt(apart_in_x * apart_in_y);
}

typedef struct {
    keel_arena *arena;
    const keel_copula_data *data;
    keel_copula_parameters parameters;
    double *rho;
    double sign; /* of the parameter that a Kendall's tau above 0 stands for */
} trial;

static double log_likelihood(const trial *self)
{
    keel_arena *scratch = keel_arena_child(self->arena);
    const keel_copula *copula;
    keel_error refusal;
    double sum = -INFINITY;
    if (keel_copula_create(scratch, &self->parameters, NULL, &copula, &refusal) == KEEL_OK)
        sum = keel_copula_log_density(copula, self->data->count, self->data->scores);
    keel_arena_destroy(scratch);
    return sum;
}

static double try_kendall(trial *self, double kendall)
{
    self->parameters.theta = self->sign * keel_copula_parameter(self->parameters.family, kendall);
    if (self->parameters.family <= KEEL_COPULA_STUDENT) self->rho[1] = self->rho[2] = self->parameters.theta;
    return log_likelihood(self);
}

static double try_inverse_dof(trial *self, double inverse)
{
    self->parameters.dof = 1 / inverse;
    return log_likelihood(self);
}

/* A golden-section search, which unlike GSL's takes a maximum at an end and values of -inf towards `high`. It
 * leaves the trial at the maximum. */
static double maximise(trial *self, double (*function)(trial *, double), double low, double high)
{
    const double share = (sqrt(5) - 1) / 2;
    double at_left = function(self, high - share * (high - low)),
           at_right = function(self, low + share * (high - low));
    for (int step = 0; step < GOLDEN_STEPS; step++) {
        if (at_left >= at_right) {
            high = low + share * (high - low);
            at_right = at_left;
            at_left = function(self, high - share * (high - low));
        } else {
            low = high - share * (high - low);
            at_left = at_right;
            at_right = function(self, low + share * (high - low));
        }
    }
    return function(self, (low + high) / 2);
}

/* More than two members keep the rho of each pair's Kendall's tau (Lindskog, McNeil and Schmock, 2003). */
static double fit_elliptical(trial *self, double *parameter_count)
{
    size_t size = self->data->size;
    bool fits_dof = self->parameters.family == KEEL_COPULA_STUDENT && isnan(self->data->dof);
    *parameter_count = (double)size * (double)(size - 1) / 2 + fits_dof;
    double best = fits_dof ? maximise(self, try_inverse_dof, 1 / MOST_FITTED_DOF, 1.0 / KEEL_COPULA_LEAST_DOF)
                           : log_likelihood(self);
    if (size > 2) return best;
    best = maximise(self, try_kendall, -KEEL_COPULA_MOST_KENDALL, KEEL_COPULA_MOST_KENDALL);
    return fits_dof ? maximise(self, try_inverse_dof, 1 / MOST_FITTED_DOF, 1.0 / KEEL_COPULA_LEAST_DOF)
                    : best;
}

static bool is_candidate(const keel_copula_data *data, keel_copula_family family, int rotation,
                         double kendall)
{
    if (!(data->families >> family & 1)) return false;
    bool is_reversed = rotation % 180 != 0, may_reverse = data->size == 2;
    if (family != KEEL_COPULA_GUMBEL && family != KEEL_COPULA_CLAYTON)
        return rotation == 0 && (family != KEEL_COPULA_FRANK || kendall >= 0 || may_reverse);
    if (data->rotation != KEEL_ANY_ROTATION && rotation != data->rotation) return false;
    return is_reversed ? kendall < 0 && may_reverse : kendall >= 0;
}

static int by_aic(const void *first, const void *second)
{
    const keel_copula_candidate *a = first, *b = second;
    if (a->aic != b->aic) return a->aic < b->aic ? -1 : 1;
    return (int)a->parameters.family * 360 + a->parameters.rotation - (int)b->parameters.family * 360 -
           b->parameters.rotation;
}

keel_status keel_copula_fit_data(keel_arena *arena, const keel_copula_data *data, keel_copula_fit *out,
                                 keel_error *err)
{
    size_t size = data->size;
    double *rho = KEEL_NEW(arena, double, (size * size));
    KEEL_TRY(keel_arena_check(arena, err));
    *out = (keel_copula_fit){0};
    for (size_t j = 0; j < size; j++) {
        rho[j * size + j] = 1;
        for (size_t k = 0; k < j; k++) {
            double kendall = kendall_of(arena, data->count, data->scores[j], data->scores[k]);
            rho[j * size + k] = rho[k * size + j] = keel_copula_parameter(KEEL_COPULA_GAUSSIAN, kendall);
            out->kendall += 2 * kendall / (double)(size * (size - 1));
        }
    }
    for (keel_copula_family family = 0; family <= KEEL_COPULA_INDEPENDENT; family++)
        for (int rotation = 0; rotation < 360; rotation += 90) {
            if (!is_candidate(data, family, rotation, out->kendall)) continue;
            double *own = keel_copy(arena, rho, size * size, sizeof *rho);
            KEEL_TRY(keel_arena_check(arena, err));
            trial self = {.arena = arena,
                          .data = data,
                          .parameters = {.family = family,
                                         .size = size,
                                         .rotation = rotation,
                                         .rho = own,
                                         .dof = data->dof},
                          .rho = own,
                          .sign = family == KEEL_COPULA_FRANK && out->kendall < 0 ? -1 : 1};
            double parameter_count = family != KEEL_COPULA_INDEPENDENT, best = 0;
            if (family <= KEEL_COPULA_STUDENT)
                best = fit_elliptical(&self, &parameter_count);
            else if (family != KEEL_COPULA_INDEPENDENT)
                best = maximise(&self, try_kendall, 0, KEEL_COPULA_MOST_KENDALL);
            if (isfinite(best))
                out->candidates[out->count++] =
                    (keel_copula_candidate){self.parameters, best, 2 * (parameter_count - best)};
        }
    qsort(out->candidates, out->count, sizeof *out->candidates, by_aic);
    return keel_arena_check(arena, err);
}
