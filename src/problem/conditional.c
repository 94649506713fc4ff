/* Variables whose law reads other variables: their order, and the formulas of their keys. */
#include <math.h>

#include "problem/names.h"

/* The formulas of one variable, at a design and a time. */
typedef struct {
    const keel_problem *problem;
    const keel_law_formulas *formulas;
    /* These are shared by all variables. The first two are by symbol. */
    double *point;
    const double **columns;
    double *values, *jacobian;
    double *repeated; /* a piece for each symbol that is read and is no parent */
} bound_formulas;

enum { PIECE = 256 };

static const keel_variable *variable_of(const bound_formulas *self)
{
    return &self->problem->variables[self->formulas->variable];
}

static void evaluate_keys(const void *context, size_t count, const double *x, size_t x_stride, double *keys,
                          size_t stride)
{
    const bound_formulas *self = context;
    const keel_variable *variable = variable_of(self);
    const keel_law_formulas *formulas = self->formulas;
    for (size_t done = 0; done < count; done += PIECE) {
        for (size_t s = 0; s < formulas->symbol_count; s++)
            self->columns[formulas->symbols[s]] = s < variable->parent_count
                                                      ? x + variable->parents[s] * x_stride + done
                                                      : self->repeated + (s - variable->parent_count) * PIECE;
        keel_program_run(formulas->program, count - done < PIECE ? count - done : PIECE, self->columns,
                         keys + done, stride);
    }
    keel_problem_place_intervals(self->problem, formulas->variable, count, keys, stride);
}

static void differentiate_keys(const void *context, const double *x, double *slopes)
{
    const bound_formulas *self = context;
    const keel_variable *variable = variable_of(self);
    const size_t *symbols = self->formulas->symbols;
    size_t width = keel_symbol_count(self->problem);
    for (size_t p = 0; p < variable->parent_count; p++) self->point[symbols[p]] = x[variable->parents[p]];
    keel_program_differentiate(self->formulas->program, self->point, width, self->values, self->jacobian);
    for (size_t k = 0; k < variable->given->count; k++)
        for (size_t p = 0; p < variable->parent_count; p++)
            slopes[k * variable->parent_count + p] = self->jacobian[k * width + symbols[p]];
}

keel_status keel_problem_conditionals(const keel_problem *problem, keel_arena *arena, const double *design,
                                      double time, keel_joint_spec *spec, keel_error *err)
{
    const keel_names *names = problem->names;
    size_t count = names->conditional_count, width = keel_symbol_count(problem), most_keys = 0;
    if (count == 0) return KEEL_OK;
    for (size_t c = 0; c < count; c++) {
        size_t keys = problem->variables[names->conditionals[c].variable].given->count;
        if (keys > most_keys) most_keys = keys;
    }
    keel_conditional *conditionals = KEEL_NEW(arena, keel_conditional, count);
    bound_formulas *bound = KEEL_NEW(arena, bound_formulas, count);
    bound_formulas shared = {.problem = problem,
                             .point = KEEL_NEW(arena, double, width),
                             .columns = KEEL_NEW(arena, const double *, width),
                             .values = KEEL_NEW(arena, double, most_keys),
                             .jacobian = KEEL_NEW(arena, double, (most_keys * width))};
    for (size_t c = 0; c < count; c++) {
        const keel_law_formulas *formulas = shared.formulas = &names->conditionals[c];
        const keel_variable *variable = variable_of(&shared);
        shared.repeated = KEEL_NEW(arena, double, (formulas->symbol_count - variable->parent_count) * PIECE);
        KEEL_TRY(keel_arena_check(arena, err));
        for (size_t s = variable->parent_count; s < formulas->symbol_count; s++) {
            const keel_name *name = keel_symbol_name(problem, formulas->symbols[s]);
            double value = shared.point[formulas->symbols[s]] =
                name->kind == KEEL_NAME_DESIGN ? design[name->index] : time;
            for (size_t i = 0; i < PIECE; i++)
                shared.repeated[(s - variable->parent_count) * PIECE + i] = value;
        }
        bound[c] = shared;
        conditionals[c] = (keel_conditional){.variable = formulas->variable,
                                             .parent_count = variable->parent_count,
                                             .parents = variable->parents,
                                             .type = variable->type,
                                             .given = variable->given,
                                             .varies = formulas->varies,
                                             .keys = evaluate_keys,
                                             .key_slopes = differentiate_keys,
                                             .context = &bound[c]};
    }
    spec->conditional_count = count;
    spec->conditionals = conditionals;
    return KEEL_OK;
}

static keel_status compile(const keel_problem *problem, keel_variable *variable, keel_law_formulas *out,
                           keel_error *err)
{
    keel_arena *arena = problem->arena;
    size_t width = keel_symbol_count(problem), keys = variable->given->count;
    bool *is_read = KEEL_NEW(arena, bool, width);
    out->varies = KEEL_NEW(arena, bool, keys);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < keys; k++)
        out->varies[k] = keel_names_read_by(problem, variable->exprs[k], 1U << KEEL_NAME_VARIABLE) != NULL;
    keel_graph_symbols(problem->graph, variable->exprs, keys, is_read);
    keel_buffer symbols = {.arena = arena}, parents = {.arena = arena};
    for (int wants_parents = 1; wants_parents >= 0; wants_parents--)
        for (size_t symbol = 0; symbol < width; symbol++) {
            const keel_name *name = is_read[symbol] ? keel_symbol_name(problem, symbol) : NULL;
            if (!name || (name->kind == KEEL_NAME_VARIABLE) != wants_parents) continue;
            keel_buffer_append(&symbols, &symbol, sizeof symbol);
            if (wants_parents) keel_buffer_append(&parents, &name->index, sizeof name->index);
            problem->names->conditionals_change |= !wants_parents;
        }
    keel_free(is_read);
    out->symbols = symbols.data;
    out->symbol_count = symbols.size / sizeof(size_t);
    variable->parents = parents.data;
    variable->parent_count = parents.size / sizeof(size_t);
    return keel_program_compile(arena, problem->graph, variable->exprs, keys, &out->program, err);
}

typedef enum { UNSEEN, WAITING, PLACED } progress;

/* Places a variable after its parents. The depth is at most KEEL_MOST_CONDITIONAL. */
static keel_status place(keel_problem_draft *draft, size_t index, progress *states, keel_error *err)
{
    keel_problem *problem = draft->problem;
    keel_variable *variables = draft->variables.data, *variable = &variables[index];
    keel_law_formulas formulas = {.variable = index};
    states[index] = WAITING;
    KEEL_TRY(compile(problem, variable, &formulas, err));
    for (size_t p = 0; p < variable->parent_count; p++) {
        size_t k = variable->parents[p];
        if (variables[k].process)
            return keel_fail_at(
                err, &variable->place,
                "the law of '%s' reads the process '%s', which has a new value at each time; build "
                "the dependence in a formula under 'define'",
                variable->name, variables[k].name);
        if (states[k] == WAITING)
            return keel_fail_at(
                err, &variable->place,
                "the law of '%s' reads '%s', and so in the end itself; one variable of the circle "
                "needs a law of its own",
                variable->name, variables[k].name);
        if (states[k] == UNSEEN) KEEL_TRY(place(draft, k, states, err));
        variable->follows_design |= variables[k].follows_design;
    }
    states[index] = PLACED;
    problem->names->conditionals[problem->names->conditional_count++] = formulas;
    return keel_draft_settle_law(draft, index, err);
}

keel_status keel_draft_order_conditionals(keel_problem_draft *draft, keel_error *err)
{
    keel_problem *problem = draft->problem;
    const size_t *waiting = draft->conditionals.data;
    size_t count = draft->conditionals.size / sizeof *waiting;
    if (count > KEEL_MOST_CONDITIONAL)
        return keel_fail_at(
            err, &problem->variables[waiting[KEEL_MOST_CONDITIONAL]].place,
            "at most %d laws may read other variables; write the rest as formulas under 'define'",
            KEEL_MOST_CONDITIONAL);
    progress *states = KEEL_NEW(problem->arena, progress, problem->variable_count);
    problem->names->conditionals = KEEL_NEW(problem->arena, keel_law_formulas, count);
    KEEL_TRY(keel_arena_check(problem->arena, err));
    for (size_t k = 0; k < problem->variable_count; k++) states[k] = PLACED;
    for (size_t c = 0; c < count; c++) states[waiting[c]] = UNSEEN;
    for (size_t c = 0; c < count; c++)
        if (states[waiting[c]] == UNSEEN) KEEL_TRY(place(draft, waiting[c], states, err));
    keel_free(states);
    return KEEL_OK;
}
