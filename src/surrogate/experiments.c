#include "surrogate/experiments.h"

#include <math.h>
#include <string.h>

#include "engine/stored.h"
#include "numeric/dense.h"

const keel_option keel_validation_options[] = {
    {"validation", KEEL_OPTION_INTEGER, "0",
     "random runs, besides max_calls, that are kept out of the fit and give q2_validation", 0, 0, 1e6},
    {0}};

keel_status keel_latin_complete(keel_arena *arena, keel_stream stream, size_t dimension, size_t inherited,
                                size_t count, double *rows, keel_error *err)
{
    size_t *strata = KEEL_NEW(arena, size_t, count);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_rng rng = {stream, 0};
    for (size_t j = 0; j < dimension; j++) {
        memset(strata, 0, count * sizeof *strata);
        for (size_t i = 0; i < inherited; i++)
            strata[(size_t)fmin(fmax(rows[i * dimension + j] * (double)count, 0), (double)count - 1)] = 1;
        size_t vacant = 0;
        for (size_t s = 0; s < count; s++)
            if (!strata[s]) strata[vacant++] = s;
        for (size_t i = inherited; i < count; i++) {
            size_t pick = keel_rng_below(&rng, vacant);
            rows[i * dimension + j] = ((double)strata[pick] + keel_rng_uniform(&rng)) / (double)count;
            strata[pick] = strata[--vacant];
        }
    }
    keel_free(strata);
    return KEEL_OK;
}

static size_t width_of(const keel_runs *runs)
{
    return runs->surface->dimension + runs->surface->output_count;
}

keel_kept keel_runs_kept(keel_runs *runs)
{
    return KEEL_KEEP_BUFFER("runs", &runs->rows, width_of(runs), &keel_double_type);
}

size_t keel_runs_count(const keel_runs *runs)
{
    return runs->rows.size / (width_of(runs) * sizeof(double));
}

const double *keel_run_point(const keel_runs *runs, size_t index)
{
    return (const double *)runs->rows.data + index * width_of(runs);
}

const double *keel_run_values(const keel_runs *runs, size_t index)
{
    return keel_run_point(runs, index) + runs->surface->dimension;
}

bool keel_analysis_may_collapse(const keel_analysis *analysis)
{
    for (size_t m = 0; m < analysis->problem->model_count; m++) {
        const keel_model *model = &analysis->problem->models[m].model;
        for (size_t k = 0; model->is_lost_in_collapse && k < model->output_count; k++)
            if (model->is_lost_in_collapse[k]) return true;
    }
    return analysis->collapses != NULL;
}

keel_status keel_runs_add(keel_runs *runs, size_t count, const double *u, bool tentative, keel_error *err)
{
    keel_surface *surface = runs->surface;
    keel_analysis *analysis = surface->analysis;
    double *g = KEEL_NEW(analysis->arena, double, (count * surface->output_count));
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    bool was_bounding = analysis->bound_failures;
    analysis->bound_failures |= tentative;
    keel_status status = keel_surface_evaluate(surface, count, u, g, err);
    analysis->bound_failures = was_bounding;
    KEEL_TRY(status);
    for (size_t i = 0; i < count; i++) {
        double *values = g + i * surface->output_count;
        for (size_t k = 0; k < surface->output_count; k++) {
            if (isfinite(values[k]) || (values[k] == -INFINITY && keel_analysis_may_collapse(analysis)))
                continue;
            if (!tentative && !was_bounding)
                return keel_surface_fail(surface, k, u + i * surface->dimension, err);
            values[k] = NAN;
        }
        keel_buffer_append(&runs->rows, u + i * surface->dimension, surface->dimension * sizeof *u);
        keel_buffer_append(&runs->rows, values, surface->output_count * sizeof *values);
    }
    keel_free(g);
    return keel_arena_check(runs->rows.arena, err);
}

void keel_runs_copy(keel_runs *runs, const keel_runs *from, size_t first, size_t count)
{
    if (count > 0)
        keel_buffer_append(&runs->rows, keel_run_point(from, first), count * width_of(runs) * sizeof(double));
}

double keel_runs_distance(const keel_runs *runs, const double *u)
{
    double least = INFINITY;
    for (size_t i = 0; i < keel_runs_count(runs); i++)
        least = fmin(least, keel_distance(runs->surface->dimension, keel_run_point(runs, i), u));
    return least;
}

static size_t nearest_to_zero(const keel_runs *runs, const bool *taken, size_t output)
{
    size_t best = 0;
    double least = INFINITY;
    for (size_t i = 0; i < keel_runs_count(runs); i++) {
        if (taken[i] || fabs(keel_run_values(runs, i)[output]) >= least) continue;
        least = fabs(keel_run_values(runs, i)[output]);
        best = i;
    }
    return best;
}

keel_status keel_runs_inherit(keel_runs *runs, size_t most, double reach, keel_error *err)
{
    enum { CANDIDATES = 20 };      /* for each one that is taken */
    const double least_gap = 0.05; /* the points of a finite difference add only their rounding to a fit */
    keel_surface *surface = runs->surface;
    keel_arena *scratch = keel_arena_child(surface->analysis->arena);
    keel_runs stored = {.surface = surface, .rows = {.arena = scratch}};
    KEEL_TRY(keel_surface_stored(surface, CANDIDATES * most, &stored.rows, err));
    size_t count = keel_runs_count(&stored);
    bool *taken = KEEL_NEW(scratch, bool, count);
    KEEL_TRY(keel_arena_check(scratch, err));
    for (size_t turn = 0, next = 0; turn < count && runs->inherited < most; turn++) {
        while (taken[next]) next++;
        size_t i = turn % 2 || count <= most
                       ? next
                       : nearest_to_zero(&stored, taken, turn / 2 % surface->output_count);
        taken[i] = true;
        const double *u = keel_run_point(&stored, i);
        bool is_useful = keel_runs_distance(runs, u) >= least_gap;
        for (size_t j = 0; j < surface->dimension; j++) is_useful = is_useful && fabs(u[j]) <= reach;
        if (is_useful && keel_buffer_append(&runs->rows, u, width_of(runs) * sizeof *u)) runs->inherited++;
    }
    keel_arena_destroy(scratch);
    if (runs->inherited > 0)
        keel_note(surface->analysis, "The surrogate also learns from %zu stored run%s.", runs->inherited,
                  runs->inherited == 1 ? "" : "s");
    return keel_arena_check(runs->rows.arena, err);
}

size_t keel_runs_gather(keel_arena *arena, const keel_runs *runs, size_t output, double **u, double **g)
{
    size_t dimension = runs->surface->dimension;
    size_t total = keel_runs_count(runs);
    *u = KEEL_NEW(arena, double, (total * dimension));
    *g = KEEL_NEW(arena, double, total);
    size_t count = 0;
    for (size_t i = 0; *u && *g && i < total; i++) {
        if (!isfinite(keel_run_values(runs, i)[output])) continue;
        memcpy(*u + count * dimension, keel_run_point(runs, i), dimension * sizeof **u);
        (*g)[count++] = keel_run_values(runs, i)[output];
    }
    return count;
}

void keel_runs_write(const keel_runs *runs, keel_value *out)
{
    const keel_surface *surface = runs->surface;
    const keel_problem *problem = surface->analysis->problem;
    double *point = KEEL_NEW(surface->analysis->arena, double, problem->input_count);
    for (size_t i = 0; point && i < keel_runs_count(runs); i++) {
        surface->locate(surface, keel_run_point(runs, i), point);
        for (size_t j = 0; j < problem->variable_count; j++)
            keel_append_real(keel_map(out, "variables"), problem->variables[j].name, point[j]);
        for (size_t k = 0; k < problem->limit_state_count; k++)
            keel_append_real(keel_map(out, "values"), problem->limit_states[k].name,
                             keel_run_values(runs, i)[k]);
    }
    keel_free(point);
}

keel_status keel_runs_sample(keel_runs *runs, keel_stream stream, size_t count, keel_error *err)
{
    size_t dimension = runs->surface->dimension;
    double *columns = KEEL_NEW(runs->rows.arena, double, 2 * count * dimension);
    KEEL_TRY(keel_arena_check(runs->rows.arena, err));
    double *rows = columns + count * dimension;
    keel_random_normals(stream, 0, count, dimension, count, columns);
    keel_transpose(dimension, count, columns, count, rows, dimension);
    KEEL_TRY(keel_runs_add(runs, count, rows, false, err));
    keel_free(columns);
    return KEEL_OK;
}

double keel_explained_share(size_t count, const double *g, const double *predicted)
{
    double mean = 0;
    for (size_t i = 0; i < count; i++) mean += g[i] / (double)count;
    double spread = 0;
    for (size_t i = 0; i < count; i++) spread += (g[i] - mean) * (g[i] - mean);
    double error = keel_distance(count, g, predicted);
    return error > 0 ? 1 - error * error / spread : 1;
}
