/* The names that the tests of formulas share. */
#include "fixture.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *const names[SYMBOLS] = {"x", "y", "z", "load", "frame.sway", "σ_é", "gamma"};

static keel_status resolve(void *context, const char *name, const keel_place *place, keel_expr *out,
                           keel_error *err)
{
    (void)place;
    *out = KEEL_NO_EXPR;
    for (size_t s = 0; s < SYMBOLS; s++)
        if (strcmp(name, names[s]) == 0) *out = keel_graph_symbol(context, s);
    char *end = NULL;
    const unsigned long number = strtoul(name + 1, &end, 10);
    if (end == name + 1 || *end) return KEEL_OK;
    if (name[0] == 'v') *out = keel_graph_symbol(context, number);
    if (name[0] != 'd') return KEEL_OK;
    char definition[32];
    (void)snprintf(definition, sizeof definition, "d%lu + 1", number - 1);
    return try_parse(context, number ? definition : "x", out, err);
}

static void offer(void *context, keel_suggestion *suggestion)
{
    (void)context;
    for (size_t s = 0; s < SYMBOLS; s++) keel_suggestion_offer(suggestion, names[s]);
}

keel_scope fixture_scope(keel_graph *graph)
{
    return (keel_scope){resolve, offer, graph};
}

keel_status try_parse(keel_graph *graph, const char *text, keel_expr *out, keel_error *err)
{
    const keel_scope scope = fixture_scope(graph);
    return keel_formula_parse(graph, text, &(keel_place){"study.yaml", 3, 1}, &scope, out, err);
}

keel_expr parse(keel_graph *graph, const char *text)
{
    keel_error err;
    keel_expr expr = KEEL_NO_EXPR;
    assert_ok(try_parse(graph, text, &expr, &err), err);
    return expr;
}

keel_program *compile(const char *text)
{
    keel_error err;
    keel_graph *graph = keel_graph_create(test_arena());
    const keel_expr expr = parse(graph, text);
    keel_program *program = NULL;
    assert_ok(keel_program_compile(test_arena(), graph, &expr, 1, &program, &err), err);
    return program;
}
