#include "mechanics/element/types.h"

extern const keel_element_type keel_truss_element, keel_frame_element;
extern const keel_element_type keel_spring_element, keel_damper_element, keel_mass_element, keel_arm_element;
extern const keel_element_type keel_plane_stress_element, keel_plane_strain_element, keel_solid_element;
extern const keel_element_type keel_ring_element, keel_conductor_element;
extern const keel_element_type keel_plate_element, keel_shell_element;

const keel_element_type *keel_element_type_of(const keel_section *section)
{
    static const keel_element_type *const TYPES[KEEL_SECTION_KINDS] = {
        [KEEL_TRUSS] = &keel_truss_element,
        [KEEL_FRAME] = &keel_frame_element,
        [KEEL_SPRING] = &keel_spring_element,
        [KEEL_DAMPER] = &keel_damper_element,
        [KEEL_MASS] = &keel_mass_element,
        [KEEL_PLANE_STRESS] = &keel_plane_stress_element,
        [KEEL_PLANE_STRAIN] = &keel_plane_strain_element,
        [KEEL_THIN_PLATE] = &keel_plate_element,
        [KEEL_SHELL] = &keel_shell_element,
        [KEEL_MEMBRANE] = &keel_shell_element,
        [KEEL_AXISYMMETRIC] = &keel_ring_element,
        [KEEL_CONDUCTOR] = &keel_conductor_element,
        [KEEL_RING_CONDUCTOR] = &keel_conductor_element,
        [KEEL_SOLID_BODY] = &keel_solid_element,
    };
    return keel_section_is_arm(section) ? &keel_arm_element : TYPES[section->kind];
}

bool keel_section_rigidity(const keel_section *section, int dimension, const double *point,
                           keel_rigidity *out)
{
    static const keel_rigidity NOTHING;
    *out = NOTHING;
    return keel_element_type_of(section)->rigidity(section, dimension, point, out);
}

int keel_section_terms(const keel_section *section, keel_rigidity_term terms[KEEL_MAX_RIGIDITY_TERMS])
{
    const keel_element_type *type = keel_element_type_of(section);
    return type->terms ? type->terms(section, terms) : 0;
}

unsigned char *keel_structure_directions(keel_arena *arena, const keel_structure *structure)
{
    const keel_mesh *mesh = &structure->mesh;
    unsigned char *directions = KEEL_NEW(arena, unsigned char, mesh->node_count);
    for (size_t cell = 0; directions && cell < mesh->cell_count; cell++) {
        if (structure->cell_sections[cell] == KEEL_NONE) continue;
        const keel_section *section = &structure->sections[structure->cell_sections[cell]];
        const keel_element_type *type = keel_element_type_of(section);
        for (size_t at = mesh->first[cell]; type != &keel_mass_element && at < mesh->first[cell + 1]; at++)
            directions[mesh->nodes[at]] |=
                (unsigned char)type->directions(section, structure->dimension, (int)(at - mesh->first[cell]));
        for (size_t end = 0; end < 2; end++)
            if (section->warps[end]) directions[structure->warping_nodes[2 * cell + end]] = 1 << KEEL_RX;
    }
    return directions;
}
