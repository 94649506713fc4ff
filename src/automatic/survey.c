/* Finding regions of failure without following g, and making sure that the mixture reaches them all. */
#include "automatic/survey.h"

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/normal.h"
#include "reliability/sampling/chains.h"

enum {
    WITNESSES_PER_LAW = 200, /* twice what all the audits can follow */
    MOST_CHAINS = KEEL_MAX_REGIONS,
    MOST_GROUPS = 6,  /* 32 chains in more groups leave too few to fit a law to each */
    MOST_SPHERES = 6, /* each trial takes a set of curvatures */
    LEAST_STEPS =
        20, /* of a chain: it then forgets about two deviations of its start, and needs more in more */
    MOST_STEPS = 70,           /* variables, up to what an audit's share of the usual budget pays for */
    CURVATURE_DIMENSIONS = 300 /* curvatures take time as the cube of the variables */
};
/* Past the typical one; keeps the chi-square tail from underflowing. */
static const double FARTHEST_RADIUS = 25;
static const double NO_CONCERN = 1e-5; /* of pf, by first order: leaves room for strong curvature */
/* Weights, over pf, at which a point is out of the mixture's reach. A witness lies far out, where even a good
 * mixture is thin; a relaxed point is typical of its region. */
static const double FAR_WITNESS = 1000;
static const double FAR_SAMPLE = 100;
static const double CHAIN_WORTH = 0.1; /* of one state of a chain, against an independent sample */

int64_t keel_survey_calls_left(const keel_survey *survey)
{
    int64_t left = survey->last_call - survey->surface->analysis->calls.model;
    return left > 0 ? left : 0;
}

int64_t keel_survey_allow(const keel_survey *survey, int64_t wanted, double share)
{
    double allowed = fmin(share * (double)survey->budget, (double)keel_survey_calls_left(survey));
    return (double)wanted < allowed ? wanted : (int64_t)allowed;
}

keel_stream keel_survey_stream(keel_survey *survey)
{
    return keel_stream_child(survey->stream, survey->streams_used++);
}

keel_point_list keel_survey_witnesses(const keel_survey *survey)
{
    return (keel_point_list){survey->witnesses.size / (survey->surface->dimension * sizeof(double)),
                             survey->witnesses.data};
}

static keel_status keep_failures(keel_survey *survey, size_t count, const double *u, double *values,
                                 keel_error *err)
{
    size_t dimension = survey->surface->dimension;
    KEEL_TRY(keel_event_probe(survey->surface, survey->event, count, u, values, err));
    size_t kept = 0;
    for (size_t i = 0; i < count && kept < WITNESSES_PER_LAW; i++) {
        if (!(values[i] <= 0)) continue;
        keel_buffer_append(&survey->witnesses, u + i * dimension, dimension * sizeof *u);
        kept++;
    }
    return keel_arena_check(survey->arena, err);
}

keel_status keel_survey_widely(keel_survey *survey, int64_t count, bool with_axes, keel_error *err)
{
    const size_t law_count = KEEL_INFLATION_COUNT;
    size_t dimension = survey->surface->dimension;
    size_t each = (size_t)count / law_count;
    size_t ends = with_axes && 2 * dimension <= each ? 2 * dimension : 0;
    keel_arena *arena = keel_arena_child(survey->arena);
    double *columns = KEEL_NEW(arena, double, each *dimension);
    double *u = KEEL_NEW(arena, double, each *dimension);
    double *values = KEEL_NEW(arena, double, each);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t law = 0; law < law_count && each > 0; law++) {
        size_t own = law == 0 ? each - ends : each;
        keel_random_normals(keel_survey_stream(survey), 0, own, dimension, each, columns);
        keel_transpose(dimension, own, columns, each, u, dimension);
        for (size_t i = 0; i < own * dimension; i++) u[i] *= keel_inflations[law];
        KEEL_TRY(keep_failures(survey, own, u, values, err));
    }
    memset(u, 0, ends * dimension * sizeof *u);
    for (size_t i = 0; i < ends; i++) u[i * dimension + i / 2] = i % 2 ? -KEEL_AXIS_REACH : KEEL_AXIS_REACH;
    KEEL_TRY(keep_failures(survey, ends, u, values, err));
    keel_arena_destroy(arena);
    return KEEL_OK;
}

/* Curvatures take 2 n exact gradients, or else n^2 calls: those only if first order is seen to be far off. */
static bool is_curvature_worthwhile(const keel_survey *survey, size_t point_count, double rough_pf)
{
    /* Well beyond the error of the rough pf, whose cov is 30 to 40 %. */
    const double far_off = 4;
    double dimension = (double)survey->surface->dimension;
    double first_order = 0;
    for (size_t k = 0; k < point_count; k++) first_order += keel_pf_of_beta(survey->points.points[k].beta);
    bool is_curved = rough_pf > far_off * first_order || first_order > far_off * rough_pf;
    double calls = (double)point_count * dimension * (survey->surface->gradient ? 2 : dimension);
    /* The share of a search where they are needed, and otherwise one too small to be missed. */
    return dimension <= CURVATURE_DIMENSIONS && calls <= (is_curved ? 0.12 : 0.01) * (double)survey->budget;
}

/* Among very many variables, slight curvatures that cannot be measured add up, and move the boundary of the
 * samples far from a lone design point. Its direction still holds, and the rough pf gives the distance. */
static bool place_at_rough_distance(keel_survey *survey, double rough_pf)
{
    const double far_off = 0.5; /* in beta; subset simulation's own error is a tenth of a unit */
    const keel_design_point *point = survey->points.points;
    size_t dimension = survey->surface->dimension;
    if (dimension <= CURVATURE_DIMENSIONS || survey->points.count != 1 || !(rough_pf > 0) ||
        !(fabs(point->beta - keel_beta_of_pf(rough_pf)) > far_off))
        return false;
    keel_gaussian law = keel_gaussian_unit(survey->arena, dimension, NULL);
    if (law.mean) keel_axpy(dimension, keel_beta_of_pf(rough_pf), point->alpha, law.mean);
    keel_mixture_add(&survey->mixture, law, 1);
    return true;
}

static keel_status place_at_design_points(keel_survey *survey, double rough_pf, keel_error *err)
{
    const keel_point_set *set = &survey->points;
    size_t dimension = survey->surface->dimension;
    double *depths = KEEL_NEW(survey->arena, double, set->count);
    double *ridge = KEEL_NEW(survey->arena, double, dimension * set->count);
    bool *is_placed = KEEL_NEW(survey->arena, bool, set->count);
    KEEL_TRY(keel_arena_check(survey->arena, err));
    for (size_t k = 0, tried = 0; k < set->count && tried < MOST_SPHERES && dimension <= CURVATURE_DIMENSIONS;
         k++) {
        if (is_placed[k]) continue;
        int64_t before = keel_survey_calls_left(survey);
        KEEL_TRY(keel_survey_add_sphere(survey, &set->points[k], is_placed, err));
        tried += before - keel_survey_calls_left(survey) > 1;
    }
    /* The nearest point always counts: strong curvature can make up for any distance. */
    double farthest = keel_beta_of_pf(NO_CONCERN * survey->known_pf);
    size_t count = 0;
    while (count < set->count && set->points[count].beta < fmax(farthest, set->points[0].beta + 1)) count++;
    bool with_curvature = is_curvature_worthwhile(survey, count, rough_pf);
    size_t ridge_count = 0;
    for (size_t k = 0; k < set->count; k++) {
        const keel_design_point *point = &set->points[k];
        bool is_on_ridge = survey->ridge_points >= KEEL_RIDGE_POINTS &&
                           fabs(point->beta - survey->ridge_beta) <= KEEL_RIDGE_WIDTH;
        depths[k] = is_on_ridge || is_placed[k] ? NAN : INFINITY;
        if (is_placed[k]) continue;
        if (is_on_ridge)
            memcpy(ridge + dimension * ridge_count++, point->u, dimension * sizeof *ridge);
        else if (k < count)
            KEEL_TRY(keel_survey_add_region(survey, point, with_curvature, &depths[k], err));
    }
    survey->depths = depths;
    return ridge_count > 0 ? keel_survey_add_ridge(survey, (keel_point_list){ridge_count, ridge}, err)
                           : KEEL_OK;
}

typedef struct {
    keel_survey *survey;
    double pf;
    double *shares, *work;
} reach_test;

static reach_test start_reach_test(keel_arena *arena, keel_survey *survey, double pf)
{
    keel_mixture_normalise(&survey->mixture);
    return (reach_test){survey, pf, KEEL_NEW(arena, double, survey->mixture.count),
                        KEEL_NEW(arena, double, survey->surface->dimension)};
}

static bool is_out_of_reach(const reach_test *test, const double *u, double factor)
{
    const keel_mixture *mixture = &test->survey->mixture;
    if (mixture->count == 0 || !(test->pf > 0)) return true;
    return keel_mixture_log_weight(mixture, u, test->shares, test->work) > log(factor * test->pf);
}

keel_status keel_survey_place_regions(keel_survey *survey, keel_point_list typical, double rough_pf,
                                      keel_error *err)
{
    size_t dimension = survey->surface->dimension;
    survey->mixture.wide_share = KEEL_WIDE_SHARE;
    if (!place_at_rough_distance(survey, rough_pf)) KEEL_TRY(place_at_design_points(survey, rough_pf, err));
    reach_test test = start_reach_test(survey->arena, survey, rough_pf);
    double *rest = KEEL_NEW(survey->arena, double, typical.count *dimension);
    KEEL_TRY(keel_arena_check(survey->arena, err));
    size_t count = 0;
    for (size_t i = 0; i < typical.count; i++)
        if (is_out_of_reach(&test, typical.u + i * dimension, FAR_SAMPLE))
            memcpy(rest + dimension * count++, typical.u + i * dimension, dimension * sizeof *rest);
    if (dimension <= KEEL_FEW_DIMENSIONS)
        return keel_mixture_cover(&survey->mixture, (keel_point_list){count, rest}, 2 * CHAIN_WORTH, err);
    /* The samples come from a few families, which in many dimensions are too few to fit. A region that starts
     * at the origin follows the same slope as they did. */
    keel_buffer_append(&survey->witnesses, rest, count * dimension * sizeof *rest);
    if (2 * count > typical.count)
        keel_mixture_add(&survey->mixture, keel_gaussian_unit(survey->arena, dimension, NULL), 1);
    return keel_arena_check(survey->arena, err);
}

/* The end of a chain: out of reach, and not so far out that all space beyond it is of no concern. */
static bool is_stray(const reach_test *test, const double *u)
{
    size_t dimension = test->survey->surface->dimension;
    double radius = fmax(keel_norm(dimension, u) - 1, 0); /* the chain may not have come all the way */
    if (radius > FARTHEST_RADIUS + sqrt((double)dimension)) return false;
    return gsl_cdf_chisq_Q(radius * radius, (double)dimension) >= 100 * NO_CONCERN * test->pf &&
           is_out_of_reach(test, u, FAR_SAMPLE);
}

/* Moves up to `most` witnesses that are out of reach into the rows of `seeds`, and returns their number.
 * Those within reach are forgotten. */
static size_t take_suspects(const reach_test *test, size_t most, size_t width, double *seeds)
{
    keel_survey *survey = test->survey;
    size_t dimension = survey->surface->dimension;
    keel_point_list witnesses = keel_survey_witnesses(survey);

    size_t taken = 0;
    size_t left = 0;
    for (size_t i = 0; i < witnesses.count; i++) {
        const double *u = witnesses.u + i * dimension;
        if (keel_survey_explains(survey, u) || !is_out_of_reach(test, u, FAR_WITNESS)) continue;
        double *place = taken < most ? seeds + width * taken++ + KEEL_STATE_POINT
                                     : (double *)survey->witnesses.data + dimension * left++;
        memmove(place, u, dimension * sizeof *u);
    }
    survey->witnesses.size = left * dimension * sizeof(double);
    return taken;
}

/* Markov chains that keep to the failure domain carry each suspect to the likely part of its region. */
static keel_status relax(keel_survey *survey, keel_arena *arena, const double *seeds, size_t seed_count,
                         size_t steps, keel_chains *chains, keel_error *err)
{
    /* Short, so that a chain in a narrow region moves at all before its step has adapted. */
    double step_size = 0.2;
    KEEL_TRY(keel_chains_create(arena, survey->surface, survey->event, steps * seed_count, chains, err));
    keel_analysis *analysis = survey->surface->analysis;
    bool was_bounding = analysis->bound_failures;
    analysis->bound_failures = true;
    keel_status status =
        keel_chains_grow(chains, keel_survey_stream(survey), seeds, seed_count, 0, &step_size, err);
    analysis->bound_failures = was_bounding;
    return status;
}

/* Two points of one convex region fail half-way between them too. Gives each stray the first one that it is
 * so joined to; if there are very many such groups, the region is not convex, and they are all one. */
static keel_status group_strays(keel_survey *survey, keel_arena *arena, size_t count,
                                const double *const *ends, size_t *leaders, keel_error *err)
{
    size_t dimension = survey->surface->dimension;
    double *midpoints = KEEL_NEW(arena, double, dimension *count);
    double *values = KEEL_NEW(arena, double, count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < count; i++) leaders[i] = count;
    size_t groups = 0;
    for (size_t leader = 0; leader < count; leader++) {
        if (leaders[leader] < count) continue;
        if (++groups > MOST_GROUPS || keel_survey_calls_left(survey) < (int64_t)count) {
            memset(leaders, 0, count * sizeof *leaders);
            break;
        }
        leaders[leader] = leader;
        size_t open = 0;
        for (size_t i = leader + 1; i < count; i++) {
            if (leaders[i] < count) continue;
            for (size_t j = 0; j < dimension; j++)
                midpoints[open * dimension + j] = (ends[leader][j] + ends[i][j]) / 2;
            open++;
        }
        KEEL_TRY(keel_event_probe(survey->surface, survey->event, open, midpoints, values, err));
        open = 0;
        for (size_t i = leader + 1; i < count; i++)
            if (leaders[i] == count && values[open++] <= 0) leaders[i] = leader;
    }
    return KEEL_OK;
}

/* Adds regions for the later halves of the chains that end out of reach. */
static keel_status cover_strays(const reach_test *test, keel_arena *arena, const keel_chains *chains,
                                bool *has_added, keel_error *err)
{
    keel_survey *survey = test->survey;
    size_t dimension = survey->surface->dimension;
    size_t steps = chains->count / chains->chain_count;
    size_t stride = chains->chain_count * chains->width;
    const double **ends = KEEL_NEW(arena, const double *, chains->chain_count);
    size_t *leaders = KEEL_NEW(arena, size_t, chains->chain_count);
    double *points = KEEL_NEW(arena, double, dimension * chains->count);
    KEEL_TRY(keel_arena_check(arena, err));
    size_t count = 0;
    for (size_t chain = 0; chain < chains->chain_count; chain++) {
        const double *end = chains->states + (steps - 1) * stride + chain * chains->width + KEEL_STATE_POINT;
        if (is_stray(test, end)) ends[count++] = end;
    }
    *has_added = count > 0;
    KEEL_TRY(group_strays(survey, arena, count, ends, leaders, err));
    /* A chain takes longer to forget its state in many variables, so its states count for less. */
    double worth = dimension > KEEL_FEW_DIMENSIONS ? CHAIN_WORTH / 2 : 5 * CHAIN_WORTH;
    for (size_t leader = 0; leader < count; leader++) {
        size_t taken = 0;
        for (size_t i = leader; i < count; i++)
            for (size_t back = 0; back < steps / 2 && leaders[i] == leader; back++)
                memcpy(points + dimension * taken++, ends[i] - back * stride, dimension * sizeof *points);
        KEEL_TRY(keel_mixture_cover(&survey->mixture, (keel_point_list){taken, points}, worth, err));
    }
    return KEEL_OK;
}

keel_status keel_survey_audit(keel_survey *survey, double pf, bool *has_added, keel_error *err)
{
    const double audit_share = 0.03; /* of the budget: all three audits then take under a tenth */
    size_t dimension = survey->surface->dimension;
    size_t width = KEEL_STATE_POINT + dimension;
    size_t steps = LEAST_STEPS + dimension / 2 < MOST_STEPS ? LEAST_STEPS + dimension / 2 : MOST_STEPS;
    size_t most = (size_t)keel_survey_allow(survey, (int64_t)(MOST_CHAINS * steps), audit_share) / steps;
    keel_arena *arena = keel_arena_child(survey->arena);
    reach_test test = start_reach_test(arena, survey, pf);
    double *seeds = KEEL_NEW(arena, double, most *width);
    KEEL_TRY(keel_arena_check(arena, err));
    size_t seed_count = take_suspects(&test, most, width, seeds);
    *has_added = false;
    if (seed_count > 0) {
        keel_chains chains;
        KEEL_TRY(relax(survey, arena, seeds, seed_count, steps, &chains, err));
        KEEL_TRY(cover_strays(&test, arena, &chains, has_added, err));
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}
