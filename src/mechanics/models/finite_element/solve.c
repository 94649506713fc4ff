/* All the outputs of a model at one point. */
#include <math.h>
#include <string.h>

#include "mechanics/models/finite_element/harmonic.h"
#include "mechanics/models/finite_element/model.h"

keel_status keel_finite_element_prepare(keel_finite_element *fe, const keel_host *host,
                                        keel_solver_choice choice, keel_error *err)
{
    KEEL_TRY(keel_statics_create(fe->arena, &fe->structure, host, choice, &fe->statics, err));
    fe->dynamics.statics = fe->statics;
    keel_body *body = fe->statics->body;
    fe->recoveries = KEEL_NEW(fe->arena, keel_recovery, fe->output_count);
    fe->values = KEEL_NEW(fe->arena, double, fe->output_count);
    fe->case_uses = KEEL_NEW(fe->arena, size_t, fe->structure.case_count);
    fe->by_motion = KEEL_NEW(fe->arena, double, body->unknowns.motion_count);
    KEEL_TRY(keel_arena_check(fe->arena, err));
    if (keel_structure_is_nonlinear(&fe->structure)) fe->paths = KEEL_NEW(fe->arena, keel_paths, 1);
    KEEL_TRY(keel_arena_check(fe->arena, err));
    if (fe->paths) fe->paths->statics = fe->statics;
    fe->is_static = !fe->paths;
    if (fe->structure.heat_count > 0)
        KEEL_TRY(keel_heat_model_create(fe->statics, fe->outputs, fe->output_count, &fe->heat, err));
    for (size_t i = 0; i < fe->output_count; i++) {
        const keel_output *output = &fe->outputs[i];
        fe->recoveries[i].output = output;
        if (keel_output_step(output->kind) == KEEL_STEP_CONDUCTION || output->element > 0) continue;
        KEEL_TRY(keel_recovery_create(fe->arena, body, output,
                                      keel_statics_group(fe->statics, &fe->structure), &fe->recoveries[i],
                                      err));
        fe->is_static &= !keel_output_is_dynamic(output->kind) && !output->is_in_time;
        if (output->load_case != KEEL_NONE && output->kind != KEEL_OUTPUT_HARMONIC)
            fe->case_uses[output->load_case]++;
        if (output->preload != KEEL_NONE) fe->case_uses[output->preload]++;
    }
    return keel_history_create(&fe->dynamics, fe->paths, fe->recoveries, fe->output_count, &fe->history, err);
}

static bool share_modes(const keel_output *a, const keel_output *b)
{
    return a->kind == b->kind && a->load_case == b->load_case && a->preload == b->preload;
}

keel_status keel_finite_element_modes(keel_finite_element *fe, keel_arena *arena, size_t output,
                                      keel_eigenpairs *modes, keel_error *err)
{
    KEEL_KNOWN(modes);
    if (modes[output].values) return KEEL_OK;
    int wanted = 0;
    for (size_t i = 0; i < fe->output_count; i++)
        if (share_modes(&fe->outputs[i], &fe->outputs[output]) && fe->outputs[i].mode > wanted)
            wanted = fe->outputs[i].mode;
    KEEL_TRY(keel_modes_solve(arena, &fe->dynamics, &fe->outputs[output], wanted, &modes[output], err));
    for (size_t i = 0; i < fe->output_count; i++)
        if (share_modes(&fe->outputs[i], &fe->outputs[output])) modes[i] = modes[output];
    return KEEL_OK;
}

typedef struct {
    keel_finite_element *fe;
    keel_arena *arena; /* NULL for static outputs without gradients, which need none */
    unsigned sets;     /* of the outputs that are wanted */
    const double *point;
    bool is_mechanical; /* one of those needs more than conduction */
    keel_chain *chain;  /* NULL without gradients */
    keel_eigenpairs *modes;
    keel_error *err;
} solution;

static keel_status static_output(const solution *s, size_t index, double *value, double *gradient)
{
    keel_recovery *recovery = &s->fe->recoveries[index];
    keel_statics *statics = s->fe->statics;
    size_t load_case = recovery->output->load_case;
    bool is_spared = s->fe->differentiated && !s->fe->differentiated[index];
    if (recovery->output->is_in_time)
        return keel_history_output(s->fe->history, index, value, is_spared ? NULL : gradient, s->err);
    if (s->fe->paths && load_case != KEEL_NONE)
        return keel_paths_output(s->fe->paths, recovery, value, gradient, s->err);
    const keel_case_state *state = load_case == KEEL_NONE ? NULL : &statics->cases[load_case];
    if (state) KEEL_TRY(keel_statics_solve(statics, load_case, s->err));
    *value = keel_recovery_value(recovery, statics->body, state, statics->nodal);
    if (!s->chain) return KEEL_OK;
    memset(s->fe->by_motion, 0, statics->body->unknowns.motion_count * sizeof(double));
    keel_recovery_slopes(recovery, statics->body, state, statics->nodal, s->fe->by_motion, gradient);
    return state ? keel_chain_add(s->chain, load_case, s->fe->by_motion, gradient, s->err) : KEEL_OK;
}

static keel_status harmonic_output(const solution *s, size_t index, double *value, double *gradient)
{
    return keel_harmonic_value(s->arena, &s->fe->dynamics, &s->fe->recoveries[index], s->point, s->chain,
                               value, gradient, s->err);
}

static keel_status eigenvalue_output(const solution *s, size_t index, double *value, double *gradient)
{
    keel_finite_element *fe = s->fe;
    const keel_output *output = &fe->outputs[index];
    KEEL_TRY(keel_finite_element_modes(fe, s->arena, index, s->modes, s->err));
    KEEL_TRY(keel_modes_value(&fe->dynamics, output, &s->modes[index], value, s->err));
    return s->chain ? keel_modes_slopes(&fe->dynamics, s->chain, output, &s->modes[index], gradient, s->err)
                    : KEEL_OK;
}

static keel_status collapse_output(const solution *s, size_t index, double *value, double *gradient)
{
    return keel_paths_collapse(s->fe->paths, &s->fe->outputs[index], value, gradient, s->err);
}

static keel_status heat_output(const solution *s, size_t index, double *value, double *gradient)
{
    return keel_heat_model_value(s->fe->heat, index, s->point, value, gradient, s->err);
}

/* Each gives the value of one output, and adds its gradient unless that is NULL. */
static keel_status (*const STEPS[KEEL_STEP_KINDS])(const solution *s, size_t index, double *value,
                                                   double *gradient) = {
    [KEEL_STEP_SIZE] = static_output,       [KEEL_STEP_STATIC] = static_output,
    [KEEL_STEP_MODAL] = eigenvalue_output,  [KEEL_STEP_BUCKLING] = eigenvalue_output,
    [KEEL_STEP_HARMONIC] = harmonic_output, [KEEL_STEP_COLLAPSE] = collapse_output,
    [KEEL_STEP_CONDUCTION] = heat_output,
};

static bool is_wanted(const solution *s, const keel_output *output)
{
    return s->sets & (keel_output_is_dynamic(output->kind) ? KEEL_DYNAMIC_OUTPUTS : KEEL_STATIC_OUTPUTS);
}

static keel_status all_outputs(solution *s, size_t input_count, double *values, double *jacobian)
{
    keel_finite_element *fe = s->fe;
    if (jacobian || !fe->is_static) {
        s->arena = keel_arena_child(fe->arena);
        s->modes = KEEL_NEW(s->arena, keel_eigenpairs, fe->output_count);
        KEEL_TRY(keel_arena_check(s->arena, s->err));
    }
    if (jacobian && s->is_mechanical)
        KEEL_TRY(keel_chain_create(s->arena, fe->statics, fe->case_uses, &s->chain, s->err));
    for (size_t i = 0; i < fe->output_count; i++) {
        if (!is_wanted(s, &fe->outputs[i])) continue;
        KEEL_TRY(STEPS[keel_output_step(fe->outputs[i].kind)](s, i, &values[i],
                                                              jacobian ? jacobian + i * input_count : NULL));
        if (isnan(values[i]))
            return keel_fail(s->err, KEEL_ERR_ANALYSIS, "output '%s' is not a number", fe->outputs[i].name);
    }
    if (s->chain) keel_chain_finish(s->chain);
    return KEEL_OK;
}

keel_status keel_finite_element_solve_some(keel_finite_element *fe, unsigned sets, const double *point,
                                           size_t input_count, double *values, double *jacobian,
                                           keel_error *err)
{
    solution s = {.fe = fe, .sets = sets, .point = point, .err = err};
    bool any = fe->output_count == 0;
    for (size_t i = 0; i < fe->output_count; i++) any |= is_wanted(&s, &fe->outputs[i]);
    if (!any) return KEEL_OK;
    s.is_mechanical = fe->output_count == 0;
    for (size_t i = 0; i < fe->output_count; i++)
        s.is_mechanical |= keel_output_step(fe->outputs[i].kind) != KEEL_STEP_CONDUCTION;
    if (s.is_mechanical) KEEL_TRY(keel_statics_move(fe->statics, point, err));
    keel_dynamics_reset(&fe->dynamics);
    if (fe->paths && s.is_mechanical && sets & KEEL_STATIC_OUTPUTS)
        KEEL_TRY(keel_paths_move(fe->paths, jacobian != NULL, err));
    if (fe->history && sets & KEEL_STATIC_OUTPUTS)
        KEEL_TRY(keel_history_run(fe->history, point, input_count, jacobian != NULL, err));
    keel_status status = all_outputs(&s, input_count, values, jacobian);
    keel_arena_destroy(s.arena); /* a failed point does not end the run, so this cannot wait for the parent */
    return status;
}
