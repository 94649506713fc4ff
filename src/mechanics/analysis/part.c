/* Elements of every kind behind one interface. */
#include "mechanics/analysis/part.h"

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

keel_integration keel_part_integration(const keel_body *body, size_t cell, bool is_layout)
{
    if (body->cell_hourglasses[cell]) return KEEL_INTEGRATION_STABILISED;
    return keel_section_integration(section_of(body, cell), is_layout);
}

keel_element *keel_part_kernel(keel_body *body, size_t cell)
{
    const keel_section *section = section_of(body, cell);
    if (!keel_section_is_continuum(section)) return NULL;
    return &body->kernels[body->structure->mesh.types[cell]][keel_section_continuum(section)]
                         [keel_part_integration(body, cell, body->is_layout)];
}

const char *keel_part_fault(keel_body *body, size_t cell, const double *points)
{
    const keel_section *section = section_of(body, cell);
    const keel_element *kernel = keel_part_kernel(body, cell);
    if (kernel)
        return keel_element_is_valid(kernel, points)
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

void keel_part_load_fields(keel_body *body, size_t cell)
{
    for (size_t field = 0; field < body->structure->field_count; field++)
        body->point[keel_field_quantity(field).input] =
            body->field_values[field * body->structure->mesh.cell_count + cell];
}

bool keel_part_outline(keel_body *body, size_t cell, keel_part *part)
{
    const keel_structure *structure = body->structure;
    if (structure->cell_sections[cell] == KEEL_NONE) return false;
    part->cell = cell;
    part->section = section_of(body, cell);
    part->state = &body->sections[structure->cell_sections[cell]];
    part->kernel = keel_part_kernel(body, cell);
    part->nodes = structure->mesh.nodes + structure->mesh.first[cell];
    part->node_count = (int)(structure->mesh.first[cell + 1] - structure->mesh.first[cell]);
    part->size = 0;
    for (int node = 0; node < part->node_count; node++) {
        unsigned directions = keel_section_directions(part->section, structure->dimension, node > 0);
        for (int d = 0; d < KEEL_DIRECTIONS; d++) {
            if (!(directions >> d & 1)) continue;
            part->slots[part->size] = KEEL_DIRECTIONS * node + d;
            part->motions[part->size++] = KEEL_DIRECTIONS * part->nodes[node] + (size_t)d;
        }
    }
    return true;
}

static void place(const keel_body *body, keel_part *part)
{
    for (int node = 0; node < part->node_count; node++)
        keel_body_position(body, part->nodes[node], part->points + 3 * node);
    if (has_axis(part->section))
        keel_member_place(&part->member, part->section, &part->rigidity, part->points);
}

static void set_rigidity(const keel_body *body, keel_part *part, bool afresh)
{
    if (afresh)
        keel_section_rigidity(part->section, body->structure->dimension, body->point, &part->rigidity);
    else
        part->rigidity = part->state->rigidity;
    for (int i = 0; body->stiffness_scales && i < KEEL_ELASTIC_ENTRIES; i++)
        part->rigidity.at[i] *= body->stiffness_scales[part->cell];
    for (int i = KEEL_INERTIA; body->bulk_scales && i < KEEL_RIGIDITY_ENTRIES; i++)
        part->rigidity.at[i] *= body->bulk_scales[part->cell];
}

void keel_part_update(keel_body *body, keel_part *part)
{
    if (part->state->has_field) keel_part_load_fields(body, part->cell);
    set_rigidity(body, part, part->state->has_field);
    place(body, part);
}

bool keel_part_at(keel_body *body, size_t cell, keel_part *part)
{
    if (!keel_part_outline(body, cell, part)) return false;
    keel_part_update(body, part);
    return true;
}

bool keel_part_has_matrix(const keel_part *part, keel_matrix_kind kind)
{
    switch (part->section->kind) {
    case KEEL_SPRING:
        return kind == KEEL_STIFFNESS || (kind == KEEL_UNDAMPED_STIFFNESS && part->section->is_undamped);
    case KEEL_DAMPER:
        return kind == KEEL_DAMPING;
    case KEEL_MASS:
        return kind == KEEL_MASS_MATRIX;
    default:
        return kind != KEEL_DAMPING && kind != KEEL_UNDAMPED_STIFFNESS;
    }
}

static void continuum_matrix(const keel_part *part, keel_matrix_kind kind, const double *motions,
                             double *matrix)
{
    if (kind == KEEL_STIFFNESS)
        keel_element_stiffness(part->kernel, part->points, part->rigidity.at, matrix);
    else if (kind == KEEL_MASS_MATRIX)
        keel_element_mass(part->kernel, part->points, part->rigidity.at[KEEL_INERTIA], matrix);
    else
        keel_element_geometric_stiffness(part->kernel, part->points, part->rigidity.at, motions, matrix);
}

static void member_matrix(const keel_part *part, keel_matrix_kind kind, const double *motions, double *matrix)
{
    double whole[KEEL_MEMBER_MOTIONS * KEEL_MEMBER_MOTIONS];
    if (kind == KEEL_STIFFNESS) {
        keel_member_stiffness(&part->member, whole);
    } else if (kind == KEEL_MASS_MATRIX) {
        keel_member_mass(&part->member, whole);
    } else {
        double ends[KEEL_MEMBER_MOTIONS] = {0};
        for (int i = 0; i < part->size; i++) ends[part->slots[i]] = motions[i];
        keel_member_geometric_stiffness(&part->member, ends, keel_part_twists(part), whole);
    }
    for (int i = 0; i < part->size; i++)
        for (int j = 0; j < part->size; j++)
            *matrix++ = whole[KEEL_MEMBER_MOTIONS * part->slots[i] + part->slots[j]];
}

void keel_part_stretching(const keel_part *part, double *stretching)
{
    for (int i = 0; i < part->size; i++) {
        double along = has_axis(part->section) ? part->member.axes[0][part->slots[i] % KEEL_DIRECTIONS] : 1;
        stretching[i] = part->node_count == 2 && part->slots[i] < KEEL_DIRECTIONS ? -along : along;
    }
}

bool keel_part_matrix(const keel_part *part, keel_matrix_kind kind, const double *motions, double *matrix)
{
    if (!keel_part_has_matrix(part, kind)) return false;
    int size = part->size;
    if (part->kernel) {
        continuum_matrix(part, kind, motions, matrix);
    } else if (keel_section_is_member(part->section)) {
        member_matrix(part, kind, motions, matrix);
    } else if (part->section->kind == KEEL_MASS) {
        memset(matrix, 0, (size_t)(size * size) * sizeof *matrix);
        for (int d = 0; d < size; d++)
            matrix[(size + 1) * d] =
                part->rigidity.at[d < KEEL_RX ? KEEL_INERTIA : KEEL_ROTARY + d - KEEL_RX];
    } else {
        double stretching[KEEL_MEMBER_MOTIONS],
            rate = part->rigidity.at[kind == KEEL_DAMPING ? KEEL_VISCOSITY : KEEL_EA];
        keel_part_stretching(part, stretching);
        for (int i = 0; i < size; i++)
            for (int j = 0; j < size; j++) matrix[size * i + j] = rate * (stretching[i] * stretching[j]);
    }
    return true;
}

double keel_part_measure(const keel_part *part)
{
    if (part->kernel) return keel_element_size(part->kernel, part->points);
    return keel_section_is_member(part->section) ? part->member.length : 1;
}

bool keel_part_gather(const keel_part *part, const double *nodal, double *local)
{
    bool any = false;
    for (int i = 0; i < part->size; i++) {
        local[i] = nodal[part->motions[i]];
        any |= local[i] != 0;
    }
    return any;
}

void keel_part_add_to(const keel_part *part, const double *local, double *nodal)
{
    for (int i = 0; i < part->size; i++) nodal[part->motions[i]] += local[i];
}

void keel_part_multiply(const keel_part *part, const double *matrix, const double *vector, double *product)
{
    for (int i = 0; i < part->size; i++)
        product[i] = keel_dot((size_t)part->size, matrix + part->size * i, vector);
}

size_t keel_part_depend(keel_body *body, size_t count, keel_dependence dependence)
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

/* How far each of the part's nodes moves for a unit change of an input. */
static void velocities_of(const keel_body *body, const keel_part *part, int input, double *velocities)
{
    memset(velocities, 0, 3 * (size_t)part->node_count * sizeof *velocities);
    for (int node = 0; node < part->node_count; node++) {
        const size_t *range = body->node_shifts.starts + part->nodes[node];
        for (size_t at = range[0]; at < range[1]; at++) {
            const keel_shift *shift = &body->structure->shifts[body->node_shifts.items[at]];
            if (shift->input == input) velocities[3 * node + (int)(shift->coordinate % 3)] += shift->factor;
        }
    }
}

/* The change of an input that would bring two of the part's nodes together, or move it across the mesh. */
static double distortion_scale(const keel_body *body, const keel_part *part, int input)
{
    double velocities[3 * KEEL_CELL_MAX_NODES], scale = INFINITY;
    velocities_of(body, part, input, velocities);
    for (int a = 0; a < 3 * part->node_count; a += 3) {
        double speed = keel_norm(3, velocities + a);
        if (speed > 0 && body->extent > 0) scale = fmin(scale, body->extent / speed);
        for (int b = 0; b < a; b += 3) {
            double gap = keel_distance(3, part->points + a, part->points + b);
            speed = keel_distance(3, velocities + a, velocities + b);
            if (gap > 0 && speed > 0) scale = fmin(scale, gap / speed);
        }
    }
    return scale;
}

size_t keel_part_dependences(keel_body *body, const keel_part *part)
{
    size_t count = 0;
    for (int node = 0; body->cell_moves[part->cell] && node < part->node_count; node++) {
        const size_t *range = body->node_shifts.starts + part->nodes[node];
        for (size_t at = range[0]; at < range[1]; at++)
            count =
                keel_part_depend(body, count,
                                 (keel_dependence){body->structure->shifts[body->node_shifts.items[at]].input,
                                                   INFINITY, true});
    }
    for (size_t i = 0; i < count; i++)
        body->dependences[i].scale = distortion_scale(body, part, body->dependences[i].input);
    for (size_t i = 0; i < part->state->number_count; i++) {
        const keel_section_number *number = &part->state->numbers[i];
        double scale = keel_range_scale(number->range, body->point[number->quantity.input]);
        count = keel_part_depend(body, count, (keel_dependence){number->quantity.input, scale, false});
    }
    return count;
}

static void copy_rigidity(keel_body *body, const keel_part *part, const void *context, double *out)
{
    (void)body, (void)context;
    memcpy(out, part->rigidity.at, sizeof part->rigidity);
}

/* A five-point stencil: exact for quartics, which sections are in their sizes, and otherwise good to about
 * 1e-12 at this step, where truncation and rounding meet. */
static void stencil(keel_body *body, keel_part *part, keel_dependence dependence,
                    const keel_part_function *function, double *slope)
{
    enum { STEP_BITS = 12 };
    double *input = body->point + dependence.input, centre = *input, ahead[KEEL_PART_SIZE],
           behind[KEEL_PART_SIZE];
    double step = ldexp(1, (isfinite(dependence.scale) ? ilogb(dependence.scale) : 0) - STEP_BITS);
    memset(slope, 0, (size_t)function->size * sizeof *slope);
    for (int reach = 1; reach <= 2; reach++) {
        for (int side = -1; side <= 1; side += 2) {
            *input = centre + side * reach * step;
            set_rigidity(body, part, true);
            if (dependence.moves) place(body, part);
            function->compute(body, part, function->context, side > 0 ? ahead : behind);
        }
        double weight = (reach == 1 ? 8 : -1) / (12 * step);
        for (int i = 0; i < function->size; i++) slope[i] += weight * (ahead[i] - behind[i]);
    }
    *input = centre;
    if (dependence.moves) place(body, part);
}

void keel_part_slope(keel_body *body, keel_part *part, keel_dependence dependence,
                     const keel_part_function *function, double *slope)
{
    keel_rigidity kept = part->rigidity, change;
    if (function->is_linear && !dependence.moves) {
        stencil(body, part, dependence, &(keel_part_function){copy_rigidity, NULL, KEEL_RIGIDITY_ENTRIES},
                change.at);
        part->rigidity = change;
        function->compute(body, part, function->context, slope);
    } else {
        stencil(body, part, dependence, function, slope);
    }
    part->rigidity = kept;
}

void keel_part_credit(keel_body *body, keel_part *part, size_t count, const keel_part_function *function,
                      double *gradient)
{
    for (size_t i = 0; i < count; i++) {
        double slope;
        keel_part_slope(body, part, body->dependences[i], function, &slope);
        keel_body_credit(body, body->dependences[i].input, part->cell, slope, gradient);
    }
}

static void compute_product(keel_body *body, const keel_part *part, const void *context, double *out)
{
    (void)body;
    const keel_part_product *product = context;
    double matrix[KEEL_PART_SIZE * KEEL_PART_SIZE];
    if (keel_part_matrix(part, product->kind, product->motions, matrix))
        keel_part_multiply(part, matrix, product->vector, out);
    else
        memset(out, 0, (size_t)part->size * sizeof *out);
}

keel_part_function keel_part_product_function(const keel_part *part, const keel_part_product *product)
{
    bool is_linear = !part->kernel || part->kernel->linear_in_law || product->kind == KEEL_MASS_MATRIX ||
                     keel_section_only_scales(part->section);
    return (keel_part_function){compute_product, product, part->size, is_linear};
}
