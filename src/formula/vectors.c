/* Subscripts, indices and vectors. They are written out while parsing, so the graph holds only scalars. */
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "formula/parser.h"

static const double LARGEST_INDEX = 1e15; /* whole numbers are exact up to here */

static bool is_word(const keel_token *token, const char *word)
{
    return token->kind == KEEL_TOKEN_NAME && (size_t)token->size == strlen(word) &&
           !memcmp(token->text, word, strlen(word));
}

static void mark_read(keel_parser *p, const keel_repetition *repetition)
{
    if (repetition->level < p->outermost_read) p->outermost_read = repetition->level;
}

bool keel_parser_index(keel_parser *p, const keel_token *name, keel_expr *out)
{
    for (const keel_repetition *r = p->repetition; r; r = r->outer) {
        if (!r->is_named || r->name.size != name->size ||
            memcmp(r->name.text, name->text, (size_t)name->size) != 0)
            continue;
        mark_read(p, r);
        *out = keel_graph_constant(p->graph, (double)r->value);
        return true;
    }
    return false;
}

KEEL_OUT_OF_LINE keel_status keel_parser_length(const keel_parser *p, const keel_token *name,
                                                keel_vector_length *out)
{
    char text[KEEL_FORMULA_MAX_NAME + 1];
    keel_token_copy(name, text);
    *out = (keel_vector_length){0};
    if (!p->scope || !p->scope->length) return KEEL_OK;
    return p->scope->length(p->scope->context, text, &name->place, out, p->err);
}

KEEL_OUT_OF_LINE static keel_status resolve_member(const keel_parser *p, const keel_token *name,
                                                   int64_t number, keel_expr *out)
{
    char text[KEEL_FORMULA_MAX_NAME + 24];
    (void)snprintf(text, sizeof text, "%.*s_%lld", name->size, name->text, (long long)number);
    KEEL_TRY(keel_parser_resolve(p, text, &name->place, out));
    if (*out != KEEL_NO_EXPR) return KEEL_OK;
    return keel_fail_at(p->err, &name->place, "this reads '%s', and no single number has that name", text);
}

keel_status keel_parser_member(keel_parser *p, const keel_token *name, size_t length, keel_expr *out)
{
    keel_repetition *r = p->repetition;
    if (!r || r->is_named)
        return keel_fail_at(
            p->err, &name->place,
            "'%.*s' is a vector of %zu, and one number is needed here; write a member, as %.*s[%.*s], "
            "or sum(%.*s) or the like",
            name->size, name->text, length, name->size, name->text, r ? r->name.size : 1,
            r ? r->name.text : "1", name->size, name->text);
    if (r->name.size == 0) {
        r->name = *name;
        r->last = (int64_t)length;
    }
    if (r->last != (int64_t)length)
        return keel_fail_at(
            p->err, &name->place,
            "'%.*s' has %zu members and '%.*s' has %lld; give them one length, or use an index, as "
            "in sum(a[i]*b[i] for i in 1..n)",
            name->size, name->text, length, r->name.size, r->name.text, (long long)r->last);
    mark_read(p, r);
    return resolve_member(p, name, r->value, out);
}

static keel_status parse_whole_number(keel_parser *p, const char *what, int64_t *out)
{
    const keel_place place = p->lexer.token.place;
    keel_expr expr = KEEL_NO_EXPR;
    double value = 0;
    KEEL_TRY(keel_parser_expression(p, &expr));
    KEEL_TRY(keel_arena_check(p->graph->arena, p->err));
    if (!keel_graph_is_constant(p->graph, expr, &value))
        return keel_fail_at(
            p->err, &place,
            "%s may read only numbers, parameters and indices; to choose by a variable, use a "
            "table or if(...)",
            what);
    const bool is_whole = value == floor(value) && fabs(value) <= LARGEST_INDEX;
    *out = is_whole ? (int64_t)value : 0;
    if (is_whole || p->untaken) return KEEL_OK;
    return keel_fail_at(p->err, &place, "%s is %.17g; make it a whole number, with round(...) if need be",
                        what, value);
}

KEEL_OUT_OF_LINE keel_status keel_parser_subscript(keel_parser *p, keel_expr *out)
{
    const keel_token name = p->lexer.previous;
    const keel_place open = p->lexer.token.place;
    keel_vector_length length;
    KEEL_TRY(keel_parser_length(p, &name, &length));
    if (length.count == 0)
        return keel_fail_at(p->err, &name.place,
                            "'%.*s' is not a vector; give it a 'count' or a list, or use round brackets",
                            name.size, name.text);
    int64_t number = 0;
    KEEL_TRY(keel_parser_advance(p));
    p->subscripts++;
    KEEL_TRY(parse_whole_number(p, "a subscript", &number));
    p->subscripts--;
    if (p->lexer.token.kind != KEEL_TOKEN_CLOSE_SQUARE)
        return keel_fail_at(p->err, &open, "this '[' is not closed after one subscript; write %.*s[i]",
                            name.size, name.text);
    if (number >= 1 && number <= (int64_t)length.count)
        KEEL_TRY(resolve_member(p, &name, number, out));
    else if (p->untaken)
        *out = keel_graph_constant(p->graph, NAN);
    else
        return keel_fail_at(p->err, &name.place,
                            "there is no %.*s[%lld]; its members are numbered from 1 to %zu", name.size,
                            name.text, (long long)number, length.count);
    return keel_parser_advance(p);
}

/* Moves to the `for` of this argument, or else to its end. A `for` that follows no operand is a user's name.
 */
static keel_status find_index(keel_parser *p, bool *found)
{
    const keel_token *token = &p->lexer.token;
    *found = false;
    for (int open = 0; token->kind != KEEL_TOKEN_END;) {
        const keel_token *previous = &p->lexer.previous;
        const bool closes = token->kind == KEEL_TOKEN_CLOSE || token->kind == KEEL_TOKEN_CLOSE_SQUARE;
        if (open == 0 && (closes || token->kind == KEEL_TOKEN_COMMA)) break;
        if (open == 0 && is_word(token, "for") && !is_word(previous, "and") && !is_word(previous, "or"))
            *found = previous->kind == KEEL_TOKEN_NAME || previous->kind == KEEL_TOKEN_NUMBER ||
                     previous->kind == KEEL_TOKEN_SUPERSCRIPT || previous->kind == KEEL_TOKEN_CLOSE ||
                     previous->kind == KEEL_TOKEN_CLOSE_SQUARE;
        if (*found) break;
        open += (token->kind == KEEL_TOKEN_OPEN || token->kind == KEEL_TOKEN_OPEN_SQUARE) - closes;
        KEEL_TRY(keel_parser_advance(p));
    }
    return KEEL_OK;
}

static keel_status expect(keel_parser *p, bool holds)
{
    if (holds) return keel_parser_advance(p);
    return keel_fail_at(p->err, &p->lexer.token.place,
                        "write an index and its range as in sum(x[i] for i in 1..n)");
}

/* `for i in first..last` */
static keel_status parse_range(keel_parser *p, keel_repetition *r)
{
    const keel_token *token = &p->lexer.token;
    KEEL_TRY(keel_parser_advance(p));
    r->name = *token;
    KEEL_TRY(expect(p, token->kind == KEEL_TOKEN_NAME));
    KEEL_TRY(expect(p, is_word(token, "in")));
    KEEL_TRY(parse_whole_number(p, "the start of a range", &r->value));
    KEEL_TRY(expect(p, token->kind == KEEL_TOKEN_RANGE));
    KEEL_TRY(parse_whole_number(p, "the end of a range", &r->last));
    if (r->last - r->value >= KEEL_FORMULA_MAX_NODES)
        return keel_fail_at(p->err, &r->name.place,
                            "this range has more than the limit of %d terms; shorten it",
                            KEEL_FORMULA_MAX_NODES);
    if (r->last >= r->value - 1 || p->untaken) return KEEL_OK;
    return keel_fail_at(p->err, &r->name.place,
                        "this range runs from %lld down to %lld; put the lesser end first",
                        (long long)r->value, (long long)r->last);
}

static keel_status parse_passes(keel_parser *p, const keel_lexer *start, keel_repetition *r,
                                keel_buffer *terms)
{
    /* An empty range is parsed once all the same, to find mistakes in it. */
    const bool is_empty = r->value > r->last;
    p->untaken += is_empty;
    do {
        keel_expr term = KEEL_NO_EXPR;
        p->lexer = *start;
        KEEL_TRY(keel_parser_expression(p, &term));
        if (!is_empty) keel_buffer_append(terms, &term, sizeof term);
    } while (++r->value <= r->last);
    p->untaken -= is_empty;
    if (r->is_named && !is_word(&p->lexer.token, "for")) return expect(p, false);
    return keel_arena_check(terms->arena, p->err);
}

keel_status keel_parser_terms(keel_parser *p, keel_buffer *terms, keel_argument_kind *kind)
{
    const keel_lexer start = p->lexer;
    keel_repetition r = {
        .outer = p->repetition, .level = p->repetition ? p->repetition->level + 1 : 1, .value = 1, .last = 1};
    if (p->may_have_index) KEEL_TRY(find_index(p, &r.is_named));
    if (r.is_named) KEEL_TRY(parse_range(p, &r));
    const keel_lexer end = p->lexer;
    p->repetition = &r;
    const keel_status status = parse_passes(p, &start, &r, terms);
    p->repetition = r.outer;
    if (r.is_named) p->lexer = end;
    *kind = r.name.size > 0 ? KEEL_OVER_MEMBERS : KEEL_SINGLE;
    if (r.is_named) *kind = KEEL_OVER_INDEX;
    return status;
}

typedef struct {
    const char *start;
    keel_expr value;
    keel_lexer after;
} folded_call;

static const folded_call *find_folded(const keel_parser *p, const char *start)
{
    const folded_call *calls = p->folded.data;
    size_t low = 0;
    for (size_t high = p->folded.size / sizeof *calls; low < high;) {
        const size_t middle = (low + high) / 2;
        if (calls[middle].start == start) return &calls[middle];
        if (calls[middle].start < start)
            low = middle + 1;
        else
            high = middle;
    }
    return NULL;
}

/* It replaces the calls inside it, which keeps the list in order. */
KEEL_OUT_OF_LINE static void remember(keel_parser *p, const char *start, keel_expr value)
{
    const folded_call *calls = p->folded.data;
    size_t count = p->folded.size / sizeof *calls;
    if (count > 0 && calls[count - 1].start >= p->lexer.token.text) return;
    while (count > 0 && calls[count - 1].start > start) count--;
    p->folded.size = count * sizeof *calls;
    keel_buffer_append(&p->folded, &(folded_call){.start = start, .value = value, .after = p->lexer},
                       sizeof *calls);
}

keel_status keel_parser_once(keel_parser *p,
                             keel_status (*parse)(keel_parser *, const keel_builtin *, keel_expr *),
                             const keel_builtin *function, keel_expr *out)
{
    const char *start = p->lexer.token.text;
    const folded_call *known = find_folded(p, start);
    if (known) {
        *out = known->value;
        p->lexer = known->after;
        return KEEL_OK;
    }
    const int read_before = p->outermost_read;
    p->outermost_read = INT_MAX;
    KEEL_TRY(parse(p, function, out));
    if (p->repetition && p->outermost_read > p->repetition->level && !p->untaken) remember(p, start, *out);
    if (read_before < p->outermost_read) p->outermost_read = read_before;
    return KEEL_OK;
}
