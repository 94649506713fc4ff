/* Drawing a sample on the predicted limit states, and choosing the points that are worth a run. */
#include "multifidelity/sample.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/normal.h"

enum {
    LEVEL_SAMPLES = 2000, /* subset simulation then keeps a region that holds a hundredth of a level */
    ROUNDS = 3            /* of cross-entropy, which starts on the failure domain */
};
static const double CHAIN_WORTH = 0.2; /* in independent points, of a state of a chain of ten */
/* Parts of the density where the prediction does not fail, so that a doubt anywhere is seen: the standard
 * law, and one so wide that a plane at beta = 5 cuts off 2 % of it. */
static const double ORIGIN_SHARE = 0.05, WIDE_SHARE = 0.1, WIDE_SPREAD = 2.5;

static void add_wide_law(keel_mixture *mixture)
{
    keel_gaussian law = keel_gaussian_unit(mixture->arena, mixture->dimension, NULL);
    for (size_t j = 0; law.spread && j < law.dimension; j++) law.spread[j] = WIDE_SPREAD;
    law.log_volume = (double)law.dimension * log(WIDE_SPREAD);
    keel_mixture_anchor(mixture, law, WIDE_SHARE);
}

keel_status keel_sample_density(keel_arena *arena, keel_levels *levels, keel_event event, keel_stream stream,
                                keel_mixture *out, keel_error *err)
{
    keel_surface predicted = keel_levels_surface(levels);
    *out = (keel_mixture){.arena = arena, .dimension = levels->dimension};
    KEEL_TRY(keel_event_balance(arena, &predicted, keel_stream_child(stream, 0), &event, err));
    keel_subset_settings settings = {
        .sampling = {.stream = keel_stream_child(stream, 1), .samples = LEVEL_SAMPLES}, .arena = arena};
    keel_estimate rough;
    keel_point_list failures;
    KEEL_TRY(keel_subset(&predicted, event, &settings, &rough, &failures, err));
    if (failures.count == 0) return KEEL_OK;
    KEEL_TRY(keel_mixture_cover(out, failures, CHAIN_WORTH, err));
    for (uint64_t index = 0; index < ROUNDS && out->count > 0; index++) {
        keel_round round;
        KEEL_TRY(keel_mixture_adapt(&predicted, event, out, keel_stream_child(stream, 2 + index),
                                    2 * keel_mixture_round_size(out), &round, err));
    }
    if (out->count == 0) return KEEL_OK;
    keel_mixture_finish(out);
    keel_mixture_normalise(out);
    add_wide_law(out);
    KEEL_TRY(keel_arena_check(arena, err));
    out->origin_share = fmax(out->origin_share, ORIGIN_SHARE);
    keel_mixture_normalise(out);
    return KEEL_OK;
}

static keel_status open_sample(keel_arena *arena, keel_levels *levels, keel_event event, size_t level,
                               size_t count, keel_sample *out, keel_error *err)
{
    size_t size = count * levels->reading_count;
    *out = (keel_sample){.levels = levels,
                         .arena = arena,
                         .event = event,
                         .level = level,
                         .count = count,
                         .u = KEEL_NEW(arena, double, (count * levels->dimension)),
                         .weights = KEEL_NEW(arena, double, count),
                         .rows = KEEL_NEW(arena, size_t, count),
                         .next = KEEL_NEW(arena, double, size),
                         .readings = KEEL_NEW(arena, double, size),
                         .variances = KEEL_NEW(arena, double, (levels->count * size)),
                         .next_variances = KEEL_NEW(arena, double, size),
                         .values = KEEL_NEW(arena, double, count),
                         .doubts = KEEL_NEW(arena, double, count),
                         .chances = KEEL_NEW(arena, double, count)};
    return keel_arena_check(arena, err);
}

/* Carries `readings`, which are those of the level before the sample's or else the surrogate's, up to the
 * last level. */
static keel_status predict(keel_sample *sample, keel_error *err)
{
    const keel_levels *levels = sample->levels;
    size_t count = sample->count, size = count * levels->reading_count;
    for (size_t l = sample->level; l < levels->count; l++) {
        for (size_t at = 0; l > 0 && at < size; at++) {
            keel_corrected y =
                keel_correction_apply(levels->items[l].corrections[at / count],
                                      sample->u + at % count * levels->dimension, sample->readings[at], true);
            sample->readings[at] = y.value;
            sample->variances[l * size + at] = y.variance;
            for (size_t lower = sample->level; lower < l; lower++)
                sample->variances[lower * size + at] *= y.slope * y.slope;
        }
        if (l > sample->level) continue;
        memcpy(sample->next, sample->readings, size * sizeof(double));
        memcpy(sample->next_variances, sample->variances + l * size, size * sizeof(double));
    }
    double *g = KEEL_NEW(sample->arena, double, (count * levels->states->output_count));
    KEEL_TRY(keel_arena_check(sample->arena, err));
    KEEL_TRY(keel_levels_combine(levels, count, sample->u, sample->readings, g, err));
    bool has_nan = keel_event_values(sample->event, count, count, g, INFINITY, sample->values) > 0;
    for (size_t at = 0;
         has_nan && sample->level == levels->count && at < count * levels->states->output_count; at++)
        if (isnan(g[at]))
            return keel_surface_fail(levels->states, at / count, sample->u + at % count * levels->dimension,
                                     err);
    keel_free(g);
    return KEEL_OK;
}

keel_status keel_sample_draw(keel_arena *arena, keel_levels *levels, keel_event event,
                             const keel_mixture *density, keel_stream stream, size_t count, keel_sample *out,
                             keel_error *err)
{
    size_t n = levels->dimension;
    double *work = KEEL_NEW(arena, double, (count * (n + 2)));
    double *shares = KEEL_NEW(arena, double, density->count + 1);
    KEEL_TRY(open_sample(arena, levels, event, 0, count, out, err));
    keel_mixture_draw(density, stream, 0, count, out->u, NULL, work);
    for (size_t i = 0; i < count; i++)
        out->weights[i] = exp(keel_mixture_log_weight(density, out->u + i * n, shares, work)) / (double)count;
    keel_free(work);
    for (size_t r = 0; r < levels->reading_count; r++)
        keel_surrogate_predict(levels->surrogate, r, count, out->u, out->readings + r * count,
                               out->variances + r * count, NULL);
    for (size_t at = 0; at < count * levels->reading_count; at++) out->variances[at] *= out->variances[at];
    return predict(out, err);
}

double keel_sample_pf(const keel_sample *sample, double *variance)
{
    double sum = 0, squares = 0;
    for (size_t i = 0; i < sample->count; i++) {
        if (sample->values[i] > 0) continue;
        sum += sample->weights[i];
        squares += sample->weights[i] * sample->weights[i];
    }
    *variance = fmax(squares - sum * sum / (double)sample->count, 0);
    return sum;
}

/* Adds to `squares` those of the change in g that one standard error of a reading makes. */
static keel_status add_effect(keel_sample *sample, size_t reading, const double *variances, const double *g,
                              double *squares, keel_error *err)
{
    size_t count = sample->count, size = count * sample->levels->states->output_count;
    double *y = sample->readings + reading * count;
    double *unmoved = keel_copy(sample->arena, y, count, sizeof *y);
    double *moved = KEEL_NEW(sample->arena, double, size);
    KEEL_TRY(keel_arena_check(sample->arena, err));
    for (size_t i = 0; i < count; i++) y[i] += sqrt(variances[i]);
    KEEL_TRY(keel_levels_combine(sample->levels, count, sample->u, sample->readings, moved, err));
    for (size_t at = 0; at < size; at++) squares[at] += (moved[at] - g[at]) * (moved[at] - g[at]);
    memcpy(y, unmoved, count * sizeof *y);
    keel_free(moved);
    keel_free(unmoved);
    return KEEL_OK;
}

keel_status keel_sample_doubt(keel_sample *sample, size_t first, size_t last, const double *scales,
                              double *mass, keel_error *err)
{
    const keel_levels *levels = sample->levels;
    size_t count = sample->count, size = count * levels->states->output_count, width = levels->reading_count;
    double *g = KEEL_NEW(sample->arena, double, 2 * size + count);
    KEEL_TRY(keel_arena_check(sample->arena, err));
    double *squares = g + size, *variances = squares + size;
    KEEL_TRY(keel_levels_combine(levels, count, sample->u, sample->readings, g, err));
    for (size_t r = 0; r < width; r++) {
        memset(variances, 0, count * sizeof *variances);
        for (size_t l = first; l <= last; l++)
            keel_axpy(count, scales ? scales[l * width + r] : 1, sample->variances + (l * width + r) * count,
                      variances);
        KEEL_TRY(add_effect(sample, r, variances, g, squares, err));
    }
    /* In standard errors, the members of a system compare. One that is no number is wholly in doubt. */
    for (size_t at = 0; at < size; at++) g[at] /= sqrt(squares[at]);
    keel_event_values(sample->event, count, count, g, 0, sample->doubts);
    *mass = 0;
    for (size_t i = 0; i < count; i++) {
        sample->doubts[i] = keel_pf_of_beta(fabs(sample->doubts[i]));
        *mass += sample->weights[i] * sqrt(sample->doubts[i]);
    }
    keel_free(g);
    return KEEL_OK;
}

/* Chances in proportion to weight times the root of the doubt give the least variance (Neyman, 1934). */
static void set_chances(keel_sample *sample, size_t count, double blind_share)
{
    double mass = 0;
    for (size_t i = 0; i < sample->count; i++)
        mass += sample->chances[i] = sample->weights[i] * sqrt(sample->doubts[i]);
    if (!(mass > 0)) blind_share = 1;
    for (size_t i = 0; i < sample->count; i++) {
        double share = blind_share / (double)sample->count;
        if (mass > 0) share += (1 - blind_share) * sample->chances[i] / mass;
        sample->chances[i] = count >= sample->count ? 1 : fmin(1, (double)count * share);
    }
}

keel_status keel_sample_choose(keel_sample *sample, size_t count, double blind_share, keel_stream stream,
                               keel_sample *out, size_t **sources, keel_error *err)
{
    keel_levels *levels = sample->levels;
    size_t n = levels->dimension, chosen = 0;
    size_t *from = *sources = KEEL_NEW(sample->arena, size_t, count);
    KEEL_TRY(keel_arena_check(sample->arena, err));
    set_chances(sample, count, blind_share);
    /* Systematic sampling (Madow, 1949) gives each point its chance, with no chance in their number. */
    double position = keel_rng_uniform(&(keel_rng){.stream = stream});
    for (size_t i = 0; i < sample->count && chosen < count; i++) {
        position -= sample->chances[i];
        if (position > 0) continue;
        from[chosen++] = i;
        position++;
    }
    KEEL_TRY(open_sample(sample->arena, levels, sample->event, sample->level + 1, chosen, out, err));
    if (chosen == 0) return KEEL_OK;
    for (size_t k = 0; k < chosen; k++) {
        memcpy(out->u + k * n, sample->u + from[k] * n, n * sizeof(double));
        out->weights[k] = sample->weights[from[k]] / sample->chances[from[k]];
        out->rows[k] = sample->rows[from[k]];
    }
    if (sample->level == 0) KEEL_TRY(keel_levels_add(levels, chosen, out->u, out->rows, err));
    KEEL_TRY(keel_levels_run(levels, sample->level, chosen, out->rows, err));
    for (size_t k = 0; k < chosen; k++)
        for (size_t r = 0; r < levels->reading_count; r++) {
            double y = keel_levels_readings(levels, out->rows[k], sample->level)[r];
            bool stands_in = !isfinite(y) && out->level < levels->count; /* for a variant that failed */
            out->readings[r * chosen + k] = stands_in ? sample->next[r * sample->count + from[k]] : y;
        }
    return predict(out, err);
}
