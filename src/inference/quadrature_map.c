/* The Rosenblatt (1952) map of a posterior on up to three axes. A slice is the law of one axis given those
 * before it. Its log density is sampled on panels that are halved until a parabola follows it, which finds
 * even a needle, whose log is a broad parabola. Each sample of an outer slice is the integral of an inner
 * one, and between two samples the map blends their slices' quantiles. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "inference/maps.h"
#include "numeric/normal.h"

enum {
    MOST_AXES = 3,
    FIRST_PANELS = 8,
    HINTS = 6, /* particles whose coordinates are among a slice's first samples */
    MOST_CELLS = 24,
    FORMULA_BUDGET = 4000000, /* points, for a few observations */
    MODEL_BUDGET = 50000
};
static const double REACH = 9;          /* of the first samples, in prior standard deviations */
static const double DEPTH = 41;         /* of the log density that is resolved: nine standard deviations */
static const double TOLERANCE = 0.02;   /* on the log density of a panel before its last halving */
static const double MOST_BEND = 4;      /* its second difference: a panel spans four standard deviations */
static const double BLEND_ERROR = 0.02; /* of blended quantiles over a whole panel, in their own scores */
static const double NARROWEST = 1e-10;  /* panel, at a jump */
static const double NARROWEST_BLEND = 1.0 / 512; /* as a share of the slice's range, for the blend's sake */
static const double CELL_RISE = 0.6;             /* of the log density over a cell of the table */

typedef struct slice slice;

typedef struct {
    double x, log_density;
    const slice *inner;
    /* Of the panel that starts here, at even places of the list: */
    double error; /* how far the parabola of its parent missed it */
} sample;

typedef struct {
    double score, x, slope; /* dx / dscore */
} knot;

struct slice {
    size_t knot_count, sample_count;
    knot *knots;
    sample *samples; /* NULL in an innermost slice */
    double log_mass;
};

/* Cubic Hermite interpolation, limited so that it is monotone (Fritsch and Carlson, 1980). */
static double quantile(const slice *self, double score)
{
    const knot *low = self->knots;
    const knot *high = low + self->knot_count - 1;
    if (!(score > low->score)) return low->x + low->slope * (score - low->score);
    if (score >= high->score) return high->x + high->slope * (score - high->score);
    while (high - low > 1) {
        const knot *middle = low + (high - low) / 2;
        *(middle->score <= score ? &low : &high) = middle;
    }
    double width = high->score - low->score;
    double rise = high->x - low->x;
    double t = (score - low->score) / width;
    double first = fmin(low->slope * width, 3 * rise);
    double last = fmin(high->slope * width, 3 * rise);
    return low->x + t * (first + t * (3 * rise - 2 * first - last + t * (first + last - 2 * rise)));
}

/* Adds `weight` times the image of `scores` to x. */
static void blend(const slice *self, const double *scores, double weight, double *x)
{
    double own = quantile(self, scores[0]);
    x[0] += weight * own;
    if (!self->samples) return;
    const sample *low = self->samples;
    const sample *high = low + self->sample_count - 1;
    while (high - low > 1) {
        const sample *middle = low + (high - low) / 2;
        *(middle->x <= own ? &low : &high) = middle;
    }
    double share = high > low ? fmax(0, fmin(1, (own - low->x) / (high->x - low->x))) : 0;
    blend(low->inner, scores + 1, weight * (1 - share), x + 1);
    blend(high->inner, scores + 1, weight * share, x + 1);
}

static void image_of(const slice *self, const double scores[MOST_AXES], double x[MOST_AXES])
{
    memset(x, 0, MOST_AXES * sizeof *x);
    blend(self, scores, 1, x);
}

static void map(const keel_transport *transport, double *point)
{
    double x[MOST_AXES];
    image_of(transport->self, point, x);
    memcpy(point, x, transport->dimension * sizeof *x);
}

/* The map is triangular and rises along each axis, so bisection inverts it axis by axis. */
static void unmap(const keel_transport *transport, double *point)
{
    double scores[MOST_AXES] = {0};
    for (size_t j = 0; j < transport->dimension; j++) {
        for (int halving = 0; halving < 52; halving++) {
            double x[MOST_AXES];
            image_of(transport->self, scores, x);
            scores[j] += ldexp(x[j] < point[j] ? 20 : -20, -halving);
        }
    }
    memcpy(point, scores, transport->dimension * sizeof *scores);
}

typedef struct {
    const keel_posterior *posterior;
    keel_arena *arena, *scratch;
    double budget; /* points that are left */
    double point[MOST_AXES];
} builder;

static keel_status build(builder *work, size_t axis, const slice **out, keel_error *err);

/* Fills the samples whose log density is NaN. A point without a likelihood counts as impossible: the sampling
 * of the posterior has refused those that matter. */
static keel_status evaluate(builder *work, size_t axis, size_t count, sample *samples, keel_error *err)
{
    const keel_target *target = &work->posterior->target;
    size_t width = keel_particle_width(target);
    bool is_innermost = axis + 1 == target->dimension;
    double *particles = is_innermost ? KEEL_NEW(work->scratch, double, count *width) : NULL;
    KEEL_TRY(keel_arena_check(work->scratch, err));
    size_t wanted = 0;
    for (sample *own = samples; own < samples + count; own++) {
        if (!isnan(own->log_density)) continue;
        work->point[axis] = own->x;
        if (is_innermost) {
            memcpy(particles + wanted++ * width + KEEL_PARTICLE_POINT, work->point,
                   (axis + 1) * sizeof(double));
            continue;
        }
        KEEL_TRY(build(work, axis + 1, &own->inner, err));
        own->log_density = (own->inner ? own->inner->log_mass : -INFINITY) - 0.5 * own->x * own->x;
    }
    if (wanted > 0) KEEL_TRY(keel_target_evaluate(target, true, wanted, particles, err));
    work->budget -= (double)wanted;
    for (size_t i = 0, k = 0; k < wanted; i++)
        if (isnan(samples[i].log_density))
            samples[i].log_density = fmax(particles[k++ * width + KEEL_PARTICLE_LOG_LIKELIHOOD], -INFINITY) -
                                     0.5 * samples[i].x * samples[i].x;
    keel_free(particles);
    return KEEL_OK;
}

/* Through the three samples of a panel, at t from -1 to 1. */
static double parabola(const sample *panel, double t)
{
    double first = panel[0].log_density;
    double middle = panel[1].log_density;
    double last = panel[2].log_density;
    return middle + 0.5 * t * (last - first + t * (first - 2 * middle + last));
}

static double highest(size_t count, const sample *samples)
{
    double top = -INFINITY;
    for (size_t i = 0; i < count; i++) top = fmax(top, samples[i].log_density);
    return top;
}

/* How far the middle slice of a panel is from the blend of the two at its ends, in its own scores. */
static double blend_error(const sample *panel, size_t axes)
{
    static const double probes[] = {-2.9, 0.3, 3.1};
    const double step = 0.1;
    double worst = 0;
    for (size_t k = 0; k < sizeof probes / sizeof *probes; k++) {
        double scores[MOST_AXES] = {probes[k], probes[k], probes[k]};
        double x[3][MOST_AXES];
        for (size_t i = 0; i < 3; i++) image_of(panel[i].inner, scores, x[i]);
        for (size_t j = 0; j < axes; j++) {
            double moved[MOST_AXES];
            scores[j] += step;
            image_of(panel[1].inner, scores, moved);
            scores[j] -= step;
            worst = fmax(worst, step * fabs(x[1][j] - 0.5 * (x[0][j] + x[2][j])) / (moved[j] - x[1][j]));
        }
    }
    return worst;
}

static bool needs_halving(const sample *panel, double top, double range, size_t inner_axes)
{
    double width = panel[2].x - panel[0].x;
    double depth = top - highest(3, panel);
    double bend = fabs(panel[0].log_density - 2 * panel[1].log_density + panel[2].log_density);
    if (width < NARROWEST || !(depth < INFINITY)) return false;
    if (!isfinite(bend)) return depth - log(width / range) < DEPTH + 10; /* the edge of the support */
    double error = isfinite(panel->error) ? panel->error : 0;
    if (depth - bend - error > DEPTH) return false;
    /* The deeper a panel lies, or the thinner it is, the less of the mass hangs on it. */
    double slack = 1 + 0.1 * depth + 1e-3 * range / width;
    if (bend > MOST_BEND || !(panel->error <= TOLERANCE * slack)) return true;
    return inner_axes > 0 && width > NARROWEST_BLEND * range &&
           blend_error(panel, inner_axes) > BLEND_ERROR * slack;
}

static void append(keel_buffer *list, double x)
{
    keel_buffer_append(list, &(sample){.x = x, .log_density = NAN, .error = INFINITY}, sizeof(sample));
}

static int compare_reals(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Even panels over the prior and the particles, with ends at a few of those for a support that is narrow. */
static void first_panels(const builder *work, size_t axis, keel_buffer *list)
{
    const keel_posterior *posterior = work->posterior;
    double ends[FIRST_PANELS + 1 + HINTS];
    size_t hints = axis == 0 ? HINTS : 1;
    double low = 0;
    double high = 0;
    for (size_t k = 0; k < hints; k++) {
        ends[k] =
            posterior->points[k * posterior->particle_count / HINTS * posterior->target.dimension + axis];
        low = fmin(low, ends[k]);
        high = fmax(high, ends[k]);
    }
    for (size_t k = 0; k <= FIRST_PANELS; k++)
        ends[hints + k] = low - REACH + (high - low + 2 * REACH) * (double)k / FIRST_PANELS;
    size_t count = hints + FIRST_PANELS + 1;
    qsort(ends, count, sizeof *ends, compare_reals);
    append(list, ends[0]);
    for (size_t k = 1; k < count; k++) {
        if (ends[k] == ends[k - 1]) continue;
        append(list, 0.5 * (ends[k - 1] + ends[k]));
        append(list, ends[k]);
    }
}

/* The range of the samples that are within the resolved depth, or at least of the panel about the top. */
static double range_of(size_t count, const sample *samples, double top)
{
    size_t first = 0;
    size_t last = count - 1;
    while (first + 1 < count && !(samples[first + 1].log_density > top - DEPTH)) first++;
    while (last > first + 1 && !(samples[last - 1].log_density > top - DEPTH)) last--;
    return samples[last].x - samples[first].x;
}

/* Halves the panels that need it. The list keeps its size if none does. */
static keel_status refine(builder *work, size_t axis, keel_buffer *list, keel_error *err)
{
    const sample *old = list->data;
    size_t count = list->size / sizeof *old;
    double top = highest(count, old);
    double range = range_of(count, old, top);
    sample *next = KEEL_NEW(work->scratch, sample, 2 * count);
    KEEL_TRY(keel_arena_check(work->scratch, err));
    size_t size = 0;
    for (const sample *panel = old; panel < old + count - 1; panel += 2) {
        bool is_halved = needs_halving(panel, top, range, work->posterior->target.dimension - axis - 1);
        for (size_t i = 0; i < 2; i++) {
            next[size++] = panel[i];
            if (!is_halved) continue;
            /* Until the new sample is known, its `error` holds what the parabola expects of it. */
            next[size - 1].error = NAN;
            next[size++] = (sample){.x = 0.5 * (panel[i].x + panel[i + 1].x),
                                    .log_density = NAN,
                                    .error = parabola(panel, i ? 0.5 : -0.5)};
        }
    }
    next[size++] = old[count - 1];
    if (size > count) KEEL_TRY(evaluate(work, axis, size, next, err));
    for (size_t i = 0; i + 1 < size; i += 2)
        if (isnan(next[i].error))
            next[i].error = fmin(fabs(next[i + 1].log_density - next[i + 1].error), INFINITY);
    list->size = 0;
    keel_buffer_append(list, next, size * sizeof *next);
    keel_free(next);
    return keel_arena_check(work->scratch, err);
}

/* Appends the cells of a panel as knots, which for now hold the cell's mass and the density at its end. */
static void add_cells(const sample *panel, double top, keel_buffer *knots)
{
    double rise =
        fabs(panel[1].log_density - panel[0].log_density) + fabs(panel[2].log_density - panel[1].log_density);
    if (!isfinite(rise) || highest(3, panel) < top - DEPTH) {
        keel_buffer_append(knots, &(knot){.x = panel[2].x, .slope = exp(panel[2].log_density - top)},
                           sizeof(knot));
        return;
    }
    int cells = (int)fmin(2 + rise / CELL_RISE, MOST_CELLS);
    double half = 0.5 * (panel[2].x - panel[0].x);
    double start = exp(panel[0].log_density - top);
    for (int k = 1; k <= cells; k++) {
        double t = 2.0 * k / cells - 1;
        double end = exp(parabola(panel, t) - top);
        double simpson = (start + 4 * exp(parabola(panel, t - 1.0 / cells) - top) + end) * half / (3 * cells);
        keel_buffer_append(knots, &(knot){.score = simpson, .x = panel[1].x + t * half, .slope = end},
                           sizeof(knot));
        start = end;
    }
}

/* Each score comes from the smaller tail. Knots with no mass on one side, or none on either, are dropped. */
static keel_status tabulate(builder *work, size_t count, const sample *samples, slice *out, keel_error *err)
{
    double top = highest(count, samples);
    keel_buffer list = {work->scratch};
    for (size_t i = 0; i + 1 < count; i += 2) add_cells(samples + i, top, &list);
    size_t size = list.size / sizeof(knot);
    double *above = KEEL_NEW(work->scratch, double, size);
    KEEL_TRY(keel_arena_check(work->scratch, err));
    knot *knots = list.data;
    double mass = 0;
    for (size_t i = size; i-- > 0; mass += knots[i].score) above[i] = mass;
    double below = 0;
    for (size_t i = 0; i < size; i++) {
        knot own = knots[i];
        bool is_in_gap = own.score == 0 && (i + 1 == size || knots[i + 1].score == 0);
        below += own.score;
        if (below == 0 || above[i] == 0 || is_in_gap) continue;
        own.score =
            below < above[i] ? keel_normal_quantile(below / mass) : -keel_normal_quantile(above[i] / mass);
        if (out->knot_count > 0) own.score = fmax(own.score, knots[out->knot_count - 1].score);
        own.slope = keel_normal_pdf(own.score) * mass / own.slope;
        if (isfinite(own.score) && isfinite(own.slope)) knots[out->knot_count++] = own;
    }
    out->log_mass = top + log(mass * keel_normal_pdf(0));
    out->knots = keel_copy(work->arena, knots, out->knot_count, sizeof *knots);
    keel_free(above);
    keel_free(list.data);
    return keel_arena_check(work->arena, err);
}

/* `*out` is NULL for a slice without mass. */
static keel_status build(builder *work, size_t axis, const slice **out, keel_error *err)
{
    *out = NULL;
    if (work->budget < 0) return KEEL_OK;
    keel_buffer list = {work->scratch};
    first_panels(work, axis, &list);
    slice *self = KEEL_NEW(work->arena, slice, 1);
    KEEL_TRY(keel_arena_check(work->arena, err));
    KEEL_TRY(evaluate(work, axis, list.size / sizeof(sample), list.data, err));
    for (size_t before = 0; list.size > before && work->budget >= 0;) {
        before = list.size;
        KEEL_TRY(refine(work, axis, &list, err));
    }
    sample *samples = list.data;
    size_t count = list.size / sizeof *samples;
    if (highest(count, samples) > -INFINITY) KEEL_TRY(tabulate(work, count, samples, self, err));
    for (size_t i = 0; i < count; i++)
        if (samples[i].inner) samples[self->sample_count++] = samples[i];
    if (self->sample_count > 0)
        self->samples = keel_copy(work->arena, samples, self->sample_count, sizeof *samples);
    if (self->knot_count > 0) *out = self;
    keel_free(list.data);
    return keel_arena_check(work->arena, err);
}

keel_status keel_quadrature_map(const keel_posterior *posterior, keel_transport *out, bool *is_found,
                                keel_error *err)
{
    const keel_target *target = &posterior->target;
    bool is_cheap = keel_target_cost(target) == KEEL_COST_FORMULA;
    *is_found = false;
    if (target->dimension > (is_cheap ? MOST_AXES : MOST_AXES - 1)) return KEEL_OK;
    keel_arena *arena = keel_arena_child(posterior->analysis->arena);
    double terms = (double)(posterior->observations.count +
                            (posterior->emulator ? keel_emulator_run_count(posterior->emulator) : 0));
    builder work = {.posterior = posterior,
                    .arena = arena,
                    .scratch = keel_arena_child(arena),
                    .budget =
                        is_cheap ? fmax(FORMULA_BUDGET / (1 + terms / 100), MODEL_BUDGET) : MODEL_BUDGET};
    const slice *root;
    KEEL_TRY(build(&work, 0, &root, err));
    *is_found = root && work.budget >= 0 &&
                fabs(root->log_mass - posterior->log_evidence) <= 0.02 + 5 * posterior->evidence_error;
    *out = (keel_transport){.dimension = target->dimension,
                            .axes = target->axes,
                            .map = map,
                            .unmap = unmap,
                            .self = (void *)root};
    keel_arena_destroy(*is_found ? work.scratch : arena);
    return KEEL_OK;
}
