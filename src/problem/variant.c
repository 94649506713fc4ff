/* Reading a study again with other parameters. */
#include "problem/variant.h"

#include <string.h>

#include "problem/names.h"

bool keel_problem_has_parameter(const keel_problem *problem, const char *name)
{
    return keel_get(keel_get(problem->names->source.sections, "parameters"), name) != NULL;
}

static keel_status check_same_shape(const keel_problem *problem, const keel_problem *variant,
                                    const keel_place *place, keel_error *err)
{
    bool same = variant->variable_count == problem->variable_count &&
                variant->design_count == problem->design_count &&
                variant->limit_state_count == problem->limit_state_count;
    for (size_t j = 0; same && j < problem->variable_count; j++)
        same = !strcmp(variant->variables[j].name, problem->variables[j].name);
    if (same) return KEEL_OK;
    return keel_fail_at(
        err, place,
        "these values change the number of variables or limit states; keep the largest number, and "
        "sum over the members that are needed");
}

/* The engine stores the runs of a dear model under the fingerprint that it has in the study itself. */
static keel_status take_models(const keel_problem *problem, keel_problem *variant, const keel_place *place,
                               keel_error *err)
{
    for (size_t i = 0; i < keel_runnable_count(problem); i++) {
        const keel_model *original = &problem->models[i].model;
        keel_problem_model *own = &variant->models[i];
        if (original->cost != KEEL_COST_EXPENSIVE && own->model.cost != KEEL_COST_EXPENSIVE) {
            if (own->model.check && own->nominal) KEEL_TRY(own->model.check(&own->model, own->nominal, err));
            continue;
        }
        bool same = own->model.fingerprint == original->fingerprint &&
                    own->model.output_count == original->output_count;
        for (size_t k = 0; same && original->output_fingerprints && k < original->output_count; k++)
            same = own->model.output_fingerprints[k] == original->output_fingerprints[k];
        if (!same)
            return keel_fail_at(
                err, place,
                "these values change the model '%s' itself; make what it reads a design variable, "
                "and fix that here",
                original->name);
        own->model = *original;
    }
    return KEEL_OK;
}

keel_status keel_problem_variant(const keel_problem *problem, keel_arena *arena, const keel_value *settings,
                                 const keel_problem **out, keel_error *err)
{
    if (problem->names->transport)
        return keel_fail_at(
            err, &settings->place,
            "updated laws hold only for the study's own parameters; remove 'at', or fix design "
            "variables here instead");
    keel_problem_source source = problem->names->source;
    keel_value *sections = keel_value_clone(arena, source.sections);
    const keel_files files = {
        .arena = arena, .folder = source.files->folder, .hashes = keel_value_create(arena, KEEL_LIST)};
    for (size_t i = 0; i < settings->count; i++)
        keel_set_copy(keel_get(sections, "parameters"), settings->items[i]->key, settings->items[i]);
    source.sections = sections;
    source.files = keel_copy(arena, &files, 1, sizeof files);
    source.warnings = keel_value_create(arena, KEEL_LIST);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_problem *variant;
    KEEL_TRY(keel_problem_read(arena, &source, &variant, err));
    KEEL_TRY(check_same_shape(problem, variant, &settings->place, err));
    *out = variant;
    return take_models(problem, variant, &settings->place, err);
}

/* The entry of `analyses` that begins where its checked options do. */
static const keel_value *as_written(const keel_value *analyses, const keel_value *options)
{
    for (size_t i = 0; analyses && analyses->type == KEEL_LIST && i < analyses->count; i++) {
        const keel_place *place = &analyses->items[i]->place;
        if (place->line == options->place.line && place->column == options->place.column)
            return analyses->items[i];
    }
    return analyses && analyses->type == KEEL_MAP ? analyses : NULL;
}

keel_status keel_problem_variant_options(const keel_problem *variant, const keel_value *options,
                                         const keel_option *table, const keel_value **out, keel_error *err)
{
    const keel_value *entry = as_written(keel_get(variant->names->source.sections, "analyses"), options);
    if (!entry) return keel_fail(err, KEEL_ERR_SYSTEM, "an analysis is missing from its study");
    keel_value *own = keel_value_create(variant->arena, KEEL_MAP);
    keel_value *all = keel_value_clone(variant->arena, options);
    for (size_t i = 0; i < entry->count; i++)
        if (keel_option_find(table, entry->items[i]->key))
            keel_set_copy(own, entry->items[i]->key, entry->items[i]);
    KEEL_TRY(keel_arena_check(variant->arena, err));
    keel_value *checked;
    KEEL_TRY(
        keel_options_read(variant->arena, own, table, "this analysis", &variant->constants, &checked, err));
    for (size_t i = 0; i < own->count; i++)
        if (keel_get(checked, own->items[i]->key))
            keel_set_copy(all, own->items[i]->key, keel_get(checked, own->items[i]->key));
    *out = all;
    return keel_arena_check(variant->arena, err);
}
