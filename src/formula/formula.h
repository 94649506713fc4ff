/* Formulas. All those of a study live in one graph, where equal subexpressions are one node and constants
 * are folded. A program is a set of them compiled for evaluation on blocks of points.
 *
 * NaN always propagates, through min, max, comparisons and the condition of `if` too; only the branch that
 * `if` does not take may be NaN, in value or in gradient, without effect. */
#ifndef KEEL_FORMULA_FORMULA_H
#define KEEL_FORMULA_FORMULA_H

#include <stdint.h>

#include "base/text.h"

typedef struct keel_graph keel_graph;
typedef struct keel_formula_table keel_formula_table; /* formula/table.h */
typedef int32_t keel_expr; /* a node of the graph; equal formulas give equal values */
enum { KEEL_NO_EXPR = -1 };

/** The parser refuses what goes past these. */
enum {
    KEEL_FORMULA_MAX_BYTES = 4000000,
    KEEL_FORMULA_MAX_NAME = 255,      /* bytes of a name or a number */
    KEEL_FORMULA_MAX_DEPTH = 1000,    /* brackets, calls and operators that are open at once in one formula */
    KEEL_FORMULA_MAX_CHAIN = 2500,    /* the same, summed over the formulas that `resolve` parses in turn */
    KEEL_FORMULA_MAX_NODES = 5000000, /* in the graph */
    KEEL_FORMULA_MAX_TOKENS = 50000000 /* read for one graph, with sums and vectors written out */
};

/** Failed allocations mark the arena (keel_arena_check) and give NULL or KEEL_NO_EXPR. */
keel_graph *keel_graph_create(keel_arena *arena);
keel_expr keel_graph_constant(keel_graph *graph, double x);
/** The symbol with this number; what it stands for is the caller's business. */
keel_expr keel_graph_symbol(keel_graph *graph, size_t symbol);
/** `operation` is one of + - * / ^ */
keel_expr keel_graph_binary(keel_graph *graph, char operation, keel_expr left, keel_expr right);
bool keel_graph_is_constant(const keel_graph *graph, keel_expr expr, double *value);
/** Sets used[s] for each symbol s that any of the expressions reads; leaves the other entries alone. */
void keel_graph_symbols(keel_graph *graph, const keel_expr *exprs, size_t count, bool *used);
/** Appends to `symbols` each size_t that the expression reads, in a time that follows its own size. */
void keel_graph_list_symbols(keel_graph *graph, keel_expr expr, keel_buffer *symbols);
bool keel_graph_is_comparison(const keel_graph *graph, keel_expr expr);
/** True if the expression has a kink, a jump or a periodic part: a sign of several design points. */
bool keel_graph_has_branches(keel_graph *graph, keel_expr expr);

typedef struct {
    size_t count;     /* NAME_1 to NAME_count are its members; 0 if NAME is no vector */
    bool is_declared; /* NAME itself is the user's, and so wins over a built-in constant */
    bool has_gaps;    /* some are missing, or there is a NAME_0 */
} keel_vector_length;

/** How the parser learns the user's names, such as `load` and `frame.sway`. They win over built-in constants.
 */
typedef struct {
    /** Gives KEEL_NO_EXPR, and no error, for an unknown name. May parse other formulas of the same graph. */
    keel_status (*resolve)(void *context, const char *name, const keel_place *place, keel_expr *out,
                           keel_error *err);
    /** Offers every known name. */
    void (*offer)(void *context, keel_suggestion *suggestion);
    void *context;
    /** Optional, like the rest. */
    keel_status (*length)(void *context, const char *name, const keel_place *place, keel_vector_length *out,
                          keel_error *err);
    /** Gives NULL for a name that is no table. */
    keel_status (*table)(void *context, const char *name, const keel_place *place,
                         const keel_formula_table **out, keel_error *err);
    /** The formula is that of one member of this vector, so a vector of the same length gives its own member.
     */
    const char *vector;
    size_t member, member_count; /* from 1 */
} keel_scope;

/** `place` is that of the first character of `text`; an error gives the column of the fault. */
keel_status keel_formula_parse(keel_graph *graph, const char *text, const keel_place *place,
                               const keel_scope *scope, keel_expr *out, keel_error *err);
/** The same for a formula that may be a vector: `2*x`, `x[i] - x[i-1] for i in 2..n` or `[a, b]`. Appends a
 * keel_expr for each member, or a single one. */
keel_status keel_formula_parse_members(keel_graph *graph, const char *text, const keel_place *place,
                                       const keel_scope *scope, keel_buffer *members, bool *is_vector,
                                       keel_error *err);
/** Parses `a <= b` or `a >= b` (also with < and >) into its two sides, so that it holds if larger >= smaller;
 * or `a == b`, with `a` as the larger. */
keel_status keel_formula_parse_inequality(keel_graph *graph, const char *text, const keel_place *place,
                                          const keel_scope *scope, keel_expr *larger, keel_expr *smaller,
                                          bool *is_equality, keel_error *err);
/** True if a formula can refer to this name: letters (any script), digits and `_`, not starting with a digit.
 */
bool keel_formula_is_name(const char *name);

/** The built-in functions and constants, for `keel help`: false past the last one. */
bool keel_formula_function(size_t index, const char **name, const char **usage, const char **help);

typedef struct keel_program keel_program;

/** The program lives in `arena` and does not refer to the graph afterwards. */
keel_status keel_program_compile(keel_arena *arena, keel_graph *graph, const keel_expr *outputs,
                                 size_t output_count, keel_program **out, keel_error *err);
/** Evaluates any number of points. columns[s] holds `count` values of symbol s, and is only looked at if the
 * program reads s. Output k of point i goes to out[k * stride + i]. Needs no padding or alignment, and a
 * point's result does not depend on `count` or on its position. */
void keel_program_run(keel_program *program, size_t count, const double *const *columns, double *out,
                      size_t stride);
/** One point, point[s] being symbol s: the same values, bit for bit, and by reverse differentiation
 * jacobian[k * symbol_count + s], all of which is written. `jacobian` may be NULL. A kink gets the
 * slope of one side, and a NaN value a row of NaN. */
void keel_program_differentiate(keel_program *program, const double *point, size_t symbol_count,
                                double *values, double *jacobian);

#endif
