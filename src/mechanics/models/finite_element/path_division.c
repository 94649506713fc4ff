/* An element is exact to the second order between its ends, but a path sees only the nodes: a member that
 * could buckle or form a mechanism between them needs one more. The cuts follow from the strength of the
 * nominal section, with no solve, so that the outputs stay smooth. */
#include "mechanics/models/finite_element/path_division.h"

#include <math.h>

#include "mechanics/material/profile.h"
#include "mechanics/operator/span_loads.h"
#include "numeric/dense.h"

/* Nothing bounds the turn of an elastic member. With these a cantilever bends to a right angle within 0.1 %,
 * and a beam in space tips within 1 % of its critical moment. */
enum { ELASTIC_PARTS = 8, SPATIAL_PARTS = 12, MOST_PARTS = 24 };
/* The most N L^2 / EI of a part, which leaves a factor of 2 to a pinned part's Euler load; and the most
 * M L / sqrt(EI GJ). */
static const double MOST_LOAD = 5, MOST_TIPPING = 0.26;

/* False if a number of the section has no nominal value, because another model gives it. */
static bool move_to_nominal(keel_body *body, keel_model_setup *setup, size_t section)
{
    const keel_section_state *state = &body->sections[section];
    for (size_t i = 0; i < state->number_count; i++) {
        keel_quantity own = state->numbers[i].quantity,
                      mean = own.input < 0 ? body->structure->fields[keel_field_of(own.input)].mean : own;
        keel_error ignored;
        if (keel_nominal(setup, mean, &body->structure->place, &body->point[own.input], &ignored) != KEEL_OK)
            return false;
    }
    return true;
}

/* The parts that a length of 1 needs; NaN if its strength is not known. */
static double parts_per_length(keel_body *body, keel_model_setup *setup, size_t number)
{
    static const double CRACKED = 4; /* gross over cracked rigidity */
    const keel_section *section = &body->structure->sections[number];
    const keel_plasticity *plastic = &section->material.plastic;
    keel_cross_section profile;
    int dimension = body->structure->dimension;
    if (!keel_section_is_nonlinear(section) || !move_to_nominal(body, setup, number) ||
        !keel_section_profile(section, dimension, body->point, &profile))
        return NAN;
    const double *at = profile.at, young = keel_number(section->material.constants[0], body->point);
    double strain = (keel_number(plastic->yield_stress, body->point) +
                     CRACKED * keel_number(plastic->compressive_strength, body->point)) /
                    young;
    double weak = dimension == 2
                      ? at[KEEL_INERTIA_Z]
                      : fmin(at[KEEL_INERTIA_Y], at[KEEL_INERTIA_Z]) - fabs(at[KEEL_INERTIA_YZ]) / 2;
    double parts = sqrt(strain * at[KEEL_AREA] / weak / MOST_LOAD),
           strong = fmax(at[KEEL_INERTIA_Y], at[KEEL_INERTIA_Z]);
    if (dimension == 2 || section->kind != KEEL_FRAME) return parts;
    /* No plastic moment is above the yield stress times the root of A I; G is about 0.4 E. */
    return fmax(parts, strain * sqrt(at[KEEL_AREA] * (strong - weak) / (0.4 * weak * at[KEEL_TORSION])) /
                           MOST_TIPPING);
}

static int parts_of(const keel_body *body, size_t cell, double per_length)
{
    const keel_structure *structure = body->structure;
    const keel_section *section = &structure->sections[structure->cell_sections[cell]];
    if (structure->is_on_line || section->hysteresis.sense != 0 ||
        (section->kind == KEEL_TRUSS && !structure->is_large))
        return 1;
    int least = 1,
        usual = structure->dimension == 3 && section->kind == KEEL_FRAME ? SPATIAL_PARTS : ELASTIC_PARTS;
    for (size_t c = 0; keel_section_is_nonlinear(section) && c < structure->case_count; c++)
        if (keel_spans_are_loaded(body, cell, c)) least = 2;
    if (!structure->is_large) return least;
    double points[6];
    keel_mesh_cell_points(&structure->mesh, structure->mesh.points, cell, points);
    double length = hypot(hypot(points[3] - points[0], points[4] - points[1]), points[5] - points[2]);
    /* A member that was given in many parts needs no more of its own. */
    if (isnan(per_length))
        return (int)fmax(least, fmin(usual, ceil(4 * usual * length / body->extent - 1e-6)));
    /* A strut that has buckled has a hinge at its middle. */
    if (section->kind == KEEL_TRUSS ||
        (keel_section_is_hinged(section, 0) && keel_section_is_hinged(section, 1)))
        least = 2;
    return (int)fmax(
        least, fmin(ceil(per_length * length), fmin(MOST_PARTS, ceil(4 * usual * length / body->extent))));
}

/* In a time history, a member with mass of its own vibrates between its ends. A beam as long as the structure
 * gets its fourth mode within 0.1 %, or if it yields its second; a bar, whose waves are straight in each
 * part, its third. */
static int vibrating_parts(const keel_body *body, size_t cell)
{
    const keel_structure *structure = body->structure;
    const keel_section *section = &structure->sections[structure->cell_sections[cell]];
    if (!structure->history || !keel_section_has_mass(section) || section->hysteresis.sense != 0 ||
        (section->kind == KEEL_TRUSS && !structure->is_on_line))
        return 1;
    double points[6], across = structure->is_on_line ? 64 : (keel_structure_is_nonlinear(structure) ? 8 : 16);
    keel_mesh_cell_points(&structure->mesh, structure->mesh.points, cell, points);
    return (int)ceil(across * keel_distance(3, points, points + 3) / body->extent - 1e-6);
}

void keel_path_cuts(keel_body *body, keel_model_setup *setup, keel_cut *cuts)
{
    const keel_structure *structure = body->structure;
    for (size_t section = 0; section < structure->section_count; section++) {
        if (!keel_section_is_member(&structure->sections[section])) continue;
        double per_length = parts_per_length(body, setup, section);
        for (size_t at = body->section_cells.starts[section]; at < body->section_cells.starts[section + 1];
             at++) {
            size_t cell = body->section_cells.items[at];
            if (keel_structure_may_cut(structure, cell))
                cuts[cell].count = (int)fmax(parts_of(body, cell, per_length), vibrating_parts(body, cell));
        }
    }
}
