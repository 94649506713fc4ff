/* The state of the parser, shared by its parts: operators and calls (parser.c) and vectors (vectors.c). */
#ifndef KEEL_FORMULA_PARSER_H
#define KEEL_FORMULA_PARSER_H

#include "formula/builtin.h"
#include "formula/lexer.h"

/** An argument is repeated by parsing its text again: for each value of a named index, or else for each
 * member of the vectors that stand in it without a subscript. */
typedef struct keel_repetition {
    struct keel_repetition *outer;
    int level;
    keel_token name; /* the index, or the first such vector; of size 0 until there is one */
    bool is_named;
    int64_t value, last; /* members count from 1 */
} keel_repetition;

typedef enum { KEEL_SINGLE, KEEL_OVER_INDEX, KEEL_OVER_MEMBERS } keel_argument_kind;

typedef struct {
    keel_graph *graph;
    const keel_scope *scope;
    keel_lexer lexer;
    int depth;
    keel_error *err;
    keel_repetition *repetition; /* the innermost, or NULL */
    int outermost_read;          /* the least level whose index has been read in the current call */
    int untaken;                 /* enclosing branches of `if` that a constant condition rules out */
    int subscripts;              /* enclosing brackets [ ] */
    bool may_have_index;         /* the text holds "for" */
    keel_buffer folded;          /* calls that read no outer index, in the order of the text */
    keel_buffer terms;           /* a stack of the keel_expr that wait to be folded */
} keel_parser;

/* Keeps a function's buffers out of the frames of the recursion that calls it. */
#define KEEL_OUT_OF_LINE __attribute__((noinline))

keel_status keel_parser_advance(keel_parser *p);
/** A whole expression, up to a comma or a closing bracket. */
keel_status keel_parser_expression(keel_parser *p, keel_expr *out);
/** The user's name; KEEL_NO_EXPR if there is none. */
keel_status keel_parser_resolve(const keel_parser *p, const char *name, const keel_place *place,
                                keel_expr *out);

/** Whether a name is an enclosing index, whose value then goes to `out`. */
bool keel_parser_index(keel_parser *p, const keel_token *name, keel_expr *out);
/** The members of the vector of this name; 0 if it is none. */
keel_status keel_parser_length(const keel_parser *p, const keel_token *name, keel_vector_length *out);
/** The member that a vector without a subscript stands for. */
keel_status keel_parser_member(keel_parser *p, const keel_token *name, size_t length, keel_expr *out);
/** NAME[subscript], from the opening bracket on. */
keel_status keel_parser_subscript(keel_parser *p, keel_expr *out);
/** Parses an argument, and appends each keel_expr that it stands for. */
keel_status keel_parser_terms(keel_parser *p, keel_buffer *terms, keel_argument_kind *kind);
/** Calls `parse` for a call of any count, unless an earlier pass has parsed it and it reads no outer index:
 * so sum((x - mean(x))^2) takes linear time. */
keel_status keel_parser_once(keel_parser *p,
                             keel_status (*parse)(keel_parser *, const keel_builtin *, keel_expr *),
                             const keel_builtin *function, keel_expr *out);

#endif
