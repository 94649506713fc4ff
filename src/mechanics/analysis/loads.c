/* Consistent nodal loads. */
#include "mechanics/analysis/loads.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"

enum { PRESSURE = 3, GRAVITY_SIZE = 3 };

static bool is_on_nodes(const keel_load *load)
{
    return load->kind == KEEL_LOAD_NODAL || load->kind == KEEL_LOAD_DISPLACEMENT;
}

static size_t cell_of(const keel_load *load, size_t target)
{
    return load->faces ? load->faces[target].cell : load->targets[target];
}

static keel_status check_nodal_load(const keel_body *body, const keel_load *load, keel_error *err)
{
    for (size_t i = 0; i < load->count; i++)
        for (int d = 0; d < KEEL_DIRECTIONS; d++) {
            int code = body->unknowns.of_motion[KEEL_DIRECTIONS * load->targets[i] + (size_t)d];
            bool is_imposed = load->kind == KEEL_LOAD_DISPLACEMENT;
            bool acts = is_imposed ? d == (int)load->direction && !keel_is_zero(load->values[0])
                                   : !keel_is_zero(load->values[d]);
            if (!acts || (is_imposed ? code == KEEL_HELD : code != KEEL_ABSENT)) continue;
            return keel_fail_at(err, &load->place, "%s is loaded in %s, but no element there moves that way",
                                keel_structure_node_name(body->structure, load->targets[i]).text,
                                keel_direction_name(d));
        }
    return KEEL_OK;
}

static keel_status check_weight(const keel_structure *structure, const keel_load *load, keel_error *err)
{
    if (load->kind != KEEL_LOAD_GRAVITY && load->kind != KEEL_LOAD_SPIN &&
        load->kind != KEEL_LOAD_SPIN_SQUARED)
        return KEEL_OK;
    for (size_t i = 0; i < load->count; i++) {
        size_t section = structure->cell_sections[load->targets[i]];
        if (section != KEEL_NONE && keel_section_has_mass(&structure->sections[section])) return KEEL_OK;
    }
    return keel_fail_at(err, &load->place,
                        "this load acts on mass, and there is none; give the material a 'density'");
}

keel_status keel_loads_prepare(keel_body *body, keel_error *err)
{
    const keel_structure *structure = body->structure;
    keel_buffer cells = {.arena = body->arena}, loads = {.arena = body->arena};
    for (size_t index = 0; index < structure->load_count; index++) {
        const keel_load *load = &structure->loads[index];
        KEEL_TRY(is_on_nodes(load) ? check_nodal_load(body, load, err) : check_weight(structure, load, err));
        for (size_t i = 0; !is_on_nodes(load) && i < load->count; i++) {
            size_t cell = cell_of(load, i), section = structure->cell_sections[cell];
            if (section == KEEL_NONE || !keel_section_is_member(&structure->sections[section])) continue;
            keel_buffer_append(&cells, &cell, sizeof cell);
            keel_buffer_append(&loads, &index, sizeof index);
        }
    }
    size_t count = cells.size / sizeof(size_t);
    body->member_loads = keel_index_by(body->arena, structure->mesh.cell_count, count, cells.data);
    KEEL_TRY(keel_arena_check(body->arena, err));
    for (size_t i = 0; i < count; i++)
        body->member_loads.items[i] = ((size_t *)loads.data)[body->member_loads.items[i]];
    return KEEL_OK;
}

/* A force per length, area or volume of the part, as constant + slope * position. */
typedef struct {
    double constant[3], slope[9];
} force_field;

static force_field spin_field(const keel_load *load, double strength)
{
    force_field field;
    double square = keel_dot(3, load->axis, load->axis);
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++)
            field.slope[3 * i + j] = strength * ((i == j) - load->axis[i] * load->axis[j] / square);
        field.constant[i] = -keel_dot(3, field.slope + 3 * i, load->origin);
    }
    return field;
}

static force_field field_on(const keel_part *part, const keel_load *load, const double *point)
{
    double inertia = part->rigidity.at[KEEL_INERTIA], first = keel_number(load->values[0], point), factor = 1;
    if (load->kind == KEEL_LOAD_SPIN) return spin_field(load, inertia * first * first);
    if (load->kind == KEEL_LOAD_SPIN_SQUARED) return spin_field(load, inertia * first);
    if (load->kind == KEEL_LOAD_GRAVITY) factor = inertia * keel_number(load->values[GRAVITY_SIZE], point);
    if (load->kind == KEEL_LOAD_BODY) factor = part->rigidity.at[KEEL_BULK];
    force_field field = {{0}, {0}};
    for (int i = 0; i < 3; i++) field.constant[i] = factor * keel_number(load->values[i], point);
    if (load->kind == KEEL_LOAD_SPREAD) field.constant[KEEL_Z] -= keel_number(load->values[PRESSURE], point);
    return field;
}

static void field_at(const force_field *field, const double *position, double force[3])
{
    for (int i = 0; i < 3; i++) force[i] = field->constant[i] + keel_dot(3, field->slope + 3 * i, position);
}

void keel_loads_intensity(const keel_part *part, const keel_load *load, const double *point,
                          const double position[3], double force[3])
{
    force_field field = field_on(part, load, point);
    field_at(&field, position, force);
}

static double profile_at(const keel_body *body, const keel_load *load, size_t node)
{
    return load->profile ? keel_load_profile(load, body->structure->mesh.points + 3 * node) : 1;
}

static void add_span_load(const keel_body *body, const keel_part *part, const keel_load *load,
                          keel_span_load *span)
{
    force_field field = field_on(part, load, body->point);
    for (int end = 0; end < 2; end++) {
        double force[3], factor = profile_at(body, load, part->nodes[end]);
        field_at(&field, part->points + 3 * end, force);
        for (int i = 0; i < 3; i++)
            span->at[end][i] +=
                factor *
                (load->kind == KEEL_LOAD_SPREAD_LOCAL ? force[i] : keel_dot(3, part->member.axes[i], force));
    }
}

bool keel_loads_on_span(const keel_body *body, const keel_part *part, size_t load_case, keel_span_load *out)
{
    bool any = false;
    *out = (keel_span_load){{{0}}};
    for (size_t at = body->member_loads.starts[part->cell]; at < body->member_loads.starts[part->cell + 1];
         at++) {
        const keel_load *load = &body->structure->loads[body->member_loads.items[at]];
        if (load->load_case != load_case) continue;
        add_span_load(body, part, load, out);
        any = true;
    }
    return any;
}

static void point_load(const keel_part *part, const keel_load *load, const double *point, double *out)
{
    double spread[KEEL_DIRECTIONS * KEEL_PART_SIZE];
    keel_element_motion_matrix(part->kernel, part->points, load->natural, spread);
    for (int d = 0; d < part->kernel->node_unknowns; d++)
        keel_axpy((size_t)part->size, keel_number(load->values[d], point), spread + part->size * d, out);
}

static void face_load(const keel_part *part, const keel_load *load, int side, const double *point,
                      double *out)
{
    double traction[3], thickness = load->kind == KEEL_LOAD_FACE ? part->rigidity.at[KEEL_BULK] : 1;
    for (int i = 0; i < 3; i++) traction[i] = thickness * keel_number(load->values[i], point);
    keel_element_side_load(part->kernel, part->points, side,
                           thickness * keel_number(load->values[PRESSURE], point), traction, out);
}

typedef struct {
    const keel_load *load;
    size_t target;
} load_on_cell;

static void cell_load(keel_body *body, const keel_part *part, const void *context, double *out)
{
    const keel_load *load = ((const load_on_cell *)context)->load;
    memset(out, 0, (size_t)part->size * sizeof *out);
    if (keel_section_is_member(part->section)) {
        keel_span_load span = {{{0}}};
        double ends[KEEL_MEMBER_MOTIONS];
        add_span_load(body, part, load, &span);
        keel_member_loads(&part->member, &span, ends);
        for (int i = 0; i < part->size; i++) out[i] = ends[part->slots[i]];
    } else if (part->section->kind == KEEL_MASS) {
        force_field field = field_on(part, load, body->point);
        field_at(&field, part->points, out);
    } else if (part->kernel && load->faces) {
        /* A surface load is not the cell's own weight, and so does not scale with its bulk. */
        keel_part whole = *part;
        if (body->bulk_scales)
            keel_section_rigidity(part->section, body->structure->dimension, body->point, &whole.rigidity);
        face_load(&whole, load, load->faces[((const load_on_cell *)context)->target].side, body->point, out);
    } else if (part->kernel && load->kind == KEEL_LOAD_POINT) {
        point_load(part, load, body->point, out);
    } else if (part->kernel) {
        force_field field = field_on(part, load, body->point);
        keel_element_body_load(part->kernel, part->points, field.constant, field.slope, out);
    }
    for (int i = 0; load->profile && !keel_section_is_member(part->section) && i < part->size; i++)
        out[i] *= load->kind == KEEL_LOAD_POINT ? keel_load_profile(load, load->origin)
                                                : profile_at(body, load, part->motions[i] / KEEL_DIRECTIONS);
}

static void add_nodal_load(const keel_load *load, const double *point, double *forces)
{
    for (size_t d = 0; d < KEEL_DIRECTIONS; d++) {
        double value = keel_number(load->values[d], point);
        for (size_t i = 0; value != 0 && i < load->count; i++)
            forces[KEEL_DIRECTIONS * load->targets[i] + d] += load->shares ? load->shares[i] * value : value;
    }
}

void keel_loads_forces(keel_body *body, size_t load_case, double *forces)
{
    memset(forces, 0, body->unknowns.motion_count * sizeof *forces);
    for (size_t index = 0; index < body->structure->load_count; index++) {
        const keel_load *load = &body->structure->loads[index];
        if (load->load_case != load_case) continue;
        if (load->kind == KEEL_LOAD_NODAL) add_nodal_load(load, body->point, forces);
        for (size_t i = 0; !is_on_nodes(load) && i < load->count; i++) {
            keel_part part;
            double local[KEEL_PART_SIZE];
            if (!keel_part_at(body, cell_of(load, i), &part)) continue;
            cell_load(body, &part, &(load_on_cell){load, i}, local);
            keel_part_add_to(&part, local, forces);
        }
    }
}

bool keel_loads_imposed(const keel_body *body, size_t load_case, int input, double *motions)
{
    bool any = false;
    memset(motions, 0, body->unknowns.motion_count * sizeof *motions);
    for (size_t index = 0; index < body->structure->load_count; index++) {
        const keel_load *load = &body->structure->loads[index];
        if (load->load_case != load_case || load->kind != KEEL_LOAD_DISPLACEMENT) continue;
        double value = input < 0 ? keel_number(load->values[0], body->point) : load->values[0].input == input;
        for (size_t i = 0; i < load->count; i++)
            motions[KEEL_DIRECTIONS * load->targets[i] + load->direction] =
                value * profile_at(body, load, load->targets[i]);
        any |= value != 0;
    }
    if (any) keel_unknowns_follow(&body->unknowns, motions);
    return any;
}

/* A load is linear in each value, so any step would do but for rounding against its other values. */
static size_t add_value_dependences(keel_body *body, const keel_load *load, size_t count)
{
    double largest = 0;
    for (int i = 0; i < KEEL_DIRECTIONS; i++)
        largest = fmax(largest, fabs(keel_number(load->values[i], body->point)));
    for (int i = 0; i < KEEL_DIRECTIONS; i++)
        if (keel_varies(load->values[i]))
            count = keel_part_depend(
                body, count,
                (keel_dependence){load->values[i].input, keel_range_scale(KEEL_RANGE_ANY, largest)});
    return count;
}

size_t keel_loads_span_dependences(keel_body *body, const keel_part *part, size_t load_case, size_t count)
{
    for (size_t at = body->member_loads.starts[part->cell]; at < body->member_loads.starts[part->cell + 1];
         at++) {
        const keel_load *load = &body->structure->loads[body->member_loads.items[at]];
        if (load->load_case == load_case) count = add_value_dependences(body, load, count);
    }
    return count;
}

static void nodal_slopes(const keel_load *load, const keel_slope_sink *sink)
{
    for (size_t d = 0; d < KEEL_DIRECTIONS; d++)
        for (size_t i = 0; keel_varies(load->values[d]) && i < load->count; i++) {
            size_t motion = KEEL_DIRECTIONS * load->targets[i] + d;
            double share = load->shares ? load->shares[i] : 1;
            sink->add(sink->context,
                      &(keel_slope_entries){load->values[d].input, KEEL_NONE, 1, &motion, &share});
        }
}

static void cell_slopes(keel_body *body, const load_on_cell *on, const keel_slope_sink *sink)
{
    keel_part part;
    if (!keel_part_at(body, cell_of(on->load, on->target), &part)) return;
    keel_part_function function = {cell_load, on, part.size};
    size_t count = add_value_dependences(body, on->load, keel_part_dependences(body, &part));
    for (size_t i = 0; i < count; i++) {
        double slope[KEEL_PART_SIZE];
        keel_part_slope(body, &part, body->dependences[i], &function, slope);
        sink->add(sink->context, &(keel_slope_entries){body->dependences[i].input, part.cell, part.size,
                                                       part.motions, slope});
    }
}

void keel_loads_slopes(keel_body *body, size_t load_case, const keel_slope_sink *sink)
{
    for (size_t index = 0; index < body->structure->load_count; index++) {
        const keel_load *load = &body->structure->loads[index];
        if (load->load_case != load_case) continue;
        if (load->kind == KEEL_LOAD_NODAL) nodal_slopes(load, sink);
        for (size_t i = 0; !is_on_nodes(load) && i < load->count; i++)
            cell_slopes(body, &(load_on_cell){load, i}, sink);
    }
}
