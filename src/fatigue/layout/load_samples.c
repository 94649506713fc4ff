#include "fatigue/layout/load_samples.h"

#include <math.h>
#include <string.h>

#include "mechanics/operator/loads.h"
#include "numeric/dense.h"

/* Of each so many samples, one comes from every centre, and the rest from a wide law round the origin. That
 * keeps in view the loads which the present layout resists easily, and a changed one might not. */
enum { WIDE = 8, MIXTURE = KEEL_SAMPLE_CENTRES + WIDE };
static const double ROUNDING = 1e-9; /* of a load: what is left of it after its patterns */

keel_status keel_load_samples_create(keel_domain *domain, keel_life_law *law, keel_load_samples *out,
                                     keel_error *err)
{
    keel_arena *arena = domain->arena;
    *out = (keel_load_samples){.domain = domain};
    KEEL_TRY(keel_load_cycle_read(domain->analysis, &out->cycle, err));
    KEEL_TRY(keel_load_cycle_inputs(domain->analysis, law, domain->model, &out->inputs, err));
    size_t dimension = out->inputs->dimension, motions = domain->body->unknowns.motion_count;
    out->centres = KEEL_NEW(arena, double, (KEEL_SAMPLE_CENTRES * dimension));
    out->patterns = KEEL_NEW(arena, double, (KEEL_MAX_PATTERNS * motions));
    out->cases = keel_alloc(arena, domain->fe->structure.case_count, sizeof *out->cases);
    out->list = KEEL_NEW(arena, keel_load_sample, KEEL_LOAD_SAMPLES);
    out->u = KEEL_NEW(arena, double, (KEEL_LOAD_SAMPLES * dimension));
    out->outputs = KEEL_NEW(arena, double, (KEEL_LOAD_SAMPLES * out->inputs->output_count));
    out->forces = KEEL_NEW(arena, double, motions);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_surface_evaluate(out->inputs, 1, out->u, out->outputs, err));
    memcpy(law->medians, out->outputs, sizeof law->medians);
    return keel_life_fault(law->medians)
               ? keel_fail(err, KEEL_ERR_ANALYSIS, "%s with the variables at their medians",
                           keel_life_fault(law->medians))
               : KEEL_OK;
}

/* A load case at the body's point, by Gram and Schmidt; what no pattern holds becomes a new one. */
static keel_status express(keel_load_samples *samples, size_t load_case, double amounts[KEEL_MAX_PATTERNS],
                           keel_error *err)
{
    const keel_unknowns *unknowns = &samples->domain->body->unknowns;
    size_t size = unknowns->motion_count;
    double *rest = samples->forces;
    keel_loads_forces(samples->domain->body, load_case, rest);
    for (size_t i = 0; i < size; i++)
        if (unknowns->of_motion[i] < 0) rest[i] = 0;
    double whole = keel_norm(size, rest);
    memset(amounts, 0, KEEL_MAX_PATTERNS * sizeof *amounts);
    for (size_t r = 0; r < samples->pattern_count; r++) {
        amounts[r] = keel_dot(size, samples->patterns + r * size, rest);
        keel_axpy(size, -amounts[r], samples->patterns + r * size, rest);
    }
    double left = keel_norm(size, rest);
    if (!(left > ROUNDING * whole)) return KEEL_OK;
    if (samples->pattern_count == KEEL_MAX_PATTERNS)
        return keel_fail(err, KEEL_ERR_ANALYSIS,
                         "the loads vary in more than %d independent patterns; let fewer variables or load "
                         "cases set them",
                         KEEL_MAX_PATTERNS);
    for (size_t i = 0; i < size; i++) samples->patterns[samples->pattern_count * size + i] = rest[i] / left;
    amounts[samples->pattern_count++] = left;
    return KEEL_OK;
}

static void draw_points(keel_load_samples *samples, uint64_t round)
{
    size_t dimension = samples->inputs->dimension;
    keel_stream stream = keel_stream_child(samples->domain->analysis->stream, round);
    double wide_std = fmin(1 + 3 / sqrt((double)dimension), 3);
    for (size_t i = 0; i < KEEL_LOAD_SAMPLES; i++) {
        double *u = samples->u + i * dimension;
        size_t source = i % MIXTURE;
        keel_random_normals(stream, i, 1, dimension, 1, u);
        for (size_t j = 0; j < dimension; j++)
            u[j] = source < KEEL_SAMPLE_CENTRES ? u[j] + samples->centres[source * dimension + j]
                                                : u[j] * wide_std;
        double square = keel_dot(dimension, u, u),
               density = WIDE * exp(square * (1 - 1 / (wide_std * wide_std)) / 2 -
                                    (double)dimension * log(wide_std));
        for (size_t c = 0; c < KEEL_SAMPLE_CENTRES; c++) {
            const double *centre = samples->centres + c * dimension;
            density += exp(keel_dot(dimension, centre, u) - keel_dot(dimension, centre, centre) / 2);
        }
        samples->list[i] = (keel_load_sample){.weight = MIXTURE / (density * KEEL_LOAD_SAMPLES)};
    }
}

/* With one cyclic load every sample is a multiple of the first, and needs no stresses of its own. */
static void find_multiples(keel_load_samples *samples)
{
    const double *first = samples->list[0].range;
    size_t count = samples->pattern_count;
    for (keel_load_sample *sample = samples->list; sample < samples->list + KEEL_LOAD_SAMPLES; sample++) {
        double rest[KEEL_MAX_PATTERNS],
            factor = keel_dot(count, first, sample->range) / keel_dot(count, first, first);
        memcpy(rest, sample->range, sizeof rest);
        keel_axpy(count, -factor, first, rest);
        bool is_multiple = sample > samples->list && isinf(sample->parameters[KEEL_LIFE_ULTIMATE]) &&
                           keel_norm(count, rest) < sqrt(ROUNDING) * keel_norm(count, sample->range);
        sample->log_multiple = is_multiple ? log(fabs(factor)) : NAN;
    }
}

keel_status keel_load_samples_draw(keel_load_samples *samples, uint64_t round, keel_error *err)
{
    keel_domain *domain = samples->domain;
    size_t width = samples->inputs->output_count;
    samples->pattern_count = 0;
    KEEL_TRY(keel_domain_move(domain, domain->mean, err));
    for (size_t c = 0; c < domain->fe->structure.case_count; c++)
        KEEL_TRY(express(samples, c, samples->cases[c], err));
    draw_points(samples, round);
    KEEL_TRY(keel_surface_evaluate(samples->inputs, KEEL_LOAD_SAMPLES, samples->u, samples->outputs, err));
    for (size_t i = 0; i < KEEL_LOAD_SAMPLES; i++) {
        keel_load_sample *sample = &samples->list[i];
        const double *outputs = samples->outputs + i * width, *inputs = outputs + KEEL_LIFE_PARAMETERS;
        memcpy(sample->parameters, outputs, sizeof sample->parameters);
        /* A point that the model refuses does not steer the layout. The final analysis judges how likely it
         * is. */
        keel_status status = keel_all_finite(domain->model->input_count, inputs)
                                 ? keel_statics_move(domain->fe->statics, inputs, err)
                                 : KEEL_ERR_ANALYSIS;
        if (status == KEEL_ERR_ANALYSIS) continue;
        KEEL_TRY(status);
        for (size_t c = 0; c < samples->cycle.case_count; c++) {
            double amounts[KEEL_MAX_PATTERNS];
            KEEL_TRY(express(samples, samples->cycle.cases[c], amounts, err));
            keel_axpy(KEEL_MAX_PATTERNS, samples->cycle.range_weights[c], amounts, sample->range);
            keel_axpy(KEEL_MAX_PATTERNS, samples->cycle.mean_weights[c], amounts, sample->mean);
        }
    }
    find_multiples(samples);
    return KEEL_OK;
}

/* Systematic resampling picks the centres. Each then becomes the mean of the failures in its direction, since
 * a single sample is mostly noise when there are many variables. */
void keel_load_samples_adapt(keel_load_samples *samples, const double *shares)
{
    size_t dimension = samples->inputs->dimension, pick = 0;
    double total = 0, passed = shares[0];
    for (size_t i = 0; i < KEEL_LOAD_SAMPLES; i++) total += shares[i];
    for (size_t c = 0; total > 0 && c < KEEL_SAMPLE_CENTRES; c++) {
        while (pick + 1 < KEEL_LOAD_SAMPLES && passed < total * ((double)c + 0.5) / KEEL_SAMPLE_CENTRES)
            passed += shares[++pick];
        double *centre = memset(samples->centres + c * dimension, 0, dimension * sizeof *centre), sum = 0;
        for (size_t i = 0; i < KEEL_LOAD_SAMPLES; i++) {
            const double *u = samples->u + i * dimension;
            double along = fmax(keel_dot(dimension, u, samples->u + pick * dimension), 0),
                   weight = shares[i] / total * along * along / keel_dot(dimension, u, u);
            keel_axpy(dimension, weight, u, centre);
            sum += weight;
        }
        for (size_t j = 0; j < dimension; j++) centre[j] /= sum;
    }
}
