/* The force follows the line of the nodes as it turns, and comes from the engineering strain on the first
 * area (Crisfield, 1991). A spring is a bar of unit length and area, whose material has its stiffness for a
 * modulus; one that acts in a direction keeps that direction. */
#include "mechanics/element/link_response.h"

#include <math.h>
#include <string.h>

#include "mechanics/mesh/vector.h"
#include "numeric/dense.h"

enum { END = KEEL_DIRECTIONS };

static bool is_bar(const keel_element *element)
{
    return element->section->kind == KEEL_TRUSS;
}

static double gauge_length(const keel_element *element)
{
    return is_bar(element) ? element->member.length : 1;
}

/* What it works out once is the free strain in each case that acts along it. */
void keel_link_plan(const keel_element *element, keel_element_plan *plan)
{
    const keel_section *section = element->section;
    const keel_hysteresis *own = &section->hysteresis;
    plan->fixed_size = plan->span_count;
    for (size_t c = 0; plan->fixed && c < plan->span_count; c++)
        plan->fixed[c] = plan->span_of(plan->body, element, plan->span_cases[c]).strain[0];
    if (!keel_section_is_nonlinear(section)) return;
    const double *point = element->point;
    if (own->point_count > 0)
        plan->models[0] = keel_tabulated_model(own->table, own->point_count);
    else if (own->sense != 0)
        plan->models[0] = keel_one_sided_model(&section->material, point, own->sense,
                                               keel_number(own->gap, point) / gauge_length(element));
    else if (own->is_smooth)
        plan->models[0] = keel_bouc_wen_model(&section->material, point, keel_number(own->power, point),
                                              keel_number(own->beta, point));
    else
        plan->models[0] = keel_von_mises_model(&section->material, point, KEEL_UNIAXIAL);
    if (!is_bar(element)) plan->models[0].usual_strain = 0;
    plan->groups[plan->group_count++].count = 1;
}

static void read_stations(const keel_element *element, const keel_trial *trial, const double *motions,
                          double force)
{
    const keel_element_plan *plan = trial->plan;
    for (keel_station_readings *out = trial->stations; out < trial->stations + trial->station_count; out++) {
        *out = (keel_station_readings){.station = out->station, .forces = {force}};
        for (int d = 0; d < 3; d++)
            out->motions[d] = motions[d] + out->station.place * (motions[END + d] - motions[d]);
        for (size_t c = 0; c < plan->span_count; c++) {
            keel_span_load load = plan->span_of(plan->body, element, plan->span_cases[c]);
            keel_member_state held;
            double forces[6];
            load.strain[0] = 0;
            keel_member_settle(&element->member, (const double[KEEL_MEMBER_MOTIONS]){0}, load, &held);
            keel_member_forces(&held, out->station, forces);
            out->forces[0] += trial->factors[plan->span_cases[c]] * forces[0];
        }
    }
}

/* Its stretch, with the derivative by each motion and the length that it has now. */
static double turned_stretch(const keel_element *element, const double *motions, double *stretching,
                             double *length)
{
    double chord[3], shift[3], axis[3];
    keel_subtract3(element->points + 3, element->points, chord);
    keel_subtract3(motions + END, motions, shift);
    for (int d = 0; d < 3; d++) axis[d] = chord[d] + shift[d];
    *length = keel_length3(axis);
    for (int i = 0; i < element->size; i++)
        stretching[i] = (element->slots[i] < END ? -1 : 1) * axis[element->slots[i] % END] / *length;
    /* As a difference of squares, which keeps the digits of a small strain. */
    return (2 * keel_dot3(chord, shift) + keel_dot3(shift, shift)) / (*length + element->member.length);
}

bool keel_link_respond(const keel_element *element, keel_trial *trial)
{
    const keel_element_plan *plan = trial->plan;
    double motions[2 * END] = {0}, first[2 * END], stretching[2 * END], length = INFINITY, free = 0;
    for (int i = 0; i < element->size; i++) motions[element->slots[i]] = trial->motions[i];
    for (size_t c = 0; c < plan->span_count; c++)
        free += trial->factors[plan->span_cases[c]] * plan->fixed[c];
    keel_element_stretching(element, first);
    memcpy(stretching, first, (size_t)element->size * sizeof *first);
    double stretch = plan->is_large && keel_section_has_axis(element->section)
                         ? turned_stretch(element, motions, stretching, &length)
                         : keel_dot((size_t)element->size, first, trial->motions);
    double gauge = gauge_length(element), area = is_bar(element) ? element->rigidity.at[KEEL_BULK] : 1,
           rigidity = element->rigidity.at[KEEL_EA];
    double strain = stretch / gauge - free, modulus = rigidity / area, stress = modulus * strain;
    if (plan->group_count > 0) trial->update(trial, 0, &strain, &(double){area * gauge}, &stress, &modulus);
    double force = area * stress, across = force / length, along = area * modulus / gauge - across;
    for (int i = 0; i < element->size; i++) {
        /* The dead loads hold the force that stands for the free strain in a linear bar. */
        trial->forces[i] = force * stretching[i] + rigidity * free * first[i];
        for (int j = 0; trial->tangent && j < element->size; j++) {
            int same = element->slots[i] % END != element->slots[j] % END ? 0 : (i == j ? 1 : -1);
            trial->tangent[element->size * i + j] = along * stretching[i] * stretching[j] + same * across;
        }
    }
    read_stations(element, trial, motions, force);
    return true;
}
