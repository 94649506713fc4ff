/* The conditions of heat conduction, and the temperatures that they give to the structure. */
#include <string.h>

#include "mechanics/input/reader.h"
#include "mechanics/material/expansion.h"

/* The free ends of lines among some nodes. */
static keel_status find_line_ends(keel_reader *r, keel_group *members)
{
    const keel_structure *structure = r->structure;
    const keel_mesh *mesh = &structure->mesh;
    keel_adjacency around;
    keel_buffer ends = {.arena = r->arena};
    KEEL_TRY(keel_mesh_adjacency(r->scratch, mesh, &around, r->err));
    for (size_t i = 0; i < members->node_count; i++) {
        size_t node = members->nodes[i], count = 0;
        keel_face end = {0};
        for (size_t at = around.first[node]; at < around.first[node + 1]; at++) {
            size_t cell = around.cells[at], section = structure->cell_sections[cell];
            if (section == KEEL_NONE || keel_is_zero(structure->sections[section].material.conductivity[0]))
                continue;
            const size_t *nodes = mesh->nodes + mesh->first[cell];
            bool is_end =
                keel_cell(mesh->types[cell])->dimension == 1 && (nodes[0] == node || nodes[1] == node);
            end = (keel_face){.cell = cell, .side = nodes[0] != node};
            count += is_end ? 1 : 2;
        }
        if (count == 1) keel_buffer_append(&ends, &end, sizeof end);
    }
    members->faces = ends.data;
    members->face_count = ends.size / sizeof(keel_face);
    return keel_arena_check(r->arena, r->err);
}

/* Sheets have a surface of their own, and lines have one if they are given a perimeter. */
static keel_status check_surfaces(keel_reader *r, const keel_value *given, const keel_heat *heat)
{
    const keel_structure *structure = r->structure;
    for (size_t i = 0; i < heat->count; i++) {
        size_t number = structure->cell_sections[heat->targets[i]];
        if (number == KEEL_NONE) continue;
        const keel_section *section = &structure->sections[number];
        if (keel_section_is_member(section) && !heat->has_perimeter)
            return keel_fail_at(r->err, &given->key_place,
                                "along members '%s' needs their 'perimeter'; add it, or pick an end node",
                                given->key);
        bool is_sheet = keel_section_bends(section) || keel_section_is_shell(section) ||
                        section->kind == KEEL_PLANE_STRESS;
        if (keel_section_is_continuum(section) && (!is_sheet || heat->has_perimeter))
            return keel_fail_at(r->err, &given->key_place,
                                is_sheet ? "'%s' with a 'perimeter' acts on members; pick them alone"
                                         : "'%s' acts on a boundary, and this picks whole elements; name a "
                                           "group of edges or faces",
                                given->key);
    }
    return KEEL_OK;
}

static keel_status place_on_surface(keel_reader *r, const keel_value *given, keel_group members,
                                    keel_heat *heat)
{
    if (!heat->has_perimeter) KEEL_TRY(keel_reader_complete_faces(r, &members));
    if (!heat->has_perimeter && members.face_count == 0 && members.cell_count == 0)
        KEEL_TRY(find_line_ends(r, &members));
    if (members.face_count > 0 && !heat->has_perimeter) {
        heat->faces = members.faces;
        heat->count = members.face_count;
        return KEEL_OK;
    }
    KEEL_TRY(keel_reader_complete_cells(r, &members));
    heat->targets = members.cells;
    heat->count = members.cell_count;
    return check_surfaces(r, given, heat);
}

static keel_status place_condition(keel_reader *r, const keel_value *entry, const keel_value *given,
                                   keel_heat *heat)
{
    keel_selection where;
    if (heat->kind != KEEL_HEAT_SOURCE && !keel_reader_selects(entry))
        return keel_fail_at(r->err, &entry->place,
                            "say where this acts, with 'node', 'nodes', 'member', 'group', 'at' or 'where'");
    KEEL_TRY(keel_reader_select(r, entry, false, &where));
    KEEL_TRY(keel_reader_profile(r, entry, &where.members, &heat->profile));
    heat->targets = where.members.nodes;
    heat->count = where.members.node_count;
    heat->is_along_cells = !where.is_listed;
    if (heat->kind == KEEL_HEAT_POWER && (heat->profile || (!where.is_listed && heat->count > 1)))
        return keel_fail_at(
            r->err, &given->key_place,
            "'power' enters at each of some listed nodes; to spread it write a 'flux' or a 'source'");
    if (heat->kind == KEEL_HEAT_SOURCE) {
        KEEL_TRY(keel_reader_complete_cells(r, &where.members));
        heat->targets = where.members.cells;
        heat->count = where.members.cell_count;
    } else if (heat->kind > KEEL_HEAT_SOURCE) {
        KEEL_TRY(place_on_surface(r, given, where.members, heat));
    }
    if (heat->count > 0) return KEEL_OK;
    return keel_fail_at(r->err, &given->key_place, "'%s' acts on %s, and this picks none", given->key,
                        heat->kind == KEEL_HEAT_SOURCE ? "elements"
                                                       : "edges, faces, sheets or the ends of lines");
}

static keel_status check_companions(keel_reader *r, const keel_value *entry)
{
    const keel_value *ambient = keel_get(entry, "ambient"), *perimeter = keel_get(entry, "perimeter");
    bool exchanges = keel_get(entry, "convection") || keel_get(entry, "emissivity");
    if (exchanges && !ambient)
        return keel_fail_at(r->err, &entry->place, "add 'ambient', the temperature of the surroundings");
    if (ambient && !exchanges)
        return keel_fail_at(r->err, &ambient->key_place,
                            "'ambient' goes with 'convection' or 'emissivity' only; remove it");
    if (perimeter && !exchanges && !keel_get(entry, "flux"))
        return keel_fail_at(r->err, &perimeter->key_place,
                            "'perimeter' goes with 'flux', 'convection' or 'emissivity' only; remove it");
    return KEEL_OK;
}

keel_status keel_reader_condition(keel_reader *r, const keel_value *entry, const char *keys,
                                  keel_condition_sink sink)
{
    char key[16];
    bool is_read = false;
    KEEL_TRY(check_companions(r, entry));
    for (int kind = 0; keel_choice_at(keys, kind, key, sizeof key); kind++) {
        const keel_value *given = keel_get(entry, key);
        if (!given) continue;
        keel_heat heat = {.kind = (keel_heat_kind)kind,
                          .value = keel_fixed(1),
                          .ambient = keel_fixed(0),
                          .has_perimeter = kind > KEEL_HEAT_SOURCE && keel_get(entry, "perimeter"),
                          .place = entry->place};
        if (heat.has_perimeter)
            KEEL_TRY(keel_bind(r->setup, keel_get(entry, "perimeter"), &heat.perimeter, r->err));
        KEEL_TRY(place_condition(r, entry, given, &heat));
        KEEL_TRY(sink.add(r, entry, given, &heat, sink.context));
        is_read = true;
    }
    if (is_read) return keel_arena_check(r->arena, r->err);
    keel_choice_at(keys, 0, key, sizeof key);
    return keel_fail_at(r->err, &entry->place,
                        "this condition has no size; add '%s', 'flux', 'convection' or 'emissivity'", key);
}

static keel_status add_to_cases(keel_reader *r, const keel_value *entry, const keel_value *given,
                                keel_heat *heat, void *context)
{
    (void)context;
    const keel_value *names = keel_get(entry, "case");
    KEEL_TRY(heat->kind < KEEL_HEAT_SOURCE ? keel_bind(r->setup, given, &heat->value, r->err)
                                           : keel_reader_property(r, given, &heat->value));
    if (keel_heat_has_ambient(heat))
        KEEL_TRY(keel_reader_property(r, keel_get(entry, "ambient"), &heat->ambient));
    if (heat->kind == KEEL_HEAT_RADIATION && !keel_varies(heat->value) && heat->value.constant > 1)
        return keel_fail_at(r->err, &given->place, "'emissivity' is %g; write a number from 0 to 1",
                            heat->value.constant);
    heat->load_case = r->structure->static_case;
    if (keel_item_count(names) == 0) keel_structure_add_heat(r->structure, heat);
    for (size_t i = 0; i < keel_item_count(names); i++) {
        KEEL_TRY(keel_reader_case(r, keel_item(names, i), &heat->load_case));
        keel_structure_add_heat(r->structure, heat);
    }
    return KEEL_OK;
}

keel_status keel_reader_radiation(keel_reader *r, const keel_place *place)
{
    keel_structure *structure = r->structure;
    const keel_value *zero = keel_get(r->options, "absolute_zero"),
                     *constant = keel_get(r->options, "stefan_boltzmann");
    if (structure->stefan_boltzmann == 0 && !(zero && constant))
        return keel_fail_at(
            r->err, place,
            "radiation depends on the units; for watts, metres and degrees Celsius give the model "
            "'stefan_boltzmann: 5.670374e-8' and 'absolute_zero: -273.15'");
    if (zero) structure->absolute_zero = zero->real;
    if (constant) structure->stefan_boltzmann = constant->real;
    return KEEL_OK;
}

/* The reference is taken once from each cell that the study's own entries, from these on, give a temperature.
 */
static keel_status complete_case(keel_reader *r, size_t load_case, size_t first_load, size_t first_heat,
                                 bool *is_heated)
{
    keel_structure *structure = r->structure;
    const keel_value *reference = keel_get(r->options, "reference_temperature");
    size_t cell_count = structure->mesh.cell_count;
    bool expands = false, conducts = false;
    for (size_t i = 0; i < structure->section_count; i++)
        expands |= keel_section_expands(&structure->sections[i]);
    for (size_t i = first_heat; expands && !conducts && i < structure->heat_count; i++) {
        conducts = structure->heat[i].load_case == load_case;
        if (conducts && !reference)
            return keel_fail_at(r->err, &structure->heat[i].place,
                                "the temperatures strain the structure; give the model a "
                                "'reference_temperature', at which it has no stress");
    }
    memset(is_heated, conducts, cell_count * sizeof *is_heated);
    for (size_t k = first_load; k < structure->load_count; k++) {
        const keel_load *load = &structure->loads[k];
        if (load->load_case != load_case || load->kind != KEEL_LOAD_TEMPERATURE || !load->is_absolute)
            continue;
        for (size_t i = 0; i < load->count; i++) is_heated[load->targets[i]] = true;
    }
    keel_load load =
        keel_load_of(KEEL_LOAD_CONDUCTED, load_case, reference ? &reference->place : &structure->place);
    load.source_case = load_case;
    bool is_loaded = false;
    for (size_t k = 0; k < first_load; k++)
        is_loaded |=
            structure->loads[k].kind == KEEL_LOAD_CONDUCTED && structure->loads[k].load_case == load_case;
    if (is_loaded && conducts) return KEEL_OK; /* a deck's own step has done all this */
    if (conducts) keel_structure_add_load(structure, &load);
    if (!reference) return KEEL_OK;
    keel_buffer cells = {.arena = r->arena};
    for (size_t cell = 0; cell < cell_count; cell++)
        if (is_heated[cell]) keel_buffer_append(&cells, &cell, sizeof cell);
    load.kind = KEEL_LOAD_TEMPERATURE;
    load.targets = cells.data;
    load.count = cells.size / sizeof(size_t);
    load.values[KEEL_THERMAL_FACTOR] = keel_fixed(-1);
    KEEL_TRY(keel_bind(r->setup, reference, &load.values[0], r->err));
    if (load.count > 0) keel_structure_add_load(structure, &load);
    return keel_arena_check(r->arena, r->err);
}

keel_status keel_reader_heat(keel_reader *r, size_t first_load)
{
    keel_structure *structure = r->structure;
    const keel_value *entries = keel_get(r->options, "heat");
    size_t first_heat = structure->heat_count;
    for (size_t i = 0; first_heat + keel_count(entries) == 0 && i < structure->section_count; i++)
        if (structure->sections[i].material.only_conducts)
            return keel_fail_at(
                r->err, &structure->sections[i].place,
                "this material only conducts, and the model has no 'heat'; add that, or 'young'");
    for (size_t i = 0; i < keel_count(entries); i++)
        KEEL_TRY(keel_reader_condition(r, entries->items[i],
                                       "temperature|power|source|flux|convection|emissivity",
                                       (keel_condition_sink){.add = add_to_cases}));
    for (size_t i = 0; i < structure->heat_count; i++)
        if (structure->heat[i].kind == KEEL_HEAT_RADIATION)
            KEEL_TRY(keel_reader_radiation(r, &structure->heat[i].place));
    if (!entries && !keel_get(r->options, "reference_temperature")) return KEEL_OK;
    bool *is_heated = KEEL_NEW(r->scratch, bool, structure->mesh.cell_count);
    KEEL_TRY(keel_arena_check(r->scratch, r->err));
    for (size_t i = 0; i < structure->case_count; i++)
        KEEL_TRY(complete_case(r, i, first_load, first_heat, is_heated));
    return KEEL_OK;
}
