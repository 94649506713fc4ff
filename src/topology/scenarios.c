#include "topology/scenarios.h"

#include <math.h>
#include <string.h>

#include "design/inverse_form.h"
#include "numeric/dense.h"

enum { UPDATE_STEPS = 3, SEARCH_STEPS = 8, MOST_AXES = 8, MOST_PER_STATE = 8 };
static const double DISTINCT = 0.4, RELEVANT = 1.5; /* distances in standard space */

static size_t width_of(const keel_scenarios *scenarios)
{
    return KEEL_SCENARIO_POINT + scenarios->surface->dimension;
}

size_t keel_scenario_count(const keel_scenarios *scenarios)
{
    return scenarios->rows.size / (width_of(scenarios) * sizeof(double));
}

double *keel_scenario(const keel_scenarios *scenarios, size_t index)
{
    return (double *)scenarios->rows.data + index * width_of(scenarios);
}

/* Each limit state starts from the origin, and from near both ends of each axis, which breaks any symmetry.
 */
static void add_starts(keel_scenarios *scenarios)
{
    size_t dimension = scenarios->surface->dimension, axes = dimension < MOST_AXES ? dimension : MOST_AXES;
    for (size_t state = 0; state < scenarios->surface->output_count; state++)
        for (size_t start = 0; start <= 2 * axes; start++) {
            double *row = keel_buffer_append(&scenarios->rows, NULL, width_of(scenarios) * sizeof(double));
            if (!row) return;
            row[KEEL_SCENARIO_STATE] = (double)state;
            if (start > 0)
                row[KEEL_SCENARIO_POINT + (start - 1) / 2] = (start % 2 ? 1 : -1) * scenarios->radii[state];
        }
}

static keel_status descend(keel_arena *arena, keel_scenarios *scenarios, int steps, keel_error *err)
{
    keel_surface *surface = scenarios->surface;
    size_t count = keel_scenario_count(scenarios), dimension = surface->dimension,
           states = surface->output_count;
    double *u = KEEL_NEW(arena, double, (count * dimension)), *g = KEEL_NEW(arena, double, (count * states));
    double *gradients = KEEL_NEW(arena, double, (count * states * dimension)),
           *memory = KEEL_NEW(arena, double, (count * (dimension + 1)));
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < count; i++) {
        memcpy(u + i * dimension, keel_scenario(scenarios, i) + KEEL_SCENARIO_POINT, dimension * sizeof *u);
        double length = keel_norm(dimension, u + i * dimension),
               radius = scenarios->radii[(size_t)keel_scenario(scenarios, i)[KEEL_SCENARIO_STATE]];
        for (size_t j = 0; length > 0 && j < dimension; j++) u[i * dimension + j] *= radius / length;
    }
    for (int step = 0; step < steps; step++) {
        KEEL_TRY(surface->gradient(surface, count, u, g, gradients, err));
        for (size_t i = 0; i < count; i++) {
            double *row = keel_scenario(scenarios, i), *point = u + i * dimension;
            size_t state = (size_t)row[KEEL_SCENARIO_STATE];
            const double *gradient = gradients + (i * states + state) * dimension;
            double value = g[i * states + state], slope = keel_norm(dimension, gradient);
            if (!isfinite(value) || !isfinite(slope)) return keel_surface_fail(surface, state, point, err);
            if (step <= 1 || value < row[KEEL_SCENARIO_MARGIN] * row[KEEL_SCENARIO_SLOPE]) {
                row[KEEL_SCENARIO_SLOPE] = fmax(slope, 1e-12 * fabs(value) + 1e-300);
                row[KEEL_SCENARIO_MARGIN] = value / row[KEEL_SCENARIO_SLOPE];
                memcpy(row + KEEL_SCENARIO_POINT, point, dimension * sizeof *point);
            }
            keel_sphere_step(&(keel_sphere_stepper){dimension, memory + i * (dimension + 1), 2},
                             scenarios->radii[state], gradient, point);
        }
    }
    return KEEL_OK;
}

static double value_of(const double *row)
{
    return row[KEEL_SCENARIO_MARGIN] * row[KEEL_SCENARIO_SLOPE];
}

/* Keeps the lowest of each limit state, and the distinct ones that are not far above it. */
static void thin_out(keel_scenarios *scenarios, double *spare)
{
    size_t count = keel_scenario_count(scenarios), size = width_of(scenarios) * sizeof(double), kept = 0;
    for (size_t next = 0; next < count; next++) {
        double *row = keel_scenario(scenarios, next), *lowest = row;
        for (size_t i = next + 1; i < count; i++)
            if (value_of(keel_scenario(scenarios, i)) < value_of(lowest))
                lowest = keel_scenario(scenarios, i);
        memcpy(spare, lowest, size);
        memmove(lowest, row, size);
        size_t rivals = 0;
        bool is_wanted = true;
        for (size_t i = 0; i < kept; i++) {
            const double *other = keel_scenario(scenarios, i);
            if (other[KEEL_SCENARIO_STATE] != spare[KEEL_SCENARIO_STATE]) continue;
            if (rivals++ == 0)
                is_wanted &=
                    value_of(spare) - fmax(value_of(other), 0) < RELEVANT * other[KEEL_SCENARIO_SLOPE];
            is_wanted &= keel_distance(scenarios->surface->dimension, other + KEEL_SCENARIO_POINT,
                                       spare + KEEL_SCENARIO_POINT) > DISTINCT;
        }
        if (is_wanted && rivals < MOST_PER_STATE) memcpy(keel_scenario(scenarios, kept++), spare, size);
    }
    scenarios->rows.size = kept * size;
}

keel_status keel_scenarios_update(keel_scenarios *scenarios, bool search, keel_error *err)
{
    keel_domain *domain = scenarios->domain;
    keel_arena *arena = keel_arena_child(domain->arena);
    double *spare = KEEL_NEW(arena, double, width_of(scenarios));
    if (search) add_starts(scenarios);
    KEEL_TRY(keel_arena_check(domain->arena, err));
    keel_statics_scale(domain->fe->statics, domain->stiffness, domain->bulk);
    KEEL_TRY(descend(arena, scenarios, search ? SEARCH_STEPS : UPDATE_STEPS, err));
    thin_out(scenarios, spare);
    keel_arena_destroy(arena);
    return KEEL_OK;
}

typedef struct {
    const keel_domain *domain;
    const double *outputs;
} given_outputs;

static keel_status answer(void *context, size_t index, keel_batch *batch, keel_error *err)
{
    const given_outputs *given = context;
    keel_model *model = &given->domain->analysis->problem->models[index].model;
    if (model != given->domain->model) return model->evaluate(model, batch, err);
    for (size_t k = 0; k < model->output_count; k++) batch->outputs[k * batch->stride] = given->outputs[k];
    return KEEL_OK;
}

static keel_status limit_state_for(keel_scenarios *scenarios, const double *const *columns,
                                   const double *outputs, double *g, keel_error *err)
{
    given_outputs given = {scenarios->domain, outputs};
    return keel_evaluator_run(scenarios->surface->evaluator, &(keel_model_runner){answer, &given}, 1, columns,
                              g, 1, NULL, err);
}

/* The adjoint method: d output / d scale = -lambda' k u, with K lambda = d output / du. */
static keel_status add_output_slopes(keel_domain *domain, size_t index, double factor, double *gradient,
                                     double *slopes, keel_error *err)
{
    keel_finite_element *fe = domain->fe;
    const keel_output *output = &fe->outputs[index];
    if (output->kind != KEEL_OUTPUT_DISPLACEMENT && output->kind != KEEL_OUTPUT_COMPLIANCE)
        return keel_fail(err, KEEL_ERR_ANALYSIS,
                         "a limit state reads output '%s'; a reliability target of a topology may only read "
                         "displacements and compliances",
                         output->name);
    const keel_case_state *state = &fe->statics->cases[output->load_case];
    memset(fe->by_motion, 0, domain->body->unknowns.motion_count * sizeof(double));
    keel_recovery_slopes(&fe->recoveries[index], domain->body, state, fe->statics->nodal, fe->by_motion,
                         gradient);
    KEEL_TRY(keel_statics_respond(fe->statics, fe->by_motion, fe->by_motion, err));
    keel_domain_work(domain, -factor, fe->by_motion, state->motions, slopes);
    return KEEL_OK;
}

keel_status keel_scenario_margin(keel_scenarios *scenarios, size_t index, double *margin, double *slopes,
                                 keel_error *err)
{
    keel_domain *domain = scenarios->domain;
    keel_finite_element *fe = domain->fe;
    const keel_problem *problem = domain->analysis->problem;
    keel_arena *arena = keel_arena_child(domain->arena);
    const double *row = keel_scenario(scenarios, index),
                 **columns = KEEL_NEW(arena, const double *, problem->input_count);
    size_t state = (size_t)row[KEEL_SCENARIO_STATE];
    double *point = KEEL_NEW(arena, double, problem->input_count),
           *g = KEEL_NEW(arena, double, problem->limit_state_count);
    double *outputs = KEEL_NEW(arena, double, fe->output_count),
           *unused = KEEL_NEW(arena, double, domain->model->input_count);
    KEEL_TRY(keel_arena_check(arena, err));
    scenarios->surface->locate(scenarios->surface, row + KEEL_SCENARIO_POINT, point);
    for (size_t j = 0; j < problem->input_count; j++) columns[j] = point + j;
    KEEL_TRY(keel_domain_move(domain, point, err));
    KEEL_TRY(keel_domain_assemble(domain, err));
    KEEL_TRY(
        keel_finite_element_solve(fe, domain->model_point, domain->model->input_count, outputs, NULL, err));
    KEEL_TRY(limit_state_for(scenarios, columns, outputs, g, err));
    double value = g[state];
    if (!isfinite(value)) return keel_surface_fail(scenarios->surface, state, row + KEEL_SCENARIO_POINT, err);
    *margin = value / row[KEEL_SCENARIO_SLOPE];
    memset(slopes, 0, domain->count * sizeof *slopes);
    for (size_t k = 0; k < fe->output_count; k++) {
        double kept = outputs[k], step = 1e-6 * kept;
        outputs[k] += step;
        KEEL_TRY(limit_state_for(scenarios, columns, outputs, g, err));
        outputs[k] = kept;
        if (g[state] != value)
            KEEL_TRY(add_output_slopes(domain, k, (g[state] - value) / step / row[KEEL_SCENARIO_SLOPE],
                                       unused, slopes, err));
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}
