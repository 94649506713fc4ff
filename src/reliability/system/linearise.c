/* The tangent planes of a system, at the design points of its limit states and of its cut sets. */
#include "reliability/system/linearise.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "reliability/system/disjoint.h"
#include "reliability/system/joint_point.h"

static const double SAME_PLANE = 1e-7;
static const double SAME_CORNER = 0.05;
static const double INACTIVE = 0.01; /* how far inside its failure domain a member leaves the joint point */
static const double START_WINDOW = 2.5; /* beyond the nearest start, in beta */
enum { MAX_COMBINATIONS = 256, MAX_STARTS = 8 };

typedef struct {
    keel_arena *arena;
    keel_surface *surface;
    const keel_form_settings *settings;
    const keel_point_set *sets;
    size_t n;
    keel_buffer beta, alpha, outputs;
    keel_system_builder builder;
    keel_linear_system *out;
} assembly;

/** A cut set, and work space for one plane of each member. */
typedef struct {
    size_t count;
    const size_t *members;
    double *beta, *alpha;
} member_planes;

/** Adds a plane to the open cut set. Cut sets that share a linear member share its plane. */
static void add_plane(assembly *work, size_t output, double beta, const double *alpha)
{
    size_t count = work->beta.size / sizeof beta;
    const double *betas = work->beta.data;
    const double *alphas = work->alpha.data;
    size_t k = 0;
    while (k < work->alpha.size / sizeof beta / work->n && k < count &&
           !(fabs(betas[k] - beta) < SAME_PLANE &&
             keel_distance(work->n, alphas + k * work->n, alpha) < SAME_PLANE))
        k++;
    if (k == count) {
        keel_buffer_append(&work->beta, &beta, sizeof beta);
        keel_buffer_append(&work->alpha, alpha, work->n * sizeof *alpha);
        keel_buffer_append(&work->outputs, &output, sizeof output);
    }
    keel_system_builder_add(&work->builder, k);
}

/** A limit state's k-th design point; the search from the origin stands in for one beyond the cap. */
static const keel_design_point *point_of(const keel_point_set *set, size_t k)
{
    if (set->count > 0) return &set->points[k];
    return set->first.stop == KEEL_FORM_BEYOND_CAP ? &set->first : NULL;
}

static size_t points_of(const keel_point_set *set)
{
    return set->count > 0 ? set->count : 1;
}

/** With the origin safe, failure is the union of the half-spaces; otherwise it is their intersection. */
static void add_limit_state(assembly *work, size_t output)
{
    const keel_point_set *set = &work->sets[output];
    if (!point_of(set, 0)) {
        work->out->points.unexplained++;
        return;
    }
    for (size_t k = 0; k < points_of(set); k++) {
        const keel_design_point *point = point_of(set, k);
        add_plane(work, output, point->beta, point->alpha);
        if (point->beta >= 0 || k + 1 == points_of(set)) keel_system_builder_end_set(&work->builder, true);
        if (set->count > 0) keel_point_set_add(work->arena, &work->out->points, point, work->n);
    }
}

static void add_cut_set(assembly *work, const member_planes *cut)
{
    for (size_t i = 0; i < cut->count; i++)
        add_plane(work, cut->members[i], cut->beta[i], cut->alpha + i * work->n);
    keel_system_builder_end_set(&work->builder, true);
}

/** Takes one design point of each member, as the digits of `combination` say. False past the last one, or if
 * a member has none. */
static bool choose_planes(const assembly *work, member_planes *cut, size_t combination)
{
    for (size_t i = 0; i < cut->count; i++) {
        const keel_point_set *set = &work->sets[cut->members[i]];
        const keel_design_point *point = point_of(set, combination % points_of(set));
        if (!point) return false;
        combination /= points_of(set);
        cut->beta[i] = point->beta;
        memcpy(cut->alpha + i * work->n, point->alpha, work->n * sizeof *cut->alpha);
    }
    return combination == 0;
}

/** Starts for the joint search: the nearest point of each combination of the members' own planes. */
static keel_status find_starts(assembly *work, member_planes *cut, keel_point_set *starts, keel_error *err)
{
    size_t n = work->n;
    keel_design_point *start = keel_design_points_create(work->arena, 1, n);
    double *weights = KEEL_NEW(work->arena, double, cut->count);
    KEEL_TRY(keel_arena_check(work->arena, err));
    for (size_t k = 0; k < MAX_COMBINATIONS && choose_planes(work, cut, k); k++) {
        bool exists;
        KEEL_TRY(keel_nearest_failure(work->arena, &(keel_planes){cut->count, n, cut->beta, cut->alpha},
                                      weights, &exists, err));
        memset(start->u, 0, n * sizeof *start->u);
        for (size_t i = 0; i < cut->count; i++) keel_axpy(n, weights[i], cut->alpha + i * n, start->u);
        start->beta = keel_norm(n, start->u);
        if (exists && start->beta < work->settings->max_beta / 2)
            keel_point_set_add(work->arena, starts, start, n);
    }
    /* Curved members can fail together where their planes do not. */
    for (size_t i = 0; starts->count == 0 && i < cut->count; i++) {
        const keel_point_set *set = &work->sets[cut->members[i]];
        if (set->count > 0) keel_point_set_add(work->arena, starts, &set->points[0], n);
    }
    if (starts->count == 0) {
        for (size_t j = 0; j < n; j++) start->u[j] = 0.1 / (double)(j + 1);
        start->beta = 0;
        keel_point_set_add(work->arena, starts, start, n);
    }
    return keel_arena_check(work->arena, err);
}

/** A member that is not active at the joint point is better drawn at its own design point, if that plane too
 * has the joint point on its failing side. */
static void redraw_inactive(const assembly *work, const double *u, member_planes *cut)
{
    size_t n = work->n;
    for (size_t i = 0; i < cut->count; i++) {
        const keel_point_set *set = &work->sets[cut->members[i]];
        if (keel_dot(n, cut->alpha + i * n, u) - cut->beta[i] < INACTIVE) continue;
        for (size_t k = 0; k < set->count; k++) {
            if (keel_dot(n, set->points[k].alpha, u) < set->points[k].beta) continue;
            cut->beta[i] = set->points[k].beta;
            memcpy(cut->alpha + i * n, set->points[k].alpha, n * sizeof *cut->alpha);
            break;
        }
    }
}

typedef struct {
    keel_point_set found;
    bool has_failed; /* a search ended without an answer */
} joint_outcome;

static keel_status search_from(assembly *work, member_planes *cut, const keel_design_point *start,
                               joint_outcome *outcome, keel_error *err)
{
    keel_design_point *point = keel_design_points_create(work->arena, 1, work->n);
    KEEL_TRY(keel_arena_check(work->arena, err));
    memcpy(point->u, start->u, work->n * sizeof *point->u);
    KEEL_TRY(keel_joint_point(work->surface, work->settings, cut->count, cut->members, point, cut->beta,
                              cut->alpha, err));
    outcome->has_failed |= !keel_form_answered(point);
    if (point->stop != KEEL_FORM_CONVERGED ||
        !keel_point_set_add(work->arena, &outcome->found, point, work->n))
        return KEEL_OK;
    keel_point_set_add(work->arena, &work->out->points, point, work->n);
    redraw_inactive(work, point->u, cut);
    add_cut_set(work, cut);
    return KEEL_OK;
}

/** Chooses design points of the members whose planes have `u` on the boundary of their intersection. */
static bool choose_planes_through(const assembly *work, member_planes *cut, const double *u)
{
    for (size_t k = 0; k < MAX_COMBINATIONS && choose_planes(work, cut, k); k++) {
        double least = INFINITY;
        for (size_t i = 0; i < cut->count; i++)
            least = fmin(least, keel_dot(work->n, cut->alpha + i * work->n, u) - cut->beta[i]);
        if (fabs(least) < SAME_CORNER) return true;
    }
    return false;
}

/** Where no smooth search has got as near as a known point of failure, the members' own planes stand in if
 * they pass through that point, and otherwise the one plane that is normal to it. */
static void add_unreached_hints(assembly *work, member_planes *cut, const keel_point_set *hints,
                                joint_outcome *outcome)
{
    double reached = outcome->found.count > 0 ? outcome->found.points[0].beta : INFINITY;
    bool is_rough = false;
    for (size_t k = 0; k < hints->count; k++) {
        const keel_design_point *hint = &hints->points[k];
        if (hint->beta <= 0 || hint->beta > reached - INACTIVE) continue;

        keel_point_set_add(work->arena, &outcome->found, hint, work->n);
        keel_point_set_add(work->arena, &work->out->points, hint, work->n);
        if (choose_planes_through(work, cut, hint->u)) {
            add_cut_set(work, cut);
            continue;
        }
        is_rough = true;
        add_plane(work, cut->members[0], hint->beta, hint->alpha);
        keel_system_builder_end_set(&work->builder, true);
    }
    work->out->rough += is_rough;
}

static keel_status add_joint_points(assembly *work, member_planes *cut, const keel_point_set *hints,
                                    keel_error *err)
{
    for (size_t i = 0; i < cut->count; i++) {
        const keel_point_set *set = &work->sets[cut->members[i]];
        if (set->count > 0 || set->first.stop != KEEL_FORM_BEYOND_CAP || set->first.beta < 0) continue;
        add_limit_state(work, cut->members[i]); /* the cut set is no likelier than this member */
        return KEEL_OK;
    }
    keel_point_set starts = {0};
    joint_outcome outcome = {0};
    KEEL_TRY(find_starts(work, cut, &starts, err));
    for (size_t k = 0; k < starts.count && k < MAX_STARTS; k++)
        if (fabs(starts.points[k].beta) <= fabs(starts.points[0].beta) + START_WINDOW)
            KEEL_TRY(search_from(work, cut, &starts.points[k], &outcome, err));
    for (size_t k = 0; hints && k < hints->count; k++)
        if (hints->points[k].beta > 0) KEEL_TRY(search_from(work, cut, &hints->points[k], &outcome, err));
    if (hints) add_unreached_hints(work, cut, hints, &outcome);
    if (outcome.found.count == 0)
        *(outcome.has_failed ? &work->out->points.unexplained : &work->out->impossible) += 1;
    return KEEL_OK;
}

keel_status keel_system_linearise(keel_arena *arena, keel_surface *surface,
                                  const keel_form_settings *settings, const keel_system *system,
                                  const keel_point_set *sets, const keel_point_set *hints, bool joint,
                                  keel_linear_system *out, keel_error *err)
{
    size_t n = surface->dimension;
    *out = (keel_linear_system){0};
    keel_buffer empty = {.arena = arena};
    assembly work = {arena, surface, settings, sets, n, empty, empty, empty, keel_system_builder_open(arena),
                     out};
    for (size_t set = 0; set < system->set_count; set++) {
        size_t count = keel_cut_set_size(system, set);
        member_planes cut = {count, system->members + system->starts[set], KEEL_NEW(arena, double, count),
                             KEEL_NEW(arena, double, count *n)};
        KEEL_TRY(keel_arena_check(arena, err));
        if (count == 1)
            add_limit_state(&work, cut.members[0]);
        else if (joint)
            KEEL_TRY(add_joint_points(&work, &cut, hints ? &hints[set] : NULL, err));
        else if (choose_planes(&work, &cut, 0))
            add_cut_set(&work, &cut);
        else
            out->points.unexplained++;
    }
    out->planes = (keel_planes){work.beta.size / sizeof(double), n, work.beta.data, work.alpha.data};
    out->system = keel_system_built(&work.builder);
    out->outputs = work.outputs.data;
    return keel_arena_check(arena, err);
}

keel_status keel_explore_system(keel_arena *arena, keel_surface *surface,
                                const keel_explore_settings *settings, const keel_system *system,
                                const keel_point_set *sets, keel_point_set *out, keel_error *err)
{
    keel_form_settings form = keel_explore_form_settings(surface, settings);
    keel_linear_system linear;
    KEEL_TRY(keel_system_linearise(arena, surface, &form, system, sets, NULL, true, &linear, err));
    *out = linear.points;
    keel_point_set_trim(out, settings);
    out->first = out->count > 0 ? out->points[0] : sets[system->members[0]].first;
    out->budget_spent = form.call_limit > 0 && surface->analysis->calls.model >= form.call_limit;
    for (size_t k = 0; k < system->starts[system->set_count]; k++) {
        out->unexplained += sets[system->members[k]].unexplained;
        out->budget_spent |= sets[system->members[k]].budget_spent;
    }
    return KEEL_OK;
}

keel_status keel_point_set_probability(keel_arena *arena, const keel_point_set *set, size_t dimension,
                                       double *pf, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(arena);
    double *beta = KEEL_NEW(scratch, double, set->count);
    double *alpha = KEEL_NEW(scratch, double, set->count *dimension);
    keel_system system =
        (set->points[0].beta >= 0 ? keel_system_series : keel_system_parallel)(scratch, set->count);
    KEEL_TRY(keel_arena_check(scratch, err));
    for (size_t k = 0; k < set->count; k++) {
        beta[k] = set->points[k].beta;
        memcpy(alpha + k * dimension, set->points[k].alpha, dimension * sizeof *alpha);
    }
    keel_system_probability result;
    KEEL_TRY(keel_first_order(scratch, &(keel_planes){set->count, dimension, beta, alpha}, &system,
                              &(keel_integration){0}, &result, NULL, err));
    *pf = result.pf;
    keel_arena_destroy(scratch);
    return KEEL_OK;
}
