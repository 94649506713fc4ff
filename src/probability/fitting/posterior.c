/* The predictive law, by nested trapezoidal rules over the posterior of at most three parameters.
 *
 * Each rule is centred on the peak of its own slice and goes on until the weight is negligible, so the grid
 * follows a curved ridge, and holds the large scales that make the far tails of a small sample.
 *
 * The prior is flat in a location and in the logarithm of a scale or shape. For a family that is one of
 * location and scale in x or in log x, the predictive quantiles are then exceeded exactly as often as they
 * say (Severini, Mukerjee and Ghosh, 2002), and a normal law gives Student's, as in annex D of EN 1990. */
#include "probability/fitting/posterior.h"

#include <math.h>
#include <string.h>

#include "numeric/normal.h"
#include "probability/laws/hazard.h"
#include "probability/laws/quantiles.h"
#include "probability/laws/score.h"

enum { LOCATION, SCALE, SHAPE, MOST_LEVELS = 3, MOST_STEPS = 2000, MOST_NODES = 400000, MOST_PROBES = 100 };
/* The grid ends where the log weight has fallen by this much. It costs more in three dimensions. */
static const double DEEP = 70, SHALLOW = 38, DEPTH_MARGIN = 9;
static const double LEAST_SHAPE = -1, SHAPE_RANGE = 3; /* of the flat prior of an extreme-value shape */
/* Of log(distance to a fitted end / the sample's std): it is then on the sample, or as good as infinitely
 * far. */
static const double NEAREST_END = -14, FARTHEST_END = 5.7;
static const double SINH_STEPS = 16; /* the steps of a location start to grow after this many */

/* How a coordinate c of the grid gives its parameter. */
typedef enum {
    LINEAR,
    LOGARITHM,
    BOUNDED,   /* LEAST_SHAPE + SHAPE_RANGE Phi(c) */
    FAR_END,   /* at a distance unit exp(c) from the sample */
    NEAR_END,  /* of a density that jumps there: at unit ((1 + exp(c))^(1 / n) - 1), in which the posterior
                * decays  as exp(-c) whatever n is */
    PARETO_END /* the same in log x */
} transform;

typedef struct {
    transform kind;
    size_t parameter;
    double origin, unit; /* of an end: the sample's own, and signed outwards */
} coordinate;

typedef struct {
    double at[MOST_LEVELS], width[MOST_LEVELS];
} position;

typedef struct {
    double native[KEEL_LAW_PARAMETERS];
    double log_weight;
} grid_node;

typedef struct {
    keel_law law;
    const keel_evidence *evidence;
    size_t levels;
    coordinate coordinates[MOST_LEVELS]; /* the outermost first */
    position now;
    double depth, heaviest;
    bool is_unbounded;
    keel_buffer nodes;
} posterior;

/* Sets the parameter, and returns the logarithm of its prior density in the coordinate. */
static double set_parameter(posterior *p, const coordinate *axis, double c)
{
    double *value = &p->law.native[axis->parameter];
    if (axis->kind == LINEAR) {
        *value = c;
        return 0;
    }
    if (axis->kind == LOGARITHM) {
        *value = exp(c);
        if (p->law.family != &keel_family_student || axis->parameter != SHAPE) return 0;
        return *value < 0.5 ? -INFINITY
                            : 2 * c - 0.1 * *value; /* gamma(2, 0.1), after Juarez and Steel (2010) */
    }
    if (axis->kind == BOUNDED) {
        *value = LEAST_SHAPE + SHAPE_RANGE * keel_normal_cdf(c);
        return keel_normal_log_pdf(c);
    }
    if (c < NEAREST_END) return -INFINITY;
    double softplus = keel_log_sum(0, c);
    if (axis->kind == FAR_END) {
        /* As the end recedes the law tends to a limit that fits too. The prior 1 / (distance + std) is then
         * flat in the skewness, and the posterior is proper. */
        *value = axis->origin + axis->unit * exp(c);
        if (p->law.family == &keel_family_rayleigh) return c;
        return c > FARTHEST_END ? -INFINITY : c - softplus;
    }
    double growth = softplus / p->evidence->exact;
    double distance = axis->unit * expm1(growth);
    *value = axis->kind == PARETO_END ? axis->origin * exp(distance) : axis->origin + distance;
    return growth + c - softplus;
}

static double log_posterior(posterior *p)
{
    double sum = 0;
    for (size_t k = 0; k < p->levels; k++) sum += set_parameter(p, &p->coordinates[k], p->now.at[k]);
    if (!isfinite(sum) || !keel_law_refresh(&p->law)) return -INFINITY;
    if (p->law.family == &keel_family_uniform) sum -= log(p->law.form.scale);
    /* Laws that lie almost wholly outside the truncation fit too, and there is no end to them. */
    const keel_truncation *cut = &p->law.truncation;
    sum += cut->log_mass * (isfinite(cut->lower.score) + isfinite(cut->upper.score));
    sum += keel_log_likelihood(&p->law, p->evidence);
    return isfinite(sum) ? sum : -INFINITY;
}

/* NOLINTBEGIN(misc-no-recursion): one call deep for each parameter */
static double find_peak(posterior *p, size_t level);

static double slice_at(posterior *p, size_t level, double c)
{
    position before = p->now;
    p->now.at[level] = c;
    double height = level + 1 == p->levels ? log_posterior(p) : find_peak(p, level + 1);
    if (height == -INFINITY) p->now = before;
    return height;
}

/* Moves the coordinates from `level` inwards to their peak, and sets their widths. Returns the log of the
 * mass there by Laplace's approximation, up to a constant. */
static double find_peak(posterior *p, size_t level)
{
    double c = p->now.at[level];
    double width = p->now.width[level];
    double height = slice_at(p, level, c);
    for (int i = 0; height == -INFINITY; i++) {
        if (i == MOST_PROBES / 2) return height;
        double trial = c + ldexp(i % 2 ? width : -width, i / 2);
        height = slice_at(p, level, trial);
        if (height > -INFINITY) c = trial;
    }
    for (int i = 0; i < MOST_PROBES; i++) {
        double before = slice_at(p, level, c - width);
        double after = slice_at(p, level, c + width);
        if (fmax(before, after) > height + 0.05) {
            c += after > before ? width : -width;
            height = fmax(before, after);
            width *= 1.6;
            continue;
        }
        if (before == -INFINITY || after == -INFINITY) before = after = fmax(before, after); /* at a wall */
        double drop = 2 * height - before - after;
        if (drop >= 0.25 && drop <= 4) {
            c += width * (after - before) / (2 * drop);
            height += pow(after - before, 2) / (8 * drop);
            width /= sqrt(drop);
            break;
        }
        width *= drop > 4 ? 0.5 : 1.7;
    }
    p->now.at[level] = c;
    p->now.width[level] = width;
    return height + log(width);
}

/* A location of x or of log x, whose width follows the scale or shape outside it. */
static bool is_location(const posterior *p, size_t level)
{
    return p->coordinates[level].kind == LINEAR ||
           (p->law.form.kernel == &keel_power_kernel && p->coordinates[level].parameter == SCALE);
}

/* A step of 3/4 of the width leaves an error of about 1e-7 in a smooth integrand. The probability beyond an
 * end has a kink, across which a step h leaves h^2 / 12. */
static double step_of(const posterior *p, size_t level)
{
    transform kind = p->coordinates[level].kind;
    double step = (p->levels == MOST_LEVELS ? 0.9 : 0.75) * p->now.width[level];
    if (kind == NEAR_END || kind == PARETO_END) return 0.2;
    if (p->law.family == &keel_family_gev) step = 0.5 * p->now.width[level];
    return is_location(p, level) ? step : fmin(step, kind == FAR_END ? 0.4 : 0.3);
}

static double add_node(posterior *p, double log_volume)
{
    grid_node node = {.log_weight = log_posterior(p) + log_volume};
    memcpy(node.native, p->law.native, sizeof node.native);
    p->heaviest = fmax(p->heaviest, node.log_weight);
    if (node.log_weight > p->heaviest - p->depth) keel_buffer_append(&p->nodes, &node, sizeof node);
    p->is_unbounded |= p->nodes.size / sizeof node > MOST_NODES;
    return node.log_weight;
}

/* Adds the nodes of the present slice, and returns the largest of their log weights. */
static double add_slice(posterior *p, size_t level, double log_volume)
{
    if (level == p->levels) return add_node(p, log_volume);
    if (find_peak(p, level) == -INFINITY) return -INFINITY;
    position centre = p->now;
    double step = step_of(p, level);
    bool grows = level > 0 && level + 1 == p->levels && p->coordinates[level].kind <= LOGARITHM &&
                 (is_location(p, level) || p->law.form.incomplete.a > 0);
    double largest = -INFINITY;
    for (int direction = 1; direction >= -1; direction -= 2) {
        p->now = centre;
        position last = centre;
        for (int k = direction > 0 ? 0 : -1; !p->is_unbounded; k += direction) {
            p->now.at[level] = centre.at[level] + step * (grows ? SINH_STEPS * sinh(k / SINH_STEPS) : k);
            double weight =
                add_slice(p, level + 1, log_volume + log(step * (grows ? cosh(k / SINH_STEPS) : 1)));
            largest = fmax(largest, weight);
            if (!(weight > p->heaviest - p->depth)) break;
            p->is_unbounded |= k * direction > MOST_STEPS;
            position found = p->now;
            for (size_t inner = level + 1; inner < p->levels; inner++)
                p->now.at[inner] += found.at[inner] - last.at[inner];
            last = found;
        }
    }
    p->now = centre;
    return largest;
}
/* NOLINTEND(misc-no-recursion) */

static coordinate coordinate_of(const keel_law *law, const keel_evidence *evidence, size_t i)
{
    const keel_law_family *family = law->family;
    double outwards;
    if (family == &keel_family_uniform)
        return (coordinate){NEAR_END, i, i ? evidence->largest : evidence->least,
                            (i ? 1 : -1) * law->form.scale};
    if (family == &keel_family_pareto && i == SCALE)
        return (coordinate){PARETO_END, i, law->native[SCALE], -1 / law->native[SHAPE]};
    if (family == &keel_family_exponential && i == LOCATION)
        return (coordinate){NEAR_END, i, evidence->least, -law->native[SCALE]};
    if (keel_parameter_of_end(family, &outwards) == (int)i)
        return (coordinate){FAR_END, i, outwards < 0 ? evidence->least : evidence->largest,
                            outwards * evidence->std};
    if ((family == &keel_family_gev || family == &keel_family_generalized_pareto) && i == SHAPE)
        return (coordinate){BOUNDED, i};
    return (coordinate){keel_parameter_is_positive(family, i) ? LOGARITHM : LINEAR, i};
}

static double start_of(const coordinate *axis, double value)
{
    if (axis->kind == LINEAR) return value;
    if (axis->kind == LOGARITHM) return log(value);
    if (axis->kind == BOUNDED) return keel_normal_quantile(fmin((value - LEAST_SHAPE) / SHAPE_RANGE, 0.99));
    if (axis->kind != FAR_END) return 0;
    return fmax(NEAREST_END, fmin(log((value - axis->origin) / axis->unit), FARTHEST_END));
}

/* Ends outermost, then shapes, scales and locations: each inner slice then has one peak. */
static void choose_coordinates(posterior *p, unsigned unknown)
{
    for (int ends = 1; ends >= 0; ends--) {
        for (size_t i = KEEL_LAW_PARAMETERS; i-- > 0;) {
            coordinate axis = coordinate_of(&p->law, p->evidence, i);
            if (!(unknown >> i & 1) || (axis.kind >= FAR_END) != ends || p->levels == MOST_LEVELS) continue;
            bool is_in_units = axis.kind == LINEAR && p->law.family != &keel_family_lognormal;
            p->now.at[p->levels] = start_of(&axis, p->law.native[i]);
            p->now.width[p->levels] =
                ends ? 1 : (is_in_units ? fabs(p->law.form.scale) : 1) / sqrt(p->evidence->exact);
            p->coordinates[p->levels++] = axis;
        }
    }
}

/* The uncertain parameters are the same in every repetition, so each component is repeated, not their sum. */
static keel_components components_of(keel_arena *arena, const posterior *p, double repetitions)
{
    const grid_node *nodes = p->nodes.data;
    size_t count = p->nodes.size / sizeof *nodes;
    keel_law *laws = KEEL_NEW(arena, keel_law, count);
    keel_components out = {.items = KEEL_NEW(arena, keel_component, count), .negligible = 1e-8};
    for (size_t k = 0; laws && out.items && k < count; k++) {
        laws[k] = p->law;
        memcpy(laws[k].native, nodes[k].native, sizeof laws[k].native);
        keel_law_refresh(&laws[k]);
        laws[k].repetitions = repetitions;
        out.items[out.count++] =
            (keel_component){.law = &laws[k], .weight = exp(nodes[k].log_weight - p->heaviest)};
    }
    if (out.count > 0) keel_components_prepare(&out);
    return out;
}

/* An end that moves with the parameters is no end of the predictive law. */
static double shared_end(const keel_components *components, double side, double otherwise)
{
    double end = keel_law_from_normal(components->items[0].law, side);
    for (size_t k = 1; k < components->count && isfinite(end); k++)
        if (keel_law_from_normal(components->items[k].law, side) != end) return otherwise;
    return isfinite(end) ? end : otherwise;
}

static double central_width(const keel_law *law)
{
    return keel_law_from_normal(law, 2) - keel_law_from_normal(law, -2);
}

keel_status keel_predictive_create(keel_arena *arena, const keel_partial_law *fit, const keel_law *best,
                                   const keel_evidence *evidence, const keel_law **out, keel_error *err)
{
    static const keel_law_family family = {.type = {"predictive"}};
    keel_arena *scratch = keel_arena_child(arena);
    posterior p = {.law = fit->law, .evidence = evidence, .heaviest = -INFINITY, .nodes = {scratch}};
    choose_coordinates(&p, fit->unknown);
    /* Where an end of the support moves, the sum has a small kink for each node. */
    bool has_kinks = p.coordinates[0].kind >= BOUNDED;
    p.depth = p.levels == MOST_LEVELS || p.coordinates[0].kind > FAR_END ? SHALLOW : DEEP;
    add_slice(&p, 0, 0);
    keel_components components = components_of(scratch, &p, best->repetitions);
    KEEL_TRY(keel_arena_check(arena, err));
    *out = NULL;
    if (p.is_unbounded || components.count == 0) return KEEL_OK;
    double floor = best->family == &keel_family_pareto ? best->native[LOCATION] : -INFINITY;
    const keel_quantile_settings settings = {.lower =
                                                 shared_end(&components, -INFINITY, fmax(floor, best->lower)),
                                             .upper = shared_end(&components, INFINITY, best->upper),
                                             .guide = best,
                                             .reach = sqrt(2 * (p.depth - DEPTH_MARGIN)) - 0.5,
                                             .tolerance = has_kinks || p.levels == MOST_LEVELS ? 1e-4 : 1e-6,
                                             .least_step = has_kinks ? 0.2 : 0.02};
    keel_law law = {.family = &family,
                    .lower = -INFINITY,
                    .upper = INFINITY,
                    .best_fit = best,
                    .form = keel_quantiles_tabulate(arena, &components, &settings)};
    keel_arena_destroy(scratch);
    if (!law.form.kernel) return keel_arena_check(arena, err);
    law.mean = law.parent_mean = best->mean;
    law.std = law.parent_std = best->std * (central_width(&law) / central_width(best));
    *out = keel_copy(arena, &law, 1, sizeof law);
    return keel_arena_check(arena, err);
}
