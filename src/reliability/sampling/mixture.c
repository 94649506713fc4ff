/* Importance sampling from a mixture, each point weighed against the whole of it (Owen and Zhou, 2000). */
#include "reliability/sampling/mixture.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "engine/tasks.h"
#include "numeric/dense.h"
#include "reliability/sampling/average.h"

enum { LARGEST_BLOCK = 128 };

void keel_mixture_add(keel_mixture *mixture, keel_gaussian law, double share)
{
    if (!law.mean || !law.spread) return;
    if (mixture->count == mixture->capacity) {
        size_t capacity = 2 * mixture->capacity + 4;
        keel_region *regions = KEEL_NEW(mixture->arena, keel_region, capacity);
        if (!regions) return;
        if (mixture->count > 0) memcpy(regions, mixture->regions, mixture->count * sizeof *regions);
        mixture->regions = regions;
        mixture->capacity = capacity;
    }
    mixture->regions[mixture->count++] =
        (keel_region){law, keel_gaussian_widen(mixture->arena, &law), .share = share};
}

void keel_mixture_anchor(keel_mixture *mixture, keel_gaussian law, double share)
{
    size_t index = mixture->count;
    keel_mixture_add(mixture, law, share);
    if (mixture->count == index) return;
    mixture->regions[index].wide = law;
    mixture->regions[index].is_anchor = true;
}

void keel_mixture_normalise(keel_mixture *mixture)
{
    double total = 0;
    for (size_t r = 0; r < mixture->count; r++) total += mixture->regions[r].share;
    for (size_t r = 0; r < mixture->count; r++)
        mixture->regions[r].share =
            total > 0 ? mixture->regions[r].share / total : 1 / (double)mixture->count;
}

static size_t pick_region(const keel_mixture *mixture, double uniform)
{
    if (uniform < mixture->origin_share || mixture->count == 0) return mixture->count;
    double rest = (uniform - mixture->origin_share) / (1 - mixture->origin_share);
    size_t region = 0;
    while (region + 1 < mixture->count && rest >= mixture->regions[region].share)
        rest -= mixture->regions[region++].share;
    return region;
}

void keel_mixture_draw(const keel_mixture *mixture, keel_stream stream, uint64_t first, size_t count,
                       double *u, size_t *labels, double *work)
{
    size_t dimension = mixture->dimension;
    double *choices = work + count * dimension;
    keel_random_normals(stream, first, count, dimension, count, work);
    keel_random_uniforms(stream, first, count, 2, count, choices);
    keel_transpose(dimension, count, work, count, u, dimension);
    for (size_t i = 0; i < count; i++) {
        size_t label = pick_region(mixture, choices[i]);
        if (labels) labels[i] = label;
        if (label == mixture->count) continue;
        const keel_region *region = &mixture->regions[label];
        bool is_wide = choices[count + i] < mixture->wide_share;
        keel_gaussian_transform(is_wide ? &region->wide : &region->narrow, u + i * dimension);
    }
}

static double region_log_density(const keel_region *region, double wide_share, const double *u, double *work)
{
    double narrow = keel_gaussian_log_density(&region->narrow, u, work);
    if (region->wide.log_volume == region->narrow.log_volume) return narrow;
    double wide = keel_gaussian_log_density(&region->wide, u, work);
    if (wide > narrow) return wide + log(wide_share + (1 - wide_share) * exp(narrow - wide));
    return narrow + log(1 - wide_share + wide_share * exp(wide - narrow));
}

double keel_mixture_log_weight(const keel_mixture *mixture, const double *u, double *shares, double *work)
{
    if (mixture->count == 0) return 0;
    double largest = -INFINITY;
    for (size_t r = 0; r < mixture->count; r++) {
        shares[r] = region_log_density(&mixture->regions[r], mixture->wide_share, u, work);
        largest = fmax(largest, shares[r]);
    }
    largest = fmax(largest, -DBL_MAX); /* a law that keeps to a tail has no density elsewhere */
    double sum = 0;
    for (size_t r = 0; r < mixture->count; r++) {
        shares[r] = mixture->regions[r].share * exp(shares[r] - largest);
        sum += shares[r];
    }
    for (size_t r = 0; r < mixture->count; r++) shares[r] = sum > 0 ? shares[r] / sum : 0;
    double log_ratio = largest + log(sum) + 0.5 * keel_dot(mixture->dimension, u, u);
    double origin = mixture->origin_share;
    if (log_ratio > 0 || origin == 0) return -log_ratio - log(1 - origin + origin * exp(-fmax(log_ratio, 0)));
    return -log(origin + (1 - origin) * exp(log_ratio));
}

typedef struct {
    keel_surface *surface;
    keel_event event;
    const keel_mixture *mixture;
    keel_stream stream;
    bool is_complement;
    double *rows, *columns, *g, *if_safe, *if_failed, *shares, *work;
} sampler;

static keel_status score_block(void *context, const keel_scores *scores, keel_error *err)
{
    const sampler *self = context;
    size_t count = scores->count;
    size_t dimension = self->surface->dimension;
    keel_mixture_draw(self->mixture, self->stream, scores->first, count, self->rows, NULL, self->columns);
    keel_transpose(count, dimension, self->rows, dimension, self->columns, count);
    KEEL_TRY(self->surface->block(self->surface, count, count, self->columns, self->g, err));
    if (scores->is_strict)
        return keel_event_check(self->surface, self->event, count, count, self->columns, self->g, err);
    bool has_nan = keel_event_values(self->event, count, count, self->g, INFINITY, self->if_safe) > 0;
    if (has_nan) keel_event_values(self->event, count, count, self->g, -INFINITY, self->if_failed);
    for (size_t i = 0; i < count; i++) {
        bool fails = self->if_safe[i] <= 0;
        bool is_unknown = has_nan && !fails && self->if_failed[i] <= 0;
        if (!is_unknown && fails == self->is_complement) continue;
        double weight =
            exp(keel_mixture_log_weight(self->mixture, self->rows + i * dimension, self->shares, self->work));
        (is_unknown ? scores->undefined : scores->sure)[i] = weight;
        if (!scores->means || is_unknown) continue;
        KEEL_TRY(
            keel_failure_means_add(scores->means, self->rows + i * dimension, weight, scores->sums, err));
        keel_failure_means_close_unit(scores->means, scores->sums);
    }
    return KEEL_OK;
}

keel_status keel_mixture_sample(keel_surface *surface, keel_event event, const keel_mixture *mixture,
                                bool is_complement, const keel_sampling *settings, keel_estimate *estimate,
                                double *heaviest, keel_error *err)
{
    keel_arena *arena = keel_arena_child(surface->analysis->arena);
    size_t block = keel_block_size(surface->cost);
    if (block > LARGEST_BLOCK) block = LARGEST_BLOCK;
    sampler self = {surface, event, mixture, settings->stream, is_complement};
    self.rows = KEEL_NEW(arena, double, surface->dimension *block);
    self.columns = KEEL_NEW(arena, double, (surface->dimension + 2) * block);
    self.g = KEEL_NEW(arena, double, surface->output_count *block);
    self.if_safe = KEEL_NEW(arena, double, block);
    self.if_failed = KEEL_NEW(arena, double, block);
    self.shares = KEEL_NEW(arena, double, mixture->count);
    self.work = KEEL_NEW(arena, double, surface->dimension);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_averaging averaging = {.analysis = surface->analysis,
                                .label = "importance",
                                .block = block,
                                .most_score = mixture->count > 0 ? 1 / mixture->origin_share : 1,
                                .is_complement = is_complement,
                                .score = score_block,
                                .context = &self};
    uint64_t sample = 0;
    KEEL_TRY(keel_average(&averaging, settings, estimate, &sample, err));
    if (heaviest) keel_mixture_draw(mixture, settings->stream, sample, 1, heaviest, NULL, self.columns);
    keel_arena_destroy(arena);
    return KEEL_OK;
}
