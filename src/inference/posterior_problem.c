/* The marginal laws and the correlations that a transport map leaves, from samples of it. */
#include "inference/posterior_problem.h"

#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "problem/transport.h"
#include "reliability/sampling/points.h"

enum { SAMPLES = 1 << 13, TAIL = 128, STRIDE = 16, MOMENTS_STREAM = 300 };

/* Of the variables that the map changes or that depend on others, as x[variable * SAMPLES + i]. */
static keel_status sample(keel_arena *arena, const keel_posterior *posterior, const keel_transport *map,
                          double **x, keel_error *err)
{
    const keel_analysis *analysis = posterior->analysis;
    const keel_problem *problem = analysis->problem;
    const keel_joint *joint;
    keel_points points;
    KEEL_TRY(keel_problem_joint(problem, arena, analysis->design, analysis->time, &joint, err));
    KEEL_TRY(keel_joint_transport(arena, joint, map, &joint, err));
    KEEL_TRY(
        keel_points_create(arena, KEEL_POINTS_LATIN_HYPERCUBE, problem->dimension, SAMPLES, &points, err));
    double *v = KEEL_NEW(arena, double, problem->dimension *SAMPLES);
    *x = KEEL_NEW(arena, double, problem->variable_count *SAMPLES);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_points_normal(&points, keel_stream_child(analysis->stream, MOMENTS_STREAM), 0, SAMPLES, SAMPLES, v);
    keel_joint_map_block(joint, SAMPLES, v, SAMPLES, *x, SAMPLES);
    return KEEL_OK;
}

/* A table of the sorted values: each of them in the tails, and some in between. Values that repeat are
 * discrete. */
static keel_status create_marginal(keel_arena *arena, const char *name, const double *values,
                                   const keel_law **out, keel_error *err)
{
    keel_value *given = keel_value_create(arena, KEEL_MAP);
    double *sorted = keel_copy(arena, values, SAMPLES, sizeof *values);
    KEEL_TRY(keel_arena_check(arena, err));
    gsl_sort(sorted, 1, SAMPLES);
    bool has_ties = false;
    for (size_t i = 1; i < SAMPLES; i++) has_ties |= sorted[i] == sorted[i - 1];
    if (has_ties) keel_set_reals(given, "values", sorted, SAMPLES, 0);
    for (size_t i = 0; !has_ties && i < SAMPLES; i++) {
        if (i >= TAIL && i < SAMPLES - TAIL && i % STRIDE != 0) continue;
        keel_append_real(given, "values", sorted[i]);
        keel_append_real(given, "cumulative", (double)i / (SAMPLES - 1));
    }
    keel_free(sorted);
    KEEL_TRY(keel_arena_check(arena, err));
    return keel_law_create_listed(arena, keel_law_type_find(has_ties ? "empirical" : "tabulated"), name,
                                  &(keel_law_lists){.given = given}, out, err);
}

static void standardise(double *values)
{
    double mean = gsl_stats_mean(values, 1, SAMPLES);
    for (size_t i = 0; i < SAMPLES; i++) values[i] -= mean;
    double norm = keel_norm(SAMPLES, values);
    for (size_t i = 0; norm > 0 && i < SAMPLES; i++) values[i] /= norm;
}

keel_status keel_posterior_problem(const keel_posterior *posterior, const keel_transport *map,
                                   const keel_problem **out, keel_error *err)
{
    const keel_problem *problem = posterior->analysis->problem;
    keel_arena *arena = posterior->analysis->arena;
    keel_arena *scratch = keel_arena_child(arena);
    keel_transport *transport = keel_copy(arena, map, 1, sizeof *map);
    const keel_law **marginals = KEEL_NEW(arena, const keel_law *, problem->variable_count);
    KEEL_TRY(keel_arena_check(arena, err));
    transport->marginals = marginals;
    double *x;
    KEEL_TRY(sample(scratch, posterior, transport, &x, err));
    keel_buffer pairs = {arena};
    for (size_t k = 0; k < problem->variable_count; k++) {
        if (posterior->is_updated[k])
            KEEL_TRY(create_marginal(arena, problem->variables[k].name, x + k * SAMPLES, &marginals[k], err));
        if (!marginals[k] && !problem->variables[k].is_dependent) continue;
        standardise(x + k * SAMPLES);
        for (size_t j = 0; j < k; j++) {
            if (!marginals[j] && !problem->variables[j].is_dependent) continue;
            keel_correlation pair = {
                .first = j, .second = k, .value = keel_dot(SAMPLES, x + j * SAMPLES, x + k * SAMPLES)};
            keel_buffer_append(&pairs, &pair, sizeof pair);
        }
    }
    transport->correlations = pairs.data;
    transport->correlation_count = pairs.size / sizeof(keel_correlation);
    keel_arena_destroy(scratch);
    return keel_problem_transport(arena, problem, transport, out, err);
}
