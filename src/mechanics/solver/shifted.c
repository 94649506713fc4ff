/* Eigenvalues of sparse matrices, with a shift where the plain search fails or would be slow.
 *
 * B - s A is definite as long as s times the largest eigenvalue is under 1. In place of B it turns each value
 * into value / (1 - s value), which bounds the negative ones by 1/s and spreads out those next to the largest
 * (Grimes et al., 1994). In buckling it is the stiffness under a part of the load. */
#include <math.h>

#include "mechanics/solver/eigen.h"
#include "mechanics/solver/lean.h"

/* A plain search for buckling modes may go on for about what a second factorisation costs. */
static const keel_eigen_effort BRIEF = {.restarts = 1, .extra_vectors = 8, .slack = 1};
static const keel_eigen_effort PATIENT = {.restarts = 12, .extra_vectors = 16, .slack = 1};

typedef struct {
    keel_solver *solver;
    const double *matrices[2];  /* A and B */
    keel_triangle triangles[2]; /* the same, unless ranks share them */
} sparse_pencil;

static keel_status apply_sparse(void *context, keel_pencil_operation which, const double *x, double *y,
                                keel_error *err)
{
    const sparse_pencil *given = context;
    const keel_sparse *pattern = keel_solver_pattern(given->solver);
    if (which == KEEL_OVER_B) return keel_solver_solve(given->solver, x, y, err);
    if (pattern->group)
        keel_sparse_multiply(pattern, given->matrices[which], x, y);
    else
        keel_triangle_multiply(&given->triangles[which], x, y);
    return KEEL_OK;
}

static keel_status search(keel_arena *arena, sparse_pencil given, int wanted, const keel_eigen_effort *effort,
                          keel_eigenpairs *out, keel_error *err)
{
    const keel_sparse *pattern = keel_solver_pattern(given.solver);
    const keel_solver_settings *settings = keel_solver_settings_of(given.solver);
    keel_pencil pencil = {.size = pattern->size,
                          .avoids_petsc = settings->kind == KEEL_SOLVER_BANDED,
                          .host = settings->host,
                          .apply = apply_sparse,
                          .context = &given};
    keel_arena *scratch = keel_arena_child(arena);
    for (int i = 0; i < 2 && !pattern->group; i++)
        KEEL_TRY(keel_triangle_create(scratch, pattern, given.matrices[i], &given.triangles[i], err));
    keel_status status = keel_pencil_search(arena, &pencil, wanted, effort, out, err);
    keel_arena_destroy(scratch);
    return status;
}

typedef struct {
    const double *a, *b;
    keel_solver *solver;
    double shift, *values; /* of B - shift A */
    bool is_definite;
} shifted_matrix;

static keel_status factor_at(shifted_matrix *shifted, double shift, keel_error *err)
{
    size_t entries = keel_sparse_entries(keel_solver_pattern(shifted->solver));
    shifted->shift = shift;
    for (size_t i = 0; i < entries; i++) shifted->values[i] = shifted->b[i] - shift * shifted->a[i];
    return keel_solver_factor(shifted->solver, shifted->values, &shifted->is_definite, err);
}

/* The scale of the largest eigenvalue, from the diagonals. An unknown that the loads soften sets it, since a
 * slender tie would set one many orders too high; failing that, any that they change. */
static double diagonal_ratio(size_t size, const double *a, const double *b)
{
    static const double ROUNDING =
        1e-9; /* of the largest softening: such a force is an error of the statics */
    double largest = 0, softened = 0, changed = 0;
    for (size_t i = 0; i < size; i++) largest = fmax(largest, fabs(a[i]));
    for (size_t i = 0; i < size; i++) {
        changed = fmax(changed, fabs(a[i]) / b[i]);
        if (a[i] > ROUNDING * largest) softened = fmax(softened, a[i] / b[i]);
    }
    return softened > 0 ? softened : changed;
}

/* With no estimate, comes down from a shift that only a matrix with no positive eigenvalue carries. */
static keel_status bracket_shift(keel_arena *arena, shifted_matrix *shifted, keel_error *err)
{
    enum { STEP = 100, HIGHEST = 5, LOWEST = -8 };
    const keel_sparse *pattern = keel_solver_pattern(shifted->solver);
    double *a = KEEL_NEW(arena, double, pattern->size), *b = KEEL_NEW(arena, double, pattern->size);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_sparse_diagonal(pattern, shifted->a, a);
    keel_sparse_diagonal(pattern, shifted->b, b);
    double ratio = diagonal_ratio((size_t)pattern->size, a, b);
    int power = HIGHEST;
    for (; ratio > 0 && !shifted->is_definite && power >= LOWEST; power--)
        KEEL_TRY(factor_at(shifted, pow(STEP, power) / ratio, err));
    shifted->is_definite &= power < HIGHEST - 1;
    if (!shifted->is_definite) return KEEL_OK;
    double carried = shifted->shift;
    KEEL_TRY(factor_at(shifted, sqrt(STEP) * carried, err));
    /* Half, since the last one may lie next to a singular one. */
    return factor_at(shifted, (shifted->is_definite ? shifted->shift : carried) / 2, err);
}

/* Leaves `is_definite` false if no eigenvalue is positive. */
static keel_status find_shift(keel_arena *arena, shifted_matrix *shifted, const keel_eigenpairs *first,
                              keel_error *err)
{
    /* Over the estimate and its residual, which fall short only if the search has hardly seen the largest. */
    static const double SHARES[] = {0.99, 0.85, 0.4};
    for (size_t i = 0; first->estimate > 0 && !shifted->is_definite && i < sizeof SHARES / sizeof *SHARES;
         i++)
        KEEL_TRY(factor_at(shifted, SHARES[i] / (first->estimate + first->residual), err));
    return shifted->is_definite ? KEEL_OK : bracket_shift(arena, shifted, err);
}

/* `out` holds what the plain search found. */
static keel_status search_shifted(keel_arena *arena, const sparse_pencil *given, int wanted,
                                  keel_eigenpairs *out, keel_error *err)
{
    static const double NEAR = 0.5; /* from here on, the largest outweighs every negative one */
    const keel_sparse *pattern = keel_solver_pattern(given->solver);
    shifted_matrix shifted = {.a = given->matrices[0],
                              .b = given->matrices[1],
                              .values = KEEL_NEW(arena, double, keel_sparse_entries(pattern))};
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_solver_twin(given->solver, &shifted.solver, err));
    KEEL_TRY(find_shift(arena, &shifted, out, err));
    if (!shifted.is_definite) return KEEL_OK;
    /* The shift widens the gaps round the largest by at least this, so its mode is as good at a larger
     * residual. */
    keel_eigen_effort effort = KEEL_EIGEN_FULL_EFFORT;
    double nearness = shifted.shift * out->estimate;
    if (wanted == 1 && nearness > NEAR) {
        effort.extra_vectors = BRIEF.extra_vectors + 2;
        effort.slack = 1 / (1 - nearness);
        effort.scale = effort.slack * out->estimate;
    }
    KEEL_TRY(search(arena, (sparse_pencil){.solver = shifted.solver, .matrices = {shifted.a, shifted.values}},
                    wanted, &effort, out, err));
    for (size_t mode = 0; mode < (size_t)out->count; mode++) {
        double energy = 1 + shifted.shift * out->values[mode];
        double *vector = out->vectors + mode * (size_t)pattern->size;
        out->values[mode] /= energy;
        for (int i = 0; i < pattern->size; i++) vector[i] /= sqrt(energy);
    }
    keel_free(shifted.values);
    return KEEL_OK;
}

keel_status keel_eigen_largest(keel_arena *arena, keel_solver *solver, const double *a, const double *b,
                               int wanted, keel_eigenpairs *out, keel_error *err)
{
    sparse_pencil given = {.solver = solver, .matrices = {a, b}};
    keel_status status = search(arena, given, wanted, &KEEL_EIGEN_FULL_EFFORT, out, err);
    if (status != KEEL_ERR_ANALYSIS || !keel_solver_is_exact(solver)) return status;
    out->count = 0;
    return search_shifted(arena, &given, wanted, out, err);
}

keel_status keel_eigen_buckling(keel_arena *arena, keel_solver *solver, const double *a, const double *b,
                                int wanted, bool factors_quickly, keel_eigenpairs *out, keel_error *err)
{
    sparse_pencil given = {.solver = solver, .matrices = {a, b}};
    if (!keel_solver_is_exact(solver)) return search(arena, given, wanted, &KEEL_EIGEN_FULL_EFFORT, out, err);
    keel_status status = search(arena, given, wanted, factors_quickly ? &BRIEF : &PATIENT, out, err);
    if (status == KEEL_ERR_ANALYSIS)
        out->count = 0;
    else if (status != KEEL_OK || out->count == wanted)
        return status;
    return search_shifted(arena, &given, wanted, out, err);
}
