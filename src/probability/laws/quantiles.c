/* A quantile function by adaptive cubic Hermite interpolation (Hormann and Leydold, 2003), over the score.
 * What is interpolated is t = asinh((y - centre) / spread), where y is x, or the logarithm of its distance
 * from the ends that it has. So a heavy tail is as smooth as a light one, and no value leaves the support. */
#include "probability/laws/quantiles.h"

#include <math.h>
#include <stdlib.h>

#include "numeric/normal.h"
#include "numeric/vector.h"
#include "probability/laws/score.h"

enum { BUCKETS_PER_UNIT = 64, BUCKET_REACH = 8, BUCKETS = 2 * BUCKET_REACH * BUCKETS_PER_UNIT + 1 };
enum { MOST_NODES = 200000, MOST_STRIDES = 400 };
/* A tail with no moments overflows at a finite score. It stops where a cube still fits in a double. */
static const double LARGEST = 1e100, LOG_LARGEST = 230, LARGEST_SCORE = 1e3;

typedef struct {
    double z, t;
    double linear, quadratic, cubic; /* in the distance from z */
} segment;

typedef struct {
    double lower, upper, centre, spread;
    size_t count;
    const segment *segments;  /* the first extends downwards from the second, and the last upwards */
    unsigned starts[BUCKETS]; /* the segment in which each bucket of scores begins */
} table;

static int heavier_first(const void *a, const void *b)
{
    const keel_component *first = a;
    const keel_component *second = b;
    if (first->weight == second->weight) return first->rest < second->rest ? -1 : 1;
    return first->weight > second->weight ? -1 : 1;
}

void keel_components_prepare(keel_components *components)
{
    keel_component *items = components->items;
    double total = 0;
    for (size_t k = 0; k < components->count; k++) {
        total += items[k].weight;
        items[k].rest = (double)k; /* keeps the order of equal weights the same everywhere */
    }
    qsort(items, components->count, sizeof *items, heavier_first);
    double rest = 0;
    for (size_t k = components->count; k-- > 0;) {
        items[k].weight /= total;
        items[k].rest = rest;
        rest += items[k].weight;
    }
}

double keel_components_score(const keel_components *components, double x, double *density)
{
    double below = 0;
    double above = 0;
    if (density) *density = 0;
    for (size_t k = 0; k < components->count; k++) {
        const keel_component *part = &components->items[k];
        double z = keel_law_score(part->law, x);
        double tail = keel_normal_cdf(-fabs(z));
        below += part->weight * (z < 0 ? tail : 1 - tail);
        above += part->weight * (z < 0 ? 1 - tail : tail);
        if (density && tail > 0 && !part->law->is_discrete)
            *density += part->weight * keel_law_pdf(part->law, x);
        if (part->rest < components->negligible * fmin(below, above)) break;
    }
    return keel_score_of_tails(below, above);
}

static double t_of(const table *q, double x)
{
    double y = isfinite(q->lower) || isfinite(q->upper) ? 0 : x;
    if (isfinite(q->lower)) y += log(fmax(x - q->lower, 0));
    if (isfinite(q->upper)) y -= log(fmax(q->upper - x, 0));
    return asinh((y - q->centre) / q->spread);
}

static void x_of(const table *q, size_t count, double *t)
{
    bool has_lower = isfinite(q->lower);
    bool has_upper = isfinite(q->upper);
    double limit = has_lower || has_upper ? LOG_LARGEST : LARGEST;
    double sign = has_upper && !has_lower ? -1 : 1;
    keel_vector_unary(KEEL_FN_SINH, count, t, t);
    keel_vector_affine(count, sign * q->centre, sign * q->spread, t, t);
    keel_vector_binary_right(KEEL_OP_MIN, count, t, limit, t);
    keel_vector_binary_right(KEEL_OP_MAX, count, t, -limit, t);
    if (!has_lower && !has_upper) return;
    keel_vector_unary(KEEL_FN_EXP, count, t, t);
    if (has_lower != has_upper) {
        keel_vector_affine(count, has_lower ? q->lower : q->upper, sign, t, t);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        double share = (q->upper - q->lower) / (1 + t[i]);
        t[i] = t[i] < 1 ? q->lower + share * t[i] : q->upper - share;
    }
}

/* dx/dt */
static double stretch(const table *q, double t, double x)
{
    double dy_dx = isfinite(q->lower) || isfinite(q->upper) ? 1 / (x - q->lower) + 1 / (q->upper - x) : 1;
    return q->spread * cosh(t) / dy_dx;
}

static const segment *segment_at(const table *q, double z)
{
    double position = (z + BUCKET_REACH) * BUCKETS_PER_UNIT;
    size_t k = position >= 0 ? q->starts[position < BUCKETS - 1 ? (int)position : BUCKETS - 1] : 0;
    while (k + 1 < q->count && z >= q->segments[k + 1].z) k++;
    return &q->segments[k];
}

static double value_in(const segment *s, double z)
{
    double d = z - s->z;
    return s->t + d * (s->linear + d * (s->quadratic + d * s->cubic));
}

static double slope_in(const segment *s, double z)
{
    double d = z - s->z;
    return s->linear + d * (2 * s->quadratic + 3 * d * s->cubic);
}

static void quantiles_map(const keel_law_form *form, size_t count, const double *z, double *x)
{
    const table *q = form->table;
    double t[KEEL_LAW_CHUNK];
    for (size_t i = 0; i < count; i++) t[i] = value_in(segment_at(q, z[i]), z[i]);
    x_of(q, count, t);
    for (size_t i = 0; i < count; i++) {
        double value = isinf(z[i]) ? (z[i] < 0 ? q->lower : q->upper) : t[i];
        x[i] = form->location + form->scale * value;
    }
}

static double quantiles_score(const keel_law_form *form, double x)
{
    const table *q = form->table;
    double t = t_of(q, (x - form->location) / form->scale);
    if (!isfinite(t)) return t;
    size_t k = 0;
    for (size_t end = q->count; end - k > 1;) {
        size_t middle = (k + end) / 2;
        *(q->segments[middle].t <= t ? &k : &end) = middle;
    }
    const segment *s = &q->segments[k];
    double low = k > 0 ? s->z : -LARGEST_SCORE;
    double high = k + 1 < q->count ? s[1].z : LARGEST_SCORE;
    double z = s->z;
    for (int i = 0; i < 100; i++) { /* Newton's method inside a bracket */
        double excess = value_in(s, z) - t;
        double next = z - excess / slope_in(s, z);
        if (fabs(next - z) < 1e-14 * (1 + fabs(z))) return next;
        *(excess < 0 ? &low : &high) = z;
        z = next > low && next < high ? next : 0.5 * (low + high);
    }
    return z;
}

static double quantiles_slope(const keel_law_form *form, double z)
{
    const table *q = form->table;
    const segment *s = segment_at(q, z);
    double t = value_in(s, z);
    double x = t;
    x_of(q, 1, &x);
    double slope = form->scale * slope_in(s, z) * stretch(q, t, x);
    return fabs(x) < 0.5 * LARGEST && isfinite(slope) ? slope : 0;
}

static double quantiles_log_pdf(const keel_law_form *form, double x)
{
    double z = quantiles_score(form, x);
    double slope = isfinite(z) ? quantiles_slope(form, z) : 0;
    return slope > 0 ? keel_normal_log_pdf(z) - log(slope) : -INFINITY;
}

typedef struct {
    double z, t, slope; /* dt/dz; infinite where there is no density */
} node;

typedef struct {
    const keel_components *components;
    const keel_quantile_settings *settings;
    table *table;
    keel_buffer segments;
} builder;

/* At the x nearest to t, with the t of that very x. */
static node node_at(const builder *b, double t)
{
    double x = t;
    x_of(b->table, 1, &x);
    double density;
    node out = {.t = t_of(b->table, x), .z = keel_components_score(b->components, x, &density)};
    out.slope = keel_normal_pdf(out.z) / (density * stretch(b->table, out.t, x));
    return out;
}

/* Slopes within three times the secant keep the cubic monotone (Fritsch and Carlson, 1980). */
static segment join(node left, node right)
{
    double width = right.z - left.z;
    if (!(width > 1e-100)) return (segment){.z = left.z, .t = left.t};
    double secant = (right.t - left.t) / width;
    double start = fmin(left.slope, 3 * secant);
    double end = fmin(right.slope, 3 * secant);
    return (segment){.z = left.z,
                     .t = left.t,
                     .linear = start,
                     .quadratic = (3 * secant - 2 * start - end) / width,
                     .cubic = (start + end - 2 * secant) / (width * width)};
}

/* NOLINTNEXTLINE(misc-no-recursion): each level halves an interval of doubles */
static void refine(builder *b, node left, node right)
{
    segment whole = join(left, right);
    double width = right.z - left.z;
    bool is_last = width < b->settings->least_step || right.t - left.t < 1e-13 * (1 + fabs(left.t)) ||
                   b->segments.size / sizeof whole > MOST_NODES;
    node middle = is_last ? left : node_at(b, 0.5 * (left.t + right.t));
    if (!(middle.t > left.t && middle.t < right.t)) {
        keel_buffer_append(&b->segments, &whole, sizeof whole);
        return;
    }
    middle.z = fmin(fmax(middle.z, left.z), right.z);
    /* The slope's error is tested too, since symmetry can hide that of the value. */
    double error = fabs(value_in(&whole, middle.z) - middle.t) +
                   0.1 * width * fabs(slope_in(&whole, middle.z) - middle.slope);
    if (error <=
        b->settings->tolerance * (1 + fabs(middle.z)) * fmin(middle.slope, (right.t - left.t) / width)) {
        segment halves[2] = {join(left, middle), join(middle, right)};
        keel_buffer_append(&b->segments, halves, sizeof halves);
        return;
    }
    refine(b, left, middle);
    refine(b, middle, right);
}

/* Nodes about a unit of score apart, outwards from `from`, as far as the reach or the numbers go. */
static size_t walk(const builder *b, node from, double direction, node *out)
{
    const double reach = b->settings->reach;
    size_t count = 0;
    double stride = 0.5;
    for (int i = 0; i < MOST_STRIDES && direction * from.z < reach && stride > 1e-9; i++) {
        node next = node_at(b, from.t + direction * stride);
        double gain = direction * (next.z - from.z);
        if (!(direction * (next.t - from.t) > 0 && isfinite(next.t) && direction * next.z < reach + 0.5)) {
            stride /= 4;
            continue;
        }
        if (gain < 0) next.z = from.z;
        out[count++] = from = next;
        stride = fmin(stride * fmax(0.5, fmin(2, 1 / fmax(gain, 0.1))), 8);
    }
    return count;
}

/* t goes on linearly in z^2, which is to say in log p. */
static segment extension(node end, node inner)
{
    double secant = (end.t - inner.t) / (end.z - inner.z);
    double slope = fmax(1e-6, fmin(fmin(end.slope, 3 * secant), 1e6));
    double outwards = copysign(fmax(1, fabs(end.z)), end.t - inner.t);
    return (segment){.z = end.z, .t = end.t, .linear = slope, .quadratic = 0.5 * slope / outwards};
}

static void place(table *q, const keel_quantile_settings *settings)
{
    *q = (table){.lower = settings->lower, .upper = settings->upper, .spread = 1};
    double y[3];
    for (int i = 0; i < 3; i++) y[i] = sinh(t_of(q, keel_law_from_normal(settings->guide, i - 1)));
    q->centre = y[1];
    q->spread = 0.5 * (y[2] - y[0]);
}

keel_law_form keel_quantiles_tabulate(keel_arena *arena, const keel_components *components,
                                      const keel_quantile_settings *settings)
{
    static const keel_law_kernel kernel = {quantiles_map, quantiles_score, quantiles_log_pdf,
                                           quantiles_slope};
    table *q = KEEL_NEW(arena, table, 1);
    if (!q) return (keel_law_form){0};
    place(q, settings);
    builder b = {components, settings, q, {arena}};
    node below[MOST_STRIDES];
    node nodes[2 * MOST_STRIDES + 1];
    node middle = node_at(&b, 0);
    if (!isfinite(middle.z)) return (keel_law_form){0};
    size_t count = walk(&b, middle, -1, below);
    for (size_t k = 0; k < count; k++) nodes[k] = below[count - 1 - k];
    nodes[count++] = middle;
    count += walk(&b, middle, 1, nodes + count);
    if (count < 3) return (keel_law_form){0};
    segment tails[2] = {extension(nodes[0], nodes[1]), extension(nodes[count - 1], nodes[count - 2])};
    keel_buffer_append(&b.segments, &tails[0], sizeof *tails);
    for (size_t k = 0; k + 1 < count; k++) refine(&b, nodes[k], nodes[k + 1]);
    if (!keel_buffer_append(&b.segments, &tails[1], sizeof *tails)) return (keel_law_form){0};
    q->segments = b.segments.data;
    q->count = b.segments.size / sizeof(segment);
    unsigned k = 0;
    for (int bucket = 0; bucket < BUCKETS; bucket++) {
        while (k + 1 < q->count && q->segments[k + 1].z < (double)bucket / BUCKETS_PER_UNIT - BUCKET_REACH)
            k++;
        q->starts[bucket] = k;
    }
    return (keel_law_form){.kernel = &kernel, .scale = 1, .table = q};
}
