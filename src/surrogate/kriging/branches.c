#include "surrogate/kriging/branches.h"

#include <math.h>
#include <string.h>

#include "formula/graph.h"
#include "surrogate/experiments.h"

/* Each branch is a process to fit, and sets and visits multiply with the nesting of min and max. These bound
 * the time; a formula that passes them is learnt in fewer pieces. */
enum { MOST_BRANCHES = 24, MOST_SETS = 4096, DEEPEST = 32, MOST_VISITS = 2000 };

/* A formula as the least, over groups, of the greatest of each group's terms. */
typedef struct {
    size_t count;
    keel_expr terms[MOST_BRANCHES];
    bool opens_group[MOST_BRANCHES];
    bool is_condition[MOST_BRANCHES]; /* the term only says, by not being positive, that its group applies */
} envelope;

static envelope single(keel_expr expr)
{
    return (envelope){1, {expr}, {true}};
}

static size_t group_end(const envelope *self, size_t first)
{
    size_t end = first + 1;
    while (end < self->count && !self->opens_group[end]) end++;
    return end;
}

static bool append(envelope *self, keel_expr term, bool opens_group, bool is_condition)
{
    if (self->count == MOST_BRANCHES) return false;
    self->is_condition[self->count] = is_condition;
    self->terms[self->count] = term;
    self->opens_group[self->count++] = opens_group;
    return true;
}

static bool least_of(const envelope *a, const envelope *b, envelope *out)
{
    *out = *a;
    bool fits = true;
    for (size_t i = 0; i < b->count; i++)
        fits &= append(out, b->terms[i], b->opens_group[i], b->is_condition[i]);
    return fits;
}

/* Both max and + distribute over min, so the groups pair off. `graph` is NULL for max. */
static bool pair_groups(keel_graph *graph, const envelope *a, const envelope *b, envelope *out)
{
    bool fits = true;
    out->count = 0;
    for (size_t i = 0; i < a->count; i = group_end(a, i)) {
        for (size_t j = 0; j < b->count; j = group_end(b, j)) {
            size_t first = out->count, a_end = group_end(a, i), b_end = group_end(b, j);
            for (size_t k = i; k < a_end; k++)
                if (!graph || a->is_condition[k])
                    fits &= append(out, a->terms[k], out->count == first, a->is_condition[k]);
            for (size_t m = j; m < b_end; m++)
                if (!graph || b->is_condition[m])
                    fits &= append(out, b->terms[m], out->count == first, b->is_condition[m]);
            for (size_t k = i; graph && k < a_end; k++)
                for (size_t m = j; fits && m < b_end; m++)
                    if (!a->is_condition[k] && !b->is_condition[m])
                        fits &= append(out, keel_graph_binary(graph, '+', a->terms[k], b->terms[m]),
                                       out->count == first, false);
        }
    }
    return fits;
}

typedef struct {
    keel_graph *graph;
    int visits;
    bool splits_choices, has_choices;
} splitter;

static envelope split_formula(splitter *self, keel_expr expr, double factor, int depth);

static bool split_operation(splitter *self, keel_node node, double factor, int depth, envelope *out)
{
    keel_expr left = node.operands[0];
    bool is_abs = node.kind == KEEL_NODE_UNARY;
    keel_expr right = is_abs ? left : node.operands[1];
    int operation = is_abs ? KEEL_OP_MAX : node.operation;
    double constant = 0;
    if (operation == KEEL_OP_MULTIPLY && keel_graph_is_constant(self->graph, left, &constant)) {
        *out = split_formula(self, right, factor * constant, depth);
        return true;
    }
    if (operation == KEEL_OP_MULTIPLY || operation == KEEL_OP_DIVIDE) {
        if (!keel_graph_is_constant(self->graph, right, &constant)) return false;
        *out = split_formula(self, left, operation == KEEL_OP_DIVIDE ? factor / constant : factor * constant,
                             depth);
        return true;
    }
    bool is_sum = operation == KEEL_OP_ADD || operation == KEEL_OP_SUBTRACT;
    if (!is_sum && operation != KEEL_OP_MIN && operation != KEEL_OP_MAX) return false;
    envelope a = split_formula(self, left, factor, depth);
    envelope b =
        split_formula(self, right, is_abs || operation == KEEL_OP_SUBTRACT ? -factor : factor, depth);
    if (is_sum) return pair_groups(self->graph, &a, &b, out);
    return (operation == KEEL_OP_MIN) == (factor > 0) ? least_of(&a, &b, out)
                                                      : pair_groups(NULL, &a, &b, out);
}

/* Each arm of an `if` applies where its side of the comparison holds; other conditions are left out. */
static bool split_choice(splitter *self, keel_node node, double factor, int depth, envelope *out)
{
    keel_node condition = self->graph->nodes[node.operands[0]];
    bool is_comparison = condition.kind == KEEL_NODE_BINARY &&
                         (condition.operation == KEEL_OP_LESS || condition.operation == KEEL_OP_LESS_EQUAL);
    envelope arms[2];
    for (int arm = 0; arm < 2; arm++) {
        envelope value = arms[arm] = split_formula(self, node.operands[1 + arm], factor, depth);
        if (!is_comparison) continue;
        envelope side =
            single(keel_graph_binary(self->graph, '-', condition.operands[arm], condition.operands[1 - arm]));
        side.is_condition[0] = true;
        if (!pair_groups(NULL, &value, &side, &arms[arm])) return false;
    }
    self->has_choices = true;
    return least_of(&arms[0], &arms[1], out);
}

/* The envelope of `factor` times the formula. */
static envelope split_formula(splitter *self, keel_expr expr, double factor, int depth)
{
    keel_graph *graph = self->graph;
    keel_node node = graph->nodes[expr];
    bool may_split = depth < DEEPEST && self->visits++ < MOST_VISITS && isnormal(factor);
    if (may_split && node.kind == KEEL_NODE_UNARY && node.operation == KEEL_FN_NEGATE)
        return split_formula(self, node.operands[0], -factor, depth + 1);
    envelope parts;
    if (may_split && self->splits_choices && node.kind == KEEL_NODE_SELECT &&
        split_choice(self, node, factor, depth + 1, &parts))
        return parts;
    may_split &=
        node.kind == KEEL_NODE_BINARY || (node.kind == KEEL_NODE_UNARY && node.operation == KEEL_FN_ABS);
    if (may_split && keel_graph_has_branches(graph, expr) &&
        split_operation(self, node, factor, depth + 1, &parts) && parts.count > 1)
        return parts;
    return single(factor == 1 ? expr
                              : keel_graph_binary(graph, '*', keel_graph_constant(graph, factor), expr));
}

/* Cut sets as they grow. */
typedef struct {
    keel_buffer starts, members;
} cut_sets;

static void add_index(keel_buffer *buffer, size_t index)
{
    keel_buffer_append(buffer, &index, sizeof index);
}

static void open_set(cut_sets *sets)
{
    add_index(&sets->starts, sets->members.size / sizeof(size_t));
}

static keel_system close_sets(cut_sets *sets)
{
    size_t count = sets->starts.size / sizeof(size_t);
    open_set(sets);
    return (keel_system){count, sets->starts.data, sets->members.data};
}

static keel_system add_state(keel_arena *arena, keel_branches *all, size_t state, const envelope *parts)
{
    cut_sets sets = {{arena}, {arena}};
    for (size_t i = 0; i < parts->count; i++) {
        size_t output = parts->count == 1 ? state : 0;
        while (parts->count > 1 && output < all->count && all->outputs[output] != parts->terms[i]) output++;
        if (output == all->count) {
            all->outputs[output] = parts->terms[i];
            all->owners[all->count++] = state;
        }
        if (parts->opens_group[i]) open_set(&sets);
        add_index(&sets.members, output);
    }
    return close_sets(&sets);
}

/* A cut set of the study fails when one cut set of each of its members does: every such choice is a set. */
static keel_system expand_system(keel_arena *arena, const keel_system *system, const keel_system *states)
{
    cut_sets sets = {{arena}, {arena}};
    for (size_t set = 0; set < system->set_count; set++) {
        const size_t *members = system->members + system->starts[set];
        size_t size = system->starts[set + 1] - system->starts[set];
        double choices = 1;
        for (size_t m = 0; m < size; m++) choices *= (double)states[members[m]].set_count;
        if (choices > MOST_SETS) { /* the limit states themselves are outputs too */
            open_set(&sets);
            keel_buffer_append(&sets.members, members, size * sizeof *members);
            continue;
        }
        for (size_t choice = 0; choice < (size_t)choices; choice++) {
            open_set(&sets);
            for (size_t m = 0, rest = choice; m < size; m++) {
                const keel_system *state = &states[members[m]];
                const size_t *start = state->starts + rest % state->set_count;
                keel_buffer_append(&sets.members, state->members + start[0],
                                   (start[1] - start[0]) * sizeof *start);
                rest /= state->set_count;
            }
        }
    }
    return close_sets(&sets);
}

static keel_status find_branches(keel_arena *arena, const keel_problem *problem, bool split,
                                 bool splits_choices, keel_branches *out, keel_error *err)
{
    size_t states = problem->limit_state_count;
    *out = (keel_branches){states, KEEL_NEW(arena, keel_expr, states * (1 + MOST_BRANCHES)),
                           KEEL_NEW(arena, size_t, states * (1 + MOST_BRANCHES)),
                           KEEL_NEW(arena, keel_system, states + 1)};
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < states; k++) {
        out->outputs[k] = problem->limit_states[k].expr;
        out->owners[k] = k;
    }
    for (size_t k = 0; k < states; k++) {
        splitter self = {.graph = problem->graph, .splits_choices = splits_choices};
        envelope parts = split ? split_formula(&self, out->outputs[k], 1, 0) : single(out->outputs[k]);
        KEEL_TRY(keel_arena_check(problem->arena, err));
        out->has_choices |= self.has_choices;
        out->events[k] = add_state(arena, out, k, &parts);
    }
    KEEL_TRY(keel_arena_check(arena, err));
    out->events[states] = expand_system(arena, &problem->system, out->events);
    return keel_arena_check(arena, err);
}

static keel_status open_surface(keel_arena *arena, keel_analysis *analysis, const keel_branches *branches,
                                keel_surface **surface, keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    keel_evaluator *evaluator;
    KEEL_TRY(keel_evaluator_create(arena, problem, branches->outputs, branches->count, 0, &evaluator, err));
    for (size_t k = 0; k < branches->count; k++)
        evaluator->names[k] = problem->limit_states[branches->owners[k]].name;
    return keel_surface_create(arena, analysis, evaluator, analysis->design, analysis->time, surface, err);
}

keel_status keel_branches_open(keel_arena *arena, keel_analysis *analysis, bool split, keel_branches *out,
                               keel_surface **surface, keel_error *err)
{
    /* A collapse makes a whole limit state fail, and not its branches. */
    KEEL_TRY(find_branches(arena, analysis->problem, split && !keel_analysis_may_collapse(analysis), false,
                           out, err));
    return open_surface(arena, analysis, out, surface, err);
}

keel_status keel_arms_open(keel_arena *arena, keel_analysis *analysis, keel_branches *out,
                           keel_surface **surface, keel_error *err)
{
    *surface = NULL;
    KEEL_TRY(find_branches(arena, analysis->problem, true, true, out, err));
    return out->has_choices ? open_surface(arena, analysis, out, surface, err) : KEEL_OK;
}
