/* A parallel set is often cheapest with one member carrying it and the others at their bounds. Each choice of
 * that member is a local optimum, so each is tried. */
#include <math.h>
#include <string.h>

#include "design/driver.h"
#include "design/modes.h"
#include "design/response.h"

enum { MOST_TRIALS = 32 }; /* each is a whole optimisation */
static const double SHARE =
    0.25; /* above the system's target: what each of two or three sets in series needs */
static const double SAVING = 1e-3; /* of the cost; two solutions of one optimum differ by less */

static bool is_member(const keel_system *system, size_t set, size_t state)
{
    for (size_t k = system->starts[set]; k < system->starts[set + 1]; k++)
        if (system->members[k] == state) return true;
    return false;
}

/* The design at which the members of `set` have an index of 0, but for `carrier`, and all else is as it is.
 */
static keel_status find_start(keel_arena *arena, keel_design *design, const keel_check *check, size_t set,
                              size_t carrier, double *d, keel_error *err)
{
    const keel_system *system = &design->system;
    size_t states = design->state_count;
    double *own = keel_copy(arena, design->targets, states, sizeof *own),
           high = design->targets[states] + SHARE;
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t state = 0; state < states; state++)
        design->targets[state] = fmin(fmax(keel_check_limit_of(design, check, state)->value, 0), high);
    for (size_t k = system->starts[set]; k < system->starts[set + 1]; k++)
        if (!keel_fails_system_alone(design, system->members[k])) design->targets[system->members[k]] = 0;
    design->targets[carrier] = high;
    for (size_t other = 0; other < system->set_count; other++) { /* which may have lost its own carrier */
        size_t best = system->members[system->starts[other]];
        for (size_t k = system->starts[other]; k < system->starts[other + 1]; k++) {
            size_t state = system->members[k];
            if (design->targets[state] > design->targets[best] ||
                (design->targets[best] == 0 && is_member(system, set, best)))
                best = state;
        }
        if (design->targets[best] < high - 2 * SHARE) design->targets[best] = high;
    }
    keel_design_stop stop;
    keel_design_reset(design);
    KEEL_TRY(keel_solve_sora(design, d, &stop, err));
    memcpy(design->targets, own, states * sizeof *own);
    keel_design_reset(design);
    return KEEL_OK;
}

static bool carries(const keel_design *design, const keel_check *check, size_t state)
{
    return !(keel_check_limit_of(design, check, state)->value < design->targets[design->state_count] - SHARE);
}

keel_status keel_design_try_carriers(keel_arena *arena, keel_design *design, const keel_design_plan *plan,
                                     keel_design_outcome *outcome, keel_error *err)
{
    const keel_system *system = &design->system;
    if (design->kind != KEEL_TARGET_SYSTEM || design->levels || isnan(design->targets[design->state_count]) ||
        design->states->evaluator->cost > KEEL_COST_SMALL)
        return KEEL_OK;
    bool was_silent = design->is_silent;
    double allowance = design->progress->system_allowance;
    size_t trials = 0;
    for (size_t set = 0; set < system->set_count && outcome->converged; set++)
        for (size_t k = system->starts[set]; k < system->starts[set + 1] && trials < MOST_TRIALS; k++) {
            if (carries(design, &outcome->check, system->members[k])) continue;
            trials++;
            double *start = keel_copy(arena, outcome->d, design->size, sizeof *start);
            KEEL_TRY(keel_arena_check(arena, err));
            keel_design_outcome other;
            design->is_silent = true;
            KEEL_TRY(find_start(arena, design, &outcome->check, set, system->members[k], start, err));
            KEEL_TRY(keel_design_optimise(arena, design, plan, start, &other, err));
            design->is_silent = was_silent;
            double cost = other.check.cost + other.check.expected_failure_cost;
            double best = outcome->check.cost + outcome->check.expected_failure_cost;
            if (other.converged && cost < best - SAVING * fabs(best)) {
                keel_design_record(design, other.d, cost, 0, keel_design_change(design, outcome->d, other.d));
                *outcome = other;
                allowance = design->progress->system_allowance;
            }
            design->progress->system_allowance = allowance;
        }
    if (trials > 0) keel_design_reset(design);
    return KEEL_OK;
}
