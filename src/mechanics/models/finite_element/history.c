/* The step is halved, and the modes doubled, until the outputs of a trial stay. All points then share them,
 * so that the outputs are smooth; a point whose series prove rougher than the trial's is run again in shorter
 * steps. */
#include "mechanics/models/finite_element/history.h"

#include <math.h>

#include "mechanics/transient/direct.h"
#include "mechanics/transient/modal.h"
#include "mechanics/transient/series.h"
#include "numeric/dense.h"

enum { LEAST_STEPS = 100, FIRST_MODES = 6, MOST_MODES = 200 };
static const double MOST_STEPS = 1e6;

typedef struct {
    double step;
    int modes; /* 0 for direct integration */
} resolution;

struct keel_history {
    keel_arena *arena;
    keel_dynamics *dynamics;
    const keel_time_history *given;
    keel_paths *paths, own_paths; /* the second for the direct integration of a linear model */
    size_t output_count, row_count;
    keel_recovery *recoveries, **rows; /* by output, and by series */
    size_t *row_of;

    keel_motion motion; /* made on first use, like the next two */
    keel_modal *modal;
    keel_direct *direct;

    bool is_settled;
    resolution settled;
    double *roughness; /* by row, of the trial */

    /* At the point. */
    const double *point;
    size_t input_count;
    bool wants_gradients;
    const keel_equilibrium *start;
    resolution used;
    keel_arena *run_arena;
    keel_series series;
};

keel_status keel_history_create(keel_dynamics *dynamics, keel_paths *paths, keel_recovery *recoveries,
                                size_t output_count, keel_history **out, keel_error *err)
{
    keel_arena *arena = dynamics->statics->arena;
    *out = NULL;
    if (!dynamics->statics->body->structure->history) return KEEL_OK;
    keel_history draft = {.arena = arena,
                          .dynamics = dynamics,
                          .given = dynamics->statics->body->structure->history,
                          .paths = paths,
                          .own_paths = {.statics = dynamics->statics},
                          .output_count = output_count,
                          .recoveries = recoveries,
                          .rows = KEEL_NEW(arena, keel_recovery *, output_count),
                          .row_of = KEEL_NEW(arena, size_t, output_count),
                          .roughness = KEEL_NEW(arena, double, output_count)};
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < output_count; i++) {
        if (!recoveries[i].output->is_in_time) continue;
        if (recoveries[i].output->element == 0) draft.rows[draft.row_count++] = &recoveries[i];
        draft.row_of[i] = draft.row_count - 1;
    }
    if (draft.row_count == 0) return KEEL_OK;
    *out = keel_copy(arena, &draft, 1, sizeof draft);
    KEEL_TRY(keel_arena_check(arena, err));
    if (!paths) (*out)->paths = &(*out)->own_paths;
    return KEEL_OK;
}

static keel_status open_point(keel_history *h, const double *point, size_t input_count, bool wants_gradients,
                              keel_error *err)
{
    h->point = point;
    h->input_count = input_count;
    h->wants_gradients = wants_gradients;
    if (h->motion.arena) return KEEL_OK;
    KEEL_TRY(keel_motion_create(h->arena, h->dynamics, &h->motion, err));
    if (h->paths != &h->own_paths) return KEEL_OK;
    return keel_modal_create(h->arena, &h->motion, h->rows, h->row_count, &h->modal, err);
}

static size_t step_count(const keel_history *h, double step)
{
    return (size_t)fmax(ceil(h->given->duration / step - 1e-6), 2);
}

static keel_status integrate(keel_history *h, keel_arena *arena, double step, keel_series *out,
                             keel_error *err)
{
    if (h->paths == &h->own_paths) KEEL_TRY(keel_paths_move(h->paths, h->wants_gradients, err));
    if (!h->direct)
        KEEL_TRY(keel_direct_create(h->arena, &h->motion, &h->paths->reader, h->rows, h->row_count,
                                    &h->direct, err));
    h->start = NULL;
    if (h->given->held_case != KEEL_NONE) {
        const keel_path_end *end;
        KEEL_TRY(keel_paths_end(h->paths,
                                &(keel_output){.load_case = h->given->held_case, .preload = KEEL_NONE}, &end,
                                &(bool){false}, err));
        *out = (keel_series){.has_collapsed = true};
        if (end->ending != KEEL_PATH_REACHED) return KEEL_OK;
        h->start = end->low;
    }
    return keel_direct_run(h->direct, arena, h->start, step, step_count(h, step), h->wants_gradients, out,
                           err);
}

static keel_status follow(keel_history *h, keel_arena *arena, resolution at, keel_series *out,
                          keel_error *err)
{
    KEEL_TRY(keel_motion_move(&h->motion, h->point, h->input_count, at.modes, err));
    return at.modes > 0 ? keel_modal_run(h->modal, arena, at.step, step_count(h, at.step), out, err)
                        : integrate(h, arena, at.step, out, err);
}

static keel_instants instants_of(const keel_history *h, const keel_series *series, size_t output,
                                 bool by_modes)
{
    return keel_series_find(series, h->row_of[output], h->recoveries[output].output, h->given->duration,
                            by_modes);
}

/* Of a series; an output that stays in place but for rounding has the size of its value. One that is zero by
 * symmetry holds only the rounding of the components beside it. */
static double size_of(const keel_series *series, size_t row)
{
    double rounding = series->largest ? 1e-7 * series->largest[row] : 0;
    return fmax(fmax(keel_series_range(series, row), rounding),
                1e-4 * fabs(series->values[row * series->stride]));
}

static bool agree(const keel_history *h, const keel_series *coarse, const keel_series *fine, bool by_modes)
{
    /* The error of a method of the second order is 4/3 of the change. Modes are cheap, and are held to a
     * fifth. One peak may agree by chance, so the whole series must be near too. */
    static const double WHOLE_SERIES = 16;
    double tolerance = h->given->tolerance * (by_modes ? 0.2 : 0.75);
    if (coarse->has_collapsed || fine->has_collapsed) return coarse->has_collapsed == fine->has_collapsed;
    for (size_t i = 0; i < h->output_count; i++) {
        const keel_output *output = h->recoveries[i].output;
        if (!output->is_in_time) continue;
        size_t row = h->row_of[i];
        keel_instants one = instants_of(h, coarse, i, by_modes), other = instants_of(h, fine, i, by_modes);
        double allowed = tolerance * size_of(fine, row);
        if (fabs(keel_series_value(coarse, row, &one) - keel_series_value(fine, row, &other)) > allowed)
            return false;
        if (output->element == 0 && keel_series_distance(coarse, fine, row) > WHOLE_SERIES * allowed)
            return false;
    }
    return true;
}

static resolution first_resolution(const keel_history *h, bool by_modes)
{
    static const double MOST_FIRST_STEPS = 1e5;
    const keel_time_history *given = h->given;
    double step = INFINITY;
    for (size_t k = 0; k < given->amplitude_count; k++) step = fmin(step, given->amplitudes[k].spacing);
    step = isinf(step) ? given->duration / (2 * LEAST_STEPS + 1)
                       : fmax(step, given->duration / MOST_FIRST_STEPS);
    while (step * LEAST_STEPS > given->duration) step /= 2;
    return (resolution){.step = given->step > 0 ? given->step : step, .modes = by_modes ? FIRST_MODES : 0};
}

/* Follows the history at `finer` too, and goes on to that unless the two agree. */
static keel_status try_finer(keel_history *h, resolution finer, bool *is_enough, keel_error *err)
{
    keel_arena *arena = keel_arena_child(h->arena);
    keel_series series;
    keel_status status = follow(h, arena, finer, &series, err);
    bool agrees = status == KEEL_OK && agree(h, &h->series, &series, finer.modes > 0);
    keel_arena_destroy(status != KEEL_OK || agrees ? arena : h->run_arena);
    if (status != KEEL_OK || agrees) return status;
    h->run_arena = arena;
    h->series = series;
    h->used = finer;
    *is_enough = false;
    return KEEL_OK;
}

static keel_status run_at(keel_history *h, resolution at, keel_error *err)
{
    keel_arena_destroy(h->run_arena);
    h->run_arena = keel_arena_child(h->arena);
    h->used = at;
    return follow(h, h->run_arena, at, &h->series, err);
}

/* Leaves the resolution in h->used, and its series in h->series. */
static keel_status refine(keel_history *h, keel_error *err)
{
    KEEL_TRY(run_at(h, first_resolution(h, h->modal != NULL), err));
    for (bool is_enough = false; !is_enough;) {
        is_enough = true;
        if (h->used.modes > 0 && h->used.modes < h->motion.body->unknowns.count)
            KEEL_TRY(try_finer(h, (resolution){.step = h->used.step, .modes = 2 * h->used.modes}, &is_enough,
                               err));
        if (h->used.modes > MOST_MODES) KEEL_TRY(run_at(h, first_resolution(h, false), err));
        if (!is_enough || h->given->step > 0) continue;
        if (h->given->duration / h->used.step > MOST_STEPS / 2)
            return keel_fail(err, KEEL_ERR_ANALYSIS,
                             "the outputs of the time history still change at %zu steps; add damping, "
                             "shorten its 'duration', raise its 'tolerance', or fix its 'step'",
                             step_count(h, h->used.step));
        KEEL_TRY(
            try_finer(h, (resolution){.step = h->used.step / 2, .modes = h->used.modes}, &is_enough, err));
    }
    return KEEL_OK;
}

/* At their means the terms of a process give no load at all, so the trial draws them. */
static void draw_terms(const keel_time_history *given, double *point)
{
    for (size_t k = 0; k < given->amplitude_count; k++)
        for (size_t i = 0; i < given->amplitudes[k].term_count; i++) {
            double uniform;
            keel_solver_noise(1 + k + given->amplitude_count * i, 1, &uniform);
            point[given->amplitudes[k].normals[i].input] = sqrt(3) * uniform;
        }
}

keel_status keel_history_settle(keel_history *h, const double *nominal, size_t input_count, keel_error *err)
{
    enum { MOST_WEAKENINGS = 6 };
    if (h->is_settled) return KEEL_OK;
    double *point = keel_copy(h->arena, nominal, input_count, sizeof *point);
    KEEL_TRY(keel_arena_check(h->arena, err));
    draw_terms(h->given, point);
    KEEL_TRY(open_point(h, point, input_count, false, err));
    if (h->given->step > 0 && !h->modal) {
        h->settled = first_resolution(h, false);
        h->is_settled = true;
        return KEEL_OK;
    }
    keel_status status = refine(h, err);
    /* A trial that collapses says nothing of the error. */
    for (int i = 0; status == KEEL_OK && h->series.has_collapsed && i < MOST_WEAKENINGS; i++) {
        h->motion.load_scale /= 2;
        status = refine(h, err);
    }
    h->motion.load_scale = 1;
    KEEL_TRY(status);
    for (size_t row = 0; !h->series.has_collapsed && row < h->row_count; row++) {
        h->is_settled |=
            keel_series_range(&h->series, row) == size_of(&h->series, row) && size_of(&h->series, row) > 0;
        h->roughness[row] = keel_series_roughness(&h->series, row);
    }
    h->settled = h->used;
    return KEEL_OK;
}

static bool is_rough(const keel_history *h)
{
    /* The error goes as the roughness, which at 60 steps a period is too small to matter. */
    static const double MARGIN = 2.5, SMOOTH = 0.01;
    for (size_t row = 0; h->given->step == 0 && !h->series.has_collapsed && row < h->row_count; row++)
        if (keel_series_roughness(&h->series, row) > fmax(MARGIN * h->roughness[row], SMOOTH) &&
            keel_series_range(&h->series, row) == size_of(&h->series, row))
            return true;
    return false;
}

keel_status keel_history_run(keel_history *h, const double *point, size_t input_count, bool wants_gradients,
                             keel_error *err)
{
    enum { MOST_HALVINGS = 4 };
    KEEL_TRY(open_point(h, point, input_count, wants_gradients, err));
    if (!h->is_settled) {
        KEEL_TRY(refine(h, err));
        return run_at(h, h->used, err);
    }
    KEEL_TRY(run_at(h, h->settled, err));
    for (int i = 0; i < MOST_HALVINGS && is_rough(h); i++)
        KEEL_TRY(run_at(h, (resolution){.step = h->used.step / 2, .modes = h->used.modes}, err));
    return KEEL_OK;
}

keel_status keel_history_output(keel_history *h, size_t output, double *value, double *gradient,
                                keel_error *err)
{
    *value = h->recoveries[output].output->over_time == KEEL_TAKE_MIN ? -INFINITY : INFINITY;
    if (h->series.has_collapsed) return KEEL_OK;
    size_t row = h->row_of[output];
    keel_instants instants = instants_of(h, &h->series, output, h->used.modes > 0);
    *value = keel_series_value(&h->series, row, &instants);
    if (!gradient) return KEEL_OK;
    keel_arena *arena = keel_arena_child(h->run_arena);
    keel_path path = {.newton = h->paths->newton, .arena = arena, .keeps_states = true};
    KEEL_TRY(h->used.modes > 0 ? keel_modal_gradient(h->modal, arena, row, &instants, gradient, err)
                               : keel_direct_gradient(h->direct, &path, h->paths->adjoint, h->start, row,
                                                      &instants, gradient, err));
    keel_arena_destroy(arena);
    return keel_all_finite(h->input_count, gradient)
               ? KEEL_OK
               : keel_fail(err, KEEL_ERR_ANALYSIS, "the gradient of the time history is not a number");
}

double keel_history_work(const keel_history *h)
{
    static const double MODES_PER_UNKNOWN = 100;
    resolution at = h->is_settled ? h->settled : first_resolution(h, false);
    double unknowns = h->dynamics->statics->body->unknowns.count;
    return (double)step_count(h, at.step) *
           (at.modes > 0 ? fmin(at.modes, unknowns) / MODES_PER_UNKNOWN : unknowns);
}

void keel_history_write_curves(const keel_history *h, keel_value *curves)
{
    const keel_series *series = &h->series;
    for (size_t row = 0; row < h->row_count && series->count > 0; row++) {
        const keel_output *output = h->rows[row]->output;
        keel_value *curve = keel_map(curves, output->shape ? output->shape->name : output->name);
        keel_set_text(curve, "ending", series->has_collapsed ? "collapse" : "carried");
        keel_set_reals(curve, "time", series->times, series->count, 0);
        keel_set_reals(curve, "value", series->values + row * series->stride, series->count, 0);
    }
}

void keel_history_describe(const keel_history *h, keel_value *out)
{
    size_t terms = 0;
    for (size_t k = 0; k < h->given->amplitude_count; k++) terms += h->given->amplitudes[k].term_count;
    keel_set_real(out, "duration", h->given->duration);
    if (terms > 0) keel_set_integer(out, "process_terms", (int64_t)terms);
    if (!h->is_settled) return;
    keel_set_text(out, "integration", h->settled.modes > 0 ? "modal" : "direct");
    keel_set_real(out, "time_step", h->settled.step);
    if (h->settled.modes > 0)
        keel_set_integer(out, "modes", (int64_t)fmin(h->settled.modes, h->motion.body->unknowns.count));
}
