/* Elements of every kind behind one interface. */
#include "mechanics/operator/elements.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"

static const keel_section *section_of(const keel_body *body, size_t cell)
{
    return &body->structure->sections[body->structure->cell_sections[cell]];
}

static bool has_axis(const keel_section *section)
{
    bool is_link = section->kind == KEEL_SPRING || section->kind == KEEL_DAMPER;
    return keel_section_is_member(section) || (is_link && section->acts[0] == KEEL_ALONG_LINE);
}

keel_integration keel_element_integration(const keel_body *body, size_t cell, bool is_layout)
{
    if (body->cell_hourglasses[cell]) return KEEL_INTEGRATION_STABILISED;
    return keel_section_integration(section_of(body, cell), is_layout);
}

keel_reference *keel_element_kernel(keel_body *body, size_t cell)
{
    const keel_section *section = section_of(body, cell);
    if (!keel_section_is_continuum(section)) return NULL;
    return &body->kernels[body->structure->mesh.types[cell]][keel_section_continuum(section)]
                         [keel_element_integration(body, cell, body->is_layout)];
}

const char *keel_element_fault(keel_body *body, size_t cell, const double *points)
{
    const keel_section *section = section_of(body, cell);
    const keel_reference *kernel = keel_element_kernel(body, cell);
    if (kernel)
        return keel_reference_is_valid(kernel, points)
                   ? NULL
                   : "is inverted or flat; check the order and the places of its nodes";
    if (!has_axis(section)) return NULL;
    if (body->structure->mesh.types[cell] == KEEL_CELL_POINT) return "has one node, and so needs a direction";
    keel_member member;
    if (keel_member_place(&member, section, NULL, points)) return NULL;
    if (member.length > 0) return "lies along its own 'up' direction; give another";
    return keel_section_is_member(section) ? "has no length: its two nodes are at one place"
                                           : "has its two nodes at one place, and so needs a direction";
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
    element->state = &body->sections[structure->cell_sections[cell]];
    element->kernel = keel_element_kernel(body, cell);
    element->nodes = structure->mesh.nodes + structure->mesh.first[cell];
    element->node_count = (int)(structure->mesh.first[cell + 1] - structure->mesh.first[cell]);
    element->size = 0;
    for (int node = 0; node < element->node_count; node++) {
        unsigned directions = keel_section_directions(element->section, structure->dimension, node > 0);
        for (int d = 0; d < KEEL_DIRECTIONS; d++) {
            if (!(directions >> d & 1)) continue;
            element->slots[element->size] = KEEL_DIRECTIONS * node + d;
            element->motions[element->size++] = KEEL_DIRECTIONS * element->nodes[node] + (size_t)d;
        }
    }
    return true;
}

static void place(const keel_body *body, keel_element *element)
{
    for (int node = 0; node < element->node_count; node++)
        keel_body_position(body, element->nodes[node], element->points + 3 * node);
    if (has_axis(element->section))
        keel_member_place(&element->member, element->section, &element->rigidity, element->points);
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
    if (element->state->has_field) keel_element_load_fields(body, element->cell);
    set_rigidity(body, element, element->state->has_field);
    place(body, element);
}

bool keel_element_at(keel_body *body, size_t cell, keel_element *element)
{
    if (!keel_element_outline(body, cell, element)) return false;
    keel_element_update(body, element);
    return true;
}

bool keel_element_has_matrix(const keel_element *element, keel_matrix_kind kind)
{
    switch (element->section->kind) {
    case KEEL_SPRING:
        return kind == KEEL_STIFFNESS || (kind == KEEL_UNDAMPED_STIFFNESS && element->section->is_undamped);
    case KEEL_DAMPER:
        return kind == KEEL_DAMPING;
    case KEEL_MASS:
        return kind == KEEL_MASS_MATRIX;
    default:
        return kind != KEEL_DAMPING && kind != KEEL_UNDAMPED_STIFFNESS;
    }
}

static void continuum_matrix(const keel_element *element, keel_matrix_kind kind, const double *motions,
                             double *matrix)
{
    if (kind == KEEL_STIFFNESS)
        keel_reference_stiffness(element->kernel, element->points, element->rigidity.at, matrix);
    else if (kind == KEEL_MASS_MATRIX)
        keel_reference_mass(element->kernel, element->points, element->rigidity.at[KEEL_INERTIA], matrix);
    else
        keel_reference_geometric_stiffness(element->kernel, element->points, element->rigidity.at, motions,
                                           matrix);
}

static void member_matrix(const keel_element *element, keel_matrix_kind kind, const double *motions,
                          double *matrix)
{
    double whole[KEEL_MEMBER_MOTIONS * KEEL_MEMBER_MOTIONS];
    if (kind == KEEL_STIFFNESS) {
        keel_member_stiffness(&element->member, whole);
    } else if (kind == KEEL_MASS_MATRIX) {
        keel_member_mass(&element->member, whole);
    } else {
        double ends[KEEL_MEMBER_MOTIONS] = {0};
        for (int i = 0; i < element->size; i++) ends[element->slots[i]] = motions[i];
        keel_member_geometric_stiffness(&element->member, ends, keel_element_twists(element), whole);
    }
    for (int i = 0; i < element->size; i++)
        for (int j = 0; j < element->size; j++)
            *matrix++ = whole[KEEL_MEMBER_MOTIONS * element->slots[i] + element->slots[j]];
}

void keel_element_stretching(const keel_element *element, double *stretching)
{
    for (int i = 0; i < element->size; i++) {
        double along =
            has_axis(element->section) ? element->member.axes[0][element->slots[i] % KEEL_DIRECTIONS] : 1;
        stretching[i] = element->node_count == 2 && element->slots[i] < KEEL_DIRECTIONS ? -along : along;
    }
}

bool keel_element_matrix(const keel_element *element, keel_matrix_kind kind, const double *motions,
                         double *matrix)
{
    if (!keel_element_has_matrix(element, kind)) return false;
    int size = element->size;
    if (element->kernel) {
        continuum_matrix(element, kind, motions, matrix);
    } else if (keel_section_is_member(element->section)) {
        member_matrix(element, kind, motions, matrix);
    } else if (element->section->kind == KEEL_MASS) {
        memset(matrix, 0, (size_t)(size * size) * sizeof *matrix);
        for (int d = 0; d < size; d++)
            matrix[(size + 1) * d] =
                element->rigidity.at[d < KEEL_RX ? KEEL_INERTIA : KEEL_ROTARY + d - KEEL_RX];
    } else {
        double stretching[KEEL_MEMBER_MOTIONS],
            rate = element->rigidity.at[kind == KEEL_DAMPING ? KEEL_VISCOSITY : KEEL_EA];
        keel_element_stretching(element, stretching);
        for (int i = 0; i < size; i++)
            for (int j = 0; j < size; j++) matrix[size * i + j] = rate * (stretching[i] * stretching[j]);
    }
    return true;
}

double keel_element_measure(const keel_element *element)
{
    if (element->kernel) return keel_reference_size(element->kernel, element->points);
    return keel_section_is_member(element->section) ? element->member.length : 1;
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

size_t keel_element_dependences(keel_body *body, const keel_element *element)
{
    size_t count = 0;
    for (int node = 0; body->cell_moves[element->cell] && node < element->node_count; node++) {
        const size_t *range = body->node_shifts.starts + element->nodes[node];
        for (size_t at = range[0]; at < range[1]; at++)
            count = keel_element_depend(
                body, count,
                (keel_dependence){body->structure->shifts[body->node_shifts.items[at]].input, INFINITY,
                                  true});
    }
    for (size_t i = 0; i < count; i++)
        body->dependences[i].scale = distortion_scale(body, element, body->dependences[i].input);
    for (size_t i = 0; i < element->state->number_count; i++) {
        const keel_section_number *number = &element->state->numbers[i];
        double scale = keel_range_scale(number->range, body->point[number->quantity.input]);
        count = keel_element_depend(body, count, (keel_dependence){number->quantity.input, scale, false});
    }
    return count;
}

static void copy_rigidity(keel_body *body, const keel_element *element, const void *context, double *out)
{
    (void)body, (void)context;
    memcpy(out, element->rigidity.at, sizeof element->rigidity);
}

/* A five-point stencil: exact for quartics, which sections are in their sizes, and otherwise good to about
 * 1e-12 at this step, where truncation and rounding meet. */
static void stencil(keel_body *body, keel_element *element, keel_dependence dependence,
                    const keel_element_function *function, double *slope)
{
    enum { STEP_BITS = 12 };
    double *input = body->point + dependence.input, centre = *input, ahead[KEEL_ELEMENT_SIZE],
           behind[KEEL_ELEMENT_SIZE];
    double step = ldexp(1, (isfinite(dependence.scale) ? ilogb(dependence.scale) : 0) - STEP_BITS);
    memset(slope, 0, (size_t)function->size * sizeof *slope);
    for (int reach = 1; reach <= 2; reach++) {
        for (int side = -1; side <= 1; side += 2) {
            *input = centre + side * reach * step;
            set_rigidity(body, element, true);
            if (dependence.moves) place(body, element);
            function->compute(body, element, function->context, side > 0 ? ahead : behind);
        }
        double weight = (reach == 1 ? 8 : -1) / (12 * step);
        for (int i = 0; i < function->size; i++) slope[i] += weight * (ahead[i] - behind[i]);
    }
    *input = centre;
    if (dependence.moves) place(body, element);
}

void keel_element_slope(keel_body *body, keel_element *element, keel_dependence dependence,
                        const keel_element_function *function, double *slope)
{
    keel_rigidity kept = element->rigidity, change;
    if (function->is_linear && !dependence.moves) {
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

static void compute_product(keel_body *body, const keel_element *element, const void *context, double *out)
{
    (void)body;
    const keel_element_product *product = context;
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
    return (keel_element_function){compute_product, product, element->size, is_linear};
}
