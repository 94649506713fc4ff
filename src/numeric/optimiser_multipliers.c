/* Lagrange multipliers by non-negative least squares, on the normal equations. */
#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/optimiser.h"

static const double RIDGE = 1e-12; /* lets dependent rows share a weight */
static const double LEAST_GAIN = 1e-11;

typedef struct {
    size_t count, signed_count;
    double *gram, *projection;
    bool *in_use;
    size_t *chosen;
    double *matrix, *solution;
} fit;

/* Solves for the rows in use, without signs. Returns how many they are. */
static size_t solve_in_use(fit *work)
{
    size_t used = 0;
    for (size_t i = 0; i < work->count; i++)
        if (work->in_use[i]) work->chosen[used++] = i;
    for (size_t a = 0; a < used; a++) {
        for (size_t b = 0; b < used; b++)
            work->matrix[a * used + b] = work->gram[work->chosen[a] * work->count + work->chosen[b]];
        work->matrix[a * used + a] += RIDGE;
        work->solution[a] = work->projection[work->chosen[a]];
    }
    if (used > 0 && !keel_solve(used, work->matrix, work->solution))
        memset(work->solution, 0, used * sizeof *work->solution);
    return used;
}

/* Moves the weights towards that solution, until one reaches zero. True if they got all the way. */
static bool advance(fit *work, double *weights)
{
    size_t used = solve_in_use(work);
    size_t blocking = work->count;
    double fraction = 1;
    for (size_t a = 0; a < used; a++) {
        size_t row = work->chosen[a];
        if (row < work->signed_count || work->solution[a] >= 0) continue;
        double reach = weights[row] / (weights[row] - work->solution[a]);
        if (reach > fraction) continue;
        fraction = reach;
        blocking = row;
    }
    for (size_t a = 0; a < used; a++)
        weights[work->chosen[a]] += fraction * (work->solution[a] - weights[work->chosen[a]]);
    if (blocking == work->count) return true;
    weights[blocking] = 0;
    work->in_use[blocking] = false;
    return false;
}

/* Takes in the unused row that would help most. False if none would. */
static bool admit_row(fit *work, const double *weights, double least_gain)
{
    size_t best = work->count;
    for (size_t i = 0; i < work->count; i++) {
        if (work->in_use[i]) continue;
        double gain = work->projection[i] - keel_dot(work->count, work->gram + i * work->count, weights);
        if (gain <= least_gain) continue;
        least_gain = gain;
        best = i;
    }
    if (best < work->count) work->in_use[best] = true;
    return best < work->count;
}

keel_status keel_fit_multipliers(keel_arena *arena, size_t count, size_t signed_count, size_t width,
                                 const double *rows, const double *target, double *weights, double *distance,
                                 keel_error *err)
{
    keel_arena *scratch = keel_arena_child(arena);
    fit work = {.count = count,
                .signed_count = signed_count,
                .gram = KEEL_NEW(scratch, double, (count * count)),
                .projection = KEEL_NEW(scratch, double, count),
                .in_use = KEEL_NEW(scratch, bool, count),
                .chosen = KEEL_NEW(scratch, size_t, count),
                .matrix = KEEL_NEW(scratch, double, (count * count)),
                .solution = KEEL_NEW(scratch, double, count)};
    double *rest = keel_copy(scratch, target, width, sizeof *rest);
    KEEL_TRY(keel_arena_check(scratch, err));
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j <= i; j++) {
            work.gram[i * count + j] = keel_dot(width, rows + i * width, rows + j * width);
            work.gram[j * count + i] = work.gram[i * count + j];
        }
        work.projection[i] = keel_dot(width, rows + i * width, target);
        work.in_use[i] = true; /* at an optimum nearly all active constraints carry weight */
        weights[i] = 0;
    }
    double least_gain = LEAST_GAIN * keel_norm(width, target);
    for (size_t pass = 0; pass < 5 * count + 5; pass++)
        if (advance(&work, weights) && !admit_row(&work, weights, least_gain)) break;
    for (size_t i = 0; i < count; i++) keel_axpy(width, -weights[i], rows + i * width, rest);
    *distance = keel_norm(width, rest);
    keel_arena_destroy(scratch);
    return KEEL_OK;
}
