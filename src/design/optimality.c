/* Whether a checked design is a local optimum, and what each active target costs. */
#include <math.h>
#include <string.h>

#include "design/check.h"
#include "design/response.h"
#include "numeric/dense.h"
#include "numeric/normal.h"
#include "numeric/optimiser.h"

/* Far below what the residual is judged by. */
static const double LEAST_SYSTEM_SLOPE = 1e-4;

static double failure_cost_slope(const keel_design *design, const keel_limit *limit)
{
    if (!design->failure_costs || limit->is_margin || !isfinite(limit->value)) return 0;
    return -design->failure_costs[limit->index] * keel_normal_pdf(limit->value);
}

static keel_status find_index_gradients(keel_arena *arena, keel_design *design, const double *d,
                                        keel_check *check, const double *system_slopes, keel_error *err)
{
    keel_request *requests = KEEL_NEW(arena, keel_request, check->limit_count);
    double *gradients = KEEL_NEW(arena, double, (check->limit_count * design->size));
    KEEL_TRY(keel_arena_check(arena, err));
    size_t count = 0;
    for (size_t k = 0; k < check->limit_count; k++) {
        keel_limit *limit = &check->limits[k];
        const keel_design_point *point = limit->point;
        if (!point || !(point->slope > 0)) continue;
        bool in_system = system_slopes && fabs(system_slopes[k]) > LEAST_SYSTEM_SLOPE;
        if (!limit->active && !in_system && failure_cost_slope(design, limit) == 0) continue;
        KEEL_TRY(keel_responder_remember(design->states, d, limit->index, point->u, point->g, point->gradient,
                                         err));
        limit->gradient = gradients + k * design->size;
        requests[count++] = (keel_request){.output = limit->index, .u = point->u, .dd = limit->gradient};
    }
    KEEL_TRY(keel_respond(design->states, d, count, requests, err));
    for (size_t k = 0; k < check->limit_count; k++) {
        keel_limit *limit = &check->limits[k];
        for (size_t j = 0; limit->point && limit->gradient && j < design->size; j++)
            limit->gradient[j] /= limit->point->slope;
        if (limit->kind != KEEL_LIMIT_SYSTEM || !system_slopes) continue;
        limit->gradient = gradients + k * design->size;
        for (size_t mode = 0; mode < k; mode++)
            if (check->limits[mode].gradient)
                keel_axpy(design->size, system_slopes[mode], check->limits[mode].gradient, limit->gradient);
    }
    return KEEL_OK;
}

/* Writes a gradient per relative change of the design, and returns its length. */
static double to_relative(const keel_design *design, const double *d, const double *gradient, double *out)
{
    for (size_t k = 0; k < design->size; k++)
        out[k] = design->lower[k] < design->upper[k] ? gradient[k] * keel_design_size(design, k, d[k]) : 0;
    return keel_norm(design->size, out);
}

static size_t add_bound_normals(const keel_design *design, const double *d, double *normals)
{
    size_t count = 0;
    for (size_t k = 0; k < design->size; k++) {
        double near = design->progress->tolerance * keel_design_size(design, k, d[k]);
        if (d[k] <= design->lower[k] + near)
            normals[count++ * design->size + k] = 1;
        else if (d[k] >= design->upper[k] - near)
            normals[count++ * design->size + k] = -1;
    }
    return count;
}

keel_status keel_check_optimality(keel_arena *arena, keel_design *design, const double *d, keel_check *check,
                                  const double *system_slopes, double *cost_gradient, keel_error *err)
{
    size_t size = design->size;
    KEEL_TRY(find_index_gradients(arena, design, d, check, system_slopes, err));
    double *normals = KEEL_NEW(arena, double, (2 * check->limit_count + size) * size);
    double *weights = KEEL_NEW(arena, double, 2 * check->limit_count + size);
    double *lengths = KEEL_NEW(arena, double, check->limit_count);
    double *descent = KEEL_NEW(arena, double, size);
    KEEL_TRY(keel_arena_check(arena, err));
    double cost_slope = to_relative(design, d, cost_gradient, descent);
    bool anything_binds = design->failure_costs != NULL;
    for (size_t k = 0; k < check->limit_count; k++) {
        const keel_limit *limit = &check->limits[k];
        double *normal = normals + k * size;
        if (!limit->gradient || !keel_all_finite(size, limit->gradient)) continue;
        keel_axpy(size, failure_cost_slope(design, limit), limit->gradient, cost_gradient);
        if (limit->active) lengths[k] = to_relative(design, d, limit->gradient, normal);
        for (size_t j = 0; lengths[k] > 0 && j < size; j++) normal[j] /= lengths[k];
        anything_binds |= lengths[k] > 0;
    }
    if (!anything_binds || !(cost_slope > 0)) return KEEL_OK;
    size_t count = check->limit_count + add_bound_normals(design, d, normals + check->limit_count * size);
    for (size_t k = 0; k < check->limit_count; k++) /* an equality pushes either way */
        if (check->limits[k].is_equality) keel_axpy(size, -1, normals + k * size, normals + count++ * size);
    to_relative(design, d, cost_gradient, descent);
    double distance;
    KEEL_TRY(keel_fit_multipliers(arena, count, 0, size, normals, descent, weights, &distance, err));
    check->residual = distance / cost_slope;
    for (size_t k = 0; k < check->limit_count; k++)
        if (lengths[k] > 0) check->limits[k].price = weights[k] / lengths[k];
    return KEEL_OK;
}
