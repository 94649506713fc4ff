/* Adapting a mixture to a failure domain: cross-entropy (Rubinstein, 1999) in the form of mixture population
 * Monte Carlo (Cappe et al., 2008). Each region is fitted to its own samples, so that a small or badly placed
 * one is not starved by the others. */
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "reliability/sampling/average.h"
#include "reliability/sampling/mixture.h"

enum {
    TRAVELLING_ODDS = 100,
    LEAST_HITS = 15,
    LEAST_POINTS = 4,
    PATIENT_ROUNDS = 4,
    LAST_ROUND = 12,
    SPLIT_DEPTH = 3
};
static const double ELITE_SHARE = 0.1;
static const double CLIPPED_SHARE = 0.25;   /* weights are capped until the points are worth this share */
static const double LEAST_KEPT_SHARE = 0.4; /* of the weight, left by the cap, for samples to be remembered */
static const double MOST_REMEMBERED = 2000;
static const double SETTLED_SHARE = 0.1;    /* of a region's hits, that their raw weights are worth */
static const double NEGLIGIBLE_MASS = 5e-4; /* of pf */
static const double MERGING_OVERLAP = 0.4;
static const double EFFICIENT = 0.25; /* a region whose samples are worth this share is not split */
static const double LEAST_MEMBERSHIP = 1e-3;

/* A round's samples, and for those that are fitted to, their weights and their shares in the regions. */
typedef struct {
    keel_arena *arena;
    keel_mixture *mixture;
    size_t count, region_count;
    const double **rows; /* NULL for a sample that is not used */
    double *values;
    size_t *labels;
    double *weights;    /* 0 for a sample that is not used */
    double *membership; /* [region][sample] */
    double *levels;     /* g below which a region uses its own samples; 0 once it fails often enough */
    size_t *hits;       /* among each region's own samples */
    size_t *drawn;      /* samples of each region */
    bool *is_merged, *has_absorbed;
    double pf;
} round_data;

static double effective_count(size_t count, const double *weights, const double *membership, double cap)
{
    double sum = 0;
    double squares = 0;
    for (size_t i = 0; i < count; i++) {
        double weight = fmin(weights[i] / cap, 1) * membership[i];
        sum += weight;
        squares += weight * weight;
    }
    return squares > 0 ? sum * sum / squares : 0;
}

/* The cap on weights at which they are worth `wanted` points (Koblents and Miguez, 2015). Capping biases the
 * fit towards the law that was sampled, and so takes a long way in several safe steps. */
static double weight_cap(size_t count, const double *weights, const double *membership, double peak,
                         double wanted)
{
    const double factor = 0.7;
    const int most_steps = 400;
    double cap = peak;
    for (int step = 0; step < most_steps && effective_count(count, weights, membership, cap) < wanted; step++)
        cap *= factor;
    return cap;
}

/* The rows that have a weight, normalised; each independent one is worth `worth`. */
static keel_cloud gather(keel_arena *arena, size_t dimension, size_t count, const double *const *rows,
                         const double *weights, const double *membership, double worth)
{
    const double **kept = KEEL_NEW(arena, const double *, count);
    double *shares = KEEL_NEW(arena, double, count);
    keel_cloud cloud = {dimension, 0, kept, shares};
    if (!kept || !shares) return cloud;
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        if (membership[i] < LEAST_MEMBERSHIP || !(weights[i] * membership[i] > 0)) continue;
        kept[cloud.count] = rows[i];
        shares[cloud.count] = weights[i] * membership[i];
        sum += shares[cloud.count++];
    }
    for (size_t i = 0; i < cloud.count; i++) shares[i] /= sum;
    if (cloud.count > 0) cloud.effective = fmax(1, worth / keel_dot(cloud.count, shares, shares));
    return cloud;
}

typedef struct {
    keel_mixture *mixture; /* receives the regions */
    keel_arena *scratch;
    const keel_gaussian *prior;
    double worth;
    size_t room; /* for regions beyond those that there are */
} covering;

/* Adds the fit of a cloud, or of its parts, with `mass` shared between them. */
static keel_status add_cloud(covering *cover, const keel_cloud *cloud, double mass, int depth,
                             keel_error *err)
{
    keel_mixture *mixture = cover->mixture;
    keel_gaussian whole;
    KEEL_TRY(keel_gaussian_fit(mixture->arena, cloud, cover->prior, &whole, err));
    size_t parts = 1;
    double *membership = NULL;
    if (depth > 0)
        KEEL_TRY(keel_cloud_split(cover->scratch, cloud, &whole, cover->room + 1, &parts, &membership, err));
    if (parts == 1) {
        keel_mixture_add(mixture, whole, 1);
        KEEL_TRY(keel_arena_check(mixture->arena, err));
        mixture->regions[mixture->count - 1].mass = mass;
        return KEEL_OK;
    }
    cover->room -= parts - 1;
    const keel_gaussian *prior = cover->prior;
    keel_status status = KEEL_OK;
    cover->prior = &whole;
    for (size_t p = 0; status == KEEL_OK && p < parts; p++) {
        const double *own = membership + p * cloud->count;
        keel_cloud part = gather(cover->scratch, cloud->dimension, cloud->count, cloud->rows, cloud->weights,
                                 own, cover->worth);
        status = keel_arena_check(cover->scratch, err);
        if (status == KEEL_OK && part.count > 0)
            status =
                add_cloud(cover, &part, mass * keel_dot(cloud->count, own, cloud->weights), depth - 1, err);
    }
    cover->prior = prior;
    return status;
}

static size_t room_in(size_t count)
{
    return count < KEEL_MAX_REGIONS ? KEEL_MAX_REGIONS - count : 0;
}

keel_status keel_mixture_cover(keel_mixture *mixture, keel_point_list points, double worth, keel_error *err)
{
    if (points.count == 0) return KEEL_OK;
    keel_arena *scratch = keel_arena_child(mixture->arena);
    const double **rows = KEEL_NEW(scratch, const double *, points.count);
    double *ones = KEEL_NEW(scratch, double, points.count);
    KEEL_TRY(keel_arena_check(scratch, err));
    for (size_t i = 0; i < points.count; i++) {
        rows[i] = points.u + i * mixture->dimension;
        ones[i] = 1;
    }
    keel_cloud cloud = gather(scratch, mixture->dimension, points.count, rows, ones, ones, worth);
    KEEL_TRY(keel_arena_check(scratch, err));
    covering cover = {mixture, scratch, NULL, worth, room_in(mixture->count + 1)};
    size_t first = mixture->count;
    KEEL_TRY(add_cloud(&cover, &cloud, 0, mixture->dimension > KEEL_FEW_DIMENSIONS ? 0 : SPLIT_DEPTH, err));
    for (size_t r = first; r < mixture->count; r++) mixture->regions[r].is_seeded = true;
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

/* 0 if the region's own samples fail often enough; else the level that its best tenth reach. On a plateau
 * that is just below it, and if nothing lies below, the region stays as it is. */
static double choose_level(round_data *data, size_t region, double *own)
{
    size_t count = 0;

    for (size_t i = 0; i < data->count; i++) {
        if (data->labels[i] != region) continue;
        data->drawn[region]++;
        data->hits[region] += data->values[i] <= 0;
        if (isfinite(data->values[i])) own[count++] = data->values[i];
    }
    size_t elite = (size_t)(ELITE_SHARE * (double)count);
    size_t hits = data->hits[region];
    if (data->mixture->regions[region].is_anchor) return 0;
    /* Near a failure domain that was found without following g, its slope may lead away. */
    if (data->mixture->regions[region].is_seeded && hits >= LEAST_POINTS) return 0;
    if (hits >= elite || hits >= LEAST_HITS + data->mixture->dimension / 2) return 0;
    double level = gsl_stats_select(own, 1, count, elite);
    return fmax(0, nextafter(level, -INFINITY));
}

static bool is_elite(const round_data *data, size_t sample)
{
    size_t label = data->labels[sample];
    return label < data->region_count && data->values[sample] <= data->levels[label];
}

static void weigh_samples(round_data *data, double *shares, double *work, keel_moments *moments)
{
    for (size_t i = 0; i < data->count; i++) {
        size_t label = data->labels[i];
        bool fails = data->values[i] <= 0;
        if (data->rows[i])
            data->weights[i] = exp(keel_mixture_log_weight(data->mixture, data->rows[i], shares, work));
        for (size_t r = 0; r < data->region_count && fails; r++)
            data->membership[r * data->count + i] = shares[r];
        if (is_elite(data, i) && !fails) data->membership[label * data->count + i] = shares[label];
        double score = fails ? data->weights[i] : 0;
        keel_moments_add(moments, i, 1, &score);
    }
}

/* A round that is too large for memory is drawn in pieces, twice: to be evaluated, and to keep the samples
 * that the fit uses. */
static keel_status draw_round(round_data *data, keel_surface *surface, keel_event event, keel_stream stream,
                              keel_error *err)
{
    enum { MOST_NUMBERS = 1 << 20 }; /* 8 MB */
    size_t dimension = data->mixture->dimension, piece = 1 + MOST_NUMBERS / dimension;
    if (piece > data->count) piece = data->count;
    double *u = KEEL_NEW(data->arena, double, (dimension * piece));
    double *work = KEEL_NEW(data->arena, double, (dimension + 2) * piece + data->count);
    KEEL_TRY(keel_arena_check(data->arena, err));
    for (size_t first = 0; first < data->count; first += piece) {
        size_t size = data->count - first < piece ? data->count - first : piece;
        keel_mixture_draw(data->mixture, stream, first, size, u, data->labels + first, work);
        KEEL_TRY(keel_event_probe(surface, event, size, u, data->values + first, err));
    }
    for (size_t r = 0; r < data->region_count; r++) data->levels[r] = choose_level(data, r, work);
    bool is_whole = piece == data->count;
    for (size_t i = 0; i < data->count; i++) {
        if (!is_whole && i % piece == 0) keel_mixture_draw(data->mixture, stream, i, piece, u, NULL, work);
        const double *row = u + i % piece * dimension;
        if (data->values[i] <= 0 || is_elite(data, i))
            data->rows[i] = is_whole ? row : keel_copy(data->arena, row, dimension, sizeof *row);
    }
    return keel_arena_check(data->arena, err);
}

/* Regions that claim the same failures are one: apart, each would be fitted to half of them. The one with
 * more hits lends its law as the prior. */
static void merge_regions(round_data *data)
{
    size_t count = data->count;
    for (size_t a = 0; a < data->region_count; a++) {
        for (size_t b = a + 1; b < data->region_count && !data->is_merged[a]; b++) {
            if (data->is_merged[b] || (data->levels[a] > 0) != (data->levels[b] > 0)) continue;
            if (data->mixture->regions[a].is_anchor || data->mixture->regions[b].is_anchor) continue;
            const double *first = data->membership + a * count;
            const double *second = data->membership + b * count;
            double first_size = keel_dot(count, first, first);
            double second_size = keel_dot(count, second, second);
            if (!(keel_dot(count, first, second) > MERGING_OVERLAP * sqrt(first_size * second_size)))
                continue;
            size_t kept = first_size >= second_size ? a : b;
            size_t gone = a + b - kept;
            keel_axpy(count, 1, data->membership + gone * count, data->membership + kept * count);
            data->drawn[kept] += data->drawn[gone];
            data->hits[kept] += data->hits[gone];
            data->is_merged[gone] = true;
            data->has_absorbed[kept] |= fmin(first_size, second_size) > 0.5 * fmax(first_size, second_size);
        }
    }
}

typedef struct {
    double mass, failing_mass, peak;
    double points;    /* what its samples would be worth with equal weights */
    double effective; /* and with their own */
} region_tally;

static region_tally tally_region(const round_data *data, const double *membership)
{
    region_tally tally = {0};
    for (size_t i = 0; i < data->count; i++) {
        if (membership[i] < LEAST_MEMBERSHIP) continue;
        tally.mass += membership[i] * data->weights[i] / (double)data->count;
        if (data->values[i] <= 0)
            tally.failing_mass += membership[i] * data->weights[i] / (double)data->count;
        tally.peak = fmax(tally.peak, data->weights[i]);
        tally.points += membership[i];
    }
    if (tally.peak > 0) tally.effective = effective_count(data->count, data->weights, membership, tally.peak);
    return tally;
}

/* A region that is badly placed shows far too little mass, so it gets some rounds to find its place. */
static bool is_dropped(const round_data *data, size_t r, const region_tally *tally, bool is_settled)
{
    int rounds = data->mixture->regions[r].rounds + 1;
    if (!(data->pf > 0)) return false;
    if (tally->failing_mass == 0 && rounds >= LAST_ROUND) return true;
    return tally->mass < NEGLIGIBLE_MASS * data->pf && (is_settled || rounds >= PATIENT_ROUNDS);
}

/* Two clouds as one, each counting for what it is worth. */
static keel_cloud join(keel_arena *arena, const keel_cloud *first, const keel_cloud *second)
{
    size_t count = first->count + second->count;
    const double **rows = KEEL_NEW(arena, const double *, count);
    double *weights = KEEL_NEW(arena, double, count);
    keel_cloud both = {first->dimension, count, rows, weights, first->effective + second->effective};
    for (size_t i = 0; i < count && rows && weights; i++) {
        const keel_cloud *part = i < first->count ? first : second;
        size_t index = i < first->count ? i : i - first->count;
        rows[i] = part->rows[index];
        weights[i] = part->weights[index] * part->effective / both.effective;
    }
    return both;
}

/* A lasting copy, in which a run of light points is stood for by its last. */
static keel_cloud remember(keel_arena *arena, const keel_cloud *cloud, double trust)
{
    double effective = fmin(trust * cloud->effective, MOST_REMEMBERED);
    double lightest = 0.5 / fmax(effective, 1);
    size_t most = (size_t)fmin((double)cloud->count, 1 / lightest + 2);
    const double **rows = KEEL_NEW(arena, const double *, most);
    double *weights = KEEL_NEW(arena, double, most);
    keel_cloud kept = {cloud->dimension, 0, rows, weights, effective};
    double pending = 0;
    for (size_t i = 0; i < cloud->count && kept.count < most && rows && weights; i++) {
        pending += cloud->weights[i];
        if (pending < lightest && i + 1 < cloud->count) continue;
        /* The heavier of a run is the likelier to end it, as in systematic resampling. */
        double whole = i + 1 < cloud->count ? floor(pending / lightest) * lightest : pending;
        rows[kept.count] = keel_copy(arena, cloud->rows[i], cloud->dimension, sizeof(double));
        weights[kept.count++] = whole;
        pending -= whole;
    }
    return kept;
}

static keel_status fit_region(const round_data *data, size_t r, const region_tally *tally,
                              const double *const *rows, covering *cover, keel_error *err)
{
    const keel_region *old = &data->mixture->regions[r];
    const double *membership = data->membership + r * data->count;
    keel_mixture *next = cover->mixture;
    double enough = 2 * LEAST_HITS + (double)next->dimension / 2 + sqrt(tally->points);
    double wanted = fmax(fmin(CLIPPED_SHARE * tally->points, enough), fmin(LEAST_HITS, tally->points / 2));
    double cap = weight_cap(data->count, data->weights, membership, tally->peak, wanted);
    double *capped = KEEL_NEW(data->arena, double, data->count);
    KEEL_TRY(keel_arena_check(data->arena, err));
    for (size_t i = 0; i < data->count; i++) capped[i] = fmin(data->weights[i] / cap, 1);
    double kept_share = cap * keel_dot(data->count, capped, membership) / (tally->mass * (double)data->count);
    keel_cloud cloud = gather(data->arena, next->dimension, data->count, rows, capped, membership, 1);
    bool has_failures = data->levels[r] == 0;
    if (old->memory.count > 0 && has_failures && !data->has_absorbed[r])
        cloud = join(data->arena, &cloud, &old->memory);
    KEEL_TRY(keel_arena_check(data->arena, err));

    cover->prior = &old->narrow;
    size_t first = next->count;
    bool may_split = tally->effective < EFFICIENT * (double)data->drawn[r];
    KEEL_TRY(add_cloud(cover, &cloud, tally->failing_mass, may_split ? 1 : 0, err));
    /* Capped weights give a biased picture, which must fade. */
    if (has_failures && next->count == first + 1 && kept_share > LEAST_KEPT_SHARE)
        next->regions[first].memory = remember(next->arena, &cloud, fmin(kept_share, 1));
    return keel_arena_check(next->arena, err);
}

static keel_status refit_region(const round_data *data, size_t r, const double *const *rows, covering *cover,
                                keel_error *err)
{
    const keel_region *old = &data->mixture->regions[r];
    const double *membership = data->membership + r * data->count;
    region_tally tally = tally_region(data, membership);
    bool has_failures = data->levels[r] == 0;
    bool is_settled = has_failures && tally.effective >= fmax(LEAST_HITS, SETTLED_SHARE * tally.points);
    if (is_dropped(data, r, &tally, is_settled)) return KEEL_OK;

    keel_mixture *next = cover->mixture;
    size_t first = next->count;
    if (old->is_anchor || tally.points < LEAST_POINTS || tally.effective == 0) {
        (old->is_anchor ? keel_mixture_anchor : keel_mixture_add)(next, old->narrow, 1);
        KEEL_TRY(keel_arena_check(next->arena, err));
        next->regions[first].mass = tally.failing_mass;
        is_settled |= old->is_anchor;
    } else {
        KEEL_TRY(fit_region(data, r, &tally, rows, cover, err));
    }
    for (size_t k = first; k < next->count; k++) {
        next->regions[k].rounds = old->rounds + 1;
        next->regions[k].is_seeded = old->is_seeded;
        next->regions[k].is_settled = is_settled && next->count == first + 1;
    }
    return KEEL_OK;
}

/* Shares in proportion to mass^power. Small regions get more than their mass, or they could not be fitted. */
static void share_by_mass(keel_mixture *mixture, double power, double least_settled, double least_unsettled)
{
    double largest = 0;
    for (size_t r = 0; r < mixture->count; r++) largest = fmax(largest, mixture->regions[r].mass);
    for (size_t r = 0; r < mixture->count; r++) {
        keel_region *region = &mixture->regions[r];
        region->share = fmax(largest > 0 ? pow(region->mass / largest, power) : 1,
                             region->is_settled ? least_settled : least_unsettled);
    }
    keel_mixture_normalise(mixture);
}

static keel_status refit_mixture(round_data *data, keel_round *out, keel_error *err)
{
    keel_mixture *mixture = data->mixture;
    keel_mixture next = {.arena = mixture->arena, .dimension = mixture->dimension};
    covering cover = {&next, data->arena, NULL, 1, room_in(mixture->count)};
    for (size_t r = 0; r < data->region_count; r++)
        if (!data->is_merged[r]) KEEL_TRY(refit_region(data, r, data->rows, &cover, err));
    out->is_settled = next.count > 0;
    for (size_t r = 0; r < next.count; r++) out->is_settled &= next.regions[r].is_settled;
    if (next.count > 0) *mixture = next;
    share_by_mass(mixture, 0.5, 0.3, 1);
    return KEEL_OK;
}

keel_status keel_mixture_adapt(keel_surface *surface, keel_event event, keel_mixture *mixture,
                               keel_stream stream, size_t count, keel_round *out, keel_error *err)
{
    size_t dimension = mixture->dimension;
    size_t regions = mixture->count;
    keel_arena *arena = keel_arena_child(mixture->arena);
    round_data data = {arena, mixture, count, regions};
    data.rows = KEEL_NEW(arena, const double *, count);
    data.values = KEEL_NEW(arena, double, count);
    data.labels = KEEL_NEW(arena, size_t, count);
    data.weights = KEEL_NEW(arena, double, count);
    data.membership = KEEL_NEW(arena, double, regions *count);
    data.levels = KEEL_NEW(arena, double, regions);
    data.hits = KEEL_NEW(arena, size_t, regions);
    data.drawn = KEEL_NEW(arena, size_t, regions);
    data.has_absorbed = KEEL_NEW(arena, bool, regions);
    data.is_merged = KEEL_NEW(arena, bool, regions);
    double *shares = KEEL_NEW(arena, double, regions);
    double *work = KEEL_NEW(arena, double, dimension);
    KEEL_TRY(keel_arena_check(arena, err));

    mixture->wide_share = KEEL_WIDE_SHARE;
    mixture->origin_share = 0;
    keel_mixture_normalise(mixture);
    KEEL_TRY(draw_round(&data, surface, event, stream, err));
    keel_moments moments = {0};
    weigh_samples(&data, shares, work, &moments);
    data.pf = keel_moments_mean(&moments);
    *out = (keel_round){data.pf, keel_moments_relative_variance(&moments), moments.hits};
    for (size_t r = 0; r < regions; r++)
        out->is_travelling |= data.levels[r] > 0 && data.hits[r] * TRAVELLING_ODDS < data.drawn[r];
    merge_regions(&data);
    KEEL_TRY(refit_mixture(&data, out, err));
    keel_arena_destroy(arena);
    return KEEL_OK;
}

size_t keel_mixture_round_size(const keel_mixture *mixture)
{
    const size_t least = 200;
    const size_t per_axis = 14;
    const size_t most_counted = 8;
    size_t regions =
        mixture->count < most_counted ? mixture->count : most_counted + (mixture->count - most_counted) / 3;
    return 2 * least + regions * (least + per_axis * mixture->dimension) * 3 / 4;
}

void keel_mixture_finish(keel_mixture *mixture)
{
    mixture->wide_share = 0.2;
    mixture->origin_share = 0.02;
    share_by_mass(mixture, 0.75, 0.02, 0.1);
}
