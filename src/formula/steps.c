/* Finding steps and extremes in the graph. */
#include "formula/steps.h"

#include "formula/graph.h"
#include "formula/table.h"

static bool is_unary(const keel_node *node, int first, int last)
{
    return node->kind == KEEL_NODE_UNARY && node->operation >= first && node->operation <= last;
}

static bool is_binary(const keel_node *node, int first, int last)
{
    return node->kind == KEEL_NODE_BINARY && node->operation >= first && node->operation <= last;
}

static bool is_stepped_table(const keel_graph *graph, const keel_node *node)
{
    const keel_formula_table *const *tables = graph->tables.data;
    return is_binary(node, KEEL_OP_TABLE, KEEL_OP_TABLE) &&
           tables[node->operands[2]]->interpolation == KEEL_TABLE_STEP;
}

void keel_graph_list_steps(keel_graph *graph, const keel_expr *roots, size_t root_count, keel_buffer *steps)
{
    size_t reached = 0;
    const keel_expr *order = keel_graph_order(graph, roots, root_count, &reached);
    for (size_t i = 0; i < reached; i++) {
        const keel_node node = graph->nodes[order[i]];
        keel_formula_step step = {.level = order[i], .is_rounding = true};
        if (is_binary(&node, KEEL_OP_MOD, KEEL_OP_MOD))
            step.level = keel_graph_apply(graph, KEEL_FN_FLOOR,
                                          keel_graph_binary(graph, '/', node.operands[0], node.operands[1]));
        else if (is_unary(&node, KEEL_FN_SIGN, KEEL_FN_NOT) ||
                 is_binary(&node, KEEL_OP_LESS, KEEL_OP_NOT_EQUAL))
            step.is_rounding = false;
        else if (!is_unary(&node, KEEL_FN_FLOOR, KEEL_FN_TRUNC) && !is_stepped_table(graph, &node))
            continue;
        keel_buffer_append(steps, &step, sizeof step);
    }
}

bool keel_graph_has_extreme(keel_graph *graph, keel_expr expr)
{
    size_t reached = 0;
    const keel_expr *order = keel_graph_order(graph, &expr, 1, &reached);
    for (size_t i = 0; i < reached; i++) {
        const keel_node *node = &graph->nodes[order[i]];
        if (node->kind == KEEL_NODE_SELECT || is_unary(node, KEEL_FN_ABS, KEEL_FN_ABS) ||
            is_binary(node, KEEL_OP_MIN, KEEL_OP_MAX))
            return true;
    }
    return false;
}
