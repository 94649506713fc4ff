/* The candidate bars of a ground structure. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "numeric/dense.h"
#include "topology/truss/ground.h"

typedef struct {
    int64_t direction[3]; /* rounded, so that collinear nodes compare equal */
    double length;
    int node;
} ray;

double keel_bar_direction(const keel_mesh *mesh, keel_bar bar, double direction[3])
{
    for (int axis = 0; axis < 3; axis++)
        direction[axis] = mesh->points[3 * bar.nodes[1] + axis] - mesh->points[3 * bar.nodes[0] + axis];
    double length =
        sqrt(direction[0] * direction[0] + direction[1] * direction[1] + direction[2] * direction[2]);
    for (int axis = 0; axis < 3; axis++) direction[axis] /= length;
    return length;
}

static int compare_rays(const void *first, const void *second)
{
    const ray *a = first, *b = second;
    for (int axis = 0; axis < 3; axis++)
        if (a->direction[axis] != b->direction[axis]) return a->direction[axis] < b->direction[axis] ? -1 : 1;
    return a->length != b->length ? (a->length < b->length ? -1 : 1) : a->node - b->node;
}

static void add_bars_from(const keel_mesh *mesh, int node, double longest, ray *rays, keel_buffer *bars)
{
    size_t count = 0;
    for (int other = 0; other < (int)mesh->node_count; other++) {
        double direction[3], length = keel_bar_direction(mesh, (keel_bar){{node, other}}, direction);
        if (length > 0 && !(length > longest * (1 + 1e-9)))
            rays[count++] =
                (ray){{llround(1e7 * direction[0]), llround(1e7 * direction[1]), llround(1e7 * direction[2])},
                      length,
                      other};
    }
    qsort(rays, count, sizeof *rays, compare_rays);
    for (size_t k = 0; k < count; k++)
        if (rays[k].node > node &&
            (k == 0 || memcmp(rays[k].direction, rays[k - 1].direction, sizeof rays->direction) != 0))
            keel_buffer_append(bars, &(keel_bar){{node, rays[k].node}}, sizeof(keel_bar));
}

static bool share_a_cell(const keel_adjacency *adjacency, keel_bar bar)
{
    for (size_t i = adjacency->first[bar.nodes[0]]; i < adjacency->first[bar.nodes[0] + 1]; i++)
        for (size_t j = adjacency->first[bar.nodes[1]]; j < adjacency->first[bar.nodes[1] + 1]; j++)
            if (adjacency->cells[i] == adjacency->cells[j]) return true;
    return false;
}

static bool fills_its_box(const keel_mesh *mesh)
{
    double lower[3], upper[3], box = 1, filled = 0;
    keel_mesh_bounds(mesh, lower, upper);
    for (int axis = 0; axis < mesh->dimension; axis++) box *= upper[axis] - lower[axis];
    for (size_t cell = 0; cell < mesh->cell_count; cell++) filled += keel_mesh_cell_size(mesh, cell);
    return filled > (1 - 1e-9) * box;
}

keel_status keel_ground_create(keel_arena *arena, const keel_domain *domain, double longest, keel_ground *out,
                               keel_error *err)
{
    const keel_mesh *mesh = &domain->fe->structure.mesh;
    *out = (keel_ground){domain, mesh, mesh->dimension == 1, mesh->dimension == 1 || fills_its_box(mesh)};
    keel_buffer bars = {arena};
    ray *rays = KEEL_NEW(arena, ray, mesh->node_count);
    keel_adjacency adjacency;
    KEEL_TRY(keel_mesh_adjacency(arena, mesh, &adjacency, err));
    for (size_t cell = 0; out->is_given && cell < mesh->cell_count; cell++)
        keel_buffer_append(&bars, &(keel_bar){{(int)mesh->nodes[2 * cell], (int)mesh->nodes[2 * cell + 1]}},
                           sizeof(keel_bar));
    for (int node = 0; !out->is_given && node < (int)mesh->node_count; node++)
        add_bars_from(mesh, node, longest, rays, &bars);
    out->count = bars.size / sizeof(keel_bar);
    out->bars = bars.data;
    out->states = KEEL_NEW(arena, unsigned char, out->count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t bar = 0; bar < out->count; bar++)
        out->states[bar] = share_a_cell(&adjacency, out->bars[bar]) ? KEEL_BAR_TAKEN : KEEL_BAR_WAITING;
    return KEEL_OK;
}

void keel_ground_take(keel_ground *ground, size_t bar)
{
    const keel_mesh *mesh = ground->mesh;
    if (ground->states[bar] != KEEL_BAR_WAITING) return;
    ground->states[bar] = KEEL_BAR_TAKEN;
    double direction[3], length = keel_bar_direction(mesh, ground->bars[bar], direction), natural[3],
                         position[3];
    memcpy(position, mesh->points + 3 * ground->bars[bar].nodes[0], sizeof position);
    for (double along = 0; !ground->is_box && along < length;) {
        size_t cell;
        if (!keel_mesh_locate(mesh, position, &cell, natural)) {
            ground->states[bar] = KEEL_BAR_OUTSIDE;
            return;
        }
        double step = 0.25 * pow(keel_mesh_cell_size(mesh, cell), 1.0 / mesh->dimension);
        keel_axpy(3, step, direction, position);
        along += step;
    }
}
