/* Tracing what a model is told. */
#include "problem/fingerprint.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/hash.h"
#include "problem/names.h"

static const struct {
    const char *key;
    keel_key_effect effect;
} effects[] = {{"mesh_check", KEEL_KEY_OF_ANALYSES},
               {"precision", KEEL_KEY_OF_ANALYSES},
               {"runs", KEEL_KEY_OF_ANALYSES},
               {"quasi_static", KEEL_KEY_OF_ANALYSES},
               {"on_failure", KEEL_KEY_OF_FAILURES},
               {"timeout", KEEL_KEY_OF_FAILURES},
               {"retries", KEEL_KEY_OF_FAILURES},
               {"library", KEEL_KEY_OF_ANALYSES}, /* its content counts, as a file */
               {"variants", KEEL_KEY_OF_ANALYSES},
               {"keep", KEEL_KEY_OF_FOLDERS},
               {"work_folder", KEEL_KEY_OF_FOLDERS}};

keel_key_effect keel_effect_of_key(const char *key)
{
    for (size_t i = 0; i < sizeof effects / sizeof *effects; i++)
        if (!strcmp(effects[i].key, key)) return effects[i].effect;
    return KEEL_KEY_OF_OUTPUTS;
}

uint64_t keel_policy_hash(const keel_value *options)
{
    return keel_value_hash(keel_value_hash(0, keel_get(options, "timeout")), keel_get(options, "retries"));
}

void keel_trace_quantity(keel_model_trace *trace, keel_quantity answer)
{
    trace->answers = keel_quantity_hash(trace->answers, answer);
}

static void add_name(const keel_problem *problem, const char *word, keel_value *names)
{
    char stem[KEEL_FORMULA_MAX_NAME + 1];
    const keel_name *entry = keel_names_find(problem, word);
    if ((!entry || entry->is_member) && keel_name_split(word, stem, &(size_t){0}))
        entry = keel_names_find(problem, stem);
    if (!entry || !entry->source || keel_get(names, entry->name)) return;
    if (entry->kind == KEEL_NAME_PARAMETER || entry->kind == KEEL_NAME_DEFINITION ||
        entry->kind == KEEL_NAME_TABLE)
        keel_set(names, entry->name, KEEL_NULL);
}

static void add_names_in_text(const keel_problem *problem, const char *formula, keel_value *names)
{
    for (const char *at = formula; at && *at;) {
        int length = 0;
        while (isalnum((unsigned char)at[length]) || at[length] == '_' || (unsigned char)at[length] >= 0x80 ||
               (length > 0 && at[length] == '.'))
            length++;
        if (length > 0 && !isdigit((unsigned char)*at)) {
            char word[KEEL_FORMULA_MAX_NAME + 1];
            snprintf(word, sizeof word, "%.*s", length, at);
            add_name(problem, word, names);
        }
        at += length > 0 ? length : 1;
    }
}

static void add_names(const keel_problem *problem, const keel_value *value, keel_value *names)
{
    add_names_in_text(problem, value->text, names);
    for (size_t i = 0; (value->type == KEEL_MAP || value->type == KEEL_LIST) && i < value->count; i++)
        add_names(problem, value->items[i], names);
}

/* Adds the names that those read in turn, and gives each parameter its value. */
static void complete_names(const keel_problem *problem, keel_value *names)
{
    for (size_t i = 0; i < keel_count(names); i++) {
        const keel_name *entry = keel_names_find(problem, names->items[i]->key);
        add_names(problem, entry->source, names);
        if (entry->kind != KEEL_NAME_PARAMETER) continue;
        double value = NAN;
        if (entry->expr != KEEL_NO_EXPR) keel_graph_is_constant(problem->graph, entry->expr, &value);
        keel_set_real(names, entry->name, value);
    }
}

void keel_trace_formula(keel_model_trace *trace, const char *formula, keel_quantity answer)
{
    keel_trace_quantity(trace, answer);
    add_names_in_text(trace->problem, formula, trace->names);
    if (answer.input < 0) add_names_in_text(trace->problem, formula, trace->constant_names);
}

const keel_value *keel_names_of_model(const keel_problem *problem, size_t model, bool with_inputs)
{
    const keel_value *both = keel_get(problem->names->read_by_models, problem->models[model].model.name);
    return keel_get(both, with_inputs ? "all" : "constants");
}

static keel_status evaluate(void *context, const keel_value *scalar, double *out, keel_error *err)
{
    keel_model_trace *trace = context;
    const keel_constants *constants = &trace->problem->constants;
    KEEL_TRY(constants->evaluate(constants->context, scalar, out, err));
    keel_trace_quantity(trace, (keel_quantity){.input = -1, .constant = *out});
    return KEEL_OK;
}

static const keel_value *word(void *context, const keel_value *scalar)
{
    keel_model_trace *trace = context;
    const keel_value *found = trace->problem->constants.word(trace->problem->constants.context, scalar);
    trace->answers = keel_value_hash(trace->answers, found);
    return found;
}

keel_model_trace *keel_trace_begin(const keel_problem *problem, const char *name)
{
    keel_model_trace *trace = KEEL_NEW(problem->arena, keel_model_trace, 1);
    keel_value *both = keel_map(problem->names->read_by_models, name);
    if (trace)
        *trace = (keel_model_trace){.first_file = keel_count(problem->files->hashes),
                                    .traced = {.evaluate = evaluate, .context = trace, .word = word},
                                    .names = keel_map(both, "all"),
                                    .constant_names = keel_map(both, "constants"),
                                    .problem = problem};
    return trace;
}

static uint64_t hash_of_model(const keel_model_trace *trace, const keel_value *options,
                              const keel_problem_model *entry)
{
    uint64_t sum = 0; /* so that the order of the keys does not count */
    for (size_t i = 0; i < options->count; i++) {
        const keel_value *option = options->items[i];
        if (keel_effect_of_key(option->key) == KEEL_KEY_OF_OUTPUTS)
            sum += keel_value_hash(keel_hash_text(0, option->key), option);
    }
    uint64_t hash = keel_hash(trace->answers, &sum, sizeof sum);
    const keel_value *files = trace->problem->files->hashes;
    for (size_t i = trace->first_file; i < keel_count(files); i++)
        hash = keel_value_hash(hash, keel_get(files->items[i], "hash"));
    if (entry->model.type->is_outside) return hash;
    /* A built-in model may fit its mesh to the nominal point, and another release may compute it otherwise.
     */
    if (entry->model.check && entry->nominal)
        hash = keel_hash(hash, entry->nominal, entry->model.input_count * sizeof(double));
    return keel_hash_text(hash, KEEL_VERSION);
}

keel_status keel_trace_finish(const keel_model_trace *trace, const keel_value *section,
                              const keel_value *options, keel_problem_model *entry, keel_error *err)
{
    keel_model *model = &entry->model;
    model->policy = keel_policy_hash(options);
    /* An outside model binds all its formulas, and its other texts, such as patterns, are none. */
    if (!model->type->is_outside && model->cost == KEEL_COST_EXPENSIVE) {
        add_names(trace->problem, section, trace->names);
        add_names(trace->problem, section, trace->constant_names);
    }
    complete_names(trace->problem, trace->names);
    complete_names(trace->problem, trace->constant_names);
    if (model->output_fingerprints) return keel_arena_check(trace->problem->arena, err);
    uint64_t *outputs = KEEL_NEW(trace->problem->arena, uint64_t, model->output_count);
    KEEL_TRY(keel_arena_check(trace->problem->arena, err));
    for (size_t k = 0; k < model->output_count; k++) outputs[k] = keel_hash_text(0, model->output_names[k]);
    model->output_fingerprints = outputs;
    model->fingerprint = hash_of_model(trace, options, entry);
    return KEEL_OK;
}
