#include "design/correction.h"

#include <math.h>
#include <string.h>

#include "numeric/normal.h"

/* In standard errors below the goal. The aim leaves one chance in fifteen that the next sample is above the
 * goal, and a design counts as too safe only three errors beyond the aim. */
static const double AIM = 1.5, TOO_SAFE = 4.5;
static const double LARGEST_COV = 0.5;        /* beyond it the error of log pf is no longer the cov */
static const double LARGEST_CORRECTION = 1.5; /* the solver's error is known only near this design */
static const double RESOLUTION = 0.005;       /* in beta; a little more than a check forgives a solver */

typedef struct {
    const keel_correction_task *task;
    keel_correction *result;
    double *next;
    double *unsafe; /* by event: the highest first-order index that has proved too low */
} corrector;

double keel_correction_aim(double goal, double cov)
{
    return keel_beta_of_pf(keel_pf_of_beta(goal) * exp(-AIM * cov));
}

static void judge(corrector *self, size_t event)
{
    const keel_correction_task *task = self->task;
    keel_correction *result = self->result;
    const keel_assessment *seen = &result->assessments[event];
    const keel_estimate *estimate = &seen->estimate;
    double target = task->targets[event], goal = keel_pf_of_beta(task->goals[event]);
    bool is_usable = estimate->pf > 0 && isfinite(estimate->cov);
    result->is_sure &= estimate->upper <= goal || (is_usable && estimate->converged);
    if (!is_usable) return;
    double cov = fmin(fmax(estimate->cov, task->least_cov), LARGEST_COV), beta = seen->first_order_beta;
    double next = beta + keel_correction_aim(task->goals[event], cov) - keel_beta_of_pf(estimate->pf);
    if (estimate->pf > goal) {
        result->is_safe = false;
        self->unsafe[event] = fmax(self->unsafe[event], beta);
        if (task->is_discrete) next = fmax(next, beta + RESOLUTION);
    } else if (estimate->pf < goal * exp(-TOO_SAFE * cov)) {
        /* Where pf jumps, the correction overshoots both ways, and only bisection ends that. */
        if (next < self->unsafe[event] + RESOLUTION) next = (self->unsafe[event] + target) / 2;
        if (!seen->is_active) next = fmin(next, target);
        bool has_room = target > 0 && next < target - RESOLUTION;
        result->is_tight &= !has_room || !(seen->is_active || task->is_discrete);
    }
    self->next[event] = fmax(0, fmin(fmax(next, target - LARGEST_CORRECTION), beta + LARGEST_CORRECTION));
}

static keel_status assess_all(corrector *self, keel_error *err)
{
    const keel_correction_task *task = self->task;
    keel_correction *result = self->result;
    result->is_safe = result->is_tight = result->is_sure = true;
    for (size_t event = 0; event < task->count; event++) {
        result->assessments[event] = (keel_assessment){0};
        self->next[event] = task->targets[event];
        if (isnan(task->goals[event])) continue;
        KEEL_TRY(task->assess(task->context, event, &result->assessments[event], err));
        if (result->assessments[event].is_sampled) judge(self, event);
    }
    return KEEL_OK;
}

keel_status keel_correct_targets(keel_arena *arena, const keel_correction_task *task, bool is_found,
                                 keel_correction *out, keel_error *err)
{
    size_t bytes = task->count * sizeof *task->targets;
    *out =
        (keel_correction){.assessments = KEEL_NEW(arena, keel_assessment, task->count), .is_found = is_found};
    corrector self = {.task = task,
                      .result = out,
                      .next = KEEL_NEW(arena, double, task->count),
                      .unsafe = KEEL_NEW(arena, double, task->count)};
    double *safe_targets = KEEL_NEW(arena, double, task->count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t event = 0; event < task->count; event++) self.unsafe[event] = -INFINITY;
    bool was_safe = false;
    for (; out->is_found; out->corrections++) {
        KEEL_TRY(assess_all(&self, err));
        if (out->is_safe) memcpy(safe_targets, task->targets, bytes);
        was_safe |= out->is_safe;
        if ((out->is_safe && out->is_tight) || out->corrections == task->most_corrections) break;
        memcpy(task->targets, self.next, bytes);
        KEEL_TRY(task->optimise(task->context, &out->is_found, err));
    }
    if ((out->is_found && out->is_safe) || !was_safe) return KEEL_OK;
    memcpy(task->targets, safe_targets, bytes);
    KEEL_TRY(task->optimise(task->context, &out->is_found, err));
    if (out->is_found) KEEL_TRY(assess_all(&self, err));
    out->is_tight = true; /* the cheaper design that these samples promise was tried, and failed */
    return KEEL_OK;
}
