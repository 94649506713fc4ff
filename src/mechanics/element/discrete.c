/* Springs, dampers and point masses. */
#include <string.h>

#include "mechanics/element/element.h"
#include "mechanics/element/link_response.h"
#include "mechanics/mesh/vector.h"

static unsigned link_directions(const keel_section *section, int dimension, int node)
{
    return section->acts[node] == KEEL_ALONG_LINE ? keel_translations(dimension) : 1U << section->acts[node];
}

static void place_link(keel_element *element)
{
    if (element->node_count == 2 && keel_section_has_axis(element->section))
        keel_member_place(&element->member, element->section, &element->rigidity, element->points);
}

static const char *link_fault(const keel_element *element)
{
    if (!keel_section_has_axis(element->section)) return NULL;
    if (element->node_count == 1) return "has one node, and so needs a direction";
    return element->member.length > 0 ? NULL : "has its two nodes at one place, and so needs a direction";
}

static void link_matrix(const keel_element *element, double rate, double *matrix)
{
    double stretching[KEEL_MEMBER_MOTIONS];
    keel_element_stretching(element, stretching);
    for (int i = 0; i < element->size; i++)
        for (int j = 0; j < element->size; j++) *matrix++ = rate * (stretching[i] * stretching[j]);
}

static void spring_numbers(const keel_section *section, keel_buffer *out)
{
    keel_section_number_add(out, section->sizes[0], KEEL_RANGE_NOT_NEGATIVE, "the stiffness", true);
    keel_plasticity_numbers(&section->material, out);
    keel_section_number_add(out, section->hysteresis.gap, KEEL_RANGE_NOT_NEGATIVE, "the gap", false);
    keel_section_number_add(out, section->hysteresis.power, KEEL_RANGE_POSITIVE,
                            "the power of the hysteresis", false);
    keel_section_number_add(out, section->hysteresis.beta, KEEL_RANGE_POSITIVE, "the beta of the hysteresis",
                            false);
}

static bool spring_rigidity(const keel_section *section, int dimension, const double *point,
                            keel_rigidity *out)
{
    (void)dimension;
    out->at[KEEL_EA] = keel_number(section->sizes[0], point);
    return true;
}

static int spring_terms(const keel_section *section, keel_rigidity_term terms[KEEL_MAX_RIGIDITY_TERMS])
{
    (void)section;
    return keel_unit_terms(1, terms);
}

static void spring_stiffness(const keel_element *element, const double *motions, double *matrix)
{
    (void)motions;
    link_matrix(element, element->rigidity.at[KEEL_EA], matrix);
}

static void undamped_stiffness(const keel_element *element, const double *motions, double *matrix)
{
    (void)motions;
    link_matrix(element, element->section->is_undamped ? element->rigidity.at[KEEL_EA] : 0, matrix);
}

const keel_element_type keel_spring_element = {
    .directions = link_directions,
    .numbers = spring_numbers,
    .rigidity = spring_rigidity,
    .terms = spring_terms,
    .plan = keel_link_plan,
    .respond = keel_link_respond,
    .place = place_link,
    .fault = link_fault,
    .matrices = {[KEEL_STIFFNESS] = spring_stiffness, [KEEL_UNDAMPED_STIFFNESS] = undamped_stiffness}};

static void damper_numbers(const keel_section *section, keel_buffer *out)
{
    keel_section_number_add(out, section->sizes[0], KEEL_RANGE_NOT_NEGATIVE, "the damping", false);
}

static bool damper_rigidity(const keel_section *section, int dimension, const double *point,
                            keel_rigidity *out)
{
    (void)dimension;
    out->at[KEEL_VISCOSITY] = keel_number(section->sizes[0], point);
    return true;
}

static void damping(const keel_element *element, const double *motions, double *matrix)
{
    (void)motions;
    link_matrix(element, element->rigidity.at[KEEL_VISCOSITY], matrix);
}

const keel_element_type keel_damper_element = {.directions = link_directions,
                                               .numbers = damper_numbers,
                                               .rigidity = damper_rigidity,
                                               .place = place_link,
                                               .fault = link_fault,
                                               .matrices = {[KEEL_DAMPING] = damping}};

enum { INERTIAS = 4 }; /* the mass, then the rotary inertias about x, y and z */

static unsigned mass_directions(const keel_section *section, int dimension, int node)
{
    (void)section, (void)dimension, (void)node;
    return KEEL_EVERY_WAY;
}

static void mass_numbers(const keel_section *section, keel_buffer *out)
{
    for (int i = 0; i < INERTIAS; i++)
        keel_section_number_add(out, section->sizes[i], KEEL_RANGE_NOT_NEGATIVE,
                                i ? "the rotary inertia" : "the mass", false);
}

static bool mass_rigidity(const keel_section *section, int dimension, const double *point, keel_rigidity *out)
{
    (void)dimension;
    for (int i = 0; i < INERTIAS; i++) out->at[KEEL_INERTIA + i] = keel_number(section->sizes[i], point);
    return true;
}

static void point_mass(const keel_element *element, const double *motions, double *matrix)
{
    (void)motions;
    int size = element->size;
    memset(matrix, 0, (size_t)(size * size) * sizeof *matrix);
    for (int d = 0; d < size; d++)
        matrix[(size + 1) * d] = element->rigidity.at[d < KEEL_RX ? KEEL_INERTIA : KEEL_ROTARY + d - KEEL_RX];
}

static void mass_load(const keel_element *element, const keel_element_load *load, double *forces)
{
    for (int i = 0; i < 3; i++)
        forces[i] = (load->constant[i] + keel_dot3(load->slope + 3 * i, element->points)) *
                    (load->profile ? load->profile[0] : 1);
}

const keel_element_type keel_mass_element = {.directions = mass_directions,
                                             .numbers = mass_numbers,
                                             .rigidity = mass_rigidity,
                                             .matrices = {[KEEL_MASS_MATRIX] = point_mass},
                                             .load = mass_load};
