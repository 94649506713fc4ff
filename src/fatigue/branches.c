#include "fatigue/branches.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "numeric/dense.h"

static const double RADIUS = 3.5; /* a usual beta: there the branches are ranked, and their tangents made */
static const double PROFILE_START = -3, PROFILE_STEP = 0.5;
static const double SAME = 0.02;    /* between directions, and between relative scatters */
static const double NEAR = 0.3;     /* between directions that the same samples serve */
static const double NEGLIGIBLE = 3; /* below the highest median, in the logarithm of the range */
enum { REFINEMENTS = 2, AT_RADIUS = 13, SURVEYED_AXES = 32 };

typedef struct {
    const keel_details *details;
    keel_life_law *law;
    keel_branches *found;
    keel_arena *arena;
    size_t dimension, width;
    double *points, *outputs; /* room for a tangent or for a profile */
} search;

static keel_status evaluate(const search *s, size_t count, keel_error *err)
{
    return keel_surface_evaluate(s->details->surface, count, s->points, s->outputs, err);
}

static double range_at(const search *s, size_t point, size_t detail)
{
    const double *outputs = s->outputs + point * s->width;
    return keel_equivalent_range(s->law, outputs, keel_detail_stress(s->details, outputs, 1, detail));
}

static double difference_step(const search *s)
{
    return fmax(1e-5, 10 * sqrt(s->details->surface->precision));
}

/* Point 0 is at `distance` along `direction`, and point j + 1 one step from it on axis j. */
static keel_status evaluate_around(const search *s, const double *direction, double distance, keel_error *err)
{
    for (size_t i = 0; i <= s->dimension; i++)
        for (size_t j = 0; j < s->dimension; j++)
            s->points[i * s->dimension + j] = distance * direction[j] + (i == j + 1) * difference_step(s);
    return evaluate(s, s->dimension + 1, err);
}

/* From those points. A detail with no range there, or none that is a number, is left as it was. */
static void set_tangent(const search *s, keel_branch *branch)
{
    double here = range_at(s, 0, branch->detail), step = difference_step(s);
    for (size_t i = 0; i <= s->dimension; i++)
        if (!(here > 0 && isfinite(range_at(s, i, branch->detail)))) return;
    for (size_t j = 0; j < s->dimension; j++)
        branch->alpha[j] = log(fmax(range_at(s, j + 1, branch->detail) / here, exp(-10 * step))) / step;
    branch->median = log(here) - keel_dot(s->dimension, branch->alpha, s->points);
    branch->std = keel_norm(s->dimension, branch->alpha);
    for (size_t j = 0; j < s->dimension; j++)
        branch->alpha[j] = branch->std > 0 ? branch->alpha[j] / branch->std : j == 0;
}

static keel_status refine_tangent(const search *s, keel_branch *branch, keel_error *err)
{
    for (int pass = 0; pass < REFINEMENTS; pass++) {
        KEEL_TRY(evaluate_around(s, branch->alpha, RADIUS, err));
        set_tangent(s, branch);
    }
    return KEEL_OK;
}

static keel_status touch_origin(const search *s, keel_error *err)
{
    const keel_details *details = s->details;
    double *alphas = KEEL_NEW(s->arena, double, (details->count * s->dimension));
    KEEL_TRY(keel_arena_check(s->arena, err));
    KEEL_TRY(evaluate_around(s, alphas, 0, err));
    for (size_t i = 0; i <= s->dimension; i++)
        if (!keel_details_are_defined(details, s->outputs + i * s->width, 1))
            return keel_details_fail(details, s->points + i * s->dimension, err);
    memcpy(s->law->medians, s->outputs, sizeof s->law->medians);
    if (keel_life_fault(s->outputs))
        return keel_fail(err, KEEL_ERR_ANALYSIS, "%s with the variables at their medians",
                         keel_life_fault(s->outputs));
    for (size_t k = 0; k < details->count; k++) {
        double peak = keel_peak_stress(s->law, keel_detail_stress(details, s->outputs, 1, k));
        if (peak >= s->outputs[KEEL_LIFE_ULTIMATE])
            return keel_fail(
                err, KEEL_ERR_ANALYSIS,
                "the stress of %s reaches %.4g, above 'ultimate', so it has no fatigue life; see "
                "that both are in the same units",
                details->names[k], peak);
        s->found->of_details[k] =
            (keel_branch){.detail = k, .median = -INFINITY, .alpha = alphas + k * s->dimension};
        set_tangent(s, &s->found->of_details[k]);
    }
    return KEEL_OK;
}

double keel_branch_level(const keel_branch *branch)
{
    /* A range near zero has a steep logarithm, but grows only in proportion. */
    return branch->profile ? branch->profile[AT_RADIUS] : branch->median + log1p(RADIUS * branch->std);
}

static int worst_first(const void *first, const void *second)
{
    const keel_branch *a = first, *b = second;
    double x = keel_branch_level(a), y = keel_branch_level(b);
    if (x != y) return x > y ? -1 : 1;
    return a->detail != b->detail ? (a->detail > b->detail ? 1 : -1)
                                  : (a->alpha[0] > b->alpha[0]) - (a->alpha[0] < b->alpha[0]);
}

static keel_status add_branch(const search *s, const keel_branch *branch, keel_error *err)
{
    keel_branch *added = &s->found->list[s->found->count++];
    *added = *branch;
    added->alpha = keel_copy(s->arena, branch->alpha, s->dimension, sizeof(double));
    return keel_arena_check(s->arena, err);
}

static bool are_alike(const search *s, const keel_branch *a, const keel_branch *b, double tolerance)
{
    return fabs(a->std - b->std) <= tolerance * a->std &&
           keel_distance(s->dimension, a->alpha, b->alpha) <= tolerance;
}

/* The weakest detail stands for no other, since a policy may replace it alone. */
static keel_status choose(const search *s, keel_error *err)
{
    keel_branches *found = s->found;
    size_t count = s->details->count, weakest = 0;
    keel_branch *ranked = keel_copy(s->arena, found->of_details, count, sizeof *ranked);
    KEEL_TRY(keel_arena_check(s->arena, err));
    for (size_t k = 1; k < count; k++)
        if (ranked[k].median > ranked[weakest].median + 1e-9) weakest = k;
    double floor = ranked[weakest].median - NEGLIGIBLE;
    if (isinf(floor)) return KEEL_OK;
    KEEL_TRY(add_branch(s, &ranked[weakest], err));
    qsort(ranked, count, sizeof *ranked, worst_first);
    for (const keel_branch *next = ranked; next < ranked + count && keel_branch_level(next) > floor; next++) {
        bool is_new = next->detail != weakest;
        for (size_t k = 1; is_new && k < found->count; k++)
            is_new = !are_alike(s, &found->of_details[found->list[k].detail], next,
                                found->count < KEEL_COMPOUNDED ? SAME : NEAR);
        if (!is_new) continue;
        if (found->count < KEEL_MAX_BRANCHES - KEEL_LEADING) {
            KEEL_TRY(add_branch(s, next, err));
        } else {
            found->is_complete = keel_branch_level(next) < found->list[0].median;
            break;
        }
    }
    keel_free(ranked);
    return KEEL_OK;
}

/* Makes a branch of the highest range at `direction`, if it matters and the known branches do not foresee it.
 */
static keel_status probe(const search *s, double *direction, keel_error *err)
{
    keel_branches *found = s->found;
    for (size_t j = 0; j < s->dimension; j++) s->points[j] = RADIUS * direction[j];
    KEEL_TRY(evaluate(s, 1, err));
    keel_branch branch = {.median = -INFINITY, .alpha = direction};
    double highest = 0;
    for (size_t k = 0; k < s->details->count; k++) {
        double range = range_at(s, 0, k);
        if (!(range > highest)) continue;
        highest = range;
        branch.detail = k;
    }
    double foreseen = -INFINITY;
    for (const keel_branch *known = found->list; known < found->list + found->count; known++) {
        double along = fmax(keel_dot(s->dimension, known->alpha, s->points), 0);
        foreseen = fmax(foreseen, known->median + known->std * along);
    }
    if (!(log(highest) > foreseen + SAME)) return KEEL_OK;
    KEEL_TRY(refine_tangent(s, &branch, err));
    for (const keel_branch *known = found->list; known < found->list + found->count; known++)
        if (keel_distance(s->dimension, known->alpha, direction) < NEAR &&
            (known->detail == branch.detail ||
             known->median + RADIUS * known->std >= branch.median + RADIUS * branch.std))
            return KEEL_OK;
    return isinf(branch.median) ? KEEL_OK : add_branch(s, &branch, err);
}

/* Looks opposite the leading branches and at both ends of the axes, for what the origin does not show: the
 * other sign of a stress, or a detail that has none at the medians. */
static keel_status survey(const search *s, keel_error *err)
{
    keel_branches *found = s->found;
    size_t leading = found->count < KEEL_LEADING ? found->count : KEEL_LEADING,
           axes = s->dimension < SURVEYED_AXES || s->details->surface->cost == KEEL_COST_FORMULA
                      ? s->dimension
                      : SURVEYED_AXES;
    double *direction = KEEL_NEW(s->arena, double, s->dimension);
    KEEL_TRY(keel_arena_check(s->arena, err));
    for (size_t k = 0; k < leading + 2 * axes && found->count < KEEL_MAX_BRANCHES; k++) {
        for (size_t j = 0; j < s->dimension; j++)
            direction[j] = k < leading ? -found->list[k].alpha[j]
                                       : (j == (k - leading) / 2) * ((k - leading) % 2 ? -1 : 1);
        KEEL_TRY(probe(s, direction, err));
    }
    return KEEL_OK;
}

static keel_status trace_profile(const search *s, keel_branch *branch, keel_error *err)
{
    double *profile = KEEL_NEW(s->arena, double, KEEL_PROFILE_POINTS);
    KEEL_TRY(keel_arena_check(s->arena, err));
    for (size_t i = 0; i < KEEL_PROFILE_POINTS; i++)
        for (size_t j = 0; j < s->dimension; j++)
            s->points[i * s->dimension + j] = (PROFILE_START + PROFILE_STEP * (double)i) * branch->alpha[j];
    KEEL_TRY(evaluate(s, KEEL_PROFILE_POINTS, err));
    for (int i = 0; i < KEEL_PROFILE_POINTS; i++) {
        profile[i] = log(range_at(s, (size_t)i, branch->detail));
        if (!(profile[i] < INFINITY))
            profile[i] = branch->median + branch->std * (PROFILE_START + PROFILE_STEP * i);
    }
    for (int i = AT_RADIUS + 1; i < KEEL_PROFILE_POINTS; i++) profile[i] = fmax(profile[i], profile[i - 1]);
    for (int i = AT_RADIUS - 1; i >= 0; i--) profile[i] = fmin(profile[i], profile[i + 1]);
    branch->profile = profile;
    return KEEL_OK;
}

static keel_status refine_all(const search *s, keel_error *err)
{
    keel_branches *found = s->found;
    keel_cost cost = s->details->surface->cost;
    size_t chosen = found->count, most = cost == KEEL_COST_FORMULA ? KEEL_MAX_BRANCHES
                                         : cost == KEEL_COST_SMALL ? KEEL_COMPOUNDED
                                                                   : KEEL_LEADING;
    for (size_t k = 0; k < chosen && k < most; k++) KEEL_TRY(refine_tangent(s, &found->list[k], err));
    KEEL_TRY(survey(s, err));
    for (size_t k = 0; k < found->count; k++)
        if (k < most || k >= chosen) KEEL_TRY(trace_profile(s, &found->list[k], err));
    size_t kept = chosen > 0; /* the weakest at the medians stays first */
    qsort(found->list + kept, found->count - kept, sizeof *found->list, worst_first);
    return KEEL_OK;
}

static void link_branches(const search *s)
{
    keel_branches *found = s->found;
    for (keel_branch *branch = found->list; branch < found->list + found->count; branch++) {
        branch->correlation = -1;
        for (const keel_branch *earlier = found->list; earlier < branch; earlier++) {
            double correlation = fmin(keel_dot(s->dimension, branch->alpha, earlier->alpha), 1);
            if (correlation <= branch->correlation) continue;
            branch->correlation = correlation;
            branch->parent = (size_t)(earlier - found->list);
        }
    }
    for (keel_branch *own = found->of_details; own < found->of_details + s->details->count; own++)
        for (const keel_branch *branch = found->list; branch < found->list + found->count; branch++) {
            const keel_branch *other = &found->of_details[branch->detail];
            if (own != other && (own->like || isinf(own->median) || !are_alike(s, other, own, SAME / 100)))
                continue;
            own->like = branch;
            own->offset = own == other ? 0 : own->median - other->median;
            if (own == other) break;
        }
}

keel_status keel_branches_find(const keel_details *details, keel_life_law *law, bool refine,
                               keel_branches *out, keel_error *err)
{
    keel_arena *arena = details->surface->analysis->arena;
    size_t dimension = details->surface->dimension, width = details->surface->output_count,
           points = dimension < KEEL_PROFILE_POINTS ? KEEL_PROFILE_POINTS : dimension + 1;
    *out = (keel_branches){.of_details = KEEL_NEW(arena, keel_branch, details->count),
                           .list = KEEL_NEW(arena, keel_branch, KEEL_MAX_BRANCHES),
                           .is_complete = true};
    search s = {.details = details,
                .law = law,
                .found = out,
                .arena = arena,
                .dimension = dimension,
                .width = width,
                .points = KEEL_NEW(arena, double, (points * dimension)),
                .outputs = KEEL_NEW(arena, double, (points * width))};
    KEEL_TRY(touch_origin(&s, err));
    KEEL_TRY(choose(&s, err));
    if (refine) KEEL_TRY(refine_all(&s, err));
    if (out->count == 0)
        return keel_fail(err, KEEL_ERR_ANALYSIS,
                         "no detail has a stress range, so none has a fatigue life to speak of");
    link_branches(&s);
    keel_free(s.points);
    keel_free(s.outputs);
    return KEEL_OK;
}

/* The position, in steps, at which a profile reaches `value`, which lies between profile[i] and the next. */
static double invert_profile(const double *profile, int i, double value)
{
    int first = i < 1 ? 0 : i + 2 < KEEL_PROFILE_POINTS ? i - 1 : KEEL_PROFILE_POINTS - 4;
    const double *p = profile + first;
    double position = 0;
    for (int a = 0; a < 4; a++) {
        double term = first + a;
        for (int b = 0; b < 4; b++) term *= a == b ? 1 : (value - p[b]) / (p[a] - p[b]);
        position += term;
    }
    /* Lagrange's cubic needs steps of like size. Elsewhere, as near a range of zero, the range is linear. */
    double least = fmin(p[1] - p[0], fmin(p[2] - p[1], p[3] - p[2]));
    if (p[3] - p[0] < 6 * least) return position;
    double below = exp(profile[i] - profile[i + 1]);
    return i + (exp(value - profile[i + 1]) - below) / (1 - below);
}

double keel_branch_index(const keel_branch *branch, double log_range)
{
    enum { LAST = KEEL_PROFILE_POINTS - 1 };
    const double *profile = branch->profile;
    if (branch->like) return keel_branch_index(branch->like, log_range - branch->offset);
    double beta = (log_range - branch->median) / branch->std;
    if (profile) {
        int i = 0;
        while (i < LAST - 1 && profile[i + 1] < log_range) i++;
        double position = log_range > profile[0] && log_range <= profile[LAST]
                              ? invert_profile(profile, i, log_range)
                              : i + (log_range - profile[i]) / (profile[i + 1] - profile[i]);
        beta = log_range == INFINITY ? INFINITY : PROFILE_START + PROFILE_STEP * position;
    }
    return isnan(beta) ? -INFINITY : beta;
}
