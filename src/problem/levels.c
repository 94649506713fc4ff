/* Finding the jumps of the formulas along each design variable. */
#include "problem/levels.h"

#include <math.h>
#include <string.h>

#include "formula/steps.h"
#include "problem/names.h"

enum { GRID = 4096, MOST_PIECES = 2000 }; /* the grid has two points for each piece */
static const double GAP = 1e-9;           /* of the range, left on each side of a jump against rounding */
static const double LEAST_JUMP = 1e-5;    /* relative; far above what a slope gives across the gap */

keel_level keel_level_at(const keel_levels *levels, size_t index)
{
    double whole = levels->first + (double)index;
    return levels->items ? levels->items[index] : (keel_level){.lower = whole, .upper = whole};
}

size_t keel_level_above(const keel_levels *levels, double value)
{
    size_t low = 0, high = levels->count - 1;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (keel_level_at(levels, middle).upper < value)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

size_t keel_level_nearest(const keel_levels *levels, double value)
{
    size_t above = keel_level_above(levels, value);
    if (above == 0) return 0;
    return above -
           (value - keel_level_at(levels, above - 1).upper < keel_level_at(levels, above).lower - value);
}

/* Some formulas along one symbol, with every other symbol at a value of no special meaning. */
typedef struct {
    keel_program *program;
    size_t symbol, symbol_count, count;
    double *point, *values; /* the latter at two points */
} trace;

static keel_status open_trace(const keel_problem *problem, keel_arena *arena, const keel_buffer *exprs,
                              size_t symbol, trace *out, keel_error *err)
{
    *out = (trace){.symbol = symbol,
                   .symbol_count = keel_symbol_count(problem),
                   .count = exprs->size / sizeof(keel_expr)};
    out->point = KEEL_NEW(arena, double, out->symbol_count);
    out->values = KEEL_NEW(arena, double, 2 * out->count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t s = 0; s < out->symbol_count; s++) {
        const keel_name *name = keel_symbol_name(problem, s);
        out->point[s] =
            name->kind == KEEL_NAME_DESIGN ? problem->design[name->index].start : 1 + 1 / sqrt((double)s + 2);
    }
    return keel_program_compile(arena, problem->graph, exprs->data, out->count, &out->program, err);
}

static bool differs(trace *along, double from, double to, double share)
{
    for (size_t side = 0; side < 2; side++) {
        along->point[along->symbol] = side ? to : from;
        keel_program_differentiate(along->program, along->point, along->symbol_count,
                                   along->values + side * along->count, NULL);
    }
    for (size_t k = 0; k < along->count; k++) {
        double a = along->values[k], b = along->values[along->count + k];
        if (isnan(a) != isnan(b) || fabs(a - b) > share * (fabs(a) + fabs(b))) return true;
    }
    return false;
}

/* A piece on which no formula changes is one value, a whole number if it holds one. */
static void add_piece(trace *roots, keel_level piece, keel_buffer *pieces)
{
    double middle = (piece.lower + piece.upper) / 2, whole = round(middle);
    if (!differs(roots, piece.lower, middle, 0) && !differs(roots, middle, piece.upper, 0))
        piece.lower = piece.upper = whole >= piece.lower && whole <= piece.upper ? whole : middle;
    keel_buffer_append(pieces, &piece, sizeof piece);
}

/* Bisects each change of the steps, and starts a piece there if the formulas themselves jump. */
static void find_pieces(trace *steps, trace *roots, bool surely_jumps, keel_level range, keel_buffer *pieces)
{
    double gap = GAP * (range.upper - range.lower), start = range.lower, from = range.lower;
    for (int cell = 1; cell <= GRID && pieces->size / sizeof range <= MOST_PIECES;) {
        double end = cell == GRID ? range.upper : range.lower + (range.upper - range.lower) * cell / GRID;
        if (from >= end || !differs(steps, from, end, 0)) {
            from = fmax(from, end);
            cell++;
            continue;
        }
        double to = end;
        for (int halving = 0; halving < 64; halving++) {
            double middle = (from + to) / 2;
            *(differs(steps, from, middle, 0) ? &to : &from) = middle;
        }
        double before = fmax(from - gap, start), after = fmin(to + gap, range.upper);
        if (surely_jumps || differs(roots, before, after, LEAST_JUMP)) {
            add_piece(roots, (keel_level){.lower = start, .upper = before}, pieces);
            start = after;
        }
        from = after;
    }
    if (pieces->size > 0) add_piece(roots, (keel_level){.lower = start, .upper = range.upper}, pieces);
}

static void list_roots(const keel_problem *problem, keel_buffer *roots)
{
    if (problem->objective != KEEL_NO_EXPR) keel_buffer_append(roots, &problem->objective, sizeof(keel_expr));
    for (size_t i = 0; i < problem->constraint_count; i++)
        keel_buffer_append(roots, &problem->constraints[i].margin, sizeof(keel_expr));
    for (size_t i = 0; i < problem->limit_state_count; i++)
        keel_buffer_append(roots, &problem->limit_states[i].expr, sizeof(keel_expr));
    for (size_t i = 0; i < problem->model_count; i++)
        keel_buffer_append(roots, problem->models[i].inputs,
                           problem->models[i].model.input_count * sizeof(keel_expr));
    for (size_t i = 0; i < problem->variable_count; i++)
        if (problem->variables[i].follows_design)
            keel_buffer_append(roots, problem->variables[i].exprs,
                               keel_count(problem->variables[i].given) * sizeof(keel_expr));
}

/* The steps that read one design variable and nothing else. */
typedef struct {
    keel_buffer exprs;
    size_t symbol;
    bool has_rounding, is_in_step;
} own_steps;

static bool is_discrete(const keel_design_variable *variable)
{
    return variable->is_integer || variable->values || variable->lower == variable->upper;
}

static keel_status assign_step(const keel_problem *problem, keel_arena *arena, keel_formula_step step,
                               own_steps *all, keel_error *err)
{
    keel_buffer read = {.arena = arena};
    keel_graph_list_symbols(problem->graph, step.level, &read);
    const size_t *symbols = read.data, count = read.size / sizeof *symbols;
    const keel_name *continuous = NULL;
    size_t moving = 0;
    for (size_t i = 0; i < count; i++)
        if (keel_symbol_name(problem, symbols[i])->kind != KEEL_NAME_DESIGN) return KEEL_OK;
    for (size_t i = 0; i < count; i++) {
        const keel_name *name = keel_symbol_name(problem, symbols[i]);
        const keel_design_variable *variable = &problem->design[name->index];
        all[name->index].is_in_step = true;
        moving += variable->lower < variable->upper;
        if (is_discrete(variable)) continue;
        continuous = name;
        all[name->index].symbol = symbols[i];
    }
    keel_free(read.data);
    if (!continuous) return KEEL_OK;
    const keel_design_variable *variable = &problem->design[continuous->index];
    bool is_bounded = isfinite(variable->upper - variable->lower);
    if (moving == 1 && is_bounded) {
        keel_buffer_append(&all[continuous->index].exprs, &step.level, sizeof step.level);
        all[continuous->index].has_rounding |= step.is_rounding;
    } else if (step.is_rounding) {
        return keel_fail_at(
            err, &variable->place,
            "a formula rounds design variable '%s'%s, and a search would stop on any step; %s",
            variable->name, is_bounded ? " together with another" : ", which is unbounded",
            is_bounded ? "make the rounded number a design variable with `integer: true`, and "
                         "tie it to these by a constraint"
                       : "give it a lower and an upper bound");
    }
    return KEEL_OK;
}

static keel_status find_levels(const keel_problem *problem, keel_arena *arena, const keel_buffer *roots,
                               size_t index, const own_steps *own, keel_levels *out, keel_error *err)
{
    const keel_design_variable *variable = &problem->design[index];
    keel_buffer pieces = {.arena = arena};
    if (variable->is_integer) {
        *out = (keel_levels){.count = (size_t)fmin(variable->upper - variable->lower, 1e15) + 1,
                             .first = variable->lower,
                             .has_jumps = own->is_in_step};
        return KEEL_OK;
    }
    for (size_t k = 0; k < variable->value_count; k++)
        keel_buffer_append(&pieces, &(keel_level){.lower = variable->values[k], .upper = variable->values[k]},
                           sizeof(keel_level));
    if (own->exprs.size > 0) {
        trace steps, formulas;
        KEEL_TRY(open_trace(problem, roots->arena, &own->exprs, own->symbol, &steps, err));
        KEEL_TRY(open_trace(problem, roots->arena, roots, own->symbol, &formulas, err));
        find_pieces(&steps, &formulas, own->has_rounding,
                    (keel_level){.lower = variable->lower, .upper = variable->upper}, &pieces);
        if (pieces.size / sizeof(keel_level) > MOST_PIECES)
            return keel_fail_at(err, &variable->place,
                                "the formulas jump more than %d times along design variable '%s'; leave the "
                                "rounding out, or count the steps in a variable with `integer: true`",
                                MOST_PIECES, variable->name);
    }
    *out = (keel_levels){
        .count = pieces.size / sizeof(keel_level), .items = pieces.data, .has_jumps = own->is_in_step};
    return keel_arena_check(arena, err);
}

keel_status keel_problem_levels(const keel_problem *problem, keel_arena *arena, const keel_levels **out,
                                keel_error *err)
{
    keel_arena *scratch = keel_arena_child(arena);
    keel_buffer roots = {.arena = scratch}, steps = {.arena = scratch};
    keel_levels *levels = KEEL_NEW(arena, keel_levels, problem->design_count);
    own_steps *own = KEEL_NEW(scratch, own_steps, problem->design_count);
    list_roots(problem, &roots);
    keel_graph_list_steps(problem->graph, roots.data, roots.size / sizeof(keel_expr), &steps);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < problem->design_count; k++) own[k].exprs.arena = scratch;
    for (size_t i = 0; i < steps.size / sizeof(keel_formula_step); i++)
        KEEL_TRY(assign_step(problem, scratch, ((const keel_formula_step *)steps.data)[i], own, err));
    *out = NULL;
    for (size_t k = 0; k < problem->design_count; k++) {
        KEEL_TRY(find_levels(problem, arena, &roots, k, &own[k], &levels[k], err));
        if (levels[k].count > 0) *out = levels;
    }
    keel_arena_destroy(scratch);
    return KEEL_OK;
}
