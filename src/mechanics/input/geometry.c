/* Where the nodes come from: a Gmsh file, a grid, a deck, or the study itself. */
#include <math.h>
#include <string.h>

#include "mechanics/input/deck/deck.h"
#include "mechanics/input/reader.h"

/* The nominal size and origin of a grid, and the formulas behind them. */
typedef struct {
    keel_grid grid;
    int dimension;
    keel_quantity size[3], origin[3];
} grid_plan;

static keel_status read_grid_lines(keel_reader *r, const keel_value *lines, grid_plan *plan)
{
    for (int axis = 0; axis < plan->dimension; axis++) {
        const keel_value *along = lines->items[axis];
        if (along->type != KEEL_LIST || along->count < 2)
            return keel_fail_at(r->err, &along->place,
                                "an axis of 'lines' needs two coordinates or more, such as [0, 1, 3]");
        double *coordinates = KEEL_NEW(r->scratch, double, along->count);
        KEEL_TRY(keel_arena_check(r->scratch, r->err));
        for (size_t i = 0; i < along->count; i++) {
            KEEL_TRY(keel_read_real(along->items[i], "lines", r->setup->constants, &coordinates[i], r->err));
            if (!isfinite(coordinates[i]) || (i > 0 && coordinates[i] <= coordinates[i - 1]))
                return keel_fail_at(r->err, &along->items[i]->place,
                                    "the coordinates of 'lines' must be finite and increase");
        }
        plan->grid.lines[axis] = coordinates;
        plan->grid.cells[axis] = along->count - 1;
        plan->grid.origin[axis] = coordinates[0];
        plan->grid.size[axis] = coordinates[along->count - 1] - coordinates[0];
    }
    return KEEL_OK;
}

static keel_status read_grid_box(keel_reader *r, const keel_value *given, grid_plan *plan)
{
    const keel_value *size = keel_get(given, "size"), *cells = keel_get(given, "cells"),
                     *origin = keel_get(given, "origin");
    if (!cells || cells->type != KEEL_LIST || cells->count != size->count)
        return keel_fail_at(r->err, cells ? &cells->place : &given->place,
                            "a grid needs 'cells', with one count for each number of 'size'");
    KEEL_TRY(keel_reader_vector(r, size, plan->dimension, plan->size));
    if (origin) KEEL_TRY(keel_reader_vector(r, origin, plan->dimension, plan->origin));
    for (int axis = 0; axis < plan->dimension; axis++) {
        int64_t count = 0;
        KEEL_TRY(keel_read_integer(cells->items[axis], "cells", r->setup->constants, &count, r->err));
        if (count < 1)
            return keel_fail_at(r->err, &cells->items[axis]->place,
                                "'cells' must be 1 or more along each axis");
        plan->grid.cells[axis] = (size_t)count;
        KEEL_TRY(keel_nominal(r->setup, plan->size[axis], &size->place, &plan->grid.size[axis], r->err));
        KEEL_TRY(keel_nominal(r->setup, plan->origin[axis], &given->place, &plan->grid.origin[axis], r->err));
        if (!(plan->grid.size[axis] > 0))
            return keel_fail_at(r->err, &size->items[axis]->place, "'size' is %g; write a number above 0",
                                plan->grid.size[axis]);
    }
    return KEEL_OK;
}

static void shift_grid(keel_structure *structure, const grid_plan *plan)
{
    const keel_grid *grid = &plan->grid;
    for (size_t coordinate = 0; coordinate < 3 * structure->mesh.node_count; coordinate++) {
        size_t axis = coordinate % 3;
        if (keel_varies(plan->origin[axis]))
            keel_structure_add_shift(
                structure, (keel_shift){coordinate, plan->origin[axis].input, 1, grid->origin[axis]});
        if (!keel_varies(plan->size[axis])) continue;
        double share = (structure->mesh.points[coordinate] - grid->origin[axis]) / grid->size[axis];
        if (share != 0)
            keel_structure_add_shift(
                structure, (keel_shift){coordinate, plan->size[axis].input, share, grid->size[axis]});
    }
}

static keel_status map_grid(keel_reader *r, const keel_value *given, const grid_plan *plan,
                            const keel_mesh *mesh)
{
    for (int axis = 0; axis < 3; axis++)
        if (keel_varies(plan->size[axis]) || keel_varies(plan->origin[axis]))
            return keel_fail_at(
                r->err, &given->place,
                "the 'size' and 'origin' of a 'surface' are fixed; put what varies in 'scale'");
    return keel_reader_map_grid(r, given, mesh);
}

static keel_status read_grid(keel_reader *r, const keel_value *given)
{
    const keel_value *extent, *element = keel_get(given, "element");
    int has_lines = 0;
    KEEL_TRY(keel_reader_one_of(r, given, "size|lines", &has_lines, &extent));
    if (!extent || extent->type != KEEL_LIST || extent->count < 1 || extent->count > 3)
        return keel_fail_at(r->err, extent ? &extent->place : &given->place,
                            "a grid needs 'size' or 'lines' with an entry for each axis, as in {size: [60, "
                            "20], cells: [6, 2]}");
    if (has_lines && (keel_get(given, "cells") || keel_get(given, "origin")))
        return keel_fail_at(r->err, &extent->key_place,
                            "'lines' takes the place of 'cells' and 'origin'; remove them");
    grid_plan plan = {.dimension = (int)extent->count};
    for (int axis = 0; axis < 3; axis++) plan.size[axis] = plan.origin[axis] = keel_fixed(0);
    KEEL_TRY(has_lines ? read_grid_lines(r, extent, &plan) : read_grid_box(r, given, &plan));
    int type = (int[]){KEEL_CELL_LINE2, KEEL_CELL_QUAD4, KEEL_CELL_HEX8}[plan.dimension - 1];
    if (element) KEEL_TRY(keel_read_choice(element, "element", KEEL_CELL_NAMES, &type, r->err));
    plan.grid.type = (keel_cell_type)type;
    if (element && keel_cell(plan.grid.type)->dimension != plan.dimension)
        return keel_fail_at(r->err, &element->place, "'%s' does not suit a %d-D grid; write %s",
                            element->text, plan.dimension,
                            (const char *[]){"line2 or line3", "quad4, quad8, tri3 or tri6",
                                             "hex8, hex20, tet4 or tet10"}[plan.dimension - 1]);
    keel_mesh mesh;
    KEEL_TRY(keel_mesh_grid(r->arena, &plan.grid, &given->place, &mesh, r->err));
    if (keel_get(given, "surface")) return map_grid(r, given, &plan, &mesh);
    if (keel_get(given, "scale"))
        return keel_fail_at(r->err, &keel_get(given, "scale")->key_place,
                            "'scale' goes with 'surface' only; remove it");
    keel_structure_adopt(r->structure, &mesh);
    r->structure->is_on_line = plan.dimension == 1;
    shift_grid(r->structure, &plan);
    return KEEL_OK;
}

/* A plate that moves far stretches, as a shell does. */
static bool names_shell(const keel_value *entry, bool is_large)
{
    const keel_value *plane = keel_get(entry, "plane");
    return keel_is_word(plane, "shell") || keel_is_word(plane, "membrane") ||
           (is_large && (keel_is_word(plane, "bending") || keel_is_word(plane, "plate")));
}

static bool asks_for_space(const keel_value *options)
{
    const keel_value *regions = keel_get(options, "regions");
    bool is_large = keel_get_bool(options, "large_displacements");
    bool is_spatial = names_shell(options, is_large) || keel_get(keel_get(options, "grid"), "surface");
    is_spatial |= keel_get_integer(options, "dimension") == 3 && !keel_get(options, "plane");
    for (size_t i = 0; i < keel_count(regions); i++) is_spatial |= names_shell(regions->items[i], is_large);
    return is_spatial;
}

/* A surface is a shell if it leaves the x-y plane, or if the study says so. */
static keel_status settle_dimension(keel_reader *r)
{
    keel_structure *structure = r->structure;
    keel_mesh *mesh = &structure->mesh;
    bool is_spatial = mesh->dimension == 3 || !keel_mesh_is_flat(mesh) || asks_for_space(r->options);
    structure->dimension = is_spatial ? 3 : 2;
    for (size_t node = 0; !is_spatial && mesh->dimension == 2 && node < mesh->node_count; node++)
        mesh->points[3 * node + KEEL_Z] = 0;
    return keel_arena_check(r->arena, r->err);
}

/* The type of an element that has no section stands in for the study's `plane`. */
static keel_status read_deck(keel_reader *r)
{
    static const char *const DESCRIPTIONS[] = {"material", "section", "plies", "regions"};
    keel_bare_elements bare = {.is_spatial = asks_for_space(r->options)};
    for (size_t i = 0; i < sizeof DESCRIPTIONS / sizeof *DESCRIPTIONS; i++)
        bare.are_allowed |= keel_get(r->options, DESCRIPTIONS[i]) != NULL;
    KEEL_TRY(keel_deck_read(r->setup, r->options, &bare, r->structure, r->err));
    r->structure->deck_cell_count = r->structure->mesh.cell_count;
    r->has_bare_deck = bare.count > 0;
    if (!bare.plane || keel_get(r->options, "plane")) return KEEL_OK;
    keel_value *options = keel_value_clone(r->arena, r->options);
    keel_set_text(options, "plane", bare.plane);
    r->options = options;
    return keel_arena_check(r->arena, r->err);
}

keel_status keel_reader_geometry(keel_reader *r, const keel_mesh *mesh)
{
    enum { GMSH, GRID, DECK };
    const keel_value *source;
    int kind = 0;
    KEEL_TRY(keel_reader_one_of(r, r->options, "mesh|grid|deck", &kind, &source));
    const keel_value *step = keel_get(r->options, "step");
    if (step && kind != DECK)
        return keel_fail_at(r->err, &step->key_place, "'step' picks one of a 'deck'; remove it");
    keel_mesh read;
    if (mesh) {
        keel_structure_adopt(r->structure, mesh);
    } else if (kind == GMSH) {
        KEEL_TRY(keel_mesh_read_gmsh(r->arena, r->setup->files, source->text, &source->place, &read, r->err));
        keel_structure_adopt(r->structure, &read);
    } else if (kind == GRID) {
        KEEL_TRY(read_grid(r, source));
    } else if (kind == DECK) {
        return read_deck(r);
    } else {
        return KEEL_OK;
    }
    return settle_dimension(r);
}

/* Names line up with their nodes or cells, with NULL for those that have none. */
static const char **record_name(keel_buffer *names, size_t position, const char *name, size_t *count)
{
    size_t known = names->size / sizeof name;
    if (position > known) keel_buffer_append(names, NULL, (position - known) * sizeof name);
    keel_buffer_append(names, &name, sizeof name);
    *count = names->size / sizeof name;
    return names->data;
}

size_t keel_reader_add_node(keel_reader *r, const char *name, const double position[3])
{
    keel_structure *structure = r->structure;
    size_t node = keel_structure_add_node(structure, 0, position);
    structure->node_names = record_name(&r->node_names, node, name, &structure->named_node_count);
    if (name) keel_set_integer(r->node_numbers, name, (int64_t)node);
    return node;
}

size_t keel_reader_add_cell(keel_reader *r, const char *name, size_t node_count, const size_t *nodes,
                            size_t section)
{
    keel_structure *structure = r->structure;
    size_t cell = keel_structure_add_cell(structure, 0, node_count == 1 ? KEEL_CELL_POINT : KEEL_CELL_LINE2,
                                          nodes, section);
    structure->cell_names = record_name(&r->cell_names, cell, name, &structure->named_cell_count);
    if (name && !keel_get(r->cell_numbers, name)) keel_set_integer(r->cell_numbers, name, (int64_t)cell);
    return cell;
}

static keel_status read_node(keel_reader *r, const keel_value *given, const char *name, size_t count)
{
    if (given->type == KEEL_MAP || keel_item_count(given) != count)
        return keel_fail_at(r->err, &given->place,
                            "node %s needs a list of %zu coordinates, like the rest of the model; "
                            "write decimal points, and quotes round a formula that has a comma",
                            name, count);
    keel_quantity coordinates[3];
    KEEL_TRY(keel_reader_vector(r, given, 1, coordinates));
    size_t node = keel_reader_add_node(r, name, (const double[3]){0});
    for (int axis = 0; axis < 3; axis++)
        KEEL_TRY(keel_structure_set_coordinate(r->structure, r->setup, node, axis, coordinates[axis],
                                               &given->place, r->err));
    return KEEL_OK;
}

keel_status keel_reader_nodes(keel_reader *r)
{
    keel_structure *structure = r->structure;
    const keel_value *nodes = keel_get(r->options, "nodes");
    if (!nodes) return KEEL_OK;
    if (nodes->type != KEEL_MAP)
        KEEL_TRY(keel_expect(nodes, KEEL_LIST, "nodes", "one 'name: [x, y]' a line", r->err));
    if (nodes->count == 0) return KEEL_OK;
    bool has_mesh = structure->mesh.node_count > 0;
    if (has_mesh && nodes->type == KEEL_LIST)
        return keel_fail_at(r->err, &nodes->place,
                            "beside a mesh, further nodes need names; write one 'name: [x, y]' a line");
    size_t count = has_mesh ? (size_t)structure->dimension : keel_item_count(nodes->items[0]);
    if (structure->is_on_line) count = 1;
    if (!has_mesh)
        structure->dimension = count == 3 || keel_get_integer(r->options, "dimension") == 3 ? 3 : 2;
    r->structure->is_on_line = count == 1;
    for (size_t i = 0; i < nodes->count; i++) {
        const keel_value *given = nodes->items[i];
        const char *name =
            nodes->type == KEEL_MAP ? keel_strdup(r->arena, given->key) : keel_format(r->arena, "%zu", i + 1);
        KEEL_TRY(keel_arena_check(r->arena, r->err));
        KEEL_TRY(read_node(r, given, name, count));
    }
    return KEEL_OK;
}
