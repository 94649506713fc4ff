/* Truss bars and frame members, as types of element. */
#include "mechanics/element/element.h"

static unsigned truss_directions(const keel_section *section, int dimension, int node)
{
    (void)section, (void)node;
    return keel_translations(dimension);
}

static unsigned frame_directions(const keel_section *section, int dimension, int node)
{
    bool is_hinged = keel_section_is_hinged(section, node > 0);
    if (dimension == 3) return section->is_bar && is_hinged ? KEEL_IN_SPACE : KEEL_EVERY_WAY;
    return is_hinged ? KEEL_IN_PLANE : KEEL_IN_PLANE | 1 << KEEL_RZ;
}

static void numbers(const keel_section *section, keel_buffer *out)
{
    keel_material_numbers(&section->material, out);
    keel_profile_numbers(section, out);
}

static int terms(const keel_section *section, keel_rigidity_term out[KEEL_MAX_RIGIDITY_TERMS])
{
    return keel_unit_terms(section->kind == KEEL_FRAME ? KEEL_GJ + 1 : 1, out);
}

static void place(keel_element *element)
{
    keel_member_place(&element->member, element->section, &element->rigidity, element->points);
}

static const char *fault(const keel_element *element)
{
    keel_member member;
    if (element->node_count != 2) return "is no 2-node line, as a truss or frame needs";
    if (keel_member_place(&member, element->section, NULL, element->points)) return NULL;
    return member.length > 0 ? "lies along its own 'up' direction; give another"
                             : "has no length: its two nodes are at one place";
}

static double length(const keel_element *element)
{
    return element->member.length;
}

/* From the twelve motions of a member in space to those that the element has. */
static void pick(const keel_element *element, const double *whole, double *matrix)
{
    for (int i = 0; i < element->size; i++)
        for (int j = 0; j < element->size; j++)
            *matrix++ = whole[KEEL_MEMBER_MOTIONS * element->slots[i] + element->slots[j]];
}

static void stiffness(const keel_element *element, const double *motions, double *matrix)
{
    (void)motions;
    double whole[KEEL_MEMBER_MOTIONS * KEEL_MEMBER_MOTIONS];
    keel_member_stiffness(&element->member, whole);
    pick(element, whole, matrix);
}

static void mass(const keel_element *element, const double *motions, double *matrix)
{
    (void)motions;
    double whole[KEEL_MEMBER_MOTIONS * KEEL_MEMBER_MOTIONS];
    keel_member_mass(&element->member, whole);
    pick(element, whole, matrix);
}

static void geometric_stiffness(const keel_element *element, const double *motions, double *matrix)
{
    double whole[KEEL_MEMBER_MOTIONS * KEEL_MEMBER_MOTIONS], ends[KEEL_MEMBER_MOTIONS] = {0};
    for (int i = 0; i < element->size; i++) ends[element->slots[i]] = motions[i];
    keel_member_geometric_stiffness(&element->member, ends, keel_element_twists(element), whole);
    pick(element, whole, matrix);
}

static void span_load(const keel_element *element, const keel_element_load *load, double *forces)
{
    double ends[KEEL_MEMBER_MOTIONS];
    keel_member_loads(&element->member, &load->span, ends);
    for (int i = 0; i < element->size; i++) forces[i] = ends[element->slots[i]];
}

#define MEMBER_OPERATIONS                                                                                    \
    .numbers = numbers, .rigidity = keel_member_rigidity, .terms = terms, .place = place, .fault = fault,    \
    .measure = length,                                                                                       \
    .matrices = {[KEEL_STIFFNESS] = stiffness,                                                               \
                 [KEEL_MASS_MATRIX] = mass,                                                                  \
                 [KEEL_GEOMETRIC_STIFFNESS] = geometric_stiffness},                                          \
    .load = span_load

const keel_element_type keel_truss_element = {.directions = truss_directions, MEMBER_OPERATIONS};
const keel_element_type keel_frame_element = {.directions = frame_directions, MEMBER_OPERATIONS};
