/* Mixtures of normal laws: their density, their draws, and their fit by splitting and EM. */
#include "inference/normal_mixture.h"

#include <cblas.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/vector.h"

enum {
    FEW_DIMENSIONS = 12, /* up to here the whole covariance is kept, and every split is tried */
    SPLIT_ITERATIONS = 4,
    FINAL_ITERATIONS = 3,
    PIECE = 256
};
/* The widest term covers the exponential tail that a law has beyond a limit state. */
static const double WIDTH_SHARES[KEEL_WIDTHS] = {0.82, 0.12, 0.05}, WIDTH_POWERS[KEEL_WIDTHS] = {0, 1, 2.3};
static const double STANDARD_SHARE = 0.01;
static const double NOISE_MARGIN = 1.15; /* on the edges of the spectrum of pure noise */
static const double TWO_PEAKED = 0.45; /* Sarle's coefficient: 1/3 for a normal law, 5/9 for a uniform one */
static const double NEGLIGIBLE_LOG = -300; /* of a term beside the largest; less would soon underflow */

/* Most vectors here have two or three entries, for which a call costs more than the sum. */
static inline double dot(size_t n, const double *a, const double *b)
{
    if (n > FEW_DIMENSIONS) return cblas_ddot((int)n, a, 1, b, 1);
    double sum = 0;
    for (size_t j = 0; j < n; j++) sum += a[j] * b[j];
    return sum;
}

double keel_quadratic_at(size_t dimension, const double *quadratic, const double *u)
{
    double sum = *quadratic++;
    for (size_t j = 0; j < dimension; quadratic += j + 2, j++)
        sum += u[j] * (quadratic[0] + dot(j + 1, quadratic + 1, u));
    return sum;
}

static double bend_at(const keel_component *law, size_t n, size_t k, const double *u)
{
    return keel_quadratic_at(n, law->bends + k * keel_quadratic_size(n), u);
}

/* The squared Mahalanobis distances of a block, along the component's directions and across them. `work` has
 * a row for each direction. */
static void distances(const keel_component *law, size_t n, size_t count, const double *points, size_t stride,
                      double *restrict along, double *restrict across, double *restrict work)
{
    for (size_t i = 0; i < count; i++) along[i] = across[i] = 0;
    if (law->rank > 0)
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)law->rank, (int)count, (int)n, 1,
                    law->directions, (int)n, points, (int)stride, 0, work, (int)count);
    for (size_t k = 0; k < law->rank; k++) {
        double centre = law->scales[law->rank + k];
        double precision = 1 / (law->scales[k] * law->scales[k]);
        for (size_t i = 0; i < count; i++) {
            double square = (work[k * count + i] - centre) * (work[k * count + i] - centre);
            along[i] += precision * square;
            across[i] += square;
        }
        for (size_t i = 0; k < law->bent && i < count; i++) {
            double offset = work[k * count + i] - centre, bend = bend_at(law, n, k, points + i * stride);
            along[i] += precision * bend * (bend - 2 * offset);
        }
    }
    double centre = law->rank < n ? keel_dot(n, law->mean, law->mean) : 0;
    for (size_t i = 0; i < count; i++) {
        const double *u = points + i * stride;
        across[i] = law->rank < n ? dot(n, u, u) - 2 * dot(n, u, law->mean) + centre - across[i] : 0;
    }
}

/* Replaces rows of logs by the terms over the largest at each point, with their sums in one more row, and
 * gives the logs of the whole sums. */
static void sum_terms(size_t rows, size_t count, double *restrict terms, double *restrict logs)
{
    double *sums = terms + rows * count;
    memcpy(logs, terms, count * sizeof *logs);
    for (size_t k = 1; k < rows; k++) keel_vector_binary(KEEL_OP_MAX, count, logs, terms + k * count, logs);
    for (size_t k = 0; k < rows; k++)
        keel_vector_binary(KEEL_OP_SUBTRACT, count, terms + k * count, logs, terms + k * count);
    keel_vector_binary_right(KEEL_OP_MAX, rows * count, terms, NEGLIGIBLE_LOG, terms);
    keel_vector_unary(KEEL_FN_EXP, rows * count, terms, terms);
    memcpy(sums, terms, count * sizeof *sums);
    for (size_t k = 1; k < rows; k++) keel_vector_binary(KEEL_OP_ADD, count, sums, terms + k * count, sums);
    keel_vector_unary(KEEL_FN_LOG, count, sums, sums + count);
    keel_vector_binary(KEEL_OP_ADD, count, logs, sums + count, logs);
}

static double term_share(const keel_normal_mixture *mixture, size_t term)
{
    if (term == KEEL_WIDTHS * mixture->count) return STANDARD_SHARE;
    return mixture->components[term / KEEL_WIDTHS].share * WIDTH_SHARES[term % KEEL_WIDTHS];
}

/* The more directions are widened, the less each may be if a term is to overlap the one before. */
static void set_terms(keel_normal_mixture *mixture)
{
    size_t last = KEEL_WIDTHS * mixture->count;
    for (size_t term = 0; term < last; term++) {
        const keel_component *law = &mixture->components[term / KEEL_WIDTHS];
        double rank = (double)law->rank;
        mixture->factors[term] = pow(1 + 1.5 / sqrt(fmax(rank, 1)), WIDTH_POWERS[term % KEEL_WIDTHS]);
        mixture->offsets[term] =
            log(term_share(mixture, term)) - law->log_volume - rank * log(mixture->factors[term]);
    }
    mixture->offsets[last] = log(STANDARD_SHARE);
}

void keel_normal_mixture_densities(const keel_normal_mixture *mixture, size_t count, const double *points,
                                   size_t stride, double *logs, double *terms)
{
    size_t n = mixture->dimension;
    size_t last = KEEL_WIDTHS * mixture->count;
    double *along = terms + (last + 1) * count;
    double *across = along + count;
    for (size_t c = 0; c < mixture->count; c++) {
        distances(&mixture->components[c], n, count, points, stride, along, across, across + count);
        for (size_t k = KEEL_WIDTHS * c; k < KEEL_WIDTHS * (c + 1); k++) {
            double offset = mixture->offsets[k];
            double precision = 1 / (mixture->factors[k] * mixture->factors[k]);
            for (size_t i = 0; i < count; i++)
                terms[k * count + i] = offset - 0.5 * (precision * along[i] + across[i]);
        }
    }
    for (size_t i = 0; i < count; i++)
        terms[last * count + i] =
            mixture->offsets[last] - 0.5 * dot(n, points + i * stride, points + i * stride);
    sum_terms(last + 1, count, terms, logs);
}

size_t keel_normal_mixture_pick(const keel_normal_mixture *mixture, double uniform)
{
    size_t term = 0;
    while (term < KEEL_WIDTHS * mixture->count && (uniform -= term_share(mixture, term)) >= 0) term++;
    return term;
}

size_t keel_normal_mixture_pick_at(const keel_normal_mixture *mixture, size_t count, const double *terms,
                                   size_t point, double uniform)
{
    size_t last = KEEL_WIDTHS * mixture->count;
    double left = uniform * terms[(last + 1) * count + point];
    size_t term = 0;
    while (term < last && (left -= terms[term * count + point]) >= 0) term++;
    return term;
}

void keel_component_stretch(const keel_component *component, size_t dimension, double factor, bool is_inverse,
                            double *z)
{
    for (size_t k = 0; k < component->rank; k++) {
        const double *direction = component->directions + k * dimension;
        double scale = factor * component->scales[k];
        double change = ((is_inverse ? 1 / scale : scale) - 1) * dot(dimension, direction, z);
        if (dimension > FEW_DIMENSIONS)
            cblas_daxpy((int)dimension, change, direction, 1, z, 1);
        else
            for (size_t j = 0; j < dimension; j++) z[j] += change * direction[j];
    }
}

void keel_normal_mixture_step(const keel_normal_mixture *mixture, size_t term, const double *u, double size,
                              double *z)
{
    size_t n = mixture->dimension;
    const keel_component *law =
        term < KEEL_WIDTHS * mixture->count ? &mixture->components[term / KEEL_WIDTHS] : NULL;
    if (law) keel_component_stretch(law, n, mixture->factors[term], false, z);
    double kept = sqrt(1 - size * size);
    for (size_t j = 0; j < n; j++) {
        double mean = law ? law->mean[j] : 0;
        z[j] = mean + size * z[j] + (size < 1 ? kept * (u[j] - mean) : 0);
    }
    for (size_t k = 0; law && k < law->bent; k++)
        keel_axpy(n, bend_at(law, n, k, z) - (size < 1 ? kept * bend_at(law, n, k, u) : 0),
                  law->directions + k * n, z);
}

void keel_normal_mixture_join(keel_normal_mixture *mixture, const keel_normal_mixture *other)
{
    size_t own = mixture->count;
    mixture->dimension = other->dimension;
    for (size_t c = 0; c < other->count; c++) mixture->components[mixture->count++] = other->components[c];
    for (size_t c = 0; own > 0 && c < mixture->count; c++) mixture->components[c].share /= 2;
    set_terms(mixture);
}

typedef struct {
    keel_arena *arena;
    size_t n, total;
    double worth;                    /* of one point, in independent ones */
    double *rows, *spectrum, *block; /* work space: points, eigenvalues, and the terms of a piece */
} fitter;

static keel_status new_component(const fitter *work, keel_component *out, keel_error *err)
{
    size_t n = work->n;
    /* After the scales come the mean's offsets along the directions. */
    double *space = KEEL_NEW(work->arena, double, n *(n + 3));
    KEEL_TRY(keel_arena_check(work->arena, err));
    *out = (keel_component){.mean = space, .scales = space + n, .directions = space + 3 * n};
    return KEEL_OK;
}

/* Keeps the eigenvectors whose variance lies outside the band that noise about 1 fills (Marchenko and Pastur,
 * 1967), and undoes the bias of the small ones. */
static void keep_directions(const fitter *work, double effective, keel_component *law)
{
    size_t n = work->n;
    double ratio = (double)n / effective;
    double low = pow(fmax(0, 1 - sqrt(ratio)), 2) / NOISE_MARGIN;
    double high = pow(1 + sqrt(ratio), 2) * NOISE_MARGIN;
    double rounding = fmax(1e-15 * work->spectrum[n - 1], 1e-28);
    law->rank = 0;
    for (size_t k = 0; k < n; k++) {
        double variance = fmax(work->spectrum[k], rounding);
        if (n > FEW_DIMENSIONS && variance >= low && variance <= high) continue;
        memmove(law->directions + law->rank * n, law->directions + k * n, n * sizeof(double));
        law->scales[law->rank++] = sqrt(variance < 1 ? variance / fmax(1 - ratio, 0.25) : variance);
    }
}

static void finish_component(size_t n, keel_component *law)
{
    law->log_volume = 0;
    for (size_t k = 0; k < law->rank; k++) {
        law->log_volume += log(law->scales[k]);
        law->scales[law->rank + k] = keel_dot(n, law->directions + k * n, law->mean);
    }
}

/* Point i has the weight weights[i * stride], or 1. Too few points for a covariance take that of `model`. */
static void fit_component(const fitter *work, size_t count, const double *const *points,
                          const double *weights, size_t stride, const keel_component *model,
                          keel_component *law)
{
    size_t n = work->n;
    double sum = 0;
    memset(law->mean, 0, n * sizeof *law->mean);
    for (size_t i = 0; i < count; i++) {
        double weight = weights ? weights[i * stride] : 1;
        sum += weight;
        for (size_t j = 0; j < n; j++) law->mean[j] += weight * points[i][j];
    }
    for (size_t j = 0; sum > 0 && j < n; j++) law->mean[j] /= sum;
    law->share = fmax(sum, 1e-3) / (double)work->total;
    double effective = sum * work->worth;
    if (model && effective < 2 * (double)n + 10) {
        law->rank = model->rank;
        memmove(law->directions, model->directions, law->rank * n * sizeof(double));
        memmove(law->scales, model->scales, law->rank * sizeof(double));
        finish_component(n, law);
        return;
    }
    size_t used = 0;
    for (size_t i = 0; i < count; i++) {
        double root = weights ? sqrt(weights[i * stride]) : 1;
        for (size_t j = 0; j < n; j++) work->rows[used * n + j] = root * (points[i][j] - law->mean[j]);
        used += root > 0;
    }
    cblas_dsyrk(CblasRowMajor, CblasLower, CblasTrans, (int)n, (int)used, 1 / sum, work->rows, (int)n, 0,
                law->directions, (int)n);
    law->rank = 0;
    if (effective > (double)n && keel_symmetric_eigen(n, law->directions, work->spectrum))
        keep_directions(work, effective, law);
    finish_component(n, law);
}

/* The E step: weights[point][law], and the log likelihood. */
static double share_points(const fitter *work, size_t count, const double *const *points, size_t law_count,
                           const keel_component *laws, double *weights)
{
    size_t n = work->n;
    double *logs = work->block;
    double *terms = logs + PIECE;
    double sum = 0;
    for (size_t first = 0; first < count; first += PIECE) {
        size_t size = count - first < PIECE ? count - first : PIECE;
        for (size_t i = 0; i < size; i++)
            for (size_t j = 0; j < n; j++) work->rows[i * n + j] = points[first + i][j];
        double *along = terms + law_count * size;
        double *across = along + size;
        for (size_t c = 0; c < law_count; c++) {
            distances(&laws[c], n, size, work->rows, n, along, across, across + size);
            double offset = log(laws[c].share) - laws[c].log_volume;
            for (size_t i = 0; i < size; i++) terms[c * size + i] = offset - 0.5 * (along[i] + across[i]);
        }
        sum_terms(law_count, size, terms, logs);
        for (size_t i = 0; i < size; i++) {
            sum += logs[i];
            for (size_t c = 0; c < law_count; c++)
                weights[(first + i) * law_count + c] = terms[c * size + i] / terms[law_count * size + i];
        }
    }
    return sum;
}

/* The M step. The largest goes first, as the model of those that have few points. */
static void refit(const fitter *work, size_t count, const double *const *points, const double *weights,
                  size_t law_count, keel_component *laws)
{
    size_t largest = 0;
    for (size_t c = 1; c < law_count; c++) largest = laws[c].share > laws[largest].share ? c : largest;
    for (size_t k = 0; k < law_count; k++) {
        size_t c = (largest + k) % law_count;
        fit_component(work, count, points, weights + c, law_count, k ? &laws[largest] : NULL, &laws[c]);
    }
}

/* Offsets along the candidate-th of the law's directions and then of the axes; gives Sarle's coefficient. */
static double project(size_t n, size_t count, const double *const *points, const keel_component *law,
                      size_t candidate, double *offsets)
{
    double moments[3] = {0};
    for (size_t i = 0; i < count; i++) {
        double x =
            candidate < law->rank
                ? dot(n, law->directions + candidate * n, points[i]) - law->scales[law->rank + candidate]
                : points[i][candidate - law->rank] - law->mean[candidate - law->rank];
        offsets[i] = x;
        moments[0] += x * x;
        moments[1] += x * x * x;
        moments[2] += x * x * x * x;
    }
    if (!(moments[2] > 0)) return 0;
    return (moments[1] * moments[1] / moments[0] + moments[0] * moments[0] / (double)count) / moments[2];
}

/* The cut of centred offsets into two groups that two-means settles on. */
static double find_cut(size_t count, const double *offsets)
{
    double cut = 0;
    for (int iteration = 0; iteration < 8; iteration++) {
        double sums[2] = {0};
        double counts[2] = {0};
        for (size_t i = 0; i < count; i++) {
            sums[offsets[i] > cut] += offsets[i];
            counts[offsets[i] > cut]++;
        }
        if (counts[0] == 0 || counts[1] == 0) break;
        cut = 0.5 * (sums[0] / counts[0] + sums[1] / counts[1]);
    }
    return cut;
}

/* Tries two laws in place of one, judged by Schwarz's criterion. `weights` gets each point's two shares. */
static bool is_better_split(const fitter *work, size_t count, const double *const *points,
                            const keel_component *whole, keel_component *halves, double *weights)
{
    size_t n = work->n;
    double *offsets = weights + 2 * count;
    size_t best = 0;
    double most = 0;
    for (size_t candidate = 0; candidate < whole->rank + n; candidate++) {
        double coefficient = project(n, count, points, whole, candidate, offsets);
        if (coefficient > most) best = candidate;
        most = fmax(most, coefficient);
    }
    if (most == 0 || (n > FEW_DIMENSIONS && most < TWO_PEAKED)) return false;
    project(n, count, points, whole, best, offsets);
    double cut = find_cut(count, offsets);
    for (size_t i = 0; i < count; i++) {
        weights[2 * i + (offsets[i] > cut)] = 1;
        weights[2 * i + (offsets[i] <= cut)] = 0;
        halves[offsets[i] > cut].share++;
    }
    double penalty = 0.5 * log((double)count * work->worth) *
                     (1 + (double)n + (double)whole->rank * ((double)n - 0.5 * (double)whole->rank + 0.5));
    double before = share_points(work, count, points, 1, whole, offsets);
    double gain = 0;
    for (int iteration = 0; iteration < SPLIT_ITERATIONS; iteration++) {
        refit(work, count, points, weights, 2, halves);
        gain = work->worth * (share_points(work, count, points, 2, halves, weights) - before);
    }
    return gain > penalty;
}

/* Splits component by component, in the order of their making; each owns a run of `points`. */
static keel_status split(const fitter *work, const double **points, double *weights, size_t most,
                         keel_normal_mixture *out, keel_error *err)
{
    struct {
        size_t first, count;
        bool is_final;
    } runs[KEEL_MOST_COMPONENTS] = {{.count = work->total}};
    while (out->count < most) {
        size_t c = out->count;
        for (size_t k = 0; k < out->count; k++)
            if (!runs[k].is_final && (c == out->count || runs[k].count > runs[c].count)) c = k;
        if (c == out->count) break;
        keel_component halves[2];
        KEEL_TRY(new_component(work, &halves[0], err));
        KEEL_TRY(new_component(work, &halves[1], err));
        const double **own = points + runs[c].first;
        size_t count = runs[c].count;
        runs[c].is_final = (double)count * work->worth < 4 * (double)work->n + 40 ||
                           !is_better_split(work, count, own, &out->components[c], halves, weights);
        if (runs[c].is_final) {
            keel_free(halves[0].mean);
            keel_free(halves[1].mean);
            continue;
        }
        size_t first_half = 0;
        for (size_t i = 0; i < count; i++) {
            if (weights[2 * i] < 0.5) continue;
            const double *point = own[i];
            own[i] = own[first_half];
            own[first_half++] = point;
        }
        runs[c].count = first_half;
        runs[out->count].first = runs[c].first + first_half;
        runs[out->count].count = count - first_half;
        out->components[c] = halves[0];
        out->components[out->count++] = halves[1];
    }
    return KEEL_OK;
}

keel_status keel_normal_mixture_fit(keel_arena *arena, size_t dimension, size_t count,
                                    const double *const *points, double effective, size_t most,
                                    keel_normal_mixture *out, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(arena);
    fitter work = {.arena = arena,
                   .n = dimension,
                   .total = count,
                   .worth = fmin(1, effective / (double)count),
                   .rows = KEEL_NEW(scratch, double, count *dimension),
                   .spectrum = KEEL_NEW(scratch, double, dimension),
                   .block = KEEL_NEW(scratch, double, (KEEL_MOST_COMPONENTS + dimension + 3) * PIECE)};
    const double **order = keel_copy(scratch, points, count, sizeof *points);
    double *weights = KEEL_NEW(scratch, double, count *KEEL_FITTED_COMPONENTS);
    *out = (keel_normal_mixture){.dimension = dimension, .count = 1};
    KEEL_TRY(new_component(&work, &out->components[0], err));
    fit_component(&work, count, order, NULL, 0, NULL, &out->components[0]);
    KEEL_TRY(split(&work, order, weights, most, out, err));
    for (int iteration = 0; out->count > 2 && iteration < FINAL_ITERATIONS; iteration++) {
        share_points(&work, count, order, out->count, out->components, weights);
        refit(&work, count, order, weights, out->count, out->components);
    }
    double sum = 0;
    for (size_t c = 0; c < out->count; c++) sum += out->components[c].share;
    for (size_t c = 0; c < out->count; c++) out->components[c].share /= sum;
    set_terms(out);
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

void keel_normal_mixture_refresh(keel_normal_mixture *mixture)
{
    for (size_t c = 0; c < mixture->count; c++) finish_component(mixture->dimension, &mixture->components[c]);
    set_terms(mixture);
}

keel_status keel_normal_mixture_score(keel_arena *arena, const keel_normal_mixture *mixture, size_t count,
                                      const double *const *points, double effective, double *score,
                                      keel_error *err)
{
    size_t n = mixture->dimension;
    double *rows = KEEL_NEW(arena, double, (KEEL_MOST_TERMS + 2 * n + 3) * PIECE);
    KEEL_TRY(keel_arena_check(arena, err));
    double *logs = rows + n * PIECE;
    *score = 0;
    for (size_t first = 0; first < count; first += PIECE) {
        size_t size = count - first < PIECE ? count - first : PIECE;
        for (size_t i = 0; i < size; i++) memcpy(rows + i * n, points[first + i], n * sizeof *rows);
        keel_normal_mixture_densities(mixture, size, rows, n, logs, logs + PIECE);
        for (size_t i = 0; i < size; i++) *score += logs[i] / (double)count;
    }
    for (size_t c = 0; c < mixture->count; c++) {
        double rank = (double)mixture->components[c].rank;
        *score -= ((double)n + rank * ((double)n - (rank - 1) / 2)) / fmin(effective, (double)count);
    }
    keel_free(rows);
    return KEEL_OK;
}
