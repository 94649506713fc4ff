/* The model type `finite-element`. */
#include "mechanics/models/finite_element/model.h"

#include <math.h>

#include "mechanics/input/read.h"
#include "mechanics/models/finite_element/division.h"
#include "mechanics/models/finite_element/imperfections.h"
#include "mechanics/models/finite_element/lower_bound.h"
#include "mechanics/models/finite_element/mesh_errors.h"
#include "mechanics/models/mesh_check/estimate.h"
#include "mechanics/output/envelope.h"
#include "mechanics/solver/band.h"

/* Where the time of one point passes about a millisecond, and then a tenth of a second. */
enum { LARGE_UNKNOWNS = 1000, LARGE_DYNAMIC_UNKNOWNS = 100, EXPENSIVE_UNKNOWNS = 15000 };

static const keel_option options[] = {
    {.fields = keel_structure_options},
    {.fields = keel_nonlinear_options},
    {.fields = keel_history_options},
    {"solver", KEEL_OPTION_CHOICE, "auto",
     "banded takes small models several samples at a time; petsc is direct or multigrid, by size",
     .choices = KEEL_SOLVER_CHOICES},
    {.fields = keel_mesh_check_options},
    {.fields = keel_failure_options},
    {0}};

static keel_status evaluate_point(keel_model *model, keel_batch *batch, size_t index, keel_error *err)
{
    keel_finite_element *fe = keel_finite_element_of(model);
    size_t entries = model->output_count * model->input_count;
    double *jacobian = batch->jacobian ? batch->jacobian + index * entries : NULL;
    keel_batch_point(model, batch, index, fe->point);
    fe->differentiated = batch->differentiated;
    keel_status status =
        keel_finite_element_solve(fe, fe->point, model->input_count, fe->values, jacobian, err);
    return keel_batch_settle(model, batch, index, fe->values, status, err);
}

static keel_status evaluate(keel_model *model, keel_batch *batch, keel_error *err)
{
    keel_finite_element *fe = keel_finite_element_of(model);
    if (!fe->point) fe->point = KEEL_NEW(fe->arena, double, model->input_count);
    KEEL_TRY(keel_arena_check(fe->arena, err));
    bool in_lanes = fe->is_static && fe->statics->settings.kind == KEEL_SOLVER_BANDED && !batch->jacobian &&
                    !fe->statics->body->stiffness_scales && !fe->heat;
    for (size_t first = 0; first < batch->count; first += KEEL_LANES) {
        unsigned left = ~0U; /* what the lanes could not do is done alone, which tells why */
        if (in_lanes)
            KEEL_TRY(keel_finite_element_solve_lanes(fe, batch, first, model->input_count, &left, err));
        for (size_t lane = 0; lane < KEEL_LANES && first + lane < batch->count; lane++)
            if (left >> lane & 1) KEEL_TRY(evaluate_point(model, batch, first + lane, err));
    }
    keel_envelopes_settle(model, fe->outputs, batch);
    return KEEL_OK;
}

/* Whether each output is a size or comes from conduction or from that step, with no preload. */
static bool asks_only(const keel_finite_element *fe, keel_step_kind step)
{
    for (size_t i = 0; i < fe->output_count; i++) {
        keel_step_kind own = keel_output_step(fe->outputs[i].kind);
        if (own == KEEL_STEP_CONDUCTION) continue;
        if ((own != KEEL_STEP_SIZE && own != step) || fe->outputs[i].preload != KEEL_NONE) return false;
    }
    return true;
}

static keel_status check_point(keel_finite_element *fe, const double *point, keel_error *err)
{
    if (fe->heat) KEEL_TRY(keel_heat_model_solve(fe->heat, point, err));
    if (fe->heat && asks_only(fe, KEEL_STEP_CONDUCTION)) return KEEL_OK;
    KEEL_TRY(keel_statics_move(fe->statics, point, err));
    if (fe->output_count > 0 && asks_only(fe, KEEL_STEP_SIZE)) return KEEL_OK;
    if (fe->paths) KEEL_TRY(keel_paths_move(fe->paths, false, err));
    keel_status status = keel_statics_check(fe->statics, err);
    fe->dynamics.floats = status == KEEL_ERR_ANALYSIS && fe->structure.may_float && fe->output_count > 0 &&
                          asks_only(fe, KEEL_STEP_MODAL);
    return fe->dynamics.floats || status == KEEL_OK ? keel_lower_bound_check(fe, err) : status;
}

static keel_cost cost_of(const keel_finite_element *fe)
{
    enum { SOLVES_OF_A_PATH = 30 };
    /* A step costs about a fifth of a microsecond for each unknown. Runs are sampled, and not learnt or
     * stored, up to a tenth of a second: the peaks of a history make a poor surrogate. */
    static const double LARGE_HISTORY = 5e5, EXPENSIVE_HISTORY = 5e6;
    double work = fe->history ? keel_history_work(fe->history) : 0;
    if (work > LARGE_HISTORY) return work > EXPENSIVE_HISTORY ? KEEL_COST_EXPENSIVE : KEEL_COST_LARGE;
    if (fe->history && fe->statics->body->unknowns.count <= LARGE_UNKNOWNS) return KEEL_COST_SMALL;
    int count = fe->statics->body->unknowns.count * (fe->paths ? SOLVES_OF_A_PATH : 1);
    size_t sweeps = 0;
    for (size_t i = 0; i < fe->output_count; i++) sweeps += fe->outputs[i].frequency_count;
    if (count > EXPENSIVE_UNKNOWNS || (sweeps > 1 && count > LARGE_UNKNOWNS)) return KEEL_COST_EXPENSIVE;
    return count > (fe->is_static ? LARGE_UNKNOWNS : LARGE_DYNAMIC_UNKNOWNS) ? KEEL_COST_LARGE
                                                                             : KEEL_COST_SMALL;
}

static keel_status divide(keel_model *model, const double *point, keel_error *err)
{
    keel_finite_element *fe = keel_finite_element_of(model);
    KEEL_TRY(keel_division_settle(fe->division, point, model->input_count, err));
    KEEL_TRY(keel_division_model(fe->division, &fe->divided, err));
    model->cost = cost_of(fe->divided);
    return KEEL_OK;
}

static keel_status check(keel_model *model, const double *point, keel_error *err)
{
    keel_finite_element *fe = keel_finite_element_of(model);
    keel_error cause;
    keel_status status = check_point(fe, point, &cause);
    if (status == KEEL_OK && fe->history)
        status = keel_history_settle(fe->history, point, model->input_count, &cause);
    if (fe->history) model->cost = cost_of(fe);
    if (status == KEEL_ERR_ANALYSIS)
        return keel_fail_at(err, &fe->structure.place, "model '%s': %s", model->name, cause.message);
    if (status != KEEL_OK) *err = cause;
    return status == KEEL_OK && fe->division && !fe->divided ? divide(model, point, err) : status;
}

/* That of a model like this one whose only output is its lowest frequency, and whose members so divide. */
static keel_status lowest_period(keel_finite_element *twin, const keel_statics *like, const double *point,
                                 size_t input_count, double *period, keel_error *err)
{
    KEEL_TRY(keel_finite_element_prepare(twin, like->settings.host, like->choice, err));
    KEEL_TRY(keel_division_create(twin, err));
    keel_finite_element *fe = twin;
    if (twin->division) KEEL_TRY(keel_division_settle(twin->division, point, input_count, err));
    if (twin->division) KEEL_TRY(keel_division_model(twin->division, &fe, err));
    KEEL_TRY(keel_statics_move(fe->statics, point, err));
    keel_eigenpairs modes;
    KEEL_TRY(keel_modes_solve(twin->arena, &fe->dynamics, twin->outputs, 1, &modes, err));
    if (modes.count > 0) *period = 2 * M_PI * sqrt(modes.values[0]);
    return KEEL_OK;
}

static keel_status natural_period(keel_model *model, const double *point, double *period, keel_error *err)
{
    const keel_finite_element *fe = keel_finite_element_of(model);
    *period = 0;
    if (!keel_outputs_have_static(fe->outputs, fe->output_count)) return KEEL_OK;
    keel_output lowest = {.name = "the natural period",
                          .kind = KEEL_OUTPUT_FREQUENCY,
                          .load_case = KEEL_NONE,
                          .preload = KEEL_NONE,
                          .mode = 1};
    keel_finite_element twin = {.arena = keel_arena_child(fe->arena),
                                .structure = fe->structure,
                                .output_count = 1,
                                .outputs = &lowest};
    keel_status status = lowest_period(&twin, fe->statics, point, model->input_count, period, err);
    keel_arena_destroy(twin.arena);
    return status;
}

static void describe(const keel_model *model, keel_value *out)
{
    static const char *const SOLVERS[] = {"banded", "direct", "multigrid"};
    const keel_finite_element *fe = keel_finite_element_of(model);
    if (fe->divided) fe = fe->divided;
    const keel_structure *structure = &fe->structure;
    const keel_unknowns *unknowns = &fe->statics->body->unknowns;
    int64_t count = 0;
    for (int i = 0; i < unknowns->count; i++) count += unknowns->motions[i] != KEEL_NONE;
    keel_set_integer(out, "nodes", (int64_t)(structure->mesh.node_count - structure->auxiliary_node_count));
    keel_set_integer(out, "elements",
                     (int64_t)fe->statics->body->section_cells.starts[structure->section_count]);
    keel_set_integer(out, "unknowns", count);
    keel_set_text(out, "solver", SOLVERS[fe->statics->settings.kind]);
    keel_structure_describe_fields(structure, out);
    if (keel_finite_element_of(model)->history)
        keel_history_describe(keel_finite_element_of(model)->history, out);
}

/* An envelope has the places of all its parts if it compares them as they do, and otherwise the parts. */
static size_t branches(const keel_model *model, size_t output, double *scores)
{
    const keel_finite_element *fe = keel_finite_element_of(model);
    const keel_output *own = &fe->outputs[output];
    if (own->kind == KEEL_OUTPUT_COLLAPSE) {
        if (scores) keel_paths_mechanism(fe->paths, own, scores);
        return keel_mechanism_size(&fe->structure);
    }
    size_t count = 0;
    for (size_t part = output - own->part_count; part < output + (own->part_count == 0); part++) {
        if (!keel_output_has_readings(own->kind) || own->is_in_time) break;
        const keel_recovery *recovery = keel_output_step(own->kind) == KEEL_STEP_CONDUCTION
                                            ? keel_heat_model_recovery(fe->heat, part)
                                            : &fe->recoveries[part];
        double *listed = scores ? scores + count : NULL;
        if (own->part_count == 0 || own->take == own->over_cases) {
            count +=
                keel_output_branches(recovery->output, recovery->place_count, recovery->readings, listed);
            continue;
        }
        if (listed)
            *listed =
                keel_take_score(own->over_cases, keel_output_reduce(recovery->output, recovery->place_count,
                                                                    recovery->readings, NULL));
        count++;
    }
    return count;
}

static keel_status fields(keel_model *model, const double *point, keel_value *out, keel_error *err)
{
    keel_finite_element *fe = keel_finite_element_of(model);
    keel_finite_element *drawn = fe;
    if (keel_finite_element_divides(fe)) KEEL_TRY(keel_division_model(fe->division, &drawn, err));
    KEEL_TRY(keel_finite_element_fields(drawn, point, out, err));
    if (!fe->history) return KEEL_OK;
    KEEL_TRY(keel_finite_element_solve_some(fe, KEEL_STATIC_OUTPUTS, point, model->input_count, fe->values,
                                            NULL, err));
    keel_history_write_curves(fe->history, keel_map(out, "curves"));
    return KEEL_OK;
}

static void name_mechanism(const keel_model *model, const double *scores, keel_buffer *text)
{
    keel_mechanism_name(&keel_finite_element_of(model)->structure, scores, text);
}

static keel_status describe_paths(const keel_finite_element *fe, keel_model *model, keel_error *err)
{
    model->precision = 1e-5; /* a change of increments moves an output by about this */
    bool *is_lost = KEEL_NEW(fe->arena, bool, fe->output_count);
    for (size_t i = 0; is_lost && i < fe->output_count; i++)
        is_lost[i] = keel_output_step(fe->outputs[i].kind) == KEEL_STEP_STATIC;
    model->is_lost_in_collapse = is_lost;
    bool *is_factor = KEEL_NEW(fe->arena, bool, fe->output_count);
    for (size_t i = 0; is_factor && i < fe->output_count; i++) {
        is_factor[i] = fe->outputs[i].kind == KEEL_OUTPUT_COLLAPSE;
        if (is_factor[i]) model->is_collapse_factor = is_factor;
    }
    model->name_mechanism = name_mechanism;
    return keel_arena_check(fe->arena, err);
}

static keel_status survey_mesh(keel_model *model, const keel_mesh_survey *survey, keel_error *err)
{
    return keel_envelopes_survey(model, keel_finite_element_of(model)->outputs, survey,
                                 keel_finite_element_survey, err);
}

static keel_status create(keel_model_setup *setup, keel_model *model, keel_error *err)
{
    static const double DIRECT_PRECISION = 1e-12, ITERATIVE_PRECISION = 1e-9;
    keel_finite_element *fe = model->self = KEEL_NEW(setup->arena, keel_finite_element, 1);
    KEEL_TRY(keel_arena_check(setup->arena, err));
    fe->arena = setup->arena;
    int choice = 0;
    KEEL_TRY(
        keel_read_choice(keel_get(setup->options, "solver"), "solver", KEEL_SOLVER_CHOICES, &choice, err));
    KEEL_TRY(keel_structure_read(setup, setup->options, NULL, &fe->structure, err));
    KEEL_TRY(keel_structure_read_outputs(setup, setup->options, &fe->structure, &fe->outputs,
                                         &fe->output_count, err));
    KEEL_TRY(keel_finite_element_prepare(fe, setup->host, (keel_solver_choice)choice, err));
    KEEL_TRY(keel_finite_element_shape(fe, setup, err));
    KEEL_TRY(keel_division_create(fe, err));
    KEEL_TRY(keel_outputs_name(setup->arena, fe->outputs, fe->output_count, model, err));
    model->cost = cost_of(fe);
    model->has_gradient = true;
    model->precision =
        fe->statics->settings.kind == KEEL_SOLVER_MULTIGRID ? ITERATIVE_PRECISION : DIRECT_PRECISION;
    if (fe->paths) KEEL_TRY(describe_paths(fe, model, err));
    if (fe->history) model->precision = 1e-5; /* that of the iteration in a step */
    model->evaluate = evaluate;
    model->check = check;
    model->natural_period = natural_period;
    model->branches = branches;
    model->describe = describe;
    model->fields = fields;
    if (fe->structure.mesh.dimension > 1 && keel_mesh_check_is_wanted(setup->options))
        model->survey_mesh = survey_mesh;
    return KEEL_OK;
}

const keel_model_type keel_model_type_finite_element = {
    .name = "finite-element",
    .help =
        "trusses, frames, plane bodies, shells and solids: statics, vibration, buckling, heat and collapse",
    .options = options,
    .create = create};
