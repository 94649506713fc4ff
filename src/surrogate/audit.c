#include "surrogate/audit.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"

/* Even on this range, one probe in five lies where a mode at beta = 4 that is three times as steep has taken
 * over, and one in ten lies beyond it. */
static const double REACH = 5.5;
enum { PROBES = KEEL_AUDIT_PROBES, MOST_MISLEADING = 2 /* probes of a limit state; each costs a gradient */ };
static const double STEP = 0.2; /* of a difference, in standard deviations: long beside a solver's noise */
static const double NOTABLE = 0.25; /* of g at the origin, which is about a standard deviation */
static const double WINDOW = 1;     /* in beta: a mode that is farther off adds less than 2 % to pf */

typedef struct {
    const keel_audit *audit;
    keel_arena *arena;
    double *probes;             /* followed by the origin */
    double *values, *predicted; /* [probe][state]; a prediction becomes NaN once its probe is dealt with */
    double runs;
    keel_buffer modes;
} search;

static keel_status evaluate(search *self, size_t count, const double *u, bool by_runs, double **g,
                            keel_error *err)
{
    *g = KEEL_NEW(self->arena, double, (count * self->audit->state_count));
    KEEL_TRY(keel_arena_check(self->arena, err));
    if (by_runs) self->runs += (double)count;
    return self->audit->evaluate(self->audit->context, self->arena, count, u, by_runs, *g, err);
}

/* The probe that falls shortest of its prediction, or PROBES. One that was expected to fail could only
 * confirm a known mode. */
static size_t worst_probe(const search *self, size_t state, double notable)
{
    size_t states = self->audit->state_count, worst = PROBES;
    for (size_t i = 0; i < PROBES; i++) {
        double predicted = self->predicted[i * states + state];
        double shortfall =
            fmin(predicted, self->predicted[PROBES * states + state]) - self->values[i * states + state];
        if (!(predicted > 0 && shortfall > notable && isfinite(shortfall))) continue;
        notable = shortfall;
        worst = i;
    }
    return worst;
}

/* The design point of the plane that touches g at a probe (Hasofer and Lind, 1974), or NaN if g is flat. The
 * probes that this plane explains are dealt with. */
static keel_status step_from(search *self, size_t state, size_t index, double notable, double *point,
                             keel_error *err)
{
    size_t n = self->audit->dimension, states = self->audit->state_count;
    const double *probe = self->probes + index * n;
    double *u = KEEL_NEW(self->arena, double, (n * n)), *g = NULL,
           value = self->values[index * states + state];
    KEEL_TRY(keel_arena_check(self->arena, err));
    for (size_t j = 0; j < n; j++) ((double *)memcpy(u + j * n, probe, n * sizeof *u))[j] += STEP;
    KEEL_TRY(evaluate(self, n, u, true, &g, err));
    for (size_t j = 0; j < n; j++)
        point[j] = isfinite(g[j * states + state]) ? (g[j * states + state] - value) / STEP : 0;
    double at_origin = value - keel_dot(n, point, probe), factor = -at_origin / keel_dot(n, point, point);
    for (size_t i = 0; i < PROBES; i++)
        if (i == index || fabs(at_origin + keel_dot(n, point, self->probes + i * n) -
                               self->values[i * states + state]) < notable)
            self->predicted[i * states + state] = NAN;
    for (size_t j = 0; j < n; j++) point[j] *= factor;
    return KEEL_OK;
}

/* So far out the surrogate is often wrong to no effect. It lacks a mode only if it is also wrong at the
 * design point that such a probe leads to. */
static keel_status audit_state(search *self, size_t state, keel_error *err)
{
    const keel_audit *audit = self->audit;
    size_t n = audit->dimension;
    double *point = KEEL_NEW(self->arena, double, n);
    double notable = NOTABLE * fabs(self->predicted[PROBES * audit->state_count + state]);
    KEEL_TRY(keel_arena_check(self->arena, err));
    for (int misleading = 0; misleading < MOST_MISLEADING && self->runs + (double)n < audit->most_runs;) {
        size_t worst = worst_probe(self, state, notable);
        if (worst == PROBES) break;
        KEEL_TRY(step_from(self, state, worst, notable, point, err));
        bool is_mode = false;
        if (keel_norm(n, point) < 2 * REACH) {
            /* A curved mode lies nearer than its plane at a far probe. */
            double factor = fmin(1, (audit->betas[state] + WINDOW) / keel_norm(n, point)), *found, *expected;
            for (size_t j = 0; j < n; j++) point[j] *= factor;
            KEEL_TRY(evaluate(self, 1, point, true, &found, err));
            KEEL_TRY(evaluate(self, 1, point, false, &expected, err));
            is_mode = found[state] < notable / 2 && expected[state] > fmax(found[state], 0) + notable;
        }
        if (is_mode) keel_buffer_append(&self->modes, point, n * sizeof *point);
        misleading += !is_mode;
    }
    return KEEL_OK;
}

keel_status keel_audit_modes(keel_arena *arena, const keel_audit *audit, size_t *count, const double **points,
                             keel_error *err)
{
    size_t n = audit->dimension;
    search self = {.audit = audit,
                   .arena = arena,
                   .probes = KEEL_NEW(arena, double, (PROBES + 1) * n),
                   .modes = {.arena = arena}};
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_latin_complete(arena, audit->stream, n, 0, PROBES, self.probes, err));
    for (size_t at = 0; at < PROBES * n; at++) self.probes[at] = REACH * (2 * self.probes[at] - 1);
    KEEL_TRY(evaluate(&self, PROBES, self.probes, true, &self.values, err));
    KEEL_TRY(evaluate(&self, PROBES + 1, self.probes, false, &self.predicted, err));
    for (size_t k = 0; k < audit->state_count; k++) KEEL_TRY(audit_state(&self, k, err));
    *count = self.modes.size / (n * sizeof(double));
    *points = self.modes.data;
    return keel_arena_check(arena, err);
}
