#include "mechanics/models/finite_element/imperfection_shapes.h"

#include <string.h>

#include "mechanics/mesh/vector.h"
#include "numeric/dense.h"

/* Its largest shift is 1. The first of its components to reach half the largest is positive, which no
 * rounding between equal crests can change. False for a mode that only twists or leaves the model's plane. */
static bool normalise_mode(const keel_body *body, const double *motions, double *shape)
{
    static const double LEAST_SHIFT = 1e-6, HIGH = 0.49;
    size_t nodes = body->structure->mesh.node_count;
    double length = 0, component = 0, rotation = 0;
    for (size_t node = 0; node < nodes; node++) {
        for (int axis = 0; axis < body->structure->dimension; axis++) {
            shape[3 * node + (size_t)axis] = motions[KEEL_DIRECTIONS * node + (size_t)axis];
            component = fmax(component, fabs(shape[3 * node + (size_t)axis]));
        }
        length = fmax(length, keel_length3(shape + 3 * node));
        rotation = fmax(rotation, keel_length3(motions + KEEL_DIRECTIONS * node + KEEL_RX));
    }
    if (!(length > LEAST_SHIFT * rotation * body->extent)) return false;
    const double *first = shape;
    while (fabs(*first) < HIGH * component) first++;
    double factor = copysign(1 / length, *first);
    for (size_t i = 0; i < 3 * nodes; i++) shape[i] *= factor;
    return true;
}

/* Each rank solves alone, and so gets the same bits however many share the model. */
static keel_status solve_modes(keel_finite_element *twin, keel_model_setup *setup, keel_eigenpairs *out,
                               keel_error *err)
{
    keel_host *alone = setup->host ? keel_copy(twin->arena, setup->host, 1, sizeof *alone) : NULL;
    if (alone) alone->group = NULL;
    KEEL_TRY(keel_finite_element_prepare(twin, alone, KEEL_CHOICE_AUTO, err));
    size_t inputs = twin->statics->body->input_count;
    double *point = KEEL_NEW(twin->arena, double, inputs);
    KEEL_TRY(keel_arena_check(twin->arena, err));
    for (size_t i = 0; i < inputs; i++)
        KEEL_TRY(
            keel_nominal(setup, (keel_quantity){.input = (int)i}, &twin->outputs->place, &point[i], err));
    keel_error cause;
    keel_status status = keel_statics_move(twin->statics, point, &cause);
    if (status == KEEL_OK) status = keel_statics_check(twin->statics, &cause);
    if (status == KEEL_OK)
        status =
            keel_modes_solve(twin->arena, &twin->dynamics, twin->outputs, twin->outputs->mode, out, &cause);
    if (status == KEEL_ERR_ANALYSIS)
        return keel_fail_at(err, &twin->outputs->place, "the buckling modes cannot be found: %s",
                            cause.message);
    if (status != KEEL_OK) *err = cause;
    return status;
}

static keel_status find_modes(keel_finite_element *twin, keel_model_setup *setup,
                              const keel_imperfection *given, double *shapes, keel_error *err)
{
    keel_output *output = twin->outputs;
    keel_eigenpairs modes;
    for (size_t i = 0; i < given->mode_count; i++)
        if (given->modes[i] > output->mode) output->mode = given->modes[i];
    KEEL_TRY(solve_modes(twin, setup, &modes, err));
    if (modes.count < output->mode)
        return keel_fail_at(err, &given->place,
                            "load case '%s' has %d buckling modes; ask for fewer, or name a 'case' that "
                            "compresses the structure",
                            twin->structure.case_names[given->load_case], modes.count);
    for (size_t i = 0; i < given->mode_count; i++) {
        output->mode = given->modes[i];
        keel_modes_shape(&twin->dynamics, output, &modes, twin->by_motion);
        if (!normalise_mode(twin->statics->body, twin->by_motion,
                            shapes + 3 * twin->structure.mesh.node_count * i))
            return keel_fail_at(err, &given->place, "buckling mode %d shifts no node; %s", output->mode,
                                twin->structure.dimension == 2 ? "make a plate 'plane: shell'"
                                                               : "it only twists, so take another");
    }
    return KEEL_OK;
}

static keel_status mode_shapes(keel_arena *arena, const keel_finite_element *fe, keel_model_setup *setup,
                               const keel_imperfection *given, double *shapes, keel_error *err)
{
    keel_output output = {.name = "the imperfection",
                          .place = given->place,
                          .kind = KEEL_OUTPUT_BUCKLING,
                          .load_case = given->load_case,
                          .preload = given->preload};
    keel_finite_element twin = {
        .arena = keel_arena_child(arena), .structure = fe->structure, .output_count = 1, .outputs = &output};
    keel_status status = find_modes(&twin, setup, given, shapes, err);
    keel_arena_destroy(twin.arena);
    return status;
}

/* The normals of the cells that meet at a node add up, by size and to the side of the first. */
static void add_normals(const keel_mesh *mesh, size_t cell, double *directions)
{
    double points[3 * KEEL_CELL_MAX_NODES], values[KEEL_CELL_MAX_NODES], slopes[3 * KEEL_CELL_MAX_NODES];
    keel_mesh_cell_points(mesh, mesh->points, cell, points);
    for (size_t at = mesh->first[cell]; at < mesh->first[cell + 1]; at++) {
        double natural[3], normal[3], *sum = directions + 3 * mesh->nodes[at];
        keel_cell_node_position(mesh->types[cell], (int)(at - mesh->first[cell]), natural);
        keel_cell_shape(mesh->types[cell], natural, values, slopes);
        keel_cell_normal(mesh->types[cell], points, slopes, normal);
        keel_axpy(3, keel_dot3(sum, normal) < -0.5 * keel_length3(sum) * keel_length3(normal) ? -1 : 1,
                  normal, sum);
    }
}

/* By node: the way in which it moves, and the size of the mesh that it stands for, which is 0 if it stays. */
static keel_status sample_nodes(const keel_structure *structure, const keel_imperfection *given,
                                const bool *is_picked, double *directions, double *weights, keel_error *err)
{
    const keel_mesh *mesh = &structure->mesh;
    bool is_normal = keel_length3(given->direction) == 0;
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        if (!is_picked[cell]) continue;
        const keel_section *section = &structure->sections[structure->cell_sections[cell]];
        if (is_normal ? !keel_section_is_shell(section)
                      : !keel_section_is_member(section) && !keel_section_is_continuum(section))
            continue;
        if (is_normal) add_normals(mesh, cell, directions);
        double share = keel_mesh_cell_size(mesh, cell) / (double)(mesh->first[cell + 1] - mesh->first[cell]);
        for (size_t at = mesh->first[cell]; at < mesh->first[cell + 1]; at++)
            weights[mesh->nodes[at]] += share;
    }
    for (size_t node = 0; node < mesh->node_count; node++) {
        if (weights[node] > 0) keel_axpy(3, 1, given->direction, directions + 3 * node);
        keel_normalise3(directions + 3 * node);
    }
    if (keel_norm(mesh->node_count, weights) > 0) return KEEL_OK;
    return keel_fail_at(err, &given->place, "this picks no %s",
                        is_normal ? "cell of a shell, along whose normal it would lie; add a 'direction'"
                                  : "element; pick members or cells");
}

static keel_status sample_formula(keel_arena *arena, const keel_mesh *mesh, const keel_imperfection *given,
                                  const double *weights, keel_expansion *out, keel_error *err)
{
    *out = (keel_expansion){.term_count = 1, .modes = KEEL_NEW(arena, double, mesh->node_count)};
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t node = 0; node < mesh->node_count; node++) {
        const double *at = mesh->points + 3 * node;
        if (weights[node] > 0)
            out->modes[node] = keel_load_profile(&(keel_load){.profile = given->formula}, at);
        if (!isfinite(out->modes[node]))
            return keel_fail_at(err, &given->place,
                                "the 'shape' has no finite value at [%g, %g, %g]; write one that has", at[0],
                                at[1], at[2]);
    }
    return KEEL_OK;
}

keel_status keel_imperfection_shapes(keel_arena *arena, const keel_finite_element *fe,
                                     keel_model_setup *setup, const keel_imperfection *given,
                                     const bool *is_picked, double **out, size_t *count, keel_error *err)
{
    const keel_mesh *mesh = &fe->structure.mesh;
    size_t nodes = mesh->node_count;
    if (given->kind == KEEL_IMPERFECTION_MODES) {
        *count = given->mode_count;
        *out = KEEL_NEW(arena, double, (3 * nodes * *count));
        KEEL_TRY(keel_arena_check(arena, err));
        return mode_shapes(arena, fe, setup, given, *out, err);
    }
    double *directions = KEEL_NEW(arena, double, 3 * nodes), *weights = KEEL_NEW(arena, double, nodes);
    keel_expansion terms;
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(sample_nodes(&fe->structure, given, is_picked, directions, weights, err));
    KEEL_TRY(given->formula
                 ? sample_formula(arena, mesh, given, weights, &terms, err)
                 : keel_field_expand(arena, &given->field, nodes, mesh->points, weights, &terms, err));
    *count = terms.term_count;
    *out = KEEL_NEW(arena, double, (3 * nodes * *count));
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < *count; k++)
        for (size_t i = 0; i < 3 * nodes; i++)
            (*out)[3 * nodes * k + i] = terms.modes[i / 3 * *count + k] * directions[i];
    return KEEL_OK;
}
