/* Reads what a renewal replaces. */
#include "lifecycle/planning/renewal.h"

#include <math.h>

static const keel_variable *variable_of(const keel_life *life, size_t axis)
{
    return &life->problem->variables[life->problem->axes[axis]];
}

static void take_stock(const keel_life *life, keel_renewal *renewal)
{
    renewal->keeps_any = renewal->redraws_any = false;
    for (size_t axis = 0; axis < life->problem->dimension; axis++) {
        renewal->is_kept[axis] &= !variable_of(life, axis)->process;
        renewal->keeps_any |= renewal->is_kept[axis];
        renewal->redraws_any |= !renewal->is_kept[axis];
    }
}

void keel_renewal_assume(const keel_life *life, bool keeps, keel_renewal *renewal)
{
    for (size_t axis = 0; axis < life->problem->dimension; axis++) renewal->is_kept[axis] = keeps;
    take_stock(life, renewal);
}

/* A replaced variable is drawn given the kept ones, which needs those to come first. */
static keel_status check_order(const keel_life *life, const keel_renewal *renewal, keel_error *err)
{
    const keel_problem *problem = life->problem;
    keel_analysis *analysis = life->analysis;
    if (!problem->has_dependence) return KEEL_OK;
    const keel_joint *joint;
    KEEL_TRY(keel_problem_joint(problem, analysis->arena, analysis->design, life->start, &joint, err));
    bool *is_kept = KEEL_NEW(analysis->arena, bool, problem->variable_count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    for (size_t axis = 0; axis < problem->dimension; axis++)
        is_kept[problem->axes[axis]] = renewal->is_kept[axis];
    for (size_t axis = 0; axis < problem->dimension; axis++)
        if (!renewal->is_kept[axis] && keel_joint_moves(joint, axis, is_kept))
            return keel_fail_at(
                err, &variable_of(life, axis)->place,
                "a renewal replaces '%s', but a variable that it keeps depends on that one; write the "
                "kept variables first, or give both the same `renewal`",
                variable_of(life, axis)->name);
    return KEEL_OK;
}

keel_status keel_renewal_read(const keel_life *life, keel_renewal *out, keel_error *err)
{
    const keel_problem *problem = life->problem;
    const keel_value *options = life->analysis->options;
    *out = (keel_renewal){.is_kept = KEEL_NEW(life->analysis->arena, bool, problem->dimension),
                          .goes_on = KEEL_NEW(life->analysis->arena, bool, life->process_count)};
    KEEL_TRY(keel_arena_check(life->analysis->arena, err));
    bool is_said[KEEL_RENEWAL_REPLACED + 1] = {false};
    for (size_t k = 0; keel_get(options, "renewal_cost") && k < problem->variable_count; k++)
        is_said[problem->variables[k].renewal] = true;
    bool has_word = keel_get(options, "initial_failure") != NULL;
    bool is_once = keel_text_is(options, "initial_failure", "once");
    bool has_default = has_word || keel_get(options, "renewal");
    /* A study that names only what is replaced keeps the rest, and the other way round. */
    bool keeps_others = has_word ? is_once : is_said[KEEL_RENEWAL_REPLACED];
    if (keel_get(options, "renewal")) keeps_others = keel_text_is(options, "renewal", "kept");
    out->is_unstated = !has_default && !is_said[KEEL_RENEWAL_KEPT] && !is_said[KEEL_RENEWAL_REPLACED];
    bool replaces_variable = false;
    for (size_t axis = 0; !out->is_unstated && axis < problem->dimension; axis++) {
        const keel_variable *variable = variable_of(life, axis);
        if (variable->process) continue;
        if (!variable->renewal && !has_default && is_said[KEEL_RENEWAL_KEPT] &&
            is_said[KEEL_RENEWAL_REPLACED])
            return keel_fail_at(
                err, &variable->place,
                "some variables are kept through a renewal and some are replaced, and '%s' does not say; "
                "add `renewal: kept` if it belongs to the site, or `renewal: replaced`",
                variable->name);
        out->is_kept[axis] = variable->renewal ? variable->renewal == KEEL_RENEWAL_KEPT : keeps_others;
        replaces_variable |= !out->is_kept[axis];
    }
    for (size_t k = 0; k < life->process_count; k++) {
        keel_renewal_effect own = problem->variables[life->processes[k].variable].renewal;
        out->goes_on[k] = own ? own == KEEL_RENEWAL_KEPT : keeps_others || !has_default;
    }
    out->may_fail_at_once = has_word ? !is_once : replaces_variable;
    take_stock(life, out);
    return out->keeps_any ? check_order(life, out, err) : KEEL_OK;
}

bool keel_renewal_shares(const keel_life *life, const keel_renewal *renewal, const keel_plan *plan,
                         size_t process)
{
    static const double UNRELATED = 0.1; /* a correlation, between the middle of a stage and its end */
    double lag = 0.5 * (plan->end - plan->start) / (double)(plan->count + 1);
    return plan->count > 0 && renewal->goes_on[process] &&
           fabs(1 - keel_process_decorrelation(life->processes[process].process, lag)) > UNRELATED;
}

bool keel_renewal_shares_any(const keel_life *life, const keel_renewal *renewal, const keel_plan *plan)
{
    for (size_t k = 0; k < life->process_count; k++)
        if (keel_renewal_shares(life, renewal, plan, k)) return true;
    return false;
}
