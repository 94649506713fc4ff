/* A Galerkin reduced basis that is enriched by its own residuals. */
#include "mechanics/reduce/sweep.h"

#include <cblas.h>
#include <complex.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "mechanics/reduce/basis.h"
#include "numeric/dense.h"

enum { MAX_BASIS = 600, MATRICES = KEEL_SWEEP_MATRICES };

struct keel_sweep {
    keel_arena *arena;
    keel_solver *solver;
    const double *matrices[MATRICES];
    int size, limit;
    keel_buffer vectors;         /* that are orthonormal in K's energy */
    keel_basis basis;            /* of those */
    double *projected[MATRICES]; /* limit x limit */
    double complex *system, *amplitudes, *poles;
    int pole_basis; /* the size of the basis that gave them */
    size_t pole_count;
    int *pivots;
    double *product, *weights, *residual, *correction; /* the last two are complex, as two real vectors */
};

keel_status keel_sweep_create(keel_arena *arena, keel_solver *solver,
                              const double *const matrices[KEEL_SWEEP_MATRICES], keel_sweep **out,
                              keel_error *err)
{
    int size = keel_solver_pattern(solver)->size, limit = size < MAX_BASIS ? size : MAX_BASIS;
    keel_sweep *sweep = *out = KEEL_NEW(arena, keel_sweep, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    *sweep = (keel_sweep){.arena = arena,
                          .solver = solver,
                          .size = size,
                          .limit = limit,
                          .vectors = {.arena = arena},
                          .basis = {.size = size},
                          .system = KEEL_NEW(arena, double complex, limit *limit),
                          .amplitudes = KEEL_NEW(arena, double complex, limit),
                          .pivots = KEEL_NEW(arena, int, limit),
                          .product = KEEL_NEW(arena, double, size),
                          .weights = KEEL_NEW(arena, double, limit),
                          .residual = KEEL_NEW(arena, double, 2 * (size_t)size),
                          .correction = KEEL_NEW(arena, double, 2 * (size_t)size)};
    for (int i = 0; i < MATRICES; i++) {
        sweep->matrices[i] = matrices[i];
        sweep->projected[i] = KEEL_NEW(arena, double, limit *limit);
    }
    return keel_arena_check(arena, err);
}

static void multiply(keel_sweep *sweep, int matrix, const double *vector)
{
    keel_sparse_multiply(keel_solver_pattern(sweep->solver), sweep->matrices[matrix], vector, sweep->product);
}

/* Leaves K times the vector in sweep->product. */
static double energy_norm(keel_sweep *sweep, const double *vector)
{
    multiply(sweep, 0, vector);
    return sqrt(fmax(0, keel_dot((size_t)sweep->size, vector, sweep->product)));
}

/* Adds what is new in the vector, unless that is below `least` or is only rounding. */
static void enrich(keel_sweep *sweep, double *vector, double least)
{
    static const double LOST = 1e-7;
    double before = energy_norm(sweep, vector), after = before;
    if (sweep->basis.order == sweep->limit || !(before > least)) return;
    for (int pass = 0; pass < 2; pass++) {
        keel_basis_weigh(&sweep->basis, sweep->product, sweep->weights);
        keel_basis_combine(&sweep->basis, -1, sweep->weights, 1, vector);
        after = energy_norm(sweep, vector);
    }
    if (!(after > LOST * before)) return;
    for (int i = 0; i < sweep->size; i++) vector[i] /= after;
    if (!keel_buffer_append(&sweep->vectors, vector, (size_t)sweep->size * sizeof *vector)) return;
    sweep->basis.vectors = sweep->vectors.data;
    int added = sweep->basis.order++;
    for (int matrix = 0; matrix < MATRICES; matrix++)
        if (sweep->matrices[matrix])
            keel_basis_project(&sweep->basis, keel_solver_pattern(sweep->solver), sweep->matrices[matrix],
                               added, sweep->product, sweep->projected[matrix], sweep->limit);
}

/* The sum of the projected matrices, each times its factor. */
static void add_up(const keel_sweep *sweep, const double complex *factors, double complex *out, int stride)
{
    for (int i = 0; i < sweep->basis.order; i++)
        for (int j = 0; j <= i; j++) {
            double complex entry = 0;
            for (int matrix = 0; matrix < MATRICES; matrix++)
                entry += factors[matrix] * sweep->projected[matrix][i * sweep->limit + j];
            out[i * stride + j] = out[j * stride + i] = entry;
        }
}

/* False if the projected system is singular. */
static bool solve_projected(keel_sweep *sweep, const double complex *factors, const double *right,
                            double *solution)
{
    int count = sweep->basis.order;
    memset(solution, 0, 2 * (size_t)sweep->size * sizeof *solution);
    if (count == 0) return true;
    keel_basis_weigh(&sweep->basis, right, sweep->weights);
    for (int i = 0; i < count; i++) sweep->amplitudes[i] = sweep->weights[i];
    add_up(sweep, factors, sweep->system, count);
    if (LAPACKE_zgesv(LAPACK_COL_MAJOR, count, 1, sweep->system, count, sweep->pivots, sweep->amplitudes,
                      count) != 0)
        return false;
    for (int part = 0; part < 2; part++) {
        for (int i = 0; i < count; i++)
            sweep->weights[i] = part ? cimag(sweep->amplitudes[i]) : creal(sweep->amplitudes[i]);
        keel_basis_combine(&sweep->basis, 1, sweep->weights, 1, solution + part * sweep->size);
    }
    return true;
}

/* Fills sweep->correction with K^-1 times the residual, and gives its energy norm. */
static keel_status correct(keel_sweep *sweep, const double complex *factors, const double *right,
                           const double *solution, double *error, keel_error *err)
{
    size_t size = (size_t)sweep->size;
    memcpy(sweep->residual, right, size * sizeof *right);
    memset(sweep->residual + size, 0, size * sizeof *right);
    for (int matrix = 0; matrix < MATRICES; matrix++)
        for (size_t part = 0; sweep->matrices[matrix] && part < 2; part++) {
            double complex factor = part ? I * factors[matrix] : factors[matrix];
            multiply(sweep, matrix, solution + part * size);
            keel_axpy(size, -creal(factor), sweep->product, sweep->residual);
            keel_axpy(size, -cimag(factor), sweep->product, sweep->residual + size);
        }
    for (size_t part = 0; part < 2; part++)
        KEEL_TRY(keel_solver_solve(sweep->solver, sweep->residual + part * size,
                                   sweep->correction + part * size, err));
    *error = sqrt(fabs(keel_dot(2 * size, sweep->residual, sweep->correction)));
    return KEEL_OK;
}

keel_status keel_sweep_solve(keel_sweep *sweep, const double _Complex factors[KEEL_SWEEP_MATRICES],
                             const double *right, double tolerance, double *solution, keel_error *err)
{
    static const double NEGLIGIBLE_PART = 0.01, ROUNDING_FLOOR = 1e-5;
    for (;;) {
        double error = 0;
        bool is_solved = solve_projected(sweep, factors, right, solution);
        KEEL_TRY(correct(sweep, factors, right, solution, &error, err));
        double scale = is_solved ? cblas_dznrm2(sweep->basis.order, sweep->amplitudes, 1) : 0;
        if (error <= tolerance * scale) return KEEL_OK;
        int before = sweep->basis.order;
        for (int part = 0; part < 2; part++)
            enrich(sweep, sweep->correction + part * sweep->size, NEGLIGIBLE_PART * error);
        KEEL_TRY(keel_arena_check(sweep->arena, err));
        if (sweep->basis.order > before) continue;
        if (sweep->basis.order < MAX_BASIS && error <= ROUNDING_FLOOR * scale) return KEEL_OK;
        return keel_fail(
            err, KEEL_ERR_ANALYSIS,
            "the harmonic response cannot be computed: a frequency is an undamped resonance, or lies "
            "above some %d natural ones",
            MAX_BASIS / 3);
    }
}

/* The eigenvalues of the companion matrix [-A0^-1 A1, -A0^-1 A2; I, 0] are 1 / x; A0 is never singular. */
static keel_status find_poles(keel_sweep *sweep, const double complex factors[3][MATRICES], keel_error *err)
{
    int count = sweep->basis.order, order = 2 * count;
    keel_free(sweep->poles);
    sweep->poles = KEEL_NEW(sweep->arena, double complex, order);
    double complex *companion = KEEL_NEW(sweep->arena, double complex, order *order);
    KEEL_TRY(keel_arena_check(sweep->arena, err));
    for (int power = 0; power < 3; power++)
        add_up(sweep, factors[power], power ? companion + (power - 1) * count * order : sweep->system,
               power ? order : count);
    for (int i = 0; i < count * count; i++) sweep->system[i] *= -1;
    for (int i = 0; i < count; i++) companion[i * order + count + i] = 1;
    bool is_found = LAPACKE_zgesv(LAPACK_COL_MAJOR, count, order, sweep->system, count, sweep->pivots,
                                  companion, order) == 0 &&
                    LAPACKE_zgeev(LAPACK_COL_MAJOR, 'N', 'N', order, companion, order, sweep->poles, NULL, 1,
                                  NULL, 1) == 0;
    keel_free(companion);
    if (!is_found)
        return keel_fail(err, KEEL_ERR_ANALYSIS, "the resonances of the structure cannot be computed");
    sweep->pole_basis = count;
    sweep->pole_count = 0;
    for (int i = 0; i < order; i++)
        if (sweep->poles[i] != 0) sweep->poles[sweep->pole_count++] = 1 / sweep->poles[i];
    return KEEL_OK;
}

keel_status keel_sweep_poles(keel_sweep *sweep, const double _Complex factors[3][KEEL_SWEEP_MATRICES],
                             const double _Complex **poles, size_t *count, keel_error *err)
{
    if (sweep->basis.order > sweep->pole_basis) KEEL_TRY(find_poles(sweep, factors, err));
    *poles = sweep->poles;
    *count = sweep->pole_count;
    return KEEL_OK;
}
