/* The model type `meshless`. */
#include <gsl/gsl_integration.h>
#include <math.h>
#include <stdio.h>

#include "mechanics/input/read.h"
#include "mechanics/models/mesh_check/estimate.h"
#include "mechanics/models/meshless/meshless.h"
#include "mechanics/output/envelope.h"

/* Where one point passes a millisecond, and a tenth of a second. */
enum { LARGE_UNKNOWNS = 400, EXPENSIVE_UNKNOWNS = 5000 };
enum { NITSCHE_FACTOR = 100, PENALTY_FACTOR = 1000 };

static const keel_option options[] = {
    {.fields = keel_structure_options},
    {"basis", KEEL_OPTION_CHOICE, "linear", "the polynomials that are reproduced exactly",
     .choices = "linear|quadratic"},
    {"weight", KEEL_OPTION_CHOICE, "cubic",
     "a spline, or a Gaussian that is shifted to zero or cut off at the rim", .choices = KEEL_WEIGHT_NAMES},
    {"gaussian_width", KEEL_OPTION_REAL, "0.4", "of a Gaussian weight, as a share of the support", 0, 0.1, 2},
    {"support", KEEL_OPTION_CHOICE, NULL, "by default a box on a grid, and otherwise a disc",
     .choices = "box|disc"},
    {"dmax", KEEL_OPTION_REAL, "3", "the reach of a node, in spacings", 0, 0.5, 10},
    {"spacing", KEEL_OPTION_ANY, NULL,
     "one for all nodes, or [along x, along y]; by default each node's own"},
    {"cloud", KEEL_OPTION_ANY, NULL,
     "nodes in place of those of the mesh: a list of [x, y], or a CSV file with columns x and y"},
    {"visibility", KEEL_OPTION_BOOL, "true",
     "a node reaches round a hole, notch or crack, and not across it"},
    {"boundary", KEEL_OPTION_CHOICE, "nitsche", "how supports are imposed", .choices = KEEL_ESSENTIAL_NAMES},
    {"penalty", KEEL_OPTION_REAL, NULL,
     "the stiffness of a supported edge over that of a cell: 100 for nitsche, 1000 for penalty",
     KEEL_POSITIVE},
    {"gauss", KEEL_OPTION_INTEGER, "4",
     "points along each axis of a cell, and twice as many in a quadratic one", 0, 1, KEEL_MOST_GAUSS},
    {"solver", KEEL_OPTION_CHOICE, "auto",
     "auto is dense for a small model, and otherwise PETSc's sparse Cholesky",
     .choices = "auto|petsc|direct"},
    {.fields = keel_mesh_check_options},
    {.fields = keel_failure_options},
    {0}};

static keel_status evaluate(keel_model *model, keel_batch *batch, keel_error *err)
{
    keel_meshless *m = model->self;
    if (!m->point) m->point = KEEL_NEW(m->arena, double, model->input_count);
    KEEL_TRY(keel_arena_check(m->arena, err));
    for (size_t index = 0; index < batch->count; index++) {
        keel_batch_point(model, batch, index, m->point);
        keel_status status = keel_meshless_move(m, m->point, err);
        if (status == KEEL_OK) status = keel_meshless_outputs(m, err);
        KEEL_TRY(keel_batch_settle(model, batch, index, m->values, status, err));
    }
    keel_envelopes_settle(model, m->outputs, batch);
    return KEEL_OK;
}

/* The pressure is the bulk modulus times a change of volume that the shape functions cannot make small
 * enough. At this Poisson's ratio that puts the stress of a beam four cells deep 4 % off, and at 0.499 over
 * 100 %. */
static keel_status refuse_locked_stresses(const keel_meshless *m, keel_error *err)
{
    static const double HIGHEST_POISSON = 0.47;
    bool reads_stress = false;
    for (size_t i = 0; i < m->output_count; i++) reads_stress |= m->outputs[i].kind == KEEL_OUTPUT_STRESS;
    for (size_t i = 0; reads_stress && i < m->structure.section_count; i++) {
        const keel_section *section = &m->structure.sections[i];
        if (section->kind != KEEL_PLANE_STRAIN || section->material.kind != KEEL_ISOTROPIC) continue;
        double poisson = keel_number(section->material.constants[1], m->body->point);
        if (poisson > HIGHEST_POISSON)
            return keel_fail_at(
                err, &section->place,
                "a meshless model in plane strain gives wrong stresses above a Poisson's ratio of "
                "%g, and this one is %g; write 'type: finite-element'",
                HIGHEST_POISSON, poisson);
    }
    return KEEL_OK;
}

static keel_status check(keel_model *model, const double *point, keel_error *err)
{
    keel_meshless *m = model->self;
    keel_error cause;
    keel_status status = keel_meshless_move(m, point, &cause);
    if (status == KEEL_OK) status = refuse_locked_stresses(m, &cause);
    if (status == KEEL_OK) status = keel_meshless_factor(m, true, &cause);
    if (status == KEEL_ERR_ANALYSIS)
        return keel_fail_at(err, &m->structure.place, "model '%s': %s", model->name, cause.message);
    if (status != KEEL_OK) *err = cause;
    return status;
}

static keel_status natural_period(keel_model *model, const double *point, double *period, keel_error *err)
{
    keel_meshless *m = model->self;
    *period = 0;
    if (!keel_outputs_have_static(m->outputs, m->output_count)) return KEEL_OK;
    KEEL_TRY(keel_meshless_move(m, point, err));
    return keel_meshless_natural_period(m, period, err);
}

static const char *doubt_about(const keel_meshless *m)
{
    enum { LEAST_GAUSS = 3 };
    const keel_structure *structure = &m->structure;
    double per_node =
        pow((double)structure->mesh.cell_count / (double)m->cloud.count, 1.0 / (double)m->dimension) *
        m->gauss;
    if (m->dmax < 2) return "'dmax' is under 2, which makes the body too stiff; 3 is usual";
    if (m->gauss < LEAST_GAUSS * keel_cell(structure->mesh.types[0])->order || per_node < 2)
        return "there are too few Gauss points for these nodes, which makes the body too soft; raise 'gauss' "
               "or refine the cells";
    for (size_t cell = 1; cell < structure->mesh.cell_count; cell++)
        if (structure->cell_sections[cell] != structure->cell_sections[0])
            return "smooth shape functions blur the jump in strain between two sections; do not rely on "
                   "stresses within three spacings of it";
    return NULL;
}

static void describe(const keel_model *model, keel_value *out)
{
    const keel_meshless *m = model->self;
    keel_set_integer(out, "nodes", (int64_t)m->cloud.count);
    keel_set_integer(out, "cells", (int64_t)m->structure.mesh.cell_count);
    keel_set_integer(out, "unknowns", (int64_t)m->size);
    keel_set_integer(out, "multipliers", (int64_t)m->condition_count);
    keel_set_text(out, "solver",
                  keel_solver_settings_of(m->solver)->kind == KEEL_SOLVER_DENSE ? "dense" : "direct");
    keel_structure_describe_fields(&m->structure, out);
    if (doubt_about(m)) keel_set_text(out, "warning", doubt_about(m));
}

static keel_status fields(keel_model *model, const double *point, keel_value *out, keel_error *err)
{
    return keel_meshless_fields(model->self, point, out, err);
}

static keel_status refuse_other_structures(const keel_meshless *m, keel_error *err)
{
    const keel_structure *structure = &m->structure;
    const keel_mesh *mesh = &structure->mesh;
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        if (structure->cell_sections[cell] == KEEL_NONE)
            return keel_fail_at(err, &structure->place,
                                "%s has no section; a meshless model needs one for each cell",
                                keel_structure_cell_name(structure, cell).text);
        const keel_section *section = &structure->sections[structure->cell_sections[cell]];
        bool is_plane = section->kind == KEEL_PLANE_STRESS || section->kind == KEEL_PLANE_STRAIN;
        if (structure->is_on_line ? section->kind != KEEL_TRUSS : !is_plane)
            return keel_fail_at(
                err, &section->place,
                "a meshless model is a plane body, or a bar whose nodes have one coordinate; for solids, "
                "plates, frames, springs and masses write 'type: finite-element'");
    }
    const keel_load *thermal = keel_structure_thermal_load(structure, KEEL_NONE);
    if (thermal || structure->heat_count > 0)
        return keel_fail_at(err, thermal ? &thermal->place : &structure->heat[0].place,
                            "a meshless model has no temperatures; write 'type: finite-element'");
    for (size_t i = 0; i < structure->load_count; i++)
        if (structure->loads[i].adds)
            return keel_fail_at(err, &structure->loads[i].place,
                                "a meshless model cannot combine two displacements of one node; write 'type: "
                                "finite-element'");
    if (structure->tie_count > 0)
        return keel_fail_at(err, &structure->ties[0].place,
                            "a meshless model has no ties; write 'type: finite-element'");
    for (size_t node = 0; node < mesh->node_count; node++)
        if (m->adjacency.first[node] == m->adjacency.first[node + 1])
            return keel_fail_at(err, &structure->place,
                                "%s belongs to no cell; remove it, or list free nodes under 'cloud'",
                                keel_structure_node_name(structure, node).text);
    return KEEL_OK;
}

static keel_status read_settings(keel_meshless *m, const keel_value *given, keel_error *err)
{
    int weight = 0, essential = 0;
    KEEL_TRY(keel_read_choice(keel_get(given, "weight"), "weight", KEEL_WEIGHT_NAMES, &weight, err));
    KEEL_TRY(
        keel_read_choice(keel_get(given, "boundary"), "boundary", KEEL_ESSENTIAL_NAMES, &essential, err));
    m->essential = (keel_essential)essential;
    m->dimension = m->structure.is_on_line ? 1 : 2;
    m->has_own_cloud = keel_get(given, "cloud") != NULL;
    if (m->has_own_cloud && m->essential == KEEL_STRIP)
        return keel_fail_at(
            err, &keel_get(given, "boundary")->place,
            "the strip needs the nodes of the mesh; remove 'cloud', or write 'boundary: nitsche'");
    m->cloud = (keel_cloud){(int)m->dimension, keel_text_is(given, "basis", "linear") ? 1 : 2,
                            (keel_weight)weight, keel_get_real(given, "gaussian_width"),
                            keel_get(given, "support") ? keel_text_is(given, "support", "box")
                                                       : keel_get(given, "grid") && !m->has_own_cloud};
    m->dmax = keel_get_real(given, "dmax");
    m->penalty = m->essential == KEEL_PENALTY ? PENALTY_FACTOR : NITSCHE_FACTOR;
    if (keel_get(given, "penalty")) m->penalty = keel_get_real(given, "penalty");
    /* A rule spans the gap between two nodes, where the weights are smooth. */
    int pieces = keel_cell(m->structure.mesh.types[0])->order, each = (int)keel_get_integer(given, "gauss");
    if (pieces * each > KEEL_MOST_GAUSS)
        return keel_fail_at(err, &keel_get(given, "gauss")->place,
                            "'gauss' is %d; in quadratic cells write at most %d", each,
                            KEEL_MOST_GAUSS / pieces);
    m->gauss = pieces * each;
    gsl_integration_glfixed_table *rule = gsl_integration_glfixed_table_alloc((size_t)each);
    if (!rule) return keel_arena_check(NULL, err);
    for (int i = 0; i < m->gauss; i++) {
        int piece = i / each;
        double start = 2.0 * piece / pieces - 1;
        gsl_integration_glfixed_point(start, start + 2.0 / pieces, (size_t)(i % each), &m->abscissae[i],
                                      &m->gauss_weights[i], rule);
    }
    gsl_integration_glfixed_table_free(rule);
    return KEEL_OK;
}

static size_t branches(const keel_model *model, size_t output, double *scores)
{
    const keel_recovery *recovery = &((const keel_meshless *)model->self)->sites[output].recovery;
    return keel_output_branches(recovery->output, recovery->place_count, recovery->readings, scores);
}

static keel_status refuse_places_on_members(const keel_meshless *m, keel_error *err)
{
    for (size_t i = 0; i < m->structure.load_count; i++)
        if (m->structure.loads[i].stretches)
            return keel_fail_at(err, &m->structure.loads[i].place,
                                "a meshless model takes no 'position', 'from' or 'to'; write 'at', or a "
                                "'profile'");
    for (const keel_output *output = m->outputs; output < m->outputs + m->output_count; output++)
        if (output->kind == KEEL_OUTPUT_DISPLACEMENT && !isnan(output->station))
            return keel_fail_at(err, &output->place, "a meshless model reads a displacement with 'at'");
    return KEEL_OK;
}

static keel_status survey_mesh(keel_model *model, const keel_mesh_survey *survey, keel_error *err)
{
    return keel_envelopes_survey(model, ((const keel_meshless *)model->self)->outputs, survey,
                                 keel_meshless_survey, err);
}

static keel_status create(keel_model_setup *setup, keel_model *model, keel_error *err)
{
    static const double PRECISION = 1e-10;
    keel_meshless *m = model->self = KEEL_NEW(setup->arena, keel_meshless, 1);
    KEEL_TRY(keel_arena_check(setup->arena, err));
    m->arena = setup->arena;
    m->host = setup->host;
    KEEL_TRY(keel_structure_read(setup, setup->options, NULL, &m->structure, err));
    m->structure.reads_between_nodes = true;
    KEEL_TRY(keel_mesh_adjacency(m->arena, &m->structure.mesh, &m->adjacency, err));
    KEEL_TRY(refuse_other_structures(m, err));
    KEEL_TRY(keel_structure_read_outputs(setup, setup->options, &m->structure, &m->outputs, &m->output_count,
                                         err));
    KEEL_TRY(refuse_places_on_members(m, err));
    KEEL_TRY(read_settings(m, setup->options, err));
    KEEL_TRY(keel_meshless_read_cloud(m, setup, err));
    m->may_be_dense = keel_text_is(setup->options, "solver", "auto");
    KEEL_TRY(keel_meshless_prepare(m, err));
    model->cost = m->size > LARGE_UNKNOWNS || m->mode_count > 0 ? KEEL_COST_LARGE : KEEL_COST_SMALL;
    if (m->size > EXPENSIVE_UNKNOWNS) model->cost = KEEL_COST_EXPENSIVE;
    model->precision = PRECISION;
    model->evaluate = evaluate;
    model->check = check;
    model->natural_period = natural_period;
    model->branches = branches;
    model->describe = describe;
    model->fields = fields;
    if (keel_mesh_check_is_wanted(setup->options)) model->survey_mesh = survey_mesh;
    return keel_outputs_name(m->arena, m->outputs, m->output_count, model, err);
}

const keel_model_type keel_model_type_meshless = {
    .name = "meshless",
    .help = "bars and plane bodies by the element-free Galerkin method: statics and vibration",
    .options = options,
    .create = create};
