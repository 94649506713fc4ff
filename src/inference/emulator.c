/* Interpolation of a dear surface by cubic radial basis functions. */
#include "inference/emulator.h"

#include <cblas.h>
#include <gsl/gsl_statistics_double.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/vector.h"

enum { PIECE = 64 };
static const double FIRST_SPREAD = 1.3; /* of the first runs, in prior standard deviations */
static const double RIDGE = 1e-11;      /* keeps runs that nearly coincide from making the system singular */
static const double RUNS_PER_TERM = 1.5;

struct keel_emulator_fit {
    size_t count, terms;    /* runs, and terms of the polynomial */
    double *centres;        /* [run][axis] */
    double *squares;        /* of their norms */
    double *weights;        /* [output][run, then term] */
    double *signs;          /* by output: that of its values if it was fitted by its log, and otherwise 0 */
    double *points, *basis; /* work space for a piece: [point][axis] and [point][run, then term] */
};

static size_t run_width(const keel_emulator *emulator)
{
    return emulator->dimension + emulator->surface.output_count;
}

keel_kept keel_emulator_kept(keel_emulator *emulator, const char *name)
{
    if (!emulator) return (keel_kept){0};
    return KEEL_KEEP_BUFFER(name, &emulator->runs, run_width(emulator), &keel_double_type);
}

size_t keel_emulator_run_count(const keel_emulator *emulator)
{
    return emulator->runs.size / (run_width(emulator) * sizeof(double));
}

size_t keel_emulator_first_runs(size_t dimension)
{
    return 16 + (dimension < 12 ? 4 * dimension : dimension + 36);
}

/* The constant, the axes, their squares and their products, as far as `count`. */
static void polynomial(size_t n, const double *u, size_t count, double *terms)
{
    terms[0] = 1;
    memcpy(terms + 1, u, n * sizeof *u);
    size_t k = n + 1;
    for (size_t gap = 0; k < count; gap++)
        for (size_t j = 0; j + gap < n; j++) terms[k++] = u[j] * u[j + gap];
}

static void fill_basis(const struct keel_emulator_fit *fit, size_t n, size_t count, const double *points,
                       double *basis)
{
    size_t width = fit->count + fit->terms;
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)count, (int)fit->count, (int)n, -2, points,
                (int)n, fit->centres, (int)n, 0, basis, (int)width);
    for (size_t i = 0; i < count; i++) {
        double *row = basis + i * width;
        double square = keel_dot(n, points + i * n, points + i * n);
        for (size_t k = 0; k < fit->count; k++) {
            double distance = fabs(row[k] + square + fit->squares[k]);
            row[k] = distance * sqrt(distance);
        }
        polynomial(n, points + i * n, fit->terms, row + fit->count);
    }
}

static keel_status block(keel_surface *surface, size_t count, size_t stride, const double *u, double *g,
                         keel_error *err)
{
    (void)err;
    const keel_emulator *emulator = surface->self;
    const struct keel_emulator_fit *fit = emulator->fit;
    size_t n = emulator->dimension;
    int width = (int)(fit->count + fit->terms);
    for (size_t first = 0; first < count; first += PIECE) {
        size_t size = count - first < PIECE ? count - first : PIECE;
        for (size_t i = 0; i < size; i++)
            for (size_t j = 0; j < n; j++) fit->points[i * n + j] = u[emulator->axes[j] * stride + first + i];
        fill_basis(fit, n, size, fit->points, fit->basis);
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)surface->output_count, (int)size, width, 1,
                    fit->weights, width, fit->basis, width, 0, g + first, (int)stride);
    }
    for (size_t k = 0; k < surface->output_count; k++) {
        if (fit->signs[k] == 0) continue;
        keel_vector_unary(KEEL_FN_EXP, count, g + k * stride, g + k * stride);
        keel_vector_affine(count, 0, fit->signs[k], g + k * stride, g + k * stride);
    }
    return KEEL_OK;
}

keel_status keel_emulator_create(keel_arena *arena, keel_surface *truth, size_t dimension, const size_t *axes,
                                 const bool *keeps_sign, keel_emulator **out, keel_error *err)
{
    *out = KEEL_NEW(arena, keel_emulator, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    **out = (keel_emulator){.surface = {.analysis = truth->analysis,
                                        .dimension = truth->dimension,
                                        .output_count = truth->output_count,
                                        .names = truth->names,
                                        .cost = KEEL_COST_FORMULA,
                                        .block = block,
                                        .self = *out},
                            .truth = truth,
                            .dimension = dimension,
                            .axes = axes,
                            .keeps_sign = keeps_sign,
                            .runs = {arena}};
    return KEEL_OK;
}

keel_status keel_emulator_run(keel_emulator *emulator, size_t count, const double *u, double *values,
                              keel_error *err)
{
    KEEL_TRY(emulator->truth->block(emulator->truth, count, count, u, values, err));
    size_t n = emulator->dimension;
    size_t width = run_width(emulator);
    for (size_t i = 0; i < count; i++) {
        double *row = keel_buffer_append(&emulator->runs, NULL, width * sizeof *row);
        KEEL_TRY(keel_arena_check(emulator->runs.arena, err));
        for (size_t j = 0; j < width; j++)
            row[j] = j < n ? u[emulator->axes[j] * count + i] : values[(j - n) * count + i];
        if (keel_all_finite(width, row)) continue;
        emulator->runs.size -= width * sizeof *row;
        keel_warn(
            emulator->surface.analysis,
            "some runs of the model gave no number; the surrogate fills in for them from the other runs");
    }
    return KEEL_OK;
}

static keel_status run_first(keel_emulator *emulator, keel_stream stream, keel_error *err)
{
    size_t count = keel_emulator_first_runs(emulator->dimension);
    size_t dimension = emulator->surface.dimension;
    double *u = KEEL_NEW(emulator->runs.arena, double, (dimension + emulator->surface.output_count) * count);
    KEEL_TRY(keel_arena_check(emulator->runs.arena, err));
    keel_random_normals(stream, 0, count, dimension, count, u);
    keel_vector_affine(dimension * count, 0, FIRST_SPREAD, u, u);
    KEEL_TRY(keel_emulator_run(emulator, count, u, u + dimension * count, err));
    keel_free(u);
    if (keel_emulator_run_count(emulator) > emulator->dimension + 1) return KEEL_OK;
    return keel_fail(err, KEEL_ERR_ANALYSIS,
                     "too few runs of the model gave numbers for a surrogate; check the model");
}

static size_t count_terms(size_t n, size_t runs)
{
    size_t quadratic = (n + 1) * (n + 2) / 2;
    if ((double)runs >= RUNS_PER_TERM * (double)quadratic) return quadratic;
    return (double)runs >= RUNS_PER_TERM * (double)(2 * n + 1) ? 2 * n + 1 : n + 1;
}

/* The right-hand sides of an output: its values, and their logs if it may have them. Gives the sign for
 * those. */
static double fill_sides(const keel_emulator *emulator, size_t output, size_t count, double *plain,
                         double *logs)
{
    const double *values = (const double *)emulator->runs.data + emulator->dimension + output;
    double sign = emulator->keeps_sign && emulator->keeps_sign[output] ? copysign(1, values[0]) : 0;
    for (size_t i = 0; i < count; i++) {
        plain[i] = values[i * run_width(emulator)];
        if (!(sign * plain[i] > 0)) sign = 0;
    }
    for (size_t i = 0; sign != 0 && i < count; i++) logs[i] = log(sign * plain[i]);
    return sign;
}

/* The bending energy of an interpolant, for values of unit variance. */
static double roughness(size_t count, const double *values, const double *weights)
{
    return fabs(keel_dot(count, values, weights)) / gsl_stats_variance(values, 1, count);
}

static keel_status solve(keel_arena *arena, const keel_emulator *emulator, keel_error *err)
{
    struct keel_emulator_fit *fit = emulator->fit;
    size_t count = fit->count;
    size_t width = count + fit->terms;
    size_t outputs = emulator->surface.output_count;
    double *matrix = KEEL_NEW(arena, double, width *width);
    double *sides = KEEL_NEW(arena, double, 2 * outputs * width);
    lapack_int *pivots = KEEL_NEW(arena, lapack_int, width);
    KEEL_TRY(keel_arena_check(arena, err));
    fill_basis(fit, emulator->dimension, count, fit->centres, matrix);
    for (size_t i = 0; i < width; i++) {
        matrix[i * width + i] = i < count ? RIDGE : -RIDGE;
        for (size_t k = 0; i >= count && k < count; k++) matrix[i * width + k] = matrix[k * width + i];
    }
    for (size_t k = 0; k < outputs; k++)
        fit->signs[k] = fill_sides(emulator, k, count, sides + 2 * k * width, sides + (2 * k + 1) * width);
    double *solved = keel_copy(arena, sides, 2 * outputs * width, sizeof *sides);
    KEEL_TRY(keel_arena_check(arena, err));
    if (LAPACKE_dgesv(LAPACK_COL_MAJOR, (lapack_int)width, (lapack_int)(2 * outputs), matrix,
                      (lapack_int)width, pivots, solved, (lapack_int)width) != 0)
        return keel_fail(err, KEEL_ERR_ANALYSIS,
                         "no surrogate fits the runs of the model; set `surrogate: false`");
    for (size_t k = 0; k < outputs; k++) {
        size_t plain = 2 * k * width;
        size_t logs = plain + width;
        if (fit->signs[k] != 0 && !(roughness(count, sides + logs, solved + logs) <
                                    roughness(count, sides + plain, solved + plain)))
            fit->signs[k] = 0;
        memcpy(fit->weights + k * width, solved + (fit->signs[k] != 0 ? logs : plain),
               width * sizeof *solved);
    }
    return KEEL_OK;
}

keel_status keel_emulator_fit(keel_emulator *emulator, keel_stream stream, keel_error *err)
{
    if (emulator->runs.size == 0) KEEL_TRY(run_first(emulator, stream, err));
    size_t n = emulator->dimension;
    size_t count = keel_emulator_run_count(emulator);
    if (emulator->fit && emulator->fit->count == count) return KEEL_OK;
    size_t outputs = emulator->surface.output_count;
    size_t terms = count_terms(n, count);
    size_t width = count + terms;
    keel_free(emulator->fit);
    size_t numbers = count * (n + 1) + outputs * (width + 1) + PIECE * (n + width);
    struct keel_emulator_fit *fit =
        keel_alloc(emulator->runs.arena, 1, sizeof *fit + numbers * sizeof(double));
    emulator->fit = fit;
    KEEL_TRY(keel_arena_check(emulator->runs.arena, err));
    *fit = (struct keel_emulator_fit){.count = count, .terms = terms, .centres = (double *)(fit + 1)};
    fit->squares = fit->centres + count * n;
    fit->weights = fit->squares + count;
    fit->signs = fit->weights + outputs * width;
    fit->points = fit->signs + outputs;
    fit->basis = fit->points + PIECE * n;
    for (size_t i = 0; i < count; i++) {
        const double *run = (const double *)emulator->runs.data + i * run_width(emulator);
        memcpy(fit->centres + i * n, run, n * sizeof *run);
        fit->squares[i] = keel_dot(n, run, run);
    }
    keel_arena *scratch = keel_arena_child(emulator->runs.arena);
    KEEL_TRY(solve(scratch, emulator, err));
    keel_arena_destroy(scratch);
    return KEEL_OK;
}
