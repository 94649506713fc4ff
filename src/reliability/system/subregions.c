/* Subregion-adaptive cubature with the embedded rules of Genz and Malik (1980): of degrees 7 and 5, or of 5
 * and 3 where the corners of a cube are too many. The worst region is halved along its roughest axis. */
#include <math.h>
#include <string.h>

#include "reliability/system/integrate.h"

enum { BLOCK = KEEL_POLYHEDRON_BLOCK, MAX_DIMENSION = 19, MAX_CORNER_DIMENSION = 9, MAX_REGIONS = 5000 };
enum { CENTRE, INNER, OUTER, PAIRS, CORNERS, ORBITS };
static const double MOST_WORK = 1e8;

typedef struct {
    const keel_polyhedron *polyhedron;
    double centre[MAX_DIMENSION], half_width[MAX_DIMENSION];
    double value, error;
    size_t roughest;
} region;

/** Collects the nodes of one region into blocks, and their values into sums by orbit. */
typedef struct {
    const region *box;
    size_t dimension, pending;
    double *cube, *work;
    int orbit[BLOCK];
    size_t axis[BLOCK];
    double offset[MAX_DIMENSION];
    double sums[ORBITS], fourth_difference[MAX_DIMENSION];
    double spent;
} rule_nodes;

static void flush(rule_nodes *nodes)
{
    double values[BLOCK];
    keel_polyhedron_integrand(nodes->box->polyhedron, nodes->pending, nodes->cube, nodes->work, values);
    for (size_t i = 0; i < nodes->pending; i++) {
        nodes->sums[nodes->orbit[i]] += values[i];
        if (nodes->orbit[i] == INNER) nodes->fourth_difference[nodes->axis[i]] += values[i];
        if (nodes->orbit[i] == OUTER) nodes->fourth_difference[nodes->axis[i]] -= values[i] / 7;
    }
    nodes->spent += (double)nodes->pending * keel_polyhedron_cost(nodes->box->polyhedron);
    nodes->pending = 0;
}

static void add_node(rule_nodes *nodes, int orbit, size_t axis)
{
    for (size_t j = 0; j < nodes->dimension; j++)
        nodes->cube[j * BLOCK + nodes->pending] =
            nodes->box->centre[j] + nodes->offset[j] * nodes->box->half_width[j];
    nodes->orbit[nodes->pending] = orbit;
    nodes->axis[nodes->pending] = axis;
    if (++nodes->pending == BLOCK) flush(nodes);
}

static void visit_nodes(rule_nodes *nodes)
{
    double inner = sqrt(9.0 / 70);
    double outer = sqrt(0.9);
    double *offset = memset(nodes->offset, 0, sizeof nodes->offset);
    add_node(nodes, CENTRE, 0);
    for (size_t signed_axis = 0; signed_axis < 2 * nodes->dimension; signed_axis++) {
        size_t j = signed_axis / 2;
        offset[j] = signed_axis % 2 ? inner : -inner;
        add_node(nodes, INNER, j);
        offset[j] = signed_axis % 2 ? outer : -outer;
        add_node(nodes, OUTER, j);
        for (size_t other = 0; other < 2 * j; other++) {
            offset[other / 2] = other % 2 ? outer : -outer;
            add_node(nodes, PAIRS, 0);
            offset[other / 2] = 0;
        }
        offset[j] = 0;
    }
    for (size_t corner = 0; nodes->dimension <= MAX_CORNER_DIMENSION && corner >> nodes->dimension == 0;
         corner++) {
        for (size_t j = 0; j < nodes->dimension; j++)
            offset[j] = (corner >> j & 1U ? 1 : -1) * sqrt(9.0 / 19);
        add_node(nodes, CORNERS, 0);
    }
    flush(nodes);
}

static void measure(rule_nodes *nodes, region *box)
{
    size_t dimension = keel_polyhedron_dimension(box->polyhedron);
    *nodes = (rule_nodes){box, dimension, 0, nodes->cube, nodes->work, .spent = nodes->spent};
    visit_nodes(nodes);
    const double *sums = nodes->sums;
    double d = (double)dimension;
    double third = (1 - d / 2.7) * sums[CENTRE] + sums[OUTER] / 5.4;
    double fifth = (729 - 950 * d + 50 * d * d) / 729 * sums[CENTRE] + 245.0 / 486 * sums[INNER] +
                   (265 - 100 * d) / 1458 * sums[OUTER] + 25.0 / 729 * sums[PAIRS];
    double seventh = ((12824 - 9120 * d + 400 * d * d) * sums[CENTRE] + 2940 * sums[INNER] +
                      (1820 - 400 * d) * sums[OUTER] + 200 * sums[PAIRS] + 6859 * sums[CORNERS] / pow(2, d)) /
                     19683;
    double volume = 1;
    double roughness = -1;
    for (size_t j = 0; j < dimension; j++) {
        volume *= 2 * box->half_width[j];
        double own = fabs(nodes->fourth_difference[j] - 12.0 / 7 * sums[CENTRE]) +
                     1e-9 * box->half_width[j] * sums[CENTRE];
        if (own > roughness) {
            roughness = own;
            box->roughest = j;
        }
    }
    bool has_corners = dimension <= MAX_CORNER_DIMENSION;
    box->value = volume * (has_corners ? seventh : fifth);
    box->error = volume * fabs(fifth - (has_corners ? seventh : third));
}

static keel_status open_region(keel_arena *arena, const keel_event_sum *sum, size_t k, region *box,
                               keel_error *err)
{
    keel_polyhedron *polyhedron;
    KEEL_TRY(keel_polyhedron_create(arena, sum->planes, sum->events[k], false, &polyhedron, err));
    if (keel_polyhedron_dimension(polyhedron) > MAX_DIMENSION || sum->events[k].excluded)
        return keel_fail(err, KEEL_ERR_ANALYSIS,
                         "the system is too large for the adaptive integrator, which takes %d independent "
                         "components and few cut sets; write 'integrator: genz'",
                         MAX_DIMENSION + 1);
    box->polyhedron = polyhedron;
    for (size_t j = 0; j < MAX_DIMENSION; j++) box->centre[j] = box->half_width[j] = 0.5;
    return KEEL_OK;
}

keel_status keel_integrate_subregions(keel_arena *arena, const keel_event_sum *sum,
                                      const keel_integration *integration, keel_system_probability *out,
                                      keel_error *err)
{
    region *regions = KEEL_NEW(arena, region, sum->count + MAX_REGIONS);
    rule_nodes nodes = {.cube = KEEL_NEW(arena, double, sum->planes->count *BLOCK),
                        .work = KEEL_NEW(arena, double, sum->planes->count * 2 * BLOCK)};
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < sum->count; k++) {
        KEEL_TRY(open_region(arena, sum, k, &regions[k], err));
        measure(&nodes, &regions[k]);
    }
    for (size_t count = sum->count;; count++) {
        region *worst = regions;
        out->pf = 0;
        out->error = 0;
        for (region *box = regions; box < regions + count; box++) {
            out->pf += box->value;
            out->error += box->error;
            if (box->error > worst->error) worst = box;
        }
        /* The first estimates can agree by chance, so each term is split a few times in any case. */
        bool is_accurate =
            out->error <= keel_integration_tolerance(integration) * out->pf && count > 8 * sum->count;
        if (is_accurate || out->error <= 1e-14 * out->pf || count == sum->count + MAX_REGIONS ||
            nodes.spent > MOST_WORK)
            return KEEL_OK;
        size_t axis = worst->roughest;
        worst->half_width[axis] /= 2;
        regions[count] = *worst;
        worst->centre[axis] -= worst->half_width[axis];
        regions[count].centre[axis] += worst->half_width[axis];
        measure(&nodes, worst);
        measure(&nodes, &regions[count]);
    }
}
