/* Compiles formulas to a list of array operations, and runs it on blocks small enough to stay in the cache.
 */
#include "formula/program.h"

#include <math.h>
#include <string.h>

#include "formula/table.h"

enum {
    NO_ROW = -1,
    SPARE_REGISTERS = 2, /* the first ones, for constant branches of `if` and arguments of tables */
    LARGEST_BLOCK = 512,
    EFFICIENT_BLOCK = 64, /* below this, dispatch costs more than the second-level cache does */
    SMALLEST_BLOCK = 8,
    FIRST_CACHE_SHARE = 16 << 10, /* bytes; inputs and outputs take the rest */
    SECOND_CACHE_SHARE = 512 << 10
};

static void copy_steps(keel_program *program, const keel_graph *graph, const keel_expr *order,
                       const keel_expr *outputs)
{
    for (size_t i = 0; i < program->step_count; i++) {
        keel_node *step = &program->steps[i];
        *step = graph->nodes[order[i]];
        step->slot = NO_ROW;
        for (int k = 0; k < keel_node_arity(step); k++)
            step->operands[k] = graph->nodes[step->operands[k]].slot;
        if (step->kind == KEEL_NODE_CONSTANT) program->values[i] = step->constant;
    }
    for (size_t k = 0; k < program->output_count; k++) {
        program->outputs[k] = graph->nodes[outputs[k]].slot;
        keel_node *step = &program->steps[program->outputs[k]];
        if (keel_node_arity(step) > 0) step->slot = (int32_t)k;
    }
}

/** Goes backwards, so that a value takes a register at its last use and frees it where it is computed.
 * `free_rows` has room for every step. Gives the number of registers. */
static size_t allocate_registers(keel_program *program, int32_t *free_rows)
{
    const int32_t first = (int32_t)program->output_count;
    int32_t next = first + SPARE_REGISTERS;
    size_t free_count = 0;
    for (size_t i = program->step_count; i-- > 0;) {
        const keel_node *step = &program->steps[i];
        if (step->slot >= first) free_rows[free_count++] = step->slot;
        for (int k = 0; k < keel_node_arity(step); k++) {
            keel_node *operand = &program->steps[step->operands[k]];
            if (operand->slot == NO_ROW && keel_node_arity(operand) > 0)
                operand->slot = free_count > 0 ? free_rows[--free_count] : next++;
        }
    }
    return (size_t)(next - first);
}

static size_t block_for(size_t registers)
{
    size_t block = LARGEST_BLOCK;
    while (block > EFFICIENT_BLOCK && registers * block * sizeof(double) > FIRST_CACHE_SHARE) block /= 2;
    while (block > SMALLEST_BLOCK && registers * block * sizeof(double) > SECOND_CACHE_SHARE) block /= 2;
    return block;
}

keel_status keel_program_compile(keel_arena *arena, keel_graph *graph, const keel_expr *outputs,
                                 size_t output_count, keel_program **out, keel_error *err)
{
    size_t count = 0;
    const keel_expr *order = keel_graph_order(graph, outputs, output_count, &count);
    KEEL_TRY(keel_arena_check(graph->arena, err));
    for (size_t k = 0; k < output_count; k++)
        if (outputs[k] == KEEL_NO_EXPR)
            return keel_fail(err, KEEL_ERR_SYSTEM, "a formula to compile is missing");

    keel_program *program = KEEL_NEW(arena, keel_program, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    *program = (keel_program){.step_count = count,
                              .output_count = output_count,
                              .steps = KEEL_NEW(arena, keel_node, count),
                              .outputs = KEEL_NEW(arena, keel_expr, output_count),
                              .tables = keel_copy(arena, graph->tables.data, graph->tables.size, 1),
                              .values = KEEL_NEW(arena, double, count),
                              .adjoints = KEEL_NEW(arena, double, count),
                              .pending = KEEL_NEW(arena, uint64_t, count / KEEL_PENDING_BITS + 1)};
    int32_t *free_rows = KEEL_NEW(arena, int32_t, count);
    KEEL_TRY(keel_arena_check(arena, err));
    copy_steps(program, graph, order, outputs);
    const size_t registers = allocate_registers(program, free_rows);
    keel_free(free_rows);
    program->block = block_for(registers);
    program->registers = KEEL_NEW(arena, double, registers * program->block);
    *out = program;
    return keel_arena_check(arena, err);
}

/** The points first..first+count-1 of a call. */
typedef struct {
    const keel_program *program;
    const double *const *columns;
    double *out;
    size_t stride, first, count;
} block_run;

static inline double *row_at(const block_run *run, size_t row)
{
    const keel_program *program = run->program;
    if (row < program->output_count) return run->out + row * run->stride + run->first;
    return program->registers + (row - program->output_count) * program->block;
}

static inline const double *values_of(const block_run *run, const keel_node *step)
{
    if (step->kind == KEEL_NODE_SYMBOL) return run->columns[step->symbol] + run->first;
    return row_at(run, (size_t)step->slot);
}

/** Like values_of, and a constant is spread over the row `room`. */
static const double *spread(const block_run *run, const keel_node *step, size_t room)
{
    if (step->kind != KEEL_NODE_CONSTANT) return values_of(run, step);
    double *row = row_at(run, room);
    const double constant = step->constant;
    for (size_t i = 0; i < run->count; i++) row[i] = constant;
    return row;
}

static void run_step(const block_run *run, const keel_node *step)
{
    const keel_node *steps = run->program->steps;
    const keel_node *a = &steps[step->operands[0]];
    double *result = row_at(run, (size_t)step->slot);
    if (step->kind == KEEL_NODE_UNARY) {
        keel_vector_unary((keel_unary)step->operation, run->count, values_of(run, a), result);
        return;
    }
    const keel_node *b = &steps[step->operands[1]];
    const keel_binary operation = (keel_binary)step->operation;
    const size_t spare = run->program->output_count;
    if (step->kind == KEEL_NODE_SELECT)
        keel_vector_select(run->count, values_of(run, a), spread(run, b, spare),
                           spread(run, &steps[step->operands[2]], spare + 1), result);
    else if (step->operation == KEEL_OP_TABLE)
        keel_table_run(run->program->tables[step->operands[2]], run->count, spread(run, a, spare),
                       spread(run, b, spare + 1), result);
    else if (a->kind == KEEL_NODE_CONSTANT)
        keel_vector_binary_left(operation, run->count, a->constant, values_of(run, b), result);
    else if (b->kind == KEEL_NODE_CONSTANT)
        keel_vector_binary_right(operation, run->count, values_of(run, a), b->constant, result);
    else
        keel_vector_binary(operation, run->count, values_of(run, a), values_of(run, b), result);
}

static void run_block(const block_run *run)
{
    const keel_program *program = run->program;
    for (size_t i = 0; i < program->step_count; i++)
        if (keel_node_arity(&program->steps[i]) > 0) run_step(run, &program->steps[i]);
    /* Constants, symbols and repeated outputs have not been written in place. */
    for (size_t k = 0; k < program->output_count; k++) {
        const double *values = spread(run, &program->steps[program->outputs[k]], k);
        if (values != row_at(run, k)) memcpy(row_at(run, k), values, run->count * sizeof *values);
    }
}

/** The four operations round alike in scalars and in vectors, so they need no kernel. */
static double binary_value(keel_binary operation, double a, double b)
{
    switch (operation) {
    case KEEL_OP_ADD:
        return a + b;
    case KEEL_OP_SUBTRACT:
        return a - b;
    case KEEL_OP_MULTIPLY:
        return a * b;
    case KEEL_OP_DIVIDE:
        return a / b;
    default:
        return keel_binary_at(operation, a, b);
    }
}

void keel_program_evaluate_point(keel_program *program)
{
    double *values = program->values;
    for (size_t i = 0; i < program->step_count; i++) {
        const keel_node *step = &program->steps[i];
        if (keel_node_arity(step) == 0) continue;
        const double first = values[step->operands[0]];
        if (step->operation == KEEL_OP_TABLE && step->kind == KEEL_NODE_BINARY)
            keel_table_run(program->tables[step->operands[2]], 1, &first, &values[step->operands[1]],
                           &values[i]);
        else if (step->kind == KEEL_NODE_BINARY)
            values[i] = binary_value((keel_binary)step->operation, first, values[step->operands[1]]);
        else if (step->kind == KEEL_NODE_UNARY)
            values[i] = keel_unary_at((keel_unary)step->operation, first);
        else
            values[i] = isnan(first) ? NAN : values[step->operands[first != 0 ? 1 : 2]];
    }
}

static void run_point(keel_program *program, const double *const *columns, double *out, size_t stride)
{
    for (size_t i = 0; i < program->step_count; i++)
        if (program->steps[i].kind == KEEL_NODE_SYMBOL)
            program->values[i] = *columns[program->steps[i].symbol];
    keel_program_evaluate_point(program);
    for (size_t k = 0; k < program->output_count; k++) out[k * stride] = program->values[program->outputs[k]];
}

void keel_program_run(keel_program *program, size_t count, const double *const *columns, double *out,
                      size_t stride)
{
    if (count == 1) {
        run_point(program, columns, out, stride);
        return;
    }
    block_run run = {.program = program, .columns = columns, .out = out, .stride = stride};
    for (; run.first < count; run.first += run.count) {
        run.count = count - run.first < program->block ? count - run.first : program->block;
        run_block(&run);
    }
}
