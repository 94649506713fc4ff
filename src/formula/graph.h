/* The inside of the formula graph, shared by the parser and the compiler. */
#ifndef KEEL_FORMULA_GRAPH_H
#define KEEL_FORMULA_GRAPH_H

#include "formula/formula.h"
#include "numeric/vector.h"

/** From KEEL_NODE_UNARY on, the kind is also the number of operands. */
typedef enum {
    KEEL_NODE_CONSTANT = -1,
    KEEL_NODE_SYMBOL,
    KEEL_NODE_UNARY,
    KEEL_NODE_BINARY,
    KEEL_NODE_SELECT
} keel_node_kind;

/** The operation of a binary node that interpolates. Its third operand is the table's place in `tables`. */
enum { KEEL_OP_TABLE = KEEL_BINARY_COUNT };

typedef struct {
    int16_t kind;
    int16_t operation; /* a keel_unary or a keel_binary */
    int32_t slot;      /* in a graph: the position in the latest keel_graph_order; in a program: the row */
    union {
        keel_expr operands[3];
        double constant;
        size_t symbol;
    };
} keel_node;

static inline int keel_node_arity(const keel_node *node)
{
    return node->kind > 0 ? node->kind : 0;
}

struct keel_graph {
    keel_arena *arena;
    keel_buffer storage;
    keel_node *nodes; /* in `storage`; operands come before their users */
    size_t count;
    keel_expr *table; /* open addressing on the nodes' content; holds the index plus one */
    size_t table_size;
    keel_buffer order, stack; /* of keel_expr, for keel_graph_order */
    int parser_depth;         /* summed over the formulas that are being parsed inside one another */
    size_t tokens_read;
    keel_buffer tables;   /* const keel_formula_table * */
    keel_buffer readings; /* keel_table_reading */
};

/* Like those of formula.h, these give KEEL_NO_EXPR if an operand is. */
keel_expr keel_graph_apply(keel_graph *graph, keel_unary function, keel_expr x);
keel_expr keel_graph_operate(keel_graph *graph, keel_binary operation, keel_expr left, keel_expr right);
keel_expr keel_graph_select(keel_graph *graph, keel_expr condition, keel_expr if_true, keel_expr if_false);
keel_expr keel_graph_interpolate(keel_graph *graph, const keel_formula_table *table, keel_expr x,
                                 keel_expr y);

/** The nodes that the roots depend on, each after its operands and with its position in `slot`. Takes time in
 * proportion to their number. The list lasts until the next call. */
const keel_expr *keel_graph_order(keel_graph *graph, const keel_expr *roots, size_t root_count,
                                  size_t *count);

#endif
