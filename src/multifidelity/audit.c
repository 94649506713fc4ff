#include "multifidelity/audit.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "surrogate/experiments.h"

/* Even on this range, one probe in five lies where a mode at beta = 4 that is three times as steep has taken
 * over, and one in ten lies beyond it. */
static const double REACH = 5.5;
enum { PROBES = 24, MOST_SUSPECTS = 3 /* of a limit state; each costs a gradient */ };
static const double STEP = 0.2; /* of a difference, in standard deviations: long beside a solver's noise */
static const double NOTABLE = 0.25; /* of g at the origin, which is about a standard deviation */
static const double WINDOW = 1;     /* in beta: a mode that is farther off adds less than 2 % to pf */

/* g[state][point] from runs of the cheapest level, or from its surrogate. */
static keel_status states_at(keel_arena *arena, keel_levels *levels, size_t count, const double *u,
                             bool is_run, double **g, keel_error *err)
{
    size_t width = levels->reading_count;
    double *readings = KEEL_NEW(arena, double, 2 * count * width);
    *g = KEEL_NEW(arena, double, (count * levels->states->output_count));
    KEEL_TRY(keel_arena_check(arena, err));
    if (is_run) {
        KEEL_TRY(keel_levels_evaluate(levels, 0, count, u, readings + count * width, err));
        keel_transpose(count, width, readings + count * width, width, readings, count);
    }
    for (size_t r = 0; !is_run && r < width; r++)
        keel_surrogate_predict(levels->surrogate, r, count, u, readings + r * count, NULL, NULL);
    return keel_levels_combine(levels, count, u, readings, *g, err);
}

/* The design point of the plane that touches g at a probe (Hasofer and Lind, 1974); NaN if g is flat. */
static keel_status step_from(keel_arena *arena, keel_levels *levels, size_t state, const double *probe,
                             double value, double *point, keel_error *err)
{
    size_t n = levels->dimension;
    double *u = KEEL_NEW(arena, double, (n * n)), *g = NULL;
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t j = 0; j < n; j++) ((double *)memcpy(u + j * n, probe, n * sizeof *u))[j] += STEP;
    KEEL_TRY(states_at(arena, levels, n, u, true, &g, err));
    for (size_t j = 0; j < n; j++)
        point[j] = isfinite(g[state * n + j]) ? (g[state * n + j] - value) / STEP : 0;
    double factor = (keel_dot(n, point, probe) - value) / keel_dot(n, point, point);
    for (size_t j = 0; j < n; j++) point[j] *= factor;
    return KEEL_OK;
}

/* So far out the surrogate is often wrong to no effect. It lacks a mode only if it is also wrong at the
 * design point that such a probe leads to. `predicted` has the origin after the probes. */
static keel_status audit_state(keel_arena *arena, keel_levels *levels, size_t state, const double *probes,
                               const double *values, double *predicted, double beta, bool *lacks_mode,
                               keel_error *err)
{
    size_t n = levels->dimension;
    double *point = KEEL_NEW(arena, double, n), notable = NOTABLE * fabs(predicted[PROBES]);
    KEEL_TRY(keel_arena_check(arena, err));
    for (int suspect = 0; suspect < MOST_SUSPECTS && !*lacks_mode; suspect++) {
        size_t worst = PROBES;
        double most = notable;
        for (size_t i = 0; i < PROBES; i++) {
            /* A probe that was expected to fail could only confirm a known mode. */
            double shortfall = fmin(predicted[i], predicted[PROBES]) - values[i];
            if (!(predicted[i] > 0 && shortfall > most)) continue;
            most = shortfall;
            worst = i;
        }
        if (worst == PROBES) break;
        predicted[worst] = NAN;
        KEEL_TRY(step_from(arena, levels, state, probes + worst * n, values[worst], point, err));
        if (!(keel_norm(n, point) < 2 * REACH)) continue;
        /* A curved mode lies nearer than its plane at a far probe. */
        double factor = fmin(1, (beta + WINDOW) / keel_norm(n, point)), *found = NULL, *expected = NULL;
        for (size_t j = 0; j < n; j++) point[j] *= factor;
        KEEL_TRY(states_at(arena, levels, 1, point, true, &found, err));
        KEEL_TRY(states_at(arena, levels, 1, point, false, &expected, err));
        *lacks_mode = found[state] < notable / 2 && expected[state] > fmax(found[state], 0) + notable;
    }
    return KEEL_OK;
}

double keel_levels_audit_cost(const keel_levels *levels)
{
    return levels->items[0].cost *
           (double)(PROBES + MOST_SUSPECTS * levels->states->output_count * (levels->dimension + 1));
}

keel_status keel_levels_audit(keel_levels *levels, keel_stream stream, const double *betas, bool *lacks_mode,
                              keel_error *err)
{
    size_t n = levels->dimension;
    keel_arena *arena = keel_arena_child(levels->analysis->arena);
    double *probes = KEEL_NEW(arena, double, (PROBES + 1) * n), *values = NULL, *predicted = NULL;
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_latin_complete(arena, stream, n, 0, PROBES, probes, err));
    for (size_t at = 0; at < PROBES * n; at++) probes[at] = REACH * (2 * probes[at] - 1);
    KEEL_TRY(states_at(arena, levels, PROBES, probes, true, &values, err));
    KEEL_TRY(states_at(arena, levels, PROBES + 1, probes, false, &predicted, err));
    *lacks_mode = false;
    for (size_t k = 0; k < levels->states->output_count; k++)
        KEEL_TRY(audit_state(arena, levels, k, probes, values + k * PROBES, predicted + k * (PROBES + 1),
                             betas[k], lacks_mode, err));
    keel_arena_destroy(arena);
    return KEEL_OK;
}
