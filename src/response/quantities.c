/* Reading the option `of`. */
#include "response/quantities.h"

#include <string.h>

#include "problem/members.h"

const keel_option keel_responses_options[] = {
    {.name = "of",
     .type = KEEL_OPTION_ANY,
     .help = "an output, limit state or formula, a list of them, or a map from names to formulas; by default "
             "every model output and limit state"},
    {0}};

static void add(keel_buffer *list, keel_response response)
{
    keel_buffer_append(list, &response, sizeof response);
}

static void add_output(keel_buffer *list, const keel_problem_model *owner, size_t output)
{
    const keel_model *model = &owner->model;
    const keel_output_shape *shape = keel_model_shape_of(model, output);
    add(list, (keel_response){
                  .name = keel_format(list->arena, "%s.%s", model->name, model->output_names[output]),
                  .expr = owner->outputs[output],
                  .shape = shape,
                  .vector = shape ? keel_format(list->arena, "%s.%s", model->name, shape->name) : NULL});
}

/* False if `text` is not MODEL.VECTOR. */
static bool add_vector(const keel_problem *problem, const char *text, keel_buffer *list)
{
    for (size_t m = 0; m < problem->model_count; m++) {
        const keel_model *model = &problem->models[m].model;
        size_t length = strlen(model->name);
        if (strncmp(text, model->name, length) != 0 || text[length] != '.') continue;
        for (const keel_output_shape *shape = model->shapes;
             shape && shape < model->shapes + model->shape_count; shape++) {
            if (strcmp(text + length + 1, shape->name) != 0) continue;
            for (size_t k = 0; k < shape->count; k++) add_output(list, &problem->models[m], shape->first + k);
            return true;
        }
    }
    return false;
}

/* A slash would part the path of a result. */
static const char *result_name(keel_arena *arena, const char *text)
{
    keel_buffer name = {.arena = arena};
    for (const char *c = text; *c; c++)
        if (*c == '/')
            keel_buffer_print(&name, "\xc3\xb7");
        else
            keel_buffer_print(&name, "%c", *c);
    return name.data;
}

static keel_expr limit_state_named(const keel_problem *problem, size_t from, const char *name, size_t *index)
{
    for (*index = from; name && *index < problem->limit_state_count; ++*index)
        if (!strcmp(problem->limit_states[*index].name, name)) return problem->limit_states[*index].expr;
    return KEEL_NO_EXPR;
}

static keel_status parse_entry(const keel_problem *problem, const keel_value *entry, keel_buffer *members,
                               bool *is_vector, keel_error *err)
{
    size_t index;
    keel_expr expr = limit_state_named(problem, 0, entry->text, &index);
    *is_vector = false;
    if (expr != KEEL_NO_EXPR) {
        keel_buffer_append(members, &expr, sizeof expr);
        return KEEL_OK;
    }
    const keel_status status = keel_problem_parse_members(problem, entry, members, is_vector, err);
    if (status != KEEL_ERR_INPUT || members->size > 0) return status;
    /* A vector of limit states is known only by its members, which follow each other. */
    for (size_t k = 1, from = 0;; k++, from = index) {
        expr =
            limit_state_named(problem, from, keel_format(members->arena, "%s_%zu", entry->text, k), &index);
        if (expr == KEEL_NO_EXPR) return k > 1 ? KEEL_OK : status;
        keel_buffer_append(members, &expr, sizeof expr);
        *is_vector = true;
    }
}

static keel_status add_members(const char *name, const keel_expr *exprs, size_t count,
                               const keel_place *place, keel_buffer *list, keel_error *err)
{
    if (count > KEEL_LONGEST_VECTOR)
        return keel_fail_at(err, place, "'%s' has more than the limit of %d members; ask for a part of it",
                            name, KEEL_LONGEST_VECTOR);
    keel_output_shape *shape =
        keel_copy(list->arena, &(keel_output_shape){.name = name, .count = count}, 1, sizeof *shape);
    KEEL_TRY(keel_arena_check(list->arena, err));
    KEEL_TRY(keel_output_shape_read(list->arena, NULL, NULL, shape, err));
    for (size_t k = 0; k < count; k++)
        add(list, (keel_response){.name = keel_format(list->arena, "%s_%zu", name, k + 1),
                                  .expr = exprs[k],
                                  .shape = shape,
                                  .vector = name});
    return KEEL_OK;
}

static keel_status add_entry(const keel_problem *problem, const keel_value *entry, const char *name,
                             keel_buffer *list, keel_error *err)
{
    KEEL_TRY(keel_expect(entry, KEEL_TEXT, "of", "an output, a limit state or a formula", err));
    if (add_vector(problem, entry->text, list)) return KEEL_OK;
    keel_buffer members = {.arena = list->arena};
    bool is_vector;
    KEEL_TRY(parse_entry(problem, entry, &members, &is_vector, err));
    name = result_name(list->arena, name ? name : entry->text);
    KEEL_TRY(keel_arena_check(list->arena, err));
    if (!name || !strcmp(name, "."))
        return keel_fail_at(err, &entry->place,
                            "this entry of 'of' needs a name, as in `of: {drift: u / h}`");
    const keel_expr *exprs = members.data;
    if (is_vector) return add_members(name, exprs, members.size / sizeof *exprs, &entry->place, list, err);
    add(list, (keel_response){.name = name, .expr = exprs[0]});
    return KEEL_OK;
}

static keel_status add_all(const keel_problem *problem, keel_buffer *list, keel_error *err)
{
    for (size_t m = 0; m < problem->model_count; m++)
        for (size_t k = 0; k < problem->models[m].model.output_count; k++)
            add_output(list, &problem->models[m], k);
    for (size_t i = 0; i < problem->limit_state_count; i++)
        add(list,
            (keel_response){.name = problem->limit_states[i].name, .expr = problem->limit_states[i].expr});
    if (list->size > 0) return KEEL_OK;
    for (size_t i = 0; i < keel_count(problem->definitions); i++)
        KEEL_TRY(add_entry(problem, problem->definitions->items[i], problem->definitions->items[i]->key, list,
                           err));
    return KEEL_OK;
}

keel_status keel_responses_read(const keel_analysis *analysis, keel_responses *out, keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    const keel_value *of = keel_get(analysis->options, "of");
    keel_buffer list = {.arena = analysis->arena};
    if (!of) {
        KEEL_TRY(add_all(problem, &list, err));
    } else if (of->type == KEEL_LIST || of->type == KEEL_MAP) {
        for (size_t i = 0; i < of->count; i++)
            KEEL_TRY(add_entry(problem, of->items[i], of->items[i]->key, &list, err));
    } else {
        KEEL_TRY(add_entry(problem, of, NULL, &list, err));
    }
    keel_value *seen = keel_value_create(analysis->arena, KEEL_MAP);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    *out = (keel_responses){.count = list.size / sizeof(keel_response), .items = list.data};
    const keel_place *place = of ? &of->place : &analysis->options->place;
    for (size_t k = 0; k < out->count; k++) {
        if (keel_get(seen, out->items[k].name))
            return keel_fail_at(err, place, "'%s' is asked for twice; name it once", out->items[k].name);
        keel_set_bool(seen, out->items[k].name, true);
    }
    if (out->count > 0) return KEEL_OK;
    return keel_fail_at(err, place, "there is no response to look at; name one, as in `of: r - s`");
}

keel_status keel_responses_surface(keel_arena *arena, keel_analysis *analysis, keel_responses responses,
                                   keel_surface **out, keel_error *err)
{
    keel_expr *exprs = KEEL_NEW(arena, keel_expr, responses.count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < responses.count; k++) exprs[k] = responses.items[k].expr;
    keel_evaluator *evaluator = NULL;
    KEEL_TRY(keel_evaluator_create(arena, analysis->problem, exprs, responses.count, 0, &evaluator, err));
    evaluator->is_model_call = true;
    for (size_t k = 0; k < responses.count; k++) evaluator->names[k] = responses.items[k].name;
    return keel_surface_create(arena, analysis, evaluator, analysis->design, analysis->time, out, err);
}
