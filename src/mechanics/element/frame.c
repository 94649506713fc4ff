/* Truss bars and frame members, as types of element. */
#include <math.h>

#include "mechanics/element/element.h"
#include "mechanics/element/frame_response.h"
#include "mechanics/element/link_response.h"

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

static bool rigidity(const keel_section *section, int dimension, const double *point, keel_rigidity *out)
{
    bool fits = keel_member_rigidity(section, dimension, point, out);
    if (section->length > 0) keel_member_rates(section, out, section->length, out->at + KEEL_RATES);
    return fits;
}

/* A section is asked for its terms without the dimension, in which a channel or a tee may yet be centric. */
static bool has_linear_stiffness(const keel_section *section)
{
    return !keel_section_is_eccentric(section, 3) && !keel_section_is_bedded(section) &&
           (section->length > 0 ||
            (!keel_section_shears(section) && !section->warps[0] && !section->warps[1]));
}

static int terms(const keel_section *section, keel_rigidity_term out[KEEL_MAX_RIGIDITY_TERMS])
{
    if (!has_linear_stiffness(section)) return 0;
    if (section->length == 0) return keel_unit_terms(section->kind == KEEL_FRAME ? KEEL_GJ + 1 : 1, out);
    for (int i = 0; i < KEEL_MEMBER_RATES; i++) {
        out[i] = (keel_rigidity_term){.entry = KEEL_RATES + i};
        out[i].unit.at[KEEL_RATES + i] = 1;
    }
    return KEEL_MEMBER_RATES;
}

static bool is_linear(const keel_element *element, keel_matrix_kind kind)
{
    const keel_section *section = element->section;
    if (!has_linear_stiffness(section)) return false;
    if (kind == KEEL_STIFFNESS) return true;
    return !keel_section_shears(section) && !keel_section_warps(section, element->dimension) &&
           (kind == KEEL_MASS_MATRIX || !keel_element_twists(element));
}

static void place(keel_element *element)
{
    keel_member_place(&element->member, element->section, &element->rigidity, element->points);
}

static const char *release_fault(const keel_section *section, int dimension)
{
    enum { SLIDES = 15, DEFLECTIONS = 1 << KEEL_Y | 1 << KEEL_Z };
    unsigned both = section->released[0] & section->released[1],
             either = section->released[0] | section->released[1];
    if (both & SLIDES || (either >> KEEL_Y & both >> KEEL_RZ & 1) || (either >> KEEL_Z & both >> KEEL_RY & 1))
        return "has releases that let it move freely; keep that direction at one of its ends";
    bool is_offset = !keel_is_zero(section->offset[0]) || !keel_is_zero(section->offset[1]) ||
                     section->nodes_on != KEEL_AT_CENTROID;
    if (is_offset && either & ~(unsigned)KEEL_WARPING_BIT)
        return "has an offset and a release, which may lie at its node or at its centroid; remove the "
               "offset, "
               "and join a node at the centroid to the other by a stiff member";
    for (int end = 0; keel_section_is_skew(section, dimension) && end < 2; end++) {
        unsigned moments = section->released[end] & KEEL_HINGE, forces = section->released[end] & DEFLECTIONS;
        if ((moments && moments != KEEL_HINGE) || (forces && forces != DEFLECTIONS))
            return "bends about inclined principal axes; release ry and rz together, and likewise y and z";
    }
    return NULL;
}

static const char *fault(const keel_element *element)
{
    keel_member member;
    if (element->node_count != 2) return "is no 2-node line, as a truss or frame needs";
    if (keel_member_place(&member, element->section, NULL, element->points)) {
        double stated = element->section->length;
        if (stated > 0 && fabs(member.length - stated) > 1e-9 * stated)
            return "was cut after its joints were made";
        return release_fault(element->section, element->dimension);
    }
    return member.length > 0 ? "lies along its own 'up' direction; give another"
                             : "has no length: its two nodes are at one place";
}

static double length(const keel_element *element)
{
    return element->member.length;
}

/* From all the motions of a member in space to those that the element has. */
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

static void axial_stiffness(const keel_element *element, const double *motions, double *matrix)
{
    (void)motions;
    enum { SIZE = KEEL_MEMBER_MOTIONS, END = 6 };
    double local[SIZE * SIZE], whole[SIZE * SIZE];
    keel_beam beam;
    keel_beam_open(&element->member, &beam);
    keel_beam_stiffness(&beam, local);
    for (int i = 0; i < SIZE; i++)
        for (int j = 0; j < SIZE; j++)
            if ((i != 0 && i != END) || (j != 0 && j != END)) local[SIZE * i + j] = 0;
    keel_beam_matrix_to_global(&beam, local, whole);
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
    keel_span_load thermal =
        element->heating ? keel_member_expand(element, element->heating) : (keel_span_load){0};
    bool is_frame = element->section->kind == KEEL_FRAME;
    for (int i = 0; element->heating && !is_frame && i < 3; i++)
        ends[i] += thermal.strain[0] * element->member.length * element->member.axes[0][i];
    keel_member_geometric_stiffness(&element->member, ends, keel_element_twists(element), whole);
    if (element->heating && is_frame) {
        double held[KEEL_MEMBER_MOTIONS * KEEL_MEMBER_MOTIONS];
        keel_member_span_stiffness(&element->member, &thermal, keel_element_twists(element), held);
        for (int i = 0; i < KEEL_MEMBER_MOTIONS * KEEL_MEMBER_MOTIONS; i++) whole[i] += held[i];
    }
    pick(element, whole, matrix);
}

static void span_load(const keel_element *element, const keel_element_load *load, double *forces)
{
    double ends[KEEL_MEMBER_MOTIONS];
    keel_member_loads(&element->member, &load->span, ends);
    for (int i = 0; i < element->size; i++) forces[i] = ends[element->slots[i]];
}

static void thermal_load(const keel_element *element, double *forces)
{
    span_load(element,
              &(keel_element_load){.side = -1, .span = keel_member_expand(element, element->heating)},
              forces);
}

#define MEMBER_OPERATIONS                                                                                    \
    .numbers = numbers, .rigidity = rigidity, .terms = terms, .is_linear = is_linear, .place = place,        \
    .fault = fault, .measure = length,                                                                       \
    .matrices = {[KEEL_STIFFNESS] = stiffness,                                                               \
                 [KEEL_AXIAL_STIFFNESS] = axial_stiffness,                                                   \
                 [KEEL_MASS_MATRIX] = mass,                                                                  \
                 [KEEL_GEOMETRIC_STIFFNESS] = geometric_stiffness},                                          \
    .load = span_load, .thermal_load = thermal_load

const keel_element_type keel_truss_element = {
    .directions = truss_directions, .plan = keel_link_plan, .respond = keel_link_respond, MEMBER_OPERATIONS};
const keel_element_type keel_frame_element = {.directions = frame_directions,
                                              .plan = keel_frame_make_plan,
                                              .respond = keel_frame_respond,
                                              MEMBER_OPERATIONS};
