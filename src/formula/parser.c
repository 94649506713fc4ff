/* Parses a formula into the graph by precedence climbing. Only nesting recurses, and its depth is limited. */
#include "formula/parser.h"

#include <math.h>
#include <string.h>

#include "formula/table.h"

/** From the loosest to the tightest. A sign binds tighter than a product and looser than a power. */
typedef enum { NOT_INFIX, DISJUNCTION, CONJUNCTION, COMPARISON, SUM, PRODUCT, POWER } precedence;

typedef struct {
    precedence level;
    keel_binary operation;
    bool reversed; /* a > b is b < a */
} infix;

static const infix infixes[KEEL_TOKEN_KINDS] = {
    [KEEL_TOKEN_OR] = {DISJUNCTION, KEEL_OP_OR},
    [KEEL_TOKEN_AND] = {CONJUNCTION, KEEL_OP_AND},
    [KEEL_TOKEN_LESS] = {COMPARISON, KEEL_OP_LESS},
    [KEEL_TOKEN_LESS_EQUAL] = {COMPARISON, KEEL_OP_LESS_EQUAL},
    [KEEL_TOKEN_GREATER] = {COMPARISON, KEEL_OP_LESS, true},
    [KEEL_TOKEN_GREATER_EQUAL] = {COMPARISON, KEEL_OP_LESS_EQUAL, true},
    [KEEL_TOKEN_EQUAL] = {COMPARISON, KEEL_OP_EQUAL},
    [KEEL_TOKEN_NOT_EQUAL] = {COMPARISON, KEEL_OP_NOT_EQUAL},
    [KEEL_TOKEN_PLUS] = {SUM, KEEL_OP_ADD},
    [KEEL_TOKEN_MINUS] = {SUM, KEEL_OP_SUBTRACT},
    [KEEL_TOKEN_TIMES] = {PRODUCT, KEEL_OP_MULTIPLY},
    [KEEL_TOKEN_DIVIDE] = {PRODUCT, KEEL_OP_DIVIDE},
    [KEEL_TOKEN_POWER] = {POWER, KEEL_OP_POWER}};

static keel_status parse_expression(keel_parser *p, precedence loosest, keel_expr *out);

keel_status keel_parser_advance(keel_parser *p)
{
    if (++p->graph->tokens_read <= KEEL_FORMULA_MAX_TOKENS) return keel_lexer_advance(&p->lexer, p->err);
    return keel_fail_at(
        p->err, &p->lexer.token.place,
        "with their sums written out, the formulas exceed the limit of %d million names, numbers and "
        "signs; name repeated parts under 'define', or use a plug-in model",
        KEEL_FORMULA_MAX_TOKENS / 1000000);
}

keel_status keel_parser_expression(keel_parser *p, keel_expr *out)
{
    return parse_expression(p, DISJUNCTION, out);
}

/** The operator that the current token is, where one may stand. */
KEEL_OUT_OF_LINE static const infix *next_infix(const keel_parser *p)
{
    const keel_token *token = &p->lexer.token;
    if (token->kind != KEEL_TOKEN_NAME) return &infixes[token->kind];
    char name[KEEL_FORMULA_MAX_NAME + 1];
    keel_token_copy(token, name);
    if (keel_same_word(name, "and")) return &infixes[KEEL_TOKEN_AND];
    return &infixes[keel_same_word(name, "or") ? KEEL_TOKEN_OR : KEEL_TOKEN_NAME];
}

static keel_status refuse_decimal_comma(const keel_parser *p, const keel_place *place)
{
    return keel_fail_at(p->err, place,
                        "this looks like a decimal comma; write decimals with a point (1.5), no separator in "
                        "thousands, and a space after a comma between arguments");
}

static keel_status refuse_missing_operand(const keel_parser *p)
{
    const keel_token *token = &p->lexer.token;
    const keel_token *previous = &p->lexer.previous;
    if (token->kind == KEEL_TOKEN_OPEN_SQUARE)
        return keel_fail_at(p->err, &token->place,
                            "'[' may only follow the name of a vector; use round brackets");
    if (token->kind != KEEL_TOKEN_END)
        return keel_fail_at(p->err, &token->place, "expected a number, a name or '(' before '%.*s'",
                            token->size, token->text);
    if (previous->kind == KEEL_TOKEN_END)
        return keel_fail_at(p->err, &token->place, "the formula is empty; write a number or an expression");
    return keel_fail_at(p->err, &previous->place,
                        "the formula ends after '%.*s'; a number, a name or '(' must follow", previous->size,
                        previous->text);
}

/** After a whole expression. `open` is the place of the bracket to close, or NULL at the end of the formula.
 */
static keel_status expect_closing(keel_parser *p, const keel_place *open)
{
    const keel_token *token = &p->lexer.token;
    const keel_token *previous = &p->lexer.previous;
    switch (token->kind) {
    case KEEL_TOKEN_END:
        return open ? keel_fail_at(p->err, open, "this '(' is never closed; add the missing ')'") : KEEL_OK;
    case KEEL_TOKEN_CLOSE:
        if (open) return keel_parser_advance(p);
        return keel_fail_at(p->err, &token->place,
                            "this ')' closes nothing; remove it or add the missing '('");
    case KEEL_TOKEN_COMMA:
        if (token->between_digits) return refuse_decimal_comma(p, &token->place);
        return keel_fail_at(p->err, &token->place,
                            "a comma may only separate the arguments of a function, as in max(a, b)");
    case KEEL_TOKEN_OPEN_SQUARE:
    case KEEL_TOKEN_CLOSE_SQUARE:
        return keel_fail_at(p->err, &token->place,
                            "'%c' belongs to a subscript, as in x[3]; use round brackets", *token->text);
    case KEEL_TOKEN_RANGE:
        return keel_fail_at(p->err, &token->place,
                            "'..' belongs to a range, as in sum(x[i] for i in 1..n); a number has one point");
    case KEEL_TOKEN_NOT:
        return keel_fail_at(p->err, &token->place,
                            "'%.*s' goes before a condition; for a factorial write gamma(n + 1)", token->size,
                            token->text);
    default:
        return keel_fail_at(p->err, &token->place,
                            "an operator is missing between '%.*s' and '%.*s'; for a product write %.*s*%.*s",
                            previous->size, previous->text, token->size, token->text, previous->size,
                            previous->text, token->size, token->text);
    }
}

keel_status keel_parser_resolve(const keel_parser *p, const char *name, const keel_place *place,
                                keel_expr *out)
{
    *out = KEEL_NO_EXPR;
    if (p->scope && p->scope->resolve)
        KEEL_TRY(p->scope->resolve(p->scope->context, name, place, out, p->err));
    return keel_arena_check(p->graph->arena, p->err);
}

KEEL_OUT_OF_LINE static keel_status refuse_name(const keel_parser *p, const char *name,
                                                const keel_place *place)
{
    keel_suggestion suggestion = {.typed = name};
    if (p->scope && p->scope->offer) p->scope->offer(p->scope->context, &suggestion);
    const keel_builtin *function = keel_builtin_function(name);
    keel_error_write(p->err, KEEL_ERR_INPUT, place, "unknown name '%s'", name);
    if (function) keel_error_append(p->err, " (the function is written %s)", function->usage);
    if (p->subscripts) keel_error_append(p->err, " (an index is written sum(x[i] for i in 1..n))");
    if (suggestion.offered > 0) (void)keel_suggestion_advise(&suggestion, p->err);
    return KEEL_ERR_INPUT;
}

/** The name is the previous token, here and in find_function. */
KEEL_OUT_OF_LINE static keel_status resolve_name(keel_parser *p, keel_expr *out)
{
    const keel_token *token = &p->lexer.previous;
    char name[KEEL_FORMULA_MAX_NAME + 1];
    keel_token_copy(token, name);
    if (keel_parser_index(p, token, out)) return KEEL_OK;
    KEEL_TRY(keel_parser_resolve(p, name, &token->place, out));
    if (*out != KEEL_NO_EXPR) return KEEL_OK;
    keel_vector_length length;
    KEEL_TRY(keel_parser_length(p, token, &length));
    const keel_builtin *builtin = length.is_declared ? NULL : keel_builtin_constant(name);
    if (!builtin && length.count == 0) return refuse_name(p, name, &token->place);
    if (!builtin && !length.is_declared)
        return keel_fail_at(p->err, &token->place,
                            "unknown name '%s'; write one of the numbered names, such as %s_%zu, or give a "
                            "subscript, as in sum(%s[i] for i in 1..%zu)",
                            name, name, length.count, name, length.count);
    if (!builtin && length.has_gaps)
        return keel_fail_at(
            p->err, &token->place,
            "the names %s_1 to %s_%zu make no vector: one is missing, or there is a %s_0; number them "
            "from 1 without a gap",
            name, name, length.count, name);
    if (!builtin) return keel_parser_member(p, token, length.count, out);
    *out = keel_graph_constant(p->graph, builtin->constant);
    return keel_arena_check(p->graph->arena, p->err);
}

/** Partial factors are called gamma, so that gamma(a + b) may well be meant as a product. */
static bool is_ambiguous_call(const keel_parser *p, const char *name)
{
    if (!keel_same_word(name, "gamma") || !p->scope || !p->scope->offer) return false;
    keel_suggestion suggestion = {.typed = name};
    p->scope->offer(p->scope->context, &suggestion);
    return strcmp(suggestion.best, name) == 0;
}

KEEL_OUT_OF_LINE static keel_status find_function(const keel_parser *p, const keel_builtin **out,
                                                  const keel_formula_table **table)
{
    const keel_token *token = &p->lexer.previous;
    char name[KEEL_FORMULA_MAX_NAME + 1];
    keel_token_copy(token, name);
    if (p->scope && p->scope->table)
        KEEL_TRY(p->scope->table(p->scope->context, name, &token->place, table, p->err));
    if (*table) return KEEL_OK;
    if (is_ambiguous_call(p, name))
        return keel_fail_at(p->err, &token->place,
                            "'%s' is both your name and a function; write %s*(...) for a product, or "
                            "tgamma(...) for the gamma function",
                            name, name);
    *out = keel_builtin_function(name);
    if (*out) return KEEL_OK;
    keel_expr value = KEEL_NO_EXPR;
    keel_vector_length length = {0};
    KEEL_TRY(keel_parser_resolve(p, name, &token->place, &value));
    if (value == KEEL_NO_EXPR) KEEL_TRY(keel_parser_length(p, token, &length));
    if (length.count > 0)
        return keel_fail_at(p->err, &token->place, "'%s' is a vector; write its member as %s[...]", name,
                            name);
    if (value != KEEL_NO_EXPR || keel_builtin_constant(name))
        return keel_fail_at(p->err, &token->place, "'%s' is not a function; for a product write %s*(...)",
                            name, name);
    keel_suggestion suggestion = {.typed = name};
    keel_builtin_offer_functions(&suggestion);
    keel_error_write(p->err, KEEL_ERR_INPUT, &token->place, "unknown function '%s'", name);
    (void)keel_suggestion_advise(&suggestion, p->err);
    return KEEL_ERR_INPUT;
}

typedef struct {
    const keel_builtin *function;
    keel_expr values[3];   /* the first ones; for a function of any count, values[0] folds them all */
    size_t count, written; /* terms, and the arguments that gave them */
    bool repeats, has_vector;
    keel_place tight_comma; /* the last one between two digits */
    bool has_tight_comma, has_spaced_comma;
} call;

static void add_argument(keel_graph *graph, call *called, keel_expr value)
{
    if (called->function->any_count && called->count > 0)
        called->values[0] =
            keel_graph_operate(graph, (keel_binary)called->function->operation, called->values[0], value);
    else if (called->count < sizeof called->values / sizeof *called->values)
        called->values[called->count] = value;
    called->count++;
}

/** An argument of a function of any count may stand for many terms. */
KEEL_OUT_OF_LINE static keel_status parse_terms(keel_parser *p, call *called)
{
    const size_t first = p->terms.size;
    keel_argument_kind kind = KEEL_SINGLE;
    KEEL_TRY(keel_parser_terms(p, &p->terms, &kind));
    for (size_t i = first / sizeof(keel_expr); i < p->terms.size / sizeof(keel_expr); i++)
        add_argument(p->graph, called, ((const keel_expr *)p->terms.data)[i]);
    p->terms.size = first;
    called->repeats |= kind != KEEL_SINGLE;
    called->has_vector |= kind == KEEL_OVER_MEMBERS;
    return KEEL_OK;
}

static keel_status parse_argument(keel_parser *p, call *called)
{
    called->written++;
    if (called->function->any_count) return parse_terms(p, called);
    double condition = 0;
    const bool is_untaken = called->function->kind == KEEL_NODE_SELECT && called->count > 0 &&
                            keel_graph_is_constant(p->graph, called->values[0], &condition) &&
                            (condition != 0) == (called->count > 1);
    keel_expr value = KEEL_NO_EXPR;
    p->untaken += is_untaken;
    KEEL_TRY(parse_expression(p, DISJUNCTION, &value));
    p->untaken -= is_untaken;
    add_argument(p->graph, called, value);
    return KEEL_OK;
}

static keel_status parse_arguments(keel_parser *p, call *called)
{
    const keel_token *token = &p->lexer.token;
    const keel_place open = token->place;
    KEEL_TRY(keel_parser_advance(p));
    if (token->kind == KEEL_TOKEN_CLOSE) return keel_parser_advance(p);
    for (;;) {
        KEEL_TRY(parse_argument(p, called));
        if (token->kind != KEEL_TOKEN_COMMA) return expect_closing(p, &open);
        if (token->between_digits) called->tight_comma = token->place;
        called->has_tight_comma |= token->between_digits;
        called->has_spaced_comma |= token->text[1] == ' ';
        KEEL_TRY(keel_parser_advance(p));
    }
}

static keel_status check_arguments(const keel_parser *p, const call *called, const keel_place *place)
{
    const keel_builtin *function = called->function;
    const size_t wanted = (size_t)function->kind;
    /* max(x, 0,5) would be valid, but its mixed spacing shows what was meant. */
    if (called->has_tight_comma && (function->any_count ? called->has_spaced_comma : called->count > wanted))
        return refuse_decimal_comma(p, &called->tight_comma);
    /* max(x, 0) could be the greatest of them all, or each member held above 0. */
    if (called->has_vector && called->written > 1)
        return keel_fail_at(
            p->err, place,
            "%s of a vector and other arguments is ambiguous; write %s(%s(x), a) for one number, or "
            "%s(x[i], a) with 'for i in 1..n' for each member",
            function->name, function->name, function->name, function->name);
    if (function->any_count ? called->count > 0 : called->count == wanted) return KEEL_OK;
    const bool has_neutral = function->operation == KEEL_OP_ADD || function->operation == KEEL_OP_MULTIPLY;
    if (called->repeats && (p->untaken || (has_neutral && !function->averages))) return KEEL_OK;
    if (called->repeats)
        return keel_fail_at(p->err, place, "the range of this %s is empty; guard it with if(...)",
                            function->name);
    if (function->any_count)
        return keel_fail_at(p->err, place, "%s needs at least one argument; write %s", function->name,
                            function->usage);
    return keel_fail_at(p->err, place, "%s takes %zu argument%s, not %zu; write %s", function->name, wanted,
                        wanted == 1 ? "" : "s", called->count, function->usage);
}

static keel_expr call_result(keel_graph *graph, const call *called)
{
    const keel_expr *values = called->values;
    const int operation = called->function->operation;
    if (called->function->kind == KEEL_NODE_UNARY)
        return keel_graph_apply(graph, (keel_unary)operation, values[0]);
    if (called->function->kind == KEEL_NODE_SELECT)
        return keel_graph_select(graph, values[0], values[1], values[2]);
    if (!called->function->any_count)
        return keel_graph_operate(graph, (keel_binary)operation, values[0], values[1]);
    if (called->count == 0) return keel_graph_constant(graph, operation == KEEL_OP_MULTIPLY);
    if (called->function->averages)
        return keel_graph_binary(graph, '/', values[0], keel_graph_constant(graph, (double)called->count));
    if (called->count > 1) return values[0];
    if (operation == KEEL_OP_HYPOT) return keel_graph_apply(graph, KEEL_FN_ABS, values[0]);
    const bool is_logic = operation == KEEL_OP_AND || operation == KEEL_OP_OR;
    return is_logic ? keel_graph_operate(graph, KEEL_OP_AND, values[0], values[0]) : values[0];
}

static keel_status parse_builtin(keel_parser *p, const keel_builtin *function, keel_expr *out)
{
    const keel_place place = p->lexer.previous.place;
    call called = {.function = function};
    KEEL_TRY(parse_arguments(p, &called));
    KEEL_TRY(check_arguments(p, &called, &place));
    *out = call_result(p->graph, &called);
    return KEEL_OK;
}

KEEL_OUT_OF_LINE static keel_status refuse_outside(const keel_parser *p, const keel_formula_table *table,
                                                   const keel_expr *arguments, const keel_place *place)
{
    double known[2] = {NAN, NAN};
    char fault[300];
    for (size_t k = 0; k < table->argument_count; k++)
        keel_graph_is_constant(p->graph, arguments[k], &known[k]);
    if (p->untaken || !keel_table_explain(table, known, fault, sizeof fault)) return KEEL_OK;
    return keel_fail_at(p->err, place, "%s", fault);
}

KEEL_OUT_OF_LINE static keel_status parse_table(keel_parser *p, const keel_formula_table *table,
                                                keel_expr *out)
{
    const keel_place place = p->lexer.previous.place;
    const keel_builtin function = {.name = table->name,
                                   .usage = table->argument_count == 1 ? "its x alone" : "its x and its y",
                                   .kind = (keel_node_kind)table->argument_count};
    call called = {.function = &function};
    KEEL_TRY(parse_arguments(p, &called));
    KEEL_TRY(check_arguments(p, &called, &place));
    *out = keel_graph_table(p->graph, table, called.values);
    return refuse_outside(p, table, called.values, &place);
}

KEEL_OUT_OF_LINE static keel_status parse_call(keel_parser *p, keel_expr *out)
{
    const keel_builtin *function = NULL;
    const keel_formula_table *table = NULL;
    KEEL_TRY(find_function(p, &function, &table));
    if (table) return parse_table(p, table, out);
    KEEL_KNOWN(function);
    return function->any_count ? keel_parser_once(p, parse_builtin, function, out)
                               : parse_builtin(p, function, out);
}

static keel_status parse_primary(keel_parser *p, keel_expr *out)
{
    const keel_token *token = &p->lexer.token;
    const keel_place place = token->place;
    switch (token->kind) {
    case KEEL_TOKEN_NUMBER:
        *out = keel_graph_constant(p->graph, token->number);
        return keel_parser_advance(p);
    case KEEL_TOKEN_NAME:
        KEEL_TRY(keel_parser_advance(p));
        if (token->kind == KEEL_TOKEN_OPEN_SQUARE) return keel_parser_subscript(p, out);
        return token->kind == KEEL_TOKEN_OPEN ? parse_call(p, out) : resolve_name(p, out);
    case KEEL_TOKEN_OPEN:
        KEEL_TRY(keel_parser_advance(p));
        KEEL_TRY(parse_expression(p, DISJUNCTION, out));
        return expect_closing(p, &place);
    default:
        return refuse_missing_operand(p);
    }
}

static keel_status parse_operand(keel_parser *p, keel_expr *out)
{
    const keel_token *token = &p->lexer.token;
    const keel_token_kind prefix = token->kind;
    if (prefix == KEEL_TOKEN_PLUS || prefix == KEEL_TOKEN_MINUS || prefix == KEEL_TOKEN_NOT) {
        /* As in their home languages, `not a < b` negates the comparison and `!a < b` negates a. */
        const bool is_word = *token->text == 'n';
        KEEL_TRY(keel_parser_advance(p));
        KEEL_TRY(parse_expression(p, is_word ? COMPARISON : POWER, out));
        if (prefix != KEEL_TOKEN_PLUS)
            *out =
                keel_graph_apply(p->graph, prefix == KEEL_TOKEN_MINUS ? KEEL_FN_NEGATE : KEEL_FN_NOT, *out);
        return KEEL_OK;
    }
    KEEL_TRY(parse_primary(p, out));
    if (token->kind != KEEL_TOKEN_SUPERSCRIPT) return KEEL_OK;
    *out = keel_graph_operate(p->graph, KEEL_OP_POWER, *out, keel_graph_constant(p->graph, token->number));
    return keel_parser_advance(p);
}

static keel_status parse_operations(keel_parser *p, precedence loosest, keel_expr *out)
{
    KEEL_TRY(parse_operand(p, out));
    bool after_comparison = false;
    keel_expr right = KEEL_NO_EXPR;
    for (const infix *sign = next_infix(p); sign->level >= loosest; sign = next_infix(p)) {
        /* a < b < c means a < b and b < c. */
        const bool chained = after_comparison && sign->level == COMPARISON;
        const keel_expr left = chained ? right : *out;
        KEEL_TRY(keel_parser_advance(p));
        KEEL_TRY(parse_expression(p, sign->level == POWER ? POWER : sign->level + 1, &right));
        const keel_expr result = keel_graph_operate(p->graph, sign->operation, sign->reversed ? right : left,
                                                    sign->reversed ? left : right);
        *out = chained ? keel_graph_operate(p->graph, KEEL_OP_AND, *out, result) : result;
        after_comparison = sign->level == COMPARISON;
    }
    return KEEL_OK;
}

static keel_status check_limits(const keel_parser *p)
{
    const keel_place *place = &p->lexer.token.place;
    if (p->depth > KEEL_FORMULA_MAX_DEPTH)
        return keel_fail_at(
            p->err, place,
            "the formula is nested deeper than the limit of %d levels; name its inner parts under 'define'",
            KEEL_FORMULA_MAX_DEPTH);
    if (p->graph->parser_depth > KEEL_FORMULA_MAX_CHAIN)
        return keel_fail_at(p->err, place,
                            "definitions that use later ones are nested deeper than the limit of %d levels; "
                            "put each before its use",
                            KEEL_FORMULA_MAX_CHAIN);
    if (p->graph->count > KEEL_FORMULA_MAX_NODES)
        return keel_fail_at(
            p->err, place,
            "the formulas of the study exceed the limit of %d distinct operations; use a plug-in model",
            KEEL_FORMULA_MAX_NODES);
    return KEEL_OK;
}

/** Takes the operators that bind at least as tightly as `loosest`. */
static keel_status parse_expression(keel_parser *p, precedence loosest, keel_expr *out)
{
    KEEL_TRY(check_limits(p));
    p->depth++;
    p->graph->parser_depth++;
    const keel_status status = parse_operations(p, loosest, out);
    p->depth--;
    p->graph->parser_depth--;
    return status;
}

static keel_status start(keel_parser *p, const char *text, const keel_place *place)
{
    KEEL_TRY(keel_lexer_start(&p->lexer, text, place, p->err));
    p->may_have_index = strstr(text, "for") != NULL;
    p->folded.arena = p->terms.arena = p->graph->arena;
    return KEEL_OK;
}

static keel_status finish(keel_parser *p)
{
    keel_free(p->folded.data);
    keel_free(p->terms.data);
    KEEL_TRY(expect_closing(p, NULL));
    return keel_arena_check(p->graph->arena, p->err);
}

keel_status keel_formula_parse(keel_graph *graph, const char *text, const keel_place *place,
                               const keel_scope *scope, keel_expr *out, keel_error *err)
{
    keel_parser p = {.graph = graph, .scope = scope, .err = err};
    keel_repetition own = {.level = 1};
    if (scope && scope->vector) {
        own.name = (keel_token){.text = scope->vector, .size = (int)strlen(scope->vector)};
        own.value = (int64_t)scope->member;
        own.last = (int64_t)scope->member_count;
        p.repetition = &own;
    }
    keel_expr result = KEEL_NO_EXPR;
    KEEL_TRY(start(&p, text, place));
    KEEL_TRY(parse_expression(&p, DISJUNCTION, &result));
    KEEL_TRY(finish(&p));
    *out = result;
    return KEEL_OK;
}

keel_status keel_formula_parse_members(keel_graph *graph, const char *text, const keel_place *place,
                                       const keel_scope *scope, keel_buffer *members, bool *is_vector,
                                       keel_error *err)
{
    keel_parser p = {.graph = graph, .scope = scope, .err = err};
    KEEL_TRY(start(&p, text, place));
    const keel_token *token = &p.lexer.token;
    const bool is_list = token->kind == KEEL_TOKEN_OPEN_SQUARE;
    keel_argument_kind kind = KEEL_SINGLE;
    do {
        if (is_list) KEEL_TRY(keel_parser_advance(&p));
        KEEL_TRY(keel_parser_terms(&p, members, &kind));
    } while (is_list && token->kind == KEEL_TOKEN_COMMA);
    if (is_list && token->kind == KEEL_TOKEN_CLOSE_SQUARE) KEEL_TRY(keel_parser_advance(&p));
    if (is_list && (p.lexer.previous.kind != KEEL_TOKEN_CLOSE_SQUARE || token->kind != KEEL_TOKEN_END))
        return keel_fail_at(err, place,
                            "'[' opens a list, which must be the whole formula; use round brackets");
    *is_vector = is_list || kind != KEEL_SINGLE;
    if (members->size == 0) return keel_fail_at(err, place, "this vector has no members; widen its range");
    return finish(&p);
}

keel_status keel_formula_parse_inequality(keel_graph *graph, const char *text, const keel_place *place,
                                          const keel_scope *scope, keel_expr *larger, keel_expr *smaller,
                                          bool *is_equality, keel_error *err)
{
    keel_parser p = {.graph = graph, .scope = scope, .err = err};
    keel_expr left = KEEL_NO_EXPR;
    keel_expr right = KEEL_NO_EXPR;
    KEEL_TRY(start(&p, text, place));
    KEEL_TRY(parse_expression(&p, SUM, &left));
    const infix *sign = next_infix(&p);
    if (sign->level == NOT_INFIX) KEEL_TRY(expect_closing(&p, NULL));
    *is_equality = sign->operation == KEEL_OP_EQUAL;
    if (sign->operation != KEEL_OP_LESS && sign->operation != KEEL_OP_LESS_EQUAL && !*is_equality)
        return keel_fail_at(err, sign->level == NOT_INFIX ? place : &p.lexer.token.place,
                            "expected an inequality; write a <= b, a >= b or a == b");
    KEEL_TRY(keel_parser_advance(&p));
    KEEL_TRY(parse_expression(&p, SUM, &right));
    if (next_infix(&p)->level != NOT_INFIX)
        return keel_fail_at(err, &p.lexer.token.place,
                            "expected a single inequality; give each its own name and line");
    *larger = sign->reversed || *is_equality ? left : right;
    *smaller = sign->reversed || *is_equality ? right : left;
    return finish(&p);
}
