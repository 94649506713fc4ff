/* Alexander's (1977) L-stable method of order 3, whose three stages are each an implicit Euler step. The
 * error comes from an embedded formula of order 2, with its stiff part damped as Hairer and Wanner (1996) do.
 * PETSc has such methods too, but a wall of a hundred cells is solved in less time than it takes to set one
 * up. */
#include "mechanics/step/diffusion.h"

#include <math.h>
#include <string.h>

#include "mechanics/step/forcing.h"
#include "numeric/dense.h"

enum { STAGES = 3 };
#define GAMMA 0.43586652150845899942
static const double TIMES[STAGES] = {GAMMA, (1 + GAMMA) / 2, 1};
static const double WEIGHTS[STAGES][STAGES] = {
    {GAMMA},
    {(1 - GAMMA) / 2, GAMMA},
    {-(6 * GAMMA * GAMMA - 16 * GAMMA + 1) / 4, (6 * GAMMA * GAMMA - 20 * GAMMA + 5) / 4, GAMMA}};
static const double EMBEDDED[STAGES] = {GAMMA / (1 - GAMMA), (1 - 2 * GAMMA) / (1 - GAMMA)};

struct keel_diffusion_work {
    keel_diffusion_problem *problem;
    keel_host alone;
    size_t count; /* of unknowns */
    keel_heat_patches patches;
    keel_forcing forcing;
    keel_sites *formulas; /* the value and the ambient of each boundary */
    double **profiles;    /* by fixed boundary, at its nodes */
    bool *is_fixed, is_linear, is_factored;
    int *diagonals;
    double shortest_scale, step, lowest, highest, content_range;
    double *trial, *known, *gains, *slopes, *sinks, *change, *shares, *moved, *moved_gains, *rates[STAGES];
    double *matrix, *factored, *nodal, *inflow;
};

static void open_boundaries(keel_arena *arena, keel_diffusion *d)
{
    keel_diffusion_work *w = d->work;
    const keel_structure *structure = &w->problem->structure;
    for (size_t k = 0; k < w->problem->boundary_count; k++) {
        const keel_boundary *boundary = &w->problem->boundaries[k];
        const keel_heat *heat = &boundary->heat;
        w->formulas[2 * k] = keel_sites_create(arena, &boundary->value, 1);
        w->formulas[2 * k + 1] = keel_sites_create(arena, &boundary->ambient, 1);
        w->is_linear &= heat->kind != KEEL_HEAT_RADIATION;
        if (heat->kind != KEEL_HEAT_FIXED) continue;
        w->profiles[k] = KEEL_NEW(arena, double, heat->count);
        for (size_t i = 0; w->profiles[k] && i < heat->count; i++) {
            w->profiles[k][i] = keel_load_profile(&(keel_load){.profile = heat->profile},
                                                  structure->mesh.points + 3 * heat->targets[i]);
            w->is_fixed[d->statics->body->unknowns.of_motion[KEEL_DIRECTIONS * heat->targets[i]]] = true;
        }
    }
}

static void open_forcing(keel_arena *arena, keel_diffusion *d)
{
    keel_diffusion_work *w = d->work;
    const keel_index *cells = &d->statics->body->section_cells;
    w->forcing = (keel_forcing){.arena = arena, .stages = TIMES};
    for (size_t k = 0; k < w->problem->boundary_count; k++) {
        keel_forcing_add(&w->forcing, &w->problem->boundaries[k].value, 0);
        keel_forcing_add(&w->forcing, &w->problem->boundaries[k].ambient, 0);
    }
    for (size_t k = 0; k < w->problem->structure.section_count; k++) {
        if (cells->starts[k] == cells->starts[k + 1]) continue;
        size_t cell = cells->items[(cells->starts[k] + cells->starts[k + 1]) / 2];
        keel_forcing_add(&w->forcing, &w->problem->media[k].source, cell);
        keel_forcing_add(&w->forcing, &w->problem->media[k].diffusivity, cell);
    }
}

keel_status keel_diffusion_create(keel_arena *arena, keel_diffusion_problem *problem, const keel_host *host,
                                  keel_diffusion *out, keel_error *err)
{
    keel_diffusion_work *w = KEEL_NEW(arena, keel_diffusion_work, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    *out = (keel_diffusion){.work = w};
    *w = (keel_diffusion_work){.problem = problem, .alone = *host};

    for (size_t k = 0; k < problem->boundary_count; k++)
        if (problem->boundaries[k].heat.kind != KEEL_HEAT_FIXED)
            keel_structure_add_heat(&problem->structure, &problem->boundaries[k].heat);
    KEEL_TRY(
        keel_statics_create(arena, &problem->structure, &w->alone, KEEL_CHOICE_AUTO, &out->statics, err));
    KEEL_TRY(keel_statics_prepare(out->statics, err));
    keel_body *body = out->statics->body;
    const keel_sparse *pattern = &out->statics->pattern;
    KEEL_TRY(keel_heat_prepare(body, &w->patches, err));
    KEEL_TRY(keel_media_create(body, pattern, problem->media, &out->media, err));
    w->count = (size_t)pattern->size;
    w->is_linear = keel_media_are_linear(out->media);
    double **const vectors[] = {&out->u,   &out->initial,   &out->volumes, &w->trial,    &w->known,
                                &w->gains, &w->slopes,      &w->sinks,     &w->change,   &w->shares,
                                &w->moved, &w->moved_gains, w->rates,      w->rates + 1, w->rates + 2};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        *vectors[i] = KEEL_NEW(arena, double, w->count);
    w->matrix = KEEL_NEW(arena, double, keel_sparse_entries(pattern));
    w->factored = KEEL_NEW(arena, double, keel_sparse_entries(pattern));
    w->nodal = KEEL_NEW(arena, double, body->unknowns.motion_count);
    w->inflow = KEEL_NEW(arena, double, body->unknowns.motion_count);
    w->is_fixed = KEEL_NEW(arena, bool, w->count);
    w->diagonals = KEEL_NEW(arena, int, w->count);
    w->formulas = KEEL_NEW(arena, keel_sites, 2 * problem->boundary_count);
    w->profiles = KEEL_NEW(arena, double *, problem->boundary_count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (int i = 0; i < pattern->size; i++) {
        w->diagonals[i] = keel_sparse_find(pattern, i, i);
        w->is_fixed[i] = body->unknowns.motions[i] == KEEL_NONE;
    }
    open_boundaries(arena, out);
    open_forcing(arena, out);
    return keel_arena_check(arena, err);
}

static void widen_range(const keel_diffusion *d, const double *u, double *lowest, double *highest)
{
    for (size_t i = 0; i < d->work->count; i++) {
        if (d->volumes[i] == 0) continue;
        if (u[i] < *lowest) *lowest = u[i];
        if (u[i] > *highest) *highest = u[i];
    }
}

/* The range of the unknown so far, with that of `u`. It stays clear of the rounding of a body at rest. */
static double scale_with(const keel_diffusion *d, const double *u)
{
    static const double LEAST_SHARE = 1e-5;
    double lowest = d->work->lowest, highest = d->work->highest;
    widen_range(d, u, &lowest, &highest);
    return fmax(highest - lowest, LEAST_SHARE * fmax(fabs(lowest), fabs(highest)));
}

double keel_diffusion_range(const keel_diffusion *d)
{
    return scale_with(d, d->u);
}

keel_status keel_diffusion_start(keel_diffusion *d, const double *point, double duration, keel_error *err)
{
    static const double FIRST_STEP = 1e-6; /* of the duration; a few steps make up for a short one */
    keel_diffusion_work *w = d->work;
    KEEL_TRY(keel_body_move(d->statics->body, point, err));
    KEEL_TRY(keel_media_move(d->media, point, d->initial, d->volumes, err));
    for (size_t i = 0; i < 2 * w->problem->boundary_count; i++)
        keel_sites_place(&w->formulas[i], 0, d->statics->body, point, 0, (const double[3]){0});
    keel_forcing_start(&w->forcing, d->statics->body, point, duration);
    memcpy(d->u, d->initial, w->count * sizeof *d->u);
    d->time = w->content_range = 0;
    d->step_count = 0;
    w->lowest = INFINITY;
    w->highest = -INFINITY;
    widen_range(d, d->u, &w->lowest, &w->highest);
    w->step = keel_forcing_first_step(&w->forcing, (w->lowest + w->highest) / 2, FIRST_STEP * duration,
                                      w->problem->tolerance);
    w->shortest_scale = w->step / FIRST_STEP;
    return KEEL_OK;
}

/* Brings the conditions to a time, and puts the fixed values in the trial. */
static keel_status set_boundaries(keel_diffusion *d, double time, keel_error *err)
{
    keel_diffusion_work *w = d->work;
    keel_heat *acting = w->problem->structure.heat;
    for (size_t k = 0; k < w->problem->boundary_count; k++) {
        const keel_heat *heat = &w->problem->boundaries[k].heat;
        double values[2] = {0};
        for (size_t i = 0; i < 2; i++) {
            keel_sites *formula = &w->formulas[2 * k + i];
            keel_sites_run(formula, NULL, time);
            if (formula->count > 0) values[i] = formula->values[0];
            if (!isfinite(values[i]))
                return keel_fail(
                    err, KEEL_ERR_ANALYSIS, "'%s' on line %d is %g at time %g; it must be a finite number",
                    formula->coefficient->name, formula->coefficient->place.line, values[i], time);
        }
        if (heat->kind != KEEL_HEAT_FIXED) {
            acting->value = keel_fixed(values[0]);
            acting++->ambient = keel_fixed(values[1]);
        }
        for (size_t i = 0; heat->kind == KEEL_HEAT_FIXED && i < heat->count; i++)
            w->trial[d->statics->body->unknowns.of_motion[KEEL_DIRECTIONS * heat->targets[i]]] =
                values[0] * w->profiles[k][i];
    }
    return KEEL_OK;
}

/* The net inflow at the trial into `change`, and its tangent into `matrix` and `sinks`. The tangent leaves
 * out the slope of the diffusivity, and so stays symmetric. */
static keel_status balance(keel_diffusion *d, double time, keel_error *err)
{
    keel_diffusion_work *w = d->work;
    keel_body *body = d->statics->body;
    const keel_sparse *pattern = &d->statics->pattern;
    const double *conductance;
    KEEL_TRY(keel_media_conductance(d->media, w->trial, time, &conductance, err));
    memcpy(w->matrix, conductance, keel_sparse_entries(pattern) * sizeof *w->matrix);
    keel_sparse_multiply(pattern, conductance, w->trial, w->change);
    for (size_t i = 0; i < w->count; i++) w->change[i] = -w->change[i];
    memset(w->sinks, 0, w->count * sizeof *w->sinks);
    KEEL_TRY(keel_media_sources(d->media, w->trial, time, w->change, w->sinks, err));
    if (w->patches.count == 0) return KEEL_OK;
    keel_unknowns_expand(&body->unknowns, w->trial, 1, w->nodal);
    memset(w->inflow, 0, body->unknowns.motion_count * sizeof *w->inflow);
    KEEL_TRY(keel_heat_assemble(body, &w->patches, pattern, w->nodal, w->inflow, w->matrix, err));
    keel_unknowns_reduce(&body->unknowns, w->inflow, w->moved, 1);
    keel_axpy(w->count, 1, w->moved, w->change);
    return KEEL_OK;
}

/* Cuts the fixed unknowns out of the matrix, and factorises it unless it is the same as the last. */
static keel_status factor(keel_diffusion *d, double time, keel_error *err)
{
    keel_diffusion_work *w = d->work;
    const keel_sparse *pattern = &d->statics->pattern;
    size_t bytes = keel_sparse_entries(pattern) * sizeof *w->matrix;
    for (int row = 0; row < pattern->size; row++)
        for (int at = pattern->starts[row]; w->is_fixed[row] && at < pattern->starts[row + 1]; at++)
            w->matrix[keel_sparse_find(pattern, pattern->columns[at], row)] = w->matrix[at] =
                pattern->columns[at] == row;
    if (w->is_factored && !memcmp(w->matrix, w->factored, bytes)) return KEEL_OK;
    w->is_factored = false;
    memcpy(w->factored, w->matrix, bytes);
    KEEL_TRY(keel_solver_factor(d->statics->solver, w->factored, &w->is_factored, err));
    if (w->is_factored) return KEEL_OK;
    return keel_fail(
        err, KEEL_ERR_ANALYSIS,
        "at time %g a part of the body neither stores nor passes on anything; give it a 'capacity'", time);
}

/* The most that a volume has gained in one step, this one included. */
static double range_of_content(const keel_diffusion *d)
{
    const keel_diffusion_work *w = d->work;
    double range = w->content_range;
    for (size_t i = 0; i < w->count; i++)
        if (fabs(w->gains[i]) > range * d->volumes[i]) range = fabs(w->gains[i]) / d->volumes[i];
    return range;
}

/* A content that turns steep, as at a change of phase, makes Newton's method jump to and fro across the turn.
 * So the change of each node is cut back, by bisection, until it answers about as its own equation expected.
 */
static keel_status temper(keel_diffusion *d, double time, double span, bool *is_whole, keel_error *err)
{
    enum { MOST_HALVINGS = 40 };
    static const double EXCESS = 1.3; /* a root sends Newton back and forth at 2 */
    static const double SLIGHT = 1e-3,
                        ROUNDING = 1e-14; /* of the tolerance and of the unknown: no answer to heed */
    keel_diffusion_work *w = d->work;
    bool is_open = true;
    double slack = SLIGHT * w->problem->tolerance * range_of_content(d);
    *is_whole = true;
    for (size_t i = 0; i < w->count; i++) w->shares[i] = 1;
    for (int round = 0; is_open && round < MOST_HALVINGS; round++) {
        for (size_t i = 0; i < w->count; i++) w->moved[i] = w->trial[i] + w->shares[i] * w->change[i];
        KEEL_TRY(keel_media_gain(d->media, w->moved, time, w->moved_gains, NULL, err));
        double nudge = ldexp(1, -1 - round);
        is_open = false;
        for (size_t i = 0; i < w->count; i++) {
            double diagonal = span * w->factored[w->diagonals[i]], expected = fabs(diagonal * w->change[i]);
            double answer = fabs(w->moved_gains[i] - w->gains[i]) +
                            w->shares[i] * fabs((diagonal - w->slopes[i]) * w->change[i]);
            bool is_far =
                answer > EXCESS * expected + slack * d->volumes[i] + ROUNDING * fabs(diagonal * w->trial[i]);
            if (w->is_fixed[i] || !(is_far || (w->shares[i] < 1 && answer < expected))) continue;
            w->shares[i] += is_far ? -nudge : nudge;
            is_open = true;
            *is_whole = false;
        }
    }
    for (size_t i = 0; i < w->count; i++) w->change[i] *= w->shares[i];
    return KEEL_OK;
}

/* The largest change, of the unknown or of the content, over the range of each. */
static double size_of_change(const keel_diffusion *d)
{
    static const double ROUNDING = 1e-10; /* of a body at rest, whose content has no range yet */
    const keel_diffusion_work *w = d->work;
    double of_unknown = 0, of_content = 0, range = range_of_content(d);
    for (size_t i = 0; i < w->count; i++) {
        if (d->volumes[i] == 0) continue;
        double change = fabs(w->change[i]);
        if (change > of_unknown) of_unknown = change;
        if (change * w->slopes[i] > of_content * d->volumes[i])
            of_content = change * w->slopes[i] / d->volumes[i];
    }
    double share = of_unknown > 0 ? of_unknown / scale_with(d, w->trial) : 0;
    return share < ROUNDING || range == 0 ? share : fmax(share, of_content / range);
}

/* Solves gain(u) - known = span * inflow(u) for the trial, and gives that inflow as the stage's rate. */
static keel_status solve_stage(keel_diffusion *d, double time, double span, double *rates, keel_error *err)
{
    enum { MOST_ITERATIONS = 20 };
    static const double SHARE = 0.03; /* of the tolerance, that the iteration may leave */
    keel_diffusion_work *w = d->work;
    KEEL_TRY(set_boundaries(d, time, err));
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        KEEL_TRY(balance(d, time, err));
        KEEL_TRY(keel_media_gain(d->media, w->trial, time, w->gains, w->slopes, err));
        for (size_t i = 0; i < w->count; i++) {
            w->matrix[w->diagonals[i]] += w->slopes[i] / span + w->sinks[i];
            w->change[i] = w->is_fixed[i] ? 0 : w->change[i] - (w->gains[i] - w->known[i]) / span;
        }
        KEEL_TRY(factor(d, time, err));
        KEEL_TRY(keel_solver_solve(d->statics->solver, w->change, w->change, err));
        if (!keel_all_finite(w->count, w->change)) break;
        bool is_whole = true;
        if (!w->is_linear) KEEL_TRY(temper(d, time, span, &is_whole, err));
        keel_axpy(w->count, 1, w->change, w->trial);
        if (!w->is_linear && !(is_whole && size_of_change(d) <= SHARE * w->problem->tolerance)) continue;
        for (size_t i = 0; i < w->count; i++) {
            w->gains[i] += w->slopes[i] * w->change[i];
            rates[i] = (w->gains[i] - w->known[i]) / span;
        }
        return KEEL_OK;
    }
    return keel_fail(err, KEEL_ERR_ANALYSIS,
                     "the step at time %g does not converge; the solution may run away, or a 'content' may "
                     "jump, which needs a narrow ramp instead",
                     time);
}

/* Leaves the end of the step in the trial. `error` is in tolerances. */
static keel_status try_step(keel_diffusion *d, double step, double *error, keel_error *err)
{
    static const double DIFFERENCE =
        1e-8; /* about the root of the rounding, and far narrower than any front */
    keel_diffusion_work *w = d->work;
    memcpy(w->trial, d->u, w->count * sizeof *w->trial);
    KEEL_TRY(set_boundaries(d, d->time + step, err));
    double size = fmax(scale_with(d, w->trial), fmax(fabs(w->lowest), fabs(w->highest)));
    KEEL_TRY(keel_media_mark(d->media, d->u, d->time, DIFFERENCE * (size > 0 ? size : 1), err));
    for (int stage = 0; stage < STAGES; stage++) {
        memset(w->known, 0, w->count * sizeof *w->known);
        for (int k = 0; k < stage; k++) keel_axpy(w->count, step * WEIGHTS[stage][k], w->rates[k], w->known);
        KEEL_TRY(solve_stage(d, d->time + TIMES[stage] * step, GAMMA * step, w->rates[stage], err));
    }
    for (size_t i = 0; i < w->count; i++) {
        w->change[i] = 0;
        for (int k = 0; !w->is_fixed[i] && k < STAGES; k++)
            w->change[i] += (WEIGHTS[STAGES - 1][k] - EMBEDDED[k]) / GAMMA * w->rates[k][i];
    }
    KEEL_TRY(keel_solver_solve(d->statics->solver, w->change, w->change, err));
    double largest = 0;
    for (size_t i = 0; i < w->count; i++)
        if (fabs(w->change[i]) > largest) largest = fabs(w->change[i]);
    *error = largest > 0 ? largest / (w->problem->tolerance * scale_with(d, w->trial)) : 0;
    return KEEL_OK;
}

static void accept(keel_diffusion *d, double time)
{
    keel_diffusion_work *w = d->work;
    memcpy(d->u, w->trial, w->count * sizeof *d->u);
    d->time = time;
    widen_range(d, d->u, &w->lowest, &w->highest);
    w->content_range = range_of_content(d);
}

keel_status keel_diffusion_step(keel_diffusion *d, double until, keel_error *err)
{
    enum { MOST_STEPS = 100000 };
    /* The usual bounds on the change of a step (Hairer and Wanner, 1996). */
    static const double SAFETY = 0.85, MOST_GROWTH = 5, MOST_SHRINKAGE = 0.2;
    /* Of the duration, or less where the first step is less. A condition that jumps in a body at rest has the
     * same relative error in any step across the jump, and is passed by one this short. */
    static const double SHORTEST = 1e-10;
    keel_diffusion_work *w = d->work;
    double wanted = fmin(w->step, until - d->time),
           allowed = keel_forcing_limit(&w->forcing, (w->lowest + w->highest) / 2, d->time, wanted);
    if (allowed < wanted) until = d->time + allowed;
    while (d->step_count++ < MOST_STEPS) {
        bool is_last = w->step >= until - d->time;
        double step = is_last ? until - d->time : w->step, error = 0;
        bool is_shortest = step <= SHORTEST * fmax(w->shortest_scale, d->time);
        keel_status status = try_step(d, step, &error, err);
        if (status != KEEL_OK && (status != KEEL_ERR_ANALYSIS || is_shortest)) return status;
        double factor = status == KEEL_OK ? fmin(fmax(SAFETY / cbrt(error), MOST_SHRINKAGE), MOST_GROWTH)
                                          : MOST_SHRINKAGE;
        bool is_good = status == KEEL_OK && (error <= 1 || is_shortest);
        if (is_shortest) factor = fmax(factor, 1);
        w->step = is_good && is_last ? fmax(factor * step, w->step) : factor * step;
        if (!is_good) continue;
        accept(d, is_last ? until : d->time + step);
        return KEEL_OK;
    }
    return keel_fail(
        err, KEEL_ERR_ANALYSIS,
        "%d steps have only reached time %g; the solution may run away. If it does not, raise 'tolerance'",
        MOST_STEPS, d->time);
}
