#include "surrogate/chaos/expansion.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/vector.h"
#include "surrogate/chaos/selection.h"

enum { BLOCK = 256, FOLDS = 5, MOST_MISSES = 3, MOST_CANDIDATES = 4000, MOST_TERMS = 400 };
static const double MOST_ENTRIES = 8e6; /* of the matrix of candidates */
static const double EXACT = 1e-20;

static keel_status regression_of(keel_arena *arena, const keel_chaos_data *data, const keel_terms *terms,
                                 keel_regression *out, keel_error *err)
{
    keel_term_table table;
    double *matrix = KEEL_NEW(arena, double, (data->count * terms->count));
    KEEL_TRY(keel_term_table_create(arena, data->families, terms, data->count, &table, err));
    keel_term_table_fill(&table, data->count, data->t, data->count);
    for (size_t k = 0; k < terms->count; k++)
        keel_term_values(&table, k, 1, data->count, matrix + k * data->count);
    /* Every criterion improves as the terms near the points in number; but a linear fit must stay possible.
     */
    double n = (double)data->count;
    double most = fmax(fmin(n / 3, MOST_TERMS), fmin((double)data->dimension + 1, 0.6 * n));
    *out = (keel_regression){data->count,  terms->count,  matrix,
                             data->values, data->weights, (size_t)fmin(most, (double)terms->count)};
    return KEEL_OK;
}

static keel_status fit_candidates(keel_arena *arena, const keel_chaos_data *data, keel_expansion *out,
                                  keel_error *err)
{
    keel_arena *scratch = keel_arena_child(arena);
    keel_regression task;
    keel_sparse_fit fit;
    KEEL_TRY(regression_of(scratch, data, &out->candidates, &task, err));
    KEEL_TRY(keel_select_columns(scratch, &task, &fit, err));
    size_t dimension = data->dimension;
    unsigned char *degrees = KEEL_NEW(arena, unsigned char, (fit.count * dimension));
    out->coefficients = keel_copy(arena, fit.coefficients, fit.count, sizeof(double));
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_KNOWN(fit.count == 0 || out->candidates.degrees);
    for (size_t k = 0; k < fit.count; k++)
        memcpy(degrees + k * dimension, out->candidates.degrees + fit.columns[k] * dimension, dimension);
    out->terms = (keel_terms){dimension, fit.count, degrees};
    out->q2 = fit.count == 1 && !(fit.spread > EXACT * fit.coefficients[0] * fit.coefficients[0])
                  ? 1
                  : 1 - fit.error / fit.spread;
    /* The best k of P columns lower the logarithm of pure noise by about 2 k log(P / k) / N. */
    double n = (double)data->count, k = (double)fit.count;
    out->score = log(fmax(fit.error / n, DBL_MIN)) + 2 * k * log((double)task.columns / k) / (n - k);
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

/* A term of high degree has its variance far out, where no run lies, and may fit the runs a little better at
 * the price of a wild std. Two sound fits differ in std by no more than their errors (triangle inequality).
 */
static bool inflates_variance(const keel_expansion *trial, const keel_expansion *best)
{
    const double sound_q2 = 0.9;
    const double error_margin = 3, least_margin = 0.02; /* the runs miss part of the error, in the tails */
    if (!(best->q2 > sound_q2) || 1 - trial->q2 <= EXACT) return false;
    double most = 1 + least_margin + error_margin * sqrt(1 - best->q2);
    return keel_expansion_variance(trial) > most * most * keel_expansion_variance(best);
}

keel_status keel_expansion_fit(keel_arena *arena, const keel_chaos_data *data, keel_expansion *out,
                               keel_error *err)
{
    size_t most = (size_t)fmin(MOST_CANDIDATES, MOST_ENTRIES / (double)data->count);
    keel_expansion trial = {.terms = {data->dimension}};
    *out = (keel_expansion){0};
    int misses = 0;
    for (int degree = data->least_degree;
         degree <= data->most_degree && misses < MOST_MISSES && 1 - out->q2 > EXACT; degree++) {
        trial.degree = degree;
        KEEL_TRY(keel_terms_up_to(arena, data->families, degree, most, &trial.terms, &trial.candidates, err));
        KEEL_TRY(fit_candidates(arena, data, &trial, err));
        bool is_better = degree == data->least_degree || trial.score < out->score;
        if (data->guards_variance && inflates_variance(&trial, out)) is_better = false;
        misses = is_better ? 0 : misses + 1;
        if (is_better) *out = trial;
    }
    out->work = KEEL_NEW(arena, double, BLOCK);
    return keel_term_table_create(arena, data->families, &out->terms, BLOCK, &out->table, err);
}

keel_status keel_expansion_cross_validate(keel_arena *arena, const keel_chaos_data *data,
                                          const keel_expansion *expansion, double *q2, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(arena);
    keel_regression task;
    double *weights = KEEL_NEW(scratch, double, data->count);
    KEEL_TRY(regression_of(scratch, data, &expansion->candidates, &task, err));
    task.weights = weights;
    double error = 0, spread = 0;
    for (size_t fold = 0; fold < FOLDS; fold++) {
        for (size_t i = 0; i < data->count; i++) weights[i] = i % FOLDS == fold ? 0 : data->weights[i];
        keel_sparse_fit fit;
        KEEL_TRY(keel_select_columns(scratch, &task, &fit, err));
        spread += fit.spread / (FOLDS - 1);
        for (size_t i = fold; i < data->count; i += FOLDS) {
            double miss = data->values[i];
            for (size_t k = 0; k < fit.count; k++)
                miss -= fit.coefficients[k] * task.matrix[fit.columns[k] * data->count + i];
            error += miss * miss * data->weights[i] * data->weights[i];
        }
    }
    *q2 = expansion->terms.count == 1 ? expansion->q2 : 1 - error / spread;
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

void keel_expansion_evaluate(keel_expansion *expansion, size_t count, const double *t, size_t stride,
                             double *out)
{
    for (size_t first = 0; first < count; first += BLOCK) {
        size_t size = count - first < BLOCK ? count - first : BLOCK;
        keel_term_table_fill(&expansion->table, size, t + first, stride);
        keel_term_values(&expansion->table, 0, expansion->coefficients[0], size, out + first);
        for (size_t k = 1; k < expansion->terms.count; k++) {
            keel_term_values(&expansion->table, k, expansion->coefficients[k], size, expansion->work);
            keel_vector_binary(KEEL_OP_ADD, size, out + first, expansion->work, out + first);
        }
    }
}

double keel_expansion_variance(const keel_expansion *expansion)
{
    return keel_dot(expansion->terms.count - 1, expansion->coefficients + 1, expansion->coefficients + 1);
}

void keel_expansion_indices(const keel_expansion *expansion, size_t axis, double *first, double *total)
{
    double variance = keel_expansion_variance(expansion);
    *first = *total = 0;
    for (size_t k = 1; k < expansion->terms.count; k++) {
        if (expansion->terms.degrees[k * expansion->terms.dimension + axis] == 0) continue;
        double share = expansion->coefficients[k] * expansion->coefficients[k] / variance;
        *total += share;
        if (expansion->table.starts[k + 1] - expansion->table.starts[k] == 1) *first += share;
    }
}
