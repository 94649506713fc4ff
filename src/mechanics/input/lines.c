/* Splitting the lines that one straight element cannot follow: those of three nodes, and members on a
 * foundation. The parts of a line stand together, so the cells are numbered anew. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "mechanics/element/types.h"
#include "mechanics/input/reader.h"
#include "mechanics/mesh/index.h"
#include "mechanics/mesh/vector.h"

enum { MOST_PARTS = 2000 };

typedef struct {
    keel_reader *r;
    keel_mesh old;
    const size_t *old_sections;
    const char **old_names;
    size_t old_name_count;
    size_t *starts; /* by old cell, its first part */
    bool is_needed;
    keel_index shifts;
    size_t *variants; /* by old section and by the ends that it keeps; 0 until it is made */
} splitter;

/* The rigidity with the variables and fields at their means. */
static keel_status nominal_rigidity(keel_reader *r, const keel_section *section, keel_rigidity *out)
{
    const keel_structure *structure = r->structure;
    keel_buffer listed = {.arena = r->scratch};
    keel_element_type_of(section)->numbers(section, &listed);
    const keel_section_number *numbers = listed.data;
    size_t count = listed.size / sizeof *numbers, before = structure->field_count + 1;
    int last = 0;
    for (size_t i = 0; i < count; i++)
        last = numbers[i].quantity.input > last ? numbers[i].quantity.input : last;
    double *room = KEEL_NEW(r->scratch, double, before + (size_t)last + 1);
    KEEL_TRY(keel_arena_check(r->scratch, r->err));
    for (size_t i = 0; i < count; i++) {
        keel_quantity quantity = numbers[i].quantity;
        if (keel_varies(quantity))
            KEEL_TRY(keel_nominal(r->setup,
                                  quantity.input < 0 ? structure->fields[keel_field_of(quantity.input)].mean
                                                     : quantity,
                                  &section->place, room + before + quantity.input, r->err));
    }
    keel_section_rigidity(section, structure->dimension, room + before, out);
    return KEEL_OK;
}

/* Parts per length that keep a foundation's error near 1e-4 (Hetenyi, 1946), and under 0.1 % where it is ten
 * times as stiff against the member. Stretching and shear converge as the square of the length. */
static keel_status bedded_density(keel_reader *r, const keel_section *section, double *density)
{
    static const double BENDING_PHASE = 0.25, LINEAR_PHASE = 0.04;
    keel_rigidity rigidity;
    KEEL_TRY(nominal_rigidity(r, section, &rigidity));
    const double *at = rigidity.at;
    *density = sqrt(at[KEEL_BEDDING] / at[KEEL_EA]) / LINEAR_PHASE;
    for (int plane = 0; plane < r->structure->dimension - 1; plane++) {
        double bedding = at[KEEL_PRINCIPAL_ANGLE] == 0 ? at[KEEL_BEDDING + 1 + plane]
                                                       : fmax(at[KEEL_BEDDING + 1], at[KEEL_BEDDING + 2]);
        *density = fmax(*density, pow(bedding / (4 * at[KEEL_EIZ - plane]), 0.25) / BENDING_PHASE);
        if (at[KEEL_GAY + plane] > 0)
            *density = fmax(*density, sqrt(bedding / at[KEEL_GAY + plane]) / LINEAR_PHASE);
    }
    return KEEL_OK;
}

/* Chords that each turn by a degree: their own bending under a pressure is then under 2 % of the axial stress
 * of an arch whose radius is 100 times its depth. */
static double curved_parts(const keel_mesh *mesh, size_t cell)
{
    static const double TURN = M_PI / 180;
    double points[9], first[3], second[3], normal[3];
    keel_mesh_cell_points(mesh, mesh->points, cell, points);
    keel_subtract3(points + 6, points, first);
    keel_subtract3(points + 3, points + 6, second);
    keel_cross3(first, second, normal);
    return 2 * atan2(keel_length3(normal), keel_dot3(first, second)) / TURN;
}

static keel_status count_parts(splitter *s)
{
    keel_reader *r = s->r;
    const keel_structure *structure = r->structure;
    const keel_mesh *mesh = &structure->mesh;
    double *densities = KEEL_NEW(r->scratch, double, structure->section_count);
    bool *is_on_surface = KEEL_NEW(r->scratch, bool, mesh->node_count);
    KEEL_TRY(keel_arena_check(r->scratch, r->err));
    for (size_t i = 0; i < structure->section_count; i++)
        if (keel_section_is_bedded(&structure->sections[i]))
            KEEL_TRY(bedded_density(r, &structure->sections[i], &densities[i]));
    for (size_t cell = 0; cell < mesh->cell_count; cell++)
        for (size_t at = mesh->first[cell];
             keel_cell(mesh->types[cell])->dimension > 1 && at < mesh->first[cell + 1]; at++)
            is_on_surface[mesh->nodes[at]] = true;
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        size_t number = structure->cell_sections[cell], count = 1;
        if (number != KEEL_NONE && keel_section_is_member(&structure->sections[number])) {
            double halves = mesh->types[cell] == KEEL_CELL_LINE3 ? 2 : 1;
            double needed = densities[number] > 0 ? densities[number] * keel_mesh_cell_size(mesh, cell) : 0;
            if (needed > MOST_PARTS)
                return keel_fail_at(r->err, &structure->sections[number].place,
                                    "%s is over 500 times as long as its foundation lets it bend; check the "
                                    "units of the 'stiffness', or give it more 'divisions'",
                                    keel_structure_cell_name(structure, cell).text);
            /* A stiffener is held at the nodes of its surface alone, and follows the chords between them. */
            bool is_alone = halves == 2 && !is_on_surface[mesh->nodes[mesh->first[cell] + 2]];
            bool is_frame = structure->sections[number].kind == KEEL_FRAME;
            if (is_alone && is_frame) needed = fmax(needed, curved_parts(mesh, cell));
            count = (size_t)(halves * fmax(ceil(needed / halves), 1));
            /* Nothing would hold the middle node of a straight bar sideways. */
            if (is_alone && !is_frame && !structure->is_on_line && curved_parts(mesh, cell) < 1) count = 1;
            s->is_needed |= count > 1 || halves == 2;
        }
        s->starts[cell + 1] = s->starts[cell] + count;
    }
    return KEEL_OK;
}

/* The node after `part` of the `count` parts of a line. A new one follows the line's own nodes. */
static size_t node_after(const splitter *s, size_t cell, size_t part, size_t count, const char *name)
{
    keel_structure *structure = s->r->structure;
    const size_t *nodes = s->old.nodes + s->old.first[cell];
    keel_cell_type type = s->old.types[cell];
    if (part + 1 == count) return nodes[1];
    if (type == KEEL_CELL_LINE3 && 2 * (part + 1) == count) return nodes[2];
    double shape[3], points[9], position[3];
    keel_cell_shape(type, (const double[3]){2 * (double)(part + 1) / (double)count - 1}, shape, NULL);
    int node_count = keel_mesh_cell_points(&s->old, s->old.points, cell, points);
    keel_cell_position(type, points, shape, position);
    size_t node = keel_reader_add_node(
        s->r, keel_format(structure->arena, "%zu (inside member %s)", structure->mesh.node_count + 1, name),
        position);
    if (node_count == 3)
        structure->held[node] =
            structure->held[nodes[0]] & structure->held[nodes[1]] & structure->held[nodes[2]];
    for (int i = 0; i < node_count; i++)
        for (size_t at = s->shifts.starts[nodes[i]]; at < s->shifts.starts[nodes[i] + 1]; at++) {
            keel_shift shift = structure->shifts[s->shifts.items[at]];
            shift.factor *= shape[i];
            shift.coordinate = 3 * node + shift.coordinate % 3;
            keel_structure_add_shift(structure, shift);
        }
    return node;
}

static void add_parts(const splitter *s, size_t cell)
{
    keel_reader *r = s->r;
    keel_structure *structure = r->structure;
    const size_t *nodes = s->old.nodes + s->old.first[cell];
    size_t count = s->starts[cell + 1] - s->starts[cell], section = s->old_sections[cell],
           ends[2] = {0, nodes[0]};
    int64_t label = s->old.cell_labels[cell];
    const char *name = cell < s->old_name_count ? s->old_names[cell] : NULL;
    bool is_split = count > 1 || (s->old.types[cell] == KEEL_CELL_LINE3 && section != KEEL_NONE &&
                                  keel_section_is_member(&structure->sections[section]));
    if (is_split && !name) name = keel_format(r->arena, "%" PRId64, label);
    if (!is_split) keel_structure_add_cell(structure, label, s->old.types[cell], nodes, section);
    for (size_t part = 0; is_split && part < count; part++) {
        ends[0] = ends[1];
        ends[1] = node_after(s, cell, part, count, name);
        keel_structure_add_cell(
            structure, label, KEEL_CELL_LINE2, ends,
            keel_structure_section_of_part(structure, section, part == 0, part + 1 == count, s->variants));
    }
    for (size_t part = 0; part < count; part++) keel_buffer_append(&r->cell_names, &name, sizeof name);
}

static size_t *renumber_cells(const splitter *s, const size_t *cells, size_t *count)
{
    keel_buffer list = {.arena = s->r->arena};
    for (size_t i = 0; i < *count; i++)
        for (size_t part = s->starts[cells[i]]; part < s->starts[cells[i] + 1]; part++)
            keel_buffer_append(&list, &part, sizeof part);
    *count = list.size / sizeof(size_t);
    return list.data;
}

/* The faces of a line are its ends. */
static keel_face *renumber_faces(const splitter *s, const keel_face *faces, size_t count)
{
    keel_face *copy = count > 0 ? keel_copy(s->r->arena, faces, count, sizeof *faces) : NULL;
    for (size_t i = 0; copy && i < count; i++)
        copy[i].cell = faces[i].side > 0 ? s->starts[faces[i].cell + 1] - 1 : s->starts[faces[i].cell];
    return copy;
}

static void renumber_group(const splitter *s, keel_group *group)
{
    const keel_mesh *mesh = &s->r->structure->mesh;
    keel_buffer nodes = {.arena = s->r->arena};
    group->cells = renumber_cells(s, group->cells, &group->cell_count);
    group->faces = renumber_faces(s, group->faces, group->face_count);
    keel_buffer_append(&nodes, group->nodes, group->node_count * sizeof(size_t));
    for (size_t i = 0; i < group->cell_count; i++) {
        const size_t *first = &mesh->nodes[mesh->first[group->cells[i]]];
        if (*first >= s->old.node_count) keel_buffer_append(&nodes, first, sizeof *first);
    }
    group->nodes = nodes.data;
    group->node_count = nodes.size / sizeof(size_t);
}

static void renumber_fields(const splitter *s)
{
    const keel_structure *structure = s->r->structure;
    for (size_t i = 0; i < structure->field_count; i++) {
        keel_structure_field *field = &structure->fields[i];
        if (!field->modes) continue; /* it is expanded later */
        size_t terms = field->term_count;
        double *modes = KEEL_NEW(structure->arena, double, structure->mesh.cell_count *terms);
        for (size_t cell = 0; modes && cell < s->old.cell_count; cell++)
            for (size_t part = s->starts[cell]; part < s->starts[cell + 1]; part++)
                memcpy(modes + part * terms, field->modes + cell * terms, terms * sizeof *modes);
        field->modes = modes;
    }
}

static void renumber(const splitter *s)
{
    keel_reader *r = s->r;
    keel_structure *structure = r->structure;
    for (size_t i = 0; i < structure->mesh.group_count; i++) renumber_group(s, &structure->mesh.groups[i]);
    for (size_t i = 0; i < structure->load_count; i++) {
        keel_load *load = &structure->loads[i];
        if (load->faces)
            load->faces = renumber_faces(s, load->faces, load->count);
        else if (!keel_load_is_on_nodes(load))
            load->targets = renumber_cells(s, load->targets, &load->count);
    }
    for (size_t i = 0; i < structure->heat_count; i++) {
        keel_heat *heat = &structure->heat[i];
        if (heat->faces)
            heat->faces = renumber_faces(s, heat->faces, heat->count);
        else if (heat->kind >= KEEL_HEAT_SOURCE)
            heat->targets = renumber_cells(s, heat->targets, &heat->count);
    }
    for (size_t i = 0; i < keel_count(r->cell_numbers); i++)
        r->cell_numbers->items[i]->integer = (int64_t)s->starts[r->cell_numbers->items[i]->integer];
    keel_member_run *runs = r->runs.data;
    for (size_t i = 0; i < r->runs.size / sizeof *runs; i++) runs[i].cell = s->starts[runs[i].cell];
    renumber_fields(s);
    structure->deck_cell_count = s->starts[structure->deck_cell_count];
    structure->cell_names = r->cell_names.data;
    structure->named_cell_count = r->cell_names.size / sizeof *structure->cell_names;
    r->boundary = NULL;
}

keel_status keel_reader_split_lines(keel_reader *r)
{
    keel_structure *structure = r->structure;
    keel_mesh *mesh = &structure->mesh;
    splitter s = {.r = r,
                  .old = *mesh,
                  .old_sections = structure->cell_sections,
                  .old_names = structure->cell_names,
                  .old_name_count = structure->named_cell_count,
                  .starts = KEEL_NEW(r->scratch, size_t, mesh->cell_count + 1),
                  .variants = KEEL_NEW(r->scratch, size_t, 4 * structure->section_count)};
    size_t *shifted = KEEL_NEW(r->scratch, size_t, structure->shift_count);
    KEEL_TRY(keel_arena_check(r->scratch, r->err));
    KEEL_TRY(count_parts(&s));
    if (!s.is_needed) return KEEL_OK;
    for (size_t i = 0; i < structure->shift_count; i++) shifted[i] = structure->shifts[i].coordinate / 3;
    s.shifts = keel_index_by(r->scratch, mesh->node_count, structure->shift_count, shifted);
    KEEL_TRY(keel_arena_check(r->scratch, r->err));
    /* With no room left, the first cell that is added moves the arrays, and the old ones stay whole. */
    mesh->cell_count = structure->cell_capacity = structure->corner_capacity = 0;
    r->cell_names = (keel_buffer){.arena = r->arena};
    for (size_t cell = 0; cell < s.old.cell_count; cell++) add_parts(&s, cell);
    KEEL_TRY(keel_arena_check(r->arena, r->err));
    renumber(&s);
    return keel_arena_check(r->arena, r->err);
}
