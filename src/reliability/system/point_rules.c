/* Integration on randomised point sets. Independent randomisations give the error, and the term that lowers
 * it most for its cost gets twice the points until the sum is accurate enough. */
#include <math.h>

#include "reliability/sampling/points.h"
#include "reliability/system/integrate.h"

enum { BLOCK = KEEL_POLYHEDRON_BLOCK, RANDOMISATIONS = 8, PILOT_BLOCKS = 8, PILOT_ROUNDS = 4 };
static const double MOST_WORK = 3e8;              /* a few seconds */
static const uint32_t KOROBOV_MULTIPLIER = 17797; /* Hickernell, Hong, L'Ecuyer and Lemieux, 2000 */

typedef struct {
    keel_polyhedron *polyhedron;
    keel_stream stream;
    uint64_t points; /* of each randomisation */
    double sums[RANDOMISATIONS];
    double mean, variance;
} term;

typedef struct {
    keel_integrator integrator;
    keel_points points;
    size_t plane_count;
    double *cubes, *work;
    double spent;
} point_rule;

static uint32_t reverse_bits(uint32_t bits)
{
    uint32_t reversed = 0;
    for (int k = 0; k < 32; k++, bits >>= 1U) reversed = reversed << 1U | (bits & 1U);
    return reversed;
}

/** An extensible Korobov lattice, shifted at random and folded to make the integrand periodic. */
static void lattice_points(keel_stream stream, uint64_t first, size_t dimension, double *cube)
{
    keel_rng shifts = {stream, 0};
    uint32_t positions[BLOCK];
    for (size_t i = 0; i < BLOCK; i++) positions[i] = reverse_bits((uint32_t)(first + i));
    for (size_t j = 0; j < dimension; j++) {
        double shift = keel_rng_uniform(&shifts);
        for (size_t i = 0; i < BLOCK; i++) {
            double x = positions[i] * 0x1p-32 + shift;
            cube[j * BLOCK + i] = fabs(2 * (x - floor(x)) - 1);
            positions[i] *= KOROBOV_MULTIPLIER;
        }
    }
}

static void fill_cube(const point_rule *rule, const term *part, keel_stream stream, uint64_t first,
                      double *cube)
{
    keel_points points = rule->points;
    points.dimension = keel_polyhedron_dimension(part->polyhedron);
    if (points.dimension == 0) return;
    if (rule->integrator == KEEL_INTEGRATOR_LATTICE)
        lattice_points(stream, first, points.dimension, cube);
    else
        keel_points_uniform(&points, stream, first, BLOCK, BLOCK, cube);
}

static void tune_tilt(point_rule *rule, const term *part)
{
    for (uint64_t round = 0; round < PILOT_ROUNDS; round++) {
        keel_stream stream = keel_stream_child(part->stream, RANDOMISATIONS + round);
        for (size_t block = 0; block < PILOT_BLOCKS; block++)
            fill_cube(rule, part, stream, block * BLOCK, rule->cubes + block * rule->plane_count * BLOCK);
        keel_polyhedron_adapt(part->polyhedron, PILOT_BLOCKS, rule->cubes, rule->work);
    }
}

/** Brings each of the first `randomisations` to `points`, rounded up to whole blocks. */
static void extend(point_rule *rule, term *part, size_t randomisations, uint64_t points)
{
    double values[BLOCK];
    for (; part->points < points; part->points += BLOCK)
        for (size_t r = 0; r < randomisations; r++) {
            fill_cube(rule, part, keel_stream_child(part->stream, r), part->points, rule->cubes);
            keel_polyhedron_integrand(part->polyhedron, BLOCK, rule->cubes, rule->work, values);
            for (size_t i = 0; i < BLOCK; i++) part->sums[r] += values[i];
            rule->spent += BLOCK * keel_polyhedron_cost(part->polyhedron);
        }
    double count = (double)randomisations;
    part->mean = 0;
    part->variance = 0;
    for (size_t r = 0; r < randomisations; r++) part->mean += part->sums[r] / (double)part->points / count;
    /* Relative to the mean, so that the square cannot underflow. */
    for (size_t r = 0; part->mean > 0 && r < randomisations; r++)
        part->variance +=
            pow(part->sums[r] / (double)part->points / part->mean - 1, 2) / (count * (count - 1));
}

/** Sums the terms, and returns the one to refine next. */
static term *add_up(term *terms, size_t count, keel_system_probability *out)
{
    term *best = terms;
    double best_gain = -1;
    double variance = 0;
    out->pf = 0;
    for (size_t k = 0; k < count; k++) out->pf += terms[k].mean;
    for (size_t k = 0; out->pf > 0 && k < count; k++) {
        double share = terms[k].variance * pow(terms[k].mean / out->pf, 2);
        double gain = share / ((double)terms[k].points * keel_polyhedron_cost(terms[k].polyhedron));
        variance += share;
        if (gain > best_gain) {
            best_gain = gain;
            best = &terms[k];
        }
    }
    out->error = 3 * sqrt(variance) * out->pf;
    return best;
}

keel_status keel_integrate_points(keel_arena *arena, const keel_event_sum *sum,
                                  const keel_integration *integration, keel_system_probability *out,
                                  keel_error *err)
{
    const keel_planes *planes = sum->planes;
    point_rule rule = {.integrator = integration->integrator,
                       .plane_count = planes->count,
                       .cubes = KEEL_NEW(arena, double, planes->count *PILOT_BLOCKS *BLOCK),
                       .work = KEEL_NEW(arena, double, planes->count * 2 * BLOCK)};
    term *terms = KEEL_NEW(arena, term, sum->count);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_point_kind kind =
        integration->integrator == KEEL_INTEGRATOR_SCIS ? KEEL_POINTS_RANDOM : KEEL_POINTS_SOBOL;
    size_t rank = planes->count < planes->dimension ? planes->count : planes->dimension;
    KEEL_TRY(keel_points_create(arena, kind, rank ? rank : 1, BLOCK, &rule.points, err));
    bool frozen = integration->frozen_points > 0;
    size_t randomisations = frozen ? 2 : RANDOMISATIONS;
    /* A few terms can afford a start that makes their error estimates safe. */
    uint64_t first_points =
        frozen ? (integration->frozen_points + 1) / 2 : (uint64_t)BLOCK * (sum->count < 16 ? 4 : 1);
    for (size_t k = 0; k < sum->count; k++) {
        terms[k].stream = keel_stream_child(keel_stream_create(0, "multinormal"), k);
        KEEL_TRY(keel_polyhedron_create(arena, planes, sum->events[k], frozen, &terms[k].polyhedron, err));
        if (keel_polyhedron_is_tilted(terms[k].polyhedron)) tune_tilt(&rule, &terms[k]);
        extend(&rule, &terms[k], randomisations, first_points);
    }
    for (;;) {
        term *worst = add_up(terms, sum->count, out);
        if (frozen || !(out->error > keel_integration_tolerance(integration) * out->pf) ||
            rule.spent > MOST_WORK)
            return KEEL_OK;
        extend(&rule, worst, randomisations, 2 * worst->points);
    }
}
