/* Choosing a solver: the one with the fewest calls first, and sturdier ones when it stalls. */
#include "design/driver.h"

typedef struct {
    const char *name;
    keel_design_solver solve;
} candidate;

static const candidate FOR_STATES[] = {
    {"sla", keel_solve_sla}, {"outer approximation", keel_solve_outer_approximation},
    {"pma", keel_solve_pma}, {"sora", keel_solve_sora},
    {"ria", keel_solve_ria}, {0}};
static const candidate FOR_SYSTEMS[] = {{"system-rbdo in a single loop", keel_solve_sap},
                                        {"system-rbdo", keel_solve_ria},
                                        {"sosra", keel_solve_sosra},
                                        {0}};

static bool is_preferable(const keel_design_outcome *outcome, const keel_design_outcome *than)
{
    if (than->converged) return outcome->converged && outcome->check.cost < than->check.cost;
    return outcome->converged || outcome->stop == KEEL_DESIGN_INFEASIBLE ||
           than->stop == KEEL_DESIGN_UNDEFINED;
}

keel_status keel_design_optimise_surely(keel_arena *arena, keel_design *design, const double *start,
                                        keel_design_outcome *out, keel_error *err)
{
    const candidate *first = design->kind == KEEL_TARGET_SYSTEM ? FOR_SYSTEMS : FOR_STATES;
    for (const candidate *next = first; next->name; next++) {
        bool has_sound_design = next != first && out->converged;
        if (next != first && !has_sound_design) keel_design_reset(design);
        keel_design_outcome outcome;
        KEEL_TRY(keel_design_optimise_continuous(arena, design,
                                                 &(keel_design_plan){next->solve, design->kind},
                                                 has_sound_design ? out->d : start, &outcome, err));
        if (next == first || is_preferable(&outcome, out)) {
            *out = outcome;
            out->solver = next->name;
        }
        if (out->converged && keel_design_is_optimal(design, &out->check)) break;
        /* A second solver that agrees with the first settles the matter. */
        if (next != first && (has_sound_design || outcome.stop == KEEL_DESIGN_INFEASIBLE)) break;
    }
    return KEEL_OK;
}
