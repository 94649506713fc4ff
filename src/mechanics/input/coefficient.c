#include "mechanics/input/coefficient.h"

#include <string.h>

typedef struct {
    keel_reader *r;
    keel_graph *graph;
    const char *names[KEEL_SYMBOL_PARAMETERS];
    unsigned arguments;
    keel_buffer parameters;
    keel_coefficient *out;
} coefficient_scope;

static keel_status refuse_argument(const coefficient_scope *scope, const char *name, const keel_place *place,
                                   keel_error *err)
{
    const char *remedy = scope->arguments == KEEL_OF_TIME
                             ? "write a formula of t, and shape it with 'profile'"
                         : scope->arguments & KEEL_OF_UNKNOWN ? "write a 'content', which can"
                                                              : "write a formula of x, y and z";
    return keel_fail_at(err, place, "'%s' cannot depend on '%s'; %s", scope->out->name, name, remedy);
}

/* The time hides the study's own t, which may well be the duration. Any other clash is a slip. */
static keel_status resolve_argument(coefficient_scope *scope, size_t symbol, const keel_place *place,
                                    keel_expr *out, keel_error *err)
{
    const char *name = scope->names[symbol];
    keel_model_setup *setup = scope->r->setup;
    unsigned argument = symbol >= KEEL_SYMBOL_X      ? KEEL_OF_POSITION
                        : symbol == KEEL_SYMBOL_TIME ? KEEL_OF_TIME
                                                     : KEEL_OF_UNKNOWN;
    if (argument != KEEL_OF_TIME && setup->bind(setup, name, place, &(keel_quantity){0}, err) == KEEL_OK)
        return keel_fail_at(err, place, "'%s' is a name of the study, and here also the %s; rename one", name,
                            argument == KEEL_OF_UNKNOWN ? "unknown" : "position");
    if (!(scope->arguments & argument)) return refuse_argument(scope, name, place, err);
    scope->out->reads_unknown |= argument == KEEL_OF_UNKNOWN;
    scope->out->reads_time |= argument == KEEL_OF_TIME;
    *out = keel_graph_symbol(scope->graph, symbol);
    return KEEL_OK;
}

static keel_status resolve(void *context, const char *name, const keel_place *place, keel_expr *out,
                           keel_error *err)
{
    coefficient_scope *scope = context;
    for (size_t symbol = 0; symbol < KEEL_SYMBOL_PARAMETERS; symbol++)
        if (!strcmp(name, scope->names[symbol])) return resolve_argument(scope, symbol, place, out, err);
    keel_quantity quantity;
    KEEL_TRY(keel_reader_property(scope->r, &(keel_value){.type = KEEL_TEXT, .text = name, .place = *place},
                                  &quantity));
    if (!keel_varies(quantity)) {
        *out = keel_graph_constant(scope->graph, quantity.constant);
        return KEEL_OK;
    }
    if (quantity.input < 0) {
        if (!(scope->arguments & KEEL_OF_POSITION)) return refuse_argument(scope, name, place, err);
        scope->r->structure->fields[keel_field_of(quantity.input)].covers_mesh = true;
    }
    const keel_quantity *known = scope->parameters.data;
    size_t index = 0, count = scope->parameters.size / sizeof quantity;
    while (index < count && known[index].input != quantity.input) index++;
    if (index == count) keel_buffer_append(&scope->parameters, &quantity, sizeof quantity);
    *out = keel_graph_symbol(scope->graph, KEEL_SYMBOL_PARAMETERS + index);
    return KEEL_OK;
}

static void offer(void *context, keel_suggestion *suggestion)
{
    const coefficient_scope *scope = context;
    for (size_t symbol = 0; symbol < KEEL_SYMBOL_PARAMETERS; symbol++)
        keel_suggestion_offer(suggestion, scope->names[symbol]);
}

static keel_status find_table(void *context, const char *name, const keel_place *place,
                              const keel_formula_table **out, keel_error *err)
{
    keel_model_setup *setup = ((coefficient_scope *)context)->r->setup;
    return setup->table(setup, name, place, out, err);
}

keel_status keel_reader_coefficient(keel_reader *r, const keel_value *given, const char *unknown,
                                    unsigned arguments, keel_coefficient *out)
{
    *out = (keel_coefficient){.name = keel_strdup(r->arena, given->key), .place = given->place};
    coefficient_scope scope = {.r = r,
                               .graph = keel_graph_create(r->scratch),
                               .names = {unknown, "t", "x", "y", "z"},
                               .arguments = arguments,
                               .parameters = {.arena = r->arena},
                               .out = out};
    KEEL_TRY(keel_arena_check(r->scratch, r->err));
    keel_expr expr;
    KEEL_TRY(keel_formula_parse(
        scope.graph, given->text, &given->place,
        &(keel_scope){.resolve = resolve, .offer = offer, .table = find_table, .context = &scope}, &expr,
        r->err));
    out->parameters = scope.parameters.data;
    out->parameter_count = scope.parameters.size / sizeof *out->parameters;
    return keel_program_compile(r->arena, scope.graph, &expr, 1, &out->program, r->err);
}
