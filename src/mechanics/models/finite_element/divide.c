/* Cutting the elements of members, with all that refers to them. */
#include "mechanics/models/finite_element/divide.h"

#include <math.h>
#include <string.h>

#include "mechanics/space/frames.h"

bool keel_structure_may_cut(const keel_structure *structure, size_t cell)
{
    if (structure->cell_sections[cell] == KEEL_NONE || cell < structure->deck_cell_count) return false;
    const keel_section *section = &structure->sections[structure->cell_sections[cell]];
    if (section->kind != KEEL_TRUSS) return section->kind == KEEL_FRAME;
    return structure->is_on_line || section->profile != KEEL_PROFILE_GENERAL ||
           !keel_is_zero(section->sizes[KEEL_INERTIA_Z]);
}

static size_t part_count(keel_cut cut)
{
    return (size_t)cut.count + 2 * (size_t)cut.halvings;
}

/* The fraction of the cell at which a part starts. */
static double start_of(keel_cut cut, size_t part)
{
    size_t count = part_count(cut), halvings = (size_t)cut.halvings;
    if (part == 0 || part == count) return part > 0;
    if (part <= halvings) return ldexp(1.0 / cut.count, (int)part - 1 - cut.halvings);
    if (count - part <= halvings) return 1 - start_of(cut, count - part);
    return (double)(part - halvings) / cut.count;
}

typedef struct {
    const keel_body *body;
    const keel_structure *source;
    const keel_cut *cuts;
    keel_structure *out;
    keel_index *parts;
    size_t *variants; /* by section and by the hinges that it keeps; 0 until it is made */
} divider;

static size_t add_node(const divider *d, const size_t ends[2], double fraction)
{
    const double *points = d->source->mesh.points;
    const keel_index *shifts = &d->body->node_shifts;
    double position[3];
    for (size_t axis = 0; axis < 3; axis++)
        position[axis] = (1 - fraction) * points[3 * ends[0] + axis] + fraction * points[3 * ends[1] + axis];
    size_t node = keel_structure_add_node(d->out, (int64_t)d->out->mesh.node_count + 1, position);
    for (int end = 0; end < 2; end++)
        for (size_t at = shifts->starts[ends[end]]; at < shifts->starts[ends[end] + 1]; at++) {
            keel_shift shift = d->source->shifts[shifts->items[at]];
            shift.factor *= end ? fraction : 1 - fraction;
            shift.coordinate = 3 * node + shift.coordinate % 3;
            keel_structure_add_shift(d->out, shift);
        }
    return node;
}

static size_t section_of_part(const divider *d, size_t number, bool is_first, bool is_last)
{

    if (d->source->sections[number].kind != KEEL_TRUSS || d->source->is_on_line)
        return keel_structure_section_of_part(d->out, number, is_first, is_last, d->variants);
    size_t *variant = &d->variants[4 * number + is_first + 2 * (size_t)is_last];
    keel_section section = d->source->sections[number];
    section.kind = KEEL_FRAME;
    section.is_bar = true;
    section.released[0] = is_first ? KEEL_HINGE : 0;
    section.released[1] = is_last ? KEEL_HINGE : 0;
    if (*variant == 0) *variant = keel_structure_add_section(d->out, &section);
    return *variant;
}

static void cut_cell(const divider *d, size_t cell)
{
    const keel_mesh *mesh = &d->source->mesh;
    const size_t *ends = mesh->nodes + mesh->first[cell];
    size_t count = part_count(d->cuts[cell]), *parts = d->parts->items + d->parts->starts[cell];
    size_t nodes[2] = {0, ends[0]};
    parts[0] = cell;
    for (size_t k = 0; count > 1 && k < count; k++) {
        nodes[0] = nodes[1];
        nodes[1] = k + 1 == count ? ends[1] : add_node(d, ends, start_of(d->cuts[cell], k + 1));
        size_t section = section_of_part(d, d->source->cell_sections[cell], k == 0, k + 1 == count);
        if (k > 0) {
            parts[k] =
                keel_structure_add_cell(d->out, mesh->cell_labels[cell], KEEL_CELL_LINE2, nodes, section);
        } else {
            d->out->mesh.nodes[mesh->first[cell] + 1] = nodes[1];
            d->out->cell_sections[cell] = section;
        }
    }
}

static size_t *parts_of_cells(keel_arena *arena, const keel_index *parts, const size_t *cells, size_t *count)
{
    keel_buffer list = {.arena = arena};
    for (size_t i = 0; i < *count; i++) {
        const size_t *range = parts->starts + cells[i];
        keel_buffer_append(&list, parts->items + range[0], (range[1] - range[0]) * sizeof(size_t));
    }
    *count = list.size / sizeof(size_t);
    return list.data;
}

static void add_load(const divider *d, keel_load load)
{
    keel_buffer stretches = {.arena = d->out->arena};
    for (size_t i = 0; load.stretches && i < load.count; i++) {
        keel_cut cut = d->cuts[load.targets[i]];
        keel_stretch whole = load.stretches[i], part = {.end = whole.start};
        for (size_t k = 1; k <= part_count(cut); k++) {
            part.start = part.end;
            part.end =
                k < part_count(cut) ? whole.start + start_of(cut, k) * (whole.end - whole.start) : whole.end;
            keel_buffer_append(&stretches, &part, sizeof part);
        }
    }
    load.stretches = stretches.data;
    if (!keel_load_is_on_nodes(&load) && !load.faces)
        load.targets = parts_of_cells(d->out->arena, d->parts, load.targets, &load.count);
    keel_structure_add_load(d->out, &load);
}

/* A face of a line is one of its ends, and the second is that of its last part. A temperature that is fixed
 * along a whole line is fixed at the new nodes too. */
static void add_heat(const divider *d, keel_heat heat)
{
    const keel_mesh *mesh = &d->source->mesh;
    keel_arena *arena = d->out->arena;
    if (heat.faces) {
        keel_face *faces = keel_copy(arena, heat.faces, heat.count, sizeof *faces);
        for (size_t i = 0; faces && i < heat.count; i++)
            if (faces[i].side == 1) faces[i].cell = d->parts->items[d->parts->starts[faces[i].cell + 1] - 1];
        heat.faces = faces;
    } else if (heat.kind >= KEEL_HEAT_SOURCE) {
        heat.targets = parts_of_cells(arena, d->parts, heat.targets, &heat.count);
    } else if (heat.is_along_cells) {
        keel_buffer nodes = {.arena = arena};
        bool *is_fixed = KEEL_NEW(arena, bool, mesh->node_count);
        keel_buffer_append(&nodes, heat.targets, heat.count * sizeof(size_t));
        for (size_t i = 0; is_fixed && i < heat.count; i++) is_fixed[heat.targets[i]] = true;
        for (size_t cell = 0; is_fixed && cell < mesh->cell_count; cell++) {
            const size_t *ends = mesh->nodes + mesh->first[cell];
            for (size_t at = d->parts->starts[cell] + 1;
                 at < d->parts->starts[cell + 1] && is_fixed[ends[0]] && is_fixed[ends[1]]; at++)
                keel_buffer_append(&nodes, d->out->mesh.nodes + d->out->mesh.first[d->parts->items[at]],
                                   sizeof(size_t));
        }
        heat.targets = nodes.data;
        heat.count = nodes.size / sizeof(size_t);
    }
    keel_structure_add_heat(d->out, &heat);
}

/* Each part takes its cell's name and its value of each field. */
static void hand_down(const divider *d)
{
    const keel_structure *source = d->source;
    keel_structure *out = d->out;
    size_t count = out->named_cell_count = out->mesh.cell_count;
    out->cell_names = KEEL_NEW(out->arena, const char *, count);
    for (size_t cell = 0; out->cell_names && cell < source->named_cell_count; cell++)
        for (size_t at = d->parts->starts[cell]; at < d->parts->starts[cell + 1]; at++)
            out->cell_names[d->parts->items[at]] = source->cell_names[cell];
    for (size_t i = 0; i < source->field_count; i++) {
        keel_structure_field field = source->fields[i];
        double *modes = KEEL_NEW(out->arena, double, count *field.term_count);
        for (size_t cell = 0; modes && cell < source->mesh.cell_count; cell++)
            for (size_t at = d->parts->starts[cell]; at < d->parts->starts[cell + 1]; at++)
                memcpy(modes + d->parts->items[at] * field.term_count, field.modes + cell * field.term_count,
                       field.term_count * sizeof *modes);
        field.modes = modes;
        keel_structure_add_field(out, &field);
    }
}

keel_status keel_structure_divide(keel_arena *arena, const keel_body *body, const keel_cut *cuts,
                                  keel_structure *out, keel_index *parts, keel_error *err)
{
    const keel_structure *source = body->structure;
    size_t cell_count = source->mesh.cell_count;
    divider d = {.body = body,
                 .source = source,
                 .cuts = cuts,
                 .out = out,
                 .parts = parts,
                 .variants = KEEL_NEW(arena, size_t, 4 * source->section_count)};
    *out = *source;
    keel_structure_detach(out, arena);
    out->shifts = NULL;
    out->loads = NULL;
    out->fields = NULL;
    out->heat = NULL;
    out->heat_count = out->shift_count = out->load_count = out->field_count = 0;
    parts->starts = KEEL_NEW(arena, size_t, cell_count + 1);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t cell = 0; cell < cell_count; cell++)
        parts->starts[cell + 1] = parts->starts[cell] + part_count(cuts[cell]);
    parts->items = KEEL_NEW(arena, size_t, parts->starts[cell_count]);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < source->shift_count; i++) keel_structure_add_shift(out, source->shifts[i]);
    for (size_t cell = 0; cell < cell_count; cell++) cut_cell(&d, cell);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t node = source->mesh.node_count; out->is_on_line && node < out->mesh.node_count; node++)
        out->held[node] = 1 << KEEL_Y | 1 << KEEL_Z;
    for (size_t i = 0; i < source->load_count; i++) add_load(&d, source->loads[i]);
    for (size_t i = 0; i < source->heat_count; i++) add_heat(&d, source->heat[i]);
    hand_down(&d);
    KEEL_TRY(keel_arena_check(arena, err));
    return keel_frames_join(out, err);
}

size_t keel_cut_locate(keel_cut cut, double *fraction)
{
    size_t k = 0;
    while (k + 1 < part_count(cut) && *fraction >= start_of(cut, k + 1)) k++;
    *fraction = (*fraction - start_of(cut, k)) / (start_of(cut, k + 1) - start_of(cut, k));
    return k;
}

void keel_output_divide(keel_arena *arena, const keel_cut *cuts, const keel_index *parts, keel_output *output)
{
    keel_group *members = &output->where.members;
    if (members->cell_count == 0) return;
    if (isnan(output->station)) {
        members->cells = parts_of_cells(arena, parts, members->cells, &members->cell_count);
        return;
    }
    size_t *cells = keel_copy(arena, members->cells, members->cell_count, sizeof *cells);
    double *stations = KEEL_NEW(arena, double, members->cell_count);
    for (size_t i = 0; cells && stations && i < members->cell_count; i++) {
        stations[i] = output->stations ? output->stations[i] : output->station;
        cells[i] = parts->items[parts->starts[cells[i]] + keel_cut_locate(cuts[cells[i]], &stations[i])];
    }
    members->cells = cells;
    output->stations = stations;
}
