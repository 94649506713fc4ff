/* Building the study's models, and binding their inputs to formulas. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "problem/fingerprint.h"
#include "problem/model_variants.h"
#include "problem/names.h"

const keel_option keel_model_options[] = {
    {"type", KEEL_OPTION_TEXT, NULL, "the kind of model", KEEL_REQUIRED},
    {"quasi_static", KEEL_OPTION_BOOL, NULL,
     "true says that the loads that follow t are slow beside its natural periods, as when t is in years"},
    {"runs", KEEL_OPTION_ANY, NULL,
     "a CSV file of runs made elsewhere, with a column for each input, output and parameter that may differ, "
     "or {file, decimal}"},
    {"variants", KEEL_OPTION_NAMED, NULL,
     "cheaper versions of the model, by name: the keys that differ, such as a command or a mesh, and `cost`, "
     "the time of a run over the model's own"},
    {0}};

static const keel_option runs_options[] = {
    {"file", KEEL_OPTION_TEXT, NULL, "the table of runs", KEEL_REQUIRED},
    {"decimal", KEEL_OPTION_CHOICE, NULL, "its decimal mark", .choices = "point|comma"},
    {0}};

typedef struct {
    keel_problem_draft *draft;
    keel_value *positions; /* expression number -> input */
    keel_buffer exprs, labels, nominals;
    keel_model_trace *trace;
    bool is_variant;
} binding;

static keel_status add_input(binding *b, keel_expr expr, const char *label, keel_quantity *out,
                             keel_error *err)
{
    keel_arena *arena = b->draft->problem->arena;
    char key[16];
    snprintf(key, sizeof key, "%d", (int)expr);
    if (!keel_get(b->positions, key)) {
        const char *copy = keel_strdup(arena, label);
        keel_set_integer(b->positions, key, (int64_t)(b->exprs.size / sizeof expr));
        keel_buffer_append(&b->exprs, &expr, sizeof expr);
        keel_buffer_append(&b->labels, &copy, sizeof copy);
        keel_buffer_append(&b->nominals, &(double){NAN}, sizeof(double));
    }
    *out = (keel_quantity){(int)keel_get_integer(b->positions, key)};
    return keel_arena_check(arena, err);
}

static keel_status bind(keel_model_setup *setup, const char *formula, const keel_place *place,
                        keel_quantity *out, keel_error *err)
{
    binding *b = setup->context;
    keel_expr expr;
    KEEL_TRY(keel_names_parse(b->draft->problem, formula, place, &expr, err));
    *out = (keel_quantity){-1};
    if (!keel_graph_is_constant(b->draft->problem->graph, expr, &out->constant))
        KEEL_TRY(add_input(b, expr, formula, out, err));
    keel_trace_formula(b->trace, formula, *out);
    if (out->input >= 0 || isfinite(out->constant)) return KEEL_OK;
    return keel_fail_at(err, place, "'%s' comes to %g; write a formula with a finite value", formula,
                        out->constant);
}

static const char *formula_of(keel_model_setup *setup, keel_quantity quantity)
{
    const char *const *labels = ((const binding *)setup->context)->labels.data;
    if (quantity.input < 0) return keel_format(setup->arena, "%.17g", quantity.constant);
    const char *label = labels[quantity.input];
    return keel_formula_is_name(label) ? label : keel_format(setup->arena, "(%s)", label);
}

static keel_status multiply(keel_model_setup *setup, keel_quantity left, keel_quantity right,
                            const keel_place *place, keel_quantity *out, keel_error *err)
{
    const char *first = formula_of(setup, left), *second = formula_of(setup, right);
    const char *product = first && second ? keel_format(setup->arena, "%s*%s", first, second) : NULL;
    KEEL_TRY(keel_arena_check(setup->arena, err));
    return bind(setup, product, place, out, err);
}

static keel_status find_table(keel_model_setup *setup, const char *name, const keel_place *place,
                              const keel_formula_table **out, keel_error *err)
{
    binding *b = setup->context;
    KEEL_TRY(keel_names_table(b->draft->problem, name, place, out, err));
    if (*out) keel_trace_formula(b->trace, name, (keel_quantity){.input = -1});
    return KEEL_OK;
}

static keel_status add_normals(keel_model_setup *setup, const char *name, size_t count, keel_quantity *out,
                               keel_error *err)
{
    binding *b = setup->context;
    keel_problem *problem = b->draft->problem;
    const keel_place *place = &setup->options->place;
    if (count > KEEL_MOST_VARIABLES - problem->variable_count)
        return keel_fail_at(err, place, "a study may have at most %d variables; use fewer terms",
                            KEEL_MOST_VARIABLES);
    keel_value *section = keel_value_create(problem->arena, KEEL_MAP);
    keel_set_text(section, "distribution", "normal");
    keel_set_text(section, "mean", "0");
    keel_set_text(section, "std", "1");
    for (size_t i = 0; i < count; i++) {
        const char *term = keel_format(problem->arena, "%s_%zu", name, i + 1);
        KEEL_TRY(keel_arena_check(problem->arena, err));
        section->place = section->key_place = *place;
        /* A variant shares the terms of its model's fields. */
        if (!b->is_variant || !keel_names_find(problem, term)) {
            KEEL_TRY(keel_names_add(
                problem, (keel_name){term, KEEL_NAME_VARIABLE, *place, problem->variable_count}, err));
            KEEL_TRY(keel_draft_add_variable(b->draft, term, section, false, err));
        }
        KEEL_TRY(add_input(b, keel_names_find(problem, term)->expr, term, &out[i], err));
    }
    return KEEL_OK;
}

static keel_status nominal(keel_model_setup *setup, keel_quantity quantity, const keel_place *place,
                           double *out, keel_error *err)
{
    const binding *b = setup->context;
    *out = keel_quantity_at(quantity, b->nominals.data);
    if (quantity.input < 0 || !isnan(*out)) return KEEL_OK;
    keel_expr expr = ((const keel_expr *)b->exprs.data)[quantity.input];
    const keel_name *output = keel_names_read_by(b->draft->problem, expr, 1U << KEEL_NAME_OUTPUT);
    if (output)
        return keel_fail_at(
            err, place, "this is needed before any model has run, so it cannot depend on '%s'", output->name);
    KEEL_TRY(keel_draft_nominal(b->draft, expr, out, err));
    ((double *)b->nominals.data)[quantity.input] = *out;
    if (place) keel_trace_quantity(b->trace, (keel_quantity){.input = -1, .constant = *out});
    return KEEL_OK;
}

static keel_status find_type(const keel_problem_source *source, const keel_value *section,
                             const keel_model_type **out, keel_error *err)
{
    KEEL_TRY(keel_expect(section, KEEL_MAP, section->key, "its type and the keys of that type", err));
    const keel_value *word = keel_get(section, "type");
    keel_suggestion suggestion = {.typed = word && word->text ? word->text : ""};
    for (const keel_model_type *const *type = source->model_types; *type; type++) {
        *out = *type;
        if (keel_same_word((*type)->name, suggestion.typed)) return KEEL_OK;
        keel_suggestion_offer(&suggestion, (*type)->name);
    }
    if (word)
        keel_error_write(err, KEEL_ERR_INPUT, &word->place, "unknown model type '%s'", suggestion.typed);
    else
        keel_error_write(err, KEEL_ERR_INPUT, &section->place, "model '%s' has no 'type'", section->key);
    keel_suggestion_advise(&suggestion, err);
    return KEEL_ERR_INPUT;
}

static keel_status declare_outputs(keel_problem *problem, const keel_value *section,
                                   keel_problem_model *entry, keel_error *err)
{
    const keel_model *model = &entry->model;
    keel_expr *outputs = KEEL_NEW(problem->arena, keel_expr, model->output_count);
    entry->outputs = outputs;
    for (size_t i = 0; i < model->output_count; i++) {
        const char *name = keel_format(problem->arena, "%s.%s", model->name, model->output_names[i]);
        KEEL_TRY(keel_arena_check(problem->arena, err));
        const keel_value *declared = keel_get(keel_get(section, "outputs"), model->output_names[i]);
        keel_place place = declared ? declared->key_place : section->key_place;
        if (strpbrk(model->output_names[i], "/ +-*^()") || !model->output_names[i][0])
            return keel_fail_at(err, &place,
                                "a formula cannot refer to '%s'; name it with letters, digits and _", name);
        KEEL_TRY(keel_names_add(problem, (keel_name){name, KEEL_NAME_OUTPUT, place, i, problem->model_count},
                                err));
        outputs[i] = keel_names_find(problem, name)->expr;
    }
    return KEEL_OK;
}

static keel_status read_model(keel_problem_draft *draft, const keel_value *section, bool is_variant,
                              keel_problem_model *entry, keel_error *err)
{
    keel_problem *problem = draft->problem;
    keel_arena *arena = problem->arena;
    keel_model *model = &entry->model;
    model->name = section->key;
    KEEL_TRY(find_type(draft->source, section, &model->type, err));
    binding b = {.draft = draft,
                 .positions = keel_value_create(arena, KEEL_MAP),
                 .exprs = {.arena = arena},
                 .labels = {.arena = arena},
                 .nominals = {.arena = arena},
                 .trace = keel_trace_begin(problem, model->name),
                 .is_variant = is_variant};
    const char *subject = keel_format(arena, "the %s model '%s'", model->type->name, model->name);
    KEEL_TRY(keel_arena_check(arena, err));
    const keel_option table[] = {{.fields = keel_model_options}, {.fields = model->type->options}, {0}};
    keel_value *options;
    KEEL_TRY(keel_options_read(arena, section, table, subject, &problem->constants, &options, err));
    keel_model_setup setup = {arena,
                              model->name,
                              options,
                              problem->files,
                              &b.trace->traced,
                              draft->source->host,
                              .bind = bind,
                              .multiply = multiply,
                              .table = find_table,
                              .add_normals = add_normals,
                              .nominal = nominal,
                              .context = &b};
    KEEL_TRY(model->type->create(&setup, model, err));
    model->input_count = b.exprs.size / sizeof(keel_expr);
    model->input_labels = b.labels.data;
    model->on_failure = keel_failure_policy_of(options);
    entry->inputs = b.exprs.data;
    entry->place = section->key_place;
    entry->is_quasi_static = keel_get_bool(options, "quasi_static");

    double *point = KEEL_NEW(arena, double, model->input_count);
    KEEL_TRY(keel_arena_check(arena, err));
    entry->nominal = point;
    for (size_t i = 0; model->check && entry->nominal && i < model->input_count; i++)
        if (nominal(&setup, (keel_quantity){(int)i}, NULL, &point[i], err) != KEEL_OK) entry->nominal = NULL;
    keel_value *runs = keel_get(options, "runs");
    if (runs && runs->type != KEEL_TEXT)
        KEEL_TRY(keel_options_read(arena, runs, runs_options, "'runs'", NULL, &runs, err));
    model->runs = runs;
    return keel_trace_finish(b.trace, section, options, entry, err);
}

static keel_status read_variants(keel_problem_draft *draft, const keel_value *section, size_t model_count,
                                 keel_error *err)
{
    keel_problem *problem = draft->problem;
    const keel_value *variants = keel_get(section, "variants");
    KEEL_TRY(keel_variants_check(variants, err));
    for (size_t i = 0; i < keel_count(variants); i++) {
        const keel_value *own = keel_variant_section(problem->arena, section, variants->items[i]);
        KEEL_TRY(keel_arena_check(problem->arena, err));
        keel_problem_model *entry = keel_variant_entry(problem, model_count);
        KEEL_TRY(read_model(draft, own, true, entry, err));
        KEEL_TRY(keel_variant_add(problem, entry, variants->items[i], err));
    }
    return keel_variants_add_offered(problem, model_count, err);
}

keel_status keel_draft_read_models(keel_problem_draft *draft, keel_error *err)
{
    keel_problem *problem = draft->problem;
    const keel_value *section = keel_get(draft->source->sections, "models");
    size_t room = 0; /* for those that are listed and those that are offered; a model must never move */
    for (size_t i = 0; i < keel_count(section); i++)
        room += KEEL_MOST_VARIANTS + keel_count(keel_get(section->items[i], "variants"));
    problem->models = KEEL_NEW(problem->arena, keel_problem_model, keel_count(section) + room);
    problem->variants = KEEL_NEW(problem->arena, keel_model_variant, room);
    KEEL_TRY(keel_arena_check(problem->arena, err));
    for (size_t i = 0; i < keel_count(section); i++) {
        KEEL_TRY(read_model(draft, section->items[i], false, &problem->models[i], err));
        KEEL_TRY(read_variants(draft, section->items[i], section->count, err));
        KEEL_TRY(declare_outputs(problem, section->items[i], &problem->models[i], err));
        problem->model_count++;
    }
    return KEEL_OK;
}

keel_status keel_problem_check_models(const keel_problem *problem, keel_error *err)
{
    for (size_t i = 0; i < keel_runnable_count(problem); i++) {
        keel_problem_model *entry = &problem->models[i];
        if (entry->model.check && entry->nominal)
            KEEL_TRY(entry->model.check(&entry->model, entry->nominal, err));
    }
    return KEEL_OK;
}
