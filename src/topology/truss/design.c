#include "topology/truss/design.h"

#include <math.h>
#include <string.h>

#include "mechanics/operator/loads.h"
#include "numeric/dense.h"

enum { FEW_BARS = 2000, MOST_LOADS = 6 };

keel_status keel_truss_design_open(keel_arena *arena, keel_analysis *analysis, keel_truss_design *out,
                                   keel_error *err)
{
    *out = (keel_truss_design){.analysis = analysis, .loads = {arena}};
    KEEL_TRY(keel_domain_read(analysis, &out->domain, err));
    KEEL_TRY(keel_truss_check(out->domain.model, err));
    KEEL_TRY(keel_domain_open(arena, &out->domain, err));
    KEEL_TRY(keel_ground_create(arena, &out->domain, keel_get_real(analysis->options, "max_length"),
                                &out->ground, err));
    if (out->ground.count == 0)
        return keel_fail(
            err, KEEL_ERR_ANALYSIS,
            "the ground structure is infeasible: 'max_length' leaves no candidate bar; raise it");
    return KEEL_OK;
}

size_t keel_truss_design_load_count(const keel_truss_design *design)
{
    return design->loads.size / ((size_t)design->domain.body->unknowns.count * sizeof(double));
}

keel_status keel_truss_design_add_loads(keel_truss_design *design, const double *point, bool distinct,
                                        keel_error *err)
{
    keel_statics *statics = design->domain.fe->statics;
    size_t size = (size_t)design->domain.body->unknowns.count;
    KEEL_TRY(keel_domain_move(&design->domain, point, err));
    for (size_t c = 0; c < design->domain.fe->structure.case_count; c++) {
        keel_statics_load(statics, c, &statics->cases[c], statics->reduced, 1);
        bool is_wanted =
            design->domain.weights[c] > 0 && (!distinct || keel_truss_design_load_count(design) < MOST_LOADS);
        for (size_t k = 0; distinct && k < keel_truss_design_load_count(design); k++) {
            const double *known = (const double *)design->loads.data + k * size;
            is_wanted &= fabs(keel_dot(size, known, statics->reduced)) <
                         0.999 * keel_norm(size, known) * keel_norm(size, statics->reduced);
        }
        for (size_t i = 0; i < size; i++) statics->reduced[i] *= design->domain.weights[c];
        if (is_wanted) keel_buffer_append(&design->loads, statics->reduced, size * sizeof(double));
    }
    return keel_arena_check(design->loads.arena, err);
}

keel_status keel_truss_design_reserve(keel_truss_design *design, size_t count, keel_error *err)
{
    design->bars = KEEL_NEW(design->analysis->arena, keel_bar, count);
    design->areas = KEEL_NEW(design->analysis->arena, double, count);
    return keel_arena_check(design->analysis->arena, err);
}

double keel_truss_design_volume(const keel_truss_design *design)
{
    double volume = 0, direction[3];
    for (size_t k = 0; k < design->count; k++)
        volume += design->areas[k] * keel_bar_direction(design->ground.mesh, design->bars[k], direction);
    return volume;
}

static keel_status shortlist(keel_truss_design *design, double radius, keel_error *err)
{
    const keel_problem *problem = design->analysis->problem;
    for (size_t bar = 0; design->ground.count <= FEW_BARS && bar < design->ground.count; bar++)
        keel_ground_take(&design->ground, bar);
    if (design->ground.count <= FEW_BARS) return KEEL_OK;
    double *u = KEEL_NEW(design->domain.arena, double, problem->dimension),
           *point = keel_copy(design->domain.arena, design->domain.mean, problem->input_count, sizeof *point);
    KEEL_TRY(keel_arena_check(design->domain.arena, err));
    KEEL_TRY(keel_truss_design_add_loads(design, point, true, err));
    for (size_t end = 0; end < 2 * problem->dimension; end++) {
        u[end / 2] = (end % 2 ? -1 : 1) * radius;
        keel_joint_map(design->domain.joint, u, point);
        u[end / 2] = 0;
        KEEL_TRY(keel_truss_design_add_loads(design, point, true, err));
    }
    keel_plastic_layout layout;
    return keel_plastic_optimum(design->domain.arena, &design->ground, keel_truss_design_load_count(design),
                                design->loads.data, &layout, err);
}

keel_status keel_truss_design_candidates(keel_truss_design *design, double radius, keel_arena *arena,
                                         keel_domain *truss, double *area, keel_error *err)
{
    KEEL_TRY(shortlist(design, radius, err));
    KEEL_TRY(keel_truss_design_reserve(design, design->ground.count, err));
    double direction[3], length = 0, volume = 0;
    for (size_t bar = 0; bar < design->ground.count; bar++) {
        if (design->ground.states[bar] != KEEL_BAR_TAKEN) continue;
        length += keel_bar_direction(design->ground.mesh,
                                     design->bars[design->count] = design->ground.bars[bar], direction);
        design->areas[design->count++] = 1;
    }
    for (size_t cell = 0; cell < design->domain.count; cell++) volume += design->domain.volumes[cell];
    *area = volume / length;
    *truss = design->domain;
    KEEL_TRY(keel_truss_create(arena, design->domain.fe, design->count, design->bars, design->areas,
                               &truss->fe, err));
    return keel_domain_open(arena, truss, err);
}

void keel_truss_design_compact(keel_truss_design *design)
{
    size_t count = design->count;
    design->count = 0;
    for (size_t k = 0; k < count; k++) {
        design->bars[design->count] = design->bars[k];
        design->areas[design->count] = design->areas[k];
        design->count += design->ground.is_given || design->areas[k] > 0;
    }
}

keel_status keel_truss_design_analyse(keel_truss_design *design, double *stresses, double *compliance,
                                      double *peak, keel_error *err)
{
    keel_arena *arena = keel_arena_child(design->domain.arena);
    KEEL_TRY(keel_arena_check(design->domain.arena, err));
    KEEL_TRY(keel_domain_move(&design->domain, design->domain.mean, err));
    KEEL_TRY(
        keel_truss_install(arena, design->domain.model, design->count, design->bars, design->areas, err));
    keel_statics *statics = keel_finite_element_of(design->domain.model)->statics;
    KEEL_TRY(keel_statics_move(statics, design->domain.model_point, err));
    design->analysis->calls.model++;
    *compliance = *peak = 0;
    memset(stresses, 0, design->count * sizeof *stresses);
    for (size_t c = 0; c < design->domain.fe->structure.case_count; c++) {
        double factor = design->domain.weights[c], stress[KEEL_READINGS];
        if (factor == 0) continue;
        KEEL_TRY(keel_statics_solve(statics, c, err));
        *compliance = fmax(*compliance, factor * factor *
                                            keel_dot(statics->body->unknowns.motion_count,
                                                     statics->cases[c].forces, statics->cases[c].motions));
        for (size_t k = 0; k < design->count; k++) {
            keel_element element;
            keel_element_at(statics->body, statics->body->structure->mesh.cell_count - design->count + k,
                            &element);
            keel_cell_stress(statics->body, &element, statics->cases[c].motions, stress);
            if (design->areas[k] > 0 && fabs(factor * stress[0]) > fabs(stresses[k]))
                stresses[k] = factor * stress[0];
            *peak = fmax(*peak, fabs(stresses[k]));
        }
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static void write_bars(const keel_truss_design *design, const double *stresses, keel_value *out)
{
    enum { POLYLINE = 2 };
    const keel_mesh *mesh = design->ground.mesh;
    keel_set_reals(out, "points", mesh->points, mesh->node_count, 3);
    keel_value *cells = keel_set_integers(out, "cells", NULL, 4 * design->count, 0);
    for (size_t k = 0; cells && k < design->count; k++)
        memcpy((int64_t *)cells->data + 4 * k,
               (int64_t[]){POLYLINE, 2, design->bars[k].nodes[0], design->bars[k].nodes[1]},
               4 * sizeof(int64_t));
    keel_set_integer(out, "cell_count", (int64_t)design->count);
    keel_set_reals(keel_map(out, "cell_data"), "area", design->areas, design->count, 0);
    keel_set_reals(keel_map(out, "cell_data"), "stress", stresses, design->count, 0);
}

keel_status keel_truss_design_report(keel_truss_design *design, keel_error *err)
{
    keel_value *result = design->analysis->result;
    double *stresses = KEEL_NEW(design->domain.arena, double, design->count), compliance, peak,
           volume = keel_truss_design_volume(design);
    KEEL_TRY(keel_truss_design_analyse(design, stresses, &compliance, &peak, err));
    int64_t used = 0;
    for (size_t k = 0; k < design->count; k++) used += design->areas[k] > 0;
    keel_set_real(result, "volume", volume);
    keel_set_real(result, "compliance", compliance);
    keel_set_real(result, "max_stress", peak);
    keel_set_integer(result, "candidates", (int64_t)design->ground.count);
    keel_set_integer(result, "bars", used);
    write_bars(design, stresses, keel_map(result, "shape"));
    keel_note(design->analysis,
              "Buckling and self-weight are ignored, and under other loads the truss may be a mechanism.");
    return keel_arena_check(design->analysis->arena, err);
}

keel_status keel_truss_hand_over(const keel_value *options, const keel_value *result, keel_analysis *later,
                                 keel_error *err)
{
    keel_model *model;
    KEEL_TRY(keel_domain_model(later->problem, options, &model, err));
    const keel_value *areas = keel_find(result, "shape/cell_data/area"),
                     *cells = keel_find(result, "shape/cells");
    size_t count = keel_count(areas);
    keel_bar *bars = KEEL_NEW(later->arena, keel_bar, count);
    KEEL_TRY(keel_arena_check(later->arena, err));
    if (count == 0 || keel_count(cells) != 4 * count)
        return keel_fail(err, KEEL_ERR_ANALYSIS, "the stored truss does not fit model '%s'", model->name);
    for (size_t k = 0; k < 2 * count; k++)
        bars[k / 2].nodes[k % 2] = (int)((const int64_t *)cells->data)[4 * (k / 2) + 2 + k % 2];
    return keel_truss_install(later->arena, model, count, bars, areas->data, err);
}
