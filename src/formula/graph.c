/* Builds the graph: equal nodes are made once, and constants are folded. No rewriting here may hide a NaN, so
 * 0 * x and x - x stay as they are. */
#include "formula/graph.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "formula/table.h"

enum { FIRST_TABLE_SIZE = 256, LARGEST_PRODUCT_POWER = 16 };

keel_graph *keel_graph_create(keel_arena *arena)
{
    keel_graph *graph = KEEL_NEW(arena, keel_graph, 1);
    if (!graph) return NULL;
    graph->arena = graph->storage.arena = graph->order.arena = graph->stack.arena = arena;
    graph->tables.arena = graph->readings.arena = arena;
    return graph;
}

/** What makes a node itself, as two words. */
typedef struct {
    uint64_t head, tail;
} identity;

static identity identity_of(const keel_node *node)
{
    identity result = {.head = (uint64_t)(uint16_t)node->kind << 48 | (uint64_t)node->operation << 32};
    if (node->kind == KEEL_NODE_CONSTANT) {
        memcpy(&result.tail, &node->constant, sizeof result.tail);
    } else if (node->kind == KEEL_NODE_SYMBOL) {
        result.tail = node->symbol;
    } else {
        result.head |= (uint32_t)node->operands[2];
        result.tail = (uint64_t)node->operands[0] << 32 | (uint32_t)node->operands[1];
    }
    return result;
}

static uint64_t scramble(uint64_t bits)
{
    const uint64_t golden_ratio = UINT64_C(0x9E3779B97F4A7C15);
    bits = (bits ^ bits >> 32) * golden_ratio;
    return bits ^ bits >> 29;
}

/** The table entry that holds this node, or the empty one where it belongs. */
static keel_expr *find_entry(const keel_graph *graph, const keel_node *node)
{
    const identity wanted = identity_of(node);
    for (uint64_t probe = scramble(scramble(wanted.tail) + wanted.head);; probe++) {
        keel_expr *entry = &graph->table[probe & (graph->table_size - 1)];
        if (*entry == 0) return entry;
        const identity held = identity_of(&graph->nodes[*entry - 1]);
        if (held.head == wanted.head && held.tail == wanted.tail) return entry;
    }
}

static bool grow_table(keel_graph *graph)
{
    const size_t size = graph->table_size ? 2 * graph->table_size : FIRST_TABLE_SIZE;
    keel_expr *table = KEEL_NEW(graph->arena, keel_expr, size);
    if (!table) return false;
    keel_free(graph->table);
    graph->table = table;
    graph->table_size = size;
    for (size_t i = 0; i < graph->count; i++) *find_entry(graph, &graph->nodes[i]) = (keel_expr)i + 1;
    return true;
}

static keel_expr intern(keel_graph *graph, keel_node node)
{
    if (!graph || (2 * graph->count >= graph->table_size && !grow_table(graph))) return KEEL_NO_EXPR;
    keel_expr *entry = find_entry(graph, &node);
    if (*entry == 0) {
        if (!keel_buffer_append(&graph->storage, &node, sizeof node)) return KEEL_NO_EXPR;
        graph->nodes = graph->storage.data;
        *entry = (keel_expr)++graph->count;
    }
    return *entry - 1;
}

keel_expr keel_graph_constant(keel_graph *graph, double x)
{
    return intern(graph, (keel_node){.kind = KEEL_NODE_CONSTANT, .constant = x});
}

keel_expr keel_graph_symbol(keel_graph *graph, size_t symbol)
{
    return intern(graph, (keel_node){.kind = KEEL_NODE_SYMBOL, .symbol = symbol});
}

bool keel_graph_is_constant(const keel_graph *graph, keel_expr expr, double *value)
{
    if (expr == KEEL_NO_EXPR || graph->nodes[expr].kind != KEEL_NODE_CONSTANT) return false;
    if (value) *value = graph->nodes[expr].constant;
    return true;
}

keel_expr keel_graph_apply(keel_graph *graph, keel_unary function, keel_expr x)
{
    if (x == KEEL_NO_EXPR) return KEEL_NO_EXPR;
    double value = 0;
    if (keel_graph_is_constant(graph, x, &value))
        return keel_graph_constant(graph, keel_unary_at(function, value));
    return intern(graph,
                  (keel_node){.kind = KEEL_NODE_UNARY, .operation = (int16_t)function, .operands = {x}});
}

static keel_expr intern_binary(keel_graph *graph, keel_binary operation, keel_expr left, keel_expr right)
{
    if (left == KEEL_NO_EXPR || right == KEEL_NO_EXPR) return KEEL_NO_EXPR;
    const bool exchange = (operation == KEEL_OP_ADD || operation == KEEL_OP_MULTIPLY) && right < left;
    return intern(graph, (keel_node){.kind = KEEL_NODE_BINARY,
                                     .operation = (int16_t)operation,
                                     .operands = {exchange ? right : left, exchange ? left : right}});
}

/** By repeated squaring. The exponent is not 0. */
static keel_expr integer_power(keel_graph *graph, keel_expr base, int exponent)
{
    const unsigned size = (unsigned)abs(exponent);
    unsigned bit = LARGEST_PRODUCT_POWER;
    while (bit > size) bit /= 2;
    keel_expr product = base;
    for (bit /= 2; bit > 0; bit /= 2) {
        product = intern_binary(graph, KEEL_OP_MULTIPLY, product, product);
        if (size & bit) product = intern_binary(graph, KEEL_OP_MULTIPLY, product, base);
    }
    return exponent > 0 ? product
                        : intern_binary(graph, KEEL_OP_DIVIDE, keel_graph_constant(graph, 1), product);
}

static bool leaves_unchanged(keel_binary operation, double right)
{
    if (operation == KEEL_OP_ADD || operation == KEEL_OP_SUBTRACT) return right == 0;
    return (operation == KEEL_OP_MULTIPLY || operation == KEEL_OP_DIVIDE) && right == 1;
}

keel_expr keel_graph_operate(keel_graph *graph, keel_binary operation, keel_expr left, keel_expr right)
{
    double a = NAN;
    double b = NAN;
    const bool left_known = keel_graph_is_constant(graph, left, &a);
    const bool right_known = keel_graph_is_constant(graph, right, &b);
    if (left_known && right_known) return keel_graph_constant(graph, keel_binary_at(operation, a, b));
    if (leaves_unchanged(operation, b)) return left;
    if ((operation == KEEL_OP_ADD || operation == KEEL_OP_MULTIPLY) && leaves_unchanged(operation, a))
        return right;
    if (operation == KEEL_OP_POWER && b == 0.5) return keel_graph_apply(graph, KEEL_FN_SQRT, left);
    if (operation == KEEL_OP_POWER && b == trunc(b) && b != 0 && fabs(b) <= LARGEST_PRODUCT_POWER)
        return integer_power(graph, left, (int)b);
    return intern_binary(graph, operation, left, right);
}

keel_expr keel_graph_binary(keel_graph *graph, char operation, keel_expr left, keel_expr right)
{
    switch (operation) {
    case '+':
        return keel_graph_operate(graph, KEEL_OP_ADD, left, right);
    case '-':
        return keel_graph_operate(graph, KEEL_OP_SUBTRACT, left, right);
    case '*':
        return keel_graph_operate(graph, KEEL_OP_MULTIPLY, left, right);
    case '/':
        return keel_graph_operate(graph, KEEL_OP_DIVIDE, left, right);
    case '^':
        return keel_graph_operate(graph, KEEL_OP_POWER, left, right);
    default:
        return KEEL_NO_EXPR;
    }
}

keel_expr keel_graph_select(keel_graph *graph, keel_expr condition, keel_expr if_true, keel_expr if_false)
{
    if (condition == KEEL_NO_EXPR || if_true == KEEL_NO_EXPR || if_false == KEEL_NO_EXPR) return KEEL_NO_EXPR;
    double known = 0;
    if (!keel_graph_is_constant(graph, condition, &known))
        return intern(graph,
                      (keel_node){.kind = KEEL_NODE_SELECT, .operands = {condition, if_true, if_false}});
    if (isnan(known)) return condition;
    return known != 0 ? if_true : if_false;
}

keel_expr keel_graph_interpolate(keel_graph *graph, const keel_formula_table *table, keel_expr x, keel_expr y)
{
    if (x == KEEL_NO_EXPR || y == KEEL_NO_EXPR) return KEEL_NO_EXPR;
    double a = 0;
    double b = 0;
    if (keel_graph_is_constant(graph, x, &a) && keel_graph_is_constant(graph, y, &b)) {
        keel_table_run(table, 1, &a, &b, &a);
        return keel_graph_constant(graph, a);
    }
    const keel_formula_table *const *tables = graph->tables.data;
    const size_t count = graph->tables.size / sizeof(keel_formula_table *);
    size_t number = 0;
    while (number < count && tables[number] != table) number++;
    if (number == count &&
        !keel_buffer_append(&graph->tables, (const void *)&table, sizeof(keel_formula_table *)))
        return KEEL_NO_EXPR;
    return intern(graph, (keel_node){.kind = KEEL_NODE_BINARY,
                                     .operation = KEEL_OP_TABLE,
                                     .operands = {x, y, (keel_expr)number}});
}

/** A slot left by an earlier ordering does not point back at its node, so none needs clearing. */
static bool is_ordered(const keel_graph *graph, keel_expr expr)
{
    const size_t slot = (size_t)graph->nodes[expr].slot;
    return slot < graph->order.size / sizeof expr && ((const keel_expr *)graph->order.data)[slot] == expr;
}

static keel_expr first_unordered_operand(const keel_graph *graph, const keel_node *node)
{
    for (int k = 0; k < keel_node_arity(node); k++)
        if (!is_ordered(graph, node->operands[k])) return node->operands[k];
    return KEEL_NO_EXPR;
}

/** Depth first, on a stack of our own: a long sum is as deep as it has terms. */
static void order_from(keel_graph *graph, keel_expr root)
{
    graph->stack.size = 0;
    if (!keel_buffer_append(&graph->stack, &root, sizeof root)) return;
    while (graph->stack.size > 0) {
        const keel_expr top = ((const keel_expr *)graph->stack.data)[graph->stack.size / sizeof top - 1];
        const keel_expr next = first_unordered_operand(graph, &graph->nodes[top]);
        if (next != KEEL_NO_EXPR) {
            if (!keel_buffer_append(&graph->stack, &next, sizeof next)) return;
            continue;
        }
        graph->nodes[top].slot = (int32_t)(graph->order.size / sizeof top);
        if (!keel_buffer_append(&graph->order, &top, sizeof top)) return;
        graph->stack.size -= sizeof top;
    }
}

const keel_expr *keel_graph_order(keel_graph *graph, const keel_expr *roots, size_t root_count, size_t *count)
{
    graph->order.size = 0;
    for (size_t k = 0; k < root_count; k++)
        if (roots[k] != KEEL_NO_EXPR && !is_ordered(graph, roots[k])) order_from(graph, roots[k]);
    *count = graph->order.size / sizeof(keel_expr);
    return graph->order.data;
}

void keel_graph_symbols(keel_graph *graph, const keel_expr *exprs, size_t count, bool *used)
{
    size_t reached = 0;
    const keel_expr *order = keel_graph_order(graph, exprs, count, &reached);
    for (size_t i = 0; i < reached; i++) {
        const keel_node *node = &graph->nodes[order[i]];
        if (node->kind == KEEL_NODE_SYMBOL) used[node->symbol] = true;
    }
}

void keel_graph_list_symbols(keel_graph *graph, keel_expr expr, keel_buffer *symbols)
{
    size_t reached = 0;
    const keel_expr *order = keel_graph_order(graph, &expr, 1, &reached);
    for (size_t i = 0; i < reached; i++) {
        const keel_node *node = &graph->nodes[order[i]];
        if (node->kind == KEEL_NODE_SYMBOL) keel_buffer_append(symbols, &node->symbol, sizeof node->symbol);
    }
}

bool keel_graph_is_comparison(const keel_graph *graph, keel_expr expr)
{
    const keel_node *node = &graph->nodes[expr];
    return node->kind == KEEL_NODE_BINARY &&
           (node->operation == KEEL_OP_LESS || node->operation == KEEL_OP_LESS_EQUAL);
}

static bool is_branch(const keel_node *node)
{
    static const bool functions[KEEL_UNARY_COUNT] = {
        [KEEL_FN_ABS] = true,  [KEEL_FN_SIGN] = true,  [KEEL_FN_NOT] = true,   [KEEL_FN_FLOOR] = true,
        [KEEL_FN_CEIL] = true, [KEEL_FN_ROUND] = true, [KEEL_FN_TRUNC] = true, [KEEL_FN_SIN] = true,
        [KEEL_FN_COS] = true,  [KEEL_FN_TAN] = true};
    static const bool smooth_operations[KEEL_BINARY_COUNT] = {[KEEL_OP_ADD] = true,
                                                              [KEEL_OP_SUBTRACT] = true,
                                                              [KEEL_OP_MULTIPLY] = true,
                                                              [KEEL_OP_DIVIDE] = true,
                                                              [KEEL_OP_POWER] = true};
    if (node->kind == KEEL_NODE_UNARY) return functions[node->operation];
    if (node->kind == KEEL_NODE_BINARY)
        return node->operation == KEEL_OP_TABLE || !smooth_operations[node->operation];
    return node->kind == KEEL_NODE_SELECT;
}

bool keel_graph_has_branches(keel_graph *graph, keel_expr expr)
{
    size_t reached = 0;
    const keel_expr *order = keel_graph_order(graph, &expr, 1, &reached);
    for (size_t i = 0; i < reached; i++)
        if (is_branch(&graph->nodes[order[i]])) return true;
    return false;
}
