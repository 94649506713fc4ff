/* Fitting the members of an event, each in the space and on the directions that suit it. */
#include "surrogate/kriging/belief.h"

#include <math.h>
#include <string.h>

#include "engine/tasks.h"
#include "numeric/dense.h"

enum { FEWEST_RUNS = 3 }; /* a mean and a variance, with one run left out */
enum { BLOCK = KEEL_BELIEF_BLOCK };
static const double SPACE_PENALTY = 3; /* another space must predict the runs twenty times as well */

const keel_datatype keel_output_memory_type =
    KEEL_STRUCT(keel_output_memory, KEEL_NESTED(keel_output_memory, tuning, &keel_tuning_type),
                KEEL_MEMBERS(keel_output_memory, space, gradients, surprise, evidence));

/* The result of fitting one member in one space. Plain data, followed by a residual for each run. */
typedef struct {
    keel_tuning tuning;
    double score;
} candidate;

typedef struct {
    keel_belief *belief;
    size_t first;            /* of the members that are being fitted */
    const double *distances; /* the values of the member that stands for collapse */
} fitting;

static size_t collapse_output(const keel_belief *belief)
{
    return belief->runs->surface->output_count;
}

static double value_of(const fitting *self, size_t output, size_t run)
{
    return self->distances && output == collapse_output(self->belief)
               ? self->distances[run]
               : keel_run_values(self->belief->runs, run)[output];
}

static size_t count_values(const fitting *self, size_t output)
{
    size_t count = 0;
    for (size_t i = 0; i < keel_runs_count(self->belief->runs); i++)
        count += isfinite(value_of(self, output, i)) != 0;
    return count;
}

static keel_status open_fit(keel_arena *arena, const fitting *self, size_t output, keel_space space,
                            keel_output_fit *fit, keel_error *err)
{
    const keel_belief *belief = self->belief;
    const keel_evidence *evidence = belief->evidence;
    size_t dimension = belief->runs->surface->dimension, count = count_values(self, output);
    bool is_collapse = output == collapse_output(belief);
    fit->space = space;
    KEEL_TRY(keel_slopes_span(arena, &evidence->slopes, space, is_collapse ? self->first : 1,
                              is_collapse ? belief->members : &output, &fit->subspace, err));
    double *u = KEEL_NEW(arena, double, 2 * count * dimension);
    double *g = KEEL_NEW(arena, double, count);
    double *rows = KEEL_NEW(arena, double, (count * keel_subspace_stride(&fit->subspace)));
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0, kept = 0; kept < count; i++) {
        if (!isfinite(value_of(self, output, i))) continue;
        memcpy(u + kept * dimension, keel_run_point(belief->runs, i), dimension * sizeof *u);
        g[kept++] = value_of(self, output, i);
    }
    keel_spaces_map(&evidence->spaces, space, count, u, u + count * dimension);
    keel_subspace_rows(&fit->subspace, count, u + count * dimension, rows);
    keel_free(u);
    return keel_gp_create_reduced(arena, fit->subspace.rank, fit->subspace.basis ? dimension : 0, count, rows,
                                  g, &fit->process, err);
}

/* The other spaces are tried whenever the forms of the covariance are, and after a new gradient. */
static keel_status fit_candidate(void *context, uint64_t index, void *result, keel_error *err)
{
    const fitting *self = context;
    const keel_belief *belief = self->belief;
    size_t output = belief->members[self->first + index / KEEL_SPACE_COUNT];
    keel_space space = (keel_space)(index % KEEL_SPACE_COUNT);
    const keel_output_memory *memory = belief->fits[output].memory;
    candidate *out = result;
    bool has_turned = memory->gradients != (int64_t)keel_slopes_count(&belief->evidence->slopes);
    bool compares = keel_gp_compares(&memory->tuning, count_values(self, output));
    bool is_current = space == memory->space;
    out->score = INFINITY;
    if (!is_current && !(belief->evidence->spaces.is_distinct[space] && (has_turned || compares)))
        return KEEL_OK;
    keel_arena *arena = keel_arena_child(belief->arena);
    keel_output_fit fit;
    KEEL_TRY(open_fit(arena, self, output, space, &fit, err));
    out->tuning = memory->tuning;
    if (has_turned || (!is_current && fit.subspace.basis)) { /* its directions are not those of the tuning */
        memset(out->tuning.forms, 0, sizeof out->tuning.forms);
        out->tuning.best %= KEEL_CORRELATION_COUNT;
    }
    bool adapts = !is_current || (has_turned && !compares);
    KEEL_TRY((adapts ? keel_gp_adapt : keel_gp_fit)(arena, &fit.process, &out->tuning, err));
    if (!compares) out->tuning.compared_at = memory->tuning.compared_at;
    keel_gp_leave_one_out(&fit.process, (double *)(out + 1), &out->score);
    out->score = fmin(out->score + (is_current ? 0 : SPACE_PENALTY), 1e300);
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static keel_status adopt(const fitting *self, size_t output, keel_space space, const candidate *best,
                         keel_error *err)
{
    keel_belief *belief = self->belief;
    keel_output_fit *fit = &belief->fits[output];
    fit->memory->tuning = best->tuning;
    fit->memory->space = space;
    fit->memory->gradients = (int64_t)keel_slopes_count(&belief->evidence->slopes);
    fit->inflation = sqrt(fmax(1, fit->memory->surprise));
    fit->residuals = KEEL_NEW(belief->arena, double, keel_runs_count(belief->runs));
    KEEL_TRY(open_fit(belief->arena, self, output, space, fit, err));
    const double *residual = (const double *)(best + 1);
    for (size_t i = 0; i < keel_runs_count(belief->runs); i++)
        fit->residuals[i] = isfinite(value_of(self, output, i)) ? *residual++ : NAN;
    return keel_gp_restore(&fit->process, &best->tuning, err);
}

/* Room for a block of points in each of their forms, a score of each output, and the process's own work. */
static keel_status reserve_work(keel_belief *belief, keel_error *err)
{
    size_t most = 0;
    for (size_t m = 0; m < belief->member_count; m++) {
        const keel_gp *gp = &belief->fits[belief->members[m]].process;
        size_t own = BLOCK * gp->stride + keel_gp_work_size(gp, BLOCK);
        most = own > most ? own : most;
    }
    keel_free(belief->work);
    belief->work = KEEL_NEW(belief->arena, double,
                            most + BLOCK * (belief->runs->surface->dimension + collapse_output(belief) + 2));
    return keel_arena_check(belief->arena, err);
}

static keel_status fit_members(fitting *self, keel_error *err)
{
    keel_belief *belief = self->belief;
    size_t count = belief->member_count - self->first;
    const keel_datatype *type =
        KEEL_RECORD(belief->arena, {"tuning", &keel_tuning_type, 1}, {"score", &keel_double_type, 1},
                    {"residuals", &keel_double_type, keel_runs_count(belief->runs)});
    KEEL_TRY(keel_arena_check(belief->arena, err));
    char *results = keel_alloc(belief->arena, count * KEEL_SPACE_COUNT, type->size);
    KEEL_TRY(keel_arena_check(belief->arena, err));
    keel_tasks tasks = {.label = "kriging fits",
                        .count = count * KEEL_SPACE_COUNT,
                        .result_size = type->size,
                        .result_type = type,
                        .run = fit_candidate,
                        .context = self};
    KEEL_TRY(keel_tasks_map(belief->runs->surface->analysis, &tasks, results, err));
    for (size_t m = 0; m < count; m++) {
        const candidate *best = NULL;
        keel_space best_space = KEEL_SPACE_STANDARD;
        for (keel_space space = 0; space < KEEL_SPACE_COUNT; space++) {
            const candidate *own = (const void *)(results + (m * KEEL_SPACE_COUNT + space) * type->size);
            if (best && own->score >= best->score) continue;
            best = own;
            best_space = space;
        }
        KEEL_TRY(adopt(self, belief->members[self->first + m], best_space, best, err));
    }
    keel_free(results);
    double *origin = KEEL_NEW(belief->arena, double, belief->runs->surface->dimension);
    KEEL_TRY(reserve_work(belief, err));
    for (size_t m = self->first; m < belief->member_count; m++) {
        double *margin = &belief->fits[belief->members[m]].margin;
        keel_belief_predict(belief, belief->members[m], 1, origin, margin, NULL);
        *margin = fabs(*margin);
    }
    return KEEL_OK;
}

bool keel_belief_collapses(const keel_belief *belief, const double *values)
{
    bool lacks_value = false;
    for (size_t m = 0; m < belief->member_count && belief->members[m] != collapse_output(belief); m++)
        lacks_value |= isinf(values[belief->members[m]]) != 0;
    return lacks_value && keel_system_value(belief->event, values, 1) <= 0;
}

static bool has_collapsed(const keel_belief *belief, size_t run)
{
    return keel_belief_collapses(belief, keel_run_values(belief->runs, run));
}

/* The least distance of a run from an edge, negative behind it; infinite without edges. */
static double edge_distance(const keel_belief *belief, size_t run)
{
    const keel_buffer *edges = &belief->evidence->edges;
    size_t dimension = belief->subspace.dimension;
    double least = INFINITY;
    for (size_t at = 0; at < edges->size / sizeof(double); at += dimension + 1) {
        const double *plane = (const double *)edges->data + at;
        least = fmin(least, plane[dimension] - keel_dot(dimension, plane, keel_run_point(belief->runs, run)));
    }
    return least;
}

/* Marks as void the runs that collapsed where the members do not surely fail. True if one of them lies
 * behind an edge or no farther from the subspace than samples are, so that the boundary of that region can be
 * learnt in it. */
static bool find_unexplained_collapse(keel_belief *belief, double *coordinates)
{
    const double sure = -2;
    size_t rest = belief->subspace.dimension - belief->subspace.rank;
    double usual = (double)rest + 4 * sqrt(2 * (double)rest);
    const double turn = 0.1; /* three times the error of an edge's normal */
    double nearest = INFINITY;
    bool is_near = false;
    for (size_t i = 0; i < keel_runs_count(belief->runs); i++) {
        if (!has_collapsed(belief, i)) continue;
        double score = 0;
        size_t deciding = 0;
        keel_belief_scores(belief, 1, keel_run_point(belief->runs, i), &score, &deciding);
        if (score <= sure) continue;
        belief->is_void[i] = true;
        double radius = keel_norm(belief->subspace.dimension, keel_run_point(belief->runs, i));
        bool has_edge = edge_distance(belief, i) <= turn * radius;
        if (score > 0 && !has_edge && radius < nearest) {
            nearest = radius;
            belief->loose_collapse = i;
        }
        is_near |= has_edge || keel_subspace_project(&belief->subspace, keel_run_point(belief->runs, i),
                                                     coordinates) <= usual;
    }
    return is_near;
}

/* A collapse has no value to fit. Its stand-in is the distance to the nearest run of the other kind, negative
 * inside the region, which tends to the distance from its boundary as runs gather there, or the distance to
 * an edge if that is less. */
static keel_status learn_collapse(keel_belief *belief, size_t index, keel_error *err)
{
    size_t count = keel_runs_count(belief->runs), rank = belief->subspace.rank;
    double *points = KEEL_NEW(belief->arena, double, (count * rank));
    double *distances = KEEL_NEW(belief->arena, double, count);
    bool *is_inside = KEEL_NEW(belief->arena, bool, count);
    KEEL_TRY(keel_arena_check(belief->arena, err));
    if (!find_unexplained_collapse(belief, points)) return KEEL_OK;
    for (size_t i = 0; i < count; i++) {
        keel_subspace_project(&belief->subspace, keel_run_point(belief->runs, i), points + i * rank);
        is_inside[i] = has_collapsed(belief, i);
        belief->is_void[i] &= !is_inside[i];
    }
    for (size_t i = 0; i < count; i++) {
        double least = fabs(edge_distance(belief, i));
        for (size_t k = 0; k < count; k++)
            if (is_inside[k] != is_inside[i] && !isnan(belief->outcomes[k]))
                least = fmin(least, keel_distance(rank, points + i * rank, points + k * rank));
        distances[i] = isnan(belief->outcomes[i]) ? NAN : is_inside[i] ? -least : least;
    }
    fitting self = {.belief = belief, .first = belief->member_count, .distances = distances};
    size_t output = collapse_output(belief);
    belief->members[belief->member_count++] = output;
    belief->fits[output].memory = &belief->evidence->memories[output + index];
    KEEL_TRY(fit_members(&self, err));
    belief->learns_collapse = true;
    return KEEL_OK;
}

static keel_status require_values(const fitting *self, size_t output, keel_error *err)
{
    const keel_runs *runs = self->belief->runs;
    for (size_t i = 0; i < keel_runs_count(runs) && count_values(self, output) < FEWEST_RUNS; i++)
        if (!isfinite(value_of(self, output, i)))
            return keel_surface_fail(runs->surface, output, keel_run_point(runs, i), err);
    return KEEL_OK;
}

keel_status keel_belief_create(keel_arena *arena, keel_evidence *evidence, const keel_system *event,
                               size_t index, keel_belief *out, keel_error *err)
{
    const keel_runs *runs = &evidence->runs;
    size_t outputs = runs->surface->output_count, count = keel_runs_count(runs);
    *out = (keel_belief){.arena = arena,
                         .evidence = evidence,
                         .runs = runs,
                         .event = event,
                         .loose_collapse = SIZE_MAX,
                         .members = KEEL_NEW(arena, size_t, outputs + 1),
                         .fits = KEEL_NEW(arena, keel_output_fit, outputs + 1),
                         .outcomes = KEEL_NEW(arena, double, count),
                         .is_void = KEEL_NEW(arena, bool, count)};
    KEEL_TRY(keel_arena_check(arena, err));
    fitting self = {.belief = out};
    for (size_t m = 0; m < event->starts[event->set_count]; m++) {
        size_t output = event->members[m];
        if (out->fits[output].memory) continue;
        KEEL_TRY(require_values(&self, output, err));
        out->fits[output].memory = &evidence->memories[output];
        out->members[out->member_count++] = output;
    }
    for (size_t i = 0; i < count; i++) {
        out->outcomes[i] = keel_system_value(event, keel_run_values(runs, i), 1);
        out->is_void[i] = isnan(out->outcomes[i]);
        out->failed_runs += out->is_void[i];
        out->failures += out->outcomes[i] <= 0;
    }
    KEEL_TRY(keel_slopes_span(arena, &evidence->slopes, KEEL_SPACE_STANDARD, out->member_count, out->members,
                              &out->subspace, err));
    KEEL_TRY(fit_members(&self, err));
    if (keel_analysis_may_collapse(runs->surface->analysis)) KEEL_TRY(learn_collapse(out, index, err));
    for (size_t i = 0; i < count; i++) out->void_runs += out->is_void[i];
    return KEEL_OK;
}

static double *mapped_points(const keel_belief *belief)
{
    return belief->work + BLOCK * (collapse_output(belief) + 2);
}

static void predict_mapped(const keel_belief *belief, const keel_output_fit *fit, size_t count, double *mean,
                           double *deviation)
{
    double *rows = mapped_points(belief) + BLOCK * belief->runs->surface->dimension;
    keel_subspace_rows(&fit->subspace, count, mapped_points(belief), rows);
    keel_gp_predict(&fit->process, count, rows, mean, deviation, rows + BLOCK * fit->process.stride);
}

void keel_belief_predict(const keel_belief *belief, size_t output, size_t count, const double *u,
                         double *mean, double *deviation)
{
    const keel_output_fit *fit = &belief->fits[output];
    keel_spaces_map(&belief->evidence->spaces, fit->space, count, u, mapped_points(belief));
    predict_mapped(belief, fit, count, mean, deviation);
}

double keel_belief_error(const keel_belief *belief, size_t output, const double *u, const double *values)
{
    if (output == collapse_output(belief) || !isfinite(values[output])) return NAN;
    double mean = 0, deviation = 0;
    keel_belief_predict(belief, output, 1, u, &mean, &deviation);
    return (keel_warp_apply(belief->fits[output].process.covariance.warp, values[output]) - mean) / deviation;
}

/* From a number for each member, BLOCK apart. */
static double combine_members(const keel_belief *belief, const double *values)
{
    double value = keel_system_value(belief->event, values, BLOCK);
    return belief->learns_collapse ? fmin(value, values[collapse_output(belief) * BLOCK]) : value;
}

/* The score of an event is that of its deciding member (Yun et al., 2019). */
void keel_belief_scores(const keel_belief *belief, size_t count, const double *u, double *scores,
                        size_t *deciding)
{
    double *deviations = belief->work + BLOCK * (collapse_output(belief) + 1);
    for (size_t m = 0; m < belief->member_count; m++) {
        size_t output = belief->members[m];
        double *own = belief->work + output * BLOCK;
        keel_belief_predict(belief, output, count, u, own, deviations);
        for (size_t i = 0; i < count; i++) own[i] /= belief->fits[output].inflation * deviations[i];
    }
    for (size_t i = 0; i < count; i++) {
        scores[i] = combine_members(belief, belief->work + i);
        deciding[i] = belief->members[0];
        for (size_t m = 1; m < belief->member_count; m++)
            if (belief->work[belief->members[m] * BLOCK + i] == scores[i]) deciding[i] = belief->members[m];
    }
}

double keel_belief_sign_at(const keel_belief *belief, const double *x)
{
    for (size_t m = 0; m < belief->member_count; m++) {
        const keel_output_fit *fit = &belief->fits[belief->members[m]];
        keel_spaces_map_values(&belief->evidence->spaces, fit->space, x, mapped_points(belief));
        predict_mapped(belief, fit, 1, belief->work + belief->members[m] * BLOCK, NULL);
    }
    return combine_members(belief, belief->work);
}
