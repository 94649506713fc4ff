#include "mechanics/operator/elements.h"

#include <math.h>
#include <string.h>

#include "mechanics/element/foundation.h"
#include "mechanics/operator/temperatures.h"
#include "numeric/dense.h"

static const keel_section *section_of(const keel_body *body, size_t cell)
{
    return &body->structure->sections[body->structure->cell_sections[cell]];
}

keel_integration keel_element_integration(const keel_body *body, size_t cell, bool is_layout)
{
    /* An elastic stiffness against hourglass modes would keep a mechanism from forming. */
    if (body->cell_hourglasses[cell])
        return keel_material_yields(&section_of(body, cell)->material) ? KEEL_INTEGRATION_PROJECTED
                                                                       : KEEL_INTEGRATION_STABILISED;
    return keel_section_integration(section_of(body, cell), is_layout);
}

keel_reference *keel_element_kernel(keel_body *body, size_t cell)
{
    const keel_section *section = section_of(body, cell);
    if (!keel_section_is_continuum(section)) return NULL;
    return &body->kernels[body->structure->mesh.types[cell]][section->kind]
                         [keel_element_integration(body, cell, body->is_layout)];
}

void keel_element_load_fields(keel_body *body, size_t cell)
{
    for (size_t field = 0; field < body->structure->field_count; field++)
        body->point[keel_field_quantity(field).input] =
            body->field_values[field * body->structure->mesh.cell_count + cell];
}

bool keel_element_outline(keel_body *body, size_t cell, keel_element *element)
{
    const keel_structure *structure = body->structure;
    if (structure->cell_sections[cell] == KEEL_NONE) return false;
    element->cell = cell;
    element->section = section_of(body, cell);
    element->type = keel_element_type_of(element->section);
    element->dimension = structure->dimension;
    element->point = body->point;
    element->heating = NULL;
    element->foundations = body->foundations ? body->foundations[cell] : NULL;
    element->state = &body->sections[structure->cell_sections[cell]];
    element->kernel = keel_element_kernel(body, cell);
    element->surroundings = body->surroundings ? &body->surroundings[cell] : NULL;
    element->nodes = structure->mesh.nodes + structure->mesh.first[cell];
    element->node_count = (int)(structure->mesh.first[cell + 1] - structure->mesh.first[cell]);
    element->size = 0;
    for (int node = 0; node < element->node_count; node++) {
        unsigned directions = element->type->directions(element->section, structure->dimension, node);
        for (int d = 0; d < KEEL_DIRECTIONS; d++) {
            if (!(directions >> d & 1)) continue;
            element->slots[element->size] = KEEL_DIRECTIONS * node + d;
            element->motions[element->size++] = KEEL_DIRECTIONS * element->nodes[node] + (size_t)d;
        }
    }
    for (size_t end = 0; end < 2; end++) {
        if (!element->section->warps[end]) continue;
        element->slots[element->size] = KEEL_MEMBER_WARPING + (int)end;
        element->motions[element->size++] =
            KEEL_DIRECTIONS * structure->warping_nodes[2 * cell + end] + KEEL_RX;
    }
    return true;
}

static void place(const keel_body *body, keel_element *element)
{
    for (int node = 0; node < element->node_count; node++)
        keel_body_position(body, element->nodes[node], element->points + 3 * node);
    if (element->type->place) element->type->place(element);
}

const char *keel_element_fault(keel_body *body, size_t cell, bool is_nominal)
{
    const keel_mesh *mesh = &body->structure->mesh;
    keel_element element;
    if (!keel_element_outline(body, cell, &element) || !element.type->fault) return NULL;
    if (is_nominal) {
        keel_mesh_cell_points(mesh, mesh->points, cell, element.points);
        if (element.type->place) element.type->place(&element);
    } else {
        place(body, &element);
    }
    return element.type->fault(&element);
}

static void set_rigidity(const keel_body *body, keel_element *element, bool afresh)
{
    if (afresh)
        keel_section_rigidity(element->section, body->structure->dimension, body->point, &element->rigidity);
    else
        element->rigidity = element->state->rigidity;
    for (int i = 0; body->stiffness_scales && i < KEEL_ELASTIC_ENTRIES; i++)
        element->rigidity.at[i] *= body->stiffness_scales[element->cell];
    for (int i = KEEL_INERTIA; body->bulk_scales && i < KEEL_RIGIDITY_ENTRIES; i++)
        element->rigidity.at[i] *= body->bulk_scales[element->cell];
}

void keel_element_update(keel_body *body, keel_element *element)
{
    if (element->state->has_field || body->temperatures) keel_element_load_fields(body, element->cell);
    set_rigidity(body, element, element->state->has_field);
    place(body, element);
}

bool keel_element_at(keel_body *body, size_t cell, keel_element *element)
{
    if (!keel_element_outline(body, cell, element)) return false;
    keel_element_update(body, element);
    return true;
}

void keel_element_heat(keel_body *body, keel_element *element, size_t load_case)
{
    element->heated_case = load_case;
    element->heating = keel_temperatures_act(body, element->cell, load_case)
                           ? keel_temperatures_of(body, element, load_case)
                           : NULL;
}

bool keel_element_has_matrix(const keel_element *element, keel_matrix_kind kind)
{
    return element->type->matrices[kind] != NULL;
}

bool keel_element_matrix(const keel_element *element, keel_matrix_kind kind, const double *motions,
                         double *matrix)
{
    if (!keel_element_has_matrix(element, kind)) return false;
    element->type->matrices[kind](element, motions, matrix);
    if (kind == KEEL_STIFFNESS && element->foundations) keel_foundations_add(element, matrix);
    return true;
}

double keel_element_measure(const keel_element *element)
{
    return element->type->measure ? element->type->measure(element) : 1;
}

bool keel_element_gather(const keel_element *element, const double *nodal, double *local)
{
    bool any = false;
    for (int i = 0; i < element->size; i++) {
        local[i] = nodal[element->motions[i]];
        any |= local[i] != 0;
    }
    return any;
}

void keel_element_add_to(const keel_element *element, const double *local, double *nodal)
{
    for (int i = 0; i < element->size; i++) nodal[element->motions[i]] += local[i];
}

void keel_element_multiply(const keel_element *element, const double *matrix, const double *vector,
                           double *product)
{
    for (int i = 0; i < element->size; i++)
        product[i] = keel_dot((size_t)element->size, matrix + element->size * i, vector);
}

size_t keel_element_depend(keel_body *body, size_t count, keel_dependence dependence)
{
    for (keel_dependence *known = body->dependences; known < body->dependences + count; known++)
        if (known->input == dependence.input) {
            known->scale = fmin(known->scale, dependence.scale);
            known->moves |= dependence.moves;
            return count;
        }
    body->dependences[count] = dependence;
    return count + 1;
}

/* How far each of the element's nodes moves for a unit change of an input. */
static void velocities_of(const keel_body *body, const keel_element *element, int input, double *velocities)
{
    memset(velocities, 0, 3 * (size_t)element->node_count * sizeof *velocities);
    for (int node = 0; node < element->node_count; node++) {
        const size_t *range = body->node_shifts.starts + element->nodes[node];
        for (size_t at = range[0]; at < range[1]; at++) {
            const keel_shift *shift = &body->structure->shifts[body->node_shifts.items[at]];
            if (shift->input == input) velocities[3 * node + (int)(shift->coordinate % 3)] += shift->factor;
        }
    }
}

/* The change of an input that would bring two of the element's nodes together, or move it across the mesh. */
static double distortion_scale(const keel_body *body, const keel_element *element, int input)
{
    double velocities[3 * KEEL_CELL_MAX_NODES], scale = INFINITY;
    velocities_of(body, element, input, velocities);
    for (int a = 0; a < 3 * element->node_count; a += 3) {
        double speed = keel_norm(3, velocities + a);
        if (speed > 0 && body->extent > 0) scale = fmin(scale, body->extent / speed);
        for (int b = 0; b < a; b += 3) {
            double gap = keel_distance(3, element->points + a, element->points + b);
            speed = keel_distance(3, velocities + a, velocities + b);
            if (gap > 0 && speed > 0) scale = fmin(scale, gap / speed);
        }
    }
    return scale;
}

size_t keel_element_heat_dependences(keel_body *body, const keel_element *element, size_t load_case,
                                     size_t count)
{
    if (!keel_temperatures_act(body, element->cell, load_case)) return count;
    const keel_dependence *listed;
    for (size_t i = 0, end = keel_temperatures_dependences(body, element, load_case, &listed); i < end; i++)
        count = keel_element_depend(body, count, listed[i]);
    return count;
}

size_t keel_element_dependences(keel_body *body, const keel_element *element)
{
    size_t count = 0;
    for (int node = 0; body->cell_moves[element->cell] && node < element->node_count; node++) {
        const size_t *range = body->node_shifts.starts + element->nodes[node];
        for (size_t at = range[0]; at < range[1]; at++) {
            int input = body->structure->shifts[body->node_shifts.items[at]].input;
            if (input >= 0)
                count = keel_element_depend(
                    body, count, (keel_dependence){.input = input, .scale = INFINITY, .moves = true});
        }
    }
    for (size_t i = 0; i < count; i++)
        body->dependences[i].scale = distortion_scale(body, element, body->dependences[i].input);
    return keel_element_section_dependences(body, element, count);
}

size_t keel_element_section_dependences(keel_body *body, const keel_element *element, size_t count)
{
    for (size_t i = 0; i < element->state->number_count; i++) {
        const keel_section_number *number = &element->state->numbers[i];
        double scale = keel_range_scale(number->range, body->point[number->quantity.input]);
        count = keel_element_depend(body, count, (keel_dependence){number->quantity.input, scale, false});
    }
    for (const keel_foundation *own = element->foundations; own; own = own->next)
        for (const keel_quantity *value = own->load->values; value < own->load->values + KEEL_DIRECTIONS;
             value++)
            if (keel_varies(*value))
                count = keel_element_depend(
                    body, count,
                    (keel_dependence){value->input,
                                      keel_range_scale(KEEL_RANGE_ANY, body->point[value->input])});
    return element->heating ? keel_element_heat_dependences(body, element, element->heated_case, count)
                            : count;
}

static void copy_rigidity(keel_body *body, const keel_element *element, const void *context, double *out)
{
    (void)body, (void)context;
    memcpy(out, element->rigidity.at, sizeof element->rigidity);
}

enum { STEP_BITS = 12, ROUGH_STEP_BITS = 22 };

/* A five-point stencil: exact for quartics, which sections are in their sizes, and otherwise good to about
 * 1e-12 at this step, where truncation and rounding meet. A rough function gets two points, close together.
 */
static void stencil(keel_body *body, keel_element *element, keel_dependence dependence,
                    const keel_element_function *function, double *slope)
{

    double *input = body->point + dependence.input, centre = *input, ahead[KEEL_ELEMENT_SIZE],
           behind[KEEL_ELEMENT_SIZE];
    double step = ldexp(1, (isfinite(dependence.scale) ? ilogb(dependence.scale) : 0) -
                               (function->is_rough ? ROUGH_STEP_BITS : STEP_BITS));
    memset(slope, 0, (size_t)function->size * sizeof *slope);
    for (int reach = 1; reach <= 2 - function->is_rough; reach++) {
        for (int side = -1; side <= 1; side += 2) {
            *input = centre + side * reach * step;
            set_rigidity(body, element, true);
            if (dependence.moves) place(body, element);
            if (element->heating) keel_element_heat(body, element, element->heated_case);
            function->compute(body, element, function->context, side > 0 ? ahead : behind);
        }
        double weight = function->is_rough ? 1 / (2 * step) : (reach == 1 ? 8 : -1) / (12 * step);
        for (int i = 0; i < function->size; i++) slope[i] += weight * (ahead[i] - behind[i]);
    }
    *input = centre;
    if (dependence.moves) place(body, element);
    if (element->heating) keel_element_heat(body, element, element->heated_case);
}

void keel_element_slope(keel_body *body, keel_element *element, keel_dependence dependence,
                        const keel_element_function *function, double *slope)
{
    keel_rigidity kept = element->rigidity, change;
    if (function->is_linear && !dependence.moves && !element->heating) {
        stencil(body, element, dependence,
                &(keel_element_function){copy_rigidity, NULL, KEEL_RIGIDITY_ENTRIES}, change.at);
        element->rigidity = change;
        function->compute(body, element, function->context, slope);
    } else {
        stencil(body, element, dependence, function, slope);
    }
    element->rigidity = kept;
}

void keel_element_credit(keel_body *body, keel_element *element, size_t count,
                         const keel_element_function *function, double *gradient)
{
    for (size_t i = 0; i < count; i++) {
        double slope;
        keel_element_slope(body, element, body->dependences[i], function, &slope);
        keel_body_credit(body, body->dependences[i].input, element->cell, slope, gradient);
    }
}

void keel_element_credit_shifts(keel_body *body, keel_element *element, const keel_element_function *function,
                                double *gradient)
{
    double step = ldexp(1, ilogb(keel_distance(3, element->points, element->points + 3)) - ROUGH_STEP_BITS);
    for (int i = 0; i < 3 * element->node_count; i++) {
        const size_t *range = body->node_shifts.starts + element->nodes[i / 3];
        double centre = element->points[i], sides[2];
        bool is_known = false;
        for (size_t at = range[0]; at < range[1]; at++) {
            const keel_shift *shift = &body->structure->shifts[body->node_shifts.items[at]];
            if (shift->input < 0 || (int)(shift->coordinate % 3) != i % 3) continue;
            for (int side = 0; !is_known && side < 2; side++) {
                element->points[i] = side ? centre + step : centre - step;
                function->compute(body, element, function->context, &sides[side]);
            }
            is_known = true;
            gradient[shift->input] += shift->factor * (sides[1] - sides[0]) / (2 * step);
        }
        element->points[i] = centre;
    }
}

static void compute_product(keel_body *body, const keel_element *element, const void *context, double *out)
{
    (void)body;
    const keel_element_product *product = context;
    if (element->type->product && !element->foundations &&
        element->type->product(element, product->kind, product->motions, product->vector, out))
        return;
    double matrix[KEEL_ELEMENT_SIZE * KEEL_ELEMENT_SIZE];
    if (keel_element_matrix(element, product->kind, product->motions, matrix))
        keel_element_multiply(element, matrix, product->vector, out);
    else
        memset(out, 0, (size_t)element->size * sizeof *out);
}

keel_element_function keel_element_product_function(const keel_element *element,
                                                    const keel_element_product *product)
{
    bool is_linear = !element->kernel || element->kernel->linear_in_law ||
                     product->kind == KEEL_MASS_MATRIX || keel_section_only_scales(element->section);
    if (element->type->is_linear) is_linear = element->type->is_linear(element, product->kind);
    is_linear &= !element->foundations;
    return (keel_element_function){compute_product, product, element->size, is_linear};
}
