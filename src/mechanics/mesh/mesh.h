/* A mesh with named groups. Nodes and cells are counted from 0; their labels are the user's own numbers. */
#ifndef KEEL_MECHANICS_MESH_MESH_H
#define KEEL_MECHANICS_MESH_MESH_H

#include "base/file.h"
#include "base/options.h"
#include "mechanics/mesh/cell.h"

enum { KEEL_MESH_MAX_NODES = 20000000, KEEL_MESH_MAX_CELLS = 20000000, KEEL_MESH_MAX_GROUPS = 100000 };

/** A side of a cell: a face in 3-D, an edge in 2-D. */
typedef struct {
    size_t cell;
    int side;
} keel_face;

typedef struct {
    const char *name;
    size_t node_count, cell_count, face_count;
    size_t *nodes;    /* increasing, each once; those of the cells and faces too */
    size_t *cells;    /* increasing; none unless the group has the mesh's dimension */
    keel_face *faces; /* none unless it has one dimension less; a face between two cells is listed once */
} keel_group;

typedef struct {
    int dimension; /* the highest of its cells; faces and point location concern those cells alone */
    size_t node_count, cell_count, group_count;
    double *points; /* x, y and z of each node */
    keel_cell_type *types;
    size_t *first; /* the nodes of cell c are nodes[first[c]] to nodes[first[c + 1] - 1] */
    size_t *nodes;
    int64_t *node_labels, *cell_labels;
    keel_group *groups;
} keel_mesh;

/** Reads a Gmsh file: format 2.2 or 4.1, text or binary. The cells are its elements of the highest dimension;
 * the lower ones only define groups, and nodes that no cell uses are dropped. A physical group without a name
 * is called by its number. A clockwise plane cell is turned over; a folded or inverted one is refused.
 */
keel_status keel_mesh_read_gmsh(keel_arena *arena, keel_files *files, const char *path,
                                const keel_place *cited, keel_mesh *out, keel_error *err);

typedef struct {
    keel_cell_type type; /* gives the dimension; a box is cut into 2 triangles or wedges, or 6 tetrahedra */
    size_t cells[3];     /* boxes along each axis */
    double origin[3], size[3];
    const double *lines[3]; /* NULL for equal steps, or the cells + 1 increasing coordinates along the axis */
} keel_grid;

/** Its groups are left and right (least and greatest x), bottom and top (y), back and front (z), and
 * boundary. Labels count from 1, x fastest. `cited` places the error when it is past the limits. */
keel_status keel_mesh_grid(keel_arena *arena, const keel_grid *grid, const keel_place *cited, keel_mesh *out,
                           keel_error *err);

/** Allocates the arrays for the node and cell counts that are set, and `entries` nodes of cells in all. */
keel_status keel_mesh_allocate(keel_arena *arena, keel_mesh *mesh, size_t entries, keel_error *err);
/** Sorts a list of nodes or cells, drops repeats and returns how many are left. */
size_t keel_indices_sort(size_t *indices, size_t count);

/** The group called `name`, or NULL. An exact match wins over one in another letter case. */
const keel_group *keel_mesh_group(const keel_mesh *mesh, const char *name);
/** The same for a name that the user typed, with the nearest name in the error. */
keel_status keel_mesh_find_group(const keel_mesh *mesh, const keel_value *name, const keel_group **out,
                                 keel_error *err);
/** Adds a group of cells, faces and further nodes; any list may be empty. Earlier groups move in memory. */
keel_status keel_mesh_add_group(keel_arena *arena, keel_mesh *mesh, const keel_group *members,
                                keel_error *err);

/** Copies x, y and z of a cell's nodes from `points`: mesh->points, or moved ones. Returns their number. */
int keel_mesh_cell_points(const keel_mesh *mesh, const double *points, size_t cell, double *out);
/** The mesh's nodes on a face, ordered as keel_cell_side does. Returns the face's type. */
keel_cell_type keel_mesh_face_nodes(const keel_mesh *mesh, keel_face face, size_t nodes[KEEL_SIDE_MAX_NODES]);
/** The cells around each node, increasing: cells[first[node]] to cells[first[node + 1] - 1]. */
typedef struct {
    size_t *first, *cells;
} keel_adjacency;
keel_status keel_mesh_adjacency(keel_arena *arena, const keel_mesh *mesh, keel_adjacency *out,
                                keel_error *err);
/** Finds the first face with these corners, in any order, on a cell other than `except` (SIZE_MAX for none).
 */
bool keel_mesh_find_face(const keel_mesh *mesh, const keel_adjacency *adjacency, const size_t *corners,
                         int count, size_t except, keel_face *out);
/** Finds the same face on the cell across it. */
bool keel_mesh_neighbour(const keel_mesh *mesh, const keel_adjacency *adjacency, keel_face face,
                         keel_face *out);
/** The faces that belong to one cell only, in the order of the cells. */
keel_status keel_mesh_boundary(keel_arena *arena, const keel_mesh *mesh, keel_face **faces, size_t *count,
                               keel_error *err);
/** The bounding box; returns its diagonal. */
double keel_mesh_bounds(const keel_mesh *mesh, double lower[3], double upper[3]);
/** True if it is parallel to the x-y plane. */
bool keel_mesh_is_flat(const keel_mesh *mesh);
/** The mean of its nodes. */
void keel_mesh_cell_centre(const keel_mesh *mesh, size_t cell, double centre[3]);
/** The length, area or volume of a cell. */
double keel_mesh_cell_size(const keel_mesh *mesh, size_t cell);
/** The mesh of the given cells, with what is left of the groups. `*origins` gives each node's old number. */
keel_status keel_mesh_extract(keel_arena *arena, const keel_mesh *mesh, const size_t *cells, size_t count,
                              keel_mesh *out, size_t **origins, keel_error *err);

/** The node nearest to `position`, the lowest on a tie. Looks at every node. */
size_t keel_mesh_nearest_node(const keel_mesh *mesh, const double position[3], double *distance);
/** Finds a cell that holds `position`, or misses it by under 2 % of its own size, as on a curved boundary.
 * Looks at every cell's box. */
bool keel_mesh_locate(const keel_mesh *mesh, const double position[3], size_t *cell, double natural[3]);

/** Sets points, cells and cell_count as store/xdmf.h describes. `points` may be NULL for the mesh's own. */
void keel_mesh_export(const keel_mesh *mesh, const double *points, keel_value *out);

#endif
