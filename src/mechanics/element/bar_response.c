/* The force follows the bar as it turns, and comes from its engineering strain on its first area (Crisfield,
 * 1991). */
#include "mechanics/element/bar_response.h"

#include <math.h>
#include <string.h>

#include "mechanics/mesh/vector.h"

void keel_bar_plan(const keel_element *element, keel_element_plan *plan)
{
    if (!keel_material_yields(&element->section->material)) return;
    plan->models[0] = keel_von_mises_model(&element->section->material, element->point, KEEL_UNIAXIAL);
    plan->groups[plan->group_count++].count = 1;
}

static double free_strain(const keel_element *element)
{
    if (!element->heating) return 0;
    double rise = (element->heating->rise[0] + element->heating->rise[1]) / 2;
    return rise * keel_number(element->section->material.expansion[0], element->point);
}

static void read_stations(const keel_element *element, const keel_trial *trial, double ends[2][3],
                          double force)
{
    for (int i = 0; i < KEEL_TRIAL_STATIONS; i++) {
        keel_station_readings *out = &trial->stations[i];
        double share = (double)i / (KEEL_TRIAL_STATIONS - 1);
        *out =
            (keel_station_readings){.forces = {force}, .stresses = {force / element->rigidity.at[KEEL_BULK]}};
        for (int d = 0; d < 3; d++) out->motions[d] = ends[0][d] + share * (ends[1][d] - ends[0][d]);
    }
}

bool keel_bar_respond(const keel_element *element, keel_trial *trial)
{
    double ends[2][3] = {{0}}, chord[3], shift[3], axis[3];
    for (int i = 0; i < element->size; i++)
        ends[element->slots[i] / KEEL_DIRECTIONS][element->slots[i] % KEEL_DIRECTIONS] = trial->motions[i];
    keel_subtract3(element->points + 3, element->points, chord);
    keel_subtract3(ends[1], ends[0], shift);
    double large = trial->plan->is_large, first = keel_length3(chord);
    for (int d = 0; d < 3; d++) axis[d] = chord[d] + large * shift[d];
    double length = keel_length3(axis);
    if (!(length > 0)) return false;
    /* As a difference of squares, which keeps the digits of a small strain. */
    double stretch = (2 * keel_dot3(chord, shift) + large * keel_dot3(shift, shift)) / (length + first);
    double strain = stretch / first - free_strain(element), area = element->rigidity.at[KEEL_BULK];
    double modulus = element->rigidity.at[KEEL_EA] / area, stress = modulus * strain;
    if (trial->plan->group_count > 0)
        trial->update(trial, 0, &strain, &(double){area * first}, &stress, &modulus);
    double force = area * stress, across = large * force / length, along = area * modulus / first - across;
    for (int i = 0; i < element->size; i++) {
        int d = element->slots[i] % KEEL_DIRECTIONS, sign = element->slots[i] < KEEL_DIRECTIONS ? -1 : 1;
        trial->forces[i] = sign * force * axis[d] / length;
        for (int j = 0; trial->tangent && j < element->size; j++) {
            int e = element->slots[j] % KEEL_DIRECTIONS,
                both = element->slots[j] < KEEL_DIRECTIONS ? -sign : sign;
            trial->tangent[element->size * i + j] =
                both * (along * axis[d] * axis[e] / (length * length) + (d == e) * across);
        }
    }
    if (trial->stations) read_stations(element, trial, ends, force);
    return true;
}
