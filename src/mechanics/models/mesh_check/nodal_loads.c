/* The spread load t behind consistent forces f solves M t = f, with the unit mass M of what is loaded. The
 * finer mesh then gets its own M times the same t. */
#include "mechanics/models/mesh_check/nodal_loads.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"

/* An edge, a face or a whole cell. */
typedef struct {
    keel_cell_type type;
    size_t nodes[KEEL_CELL_MAX_NODES];
} entity;

enum { MOST_ENTITIES = 12 };

static int list_edges(const keel_cell_info *info, const size_t *nodes, entity *out)
{
    int count = keel_cell(info->quadratic)->node_count - info->corner_count;
    for (int edge = 0; edge < count; edge++) {
        double natural[3], weights[KEEL_CELL_MAX_NODES];
        keel_cell_node_position(info->quadratic, info->corner_count + edge, natural);
        keel_cell_shape(info->linear, natural, weights, NULL);
        out[edge].type = info->order == 1 ? KEEL_CELL_LINE2 : KEEL_CELL_LINE3;
        for (int corner = 0, end = 0; corner < info->corner_count; corner++)
            if (weights[corner] > 0.25) out[edge].nodes[end++] = nodes[corner];
        if (info->order > 1) out[edge].nodes[2] = nodes[info->corner_count + edge];
    }
    return count;
}

static int list_entities(const keel_mesh *mesh, size_t cell, int dimension, entity out[MOST_ENTITIES])
{
    const keel_cell_info *info = keel_cell(mesh->types[cell]);
    const size_t *nodes = mesh->nodes + mesh->first[cell];
    if (dimension > info->dimension) return 0;
    if (dimension == info->dimension) {
        out->type = mesh->types[cell];
        memcpy(out->nodes, nodes, (size_t)info->node_count * sizeof *nodes);
        return 1;
    }
    if (dimension + 2 == info->dimension) return list_edges(info, nodes, out);
    for (int side = 0; side < info->side_count; side++)
        out[side].type = keel_mesh_face_nodes(mesh, (keel_face){.cell = cell, .side = side}, out[side].nodes);
    return info->side_count;
}

static bool holds(const size_t *nodes, size_t count, size_t node)
{
    for (size_t i = 0; i < count; i++)
        if (nodes[i] == node) return true;
    return false;
}

/* A sparse symmetric matrix, as a list of entries. */
typedef struct {
    size_t row, column;
    double value;
} entry;

static void add_mass(const keel_mesh *mesh, const entity *part, keel_buffer *entries)
{
    const keel_cell_info *info = keel_cell(part->type);
    size_t count = (size_t)info->node_count;
    double points[3 * KEEL_CELL_MAX_NODES], shape[KEEL_CELL_MAX_NODES], slopes[3 * KEEL_CELL_MAX_NODES];
    entry *own = keel_buffer_append(entries, NULL, count * count * sizeof *own);
    for (size_t i = 0; i < count; i++)
        memcpy(points + 3 * i, mesh->points + 3 * part->nodes[i], 3 * sizeof(double));
    keel_rule rule;
    keel_cell_rule(part->type, 2 * info->order, &rule);
    for (int k = 0; own && k < rule.count; k++) {
        keel_cell_shape(part->type, rule.natural[k], shape, slopes);
        double weight = rule.weight[k] * keel_cell_measure(part->type, points, slopes);
        for (size_t i = 0; i < count * count; i++)
            own[i] = (entry){.row = part->nodes[i / count],
                             .column = part->nodes[i % count],
                             .value = own[i].value + weight * shape[i / count] * shape[i % count]};
    }
}

static void multiply(const keel_buffer *entries, size_t size, const double *x, double *y)
{
    const entry *all = entries->data;
    memset(y, 0, size * sizeof *y);
    for (size_t i = 0; i < entries->size / sizeof *all; i++) y[all[i].row] += all[i].value * x[all[i].column];
}

/* What the forces of one load case act on, in one direction. */
typedef struct {
    const keel_subdivision *cells;
    const keel_adjacency *adjacency;
    keel_arena *arena;
    bool *is_loaded;
    int *claims;              /* by node of the source, the dimension of what its force is spread over */
    keel_buffer coarse, fine; /* their M */
    double *diagonal;
} footprint;

static bool is_spread_over(const footprint *f, const entity *part, size_t cell)
{
    const keel_cell_info *info = keel_cell(part->type);
    const keel_mesh *mesh = f->cells->source;
    for (int i = 0; i < info->node_count; i++) {
        bool may_be_zero = part->type == KEEL_CELL_TRI6 && i < info->corner_count; /* under a uniform load */
        if (f->claims[part->nodes[i]] > info->dimension || !(f->is_loaded[part->nodes[i]] || may_be_zero))
            return false;
    }
    const size_t *around = f->adjacency->first + part->nodes[0];
    for (size_t at = around[0]; at < around[1] && f->adjacency->cells[at] < cell; at++) {
        const size_t *first = mesh->first + f->adjacency->cells[at];
        bool is_shared = f->cells->actions[f->adjacency->cells[at]] != KEEL_CELL_KEPT;
        for (int i = 1; i < info->corner_count; i++)
            is_shared &= holds(mesh->nodes + first[0], first[1] - first[0], part->nodes[i]);
        if (is_shared) return false; /* that cell has listed it */
    }
    return true;
}

static bool lies_in(const keel_subdivision *cells, const entity *piece, const entity *part)
{
    for (int i = 0; i < keel_cell(piece->type)->corner_count; i++) {
        keel_parents parents;
        keel_subdivision_parents(cells, piece->nodes[i], &parents);
        for (int k = 0; k < parents.count; k++)
            if (!holds(part->nodes, (size_t)keel_cell(part->type)->node_count, parents.nodes[k]))
                return false;
    }
    return true;
}

static void claim(footprint *f, const entity *part, size_t cell)
{
    const keel_cell_info *info = keel_cell(part->type);
    for (int i = 0; i < info->node_count; i++) f->claims[part->nodes[i]] = info->dimension;
    add_mass(f->cells->source, part, &f->coarse);
    for (size_t child = f->cells->first_child[cell]; child < f->cells->first_child[cell + 1]; child++) {
        entity pieces[MOST_ENTITIES];
        for (int k = 0, count = list_entities(&f->cells->mesh, child, info->dimension, pieces); k < count;
             k++)
            if (lies_in(f->cells, &pieces[k], part)) add_mass(&f->cells->mesh, &pieces[k], &f->fine);
    }
}

static void survey(footprint *f)
{
    const keel_mesh *mesh = f->cells->source;
    for (int dimension = 3; dimension > 0; dimension--)
        for (size_t cell = 0; cell < mesh->cell_count; cell++) {
            int loaded = 0;
            for (size_t at = mesh->first[cell]; at < mesh->first[cell + 1]; at++)
                loaded += f->is_loaded[mesh->nodes[at]];
            if (loaded < 2 || f->cells->actions[cell] == KEEL_CELL_KEPT) continue;
            entity parts[MOST_ENTITIES];
            for (int k = 0, count = list_entities(mesh, cell, dimension, parts); k < count; k++)
                if (is_spread_over(f, &parts[k], cell)) claim(f, &parts[k], cell);
        }
    const entry *all = f->coarse.data;
    for (size_t i = 0; i < f->coarse.size / sizeof *all; i++)
        if (all[i].row == all[i].column) f->diagonal[all[i].row] += all[i].value;
}

/* Conjugate gradients; scaled by its diagonal, M is well conditioned on any mesh. `work` is three vectors. */
static void find_intensity(const footprint *f, const double *forces, double *intensity, double *work)
{
    enum { MOST_STEPS = 200 };
    static const double TOLERANCE = 1e-24; /* of the squared residual */
    size_t size = f->cells->source->node_count;
    double *residual = memcpy(work, forces, size * sizeof *work), *search = work + size,
           *image = search + size;
    double first = 0, last = INFINITY;
    memset(search, 0, size * sizeof *search);
    memset(intensity, 0, size * sizeof *intensity);
    for (int step = 0; step < MOST_STEPS; step++) {
        for (size_t i = 0; i < size; i++) image[i] = f->diagonal[i] > 0 ? residual[i] / f->diagonal[i] : 0;
        double square = keel_dot(size, residual, image);
        first = fmax(first, square);
        if (!(square > TOLERANCE * first)) return;
        for (size_t i = 0; i < size; i++) search[i] = image[i] + square / last * search[i];
        multiply(&f->coarse, size, search, image);
        double length = square / keel_dot(size, search, image);
        keel_axpy(size, length, search, intensity);
        keel_axpy(size, -length, image, residual);
        last = square;
    }
}

static keel_status transfer(const footprint *f, const double *forces, keel_load load, keel_structure *out,
                            keel_error *err)
{
    const keel_subdivision *cells = f->cells;
    size_t old_count = cells->source->node_count, count = cells->mesh.node_count;
    double *intensity = KEEL_NEW(f->arena, double, 4 * old_count + 2 * count);
    KEEL_TRY(keel_arena_check(f->arena, err));
    double *between = intensity + 4 * old_count, *fine = between + count;
    find_intensity(f, forces, intensity, intensity + old_count);
    for (size_t old = 0; old < old_count; old++)
        if (cells->node_of[old] != KEEL_NONE) between[cells->node_of[old]] = intensity[old];
    const entry *all = f->fine.data;
    for (size_t i = 0; i < f->fine.size / sizeof *all; i++) {
        size_t node = all[i].row;
        if (node != all[i].column || node < cells->old_count) continue;
        keel_parents parents;
        keel_subdivision_parents(cells, node, &parents);
        between[node] = 0;
        for (int k = 0; k < parents.count; k++)
            between[node] += parents.weights[k] * intensity[parents.nodes[k]];
    }
    multiply(&f->fine, count, between, fine);
    for (size_t old = 0; old < old_count; old++)
        if (cells->node_of[old] != KEEL_NONE && !(f->diagonal[old] > 0))
            fine[cells->node_of[old]] += forces[old];
    keel_buffer targets = {.arena = out->arena}, shares = {.arena = out->arena};
    for (size_t node = 0; node < count; node++) {
        if (fine[node] == 0) continue;
        keel_buffer_append(&targets, &node, sizeof node);
        keel_buffer_append(&shares, &fine[node], sizeof *fine);
    }
    keel_free(intensity);
    load.count = targets.size / sizeof(size_t);
    load.targets = targets.data;
    load.shares = shares.data;
    if (load.count > 0) keel_structure_add_load(out, &load);
    return keel_arena_check(out->arena, err);
}

static bool acts(const keel_load *load, size_t load_case, int direction)
{
    return load->load_case == load_case && !keel_is_zero(load->values[direction]);
}

/* The loads from `first` on that have its input, or that are constant like it, go over as one. */
static keel_status transfer_alike(const footprint *f, const keel_load *first, size_t count, int direction,
                                  bool *is_done, keel_structure *out, keel_error *err)
{
    double *forces = KEEL_NEW(f->arena, double, f->cells->source->node_count);
    KEEL_TRY(keel_arena_check(f->arena, err));
    keel_quantity value = first->values[direction];
    for (size_t i = 0; i < count; i++) {
        const keel_load *load = first + i;
        if (!acts(load, first->load_case, direction) || load->values[direction].input != value.input)
            continue;
        is_done[i] = true;
        double size = keel_varies(value) ? 1 : load->values[direction].constant;
        for (size_t k = 0; k < load->count; k++)
            forces[load->targets[k]] += size * (load->shares ? load->shares[k] : 1);
    }
    keel_load load = keel_load_of(KEEL_LOAD_NODAL, first->load_case, &first->place);
    load.values[direction] = keel_varies(value) ? value : keel_fixed(1);
    KEEL_TRY(transfer(f, forces, load, out, err));
    keel_free(forces);
    return KEEL_OK;
}

static keel_status transfer_direction(footprint *f, const keel_load *loads, size_t count, size_t load_case,
                                      int direction, keel_structure *out, keel_error *err)
{
    size_t old_count = f->cells->source->node_count;
    bool *is_done = KEEL_NEW(f->arena, bool, count);
    f->is_loaded = KEEL_NEW(f->arena, bool, old_count);
    f->claims = KEEL_NEW(f->arena, int, old_count);
    f->diagonal = KEEL_NEW(f->arena, double, old_count);
    f->coarse = f->fine = (keel_buffer){.arena = f->arena};
    KEEL_TRY(keel_arena_check(f->arena, err));
    for (size_t i = 0; i < count; i++)
        for (size_t k = 0; acts(&loads[i], load_case, direction) && k < loads[i].count; k++)
            f->is_loaded[loads[i].targets[k]] = true;
    survey(f);
    for (size_t i = 0; i < count; i++)
        if (!is_done[i] && acts(&loads[i], load_case, direction))
            KEEL_TRY(transfer_alike(f, loads + i, count - i, direction, is_done + i, out, err));
    return KEEL_OK;
}

keel_status keel_nodal_loads_refine(const keel_subdivision *cells, const keel_adjacency *adjacency,
                                    const keel_load *loads, size_t count, keel_structure *out,
                                    keel_error *err)
{
    for (size_t load_case = 0; load_case < out->case_count; load_case++)
        for (int direction = 0; direction < KEEL_DIRECTIONS; direction++) {
            bool is_loaded = false;
            for (size_t i = 0; i < count; i++) is_loaded |= acts(&loads[i], load_case, direction);
            if (!is_loaded) continue;
            footprint f = {.cells = cells, .adjacency = adjacency, .arena = keel_arena_child(out->arena)};
            KEEL_TRY(transfer_direction(&f, loads, count, load_case, direction, out, err));
            keel_arena_destroy(f.arena);
        }
    return KEEL_OK;
}
