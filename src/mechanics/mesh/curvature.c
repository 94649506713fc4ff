/* Each end of an edge gives a curvature, from the facets that meet it smoothly. The lesser one is taken, so
 * that a flat stays flat up to a fillet or a kink. */
#include "mechanics/mesh/curvature.h"

#include <string.h>

#include "mechanics/mesh/vector.h"
#include "numeric/dense.h"

static const double SMOOTH_COSINE = 0.819; /* of 35 degrees: a circle needs eleven facets */
static const double FLAT = 1e-9;           /* a bulge below this share of its edge is rounding */

/* A corner of a face, or an end of a border edge, which has no `before`. */
typedef struct {
    size_t node, before, after;
    size_t following; /* the corner of the same facet at `after` */
    size_t next;      /* one more than the next corner at this node, or 0 */
} corner;

typedef struct {
    const keel_mesh *mesh;
    keel_buffer corners; /* those of one facet stand together */
    size_t *first;       /* by node, like `next` */
} facets;

static void add_facet(facets *all, const size_t *nodes, int count)
{
    size_t start = all->corners.size / sizeof(corner);
    for (int i = 0; i < count; i++) {
        corner made = {.node = nodes[i],
                       .before = count > 2 ? nodes[(i + count - 1) % count] : SIZE_MAX,
                       .after = nodes[(i + 1) % count],
                       .following = start + (size_t)((i + 1) % count),
                       .next = all->first[nodes[i]]};
        if (keel_buffer_append(&all->corners, &made, sizeof made))
            all->first[nodes[i]] = all->corners.size / sizeof made;
    }
}

static void add_cell(facets *all, const keel_adjacency *adjacency, size_t cell)
{
    const keel_cell_info *info = keel_cell(all->mesh->types[cell]);
    if (info->order > 1 || info->dimension < 2) return;
    if (info->dimension == 2) add_facet(all, all->mesh->nodes + all->mesh->first[cell], info->corner_count);
    for (int side = 0; side < info->side_count; side++) {
        keel_face face = {.cell = cell, .side = side}, other;
        size_t nodes[KEEL_SIDE_MAX_NODES];
        if (keel_mesh_neighbour(all->mesh, adjacency, face, &other)) continue;
        add_facet(all, nodes, keel_cell(keel_mesh_face_nodes(all->mesh, face, nodes))->corner_count);
    }
}

static void step_between(const facets *all, size_t from, size_t to, double step[3])
{
    keel_subtract3(all->mesh->points + 3 * to, all->mesh->points + 3 * from, step);
}

/* Weighted as by Max (1999), so that the sum over the faces at a node of a sphere is its normal. Returns the
 * angle of the corner. */
static double corner_normal(const facets *all, const corner *at, double normal[3])
{
    double ahead[3], behind[3];
    step_between(all, at->node, at->after, ahead);
    step_between(all, at->node, at->before, behind);
    keel_cross3(ahead, behind, normal);
    double angle = atan2(keel_length3(normal), keel_dot3(ahead, behind));
    for (int axis = 0; angle > 0 && axis < 3; axis++)
        normal[axis] /= keel_dot3(ahead, ahead) * keel_dot3(behind, behind);
    return angle;
}

/* What one end of an edge says of its bulge, and through what angle it sees the surface round it. */
typedef struct {
    double step[3], angle;
} view;

/* To the middle of the arc that leaves the edge at an angle with this sine, on the side of `towards`. A thin
 * shell would bend under the least departure from the circle. */
static void step_to_arc(const double edge[3], const double towards[3], double sine, double step[3])
{
    memcpy(step, towards, 3 * sizeof *step);
    keel_axpy(3, -keel_dot3(edge, towards) / keel_dot3(edge, edge), edge, step);
    double height = keel_normalise3(step) ? keel_length3(edge) / 2 * tan(asin(sine) / 2) : 0;
    for (int axis = 0; axis < 3; axis++) step[axis] *= height;
}

static view view_on_surface(const facets *all, const corner *own, size_t far)
{
    const corner *corners = all->corners.data;
    double normal[3], sum[3] = {0}, edge[3];
    view seen = {.angle = 0};
    corner_normal(all, own, normal);
    if (!keel_normalise3(normal)) return seen;
    for (size_t at = all->first[own->node]; at > 0; at = corners[at - 1].next) {
        if (corners[at - 1].before == SIZE_MAX) continue;
        double other[3], angle = corner_normal(all, &corners[at - 1], other),
                         along = keel_dot3(normal, other);
        if (!(fabs(along) > SMOOTH_COSINE * keel_length3(other))) continue;
        keel_axpy(3, copysign(1, along), other, sum);
        seen.angle += angle;
    }
    step_between(all, own->node, far, edge);
    if (keel_normalise3(sum)) step_to_arc(edge, sum, -keel_dot3(edge, sum) / keel_length3(edge), seen.step);
    return seen;
}

/* From the circle through the edge and the one that goes on from it. */
static view view_on_border(const facets *all, const corner *own)
{
    const corner *corners = all->corners.data;
    double edge[3], other[3];
    view seen = {.angle = 0};
    step_between(all, own->node, own->after, edge);
    double length = keel_length3(edge);
    for (size_t at = all->first[own->node]; at > 0 && seen.angle == 0; at = corners[at - 1].next) {
        step_between(all, own->node, corners[at - 1].after, other);
        double behind = keel_length3(other);
        if (corners[at - 1].before != SIZE_MAX ||
            !(keel_dot3(edge, other) < -SMOOTH_COSINE * length * behind))
            continue;
        double normal[3];
        keel_cross3(edge, other, normal);
        step_to_arc(edge, other, -keel_length3(normal) / (behind * keel_distance(3, edge, other)), seen.step);
        seen.angle = 2 * M_PI;
    }
    return seen;
}

/* An end that sees far less than the other, as on a plane of symmetry, has no say. */
static const double *lesser(const view *a, const view *b)
{
    static const double WHOLE = 5, FAR_LESS = 0.5, NONE[3] = {0}; /* radians */
    if (fmin(a->angle, b->angle) < WHOLE && fabs(a->angle - b->angle) > FAR_LESS)
        return a->angle > b->angle ? a->step : b->step;
    if (keel_dot3(a->step, b->step) <= 0) return NONE;
    return keel_length3(a->step) < keel_length3(b->step) ? a->step : b->step;
}

static void add_bulge(const facets *all, const corner *start, keel_buffer *out)
{
    const corner *end = (const corner *)all->corners.data + start->following;
    bool is_border = start->before == SIZE_MAX;
    view a = is_border ? view_on_border(all, start) : view_on_surface(all, start, end->node);
    view b = is_border ? view_on_border(all, end) : view_on_surface(all, end, start->node);
    keel_bulge bulge = {.ends = {start->node, end->node}};
    memcpy(bulge.step, lesser(&a, &b), sizeof bulge.step);
    const double *points = all->mesh->points;
    if (keel_length3(bulge.step) > FLAT * keel_distance(3, points + 3 * start->node, points + 3 * end->node))
        keel_buffer_append(out, &bulge, sizeof bulge);
}

keel_status keel_mesh_bulges(keel_arena *arena, const keel_mesh *mesh, const bool *is_near, keel_buffer *out,
                             keel_error *err)
{
    keel_arena *scratch = keel_arena_child(arena);
    facets all = {
        .mesh = mesh, .corners = {.arena = scratch}, .first = KEEL_NEW(scratch, size_t, mesh->node_count)};
    keel_adjacency adjacency;
    KEEL_TRY(keel_mesh_adjacency(scratch, mesh, &adjacency, err));
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        bool is_wanted = false;
        for (size_t at = mesh->first[cell]; at < mesh->first[cell + 1]; at++)
            is_wanted |= is_near[mesh->nodes[at]];
        if (is_wanted) add_cell(&all, &adjacency, cell);
    }
    KEEL_TRY(keel_arena_check(scratch, err));
    const corner *corners = all.corners.data;
    for (size_t i = 0; i < all.corners.size / sizeof *corners; i++) add_bulge(&all, &corners[i], out);
    keel_arena_destroy(scratch);
    return keel_arena_check(out->arena, err);
}
