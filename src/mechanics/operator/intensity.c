/* What a load exerts on one element, and the inputs that it depends on. */
#include "mechanics/operator/intensity.h"

#include <math.h>

#include "numeric/dense.h"

enum { GRAVITY_SIZE = 3 };

static keel_element_load spin_field(const keel_load *load, double strength)
{
    keel_element_load field = {.side = -1};
    double square = keel_dot(3, load->axis, load->axis);
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++)
            field.slope[3 * i + j] = strength * ((i == j) - load->axis[i] * load->axis[j] / square);
        field.constant[i] = -keel_dot(3, field.slope + 3 * i, load->origin);
    }
    return field;
}

keel_element_load keel_loads_on_cell(const keel_element *element, const keel_load *load, const double *point)
{
    double inertia = element->rigidity.at[KEEL_INERTIA], first = keel_number(load->values[0], point),
           factor = 1;
    if (load->kind == KEEL_LOAD_SPIN) return spin_field(load, inertia * first * first);
    if (load->kind == KEEL_LOAD_SPIN_SQUARED) return spin_field(load, inertia * first);
    if (load->kind == KEEL_LOAD_GRAVITY) factor = inertia * keel_number(load->values[GRAVITY_SIZE], point);
    if (load->kind == KEEL_LOAD_BODY) factor = element->rigidity.at[KEEL_BULK];
    keel_element_load field = {.side = -1};
    for (int i = 0; i < 3; i++) field.constant[i] = factor * keel_number(load->values[i], point);
    if (load->kind == KEEL_LOAD_SPREAD) field.pressure = keel_number(load->values[KEEL_LOAD_PRESSURE], point);
    return field;
}

keel_element_load keel_loads_on_target(const keel_body *body, const keel_element *element,
                                       const keel_load *load, size_t target)
{
    if (!load->faces) return keel_loads_on_cell(element, load, body->point);
    /* A surface load is not the cell's own weight, and so does not scale with its bulk. */
    keel_rigidity whole = element->rigidity;
    if (body->bulk_scales) keel_section_rigidity(element->section, element->dimension, body->point, &whole);
    double thickness = load->kind == KEEL_LOAD_FACE ? whole.at[KEEL_BULK] : 1;
    keel_element_load spread = {.pressure =
                                    thickness * keel_number(load->values[KEEL_LOAD_PRESSURE], body->point),
                                .side = load->faces[target].side};
    for (int i = 0; i < 3; i++) spread.constant[i] = thickness * keel_number(load->values[i], body->point);
    return spread;
}

void keel_loads_intensity(const keel_element *element, const keel_load *load, const double *point,
                          const double position[3], double force[3])
{
    keel_element_load field = keel_loads_on_cell(element, load, point);
    for (int i = 0; i < 3; i++) force[i] = field.constant[i] + keel_dot(3, field.slope + 3 * i, position);
    force[KEEL_Z] -= field.pressure;
}

/* A load is linear in each value, so any step would do but for rounding against its other values. */
size_t keel_loads_dependences(keel_body *body, const keel_load *load, size_t count)
{
    double largest = 0;
    for (int i = 0; i < KEEL_DIRECTIONS; i++)
        largest = fmax(largest, fabs(keel_number(load->values[i], body->point)));
    for (int i = 0; i < KEEL_DIRECTIONS; i++)
        if (keel_varies(load->values[i]))
            count = keel_element_depend(
                body, count,
                (keel_dependence){load->values[i].input, keel_range_scale(KEEL_RANGE_ANY, largest)});
    for (int i = 0; i < 2; i++)
        if (keel_varies(load->arm[i]))
            count = keel_element_depend(body, count, (keel_dependence){load->arm[i].input, body->extent});
    /* A short step of a place: the ends of a load may pass a node or a section, where its effect has a kink.
     */
    static const double PLACE_SCALE = 1.0 / 64;
    const keel_quantity places[] = {load->from, load->to};
    for (int i = 0; i < 2; i++)
        if (keel_varies(places[i]))
            count = keel_element_depend(body, count, (keel_dependence){places[i].input, PLACE_SCALE});
    return count;
}
