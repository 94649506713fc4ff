/* Generated grids. Nodes lie on a lattice with one step a box for linear cells, and two for quadratic ones.
 */
#include <math.h>

#include "mechanics/mesh/mesh.h"

enum { MOST_CUTS = 6, MOST_CORNERS = 8 };

/* How a box is cut. A corner of the box is x + 2 y + 4 z. The tetrahedra are Kuhn's, which match across
 * boxes. */
typedef struct {
    size_t count;
    int corners[MOST_CUTS][MOST_CORNERS];
} box_cuts;

static const box_cuts CUTS[KEEL_CELL_TYPES] = {
    [KEEL_CELL_LINE2] = {1, {{0, 1}}},
    [KEEL_CELL_TRI3] = {2, {{0, 1, 3}, {0, 3, 2}}},
    [KEEL_CELL_QUAD4] = {1, {{0, 1, 3, 2}}},
    [KEEL_CELL_TET4] = {6,
                        {{0, 1, 3, 7}, {0, 3, 2, 7}, {0, 2, 6, 7}, {0, 6, 4, 7}, {0, 4, 5, 7}, {0, 5, 1, 7}}},
    [KEEL_CELL_HEX8] = {1, {{0, 1, 3, 2, 4, 5, 7, 6}}},
    [KEEL_CELL_WEDGE6] = {2, {{0, 1, 3, 4, 5, 7}, {0, 3, 2, 4, 7, 6}}},
};

static const char *const SIDE_NAMES[3][2] = {{"left", "right"}, {"bottom", "top"}, {"back", "front"}};

typedef struct {
    const keel_grid *grid;
    const keel_cell_info *cell;
    const box_cuts *cuts;
    size_t boxes[3], sites[3], strides[3];
    size_t steps[MOST_CUTS][KEEL_CELL_MAX_NODES][3]; /* of each node from its box's first site */
} grid_lattice;

static void place_nodes(grid_lattice *lattice)
{
    const keel_cell_info *cell = lattice->cell;
    for (int node = 0; node < cell->node_count; node++) {
        double natural[3];
        double shares[MOST_CORNERS];
        keel_cell_node_position(lattice->grid->type, node, natural);
        keel_cell_shape(cell->linear, natural, shares, NULL);
        for (size_t cut = 0; cut < lattice->cuts->count; cut++) {
            for (int axis = 0; axis < 3; axis++) {
                double position = 0;
                for (int corner = 0; corner < cell->corner_count; corner++)
                    if (lattice->cuts->corners[cut][corner] >> axis & 1) position += shares[corner];
                lattice->steps[cut][node][axis] = (size_t)lround(position * cell->order);
            }
        }
    }
}

static double grid_line(const keel_grid *grid, int axis, size_t line)
{
    if (grid->lines[axis]) return grid->lines[axis][line];
    return grid->origin[axis] + grid->size[axis] * ((double)line / (double)grid->cells[axis]);
}

static keel_status check_grid(const keel_grid *grid, const keel_place *cited, keel_error *err)
{
    const keel_cell_info *cell = keel_cell(grid->type);
    if (cell->dimension == 0) return keel_fail_at(err, cited, "a grid cannot be made of points");
    double cells = (double)CUTS[cell->linear].count;
    double sites = 1;
    for (int axis = 0; axis < cell->dimension; axis++) {
        if (grid->cells[axis] == 0)
            return keel_fail_at(err, cited, "a grid needs a cell or more along each axis");
        cells *= (double)grid->cells[axis];
        sites *= (double)grid->cells[axis] * cell->order + 1;
    }
    if (cells > KEEL_MESH_MAX_CELLS || sites > KEEL_MESH_MAX_NODES)
        return keel_fail_at(
            err, cited,
            "this grid has %.0f cells on %.0f points; a mesh may have at most %d cells and %d nodes", cells,
            sites, KEEL_MESH_MAX_CELLS, KEEL_MESH_MAX_NODES);
    for (int axis = 0; axis < cell->dimension; axis++) {
        for (size_t line = 0; line < grid->cells[axis]; line++) {
            double step = grid_line(grid, axis, line + 1) - grid_line(grid, axis, line);
            if (!(step > 0) || !isfinite(step))
                return keel_fail_at(err, cited,
                                    "the grid's size along %c must be positive, and its lines must increase",
                                    'x' + axis);
        }
    }
    return KEEL_OK;
}

/* Fills the cells with the sites of their nodes. */
static void connect_sites(const grid_lattice *lattice, keel_mesh *mesh)
{
    size_t order = (size_t)lattice->cell->order;
    size_t node_count = (size_t)lattice->cell->node_count;
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        size_t cut = cell % lattice->cuts->count;
        size_t box = cell / lattice->cuts->count;
        mesh->types[cell] = lattice->grid->type;
        mesh->cell_labels[cell] = (int64_t)cell + 1;
        mesh->first[cell + 1] = (cell + 1) * node_count;
        for (int axis = 0; axis < 3; axis++) {
            size_t start = box % lattice->boxes[axis] * order;
            box /= lattice->boxes[axis];
            for (size_t node = 0; node < node_count; node++)
                mesh->nodes[cell * node_count + node] +=
                    (start + lattice->steps[cut][node][axis]) * lattice->strides[axis];
        }
    }
}

static void place_site(const grid_lattice *lattice, size_t site, double point[3])
{
    size_t order = (size_t)lattice->cell->order;
    for (int axis = 0; axis < lattice->cell->dimension; axis++) {
        size_t step = site / lattice->strides[axis] % lattice->sites[axis];
        point[axis] = grid_line(lattice->grid, axis, step / order);
        if (step % order != 0)
            point[axis] = (point[axis] + grid_line(lattice->grid, axis, step / order + 1)) / 2;
    }
}

/* Turns the sites that are in use into nodes. */
static void number_nodes(const grid_lattice *lattice, size_t *numbers, keel_mesh *mesh)
{
    size_t entries = mesh->first[mesh->cell_count];
    size_t site_count = mesh->node_count;
    for (size_t i = 0; i < entries; i++) numbers[mesh->nodes[i]] = 1;
    mesh->node_count = 0;
    for (size_t site = 0; site < site_count; site++) {
        if (numbers[site] == 0) continue;
        size_t node = mesh->node_count++;
        numbers[site] = node;
        mesh->node_labels[node] = (int64_t)node + 1;
        place_site(lattice, site, &mesh->points[3 * node]);
    }
    for (size_t i = 0; i < entries; i++) mesh->nodes[i] = numbers[mesh->nodes[i]];
}

static bool side_lies_at(const grid_lattice *lattice, size_t cut, int side, int axis, size_t end)
{
    int nodes[KEEL_SIDE_MAX_NODES];
    int corners = keel_cell(keel_cell_side(lattice->grid->type, side, nodes))->corner_count;
    for (int i = 0; i < corners; i++)
        if (lattice->steps[cut][nodes[i]][axis] != end * (size_t)lattice->cell->order) return false;
    return true;
}

static void append_faces(const grid_lattice *lattice, size_t cell_count, int axis, size_t end,
                         keel_buffer *faces)
{
    size_t cuts = lattice->cuts->count;
    size_t stride = cuts;
    for (int before = 0; before < axis; before++) stride *= lattice->boxes[before];
    for (size_t cell = 0; cell < cell_count; cell++) {
        if (cell / stride % lattice->boxes[axis] != end * (lattice->boxes[axis] - 1)) continue;
        for (int side = 0; side < lattice->cell->side_count; side++)
            if (side_lies_at(lattice, cell % cuts, side, axis, end))
                keel_buffer_append(faces, &(keel_face){cell, side}, sizeof(keel_face));
    }
}

static keel_status add_groups(keel_arena *arena, const grid_lattice *lattice, keel_buffer *faces,
                              keel_mesh *mesh, keel_error *err)
{
    keel_group all = {.name = "boundary"};
    for (int axis = 0; axis < mesh->dimension; axis++) {
        for (size_t end = 0; end < 2; end++) {
            append_faces(lattice, mesh->cell_count, axis, end, faces);
            KEEL_TRY(keel_arena_check(arena, err));
            all.faces = faces->data;
            keel_group side = {.name = SIDE_NAMES[axis][end],
                               .faces = all.faces + all.face_count,
                               .face_count = faces->size / sizeof(keel_face) - all.face_count};
            all.face_count += side.face_count;
            KEEL_TRY(keel_mesh_add_group(arena, mesh, &side, err));
        }
    }
    return keel_mesh_add_group(arena, mesh, &all, err);
}

keel_status keel_mesh_grid(keel_arena *arena, const keel_grid *grid, const keel_place *cited, keel_mesh *out,
                           keel_error *err)
{
    KEEL_TRY(check_grid(grid, cited, err));
    const keel_cell_info *cell = keel_cell(grid->type);
    grid_lattice lattice = {.grid = grid, .cell = cell, .cuts = &CUTS[cell->linear]};
    *out = (keel_mesh){.dimension = cell->dimension, .node_count = 1, .cell_count = lattice.cuts->count};
    for (int axis = 0; axis < 3; axis++) {
        lattice.boxes[axis] = axis < cell->dimension ? grid->cells[axis] : 1;
        lattice.sites[axis] = axis < cell->dimension ? grid->cells[axis] * (size_t)cell->order + 1 : 1;
        lattice.strides[axis] = out->node_count;
        out->node_count *= lattice.sites[axis];
        out->cell_count *= lattice.boxes[axis];
    }
    place_nodes(&lattice);
    keel_buffer faces = {.arena = keel_arena_child(arena)};
    size_t *numbers = KEEL_NEW(faces.arena, size_t, out->node_count);
    KEEL_TRY(keel_mesh_allocate(arena, out, out->cell_count * (size_t)cell->node_count, err));
    connect_sites(&lattice, out);
    number_nodes(&lattice, numbers, out);
    KEEL_TRY(add_groups(arena, &lattice, &faces, out, err));
    keel_arena_destroy(faces.arena);
    return KEEL_OK;
}
