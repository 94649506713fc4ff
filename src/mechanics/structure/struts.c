#include "mechanics/structure/struts.h"

#include "mechanics/mesh/vector.h"

/* The sine of an angle: what is in line to the three or four digits of a typed coordinate. */
static const double IN_LINE = 2e-3;

typedef struct {
    const keel_structure *structure;
    const double *across;
    keel_adjacency around;
    bool *is_open; /* by cell: it is to be in a strut, and is in none yet */
} finder;

static const keel_section *section_of(const keel_structure *structure, size_t cell)
{
    size_t number = structure->cell_sections[cell];
    return number == KEEL_NONE ? NULL : &structure->sections[number];
}

static const size_t *ends_of(const finder *f, size_t cell)
{
    return f->structure->mesh.nodes + f->structure->mesh.first[cell];
}

static size_t far_end(const finder *f, size_t cell, size_t node)
{
    return ends_of(f, cell)[ends_of(f, cell)[0] == node];
}

static bool lies_on_continuum(const finder *f, size_t cell)
{
    const keel_mesh *mesh = &f->structure->mesh;
    const size_t *ends = ends_of(f, cell);
    for (size_t at = f->around.first[ends[0]]; at < f->around.first[ends[0] + 1]; at++) {
        size_t other = f->around.cells[at];
        const keel_section *section = section_of(f->structure, other);
        for (size_t k = mesh->first[other];
             section && keel_section_is_continuum(section) && k < mesh->first[other + 1]; k++)
            if (mesh->nodes[k] == ends[1]) return true;
    }
    return false;
}

static bool is_rigid_at(const finder *f, size_t cell, size_t node)
{
    const keel_section *section = section_of(f->structure, cell);
    return section->kind == KEEL_FRAME && !(section->released[ends_of(f, cell)[1] == node] & KEEL_HINGE);
}

static bool is_held(const finder *f, size_t node, const double along[3])
{
    for (int axis = 0; axis < f->structure->dimension; axis++) {
        double share = keel_length3(f->across) > 0 ? fabs(f->across[axis]) : 1 - fabs(along[axis]);
        if (f->structure->held[node] >> axis & 1 && share > IN_LINE) return true;
    }
    return false;
}

/* The cell that carries the strut on past a node, or KEEL_NONE. */
static size_t next_cell(const finder *f, size_t cell, size_t node)
{
    const double *points = f->structure->mesh.points;
    size_t next = KEEL_NONE;
    for (size_t at = f->around.first[node]; at < f->around.first[node + 1]; at++) {
        size_t other = f->around.cells[at];
        const keel_section *section = section_of(f->structure, other);
        if (other == cell || !section || section->kind == KEEL_MASS) continue;
        if (next != KEEL_NONE || !f->is_open[other]) return KEEL_NONE;
        next = other;
    }
    if (next == KEEL_NONE || !is_rigid_at(f, cell, node) || !is_rigid_at(f, next, node)) return KEEL_NONE;
    double before[3], after[3], kink[3];
    keel_subtract3(points + 3 * node, points + 3 * far_end(f, cell, node), before);
    keel_subtract3(points + 3 * far_end(f, next, node), points + 3 * node, after);
    keel_normalise3(before);
    keel_normalise3(after);
    keel_subtract3(after, before, kink);
    return keel_length3(kink) < IN_LINE && !is_held(f, node, before) ? next : KEEL_NONE;
}

/* Walks back to one end, and lists the cells from there. */
static keel_strut trace(keel_arena *arena, finder *f, size_t cell)
{
    size_t node = ends_of(f, cell)[0], start = cell;
    for (size_t next; (next = next_cell(f, cell, node)) != KEEL_NONE && next != start; cell = next)
        node = far_end(f, next, node);
    keel_buffer cells = {.arena = arena};
    keel_strut strut = {.ends = {node}};
    for (; cell != KEEL_NONE; cell = next_cell(f, cell, node)) {
        keel_buffer_append(&cells, &cell, sizeof cell);
        f->is_open[cell] = false;
        node = far_end(f, cell, node);
    }
    strut.ends[1] = node;
    strut.cells = cells.data;
    strut.count = cells.size / sizeof(size_t);
    return strut;
}

keel_status keel_struts_find(keel_arena *arena, const keel_structure *structure, const keel_group *members,
                             const double across[3], keel_strut **out, size_t *count, keel_error *err)
{
    finder f = {.structure = structure,
                .across = across,
                .is_open = KEEL_NEW(arena, bool, structure->mesh.cell_count)};
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_mesh_adjacency(arena, &structure->mesh, &f.around, err));
    for (size_t i = 0; i < members->cell_count; i++) {
        const keel_section *section = section_of(structure, members->cells[i]);
        f.is_open[members->cells[i]] =
            section && keel_section_is_member(section) && !lies_on_continuum(&f, members->cells[i]);
    }
    keel_buffer struts = {.arena = arena};
    for (size_t i = 0; i < members->cell_count; i++) {
        if (!f.is_open[members->cells[i]]) continue;
        keel_strut strut = trace(arena, &f, members->cells[i]);
        keel_buffer_append(&struts, &strut, sizeof strut);
    }
    *out = struts.data;
    *count = struts.size / sizeof **out;
    return keel_arena_check(arena, err);
}
