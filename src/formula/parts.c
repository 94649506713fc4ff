/* The parts of some formulas that follow one symbol. */
#include "formula/parts.h"

#include <math.h>

#include "formula/graph.h"
#include "formula/table.h"

typedef struct {
    bool follows;
    bool is_exposed; /* a part that cannot be evaluated reads it */
    keel_symbol_state state;
    double period;
} node_facts;

static bool is_condition(const keel_node *node)
{
    if (node->kind == KEEL_NODE_UNARY) return node->operation == KEEL_FN_NOT;
    return node->kind == KEEL_NODE_BINARY && node->operation >= KEEL_OP_LESS && node->operation <= KEEL_OP_OR;
}

static bool compares(const keel_node *node)
{
    return node->kind == KEEL_NODE_BINARY &&
           (node->operation == KEEL_OP_MIN || node->operation == KEEL_OP_MAX ||
            (node->operation >= KEEL_OP_LESS && node->operation <= KEEL_OP_NOT_EQUAL));
}

static double period_of(const keel_node *node)
{
    static const double PERIODS[KEEL_UNARY_COUNT] = {
        [KEEL_FN_SIN] = 2 * M_PI, [KEEL_FN_COS] = 2 * M_PI, [KEEL_FN_TAN] = M_PI, [KEEL_FN_FLOOR] = 1,
        [KEEL_FN_CEIL] = 1,       [KEEL_FN_ROUND] = 1,      [KEEL_FN_TRUNC] = 1};
    return node->kind == KEEL_NODE_UNARY ? PERIODS[node->operation] : 0;
}

static void gather_facts(const keel_graph *graph, const keel_node *node, size_t symbol,
                         const keel_symbol_state *states, node_facts *facts)
{
    node_facts *own = &facts[node->slot];
    if (node->kind == KEEL_NODE_SYMBOL)
        *own = (node_facts){.follows = node->symbol == symbol, .state = states[node->symbol]};
    for (int k = 0; k < keel_node_arity(node); k++) {
        node_facts *operand = &facts[graph->nodes[node->operands[k]].slot];
        own->follows |= operand->follows;
        if (operand->state > own->state) own->state = operand->state;
        if (period_of(node) > 0)
            operand->period = fmin(period_of(node), operand->period > 0 ? operand->period : INFINITY);
    }
    for (int k = 0; own->state == KEEL_SYMBOL_UNKNOWN && k < keel_node_arity(node); k++)
        facts[graph->nodes[node->operands[k]].slot].is_exposed = true;
}

static void add_arguments(const keel_graph *graph, const keel_node *node, const node_facts *facts,
                          keel_buffer *parts)
{
    const keel_formula_table *table =
        ((const keel_formula_table *const *)graph->tables.data)[node->operands[2]];
    for (size_t k = 0; k < table->argument_count; k++) {
        const node_facts *own = &facts[graph->nodes[node->operands[k]].slot];
        const keel_formula_part part = {.expr = node->operands[k],
                                        .is_random = own->state == KEEL_SYMBOL_RANDOM,
                                        .knot_count = table->axes[k].count,
                                        .knots = table->axes[k].knots};
        if (own->follows) keel_buffer_append(parts, &part, sizeof part);
    }
}

void keel_graph_parts(keel_graph *graph, const keel_expr *roots, size_t root_count, size_t symbol,
                      const keel_symbol_state *states, keel_buffer *parts)
{
    size_t count;
    const keel_expr *order = keel_graph_order(graph, roots, root_count, &count);
    node_facts *facts = KEEL_NEW(parts->arena, node_facts, count);
    for (size_t i = 0; facts && i < count; i++)
        gather_facts(graph, &graph->nodes[order[i]], symbol, states, facts);
    for (size_t i = 0; facts && i < count; i++) {
        if (!facts[i].follows || facts[i].state == KEEL_SYMBOL_UNKNOWN) continue;
        const keel_node node = graph->nodes[order[i]]; /* a copy, since the graph may grow */
        keel_formula_part part = {.expr = KEEL_NO_EXPR, .is_random = facts[i].state == KEEL_SYMBOL_RANDOM};
        if (node.kind == KEEL_NODE_BINARY && node.operation == KEEL_OP_TABLE)
            add_arguments(graph, &node, facts, parts);
        if (compares(&node))
            part.expr = keel_graph_operate(graph, KEEL_OP_SUBTRACT, node.operands[0], node.operands[1]);
        if (node.kind == KEEL_NODE_BINARY && node.operation == KEEL_OP_MOD) {
            part.expr = keel_graph_operate(graph, KEEL_OP_DIVIDE, node.operands[0], node.operands[1]);
            part.period = 1;
        }
        part.is_equated =
            compares(&node) && (node.operation == KEEL_OP_EQUAL || node.operation == KEEL_OP_NOT_EQUAL);
        if (part.expr != KEEL_NO_EXPR) keel_buffer_append(parts, &part, sizeof part);
        part.is_equated = false;
        part.expr = order[i];
        part.period = facts[i].period;
        part.is_condition = is_condition(&node) && !facts[i].is_exposed;
        keel_buffer_append(parts, &part, sizeof part);
    }
    keel_free(facts);
}
