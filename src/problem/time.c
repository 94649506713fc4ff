/* How a study depends on time. */
#include "problem/time.h"

#include <math.h>

#include "probability/process.h"
#include "problem/evaluator.h"
#include "problem/names.h"

static bool reads_time(const keel_problem *problem, size_t count, const keel_expr *exprs)
{
    for (size_t i = 0; exprs && i < count; i++)
        if (exprs[i] != KEEL_NO_EXPR && keel_names_read_by(problem, exprs[i], 1U << KEEL_NAME_TIME))
            return true;
    return false;
}

const char *keel_problem_time_dependence(const keel_problem *problem)
{
    const keel_name *time = keel_names_find(problem, "t");
    keel_arena *arena = problem->arena;
    if (!time || time->kind != KEEL_NAME_TIME) return NULL;
    for (size_t k = 0; k < problem->variable_count; k++) {
        const keel_variable *variable = &problem->variables[k];
        if (variable->process) return keel_format(arena, "process '%s'", variable->name);
        if (reads_time(problem, keel_count(variable->given), variable->exprs))
            return keel_format(arena, "the law of '%s'", variable->name);
    }
    for (size_t k = 0; k < problem->limit_state_count; k++)
        if (reads_time(problem, 1, &problem->limit_states[k].expr))
            return keel_format(arena, "limit state '%s'", problem->limit_states[k].name);
    for (size_t k = 0; k < problem->model_count; k++)
        if (reads_time(problem, problem->models[k].model.input_count, problem->models[k].inputs))
            return keel_format(arena, "model '%s'", problem->models[k].model.name);
    for (size_t k = 0; k < problem->constraint_count; k++)
        if (reads_time(problem, 1, &problem->constraints[k].margin))
            return keel_format(arena, "constraint '%s'", problem->constraints[k].name);
    return reads_time(problem, 1, &problem->objective) ? "the objective" : NULL;
}

/* The longest period, as a share of the correlation length, at which resonance adds under 2 % to the variance
 * of an oscillator with 1 % of critical damping. A square wave makes it overshoot whatever its period. */
static double longest_period_share(keel_process_kind kind)
{
    if (kind == KEEL_PROCESS_PULSE) return 0;
    return kind == KEEL_PROCESS_EXPONENTIAL ? 0.0025 : 0.2;
}

keel_status keel_problem_natural_period(const keel_problem *problem, size_t model, double *period,
                                        keel_error *err)
{
    keel_problem_model *entry = &problem->models[model];
    *period = 0;
    if (entry->is_quasi_static || !entry->model.natural_period) return KEEL_OK;
    if (entry->nominal) return entry->model.natural_period(&entry->model, entry->nominal, period, err);
    return keel_fail_at(err, &entry->place,
                        "model '%s' has loads that change in time, and its natural period cannot be found "
                        "before other models have run; if they change slowly beside it, write "
                        "`quasi_static: true` in the model",
                        entry->model.name);
}

static keel_status refuse_process(const keel_problem_model *entry, const keel_variable *variable,
                                  double period, keel_error *err)
{
    keel_process process = keel_process_of(variable->process);
    if (process.kind == KEEL_PROCESS_PULSE)
        return keel_fail_at(
            err, &entry->place,
            "model '%s' is solved as quasi-static, but it has mass (a natural period of %.3g) "
            "and process '%s' jumps, which would make it overshoot; if each new value comes on "
            "slowly beside that period, write `quasi_static: true` in the model",
            entry->model.name, period, variable->name);
    return keel_fail_at(
        err, &entry->place,
        "model '%s' is solved as quasi-static, but its natural period, %.3g, is not short beside "
        "the correlation length of process '%s', %.3g, so it would vibrate. If t is in a longer "
        "unit than the model's time, such as years, and the load is truly slow, write "
        "`quasi_static: true` in the model; otherwise make the process an entry of the model's `amplitudes`, "
        "and ask for outputs `over_time`",
        entry->model.name, period, variable->name, process.length);
}

static keel_status check_model(keel_arena *arena, const keel_problem *problem, size_t model, keel_error *err)
{
    const keel_problem_model *entry = &problem->models[model];
    keel_evaluator *output;
    KEEL_TRY(keel_evaluator_create(arena, problem, entry->outputs, 1, 0, &output, err));
    double period = NAN;
    for (size_t k = 0; k < problem->variable_count; k++) {
        const keel_variable *variable = &problem->variables[k];
        if (!variable->process || !output->reads[k]) continue;
        if (isnan(period)) KEEL_TRY(keel_problem_natural_period(problem, model, &period, err));
        keel_process process = keel_process_of(variable->process);
        if (period > longest_period_share(process.kind) * process.length)
            return refuse_process(entry, variable, period, err);
    }
    return KEEL_OK;
}

keel_status keel_problem_check_quasi_static(const keel_problem *problem, keel_error *err)
{
    bool has_process = false;
    for (size_t k = 0; k < problem->variable_count; k++) has_process |= problem->variables[k].process != NULL;
    for (size_t model = 0; has_process && model < problem->model_count; model++) {
        if (problem->models[model].model.output_count == 0) continue;
        keel_arena *arena = keel_arena_child(problem->arena);
        KEEL_TRY(check_model(arena, problem, model, err));
        keel_arena_destroy(arena);
    }
    return KEEL_OK;
}

keel_status keel_time_parts_of(keel_arena *arena, const keel_problem *problem, size_t count,
                               const keel_expr *roots, keel_time_parts *out, keel_error *err)
{
    size_t symbols = keel_symbol_count(problem);
    size_t time = symbols;
    keel_symbol_state *states = KEEL_NEW(arena, keel_symbol_state, symbols);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t symbol = 0; symbol < symbols; symbol++) {
        keel_name_kind kind = keel_symbol_name(problem, symbol)->kind;
        if (kind == KEEL_NAME_TIME) time = symbol;
        if (kind == KEEL_NAME_VARIABLE) states[symbol] = KEEL_SYMBOL_RANDOM;
        if (kind == KEEL_NAME_OUTPUT) states[symbol] = KEEL_SYMBOL_UNKNOWN;
    }
    keel_buffer parts = {.arena = arena};
    keel_graph_parts(problem->graph, roots, count, time, states, &parts);
    *out = (keel_time_parts){
        .problem = problem, .arena = arena, .count = parts.size / sizeof *out->items, .items = parts.data};
    keel_expr *exprs = KEEL_NEW(arena, keel_expr, out->count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < out->count; k++) exprs[k] = out->items[k].expr;
    return out->count == 0
               ? KEEL_OK
               : keel_program_compile(arena, problem->graph, exprs, out->count, &out->program, err);
}

keel_status keel_time_parts_of_problem(keel_arena *arena, const keel_problem *problem, keel_time_parts *out,
                                       keel_error *err)
{
    keel_buffer roots = {.arena = arena};
    for (size_t k = 0; k < problem->variable_count; k++)
        if (problem->variables[k].exprs)
            keel_buffer_append(&roots, problem->variables[k].exprs,
                               keel_count(problem->variables[k].given) * sizeof(keel_expr));
    for (size_t k = 0; k < problem->model_count; k++)
        keel_buffer_append(&roots, problem->models[k].inputs,
                           problem->models[k].model.input_count * sizeof(keel_expr));
    for (size_t k = 0; k < problem->limit_state_count; k++)
        keel_buffer_append(&roots, &problem->limit_states[k].expr, sizeof(keel_expr));
    KEEL_TRY(keel_arena_check(arena, err));
    return keel_time_parts_of(arena, problem, roots.size / sizeof(keel_expr), roots.data, out, err);
}

keel_status keel_time_parts_evaluate(const keel_time_parts *parts, const double *point, size_t count,
                                     const double *times, double *values, keel_error *err)
{
    enum { BLOCK = 128 };
    const keel_problem *problem = parts->problem;
    size_t symbols = keel_symbol_count(problem);
    size_t time = 0;
    const double **columns = KEEL_NEW(parts->arena, const double *, symbols);
    double *copies = KEEL_NEW(parts->arena, double, symbols *BLOCK);
    KEEL_TRY(keel_arena_check(parts->arena, err));
    for (size_t symbol = 0; symbol < symbols; symbol++) {
        keel_name_kind kind = keel_symbol_name(problem, symbol)->kind;
        double value = kind == KEEL_NAME_OUTPUT ? NAN : point[keel_symbol_input(problem, symbol)];
        for (size_t i = 0; i < BLOCK; i++) copies[symbol * BLOCK + i] = value;
        columns[symbol] = copies + symbol * BLOCK;
        if (kind == KEEL_NAME_TIME) time = symbol;
    }
    for (size_t first = 0; first < count; first += BLOCK) {
        columns[time] = times + first;
        keel_program_run(parts->program, count - first < BLOCK ? count - first : BLOCK, columns,
                         values + first, count);
    }
    keel_free(copies);
    keel_free(columns);
    return KEEL_OK;
}
