/* Inertia dominates the matrix of a step, so that its factors are kept for as long as the iteration converges
 * quickly with them. */
#include "mechanics/transient/direct.h"

#include <math.h>
#include <string.h>

#include "mechanics/operator/loads.h"
#include "numeric/dense.h"

static const double ALPHA = KEEL_HHT_ALPHA, BETA = KEEL_HHT_BETA, GAMMA = KEEL_HHT_GAMMA;
/* Of a correction, against the largest step so far, in the norm of the matrix. The last one is
 * made too, which leaves a few hundredths of this. */
static const double TOLERANCE = 3e-4;
enum { MOST_ITERATIONS = 25, MOST_HALVINGS = 12 };
enum { STEPS_PER_CHECK = 32 }; /* of stability; a check costs about two steps */

keel_status keel_direct_create(keel_arena *arena, keel_motion *motion, keel_path_reader *reader,
                               keel_recovery *const *recoveries, size_t count, keel_direct **out,
                               keel_error *err)
{
    keel_statics *statics = motion->dynamics->statics;
    size_t size = (size_t)statics->pattern.size, entries = keel_sparse_entries(&statics->pattern);
    keel_direct *d = *out =
        keel_copy(arena,
                  &(keel_direct){.motion = motion,
                                 .reader = reader,
                                 .op = reader->op,
                                 .recovery_count = count,
                                 .recoveries = recoveries,
                                 .is_linear = !keel_structure_is_nonlinear(motion->body->structure),
                                 .size = size,
                                 .loads = KEEL_NEW(arena, double, motion->history->amplitude_count *size)},
                  1, sizeof **out);
    KEEL_TRY(keel_arena_check(arena, err));
    double **matrices[] = {&d->damping, &d->tangent, &d->effective, &d->skew, &d->effective_skew},
           **vectors[] = {&d->right, &d->correction, &d->product};
    for (size_t i = 0; i < (d->op->followers ? 5 : 3); i++) *matrices[i] = KEEL_NEW(arena, double, entries);
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++) *vectors[i] = KEEL_NEW(arena, double, size);
    KEEL_TRY(keel_arena_check(arena, err));
    return keel_tangent_create(arena, &statics->pattern, &statics->settings, &d->solver, err);
}

static keel_status assemble(keel_direct *d, keel_error *err)
{
    const keel_motion *motion = d->motion;
    keel_statics *statics = motion->dynamics->statics;
    if (motion->stiffness_damping != 0) KEEL_TRY(keel_statics_assemble(statics, err));
    for (size_t i = 0; i < keel_sparse_entries(&statics->pattern); i++) {
        d->damping[i] = motion->mass_damping * motion->mass[i];
        if (motion->stiffness_damping != 0)
            d->damping[i] += motion->stiffness_damping * statics->stiffness[i];
        if (motion->has_links)
            d->damping[i] += motion->dampers[i] - motion->stiffness_damping * motion->undamped[i];
    }
    for (size_t k = 0; k < motion->history->amplitude_count; k++) {
        keel_loads_forces(motion->body, motion->history->amplitudes[k].load_case, statics->nodal);
        keel_unknowns_reduce(&motion->body->unknowns, statics->nodal, d->loads + k * d->size, 1);
    }
    return KEEL_OK;
}

static keel_status factor(keel_direct *d, double by_mass, double by_damping, int *negative, keel_error *err)
{
    size_t entries = keel_sparse_entries(d->op->pattern);
    for (size_t i = 0; i < entries; i++)
        d->effective[i] =
            by_mass * d->motion->mass[i] + by_damping * d->damping[i] + (1 + ALPHA) * d->tangent[i];
    for (size_t i = 0; d->skew && i < entries; i++) d->effective_skew[i] = (1 + ALPHA) * d->skew[i];
    d->factored_step = 0;
    return keel_tangent_factor(d->solver, d->effective, d->effective_skew, negative, err);
}

keel_status keel_direct_factor(keel_direct *d, double step, keel_error *err)
{
    KEEL_TRY(factor(d, 1 / (BETA * step * step), (1 + ALPHA) * GAMMA / (BETA * step), &(int){0}, err));
    d->factored_step = step;
    return KEEL_OK;
}

static keel_instant *make_instant(keel_direct *d)
{
    size_t size = d->size, cases = d->op->body->structure->case_count;
    keel_instant *made = KEEL_NEW(d->arena, keel_instant, 1);
    double *room = KEEL_NEW(d->arena, double, 5 * size + cases + d->op->state_size);
    if (!made || !room) return NULL;
    *made =
        (keel_instant){.at = {.unknowns = room, .factors = room + 5 * size, .state = room + 5 * size + cases},
                       .velocities = room + size,
                       .accelerations = room + 2 * size,
                       .residual = room + 3 * size,
                       .resistance = room + 4 * size};
    return made;
}

static bool evaluate(keel_direct *d, keel_instant *next, bool wants_tangent, bool is_whole)
{
    return keel_nonlinear_evaluate(d->op, &(keel_evaluation){.unknowns = next->at.unknowns,
                                                             .factors = next->at.factors,
                                                             .before = d->last->at.state,
                                                             .after = next->at.state,
                                                             .residual = next->residual,
                                                             .tangent = wants_tangent ? d->tangent : NULL,
                                                             .skew = d->skew,
                                                             .is_whole = is_whole});
}

/* From the unknowns and the residual of `next`: the rest of it, and in d->right what is left of the equation.
 */
static void balance(keel_direct *d, keel_instant *next)
{
    const keel_instant *last = d->last;
    double h = next->step, per_motion = 1 / (BETA * h * h);
    for (size_t i = 0; i < d->size; i++) {
        double a = next->accelerations[i] =
            (next->at.unknowns[i] - last->at.unknowns[i] - h * last->velocities[i]) * per_motion -
            (0.5 / BETA - 1) * last->accelerations[i];
        next->velocities[i] = last->velocities[i] + h * ((1 - GAMMA) * last->accelerations[i] + GAMMA * a);
    }
    keel_sparse_multiply(d->op->pattern, d->motion->mass, next->accelerations, d->right);
    keel_sparse_multiply(d->op->pattern, d->damping, next->velocities, next->resistance);
    for (size_t i = 0; i < d->size; i++) {
        next->resistance[i] += next->residual[i];
        d->right[i] += (1 + ALPHA) * next->resistance[i] - ALPHA * last->resistance[i];
    }
}

/* The step as if the last tangent held throughout it, which needs no element. */
static keel_status predict(keel_direct *d, keel_instant *next, double *energy, keel_error *err)
{
    const keel_time_history *history = d->motion->history;
    const keel_instant *last = d->last;
    if (d->factored_step != next->step) KEEL_TRY(keel_direct_factor(d, next->step, err));
    memcpy(next->at.unknowns, last->at.unknowns, d->size * sizeof(double));
    memcpy(next->residual, last->residual, d->size * sizeof(double));
    for (size_t k = 0; k < history->amplitude_count; k++) {
        size_t c = history->amplitudes[k].load_case;
        keel_axpy(d->size, last->at.factors[c] - next->at.factors[c], d->loads + k * d->size, next->residual);
    }
    balance(d, next);
    KEEL_TRY(keel_tangent_solve(d->solver, false, d->right, d->correction, err));
    keel_axpy(d->size, -1, d->correction, next->at.unknowns);
    *energy = fabs(keel_dot(d->size, d->right, d->correction));
    return KEEL_OK;
}

/* Makes the last correction without the elements: their forces change by what then balances the equation. */
static void finish(keel_direct *d, keel_instant *next)
{
    double h = next->step;
    keel_axpy(d->size, -1, d->correction, next->at.unknowns);
    keel_axpy(d->size, -GAMMA / (BETA * h), d->correction, next->velocities);
    keel_axpy(d->size, -1 / (BETA * h * h), d->correction, next->accelerations);
    keel_sparse_multiply(d->op->pattern, d->motion->mass, next->accelerations, d->right);
    keel_sparse_multiply(d->op->pattern, d->damping, next->velocities, d->product);
    for (size_t i = 0; i < d->size; i++) {
        next->resistance[i] = (ALPHA * d->last->resistance[i] - d->right[i]) / (1 + ALPHA);
        next->residual[i] = next->resistance[i] - d->product[i];
    }
    keel_unknowns_expand(&d->op->body->unknowns, next->at.unknowns, 1, d->op->motions);
}

/* KEEL_ERR_ANALYSIS if it does not converge. */
static keel_status iterate(keel_direct *d, keel_instant *next, keel_error *err)
{
    /* The squares of the rate of convergence at which the tangent is renewed, and of a share of the held
     * motions that is lost in rounding. */
    static const double SLOW = 1e-3, ROUNDING = 1e-14;
    double own;
    KEEL_TRY(predict(d, next, &own, err));
    keel_nonlinear_begin(d->op, d->last->at.state, next->at.state);
    if (d->energy == 0) {
        keel_sparse_multiply(d->op->pattern, d->tangent, d->last->at.unknowns, d->product);
        d->energy = ROUNDING * fabs(keel_dot(d->size, d->product, d->last->at.unknowns));
    }
    double scale = fmax(d->energy, own), before = scale;
    bool wants_tangent = false;
    for (int iteration = 0; iteration < MOST_ITERATIONS && isfinite(scale); iteration++) {
        if (!evaluate(d, next, wants_tangent, false)) break;
        if (wants_tangent) KEEL_TRY(keel_direct_factor(d, next->step, err));
        balance(d, next);
        KEEL_TRY(keel_tangent_solve(d->solver, false, d->right, d->correction, err));
        double energy = fabs(keel_dot(d->size, d->right, d->correction));
        if (!isfinite(energy)) break;
        if (energy <= TOLERANCE * TOLERANCE * scale) {
            d->energy = scale;
            if (d->op->pattern->group && !evaluate(d, next, false, true)) break;
            finish(d, next);
            return KEEL_OK;
        }
        /* Half a correction breaks a cycle between yielding and unloading. */
        keel_axpy(d->size, wants_tangent && energy > before / 2 ? -0.5 : -1, d->correction,
                  next->at.unknowns);
        wants_tangent = !d->is_linear && energy > (iteration == 0 ? SLOW * SLOW : SLOW) * before;
        before = energy;
    }
    return keel_fail(err, KEEL_ERR_ANALYSIS, "equilibrium was not found");
}

/* A member that has yielded, and whose ends have moved this far apart, does not come back. */
static bool has_drifted(const keel_direct *d, const keel_nonlinear_element *own, const double *state)
{
    const keel_element *element = &own->element;
    if (!keel_section_is_member(element->section) || element->node_count != 2) return false;
    const double *near = d->op->motions + KEEL_DIRECTIONS * element->nodes[0],
                 *far = d->op->motions + KEEL_DIRECTIONS * element->nodes[1];
    double x = far[0] - near[0], y = far[1] - near[1], z = far[2] - near[2],
           limit = d->motion->history->collapse_drift * element->member.length;
    return x * x + y * y + z * z > limit * limit && keel_material_yields(&element->section->material) &&
           keel_nonlinear_has_history(own, state);
}

static bool has_collapsed(const keel_direct *d, const double *state)
{
    if (d->is_linear) return false;
    for (size_t i = 0; i < d->op->element_count; i++)
        if (has_drifted(d, &d->op->elements[i], state)) return true;
    return keel_nonlinear_damage(d->op, state, false, &(size_t){0},
                                 &(const keel_nonlinear_element *){NULL}) >= 1;
}

static bool reads_nodes(const keel_recovery *recovery)
{
    return recovery->output->kind == KEEL_OUTPUT_DISPLACEMENT && recovery->probe_count == 0;
}

static double read_nodes(keel_recovery *recovery, const double *motions)
{
    keel_recovery_read_nodes(recovery, motions);
    keel_recovery_make_relative(recovery, motions);
    return keel_output_reduce(recovery->output, recovery->place_count, recovery->readings, NULL);
}

double keel_direct_read(keel_direct *d, keel_recovery *recovery, const keel_equilibrium *at)
{
    if (!reads_nodes(recovery)) return keel_path_value(d->reader, recovery, at);
    keel_path_reader_move(d->reader, at);
    return read_nodes(recovery, d->reader->motions);
}

/* The operator must have been evaluated at `next`, last of all. */
static keel_status accept(keel_direct *d, keel_instant *next, keel_error *err)
{
    d->has_collapsed = has_collapsed(d, next->at.state);
    keel_buffer_append(&d->times, &next->time, sizeof next->time);
    for (size_t k = 0; k < d->recovery_count; k++) {
        keel_recovery *recovery = d->recoveries[k];
        double value = reads_nodes(recovery) ? read_nodes(recovery, d->op->motions)
                                             : keel_path_value(d->reader, recovery, &next->at);
        if (!isfinite(value))
            return keel_fail(err, KEEL_ERR_ANALYSIS, "output '%s' is not a number at time %g",
                             recovery->output->name, next->time);
        keel_buffer_append(&d->values, &value, sizeof value);
        for (size_t i = 0; i < KEEL_READINGS * recovery->place_count; i++)
            if (fabs(recovery->readings[i]) > d->largest[k]) d->largest[k] = fabs(recovery->readings[i]);
    }
    next->at.previous = &d->last->at;
    if (d->keeps_instants) keel_buffer_append(&d->instants, (const void *)&next, sizeof(keel_instant *));
    d->spare = d->keeps_instants ? make_instant(d) : d->last;
    d->last = next;
    return keel_arena_check(d->arena, err);
}

/* At the last instant. */
static void renew_tangent(keel_direct *d)
{
    keel_instant *next = d->spare;
    memcpy(next->at.unknowns, d->last->at.unknowns, d->size * sizeof(double));
    memcpy(next->at.factors, d->last->at.factors, d->op->body->structure->case_count * sizeof(double));
    keel_nonlinear_begin(d->op, d->last->at.state, next->at.state);
    evaluate(d, next, true, false);
    d->factored_step = 0;
}

/* Whether a disturbance would grow a millionfold within a time: it grows faster than exp(s t) where
 * s^2 M + s C + K has a negative eigenvalue. */
static keel_status grows_within(keel_direct *d, double time, bool *out, keel_error *err)
{
    double rate = log(1e6) / time;
    int negative = 0;
    keel_status status = factor(d, (1 + ALPHA) * rate * rate, (1 + ALPHA) * rate, &negative, err);
    *out = status == KEEL_OK && negative > 0;
    return status == KEEL_ERR_ANALYSIS ? KEEL_OK : status; /* a singular matrix is just at that rate */
}

/* A perfect column stays straight under any load, which no real one does: it has buckled once it has been
 * unstable for so long that any flaw would show. A structure with a flaw leaves the unstable state sooner. */
static keel_status check_stability(keel_direct *d, keel_error *err)
{
    double now = d->last->time;
    bool is_unstable;
    renew_tangent(d);
    KEEL_TRY(grows_within(d, d->motion->history->duration, &is_unstable, err));
    d->unstable_since = is_unstable ? fmin(d->unstable_since, now) : INFINITY;
    return d->unstable_since < now ? grows_within(d, now - d->unstable_since, &d->has_collapsed, err)
                                   : KEEL_OK;
}

/* One step to `time`, where amplitude k has factors[k * stride]; or as many shorter ones as it takes.
 * NOLINTNEXTLINE(misc-no-recursion): MOST_HALVINGS deep */
static keel_status advance(keel_direct *d, double time, double step, const double *factors, size_t stride,
                           int halvings, keel_error *err)
{
    const keel_time_history *history = d->motion->history;
    keel_instant *next = d->spare;
    next->time = time;
    next->step = step;
    memcpy(next->at.factors, d->last->at.factors, d->op->body->structure->case_count * sizeof(double));
    for (size_t k = 0; k < history->amplitude_count; k++)
        next->at.factors[history->amplitudes[k].load_case] = factors[k * stride];
    keel_status status = iterate(d, next, err);
    if (status != KEEL_ERR_ANALYSIS) return status == KEEL_OK ? accept(d, next, err) : status;
    if (halvings == MOST_HALVINGS)
        return keel_fail(err, KEEL_ERR_ANALYSIS,
                         "the time history does not converge at time %g, even in steps of %.2g; this does "
                         "not say that the structure collapses. A part without mass may have become a "
                         "mechanism: give it mass, damping or hardening",
                         d->last->time, step);
    double middle = time - step / 2, *halfway = KEEL_NEW(d->arena, double, history->amplitude_count);
    KEEL_TRY(keel_arena_check(d->arena, err));
    KEEL_TRY(keel_motion_factors(d->motion, 1, &middle, halfway, err));
    renew_tangent(d); /* the iteration may have left that of a state that is far off */
    KEEL_TRY(advance(d, middle, step / 2, halfway, 1, halvings + 1, err));
    return d->has_collapsed ? KEEL_OK : advance(d, time, step / 2, factors, stride, halvings + 1, err);
}

static keel_status begin(keel_direct *d, const keel_equilibrium *start, keel_error *err)
{
    KEEL_TRY(assemble(d, err));
    keel_instant *before = d->last = make_instant(d), *first = make_instant(d);
    if (!before || !first) return keel_fail(err, KEEL_ERR_SYSTEM, "there is no memory for a time history");
    if (start) {
        memcpy(first->at.unknowns, start->unknowns, d->size * sizeof(double));
        memcpy(first->at.factors, start->factors, d->op->body->structure->case_count * sizeof(double));
        memcpy(before->at.state, start->state, d->op->state_size * sizeof(double));
    }
    keel_nonlinear_begin(d->op, before->at.state, first->at.state);
    if (!evaluate(d, first, true, true))
        return keel_fail(err, KEEL_ERR_ANALYSIS,
                         "an element cannot be evaluated where the time history starts");
    d->factored_step = d->energy = 0;
    d->unstable_since = INFINITY;
    return accept(d, first, err);
}

keel_status keel_direct_run(keel_direct *d, keel_arena *arena, const keel_equilibrium *start, double step,
                            size_t steps, bool keeps_instants, keel_series *out, keel_error *err)
{
    /* A load that is there at once comes on in this share of a step, which gives the first accelerations. */
    static const double JUMP = 1.0 / 1024;
    size_t count = steps + 1, amplitudes = d->motion->history->amplitude_count;
    d->arena = arena;
    d->keeps_instants = keeps_instants;
    d->instants = d->times = d->values = (keel_buffer){.arena = arena};
    d->largest = KEEL_NEW(arena, double, d->recovery_count);
    double *times = KEEL_NEW(arena, double, count), *factors = KEEL_NEW(arena, double, (amplitudes * count));
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(begin(d, start, err));
    for (size_t n = 0; n < count; n++) times[n] = (double)n * step;
    KEEL_TRY(keel_motion_factors(d->motion, count, times, factors, err));
    bool jumps = false;
    for (size_t k = 0; k < amplitudes; k++) jumps |= factors[k * count] != 0;
    times[0] = JUMP * step;
    KEEL_TRY(keel_motion_factors(d->motion, count, times, factors, err));
    for (size_t n = !jumps; n < count && !d->has_collapsed; n++) {
        KEEL_TRY(advance(d, times[n], n > 1 ? step : times[n] - d->last->time, factors + n, count, 0, err));
        if (d->op->body->structure->is_large && !d->has_collapsed &&
            (n % STEPS_PER_CHECK == 0 || isfinite(d->unstable_since)))
            KEEL_TRY(check_stability(d, err));
    }
    count = d->times.size / sizeof(double);
    *out = (keel_series){.count = count,
                         .stride = count,
                         .times = d->times.data,
                         .largest = d->largest,
                         .values = KEEL_NEW(arena, double, d->recovery_count *count),
                         .has_collapsed = d->has_collapsed};
    KEEL_TRY(keel_arena_check(arena, err));
    keel_transpose(count, d->recovery_count, d->values.data, d->recovery_count, out->values, count);
    return KEEL_OK;
}
