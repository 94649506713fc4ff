#include "mechanics/operator/pressure_stiffness.h"

#include "mechanics/operator/intensity.h"
#include "numeric/dense.h"

/* One cell under one load. */
typedef struct {
    const keel_load *load;
    size_t target;
    double factor, left[KEEL_ELEMENT_SIZE], right[KEEL_ELEMENT_SIZE];
} pressed_cell;

static bool presses(const keel_load *load, size_t load_case)
{
    return load->load_case == load_case && load->kind == KEEL_LOAD_SPREAD && !load->faces &&
           !keel_is_zero(load->values[KEEL_LOAD_PRESSURE]);
}

static bool open_cell(keel_body *body, const pressed_cell *on, keel_element *element)
{
    if (!keel_element_outline(body, on->load->targets[on->target], element) ||
        !element->type->pressure_stiffness)
        return false;
    keel_element_update(body, element);
    return true;
}

static void stiffness_of(const keel_body *body, const keel_element *element, const pressed_cell *on,
                         double *matrix)
{
    keel_element_load spread = keel_loads_on_cell(element, on->load, body->point);
    if (on->load->profile)
        spread.profile = body->profiles[on->load - body->structure->loads] + on->target * KEEL_CELL_MAX_NODES;
    element->type->pressure_stiffness(element, &spread, matrix);
}

void keel_pressure_stiffness_add(keel_body *body, const keel_sparse *pattern, size_t load_case,
                                 double *values)
{
    for (size_t i = 0; i < body->structure->load_count; i++) {
        pressed_cell on = {.load = &body->structure->loads[i]};
        for (; presses(on.load, load_case) && on.target < on.load->count; on.target++) {
            keel_element element;
            double matrix[KEEL_ELEMENT_SIZE * KEEL_ELEMENT_SIZE];
            if (!open_cell(body, &on, &element)) continue;
            stiffness_of(body, &element, &on, matrix);
            keel_assembly_add(body, pattern, &element, matrix, values, 1);
        }
    }
}

static void form_value(keel_body *body, const keel_element *element, const void *context, double *out)
{
    const pressed_cell *on = context;
    double matrix[KEEL_ELEMENT_SIZE * KEEL_ELEMENT_SIZE], product[KEEL_ELEMENT_SIZE];
    stiffness_of(body, element, on, matrix);
    keel_element_multiply(element, matrix, on->right, product);
    *out = on->factor * keel_dot((size_t)element->size, on->left, product);
}

void keel_pressure_stiffness_slopes(keel_body *body, size_t load_case, double factor, const double *left,
                                    const double *right, double *gradient)
{
    for (size_t i = 0; i < body->structure->load_count; i++) {
        pressed_cell on = {.load = &body->structure->loads[i], .factor = factor};
        for (; presses(on.load, load_case) && on.target < on.load->count; on.target++) {
            keel_element element;
            if (!open_cell(body, &on, &element)) continue;
            keel_element_gather(&element, left, on.left);
            keel_element_gather(&element, right, on.right);
            size_t count = body->cell_moves[element.cell] ? keel_element_dependences(body, &element) : 0;
            keel_element_credit(body, &element, keel_loads_dependences(body, on.load, count),
                                &(keel_element_function){.compute = form_value, .context = &on, .size = 1},
                                gradient);
        }
    }
}
