/* The design-point searches of `auto`. They only place samples, so one that fails does no harm. */
#include <math.h>
#include <string.h>

#include "automatic/survey.h"
#include "numeric/dense.h"
#include "reliability/design_point/branches.h"
#include "reliability/design_point/curvature.h"
#include "reliability/design_point/gradient.h"
#include "reliability/design_point/regions.h"

enum {
    MOST_ITERATIONS = 25, /* a search that converges at all takes 5 to 15 */
    MOST_SEARCHES = 16,   /* half of the regions that a mixture adapts */
    MOST_FRUITLESS =
        3, /* a region with half of the starts is then missed once in eight, and the audit follows */
    MOST_MEMBERS = KEEL_MAX_REGIONS /* that are searched whatever the budget */
};
static const double SEARCH_SHARE = 0.12; /* of the budget, for each kind of search */
static const double PLANE_MARGIN = 0.7;  /* a unit normal law at the design point still reaches there often */
static const double TOLERANCE = 2e-3;    /* far finer than the spread of the samples that a point places */

/* The survey's surface with one more output, the event's g. Past its limit on calls it has no value, which
 * ends a search. */
typedef struct {
    keel_surface surface;
    keel_survey *survey;
    int64_t last_call;
    bool was_bounding;
} event_view;

static bool can_afford(const event_view *view, size_t count)
{
    return view->surface.analysis->calls.model + (int64_t)count <= view->last_call;
}

static keel_status view_block(keel_surface *surface, size_t count, size_t stride, const double *u, double *g,
                              keel_error *err)
{
    const event_view *view = surface->self;
    keel_surface *inner = view->survey->surface;
    if (!can_afford(view, count)) {
        for (size_t k = 0; k < surface->output_count; k++)
            for (size_t i = 0; i < count; i++) g[k * stride + i] = NAN;
        return KEEL_OK;
    }
    KEEL_TRY(inner->block(inner, count, stride, u, g, err));
    double *own = g + inner->output_count * stride;
    for (size_t i = 0; i < count; i++)
        if (keel_event_values(view->survey->event, 1, stride, g + i, 0, own + i) > 0) own[i] = NAN;
    return KEEL_OK;
}

/* The event's value and gradient, after those of the outputs: they are those of the member that decides. */
static void append_event(keel_event event, size_t outputs, size_t dimension, double *g, double *gradient)
{
    if (keel_event_values(event, 1, 1, g, 0, g + outputs) > 0) g[outputs] = NAN;
    const size_t *members = event.system ? event.system->members : &event.output;
    size_t member_count = event.system ? event.system->starts[event.system->set_count] : 1;
    size_t deciding = members[0];
    for (size_t m = 0; m < member_count && event.scales; m++)
        if (g[members[m]] * event.scales[members[m]] == g[outputs]) deciding = members[m];
    for (size_t j = 0; j < dimension; j++)
        gradient[outputs * dimension + j] =
            gradient[deciding * dimension + j] * (event.scales ? event.scales[deciding] : 1);
}

static keel_status view_gradient(keel_surface *surface, size_t count, const double *u, double *g,
                                 double *gradient, keel_error *err)
{
    const event_view *view = surface->self;
    keel_surface *inner = view->survey->surface;
    size_t outputs = inner->output_count;
    size_t width = outputs * surface->dimension;
    keel_arena *arena = keel_arena_child(view->survey->arena);
    double *inner_g = KEEL_NEW(arena, double, count *outputs);
    double *inner_gradient = KEEL_NEW(arena, double, count *width);
    double *row = KEEL_NEW(arena, double, outputs + 1);
    KEEL_TRY(keel_arena_check(arena, err));
    if (can_afford(view, count)) {
        KEEL_TRY(inner->gradient(inner, count, u, inner_g, inner_gradient, err));
    } else {
        for (size_t i = 0; i < count * outputs; i++) inner_g[i] = NAN;
        for (size_t i = 0; i < count * width; i++) inner_gradient[i] = NAN;
    }
    for (size_t i = 0; i < count; i++) {
        double *own = gradient + i * (width + surface->dimension);
        memcpy(row, inner_g + i * outputs, outputs * sizeof *row);
        memcpy(own, inner_gradient + i * width, width * sizeof *own);
        append_event(view->survey->event, outputs, surface->dimension, row, own);
        if (g) memcpy(g + i * (outputs + 1), row, (outputs + 1) * sizeof *row);
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}

int64_t keel_survey_last_search_call(const keel_survey *survey)
{
    return survey->surface->analysis->calls.model + keel_survey_allow(survey, INT64_MAX, SEARCH_SHARE);
}

/* Until the view is closed, a model that fails ends a search and not the analysis. */
static void open_view(keel_survey *survey, int64_t last_call, event_view *view)
{
    keel_surface *inner = survey->surface;
    *view = (event_view){
        .survey = survey, .last_call = last_call, .was_bounding = inner->analysis->bound_failures};
    view->surface = (keel_surface){.analysis = inner->analysis,
                                   .dimension = inner->dimension,
                                   .output_count = inner->output_count + 1,
                                   .cost = inner->cost,
                                   .precision = inner->precision,
                                   .block = view_block,
                                   .gradient = inner->gradient ? view_gradient : NULL,
                                   .self = view};
    inner->analysis->bound_failures = true;
}

static keel_status close_view(const event_view *view, keel_status status)
{
    view->surface.analysis->bound_failures = view->was_bounding;
    return status;
}

static keel_form_settings form_settings(const event_view *view)
{
    keel_form_settings settings = keel_form_defaults(&view->surface);
    settings.max_iterations = MOST_ITERATIONS;
    settings.call_limit = view->last_call;
    if (view->surface.precision == 0) settings.tolerance = TOLERANCE;
    return settings;
}

keel_status keel_survey_curvatures(keel_survey *survey, const keel_design_point *point, double *curvatures,
                                   double *directions, keel_error *err)
{
    event_view view;
    open_view(survey, keel_survey_last_search_call(survey), &view);
    bool is_exact = view.surface.gradient != NULL;
    return close_view(&view, keel_curvatures(&view.surface, is_exact, point, curvatures, directions, err));
}

/* Where the origin fails, a design point borders the safe domain and says nothing of where failure lies. */
static bool keep_point(keel_survey *survey, const keel_design_point *point)
{
    if (point->stop != KEEL_FORM_CONVERGED || !(point->beta > 0)) return false;
    return keel_point_set_add(survey->arena, &survey->points, point, survey->surface->dimension);
}

keel_status keel_survey_from_mean(keel_survey *survey, double *beta, keel_error *err)
{
    const keel_system *system = survey->event.system;
    /* The first steps of all the searches may take a quarter of their calls. */
    size_t step = survey->surface->gradient ? 1 : 1 + survey->surface->dimension;
    size_t most = (size_t)fmax(MOST_MEMBERS,
                               (double)keel_survey_allow(survey, INT64_MAX, SEARCH_SHARE / 4) / (double)step);
    most = !system ? 0 : system->set_count < most ? system->set_count : most;
    keel_design_point *points =
        keel_design_points_create(survey->arena, 1 + most, survey->surface->dimension);
    KEEL_TRY(keel_arena_check(survey->arena, err));
    size_t count = 0;
    points[count++].output = survey->written != SIZE_MAX ? survey->written : survey->surface->output_count;
    for (size_t set = 0; system && set < system->set_count && count <= most; set++)
        if (system->starts[set + 1] - system->starts[set] == 1)
            points[count++].output = system->members[system->starts[set]];
    event_view view;
    open_view(survey, keel_survey_last_search_call(survey), &view);
    keel_form_settings settings = form_settings(&view);
    KEEL_TRY(close_view(&view, keel_form_search(&view.surface, &settings, count, points, err)));
    *beta = keel_form_answered(&points[0]) ? points[0].beta : NAN;
    for (size_t k = 0; k < count; k++) keep_point(survey, &points[k]);
    return keel_arena_check(survey->arena, err);
}

bool keel_survey_explains(const keel_survey *survey, const double *u)
{
    for (size_t k = 0; k < survey->points.count; k++) {
        const keel_design_point *point = &survey->points.points[k];
        double beyond = keel_dot(survey->surface->dimension, point->alpha, u) - point->beta;
        double depth = survey->depths ? survey->depths[k] : INFINITY;
        if (isinf(depth) ? beyond >= -PLANE_MARGIN : fabs(beyond) <= 2 * depth) return true;
    }
    return false;
}

/* Tells a ridge of design points, as on a sphere, from separate ones: on a ridge, failure begins at about the
 * same distance half-way to a neighbour. */
static keel_status note_ridge(keel_survey *survey, const keel_design_point *point, keel_error *err)
{
    /* Within 2.6 degrees, which at beta = 3.4 is the distance at which design points count as one. */
    const double same_point = 0.999;
    const double margins[] = {1e-3, 0.3}; /* for a thin shell, and for a ridge that is not quite level */
    size_t dimension = survey->surface->dimension;
    const keel_design_point *neighbour = NULL;
    double nearest = -same_point;
    for (size_t k = 0; k < survey->points.count; k++) {
        const keel_design_point *other = &survey->points.points[k];
        double cosine = keel_dot(dimension, other->alpha, point->alpha);
        if (fabs(other->beta - point->beta) > KEEL_RIDGE_WIDTH || cosine > same_point || cosine <= nearest)
            continue;
        nearest = cosine;
        neighbour = other;
    }
    if (!neighbour || keel_survey_calls_left(survey) < 2) return KEEL_OK;
    double *between = KEEL_NEW(survey->arena, double, 2 * dimension);
    KEEL_TRY(keel_arena_check(survey->arena, err));
    for (size_t m = 0; m < 2; m++) {
        double factor = (point->beta + margins[m]) / sqrt(2 + 2 * nearest);
        keel_axpy(dimension, factor, point->alpha, between + m * dimension);
        keel_axpy(dimension, factor, neighbour->alpha, between + m * dimension);
    }
    double values[2];
    KEEL_TRY(keel_event_probe(survey->surface, survey->event, 2, between, values, err));
    if (!(values[0] <= 0 || values[1] <= 0)) return KEEL_OK;
    survey->ridge_beta = point->beta;
    survey->ridge_points++;
    return KEEL_OK;
}

typedef struct {
    keel_survey *survey;
    const double *u;
} failure_starts;

static keel_status start_at_failure(void *context, size_t index, double *u, bool *is_wanted, keel_error *err)
{
    (void)err;
    const failure_starts *starts = context;
    size_t dimension = starts->survey->surface->dimension;
    memcpy(u, starts->u + index * dimension, dimension * sizeof *u);
    *is_wanted = !keel_survey_explains(starts->survey, u);
    return KEEL_OK;
}

/* A ridge has design points without end, so once it is known, another is no find. */
static keel_status take_point(void *context, size_t index, keel_design_point *point, bool *is_find,
                              keel_error *err)
{
    (void)index;
    keel_survey *survey = ((const failure_starts *)context)->survey;
    if (!keep_point(survey, point)) return KEEL_OK;
    KEEL_TRY(note_ridge(survey, point, err));
    *is_find = survey->ridge_points < KEEL_RIDGE_POINTS;
    return KEEL_OK;
}

keel_status keel_survey_from_failures(keel_survey *survey, keel_point_list starts, keel_error *err)
{
    event_view view;
    open_view(survey, keel_survey_last_search_call(survey), &view);
    keel_region_search regions = {.surface = &view.surface,
                                  .output = survey->surface->output_count,
                                  .form = form_settings(&view),
                                  .team_size = 1,
                                  .most_searches = MOST_SEARCHES,
                                  /* With exact gradients a search costs next to nothing. */
                                  .most_fruitless =
                                      survey->surface->gradient ? 2 * MOST_FRUITLESS : MOST_FRUITLESS,
                                  .context = &(failure_starts){.survey = survey, .u = starts.u},
                                  .start = start_at_failure,
                                  .take = take_point};
    return close_view(&view, keel_search_regions(survey->arena, &regions, starts.count, NULL, err));
}

keel_status keel_survey_from_images(keel_survey *survey, keel_error *err)
{
    static const double BEYOND = 1.1; /* so that a region fails there which is not quite a twin */
    static const double SHARE = 0.01; /* of the budget: an image takes only one call */
    size_t dimension = survey->surface->dimension, kept = 0, failing = 0;
    keel_buffer images = {.arena = survey->arena};
    keel_point_set_images(&survey->points, dimension, true, &images);
    size_t count = images.size / sizeof(double) / dimension,
           most = (size_t)keel_survey_allow(survey, INT64_MAX, SHARE);
    double *u = images.data, *values = KEEL_NEW(survey->arena, double, count);
    KEEL_TRY(keel_arena_check(survey->arena, err));
    for (size_t i = 0; i < count && kept < most; i++) {
        for (size_t j = 0; j < dimension; j++) u[kept * dimension + j] = BEYOND * u[i * dimension + j];
        kept += !keel_survey_explains(survey, u + kept * dimension);
    }
    KEEL_TRY(keel_event_probe(survey->surface, survey->event, kept, u, values, err));
    for (size_t i = 0; i < kept; i++)
        if (values[i] <= 0) memmove(u + dimension * failing++, u + i * dimension, dimension * sizeof *u);
    return keel_survey_from_failures(survey, (keel_point_list){.count = failing, .u = u}, err);
}

keel_status keel_survey_from_branches(keel_survey *survey, keel_error *err)
{
    /* Of the budget: as much as the first subset simulation, the other way to find a mode, may take. */
    static const double SHARE = 0.2;
    keel_surface *surface = survey->surface;
    size_t output = survey->event.system ? survey->written : survey->event.output, n = surface->dimension;
    int64_t calls = keel_survey_allow(survey, INT64_MAX, SHARE);
    if (output == SIZE_MAX || calls < 1) return KEEL_OK;
    keel_probes probes;
    keel_buffer failures = {.arena = survey->arena};
    KEEL_TRY(keel_branch_probes(survey->arena, surface, output, &survey->points, calls, &probes, err));
    for (size_t i = 0; i < probes.count; i++)
        if (probes.g[i * surface->output_count + output] <= 0)
            keel_buffer_append(&failures, probes.u + i * n, n * sizeof(double));
    return keel_survey_from_failures(
        survey, (keel_point_list){.count = failures.size / sizeof(double) / n, .u = failures.data}, err);
}

/* Steps onto the tangent plane of the member that is farthest from failing, and a little beyond it. */
static keel_status find_corner(event_view *view, const size_t *members, size_t count, double *u,
                               keel_query *queries, bool *fails, keel_error *err)
{
    /* In deviations. A step just onto a tangent plane never crosses a surface that bends away, and a flat g
     * would send it far beyond where its tangent holds. */
    static const double BEYOND = 0.05, LONGEST = 3;
    *fails = false;
    size_t dimension = view->surface.dimension;
    for (size_t step = 0; step < MOST_ITERATIONS + count; step++) {
        for (size_t m = 0; m < count; m++)
            queries[m] = (keel_query){members[m], u, .gradient = u + (1 + m) * dimension};
        KEEL_TRY(keel_surface_query(&view->surface, true, count, queries, err));
        const keel_query *farthest = NULL;
        double distance = 0;
        for (const keel_query *query = queries; query < queries + count; query++) {
            double own = query->g / keel_norm(dimension, query->gradient);
            if (query->g <= 0) continue;
            if (!isfinite(own)) return KEEL_OK;
            if (own > distance) farthest = query;
            distance = fmax(distance, own);
        }
        *fails = !farthest;
        if (*fails) return KEEL_OK;
        keel_axpy(dimension, -fmin(distance + BEYOND, LONGEST) / keel_norm(dimension, farthest->gradient),
                  farthest->gradient, u);
    }
    return KEEL_OK;
}

keel_status keel_survey_descend(keel_survey *survey, int64_t last_call, double *u, bool *fails,
                                keel_error *err)
{
    size_t bytes = survey->surface->dimension * sizeof *u;
    double *work = keel_alloc(survey->arena, 2, bytes);
    KEEL_TRY(keel_arena_check(survey->arena, err));
    memcpy(work, u, bytes);
    event_view view;
    keel_query query;
    open_view(survey, last_call, &view);
    KEEL_TRY(
        close_view(&view, find_corner(&view, &survey->surface->output_count, 1, work, &query, fails, err)));
    memcpy(u, work, bytes);
    keel_free(work);
    return KEEL_OK;
}

/* `*u` gets a failing point of a cut set, followed by its members' gradients; or NULL. */
static keel_status reach_cut_set(keel_survey *survey, size_t set, int64_t last_call, double **u,
                                 keel_error *err)
{
    const keel_system *system = survey->event.system;
    size_t count = system->starts[set + 1] - system->starts[set];
    *u = keel_alloc(survey->arena, 1 + count, survey->surface->dimension * sizeof(double));
    keel_query *queries = KEEL_NEW(survey->arena, keel_query, count);
    KEEL_TRY(keel_arena_check(survey->arena, err));
    event_view view;
    open_view(survey, last_call, &view);
    bool fails;
    KEEL_TRY(close_view(
        &view, find_corner(&view, system->members + system->starts[set], count, *u, queries, &fails, err)));
    if (!fails) *u = NULL;
    return KEEL_OK;
}

keel_status keel_survey_corners(keel_survey *survey, keel_error *err)
{
    const keel_system *system = survey->event.system;
    int64_t last_call = keel_survey_last_search_call(survey);
    for (size_t set = 0; system && set < system->set_count && set < MOST_MEMBERS; set++) {
        size_t count = system->starts[set + 1] - system->starts[set];
        double *u = NULL;
        if (count > 1) KEEL_TRY(reach_cut_set(survey, set, last_call, &u, err));
        if (u) keel_survey_add_corner(survey, u, count, u + survey->surface->dimension);
    }
    return keel_arena_check(survey->arena, err);
}

keel_status keel_survey_arms(keel_survey *survey, keel_surface *surface, const keel_system *arms,
                             keel_error *err)
{
    size_t dimension = surface->dimension;
    int64_t last_call = keel_survey_last_search_call(survey);
    keel_survey guide = {.arena = survey->arena, .surface = surface, .event = {.system = arms}};
    keel_buffer starts = {.arena = survey->arena};
    surface->precision = survey->surface->precision;
    for (size_t set = 0; set < arms->set_count && set < MOST_MEMBERS; set++) {
        double *u = NULL, value = NAN;
        KEEL_TRY(reach_cut_set(&guide, set, last_call, &u, err));
        if (!u || keel_survey_explains(survey, u) || keel_survey_calls_left(survey) < 1) continue;
        KEEL_TRY(keel_event_probe(survey->surface, survey->event, 1, u, &value, err));
        if (!(value <= 0)) continue;
        size_t regions = survey->mixture.count;
        keel_survey_add_corner(survey, u, arms->starts[set + 1] - arms->starts[set], u + dimension);
        if (survey->mixture.count == regions) keel_buffer_append(&starts, u, dimension * sizeof *u);
    }
    return keel_survey_from_failures(
        survey, (keel_point_list){.count = starts.size / sizeof(double) / dimension, .u = starts.data}, err);
}
