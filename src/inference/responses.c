/* The formulas that observations read, grouped into load cases and evaluated. */
#include "inference/responses.h"

#include <stdlib.h>
#include <string.h>

struct keel_load_case {
    const keel_response *first; /* gives the conditions */
    keel_evaluator *evaluator;
    const keel_joint *joint;
};

typedef struct {
    keel_response response;
    size_t index;
} numbered;

static int compare_conditions(const keel_response *a, const keel_response *b)
{
    if (a->needs_model != b->needs_model) return a->needs_model ? 1 : -1;
    if (a->condition_count != b->condition_count) return a->condition_count > b->condition_count ? 1 : -1;
    for (size_t k = 0; k < a->condition_count; k++) {
        const keel_condition *left = &a->conditions[k];
        const keel_condition *right = &b->conditions[k];
        if (left->input != right->input) return left->input > right->input ? 1 : -1;
        if (left->value != right->value) return left->value > right->value ? 1 : -1;
    }
    return 0;
}

static int compare_responses(const void *left, const void *right)
{
    const keel_response *a = left;
    const keel_response *b = right;
    int order = compare_conditions(a, b);
    return order ? order : (a->expr > b->expr) - (a->expr < b->expr);
}

static bool is_set(const keel_response *response, size_t input)
{
    for (size_t k = 0; k < response->condition_count; k++)
        if (response->conditions[k].input == input) return true;
    return false;
}

/* Its `count` formulas follow those of the part's last case in `exprs`, whose program serves if they match.
 */
static keel_status add_case(keel_arena *arena, const keel_problem *problem, const keel_response *first,
                            const keel_expr *exprs, size_t count, struct keel_response_part *part,
                            keel_error *err)
{
    keel_evaluator *evaluator = part->case_count > 0 ? part->cases[part->case_count - 1].evaluator : NULL;
    if (!evaluator || evaluator->output_count != count ||
        memcmp(exprs - count, exprs, count * sizeof *exprs) != 0)
        KEEL_TRY(keel_evaluator_create(arena, problem, exprs, count, 0, &evaluator, err));
    part->cases[part->case_count++] = (keel_load_case){.first = first, .evaluator = evaluator};
    part->count += count;
    if (evaluator->cost > part->cost) part->cost = evaluator->cost;
    for (size_t k = 0; k < count; k++)
        for (size_t j = 0; j < problem->input_count; j++)
            part->reads[j] |= evaluator->reads[k * problem->input_count + j] && !is_set(first, j);
    return KEEL_OK;
}

keel_status keel_responses_create(keel_arena *arena, const keel_problem *problem, size_t count,
                                  const keel_response *list, size_t *positions, keel_responses *out,
                                  keel_error *err)
{
    *out = (keel_responses){0};
    numbered *sorted = KEEL_NEW(arena, numbered, count);
    keel_expr *exprs = KEEL_NEW(arena, keel_expr, count);
    for (size_t p = 0; p < KEEL_RESPONSE_PARTS; p++) {
        out->parts[p].cases = KEEL_NEW(arena, keel_load_case, count);
        out->parts[p].reads = KEEL_NEW(arena, bool, problem->input_count);
    }
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < count; k++) sorted[k] = (numbered){.response = list[k], .index = k};
    qsort(sorted, count, sizeof *sorted, compare_responses);
    for (size_t k = 0; k < count;) {
        const keel_response *first = &sorted[k].response;
        size_t start = out->count;
        for (; k < count && compare_conditions(first, &sorted[k].response) == 0; k++) {
            if (out->count == start || exprs[out->count - 1] != sorted[k].response.expr)
                exprs[out->count++] = sorted[k].response.expr;
            positions[sorted[k].index] = out->count - 1;
        }
        KEEL_TRY(add_case(arena, problem, first, exprs + start, out->count - start,
                          &out->parts[first->needs_model ? KEEL_MODEL_RESPONSES : KEEL_PLAIN_RESPONSES],
                          err));
    }
    return KEEL_OK;
}

typedef struct {
    size_t case_count;
    keel_load_case *cases;
    const double *design;
    size_t capacity;
    double *mapped, *known; /* each a column for every input: as the joint law gives them, and as set */
    const double **columns;
} evaluation;

static void fill(size_t count, double value, double *column)
{
    for (size_t i = 0; i < count; i++) column[i] = value;
}

static keel_status block(keel_surface *surface, size_t count, size_t stride, const double *u, double *g,
                         keel_error *err)
{
    evaluation *self = surface->self;
    const keel_problem *problem = surface->analysis->problem;
    if (count > self->capacity) {
        keel_free(self->mapped);
        self->capacity = 0;
        self->mapped = KEEL_NEW(surface->analysis->arena, double, 2 * count * problem->input_count);
        KEEL_TRY(keel_arena_check(surface->analysis->arena, err));
        self->known = self->mapped + count * problem->input_count;
        self->capacity = count;
    }
    for (size_t j = 0; j < problem->input_count; j++) self->columns[j] = self->mapped + j * count;
    for (size_t j = 0; j < problem->design_count; j++)
        fill(count, self->design[j], self->mapped + (problem->variable_count + j) * count);
    for (size_t c = 0; c < self->case_count; c++) {
        const keel_load_case *test = &self->cases[c];
        if (c == 0 || test->joint != test[-1].joint)
            keel_joint_map_block(test->joint, count, u, stride, self->mapped, count);
        const keel_condition *conditions = test->first->conditions;
        for (size_t k = 0; k < test->first->condition_count; k++) {
            fill(count, conditions[k].value, self->known + conditions[k].input * count);
            self->columns[conditions[k].input] = self->known + conditions[k].input * count;
        }
        KEEL_TRY(
            keel_evaluate_columns(surface->analysis, test->evaluator, count, self->columns, g, stride, err));
        g += test->evaluator->output_count * stride;
        for (size_t k = 0; k < test->first->condition_count; k++)
            self->columns[conditions[k].input] = self->mapped + conditions[k].input * count;
    }
    return KEEL_OK;
}

/* The laws may follow the design and time, which a test may set. */
static keel_status find_joint(keel_analysis *analysis, keel_load_case *test, keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    double *fixed = KEEL_NEW(analysis->arena, double, problem->design_count + 1);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    for (size_t j = 0; j < problem->design_count; j++) fixed[j] = analysis->design[j];
    for (size_t k = 0; k < test->first->condition_count; k++) {
        keel_condition condition = test->first->conditions[k];
        if (condition.input >= problem->variable_count)
            fixed[condition.input - problem->variable_count] = condition.value;
    }
    KEEL_TRY(
        keel_problem_joint(problem, analysis->arena, fixed, fixed[problem->design_count], &test->joint, err));
    keel_free(fixed);
    return KEEL_OK;
}

keel_status keel_responses_open(keel_analysis *analysis, keel_responses *responses, keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    keel_arena *arena = analysis->arena;
    for (size_t p = 0; p < KEEL_RESPONSE_PARTS; p++) {
        struct keel_response_part *part = &responses->parts[p];
        if (part->count == 0) continue;
        evaluation draft = {.case_count = part->case_count,
                            .cases = keel_copy(arena, part->cases, part->case_count, sizeof *part->cases),
                            .design =
                                keel_copy(arena, analysis->design, problem->design_count, sizeof(double)),
                            .columns = KEEL_NEW(arena, const double *, problem->input_count)};
        evaluation *self = keel_copy(arena, &draft, 1, sizeof draft);
        part->surface = KEEL_NEW(arena, keel_surface, 1);
        KEEL_TRY(keel_arena_check(arena, err));
        *part->surface = (keel_surface){.analysis = analysis,
                                        .dimension = problem->dimension,
                                        .output_count = part->count,
                                        .cost = part->cost,
                                        .precision = self->cases[0].evaluator->precision,
                                        .block = block,
                                        .self = self};
        for (size_t c = 0; c < self->case_count; c++) KEEL_TRY(find_joint(analysis, &self->cases[c], err));
    }
    return KEEL_OK;
}

keel_status keel_responses_evaluate(const keel_responses *responses, size_t count, const double *u,
                                    double *values, keel_error *err)
{
    for (size_t p = 0; p < KEEL_RESPONSE_PARTS; p++) {
        keel_surface *surface = responses->parts[p].surface;
        if (surface) KEEL_TRY(surface->block(surface, count, count, u, values, err));
        values += responses->parts[p].count * count;
    }
    return KEEL_OK;
}
