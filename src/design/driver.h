/* Running a design method: solve, check, solve again where the check finds fault, and report. */
#ifndef KEEL_DESIGN_DRIVER_H
#define KEEL_DESIGN_DRIVER_H

#include "design/check.h"
#include "reliability/sampling/sampled_check.h"

enum { KEEL_DESIGN_NEEDS = KEEL_NEEDS_LIMIT_STATES | KEEL_NEEDS_VARIABLES | KEEL_NEEDS_DESIGN };

typedef struct {
    keel_design_solver solve;
    keel_target_kind kind;
    /** The solver does not aim at the FORM index, so the check's verdict is final and nothing is retried. */
    bool is_approximate;
    /** Optional. How far a design is from safe, for a population search; by default from inverse FORM. */
    keel_status (*violation)(keel_design *design, const double *d, double *out, keel_error *err);
    /** Optional. Adds the method's own findings at the final design to the result. */
    keel_status (*report)(keel_design *design, const double *d, keel_error *err);
} keel_design_plan;

typedef struct {
    double *d;
    keel_design_stop stop;
    keel_check check;       /* all zero if the stop is KEEL_DESIGN_UNDEFINED */
    const char *solver;     /* set where Keel chose it */
    int64_t designs_tried;  /* by the search over discrete variables */
    bool is_search_partial; /* that search has not ruled out all the others */
    bool converged;         /* the solver settled, and the check found every target and constraint met */
} keel_design_outcome;

/** A whole method's `check`, for targets on the limit states or of any kind, and its `run`. */
keel_status keel_design_validate(keel_analysis *analysis, keel_error *err);
keel_status keel_design_validate_as(keel_analysis *analysis, keel_target_kind kind, keel_error *err);
keel_status keel_design_run(keel_analysis *analysis, const keel_design_plan *plan, keel_error *err);

/** Collective. The middle of keel_design_run, which neither warns nor writes results. `*out` lives in
 * `arena`. Without a `plan`, Keel chooses the solver. */
keel_status keel_design_optimise(keel_arena *arena, keel_design *design, const keel_design_plan *plan,
                                 const double *start, keel_design_outcome *out, keel_error *err);
/** The same with every variable taken as continuous within its bounds. */
keel_status keel_design_optimise_continuous(keel_arena *arena, keel_design *design,
                                            const keel_design_plan *plan, const double *start,
                                            keel_design_outcome *out, keel_error *err);
/** Collective. The sampled check of a final outcome. If it reveals a nearer design point, the design is
 * solved and checked again with that point watched, by `plan` (which may be NULL). `*out` is all zero if
 * there is nothing to check. */
keel_status keel_design_sample(keel_arena *arena, keel_design *design, const keel_design_plan *plan,
                               keel_design_outcome *outcome, keel_sampled_check *out, keel_error *err);
/** Collective. The same for a method whose answer is first-order. It also solves again until each extreme
 * meets its target with all its design points together, and leaves that index in its first
 * limit. */
keel_status keel_design_finish(keel_arena *arena, keel_design *design, const keel_design_plan *plan,
                               keel_design_outcome *outcome, keel_sampled_check *out, keel_error *err);
/** Collective. Runs the population search that the `search` option names, if any, and moves d to its best. */
keel_status keel_design_search(keel_design *design, const keel_design_plan *plan, double *d, keel_error *err);
/** Collective. For a target on a system with parallel sets and a cheap model: replaces a converged outcome by
 * a cheaper one in which other members carry those sets. */
keel_status keel_design_try_carriers(keel_arena *arena, keel_design *design, const keel_design_plan *plan,
                                     keel_design_outcome *outcome, keel_error *err);
/** Start number `index`, from 0, of a fixed sequence that spreads over the bounds. */
void keel_design_other_start(const keel_design *design, size_t index, double *d);

/** Writes the design, its reliability, the active set and the history into the analysis's result. */
void keel_design_report(keel_design *design, const keel_design_outcome *outcome);
/** Its first and last parts, for a method with a check of its own. */
void keel_design_report_variables(keel_design *design, const double *d);
void keel_design_report_history(keel_design *design);
/** Warns of whatever is amiss with an outcome. */
void keel_design_warn(keel_design *design, const keel_design_plan *plan, const keel_design_outcome *outcome);

/** Whether the check finds the optimality conditions met. */
bool keel_design_is_optimal(const keel_design *design, const keel_check *check);

/* The solvers that other methods build on. Those of RIA and SAP take a system's target and failure costs too.
 */
keel_status keel_solve_pma(keel_design *design, double *d, keel_design_stop *stop, keel_error *err);
keel_status keel_solve_ria(keel_design *design, double *d, keel_design_stop *stop, keel_error *err);
keel_status keel_solve_sap(keel_design *design, double *d, keel_design_stop *stop, keel_error *err);
keel_status keel_solve_sla(keel_design *design, double *d, keel_design_stop *stop, keel_error *err);
keel_status keel_solve_sora(keel_design *design, double *d, keel_design_stop *stop, keel_error *err);
keel_status keel_solve_outer_approximation(keel_design *design, double *d, keel_design_stop *stop,
                                           keel_error *err);
keel_status keel_solve_sosra(keel_design *design, double *d, keel_design_stop *stop, keel_error *err);

/** Collective. keel_design_optimise_continuous with the cheapest solver, and then with sturdier ones until
 * one ends at a checked optimum. */
keel_status keel_design_optimise_surely(keel_arena *arena, keel_design *design, const double *start,
                                        keel_design_outcome *out, keel_error *err);

#endif
