/* A first importance density at a design point, from the shape of the failure domain around it. */
#include <math.h>
#include <string.h>

#include "automatic/survey.h"
#include "numeric/dense.h"
#include "numeric/normal.h"

enum { DEPTH_PROBES = 10 };            /* down to a layer of 3e-4 deviations */
enum { BISECTIONS = 60 };              /* to rounding */
static const double DEEPEST_PROBE = 1; /* from beta = 2 on, what lies deeper is a twentieth of pf at most */
static const double THIN_LAYER = 0.2;  /* thinner than the depth of pf behind a plane at beta = 5 */
static const double PROBE_RATIO = 2.5; /* a law of so wrong a width still samples well */
/* A sharper bend is more likely a kink, which samples measure better. */
static const double LEAST_VARIANCE = 0.01;
static const double LEAST_LOG_RATIO = 0.2; /* a variance that is off by less costs 2 % of the samples */

/* How far the failure domain reaches behind the point, to within PROBE_RATIO; infinite if that is far. */
static keel_status measure_depth(keel_survey *survey, keel_arena *arena, const keel_design_point *point,
                                 double *depth, keel_error *err)
{
    size_t dimension = survey->surface->dimension;
    *depth = INFINITY;
    if (keel_survey_allow(survey, DEPTH_PROBES, 0.01) < DEPTH_PROBES) return KEEL_OK;
    double *u = KEEL_NEW(arena, double, dimension *DEPTH_PROBES);
    KEEL_TRY(keel_arena_check(arena, err));
    double values[DEPTH_PROBES];
    for (size_t k = 0; k < DEPTH_PROBES; k++) {
        memcpy(u + k * dimension, point->u, dimension * sizeof *u);
        keel_axpy(dimension, DEEPEST_PROBE / pow(PROBE_RATIO, (double)k), point->alpha, u + k * dimension);
    }
    KEEL_TRY(keel_event_probe(survey->surface, survey->event, DEPTH_PROBES, u, values, err));
    /* From the shallowest on; those within the error of the point itself may still be safe. */
    bool has_failed = false;
    for (size_t k = DEPTH_PROBES; k-- > 0;) {
        if (has_failed && values[k] > 0) {
            *depth = DEEPEST_PROBE / pow(PROBE_RATIO, (double)k + 0.5);
            break;
        }
        has_failed |= values[k] <= 0;
    }
    if (!has_failed) *depth = DEEPEST_PROBE / pow(PROBE_RATIO, DEPTH_PROBES);
    return KEEL_OK;
}

static double variance_at(double tilt, double curvature)
{
    return fmax(1 / (1 + tilt * curvature), LEAST_VARIANCE);
}

/* Beyond the paraboloid n = beta + sum of kappa_k y_k^2 / 2, the best exponential tilt of the standard law
 * has the mean t along n and the variances 1 / (1 + t kappa_k), where t puts its mean on the paraboloid (the
 * saddle point of Daniels, 1954). The curvatures are in increasing order. */
static double solve_tilt(double beta, size_t count, const double *curvatures)
{
    const double farthest = 40; /* the cap on the beta of a search */
    double low = 0;
    double high = count > 0 && curvatures[0] < 0 ? fmin(farthest, -1 / curvatures[0]) : farthest;
    for (int i = 0; i < BISECTIONS; i++) {
        double tilt = (low + high) / 2;
        double surface = beta;
        for (size_t k = 0; k < count; k++) surface += curvatures[k] / (1 + tilt * curvatures[k]) / 2;
        *(tilt < surface ? &low : &high) = tilt;
    }
    return low;
}

/* The median variance for all directions, and their own for those that differ most from it. */
static void add_tangents(keel_gaussian *law, double tilt, const double *curvatures, const double *directions)
{
    size_t count = law->dimension - 1;
    double usual = variance_at(tilt, curvatures[count / 2]);
    for (size_t j = 0; j < law->dimension; j++) law->spread[j] = sqrt(usual);
    law->log_volume = (double)law->dimension * log(law->spread[0]);
    for (size_t low = 0, high = count; low < high && law->rank + 1 < KEEL_MAX_RANK;) {
        double wideness = log(variance_at(tilt, curvatures[low]) / usual);
        double narrowness = log(usual / variance_at(tilt, curvatures[high - 1]));
        if (fmax(wideness, narrowness) < LEAST_LOG_RATIO) break;
        size_t k = wideness > narrowness ? low++ : --high;
        keel_gaussian_add_direction(law, directions + k * law->dimension, variance_at(tilt, curvatures[k]));
    }
}

keel_status keel_survey_add_region(keel_survey *survey, const keel_design_point *point, bool with_curvature,
                                   double *depth, keel_error *err)
{
    size_t dimension = survey->surface->dimension;
    keel_arena *arena = keel_arena_child(survey->arena);
    keel_gaussian law = keel_gaussian_unit(survey->arena, dimension, NULL);
    law.directions = KEEL_NEW(survey->arena, double, dimension *KEEL_MAX_RANK);
    size_t count = with_curvature && !(point->signs & KEEL_SIGN_ROUGH) ? dimension - 1 : 0;
    double *curvatures = KEEL_NEW(arena, double, count);
    double *directions = KEEL_NEW(arena, double, dimension *count);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(measure_depth(survey, arena, point, depth, err));
    if (count > 0) KEEL_TRY(keel_survey_curvatures(survey, point, curvatures, directions, err));
    if (!keel_all_finite(count, curvatures)) count = 0;

    double tilt = count > 0 ? solve_tilt(point->beta, count, curvatures) : point->beta;
    if (count > 0) add_tangents(&law, tilt, curvatures, directions);
    /* Past a flat surface the standard law falls off within 1 / t; a bend smears that edge. */
    double reach = fmin(1 / fmax(tilt, 1), *depth / 2);
    /* The law is kept wider than that, a compromise between wasted samples and heavy weights deep in the
     * tail. */
    double variance = isfinite(*depth) ? reach * reach : fmax(1.5 * reach * reach, 0.15);
    for (size_t k = 0; k < count; k++)
        variance += pow(curvatures[k] * variance_at(tilt, curvatures[k]), 2) / 2;
    keel_gaussian_add_direction(&law, point->alpha, fmin(variance, 1));
    keel_axpy(dimension, tilt + reach, point->alpha, law.mean);
    size_t region = survey->mixture.count;
    keel_mixture_add(&survey->mixture, law, 1);
    if (survey->mixture.count > region) survey->mixture.regions[region].mass = keel_pf_of_beta(point->beta);
    if (*depth < THIN_LAYER) keel_mixture_anchor(&survey->mixture, law, 1);
    keel_arena_destroy(arena);
    return keel_arena_check(survey->arena, err);
}

void keel_survey_add_corner(keel_survey *survey, const double *u, size_t count, const double *normals)
{
    static const double INWARD = 0.25; /* the mean depth of the samples behind a plane at beta = 3.5 */
    /* Across a member: a compromise between their own variance, 0.06, and the 1 that bounds the weights. */
    static const double VARIANCE = 0.3;
    /* A normal within 6 degrees of the earlier ones adds no direction. */
    static const double INDEPENDENT = 0.1;
    static const double CONCERN = 1e-2; /* of pf: a convex corner has less than the plane through it */
    size_t dimension = survey->surface->dimension;
    if (count > KEEL_MAX_RANK || keel_pf_of_beta(keel_norm(dimension, u)) < CONCERN * survey->known_pf)
        return;
    keel_gaussian law = keel_gaussian_unit(survey->arena, dimension, u);
    law.directions = KEEL_NEW(survey->arena, double, dimension *KEEL_MAX_RANK);
    double *direction = KEEL_NEW(survey->arena, double, dimension);
    if (!direction || !law.directions || !law.spread || !law.mean) return;
    for (size_t m = 0; m < count; m++) {
        const double *normal = normals + m * dimension;
        double size = keel_norm(dimension, normal);
        for (size_t j = 0; j < dimension; j++) direction[j] = -normal[j] / size;
        if (!(keel_dot(dimension, direction, u) > 0)) continue; /* the corner does not rest on this member */
        keel_axpy(dimension, INWARD, direction, law.mean);
        for (size_t k = 0; k < law.rank; k++)
            keel_axpy(dimension, -keel_dot(dimension, law.directions + k * dimension, direction),
                      law.directions + k * dimension, direction);
        size = keel_norm(dimension, direction);
        if (size < INDEPENDENT) continue;
        for (size_t j = 0; j < dimension; j++) direction[j] /= size;
        keel_gaussian_add_direction(&law, direction, VARIANCE);
    }
    if (law.rank > 1) keel_mixture_anchor(&survey->mixture, law, 1);
}
