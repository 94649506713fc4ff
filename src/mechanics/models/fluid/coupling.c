/* The coupling matrix L, kept as the integration points of the wet surface. */
#include <string.h>

#include "mechanics/mesh/vector.h"
#include "mechanics/models/fluid/fluid.h"

/* Exact for a cubic deflection under a quadratic pressure. */
enum { COUPLING_DEGREE = 5, PLATE_UNKNOWNS = 5 };

static size_t entry_count(const keel_coupling *coupling)
{
    return coupling->entries.size / sizeof(keel_wet_entry);
}

static void add_entry(keel_coupling *coupling, size_t index, double value)
{
    if (value != 0)
        keel_buffer_append(&coupling->entries, &(keel_wet_entry){index, value}, sizeof(keel_wet_entry));
}

static void add_translation(keel_coupling *coupling, size_t node, double share, const double normal[3])
{
    for (size_t axis = 0; axis < 3; axis++)
        add_entry(coupling, KEEL_DIRECTIONS * node + axis, share * normal[axis]);
}

static void add_plate_motions(keel_coupling *coupling, keel_body *body, const keel_contact *contact,
                              const double normal[3])
{
    const keel_wet_patch *patch = contact->patch;
    keel_element plate;
    keel_element_outline(body, patch->cell, &plate);
    memcpy(plate.points, patch->points, 3 * (size_t)plate.node_count * sizeof *plate.points);
    double matrix[PLATE_UNKNOWNS * KEEL_ELEMENT_MAX_UNKNOWNS];
    plate.type->motion(&plate, contact->natural, matrix);
    const double *deflection = &matrix[KEEL_Z * plate.size];
    for (int i = 0; i < plate.size; i++)
        add_entry(coupling, KEEL_DIRECTIONS * patch->nodes[i / PLATE_UNKNOWNS] + i % PLATE_UNKNOWNS,
                  deflection[i] * normal[KEEL_Z]);
}

/* The deflection of a member in a plane is its chord, plus a cubic for each end that turns away from the
 * chord. A hinged end turns by minus half of what the other one does. */
static void add_member_motions(keel_coupling *coupling, const keel_section *section,
                               const keel_contact *contact, const double normal[3])
{
    const keel_wet_patch *patch = contact->patch;
    double along[3];
    keel_subtract3(&patch->points[3], patch->points, along);
    double length = keel_length3(along);
    double across[3] = {-along[1] / length, along[0] / length, 0};
    double end = (1 + contact->natural[0]) / 2;
    double cubics[2] = {end * (1 - end) * (1 - end), -end * end * (1 - end)};
    double turns[2] = {0};
    for (int i = 0; section->kind == KEEL_FRAME && i < 2; i++)
        if (!keel_section_is_hinged(section, i))
            turns[i] = (cubics[i] - (keel_section_is_hinged(section, 1 - i) ? cubics[1 - i] / 2 : 0)) *
                       keel_dot3(across, normal);
    for (int i = 0; i < 2; i++) {
        add_translation(coupling, patch->nodes[i], i == 0 ? 1 - end : end, normal);
        add_translation(coupling, patch->nodes[i], (i == 0 ? 1 : -1) * (turns[0] + turns[1]), across);
        add_entry(coupling, KEEL_DIRECTIONS * patch->nodes[i] + KEEL_RZ, turns[i] * length);
    }
}

static void add_motions(keel_coupling *coupling, keel_body *body, const keel_contact *contact,
                        const double normal[3])
{
    const keel_wet_patch *patch = contact->patch;
    if (patch->is_thin && patch->type == KEEL_CELL_LINE2) {
        add_member_motions(coupling, &body->structure->sections[body->structure->cell_sections[patch->cell]],
                           contact, normal);
    } else if (patch->is_thin && patch->type != KEEL_CELL_POINT) {
        add_plate_motions(coupling, body, contact, normal);
    } else {
        double values[KEEL_SIDE_MAX_NODES];
        keel_cell_shape(patch->type, contact->natural, values, NULL);
        for (int i = 0; i < keel_cell(patch->type)->node_count; i++)
            add_translation(coupling, patch->nodes[i], values[i], normal);
    }
}

static bool add_point(const keel_fluid *fluid, const keel_wet_face *face, const double natural[3],
                      double weight, keel_coupling *coupling)
{
    keel_contact contact = keel_fluid_contact(face, natural);
    if (!contact.patch) return false;
    contact.patch->is_wet = true;
    if (coupling->first_cell == KEEL_NONE) coupling->first_cell = contact.patch->cell;
    double normal[3];
    for (int axis = 0; axis < 3; axis++) normal[axis] = weight * contact.normal[axis];
    coupling->area += keel_length3(normal);
    keel_wet_point point = {entry_count(coupling)};
    add_motions(coupling, fluid->body, &contact, normal);
    point.first_pressure = entry_count(coupling);
    point.motion_count = point.first_pressure - point.first_motion;
    for (int i = 0; i < keel_cell(face->shape.type)->node_count; i++) {
        int unknown = fluid->unknown_of[face->shape.nodes[i]];
        if (unknown >= 0) add_entry(coupling, (size_t)unknown, contact.values[i]);
    }
    point.pressure_count = entry_count(coupling) - point.first_pressure;
    keel_buffer_append(&coupling->points, &point, sizeof point);
    return true;
}

keel_status keel_coupling_create(const keel_fluid *fluid, keel_coupling *out, keel_error *err)
{
    keel_arena *arena = keel_arena_child(fluid->arena);
    *out = (keel_coupling){arena, {arena}, {arena}, 0, KEEL_NONE, KEEL_NEW(arena, bool, fluid->face_count)};
    KEEL_TRY(keel_arena_check(arena, err));
    keel_wet_face face = {.near = {arena}};
    for (size_t k = 0; k < fluid->face_count && fluid->patch_count > 0; k++) {
        keel_fluid_open_face(fluid, fluid->faces[k], &face);
        if (face.near.size == 0) continue;
        keel_rule rule;
        keel_cell_rule(face.shape.type, COUPLING_DEGREE, &rule);
        for (int i = 0; i < rule.count; i++)
            out->is_wet[k] |= add_point(fluid, &face, rule.natural[i], rule.weight[i], out);
    }
    return keel_arena_check(arena, err);
}

static void transfer(const keel_wet_entry *from, size_t from_count, const double *in,
                     const keel_wet_entry *to, size_t to_count, double factor, double *out)
{
    double sum = 0;
    for (size_t i = 0; i < from_count; i++) sum += from[i].value * in[from[i].index];
    for (size_t i = 0; sum != 0 && i < to_count; i++) out[to[i].index] += factor * sum * to[i].value;
}

void keel_coupling_displace(const keel_coupling *coupling, double factor, const double *motions,
                            double *volumes)
{
    const keel_wet_entry *entries = coupling->entries.data;
    const keel_wet_point *points = coupling->points.data;
    for (size_t i = 0; i < coupling->points.size / sizeof *points; i++)
        transfer(&entries[points[i].first_motion], points[i].motion_count, motions,
                 &entries[points[i].first_pressure], points[i].pressure_count, factor, volumes);
}

void keel_coupling_press(const keel_coupling *coupling, double factor, const double *pressures,
                         double *forces)
{
    const keel_wet_entry *entries = coupling->entries.data;
    const keel_wet_point *points = coupling->points.data;
    for (size_t i = 0; i < coupling->points.size / sizeof *points; i++)
        transfer(&entries[points[i].first_pressure], points[i].pressure_count, pressures,
                 &entries[points[i].first_motion], points[i].motion_count, factor, forces);
}
