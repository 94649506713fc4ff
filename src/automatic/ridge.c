/* One importance density for a whole ridge of design points, such as a sphere or a ring. */
#include <math.h>
#include <string.h>

#include "automatic/survey.h"
#include "numeric/dense.h"

enum { SPARE_POINTS = 3 };                 /* the hull's first point, and two that bring no new direction */
static const double RIDGE_THICKNESS = 0.3; /* twice the distance at which design points count as one */

/* Equally distant points lie on a sphere within their affine hull, about the hull's point nearest the origin.
 */
keel_status keel_survey_add_ridge(keel_survey *survey, keel_point_list ridge, keel_error *err)
{
    size_t dimension = survey->surface->dimension;
    keel_gaussian law = keel_gaussian_unit(survey->arena, dimension, ridge.u);
    law.directions = KEEL_NEW(survey->arena, double, dimension *KEEL_MAX_RANK);
    double *offset = KEEL_NEW(survey->arena, double, dimension);
    KEEL_TRY(keel_arena_check(survey->arena, err));
    for (size_t i = 1; i < ridge.count && law.rank < KEEL_MAX_RANK; i++) {
        for (size_t j = 0; j < dimension; j++) offset[j] = ridge.u[i * dimension + j] - ridge.u[j];
        for (size_t k = 0; k < law.rank; k++)
            keel_axpy(dimension, -keel_dot(dimension, law.directions + k * dimension, offset),
                      law.directions + k * dimension, offset);
        double length = keel_norm(dimension, offset);
        if (length < RIDGE_THICKNESS) continue;
        double *direction = law.directions + dimension * law.rank++;
        keel_axpy(dimension, 1 / length, offset, direction);
        keel_axpy(dimension, -keel_dot(dimension, direction, law.mean), direction, law.mean);
    }
    /* If each point brings a direction of its own, they have not shown the whole hull. */
    if (law.rank == 0 || law.rank + SPARE_POINTS > ridge.count || law.rank == KEEL_MAX_RANK) return KEEL_OK;
    double radius = keel_distance(dimension, ridge.u, law.mean);
    for (size_t k = 0; k < law.rank; k++) {
        law.stretch[k] = sqrt((radius * radius + 2) / (double)law.rank);
        law.log_volume += log(law.stretch[k]);
    }
    keel_mixture_add(&survey->mixture, law, 1);
    return keel_arena_check(survey->arena, err);
}

/* `span` holds `rank` orthonormal rows. With more than a law has room for, each axis takes its share. */
static keel_gaussian sphere_law(keel_survey *survey, const double *centre, double radius, size_t rank,
                                const double *span)
{
    size_t dimension = survey->surface->dimension;
    double variance = (radius * radius + 2) / (double)rank;
    keel_gaussian law = keel_gaussian_unit(survey->arena, dimension, centre);
    law.directions = KEEL_NEW(survey->arena, double, dimension *KEEL_MAX_RANK);
    if (!law.directions || !law.spread) return law;
    for (size_t k = 0; rank <= KEEL_MAX_RANK && k < rank; k++)
        keel_gaussian_add_direction(&law, span + k * dimension, variance);
    for (size_t j = 0; rank > KEEL_MAX_RANK && j < dimension; j++) {
        double share = 0;
        for (size_t k = 0; k < rank; k++) share += span[k * dimension + j] * span[k * dimension + j];
        law.spread[j] = sqrt(1 + (variance - 1) * share);
        law.log_volume += log(law.spread[j]);
    }
    return law;
}

/* Whether centre + distance * direction fails, once it is moved a little further from the origin. */
static keel_status fails_beyond(keel_survey *survey, const double *centre, const double *direction,
                                double distance, bool *fails, keel_error *err)
{
    static const double BEYOND = 1.05; /* clear of the error of a design point, and still near the surface */
    size_t dimension = survey->surface->dimension;
    double *u = KEEL_NEW(survey->arena, double, dimension), value = NAN;
    KEEL_TRY(keel_arena_check(survey->arena, err));
    if (centre) keel_axpy(dimension, BEYOND, centre, u);
    keel_axpy(dimension, BEYOND * distance, direction, u);
    if (keel_survey_calls_left(survey) > 0)
        KEEL_TRY(keel_event_probe(survey->surface, survey->event, 1, u, &value, err));
    keel_free(u);
    *fails = value <= 0;
    return KEEL_OK;
}

static const keel_design_point *twin_of(const keel_survey *survey, const keel_design_point *point)
{
    static const double SAME_BETA = 2e-3; /* the tolerance of the searches */
    for (const keel_design_point *other = survey->points.points;
         other < survey->points.points + survey->points.count; other++)
        if (other != point && fabs(other->beta - point->beta) < SAME_BETA) return other;
    return NULL;
}

/* Along a ridge the curvature is -1/beta. Rows 1 to `rank` - 1 of `span` get those directions, and row 0 the
 * ridge's own radial one: that from a twin, or from the origin. `rank` stays 1 if there is no ridge. */
static keel_status find_span(keel_survey *survey, const keel_design_point *point,
                             const keel_design_point *twin, double *span, size_t *rank, keel_error *err)
{
    /* 1 + beta kappa is 0 along a sphere. Below this, the samples spread over three deviations that way. */
    static const double FLAT = 0.1;
    size_t dimension = survey->surface->dimension;
    double *curvatures = span + dimension * dimension;
    KEEL_TRY(keel_survey_curvatures(survey, point, curvatures, span + dimension, err));
    while (*rank < dimension && fabs(1 + point->beta * curvatures[*rank - 1]) < FLAT) ++*rank;
    memcpy(span, point->u, dimension * sizeof *span);
    if (twin) keel_axpy(dimension, -1, twin->u, span);
    for (size_t k = 1; k < *rank; k++)
        keel_axpy(dimension, -keel_dot(dimension, span + k * dimension, span), span + k * dimension, span);
    double size = keel_norm(dimension, span);
    for (size_t j = 0; j < dimension; j++) span[j] /= size;
    if (!(size > RIDGE_THICKNESS)) *rank = 1;
    return KEEL_OK;
}

/* On a sphere of design points, first order can be too low by any factor. */
keel_status keel_survey_add_sphere(keel_survey *survey, const keel_design_point *point, bool *is_placed,
                                   keel_error *err)
{
    static const double SHARE = 0.05; /* of the budget: a compromise, since most points lie on no sphere */
    size_t dimension = survey->surface->dimension, rank = 1;
    int64_t calls = (int64_t)(dimension * (survey->surface->gradient ? 2 : dimension));
    bool fails = false;
    if (dimension < 2 || keel_survey_allow(survey, calls, SHARE) < calls) return KEEL_OK;
    KEEL_TRY(fails_beyond(survey, NULL, point->alpha, -point->beta, &fails, err));
    const keel_design_point *twin = twin_of(survey, point);
    if (!fails && !twin) return KEEL_OK;
    double *span = KEEL_NEW(survey->arena, double, dimension *(dimension + 2));
    KEEL_TRY(keel_arena_check(survey->arena, err));
    KEEL_TRY(find_span(survey, point, twin, span, &rank, err));
    double radius = keel_dot(dimension, span, point->u),
           *centre = memcpy(span + dimension * (dimension + 1), point->u, dimension * sizeof *span);
    keel_axpy(dimension, -radius, span, centre);
    if (rank > 1) KEEL_TRY(fails_beyond(survey, centre, span + (rank - 1) * dimension, radius, &fails, err));
    if (rank > 1 && fails)
        keel_mixture_anchor(&survey->mixture, sphere_law(survey, centre, radius, rank, span), 1);
    for (size_t k = 0; rank > 1 && fails && k < survey->points.count; k++) {
        const double *other = survey->points.points[k].u;
        double square = 0;
        for (size_t i = 0; i < rank; i++) square += pow(keel_dot(dimension, span + i * dimension, other), 2);
        is_placed[k] |= fabs(sqrt(square) - fabs(radius)) < RIDGE_THICKNESS &&
                        fabs(survey->points.points[k].beta - point->beta) <= KEEL_RIDGE_WIDTH;
    }
    keel_free(span);
    return keel_arena_check(survey->arena, err);
}
