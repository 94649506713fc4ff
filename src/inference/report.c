/* The posterior of the variables, as results. */
#include "inference/report.h"

#include <cblas.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

enum {
    PIECE = 1024,
    BINS = 60,
    RANGE_POINTS = 4096,
    MOST_DENSITIES = 24,
    MOST_PAIRS = 8,
    FILLING_STREAM = 100
};
static const double STRONG_CORRELATION = 0.3;

/* The draws as a row of values for each updated variable. Other axes that move those are drawn from the
 * prior. */
static keel_status find_values(keel_arena *arena, const keel_posterior *posterior, double **x,
                               keel_error *err)
{
    const keel_problem *problem = posterior->analysis->problem;
    const keel_target *target = &posterior->target;
    size_t count = posterior->draw_count;
    size_t variables = problem->variable_count;
    double *u = KEEL_NEW(arena, double, problem->dimension *PIECE);
    double *piece = KEEL_NEW(arena, double, variables *PIECE);
    size_t updated = 0;
    for (size_t k = 0; k < variables; k++) updated += posterior->is_updated[k];
    *x = KEEL_NEW(arena, double, updated *count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t first = 0; first < count; first += PIECE) {
        size_t size = count - first < PIECE ? count - first : PIECE;
        if (updated > target->dimension)
            keel_random_normals(keel_stream_child(posterior->analysis->stream, FILLING_STREAM), first, size,
                                problem->dimension, PIECE, u);
        for (size_t i = 0; i < size; i++)
            for (size_t j = 0; j < target->dimension; j++)
                u[target->axes[j] * PIECE + i] = posterior->draws[(first + i) * target->dimension + j];
        keel_joint_map_block(posterior->joint, size, u, PIECE, piece, PIECE);
        for (size_t k = 0, row = 0; k < variables; k++)
            if (posterior->is_updated[k])
                memcpy(*x + row++ * count + first, piece + k * PIECE, size * sizeof *piece);
    }
    return KEEL_OK;
}

/* Reorders the values. */
static double quantile(size_t count, double *values, double probability)
{
    return gsl_stats_select(values, 1, count, (size_t)(probability * (double)count));
}

/* Both densities as histograms, on a range that holds the posterior with room at its sides. */
static void write_density(const keel_law *prior, size_t count, double *values, keel_value *out)
{
    size_t few = count < RANGE_POINTS ? count : RANGE_POINTS;
    double low = quantile(few, values, 0.001);
    double high = quantile(few, values, 0.999);
    double width = 1.5 * (high - low) / BINS;
    low -= 0.25 * (high - low);
    double counts[BINS] = {0};
    for (size_t i = 0; width > 0 && i < count; i++) {
        double bin = (values[i] - low) / width;
        if (bin >= 0 && bin < BINS) counts[(size_t)bin]++;
    }
    for (size_t b = 0; width > 0 && b < BINS; b++) {
        keel_append_real(out, "value", low + ((double)b + 0.5) * width);
        keel_append_real(out, "posterior", counts[b] / ((double)count * width));
    }
    const double reach = 3.2; /* standard deviations of the prior */
    double from = keel_law_from_normal(prior, -reach);
    width = (keel_law_from_normal(prior, reach) - from) / BINS;
    for (size_t b = 0; width > 0 && b < BINS; b++) {
        double start = from + (double)b * width;
        keel_append_real(out, "prior_value", start + 0.5 * width);
        keel_append_real(out, "prior",
                         (keel_law_cdf(prior, start + width) - keel_law_cdf(prior, start)) / width);
    }
}

/* Leaves the values standardised. `work` has room for them. */
static void write_variable(const keel_posterior *posterior, size_t variable, bool has_density, double *values,
                           double *work)
{
    keel_value *result = posterior->analysis->result;
    const char *name = posterior->analysis->problem->variables[variable].name;
    const keel_law *prior = keel_joint_spec_of(posterior->joint)->laws[variable];
    size_t count = posterior->draw_count;
    size_t kept = posterior->particle_count;
    keel_set_reals(keel_map(result, "posterior_samples"), name, values + count - kept, kept, 0);
    double shift = 0;
    double squares = 0;
    for (size_t i = 0; i < count; i++) shift += values[i] - values[0];
    double mean = values[0] + shift / (double)count;
    for (size_t i = 0; i < count; i++) squares += (values[i] - mean) * (values[i] - mean);
    double std = sqrt(squares / (double)(count - 1));
    memcpy(work, values, count * sizeof *work);
    keel_value *out = keel_map(keel_map(result, "posterior"), name);
    keel_set_real(out, "prior_mean", keel_law_mean(prior));
    keel_set_real(out, "prior_std", keel_law_std(prior));
    keel_set_real(out, "mean", mean);
    keel_set_real(out, "std", std);
    if (has_density) write_density(prior, count, work, keel_map(keel_map(result, "densities"), name));
    double median = quantile(count, work, 0.5); /* which parts the two halves */
    keel_set_real(out, "lower", quantile(count / 2, work, 0.05));
    keel_set_real(out, "median", median);
    keel_set_real(out, "upper", quantile(count / 2, work + count / 2, 0.95));
    for (size_t i = 0; i < count; i++) values[i] = std > 0 ? (values[i] - mean) / std : 0;
}

static void write_strongest(const keel_value *names, const double *matrix, keel_value *result)
{
    size_t n = names->count;
    double ceiling = INFINITY;
    for (size_t pair = 0; pair < MOST_PAIRS; pair++) {
        size_t best = 0;
        double strongest = STRONG_CORRELATION;
        for (size_t k = 0; k < n * n; k++) {
            if (k / n >= k % n || !(fabs(matrix[k]) > strongest && fabs(matrix[k]) < ceiling)) continue;
            best = k;
            strongest = fabs(matrix[k]);
        }
        if (best == 0) return;
        ceiling = strongest;
        const char *key =
            keel_format(result->arena, "%s and %s", names->items[best / n]->key, names->items[best % n]->key);
        if (key) keel_set_real(keel_map(result, "strongest_correlations"), key, matrix[best]);
    }
}

static keel_status write_correlations(const keel_posterior *posterior, const double *standardised,
                                      keel_error *err)
{
    keel_value *result = posterior->analysis->result;
    const keel_value *names = keel_get(result, "posterior");
    size_t n = keel_count(names);
    keel_value *value = keel_set_reals(result, "posterior_correlation", NULL, n, n);
    KEEL_TRY(keel_arena_check(result->arena, err));
    double *matrix = value->data;
    int count = (int)posterior->draw_count;
    cblas_dsyrk(CblasRowMajor, CblasLower, CblasNoTrans, (int)n, count, 1 / (double)(count - 1), standardised,
                count, 0, matrix, (int)n);
    for (size_t i = 0; i < n; i++)
        for (size_t j = i; j < n; j++) matrix[i * n + j] = i == j ? 1 : matrix[j * n + i];
    write_strongest(names, matrix, result);
    return KEEL_OK;
}

keel_status keel_posterior_write(const keel_posterior *posterior, keel_error *err)
{
    const keel_problem *problem = posterior->analysis->problem;
    keel_value *result = posterior->analysis->result;
    keel_arena *arena = keel_arena_child(posterior->analysis->arena);
    double *x;
    double *work = KEEL_NEW(arena, double, posterior->draw_count);
    KEEL_TRY(find_values(arena, posterior, &x, err));
    for (size_t k = 0, row = 0; k < problem->variable_count; k++) {
        if (!posterior->is_updated[k]) continue;
        write_variable(posterior, k, row < MOST_DENSITIES, x + row * posterior->draw_count, work);
        row++;
    }
    KEEL_TRY(write_correlations(posterior, x, err));
    for (size_t axis = 0; axis < problem->dimension; axis++) {
        const keel_variable *variable = &problem->variables[problem->axes[axis]];
        const keel_law *prior = keel_joint_spec_of(posterior->joint)->laws[problem->axes[axis]];
        const keel_value *own = keel_get(keel_get(result, "posterior"), variable->name);
        if (variable->process) continue;
        keel_set_real(keel_map(result, "updated_mean"), variable->name,
                      own ? keel_get_real(own, "mean") : keel_law_mean(prior));
        keel_set_real(keel_map(result, "updated_std"), variable->name,
                      own ? keel_get_real(own, "std") : keel_law_std(prior));
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}
