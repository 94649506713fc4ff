/* The nodes that carry shape functions, and the size of their supports. */
#include <math.h>
#include <string.h>

#include "base/csv.h"
#include "mechanics/models/meshless/meshless.h"
#include "numeric/dense.h"

static keel_status read_listed(keel_meshless *m, const keel_model_setup *setup, const keel_value *list,
                               double *nodes, keel_error *err)
{
    for (size_t i = 0; i < list->count; i++) {
        const keel_value *item = list->items[i];
        bool is_list = item->type == KEEL_LIST;
        if ((is_list ? item->count : 1) != m->dimension)
            return keel_fail_at(err, &item->place, "a node of this cloud is written %s",
                                m->dimension == 1 ? "as one number" : "[x, y]");
        for (size_t axis = 0; axis < m->dimension; axis++)
            KEEL_TRY(keel_read_real(is_list ? item->items[axis] : item, "cloud", setup->constants,
                                    nodes + 3 * i + axis, err));
    }
    return KEEL_OK;
}

static keel_status read_cloud(keel_meshless *m, keel_model_setup *setup, const keel_value *given,
                              keel_error *err)
{
    const double *columns[2] = {NULL, NULL};
    size_t counts[2] = {keel_count(given), 0};
    if (given->type != KEEL_LIST) {
        keel_csv csv;
        KEEL_TRY(keel_expect(given, KEEL_TEXT, "cloud", "a CSV file or a list of positions", err));
        for (size_t axis = 0; axis < m->dimension; axis++) {
            KEEL_TRY(keel_csv_read(setup->files, given, NULL, &csv, err));
            const keel_value heading = {.type = KEEL_TEXT, .text = axis ? "y" : "x", .place = given->place};
            KEEL_TRY(keel_csv_column(&csv, &heading, heading.text, &columns[axis], &counts[axis], err));
        }
        if (columns[1] && counts[0] != counts[1])
            return keel_fail_at(err, &given->place,
                                "the cloud has %zu values of x and %zu of y; fill in both for each node",
                                counts[0], counts[1]);
    }
    double *nodes = KEEL_NEW(m->arena, double, 3 * counts[0]);
    KEEL_TRY(keel_arena_check(m->arena, err));
    m->cloud.count = counts[0];
    m->cloud.nodes = nodes;
    for (size_t i = 0; i < 3 * counts[0]; i++)
        nodes[i] = i % 3 < 2 && columns[i % 3] ? columns[i % 3][i / 3] : m->structure.mesh.points[i % 3];
    if (counts[0] <= 2 * m->dimension)
        return keel_fail_at(err, &given->place, "the cloud has %zu nodes; give it at least %zu", counts[0],
                            2 * m->dimension + 1);
    return given->type == KEEL_LIST ? read_listed(m, setup, given, nodes, err) : KEEL_OK;
}

keel_status keel_meshless_read_cloud(keel_meshless *m, keel_model_setup *setup, keel_error *err)
{
    const keel_value *given = keel_get(setup->options, "spacing");
    double *spacing = m->spacing;
    bool is_pair = given && given->type == KEEL_LIST;
    if (is_pair && (given->count != 2 || !m->cloud.has_boxes))
        return keel_fail_at(err, &given->place,
                            "'spacing' is one number, or [along x, along y] with 'support: box'");
    for (size_t axis = 0; given && axis < 2; axis++) {
        KEEL_TRY(keel_read_real(is_pair ? given->items[axis] : given, "spacing", setup->constants,
                                &spacing[axis], err));
        if (!(spacing[axis] > 0))
            return keel_fail_at(err, &given->place, "'spacing' is %g; write a length above 0", spacing[axis]);
    }
    m->has_visibility = keel_get_bool(setup->options, "visibility");
    const keel_value *cloud = keel_get(setup->options, "cloud");
    m->cloud_place = cloud ? cloud->place : m->structure.place;
    return cloud ? read_cloud(m, setup, cloud, err) : KEEL_OK;
}

/* Calls `visit` both ways round for each two nodes that are neighbours in a cell, with the step between them.
 */
static void visit_neighbours(const keel_mesh *mesh,
                             void (*visit)(void *context, size_t node, const double step[2]), void *context)
{
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        keel_cell_type type = mesh->types[cell];
        const keel_cell_info *info = keel_cell(type);
        const size_t *nodes = mesh->nodes + mesh->first[cell];
        for (int side = 0; side < (info->dimension == 1 ? 1 : info->side_count); side++) {
            int ends[KEEL_SIDE_MAX_NODES] = {0, 1, 2};
            if (info->dimension == 2) keel_cell_side(type, side, ends);
            /* The middle of a side also neighbours the centre, or else the middle of the next side. */
            int inner = type == KEEL_CELL_QUAD9
                            ? info->node_count - 1
                            : info->corner_count + (side + 1) % (info->dimension == 1 ? 1 : info->side_count);
            const int pairs[3][2] = {{ends[0], ends[info->order]}, {ends[1], ends[2]}, {inner, ends[2]}};
            for (int k = 0; k < (info->order == 1 ? 2 : 6); k++) {
                size_t from = nodes[pairs[k / 2][k % 2]], to = nodes[pairs[k / 2][1 - k % 2]];
                visit(context, from,
                      (const double[2]){mesh->points[3 * to] - mesh->points[3 * from],
                                        mesh->points[3 * to + 1] - mesh->points[3 * from + 1]});
            }
        }
    }
}

/* A node's spacing is its longest step to a neighbour. */
static void widen(void *context, size_t node, const double step[2])
{
    keel_cloud *cloud = context;
    for (size_t axis = 0; axis < 2; axis++) {
        double gap = cloud->has_boxes && cloud->dimension == 2 ? fabs(step[axis]) : keel_norm(2, step);
        cloud->half_widths[2 * node + axis] = fmax(cloud->half_widths[2 * node + axis], gap);
    }
}

typedef struct {
    double xx, xy, yy; /* sums over the steps */
    double across[2], gap;
} spread;

static void add_step(void *context, size_t node, const double step[2])
{
    spread *own = (spread *)context + node;
    own->xx += step[0] * step[0];
    own->xy += step[0] * step[1];
    own->yy += step[1] * step[1];
}

static void measure_across(void *context, size_t node, const double step[2])
{
    spread *own = (spread *)context + node;
    double angle = atan2(2 * own->xy, own->xx - own->yy) / 2;
    own->across[0] = -sin(angle);
    own->across[1] = cos(angle);
    own->gap = fmax(own->gap, fabs(keel_dot(2, own->across, step)));
}

/* Across slender cells a disc would cover so many rows that their functions were all but equal. */
static keel_status flatten_discs(keel_meshless *m, keel_arena *scratch, keel_error *err)
{
    static const double ROUND_UP_TO = 2; /* the ratio of a cell's sides */
    keel_cloud *cloud = &m->cloud;
    spread *spreads = KEEL_NEW(scratch, spread, cloud->count);
    cloud->squeezes = KEEL_NEW(m->arena, double, 2 * cloud->count);
    KEEL_TRY(keel_arena_check(m->arena, err));
    visit_neighbours(&m->structure.mesh, add_step, spreads);
    visit_neighbours(&m->structure.mesh, measure_across, spreads);
    for (size_t i = 0; i < 2 * cloud->count; i++)
        cloud->squeezes[i] = spreads[i / 2].across[i % 2] *
                             sqrt(fmax(cloud->half_widths[i] / (ROUND_UP_TO * spreads[i / 2].gap) - 1, 0));
    return KEEL_OK;
}

/* In a bare cloud it is the distance to the fourth nearest node, or to the second on a line. */
static keel_status space_by_neighbours(keel_cloud *cloud, keel_arena *scratch, double extent, keel_error *err)
{
    enum { MOST_NEIGHBOURS = 4 };
    size_t wanted = 2 * (size_t)cloud->dimension, left = cloud->count;
    keel_buffer found = {.arena = scratch};
    for (double radius = extent / (double)cloud->count; left > 0;) {
        keel_buckets buckets;
        KEEL_TRY(keel_buckets_create(scratch, cloud->count, cloud->nodes, NULL, radius *= 2, &buckets, err));
        for (size_t node = 0; node < cloud->count; node++) {
            const double *position = cloud->nodes + 3 * node;
            size_t near =
                cloud->half_widths[2 * node] > 0 ? 0 : keel_buckets_find(&buckets, position, &found);
            KEEL_TRY(keel_arena_check(scratch, err));
            if (near <= wanted) continue;
            double nearest[MOST_NEIGHBOURS + 1] = {radius, radius, radius, radius, radius};
            for (size_t i = 0; i < near; i++) {
                double distance = keel_distance(2, position, cloud->nodes + 3 * ((size_t *)found.data)[i]);
                for (size_t k = 0; k <= MOST_NEIGHBOURS; k++) {
                    double further = fmax(nearest[k], distance);
                    nearest[k] = fmin(nearest[k], distance);
                    distance = further;
                }
            }
            cloud->half_widths[2 * node] = cloud->half_widths[2 * node + 1] =
                nearest[wanted] > 0 ? nearest[wanted] : radius;
            left--;
        }
    }
    return KEEL_OK;
}

static keel_status size_supports(keel_meshless *m, keel_arena *scratch, keel_error *err)
{
    keel_cloud *cloud = &m->cloud;
    bool given = m->spacing[0] > 0;
    if (!given && m->has_own_cloud) KEEL_TRY(space_by_neighbours(cloud, scratch, m->body->extent, err));
    if (!given && !m->has_own_cloud) {
        visit_neighbours(&m->structure.mesh, widen, cloud);
        if (m->dimension == 2 && !cloud->has_boxes) KEEL_TRY(flatten_discs(m, scratch, err));
    }
    for (size_t i = 0; i < 2 * cloud->count; i++)
        cloud->half_widths[i] = m->dmax * (given ? m->spacing[i % 2] : cloud->half_widths[i]);
    return keel_cloud_index(m->arena, cloud, err);
}

static bool find_natural(const keel_mesh *mesh, size_t cell, const double *position, double natural[3])
{
    double points[3 * KEEL_CELL_MAX_NODES];
    keel_mesh_cell_points(mesh, mesh->points, cell, points);
    return keel_cell_invert(mesh->types[cell], points, position, natural);
}

/* Each node of a separate cloud looks out from the cell that it lies in, or that it misses by least. */
static keel_status place_cloud(keel_meshless *m, keel_arena *scratch, const keel_place *place, double *eyes,
                               keel_error *err)
{
    static const double MISS = 0.1, BULGE = 1.25;
    const keel_mesh *mesh = &m->structure.mesh;
    double *centres = KEEL_NEW(scratch, double, 3 * mesh->cell_count),
           *radii = KEEL_NEW(scratch, double, mesh->cell_count);
    KEEL_TRY(keel_arena_check(scratch, err));
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        keel_mesh_cell_centre(mesh, cell, centres + 3 * cell);
        for (size_t at = mesh->first[cell]; at < mesh->first[cell + 1]; at++)
            radii[cell] = fmax(radii[cell], BULGE * keel_distance(3, centres + 3 * cell,
                                                                  mesh->points + 3 * mesh->nodes[at]));
    }
    keel_buckets buckets;
    KEEL_TRY(keel_buckets_create(scratch, mesh->cell_count, centres, radii, 0, &buckets, err));
    for (size_t node = 0; node < m->cloud.count; node++) {
        const double *position = m->cloud.nodes + 3 * node;
        double least = MISS, natural[3], unused[3];
        for (size_t i = 0, near = keel_buckets_find(&buckets, position, &m->found); i < near; i++) {
            size_t cell = ((size_t *)m->found.data)[i];
            if (!find_natural(mesh, cell, position, natural) ||
                keel_cell_excess(mesh->types[cell], natural) >= least)
                continue;
            least = keel_cell_excess(mesh->types[cell], natural);
            keel_meshless_locate(mesh, cell, natural, unused, eyes + 3 * node);
        }
        if (least == MISS)
            return keel_fail_at(
                err, place, "node %zu of the cloud, at [%g, %g], lies outside the body; move it or remove it",
                node + 1, position[0], position[1]);
    }
    return KEEL_OK;
}

static void place_mesh_nodes(const keel_mesh *mesh, double *eyes)
{
    for (size_t cell = 0; cell < mesh->cell_count; cell++)
        for (size_t at = mesh->first[cell]; at < mesh->first[cell + 1]; at++) {
            double natural[3], unused[3];
            keel_cell_node_position(mesh->types[cell], (int)(at - mesh->first[cell]), natural);
            keel_meshless_locate(mesh, cell, natural, unused, eyes + 3 * mesh->nodes[at]);
        }
}

/* Two nodes at one place have the same function, unless a crack runs between them. */
static keel_status refuse_twins(keel_meshless *m, const double *eyes, const keel_place *place,
                                keel_error *err)
{
    static const double APART = 1e-7;
    const keel_cloud *cloud = &m->cloud;
    for (size_t node = 0; node < cloud->count; node++) {
        const double *position = cloud->nodes + 3 * node;
        for (size_t i = 0, near = keel_buckets_find(&cloud->buckets, position, &m->found); i < near; i++) {
            size_t other = ((size_t *)m->found.data)[i];
            if (other < node &&
                keel_distance(2, position, cloud->nodes + 3 * other) < APART * cloud->reaches[node] &&
                keel_outline_sees(cloud->outline, node, eyes + 3 * other))
                return keel_fail_at(err, place, "two nodes lie at [%g, %g]; remove one, or merge them",
                                    position[0], position[1]);
        }
    }
    return keel_arena_check(m->arena, err);
}

keel_status keel_meshless_nodes(keel_meshless *m, keel_error *err)
{
    const keel_mesh *mesh = &m->structure.mesh;
    const keel_place *place = &m->cloud_place;
    keel_cloud *cloud = &m->cloud;
    if (!m->has_own_cloud) cloud->count = mesh->node_count;
    if (!m->has_own_cloud) cloud->nodes = mesh->points;
    keel_arena *scratch = keel_arena_child(m->arena);
    double *eyes = KEEL_NEW(m->arena, double, 3 * cloud->count);
    cloud->half_widths = KEEL_NEW(m->arena, double, 2 * cloud->count);
    KEEL_TRY(keel_arena_check(m->arena, err));
    if (m->has_own_cloud)
        KEEL_TRY(place_cloud(m, scratch, place, eyes, err));
    else
        place_mesh_nodes(mesh, eyes);
    KEEL_TRY(size_supports(m, scratch, err));
    keel_arena_destroy(scratch);
    if (m->dimension == 2 && m->has_visibility)
        KEEL_TRY(
            keel_outline_create(m->arena, mesh, cloud->count, eyes, cloud->reaches, &cloud->outline, err));
    return refuse_twins(m, eyes, place, err);
}
