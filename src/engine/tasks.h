/* Numbered tasks, run anywhere and combined in order: sample blocks, Markov chains, candidate plans.
 *
 * A task's result depends on its index and on `context` as it was when the call began. It may use work space
 * in the context, but passes nothing on except through `result`. Engine calls inside a task are local, so a
 * whole FORM can be one task; but a lone task is run by all ranks together, so its points are still spread.
 * Both calls are collective and checkpoint their own progress. If tasks fail, every rank gets the error of
 * the first. */
#ifndef KEEL_ENGINE_TASKS_H
#define KEEL_ENGINE_TASKS_H

#include "engine/analysis.h"
#include "engine/state.h"

typedef struct {
    const char *label; /* identifies the checkpointed progress: change it when the meaning of that changes */
    uint64_t count;
    size_t result_size; /* bytes of plain data, without pointers; zeroed before the task runs */
    keel_status (*run)(void *context, uint64_t index, void *result, keel_error *err);
    void *context;
    /** A task evaluates several points at once. With fewer tasks than workers, a team then runs each task
     * together and spreads its points; so its engine calls must not depend on the tasks that ran before. */
    bool is_divisible;
    const keel_datatype
        *result_type; /* of a result or of its items; keel_tasks_map needs it for two tasks or more */
} keel_tasks;

/** Gives every rank all the results, one after another. */
keel_status keel_tasks_map(keel_analysis *analysis, const keel_tasks *tasks, void *results, keel_error *err);

typedef struct {
    /** Folds one result into `state`, in index order; true means enough. Tasks that were run ahead of that
     * point count for nothing. Only one rank calls it, and the others are given the state, so it changes
     * nothing else. It may call keel_progress, and no other engine function. */
    bool (*combine)(void *context, void *state, uint64_t index, const void *result);
    void *state; /* plain data, checkpointed; tasks must not read it */
    size_t state_size;
    bool exhaustive; /* `combine` never says enough, so ranks may run far ahead: better for load balance */
    const keel_datatype *state_type; /* of the state or of its items */
} keel_reduction;

/** Memory does not grow with `count`. After a resume with a larger count it carries on, unless `combine` had
 * said enough; a task's result must then not depend on the raised budget. Progress of keel_tasks_map is
 * dropped when a budget is raised, so that is the call for a last, partial block. */
keel_status keel_tasks_reduce(keel_analysis *analysis, const keel_tasks *tasks,
                              const keel_reduction *reduction, keel_error *err);

/** How many model runs can be under way at once. A method that sizes its work by it must keep the number in
 * its loop and write it into its result, so that a resume on other ranks, or that setting, gives the same
 * bits. */
size_t keel_worker_count(const keel_analysis *analysis);

/** A good number of points for one task, from the cost class alone; a power of two that divides 1024. */
size_t keel_block_size(keel_cost cost);

#endif
