/* Reliability indices on the polynomials, and their gradients in the design. */
#include <math.h>
#include <string.h>

#include "design/trust/region.h"
#include "engine/tasks.h"
#include "numeric/dense.h"
#include "numeric/normal.h"
#include "reliability/design_point/form.h"
#include "reliability/sampling/sampling.h"

enum {
    LEVEL_SAMPLES = 2000, /* 200 chains, so that a region with a few per cent of pf keeps some */
    STARTS = 4,           /* the origin and three failures: a compromise between time and a second region */
    /* Round the design point of a plane at beta = 3, these give beta to 0.009 and to 0.003. */
    COARSE_SAMPLES = 4000,
    FINE_SAMPLES = 40000
};
static const double SAME_CENTRE = 0.5; /* unit normal laws this near share four fifths of their mass */
static const double FAR = 1.5;         /* beyond the target: a first-order index is then enough */

typedef struct {
    const keel_region *region;
    const double *d;
    bool fine;
    keel_surface **moved; /* all the polynomials, with each design variable a step away */
} job;

size_t keel_local_index_size(const keel_design *design)
{
    return sizeof(keel_local_index) +
           (design->size + (1 + KEEL_TAIL_POINTS) * design->problem->input_count) * sizeof(double);
}

static const keel_datatype index_type =
    KEEL_STRUCT(keel_local_index, KEEL_NESTED(keel_local_index, estimate, &keel_estimate_type),
                KEEL_MEMBERS(keel_local_index, beta, g, slope));

const keel_datatype *keel_local_index_type(keel_arena *arena, const keel_design *design)
{
    size_t inputs = design->problem->input_count;
    return KEEL_RECORD(arena, {"index", &index_type, 1}, {"gradient", &keel_double_type, design->size},
                       {"design_point", &keel_double_type, inputs},
                       {"failures", &keel_double_type, KEEL_TAIL_POINTS * inputs});
}

keel_local_index *keel_local_index_of(const keel_design *design, const void *indices, size_t state)
{
    return (keel_local_index *)((const char *)indices + state * keel_local_index_size(design));
}

/* The distinct design points that searches from a few failures reach, the nearest first. Far out a polynomial
 * means nothing, so where no search gives a point within the box, the nearest failure or the origin stands
 * in. */
static keel_status find_centres(keel_arena *arena, keel_surface *surface, keel_point_list failures,
                                double radius, keel_point_list *out, keel_error *err)
{
    size_t dimension = surface->dimension, starts = failures.count >= STARTS ? STARTS : 1;
    keel_design_point *points = keel_design_points_create(arena, starts, dimension);
    double *centres = KEEL_NEW(arena, double, (starts * dimension));
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < starts; k++) {
        points[k].output = 0;
        if (k > 0)
            memcpy(points[k].u, failures.u + k * (failures.count / starts) * dimension,
                   dimension * sizeof(double));
    }
    keel_form_settings settings = keel_form_defaults(surface);
    settings.tolerance = 1e-2; /* beta is then good to its square, and samples spread far wider */
    settings.max_iterations = 30;
    KEEL_TRY(keel_form_search(surface, &settings, starts, points, err));
    *out = (keel_point_list){0, centres};
    for (size_t k = 0; k < starts; k++) {
        bool is_new = points[k].stop == KEEL_FORM_CONVERGED && fabs(points[k].beta) < radius;
        for (size_t c = 0; is_new && c < out->count; c++)
            is_new = keel_distance(dimension, points[k].u, centres + c * dimension) > SAME_CENTRE;
        if (!is_new) continue;
        double *slot = centres + out->count++ * dimension;
        bool is_nearest = slot == centres || fabs(points[k].beta) < keel_norm(dimension, centres);
        if (is_nearest) memmove(slot, centres, dimension * sizeof *slot);
        memcpy(is_nearest ? centres : slot, points[k].u, dimension * sizeof *slot);
    }
    for (size_t i = 0; out->count == 0 && i < failures.count; i++)
        if (i == 0 || keel_norm(dimension, failures.u + i * dimension) < keel_norm(dimension, centres))
            memcpy(centres, failures.u + i * dimension, dimension * sizeof *centres);
    return KEEL_OK;
}

/* The index of the tangent plane at u, and its gradient (dg/dd) / |dg/du|. */
static keel_status linearise(keel_arena *arena, const job *self, keel_surface *surface, size_t state,
                             const double *u, keel_local_index *out, keel_error *err)
{
    const double step = 1e-5; /* a polynomial has no noise, so this gives five digits of the gradient */
    const keel_design *design = self->region->design;
    size_t dimension = design->dimension;
    double *gradient = KEEL_NEW(arena, double, dimension);
    double *t = KEEL_NEW(arena, double, self->region->axis_count), *point = out->numbers + design->size;
    KEEL_TRY(keel_arena_check(arena, err));
    keel_query query = {.u = u, .gradient = gradient, .step = step};
    KEEL_TRY(keel_surface_query(surface, false, 1, &query, err));
    out->g = query.g;
    out->slope = fmax(keel_norm(dimension, gradient), fabs(out->g) / KEEL_HIGHEST_TARGET + 1e-300);
    out->beta = (out->g - keel_dot(dimension, gradient, u)) / out->slope;
    for (size_t k = 0; k < design->size; k++) {
        double moved;
        self->moved[k]->locate(self->moved[k], u, point);
        keel_region_predict(self->region, state, 1, point, 1, t, &moved);
        out->numbers[k] = (moved - out->g) / keel_region_step(self->region, self->d, k) / out->slope;
    }
    surface->locate(surface, u, point);
    return KEEL_OK;
}

/* d pf / dd = pf times the mean, over the failures, of the score d log f / dd (Song, Lu and Qiao, 2009). */
static keel_status score(keel_arena *arena, const job *self, const keel_surface *surface,
                         keel_point_list failures, keel_local_index *out, keel_error *err)
{
    const keel_design *design = self->region->design;
    size_t variables = design->problem->variable_count;
    double *x = KEEL_NEW(arena, double, (failures.count * variables));
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < failures.count; i++)
        keel_joint_map(surface->joint, failures.u + i * design->dimension, x + i * variables);
    for (size_t k = 0; k < design->size; k++) {
        /* A variable that the polynomial hardly holds would get noise for a gradient. The bound, on its
         * part of alpha, is a compromise between that noise and the bias of the tangent plane. */
        if (!self->region->is_scored[k] || fabs(out->numbers[k]) * self->region->scatter[k] < 0.1) continue;
        double sum = 0;
        for (size_t j = 0; j < variables; j++) {
            const keel_law *law = keel_joint_spec_of(surface->joint)->laws[j],
                           *moved = keel_joint_spec_of(self->moved[k]->joint)->laws[j];
            if (keel_law_from_normal(law, 1) == keel_law_from_normal(moved, 1) &&
                keel_law_from_normal(law, -1) == keel_law_from_normal(moved, -1))
                continue;
            for (size_t i = 0; i < failures.count; i++)
                sum += keel_law_log_pdf(moved, x[i * variables + j]) -
                       keel_law_log_pdf(law, x[i * variables + j]);
        }
        double mean = sum / (double)failures.count / keel_region_step(self->region, self->d, k);
        if (isfinite(mean)) out->numbers[k] = -out->estimate.pf * mean / keel_normal_pdf(out->beta);
    }
    return KEEL_OK;
}

/* Subset simulation finds the failures. Sampling round their design points is then far sharper, unless it
 * misses some. */
static keel_status assess(void *context, uint64_t state, void *result, keel_error *err)
{
    const job *self = context;
    const keel_design *design = self->region->design;
    keel_arena *arena = keel_arena_child(design->arena);
    keel_local_index *out = result;
    keel_surface *surface;
    KEEL_TRY(keel_region_surface(arena, self->region, self->d, state, 1, &surface, err));
    keel_stream stream = keel_stream_child(design->analysis->stream, 1 + state);
    double far = fmax(design->targets[state], 0) + FAR;
    int64_t samples = (self->fine ? 4 : 1) * LEVEL_SAMPLES,
            levels = 1 + (int64_t)-log10(keel_pf_of_beta(far));
    keel_subset_settings settings = {{stream, samples}, .max_calls = levels * samples, .arena = arena};
    keel_estimate rough;
    keel_point_list failures = {0}, centres;
    KEEL_TRY(keel_subset(surface, (keel_event){0}, &settings, &rough, &failures, err));
    bool is_sampled = rough.pf > 0 && rough.pf < 0.5 && failures.count > 0;
    if (!is_sampled) failures.count = 0;
    KEEL_TRY(find_centres(arena, surface, failures, far + 1, &centres, err));
    KEEL_TRY(linearise(arena, self, surface, state, centres.u, out, err));
    if (!(rough.pf > 0)) out->beta = fmax(out->beta, far);
    if (rough.pf >= 0.5) out->beta = fmin(out->beta, 0);
    if (is_sampled) {
        keel_sampling sharp = {keel_stream_child(stream, UINT32_MAX),
                               self->fine ? FINE_SAMPLES : COARSE_SAMPLES};
        if (centres.count > 0)
            KEEL_TRY(keel_importance(surface, (keel_event){0}, centres, &sharp, &out->estimate, err));
        /* Well below the interval of the subsets, it has missed a region. */
        if (!(out->estimate.cov < rough.cov && out->estimate.pf > 0.8 * rough.lower)) out->estimate = rough;
        out->beta = keel_beta_of_pf(out->estimate.pf);
        KEEL_TRY(score(arena, self, surface, failures, out, err));
        /* Any first few of them come from all over the list, which holds each chain in order. */
        const double golden = 0.6180339887498949;
        for (size_t k = 1; k <= KEEL_TAIL_POINTS; k++) {
            size_t row = (size_t)(fmod(golden * (double)k, 1) * (double)failures.count);
            surface->locate(surface, failures.u + row * design->dimension,
                            out->numbers + design->size + k * design->problem->input_count);
        }
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}

keel_status keel_region_indices(const keel_region *region, const double *d, bool fine, void *indices,
                                keel_error *err)
{
    const keel_design *design = region->design;
    keel_arena *arena = keel_arena_child(region->arena);
    job self = {region, d, fine, KEEL_NEW(arena, keel_surface *, design->size)};
    double *other = keel_copy(arena, d, design->size, sizeof *d);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < design->size; k++) {
        other[k] += keel_region_step(region, d, k);
        KEEL_TRY(keel_region_surface(arena, region, other, 0, design->state_count, &self.moved[k], err));
        other[k] = d[k];
    }
    keel_tasks tasks = {.label = "local indices",
                        .count = design->state_count,
                        .result_size = keel_local_index_size(design),
                        .result_type = keel_local_index_type(arena, design),
                        .run = assess,
                        .context = &self,
                        .is_divisible = true};
    KEEL_TRY(keel_tasks_map(design->analysis, &tasks, indices, err));
    keel_arena_destroy(arena);
    return KEEL_OK;
}
