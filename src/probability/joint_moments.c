/* Integrals over the dependent variables. Groups that are independent of each other have a rule each, over
 * their own axes, and one pass of the joint map serves them all. */
#include "probability/joint_moments.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/normal_rule.h"

enum { BLOCK = 64, SHARED_RULES = 5 };

typedef struct {
    keel_arena *arena;
    const keel_joint *joint;
    const keel_joint_spec *spec;
    size_t *groups;          /* by variable: the first variable of its group */
    keel_normal_rule *rules; /* by group */
    const double **nodes;    /* by axis: its row of the rule, or NULL to stay at 0 */
    size_t most_nodes;
    double *u, *x; /* a block */
} integral;

static size_t root_of(size_t *groups, size_t variable)
{
    while (groups[variable] != variable) variable = groups[variable] = groups[groups[variable]];
    return variable;
}

static void join(size_t *groups, size_t first, size_t second)
{
    first = root_of(groups, first);
    second = root_of(groups, second);
    groups[first > second ? first : second] = first > second ? second : first;
}

static keel_status open_integral(keel_arena *arena, const keel_joint *joint, integral *out, keel_error *err)
{
    const keel_joint_spec *spec = keel_joint_spec_of(joint);
    arena = keel_arena_child(arena);
    size_t *groups = KEEL_NEW(arena, size_t, spec->variable_count);
    *out = (integral){.arena = arena,
                      .joint = joint,
                      .spec = spec,
                      .groups = groups,
                      .rules = KEEL_NEW(arena, keel_normal_rule, spec->variable_count),
                      .nodes = KEEL_NEW(arena, const double *, spec->dimension),
                      .u = KEEL_NEW(arena, double, (spec->dimension * BLOCK)),
                      .x = KEEL_NEW(arena, double, (spec->variable_count * BLOCK))};
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < spec->variable_count; k++) groups[k] = k;
    for (size_t i = 0; i < spec->correlation_count; i++)
        join(groups, spec->correlations[i].first, spec->correlations[i].second);
    for (size_t i = 0; i < spec->copula_count; i++)
        for (size_t k = 1; k < keel_copula_size(spec->copulas[i].copula); k++)
            join(groups, spec->copulas[i].variables[0], spec->copulas[i].variables[k]);
    for (size_t i = 0; i < spec->conditional_count; i++)
        for (size_t p = 0; p < spec->conditionals[i].parent_count; p++)
            join(groups, spec->conditionals[i].variable, spec->conditionals[i].parents[p]);
    for (size_t k = 0; k < spec->variable_count; k++) groups[k] = root_of(groups, k);
    return KEEL_OK;
}

/* Gives each group a rule over those of its axes that are active. */
static keel_status choose_rules(integral *self, const bool *is_active, keel_error *err)
{
    const keel_joint_spec *spec = self->spec;
    size_t *sizes = KEEL_NEW(self->arena, size_t, spec->variable_count);
    bool *has_jumps = KEEL_NEW(self->arena, bool, spec->variable_count);
    KEEL_TRY(keel_arena_check(self->arena, err));
    for (size_t j = 0; j < spec->dimension; j++) {
        sizes[self->groups[spec->axes[j]]] += is_active[j];
        has_jumps[self->groups[spec->axes[j]]] |=
            is_active[j] && !keel_law_is_smooth(spec->laws[spec->axes[j]]);
    }
    keel_normal_rule shared[2][SHARED_RULES] = {0};
    for (size_t k = 0; k < spec->variable_count; k++) {
        keel_normal_rule *rule = sizes[k] < SHARED_RULES ? &shared[has_jumps[k]][sizes[k]] : &self->rules[k];
        if (rule->count == 0)
            KEEL_TRY(keel_normal_rule_create(self->arena, sizes[k], has_jumps[k], rule, err));
        self->rules[k] = *rule;
        if (rule->count > self->most_nodes) self->most_nodes = rule->count;
    }
    for (size_t j = spec->dimension; j-- > 0;) {
        size_t group = self->groups[spec->axes[j]];
        if (is_active[j])
            self->nodes[j] = self->rules[group].nodes + --sizes[group] * self->rules[group].count;
    }
    return KEEL_OK;
}

static const keel_normal_rule *rule_of(const integral *self, size_t variable)
{
    return &self->rules[self->groups[variable]];
}

/* How many of a variable's nodes are in the block that starts at `first`. */
static size_t nodes_in_block(const integral *self, size_t variable, size_t first)
{
    size_t count = rule_of(self, variable)->count;
    return count <= first ? 0 : count - first < BLOCK ? count - first : BLOCK;
}

static void map_block(const integral *self, size_t first)
{
    for (size_t j = 0; j < self->spec->dimension; j++) {
        size_t count = nodes_in_block(self, self->spec->axes[j], first);
        if (self->nodes[j] && count > 0)
            memcpy(self->u + j * BLOCK, self->nodes[j] + first, count * sizeof(double));
    }
    keel_joint_map_block(self->joint, BLOCK, self->u, BLOCK, self->x, BLOCK);
}

typedef struct {
    keel_buffer keys, weights;
} node_list;

/* Neighbours with the same keys, as a discrete parent gives them, become one node. */
static void list_nodes(const integral *self, const keel_conditional *conditional, size_t first, double *block,
                       node_list *list)
{
    size_t width = conditional->given->count, count = nodes_in_block(self, conditional->variable, first);
    double *keys = block + width * BLOCK;
    if (count > 0) conditional->keys(conditional->context, count, self->x, BLOCK, block, BLOCK);
    for (size_t i = 0; i < count; i++) {
        double weight = rule_of(self, conditional->variable)->weights[first + i];
        size_t listed = list->weights.size / sizeof weight;
        keel_transpose(width, 1, block + i, BLOCK, keys, width);
        if (listed > 0 && keel_distance(width, keys, (double *)list->keys.data + (listed - 1) * width) == 0)
            ((double *)list->weights.data)[listed - 1] += weight;
        else if (keel_buffer_append(&list->keys, keys, width * sizeof *keys))
            keel_buffer_append(&list->weights, &weight, sizeof weight);
    }
}

keel_status keel_joint_find_marginals(keel_arena *arena, const keel_joint *joint,
                                      const keel_dependence *dependence,
                                      keel_conditional_law *const *conditionals, const keel_law **laws,
                                      keel_error *err)
{
    integral self;
    KEEL_TRY(open_integral(arena, joint, &self, err));
    const keel_joint_spec *spec = self.spec;
    bool *is_parent = KEEL_NEW(self.arena, bool, spec->variable_count);
    bool *is_active = KEEL_NEW(self.arena, bool, spec->dimension);
    node_list *lists = KEEL_NEW(self.arena, node_list, spec->conditional_count);
    KEEL_TRY(keel_arena_check(self.arena, err));
    size_t most_keys = 0;
    for (size_t c = 0; c < spec->conditional_count; c++) {
        const keel_conditional *conditional = &spec->conditionals[c];
        for (size_t p = 0; p < conditional->parent_count; p++) is_parent[conditional->parents[p]] = true;
        if (conditional->given->count > most_keys) most_keys = conditional->given->count;
        lists[c] = (node_list){{.arena = arena}, {.arena = arena}};
    }
    for (size_t j = 0; j < spec->dimension; j++)
        is_active[j] = keel_dependence_moves(dependence, j, is_parent);
    double *block = KEEL_NEW(self.arena, double, (most_keys * (BLOCK + 1)));
    KEEL_TRY(choose_rules(&self, is_active, err));
    for (size_t first = 0; first < self.most_nodes; first += BLOCK) {
        map_block(&self, first);
        for (size_t c = 0; c < spec->conditional_count; c++)
            list_nodes(&self, &spec->conditionals[c], first, block, &lists[c]);
    }
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t c = 0; c < spec->conditional_count; c++)
        KEEL_TRY(keel_conditional_marginal(arena, conditionals[c], spec->conditionals[c].given->count,
                                           lists[c].weights.size / sizeof(double), lists[c].keys.data,
                                           lists[c].weights.data, &laws[spec->conditionals[c].variable],
                                           err));
    keel_arena_destroy(self.arena);
    return KEEL_OK;
}

/* Makes the dot product of two rows their correlation. A node without a value counts as the mean. */
static void standardise(const keel_normal_rule *rule, double *row)
{
    double mean = 0, total = 0;
    for (size_t i = 0; i < rule->count; i++) {
        if (!isfinite(row[i])) continue;
        mean += rule->weights[i] * row[i];
        total += rule->weights[i];
    }
    for (size_t i = 0; i < rule->count; i++)
        row[i] = isfinite(row[i]) ? (row[i] - mean / total) * sqrt(rule->weights[i]) : 0;
    double length = keel_norm(rule->count, row);
    for (size_t i = 0; length > 0 && i < rule->count; i++) row[i] /= length;
}

keel_status keel_joint_find_correlations(const keel_joint *joint, keel_buffer *pairs, keel_error *err)
{
    integral self;
    KEEL_TRY(open_integral(pairs->arena, joint, &self, err));
    const keel_joint_spec *spec = self.spec;
    bool *is_integrated = KEEL_NEW(self.arena, bool, spec->variable_count); /* by group */
    bool *is_active = KEEL_NEW(self.arena, bool, spec->dimension);
    double **rows = KEEL_NEW(self.arena, double *, spec->dimension);
    KEEL_TRY(keel_arena_check(self.arena, err));
    for (size_t i = 0; i < spec->copula_count; i++)
        is_integrated[self.groups[spec->copulas[i].variables[0]]] = true;
    for (size_t i = 0; i < spec->conditional_count; i++)
        is_integrated[self.groups[spec->conditionals[i].variable]] = true;
    for (size_t i = 0; i < spec->correlation_count; i++)
        if (!is_integrated[self.groups[spec->correlations[i].first]])
            keel_buffer_append(pairs, &spec->correlations[i], sizeof(keel_correlation));
    for (size_t j = 0; j < spec->dimension; j++) is_active[j] = is_integrated[self.groups[spec->axes[j]]];
    KEEL_TRY(choose_rules(&self, is_active, err));
    for (size_t j = 0; j < spec->dimension; j++)
        if (is_active[j])
            rows[j] = KEEL_NEW(self.arena, double, rule_of(&self, spec->axes[j])->count + BLOCK);
    KEEL_TRY(keel_arena_check(self.arena, err));
    for (size_t first = 0; first < self.most_nodes; first += BLOCK) {
        map_block(&self, first);
        for (size_t j = 0; j < spec->dimension; j++)
            if (rows[j] && nodes_in_block(&self, spec->axes[j], first) > 0)
                memcpy(rows[j] + first, self.x + spec->axes[j] * BLOCK, BLOCK * sizeof(double));
    }
    for (size_t j = 0; j < spec->dimension; j++) {
        if (!rows[j]) continue;
        const keel_normal_rule *rule = rule_of(&self, spec->axes[j]);
        standardise(rule, rows[j]);
        for (size_t k = 0; k < j; k++) {
            if (self.groups[spec->axes[k]] != self.groups[spec->axes[j]]) continue;
            keel_correlation pair = {spec->axes[k], spec->axes[j], keel_dot(rule->count, rows[k], rows[j])};
            keel_buffer_append(pairs, &pair, sizeof pair);
        }
    }
    keel_arena_destroy(self.arena);
    return keel_arena_check(pairs->arena, err);
}
