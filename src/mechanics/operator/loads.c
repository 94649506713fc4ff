/* Consistent nodal loads. */
#include "mechanics/operator/loads.h"

#include <math.h>
#include <string.h>

#include "mechanics/operator/span_loads.h"
#include "mechanics/operator/temperatures.h"
#include "mechanics/structure/load_profile.h"
#include "numeric/dense.h"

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

static int side_of(const keel_load *load, size_t target)
{
    return load->faces ? load->faces[target].side : -1;
}

static size_t profile_stride(const keel_load *load)
{
    return load->faces ? KEEL_SIDE_MAX_NODES : KEEL_CELL_MAX_NODES;
}

static double profile_at(const keel_body *body, const keel_load *load, size_t node)
{
    return load->profile ? keel_load_profile(load, body->structure->mesh.points + 3 * node) : 1;
}

static keel_status project_profile(keel_body *body, const keel_load *load, double **out, keel_error *err)
{
    const keel_mesh *mesh = &body->structure->mesh;
    *out = KEEL_NEW(body->arena, double, load->count *profile_stride(load));
    KEEL_TRY(keel_arena_check(body->arena, err));
    for (size_t i = 0; i < load->count; i++) {
        size_t cell = cell_of(load, i);
        if (body->structure->cell_sections[cell] == KEEL_NONE) continue;
        if (mesh->types[cell] == KEEL_CELL_POINT)
            (*out)[i * profile_stride(load)] = profile_at(body, load, mesh->nodes[mesh->first[cell]]);
        if (!keel_element_kernel(body, cell)) continue;
        double points[3 * KEEL_CELL_MAX_NODES];
        keel_patch loaded;
        keel_mesh_cell_points(mesh, mesh->points, cell, points);
        keel_patch_open(mesh->types[cell], points, side_of(load, i), &loaded);
        KEEL_TRY(keel_profile_project(load, loaded.type, loaded.points, load->count,
                                      *out + i * profile_stride(load), err));
    }
    return KEEL_OK;
}

keel_status keel_loads_prepare(keel_body *body, keel_error *err)
{
    const keel_structure *structure = body->structure;
    body->profiles = KEEL_NEW(body->arena, double *, structure->load_count);
    KEEL_TRY(keel_arena_check(body->arena, err));
    for (size_t index = 0; index < structure->load_count; index++) {
        const keel_load *load = &structure->loads[index];
        if (keel_load_is_thermal(load)) continue;
        bool is_nodal = keel_load_is_on_nodes(load);
        KEEL_TRY(is_nodal ? check_nodal_load(body, load, err) : check_weight(structure, load, err));
        if (load->profile && !is_nodal && load->kind != KEEL_LOAD_POINT)
            KEEL_TRY(project_profile(body, load, &body->profiles[index], err));
    }
    return keel_spans_prepare(body, err);
}

static void point_load(const keel_element *element, const keel_load *load, const double *point, double *out)
{
    double spread[KEEL_DIRECTIONS * KEEL_ELEMENT_SIZE];
    element->type->motion(element, load->natural, spread);
    double factor = keel_load_profile(load, load->origin);
    for (int d = 0; d < element->kernel->node_unknowns; d++)
        keel_axpy((size_t)element->size, factor * keel_number(load->values[d], point),
                  spread + element->size * d, out);
}

typedef struct {
    const keel_load *load;
    size_t target;
    bool only_pushes;
} load_on_cell;

static void cell_load(keel_body *body, const keel_element *element, const void *context, double *out)
{
    const load_on_cell *on = context;
    const keel_load *load = on->load;
    memset(out, 0, (size_t)element->size * sizeof *out);
    if (!element->type->load) return;
    if (element->kernel && load->kind == KEEL_LOAD_POINT) {
        point_load(element, load, body->point, out);
        return;
    }
    keel_element_load spread = {.side = -1};
    if (keel_section_is_member(element->section)) {
        spread.span = keel_spans_of_load(body, element, load, on->target);
    } else {
        spread = keel_loads_on_target(body, element, load, on->target);
        if (load->profile)
            spread.profile =
                body->profiles[load - body->structure->loads] + on->target * profile_stride(load);
    }
    if (on->only_pushes) memset(spread.constant, 0, sizeof spread.constant);
    element->type->load(element, &spread, out);
}

void keel_loads_pressure(keel_body *body, const keel_element *element, const keel_load *load, size_t target,
                         double *out)
{
    cell_load(body, element, &(load_on_cell){.load = load, .target = target, .only_pushes = true}, out);
}

static void add_nodal_load(const keel_load *load, const double *point, double *forces)
{
    for (size_t d = 0; d < KEEL_DIRECTIONS; d++) {
        double value = keel_number(load->values[d], point);
        for (size_t i = 0; value != 0 && i < load->count; i++)
            forces[KEEL_DIRECTIONS * load->targets[i] + d] += load->shares ? load->shares[i] * value : value;
    }
}

static bool open_heated(keel_body *body, size_t cell, size_t load_case, keel_element *element)
{
    if (!keel_temperatures_act(body, cell, load_case)) return false;
    keel_element_at(body, cell, element);
    keel_element_heat(body, element, load_case);
    return element->type->thermal_load != NULL;
}

static void thermal_load(keel_body *body, const keel_element *element, const void *context, double *out)
{
    (void)body, (void)context;
    memset(out, 0, (size_t)element->size * sizeof *out);
    element->type->thermal_load(element, out);
}

void keel_loads_forces(keel_body *body, size_t load_case, double *forces)
{
    memset(forces, 0, body->unknowns.motion_count * sizeof *forces);
    for (size_t index = 0; index < body->structure->load_count; index++) {
        const keel_load *load = &body->structure->loads[index];
        if (load->load_case != load_case || keel_load_is_thermal(load)) continue;
        if (load->kind == KEEL_LOAD_NODAL) add_nodal_load(load, body->point, forces);
        for (size_t i = 0; !keel_load_is_on_nodes(load) && i < load->count; i++) {
            keel_element element;
            double local[KEEL_ELEMENT_SIZE];
            if (!keel_element_at(body, cell_of(load, i), &element)) continue;
            cell_load(body, &element, &(load_on_cell){load, i}, local);
            keel_element_add_to(&element, local, forces);
        }
    }
    for (size_t cell = 0; body->temperatures && cell < body->structure->mesh.cell_count; cell++) {
        keel_element element;
        double local[KEEL_ELEMENT_SIZE];
        if (!open_heated(body, cell, load_case, &element)) continue;
        thermal_load(body, &element, NULL, local);
        keel_element_add_to(&element, local, forces);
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
        for (size_t i = 0; i < load->count; i++) {
            double *motion = &motions[KEEL_DIRECTIONS * load->targets[i] + load->direction];
            *motion = (load->adds ? *motion : 0) + value * profile_at(body, load, load->targets[i]);
        }
        any |= value != 0;
    }
    if (any) keel_unknowns_follow(&body->unknowns, motions);
    return any;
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

void keel_element_send_slopes(keel_body *body, keel_element *element, size_t count,
                              const keel_element_function *function, const keel_slope_sink *sink)
{
    for (size_t i = 0; i < count; i++) {
        double slope[KEEL_ELEMENT_SIZE];
        keel_element_slope(body, element, body->dependences[i], function, slope);
        sink->add(sink->context, &(keel_slope_entries){body->dependences[i].input, element->cell,
                                                       element->size, element->motions, slope});
    }
}

static void cell_slopes(keel_body *body, const load_on_cell *on, const keel_slope_sink *sink)
{
    keel_element element;
    if (!keel_element_at(body, cell_of(on->load, on->target), &element)) return;
    size_t count = keel_loads_dependences(body, on->load, keel_element_dependences(body, &element));
    keel_element_send_slopes(body, &element, count, &(keel_element_function){cell_load, on, element.size},
                             sink);
}

void keel_loads_slopes(keel_body *body, size_t load_case, const keel_slope_sink *sink)
{
    for (size_t index = 0; index < body->structure->load_count; index++) {
        const keel_load *load = &body->structure->loads[index];
        if (load->load_case != load_case || keel_load_is_thermal(load)) continue;
        if (load->kind == KEEL_LOAD_NODAL) nodal_slopes(load, sink);
        for (size_t i = 0; !keel_load_is_on_nodes(load) && i < load->count; i++)
            cell_slopes(body, &(load_on_cell){load, i}, sink);
    }
    for (size_t cell = 0; body->temperatures && cell < body->structure->mesh.cell_count; cell++) {
        keel_element element;
        if (!open_heated(body, cell, load_case, &element)) continue;
        const keel_element_function function = {.compute = thermal_load, .size = element.size};
        keel_element_send_slopes(body, &element, keel_element_dependences(body, &element), &function, sink);
    }
}
