/* Where to run the model next. */
#include "surrogate/kriging/choice.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"

/* The errors of one output at the seeds, as they would be after the runs chosen so far. */
typedef struct {
    size_t output;
    double *covariances, *variances;
    double *scales; /* a seed's weight over its first variance; 0 where another output decides */
} error_field;

/* A run at seed i removes cov_ij^2 / cov_ii of the variance at seed j, whatever it gives (Bect et al., 2012).
 */
static double gain_of(size_t count, const error_field *field, size_t i)
{
    const double *row = field->covariances + i * count;
    if (!(row[i] > 0)) return 0;
    double sum = 0;
    for (size_t j = 0; j < count; j++) {
        double removed = row[j] * row[j],
               left = row[i] * field->variances[j]; /* the bound guards against rounding */
        sum += field->scales[j] * (removed < left ? removed : left);
    }
    sum /= row[i];
    return sum;
}

static void condition_on(size_t count, error_field *field, size_t chosen, double *row)
{
    memcpy(row, field->covariances + chosen * count, count * sizeof *row);
    for (size_t i = 0; row[chosen] > 0 && i < count; i++)
        keel_axpy(count, -row[i] / row[chosen], row, field->covariances + i * count);
    for (size_t i = 0; i < count; i++) field->variances[i] = field->covariances[i * count + i];
}

static double coherence_of(size_t count, const error_field *field, keel_seeds seeds, double total)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; field->scales[i] > 0 && j < count; j++)
            sum += fabs(field->covariances[i * count + j]) *
                   sqrt(field->scales[i] * field->scales[j] * seeds.weights[i] * seeds.weights[j]);
    }
    return sum / (total * total);
}

static keel_status open_field(keel_arena *arena, const keel_belief *belief, keel_seeds seeds,
                              error_field *field, keel_error *err)
{
    const keel_output_fit *fit = &belief->fits[field->output];
    const keel_gp *gp = &fit->process;
    size_t count = (size_t)*seeds.count;
    field->covariances = KEEL_NEW(arena, double, (count * count));
    field->variances = KEEL_NEW(arena, double, count);
    field->scales = KEEL_NEW(arena, double, count);
    double *work =
        KEEL_NEW(arena, double, count *(gp->stride + fit->subspace.dimension) + keel_gp_work_size(gp, count));
    KEEL_TRY(keel_arena_check(arena, err));
    double *rest = work + count * gp->stride;
    keel_spaces_map(&belief->evidence->spaces, fit->space, count, seeds.u, rest);
    keel_subspace_rows(&fit->subspace, count, rest, work);
    keel_gp_covariances(gp, count, work, field->covariances, rest);
    keel_free(work);
    for (size_t j = 0; j < count; j++) field->variances[j] = field->covariances[j * count + j];
    for (size_t j = 0; j < count; j++)
        if ((size_t)seeds.outputs[j] == field->output)
            field->scales[j] = seeds.weights[j] / field->covariances[j * count + j];
    return KEEL_OK;
}

keel_status keel_choose_runs(const keel_belief *belief, keel_seeds doubtful, size_t wanted, double *u,
                             size_t *chosen, double *coherence, keel_error *err)
{
    size_t count = (size_t)*doubtful.count;
    size_t dimension = belief->runs->surface->dimension;
    keel_arena *arena = keel_arena_child(belief->arena);
    error_field *fields = KEEL_NEW(arena, error_field, belief->member_count);
    double *row = KEEL_NEW(arena, double, count);
    bool *is_taken = KEEL_NEW(arena, bool, count);
    KEEL_TRY(keel_arena_check(arena, err));
    double total = 0;
    for (size_t j = 0; j < count; j++) total += doubtful.weights[j];
    size_t field_count = 0;
    double shared =
        0; /* errors of different outputs are taken to add up, since they come from the same runs */
    for (size_t m = 0; m < belief->member_count; m++) {
        size_t first = 0;
        while (first < count && (size_t)doubtful.outputs[first] != belief->members[m]) first++;
        if (first == count) continue;
        error_field *field = &fields[field_count++];
        field->output = belief->members[m];
        KEEL_TRY(open_field(arena, belief, doubtful, field, err));
        shared += sqrt(coherence_of(count, field, doubtful, total));
    }
    *coherence = fmin(shared * shared, 1);
    for (*chosen = 0; *chosen < wanted && *chosen < count; ++*chosen) {
        size_t best = 0;
        double most = -1;
        for (size_t i = 0; i < count; i++) {
            double gain = 0;
            for (size_t f = 0; f < field_count && !is_taken[i]; f++)
                gain += fmax(gain_of(count, &fields[f], i), 0);
            if (is_taken[i] || gain <= most) continue;
            most = gain;
            best = i;
        }
        is_taken[best] = true;
        memcpy(u + *chosen * dimension, doubtful.u + best * dimension, dimension * sizeof *u);
        for (size_t f = 0; f < field_count; f++) condition_on(count, &fields[f], best, row);
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}

keel_status keel_choose_probes(const keel_belief *belief, keel_stream stream, double radius, bool on_axes,
                               size_t count, double *u, keel_error *err)
{
    /* A factor on the distance from other runs. A compromise: a mode of one variable shows best at the end of
     * its axis, but a wide gap elsewhere must still win. */
    const double axis_preference = 3;
    const keel_subspace *subspace = &belief->subspace;
    size_t dimension = subspace->rank, run_count = keel_runs_count(belief->runs);
    size_t axis_ends = on_axes ? 2 * dimension : 0;
    size_t total = axis_ends + 200 + count;
    /* A random direction in many variables sees little of any one mode, so it reaches farther. */
    double reach = radius * fmin(1.5, pow((double)dimension / 2, 0.25));
    double *candidates = KEEL_NEW(belief->arena, double, (total * dimension));
    double *gaps = KEEL_NEW(belief->arena, double, total);
    double *runs = KEEL_NEW(belief->arena, double, (run_count * dimension));
    KEEL_TRY(keel_arena_check(belief->arena, err));
    for (size_t i = 0; i < run_count; i++)
        keel_subspace_project(subspace, keel_run_point(belief->runs, i), runs + i * dimension);
    keel_rng rng = {stream, 0};
    for (size_t c = 0; c < total; c++) {
        double *point = candidates + c * dimension;
        for (size_t j = 0; c >= axis_ends && j < dimension; j++) point[j] = keel_rng_normal(&rng);
        if (c < axis_ends) point[c / 2] = c % 2 ? -1 : 1;
        double length = c < axis_ends ? radius : reach * (1 - 0.5 * pow(keel_rng_uniform(&rng), 2));
        double factor = length / keel_norm(dimension, point);
        for (size_t j = 0; j < dimension; j++) point[j] *= factor;
        gaps[c] = INFINITY;
        for (size_t i = 0; i < run_count; i++)
            gaps[c] = fmin(gaps[c], keel_distance(dimension, point, runs + i * dimension));
    }
    /* A probe that is expected to fail could only confirm a known region. */
    double *preferences = KEEL_NEW(belief->arena, double, total);
    double *points = KEEL_NEW(belief->arena, double, (KEEL_BELIEF_BLOCK * subspace->dimension));
    KEEL_TRY(keel_arena_check(belief->arena, err));
    for (size_t first = 0; first < total; first += KEEL_BELIEF_BLOCK) {
        size_t size = total - first < KEEL_BELIEF_BLOCK ? total - first : KEEL_BELIEF_BLOCK,
               deciding[KEEL_BELIEF_BLOCK];
        for (size_t i = 0; i < size; i++)
            keel_subspace_place(subspace, candidates + (first + i) * dimension,
                                points + i * subspace->dimension);
        keel_belief_scores(belief, size, points, preferences + first, deciding);
        for (size_t c = first; c < first + size; c++)
            preferences[c] =
                (preferences[c] < -2 ? 1 / axis_preference : 1) * (c < axis_ends ? axis_preference : 1);
    }
    for (size_t k = 0; k < count; k++) {
        size_t best = 0;
        double widest = -1;
        for (size_t c = 0; c < total; c++) {
            double gap = gaps[c] * preferences[c];
            if (gap <= widest) continue;
            widest = gap;
            best = c;
        }
        const double *probe = candidates + best * dimension;
        double *point = u + k * subspace->dimension;
        for (size_t j = 0; subspace->basis && j < subspace->dimension; j++) point[j] = keel_rng_normal(&rng);
        keel_subspace_place(subspace, probe, point);
        for (size_t c = 0; c < total; c++)
            gaps[c] = fmin(gaps[c], keel_distance(dimension, candidates + c * dimension, probe));
    }
    return KEEL_OK;
}
