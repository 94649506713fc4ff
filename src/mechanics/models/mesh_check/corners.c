#include "mechanics/models/mesh_check/corners.h"

#include "mechanics/mesh/vector.h"
#include "numeric/dense.h"

static size_t node_at(const keel_mesh *mesh, keel_cell_point at)
{
    for (int i = 0; i < keel_cell(mesh->types[at.cell])->node_count; i++) {
        double natural[3];
        keel_cell_node_position(mesh->types[at.cell], i, natural);
        if (keel_distance(3, natural, at.natural) == 0) return mesh->nodes[mesh->first[at.cell] + (size_t)i];
    }
    return KEEL_NONE;
}

/* False unless the side has this node and lies on the boundary. Of an edge, the normal lies in its cell. */
static bool outward_normal(const keel_mesh *mesh, const keel_adjacency *adjacency, keel_face face,
                           size_t node, double normal[3])
{
    size_t nodes[KEEL_SIDE_MAX_NODES];
    const keel_cell_info *side = keel_cell(keel_mesh_face_nodes(mesh, face, nodes));
    bool has_node = false;
    for (int i = 0; i < side->node_count; i++) has_node |= nodes[i] == node;
    if (!has_node || keel_mesh_neighbour(mesh, adjacency, face, &(keel_face){.cell = 0})) return false;
    double centre[3], along[2][3];
    keel_mesh_cell_centre(mesh, face.cell, centre);
    keel_subtract3(mesh->points + 3 * node, centre, normal);
    for (int k = 0; k < side->dimension; k++) {
        keel_subtract3(mesh->points + 3 * nodes[k + 1], mesh->points + 3 * nodes[0], along[k]);
        if (k > 0) keel_axpy(3, -keel_dot3(along[0], along[k]), along[0], along[k]);
        keel_normalise3(along[k]);
        keel_axpy(3, -keel_dot3(along[k], normal), along[k], normal);
    }
    return keel_normalise3(normal);
}

/* Some cell round the node lies beyond the plane of a side that ends there. */
static bool is_re_entrant(const keel_mesh *mesh, const keel_adjacency *adjacency, size_t node)
{
    const size_t *first = adjacency->cells + adjacency->first[node],
                 *end = adjacency->cells + adjacency->first[node + 1];
    for (const size_t *cell = first; cell < end; cell++) {
        const keel_cell_info *info = keel_cell(mesh->types[*cell]);
        for (keel_face face = {.cell = *cell};
             info->dimension == mesh->dimension && face.side < info->side_count; face.side++) {
            double normal[3], step[3];
            if (!outward_normal(mesh, adjacency, face, node, normal)) continue;
            for (const size_t *other = first; other < end; other++) {
                static const double BEYOND =
                    0.1; /* a sine; the facets of a smooth hole turn by too little for it */
                keel_mesh_cell_centre(mesh, *other, step);
                keel_subtract3(step, mesh->points + 3 * node, step);
                if (keel_dot3(step, normal) > BEYOND * keel_length3(step)) return true;
            }
        }
    }
    return false;
}

bool keel_is_corner(const keel_structure *structure, const keel_adjacency *adjacency, keel_cell_point at)
{
    size_t node = node_at(&structure->mesh, at);
    unsigned clamp = keel_translations(structure->dimension);
    return node != KEEL_NONE &&
           ((structure->held[node] & clamp) == clamp || is_re_entrant(&structure->mesh, adjacency, node));
}

bool keel_is_under_point_load(const keel_structure *structure, size_t load_case, keel_cell_point at)
{
    size_t node = node_at(&structure->mesh, at);
    for (const keel_load *load = structure->loads; load < structure->loads + structure->load_count; load++) {
        if (load->load_case != load_case || (load->kind != KEEL_LOAD_NODAL && load->kind != KEEL_LOAD_POINT))
            continue;
        for (size_t i = 0; i < load->count; i++)
            if (load->targets[i] == (load->kind == KEEL_LOAD_NODAL ? node : at.cell)) return true;
    }
    return false;
}
