/* Building a structure. */
#include "mechanics/structure/structure.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

const char *keel_direction_name(int direction)
{
    static const char *const names[] = {"x", "y", "z", "rx", "ry", "rz"};
    return names[direction];
}

/* A copy with room for `capacity` items, or the old block if there is no memory. */
static void *enlarged(keel_arena *arena, void *old, size_t count, size_t capacity, size_t size, bool *failed)
{
    void *block = keel_alloc(arena, capacity, size);
    if (!block) {
        *failed = true;
        return old;
    }
    if (old && count > 0) memcpy(block, old, count * size);
    return block;
}

/* Appends to a list that doubles whenever its length reaches a power of two. */
static void *appended(keel_arena *arena, void *list, size_t *count, const void *item, size_t size)
{
    bool failed = false;
    if ((*count & (*count - 1)) == 0) {
        void *larger = enlarged(arena, list, *count, *count ? 2 * *count : 1, size, &failed);
        if (failed) return list;
        keel_free(list);
        list = larger;
    }
    memcpy((char *)list + size * (*count)++, item, size);
    return list;
}

void keel_structure_start(keel_structure *structure, keel_arena *arena, int dimension,
                          const keel_place *place)
{
    *structure = (keel_structure){.arena = arena,
                                  .place = *place,
                                  .dimension = dimension,
                                  .static_case = KEEL_NONE,
                                  .buckling_case = KEEL_NONE,
                                  .frequency_preload = KEEL_NONE,
                                  .loss_factor = keel_fixed(0),
                                  .mass_damping = keel_fixed(0),
                                  .stiffness_damping = keel_fixed(0)};
    structure->mesh.first = KEEL_NEW(arena, size_t, 1);
}

void keel_structure_adopt(keel_structure *structure, const keel_mesh *mesh)
{
    structure->mesh = *mesh;
    structure->node_capacity = structure->cell_capacity = structure->corner_capacity = 0;
    structure->held = KEEL_NEW(structure->arena, unsigned char, mesh->node_count);
    structure->cell_sections = KEEL_NEW(structure->arena, size_t, mesh->cell_count);
    for (size_t cell = 0; structure->cell_sections && cell < mesh->cell_count; cell++)
        structure->cell_sections[cell] = KEEL_NONE;
}

static bool make_room_for_node(keel_structure *structure)
{
    keel_mesh *mesh = &structure->mesh;
    keel_arena *arena = structure->arena;
    size_t count = mesh->node_count, room = 2 * count + 1;
    bool failed = false;
    if (count < structure->node_capacity) return true;
    mesh->points = enlarged(arena, mesh->points, count, room, 3 * sizeof(double), &failed);
    mesh->node_labels = enlarged(arena, mesh->node_labels, count, room, sizeof(int64_t), &failed);
    structure->held = enlarged(arena, structure->held, count, room, 1, &failed);
    if (!failed) structure->node_capacity = room;
    return !failed;
}

size_t keel_structure_add_node(keel_structure *structure, int64_t label, const double position[3])
{
    keel_mesh *mesh = &structure->mesh;
    if (!make_room_for_node(structure)) return 0;
    memcpy(mesh->points + 3 * mesh->node_count, position, 3 * sizeof(double));
    mesh->node_labels[mesh->node_count] = label;
    return mesh->node_count++;
}

size_t keel_structure_add_auxiliary_node(keel_structure *structure, size_t host, unsigned held)
{
    double position[3];
    memcpy(position, structure->mesh.points + 3 * host, sizeof position);
    size_t node = keel_structure_add_node(structure, structure->mesh.node_labels[host], position);
    structure->held[node] = (unsigned char)held;
    structure->auxiliary_node_count++;
    return node;
}

static bool make_room_for_cell(keel_structure *structure, size_t node_count)
{
    keel_mesh *mesh = &structure->mesh;
    keel_arena *arena = structure->arena;
    size_t count = mesh->cell_count, room = 2 * count + 1;
    bool failed = false;
    if (!mesh->first) return false;
    if (count >= structure->cell_capacity) {
        mesh->types = enlarged(arena, mesh->types, count, room, sizeof *mesh->types, &failed);
        mesh->first = enlarged(arena, mesh->first, count + 1, room + 1, sizeof(size_t), &failed);
        mesh->cell_labels = enlarged(arena, mesh->cell_labels, count, room, sizeof(int64_t), &failed);
        structure->cell_sections =
            enlarged(arena, structure->cell_sections, count, room, sizeof(size_t), &failed);
        if (!failed) structure->cell_capacity = room;
    }
    size_t used = mesh->first[count];
    if (used + node_count > structure->corner_capacity) {
        mesh->nodes = enlarged(arena, mesh->nodes, used, 2 * used + node_count, sizeof(size_t), &failed);
        if (!failed) structure->corner_capacity = 2 * used + node_count;
    }
    return !failed;
}

size_t keel_structure_add_cell(keel_structure *structure, int64_t label, keel_cell_type type,
                               const size_t *nodes, size_t section)
{
    keel_mesh *mesh = &structure->mesh;
    const keel_cell_info *info = keel_cell(type);
    size_t cell = mesh->cell_count, node_count = (size_t)info->node_count;
    if (!make_room_for_cell(structure, node_count)) return 0;
    memcpy(mesh->nodes + mesh->first[cell], nodes, node_count * sizeof *nodes);
    mesh->first[cell + 1] = mesh->first[cell] + node_count;
    mesh->types[cell] = type;
    mesh->cell_labels[cell] = label;
    structure->cell_sections[cell] = section;
    if (info->dimension > mesh->dimension) mesh->dimension = info->dimension;
    return mesh->cell_count++;
}

size_t keel_structure_add_section(keel_structure *structure, const keel_section *section)
{
    size_t number = structure->section_count;
    structure->sections =
        appended(structure->arena, structure->sections, &structure->section_count, section, sizeof *section);
    return number;
}

size_t keel_structure_section_of_part(keel_structure *structure, size_t section, bool is_first, bool is_last,
                                      size_t *variants)
{
    keel_section part = structure->sections[section];
    if ((is_first || !part.released[0]) && (is_last || !part.released[1])) return section;
    if (!is_first) part.released[0] = 0;
    if (!is_last) part.released[1] = 0;
    size_t *variant = &variants[4 * section + is_first + 2 * (size_t)is_last];
    if (*variant == 0) *variant = keel_structure_add_section(structure, &part);
    return *variant;
}

size_t keel_structure_add_case(keel_structure *structure, const char *name)
{
    size_t number = structure->case_count;
    const char *copy = keel_strdup(structure->arena, name);
    structure->case_names =
        appended(structure->arena, structure->case_names, &structure->case_count, &copy, sizeof copy);
    return number;
}

size_t keel_structure_add_field(keel_structure *structure, const keel_structure_field *field)
{
    size_t number = structure->field_count;
    structure->fields =
        appended(structure->arena, structure->fields, &structure->field_count, field, sizeof *field);
    return number;
}

keel_quantity keel_structure_add_variation(keel_structure *structure, const char *name, keel_quantity mean,
                                           const double *factors)
{
    static const keel_quantity ONE = {.input = -1, .constant = 1};
    size_t count = structure->mesh.cell_count;
    double *mode = KEEL_NEW(structure->arena, double, count);
    for (size_t cell = 0; mode && cell < count; cell++) mode[cell] = factors[cell] - 1;
    if (structure->field_count > 0)
        name = keel_format(structure->arena, "%s_%zu", name, structure->field_count + 1);
    return keel_field_quantity(
        keel_structure_add_field(structure, &(keel_structure_field){.name = name,
                                                                    .spread_is_cov = true,
                                                                    .is_fixed = true,
                                                                    .fixed_count = count,
                                                                    .mean = mean,
                                                                    .spread = ONE,
                                                                    .term_count = 1,
                                                                    .normals = &ONE,
                                                                    .modes = mode}));
}

bool keel_structure_has_shells(const keel_structure *structure)
{
    for (size_t i = 0; i < structure->section_count; i++)
        if (keel_section_is_shell(&structure->sections[i])) return true;
    return false;
}

keel_status keel_nominal(keel_model_setup *setup, keel_quantity quantity, const keel_place *place,
                         double *out, keel_error *err)
{
    *out = quantity.constant;
    if (keel_varies(quantity)) KEEL_TRY(setup->nominal(setup, quantity, place, out, err));
    return isfinite(*out) ? KEEL_OK
                          : keel_fail_at(err, place, "this comes to %g; write a finite number", *out);
}

keel_status keel_structure_set_coordinate(keel_structure *structure, keel_model_setup *setup, size_t node,
                                          int axis, keel_quantity quantity, const keel_place *place,
                                          keel_error *err)
{
    KEEL_TRY(keel_arena_check(structure->arena, err));
    size_t coordinate = 3 * node + (size_t)axis;
    double nominal = 0;
    KEEL_TRY(keel_nominal(setup, quantity, place, &nominal, err));
    if (keel_varies(quantity))
        keel_structure_add_shift(structure, (keel_shift){coordinate, quantity.input, 1, nominal});
    structure->mesh.points[coordinate] = nominal;
    return KEEL_OK;
}

void keel_structure_add_shift(keel_structure *structure, keel_shift shift)
{
    structure->shifts =
        appended(structure->arena, structure->shifts, &structure->shift_count, &shift, sizeof shift);
}

void keel_structure_add_anchor(keel_structure *structure, const keel_anchor *anchor)
{
    structure->anchors =
        appended(structure->arena, structure->anchors, &structure->anchor_count, anchor, sizeof *anchor);
}

void keel_structure_add_tie(keel_structure *structure, const keel_tie_term *terms, size_t count,
                            const keel_place *place)
{
    keel_tie tie = {count, keel_copy(structure->arena, terms, count, sizeof *terms), *place};
    structure->ties = appended(structure->arena, structure->ties, &structure->tie_count, &tie, sizeof tie);
}

keel_load keel_load_of(keel_load_kind kind, size_t load_case, const keel_place *place)
{
    keel_load load = {
        .kind = kind, .load_case = load_case, .from = keel_fixed(0), .to = keel_fixed(1), .place = *place};
    for (int i = 0; i < KEEL_DIRECTIONS; i++) load.values[i] = keel_fixed(0);
    load.arm[0] = load.arm[1] = keel_fixed(0);
    if (keel_load_is_thermal(&load)) load.values[KEEL_THERMAL_FACTOR] = keel_fixed(1);
    return load;
}

double keel_load_profile(const keel_load *load, const double position[3])
{
    double factor = 1;
    if (load->profile) keel_program_differentiate(load->profile, position, 3, &factor, NULL);
    return factor;
}

void keel_structure_add_load(keel_structure *structure, const keel_load *load)
{
    structure->loads =
        appended(structure->arena, structure->loads, &structure->load_count, load, sizeof *load);
}

const keel_load *keel_structure_thermal_load(const keel_structure *structure, size_t load_case)
{
    for (size_t i = 0; i < structure->load_count; i++) {
        const keel_load *load = &structure->loads[i];
        if (keel_load_is_thermal(load) && (load_case == KEEL_NONE || load->load_case == load_case))
            return load;
    }
    return NULL;
}

size_t keel_structure_case(const keel_structure *structure, const char *name)
{
    for (size_t i = 0; i < structure->case_count; i++)
        if (!strcmp(structure->case_names[i], name)) return i;
    return KEEL_NONE;
}

void keel_structure_add_heat(keel_structure *structure, const keel_heat *heat)
{
    structure->heat = appended(structure->arena, structure->heat, &structure->heat_count, heat, sizeof *heat);
}

static keel_label label_of(const keel_structure *structure, bool is_cell, size_t index, const char *name)
{
    const char *kind = is_cell ? "element" : "node", *owner = NULL;
    for (size_t k = 0; !owner && k < structure->instance_count; k++)
        if (index < (is_cell ? structure->instances[k].cell_end : structure->instances[k].node_end))
            owner = structure->instances[k].name;
    keel_label label;
    if (name)
        snprintf(label.text, sizeof label.text, "%s %s", kind, name);
    else
        snprintf(label.text, sizeof label.text, "%s %.80s%s%" PRId64, kind, owner ? owner : "",
                 owner ? "." : "",
                 (is_cell ? structure->mesh.cell_labels : structure->mesh.node_labels)[index]);
    return label;
}

keel_label keel_structure_node_name(const keel_structure *structure, size_t node)
{
    const char *name = node < structure->named_node_count ? structure->node_names[node] : NULL;
    return label_of(structure, false, node, name);
}

keel_label keel_structure_cell_name(const keel_structure *structure, size_t cell)
{
    const char *name = cell < structure->named_cell_count ? structure->cell_names[cell] : NULL;
    return label_of(structure, true, cell, name);
}

bool keel_structure_is_nonlinear(const keel_structure *structure)
{
    for (size_t i = 0; i < structure->section_count; i++)
        if (keel_section_is_nonlinear(&structure->sections[i])) return true;
    return structure->is_large;
}

size_t keel_structure_step_before(const keel_structure *structure, size_t load_case)
{
    for (size_t i = 1; i < structure->sequence_count; i++)
        if (structure->sequence[i] == load_case) return structure->sequence[i - 1];
    return !structure->sequence && load_case > 0 && load_case < structure->step_count ? load_case - 1
                                                                                      : KEEL_NONE;
}

keel_material keel_material_blank(void)
{
    keel_material material = {.kind = KEEL_ISOTROPIC, .density = keel_fixed(0), .angle = keel_fixed(0)};
    for (int i = 0; i < KEEL_MATERIAL_CONSTANTS; i++) material.constants[i] = keel_fixed(0);
    for (int i = 0; i < 3; i++) material.expansion[i] = material.conductivity[i] = keel_fixed(0);
    material.plastic = (keel_plasticity){.yield_stress = keel_fixed(0),
                                         .compressive_strength = keel_fixed(0),
                                         .hardening = keel_fixed(0),
                                         .isotropic_share = keel_fixed(0),
                                         .ultimate_strain = keel_fixed(0)};
    return material;
}

keel_section keel_section_of(keel_section_kind kind, const keel_place *place)
{
    keel_section section = {.kind = kind,
                            .material = keel_material_blank(),
                            .acts = {KEEL_ALONG_LINE, KEEL_ALONG_LINE},
                            .place = *place};
    for (int i = 0; i < KEEL_SECTION_SIZES; i++) section.sizes[i] = keel_fixed(0);
    for (int i = 0; i < 2; i++) section.offset[i] = section.plastic_moduli[i] = keel_fixed(0);
    section.residual_stress = keel_fixed(0);
    section.hysteresis =
        (keel_hysteresis){.gap = keel_fixed(0), .power = keel_fixed(1), .beta = keel_fixed(0.5)};
    for (int i = 0; i < 3; i++) section.bedding[i] = keel_fixed(0);
    return section;
}

void keel_structure_detach(keel_structure *structure, keel_arena *arena)
{
    const keel_structure source = *structure;
    const keel_mesh *mesh = &source.mesh;
    structure->arena = arena;
    structure->node_capacity = structure->cell_capacity = structure->corner_capacity = 0;
    structure->mesh.types = keel_copy(arena, mesh->types, mesh->cell_count, sizeof *mesh->types);
    structure->mesh.first = keel_copy(arena, mesh->first, mesh->cell_count + 1, sizeof *mesh->first);
    structure->mesh.nodes = keel_copy(arena, mesh->nodes, mesh->first[mesh->cell_count], sizeof *mesh->nodes);
    structure->mesh.cell_labels =
        keel_copy(arena, mesh->cell_labels, mesh->cell_count, sizeof *mesh->cell_labels);
    structure->cell_sections =
        keel_copy(arena, source.cell_sections, mesh->cell_count, sizeof *source.cell_sections);
    structure->sections = NULL;
    structure->section_count = 0;
    for (size_t i = 0; i < source.section_count; i++)
        keel_structure_add_section(structure, &source.sections[i]);
}

void keel_structure_describe_fields(const keel_structure *structure, keel_value *out)
{
    for (size_t i = 0; i < structure->field_count; i++) {
        if (structure->fields[i].is_fixed) continue;
        char key[256];
        snprintf(key, sizeof key, "%s_terms", structure->fields[i].name);
        keel_set_integer(out, key, (int64_t)structure->fields[i].term_count);
        snprintf(key, sizeof key, "%s_captured_variance", structure->fields[i].name);
        keel_set_real(out, key, structure->fields[i].captured_variance);
    }
}
