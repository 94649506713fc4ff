/* Describing a model's runs, and matching them with stored ones. */
#include "runs/layout.h"

#include <math.h>
#include <string.h>

#include "base/referenced.h"
#include "problem/evaluator.h"

static const char *input_name(const keel_problem *problem, size_t input)
{
    if (input < problem->variable_count) return problem->variables[input].name;
    return input < problem->time_index ? problem->design[input - problem->variable_count].name : "t";
}

keel_status keel_layout_create(keel_arena *arena, const keel_problem *problem, size_t model, keel_layout *out,
                               keel_error *err)
{
    const keel_problem_model *entry = &problem->models[model];
    size_t *variables = KEEL_NEW(arena, size_t, problem->input_count);
    ptrdiff_t *plain = KEEL_NEW(arena, ptrdiff_t, entry->model.input_count);
    *out = (keel_layout){.entry = entry,
                         .variables = variables,
                         .names = KEEL_NEW(arena, const char *, problem->input_count),
                         .plain = plain};
    keel_arena *scratch = keel_arena_child(arena);
    keel_value *positions = keel_value_create(scratch, KEEL_MAP);
    keel_evaluator *evaluator;
    const keel_model_variant *variant =
        model < problem->model_count ? NULL : &problem->variants[model - problem->model_count];
    const keel_problem_model *full = variant ? &problem->models[variant->model] : entry;
    KEEL_TRY(keel_evaluator_create(scratch, problem, full->outputs, full->model.output_count ? 1 : 0, 0,
                                   &evaluator, err));
    if (variant) KEEL_TRY(keel_evaluator_on_variant(scratch, evaluator, variant->name, &evaluator, err));
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t j = 0; evaluator->output_count > 0 && j < problem->input_count; j++) {
        if (!evaluator->reads[j]) continue;
        keel_set_integer(positions, input_name(problem, j), (int64_t)out->variable_count);
        out->names[out->variable_count] = input_name(problem, j);
        variables[out->variable_count++] = j;
    }
    for (size_t j = 0; j < entry->model.input_count; j++) {
        const keel_value *position = keel_get(positions, entry->model.input_labels[j]);
        plain[j] = position ? position->integer : -1;
    }
    size_t per_output = entry->model.has_gradient ? 1 + entry->model.input_count : 1;
    out->width = out->variable_count + entry->model.input_count + entry->model.output_count * per_output;
    keel_arena_destroy(scratch);
    return keel_arena_check(arena, err);
}

static void set_texts(keel_value *out, const char *key, const char *const *texts, size_t count)
{
    keel_value *list = keel_set(out, key, KEEL_LIST);
    for (size_t i = 0; i < count; i++) keel_set_text(list, NULL, texts[i]);
}

void keel_layout_describe(const keel_layout *layout, keel_value *out)
{
    const keel_model *model = &layout->entry->model;
    keel_set_integer(out, "fingerprint", (int64_t)model->fingerprint);
    keel_set_integer(out, "policy", (int64_t)model->policy);
    set_texts(out, "variables", layout->names, layout->variable_count);
    set_texts(out, "inputs", model->input_labels, model->input_count);
    set_texts(out, "outputs", model->output_names, model->output_count);
    keel_set_integers(out, "output_fingerprints", (const int64_t *)model->output_fingerprints,
                      model->output_count, 0);
    keel_set_bool(out, "has_gradient", model->has_gradient);
    keel_referenced_describe(model->referenced, keel_map(out, "files"));
}

/* The position among the stored outputs of the current one, `k`; -1 if it is not there. */
static ptrdiff_t stored_output(const keel_value *stored, const keel_value *current, size_t k)
{
    const keel_value *had = keel_get(stored, "output_fingerprints");
    int64_t wanted = ((const int64_t *)keel_get(current, "output_fingerprints")->data)[k];
    for (size_t i = 0; i < keel_count(had) && had->type == KEEL_INTEGERS; i++)
        if (((const int64_t *)had->data)[(k + i) % had->count] == wanted)
            return (ptrdiff_t)((k + i) % had->count);
    return -1;
}

bool keel_layouts_share_model(const keel_value *stored, const keel_value *current)
{
    if (keel_get_integer(stored, "fingerprint") != keel_get_integer(current, "fingerprint") ||
        keel_get_bool(stored, "has_gradient") != keel_get_bool(current, "has_gradient") ||
        keel_count(keel_get(stored, "inputs")) != keel_count(keel_get(current, "inputs")))
        return false;
    for (size_t k = 0; k < keel_count(keel_get(current, "outputs")); k++)
        if (stored_output(stored, current, k) < 0) return false;
    return true;
}

const char *keel_layouts_differ_in_file(const keel_value *stored, const keel_value *current)
{
    return keel_referenced_changed(keel_get(stored, "files"), keel_get(current, "files"));
}

void keel_layout_learn_written_files(const keel_layout *layout, const keel_value *stored)
{
    if (keel_get_integer(stored, "fingerprint") == (int64_t)layout->entry->model.fingerprint)
        keel_referenced_learn(layout->entry->model.referenced, keel_get(stored, "files"));
}

static void find_variables(const keel_layout *layout, const keel_value *stored, const keel_value *current,
                           ptrdiff_t *sources)
{
    const keel_value *had = keel_get(stored, "variables");
    /* Under other formulas, a variable of the same name would not lead to the same inputs. */
    bool alike = keel_value_equal(keel_get(stored, "inputs"), keel_get(current, "inputs")) &&
                 keel_count(had) == layout->variable_count;
    for (size_t j = 0; j < layout->variable_count; j++) {
        sources[j] = -1;
        for (size_t i = 0; alike && sources[j] < 0 && i < had->count; i++)
            if (!strcmp(had->items[(j + i) % had->count]->text, layout->names[j]))
                sources[j] = (ptrdiff_t)((j + i) % had->count);
    }
    for (size_t j = 0; j < layout->entry->model.input_count; j++)
        if (layout->plain[j] >= 0) sources[layout->plain[j]] = (ptrdiff_t)(keel_count(had) + j);
}

keel_conversion keel_layout_conversion(keel_arena *arena, const keel_layout *layout, const keel_value *stored,
                                       const keel_value *current)
{
    const keel_model *model = &layout->entry->model;
    ptrdiff_t *sources = KEEL_NEW(arena, ptrdiff_t, layout->width);
    if (!sources) return (keel_conversion){0};
    size_t inputs = model->input_count;
    size_t first_input = keel_count(keel_get(stored, "variables"));
    size_t first_output = first_input + inputs;
    size_t output_count = keel_count(keel_get(stored, "output_fingerprints"));
    size_t slopes = model->has_gradient ? inputs : 0;
    find_variables(layout, stored, current, sources);
    ptrdiff_t *next = sources + layout->variable_count;
    for (size_t j = 0; j < inputs; j++) *next++ = (ptrdiff_t)(first_input + j);
    for (size_t k = 0; k < model->output_count; k++) {
        size_t output = (size_t)stored_output(stored, current, k);
        next[k] = (ptrdiff_t)(first_output + output);
        for (size_t j = 0; j < slopes; j++)
            next[model->output_count + k * slopes + j] =
                (ptrdiff_t)(first_output + output_count + output * slopes + j);
    }
    return (keel_conversion){.width = first_output + output_count * (1 + slopes),
                             .sources = sources,
                             .same_policy =
                                 keel_get_integer(stored, "policy") == keel_get_integer(current, "policy")};
}

void keel_conversion_apply(const keel_conversion *conversion, const keel_layout *layout, const double *stored,
                           double *out)
{
    for (size_t j = 0; j < layout->width; j++)
        out[j] = conversion->sources[j] < 0 ? NAN : stored[conversion->sources[j]];
}
