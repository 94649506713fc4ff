#include "surrogate/chaos/model.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/vector.h"

enum { BLOCK = 256, LEAST_RUNS = 4 };

static void map_axes(const keel_chart *chart, size_t dimension, size_t count, const double *u,
                     size_t u_stride, double *t, size_t stride)
{
    for (size_t j = 0; j < dimension; j++) {
        const keel_law *law = chart->laws[j];
        double *row = t + j * stride;
        memcpy(row, u + j * u_stride, count * sizeof *u);
        if (!law) continue;
        keel_law_map(law, count, row, row);
        keel_vector_affine(count, -keel_law_mean(law) / keel_law_std(law), 1 / keel_law_std(law), row, row);
    }
}

static keel_status evaluate_block(keel_surface *surface, size_t count, size_t stride, const double *u,
                                  double *g, keel_error *err)
{
    (void)err;
    keel_chaos *chaos = surface->self;
    for (size_t first = 0; first < count; first += BLOCK) {
        size_t size = count - first < BLOCK ? count - first : BLOCK;
        const keel_chart *mapped = NULL;
        for (size_t k = 0; k < surface->output_count; k++) {
            keel_chaos_output *output = &chaos->outputs[k];
            if (!chaos->wanted.system && k != chaos->wanted.output) continue;
            if (output->chart != mapped)
                map_axes(output->chart, surface->dimension, size, u + first, stride, chaos->t, BLOCK);
            mapped = output->chart;
            keel_expansion_evaluate(&output->expansion, size, chaos->t, BLOCK, g + k * stride + first);
        }
    }
    return KEEL_OK;
}

/* The first chart is physical wherever it can be. The second is so only for bounded laws, and is kept if it
 * differs: a power of a lognormal variable is smooth in the normal one, and a sum is linear in the physical.
 */
keel_status keel_chaos_create(keel_arena *arena, keel_surface *truth, keel_chaos *out, keel_error *err)
{
    size_t dimension = truth->dimension;
    *out = (keel_chaos){{truth->analysis, dimension, truth->output_count, truth->names, KEEL_COST_FORMULA,
                         .block = evaluate_block, .self = out},
                        truth,
                        1};
    for (int c = 0; c < 2; c++)
        out->charts[c] = (keel_chart){KEEL_NEW(arena, keel_polynomials, dimension),
                                      KEEL_NEW(arena, const keel_law *, dimension)};
    out->outputs = KEEL_NEW(arena, keel_chaos_output, truth->output_count);
    out->t = KEEL_NEW(arena, double, (dimension * BLOCK));
    KEEL_TRY(keel_arena_check(arena, err));
    const keel_joint_spec *spec = keel_joint_spec_of(truth->joint);
    for (size_t j = 0; j < dimension; j++) {
        const keel_law *law = spec->laws[spec->axes[j]];
        double mean = keel_law_mean(law), std = keel_law_std(law);
        double low = keel_law_from_normal(law, -8), high = keel_law_from_normal(law, 8);
        bool is_normal = fabs(high - mean - 8 * std) + fabs(mean - low - 8 * std) < 1e-6 * std;
        bool is_bounded = high - low < 8 * std;
        out->charts[0].families[j] = out->charts[1].families[j] = keel_hermite();
        if (is_normal || truth->analysis->problem->variables[spec->axes[j]].is_dependent) continue;
        keel_polynomials own = keel_polynomials_of(law);
        if (own.highest < 1) continue;
        for (int c = 0; c <= is_bounded; c++) {
            out->charts[c].families[j] = own;
            out->charts[c].laws[j] = law;
        }
        if (!is_bounded) out->chart_count = 2;
    }
    return KEEL_OK;
}

static keel_status fit_output(keel_chaos *chaos, const keel_runs *runs, size_t index, int degree,
                              keel_error *err)
{
    keel_arena *scratch = keel_arena_child(chaos->fitted);
    keel_chaos_output *output = &chaos->outputs[index];
    size_t dimension = chaos->surface.dimension;
    double *rows, *g;
    size_t count = keel_runs_gather(scratch, runs, index, &rows, &g);
    double *u = KEEL_NEW(scratch, double, (count * dimension)), *weights = KEEL_NEW(scratch, double, count);
    KEEL_TRY(keel_arena_check(chaos->fitted, err));
    if (count < LEAST_RUNS)
        return keel_fail(err, KEEL_ERR_ANALYSIS,
                         "limit state '%s' could be evaluated in only %zu runs, too few to fit",
                         chaos->surface.names[index], count);
    keel_transpose(count, dimension, rows, dimension, u, count);
    for (size_t i = 0; i < count; i++) weights[i] = 1;
    keel_chaos_data best = {0};
    for (size_t c = 0; c < chaos->chart_count; c++) {
        double *t = KEEL_NEW(scratch, double, (count * dimension));
        KEEL_TRY(keel_arena_check(scratch, err));
        map_axes(&chaos->charts[c], dimension, count, u, count, t, count);
        keel_chaos_data data = {dimension, count, chaos->charts[c].families,        t, g,
                                weights,   1,     degree ? degree : KEEL_MAX_DEGREE};
        data.least_degree = degree ? degree : 1;
        data.guards_variance = true;
        keel_expansion trial;
        KEEL_TRY(keel_expansion_fit(chaos->fitted, &data, &trial, err));
        if (c > 0 && !(trial.score < output->expansion.score)) continue;
        *output = (keel_chaos_output){trial, &chaos->charts[c]};
        best = data;
    }
    KEEL_TRY(keel_expansion_cross_validate(scratch, &best, &output->expansion, &output->q2, err));
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

keel_status keel_chaos_fit(keel_chaos *chaos, const keel_runs *runs, int degree, keel_error *err)
{
    keel_arena_destroy(chaos->fitted);
    chaos->fitted = keel_arena_child(chaos->surface.analysis->arena);
    for (size_t k = 0; k < chaos->surface.output_count; k++)
        KEEL_TRY(fit_output(chaos, runs, k, degree, err));
    return KEEL_OK;
}
