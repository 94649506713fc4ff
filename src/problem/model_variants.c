/* The sections of variants, their costs, and how their outputs answer to those of the model. */
#include "problem/model_variants.h"

#include <math.h>
#include <string.h>

#include "base/hash.h"

/* Where nothing tells the cost. It only shares out the runs, and an error of ten times loses little. */
static const double USUAL_COST = 0.05;
/* A sparse factorisation grows at least as this power of the unknowns (nested dissection; George, 1973). */
static const double COST_EXPONENT = 1.5;

keel_status keel_variants_check(const keel_value *variants, keel_error *err)
{
    if (keel_count(variants) > KEEL_MOST_VARIANTS)
        return keel_fail_at(err, &variants->place, "a model may have at most %d variants",
                            KEEL_MOST_VARIANTS);
    for (size_t i = 0; i < keel_count(variants); i++) {
        const keel_value *variant = variants->items[i];
        KEEL_TRY(keel_expect(variant, KEEL_MAP, variant->key,
                             "the keys of the model that differ, such as {command: solve coarse, cost: 0.02}",
                             err));
        if (strpbrk(variant->key, "/ ") || !variant->key[0])
            return keel_fail_at(err, &variant->key_place, "name the variant '%s' with letters, digits and _",
                                variant->key);
        for (const char *const *key = (const char *const[]){"variants", "on_failure", NULL}; *key; key++)
            if (keel_get(variant, *key))
                return keel_fail_at(err, &keel_get(variant, *key)->key_place,
                                    "'%s' belongs to the model itself, and not to a variant", *key);
        if (variant->count == (keel_get(variant, "cost") ? 1 : 0))
            return keel_fail_at(err, &variant->key_place,
                                "the variant '%s' is the model itself; give the keys that differ, such as a "
                                "command, a template or a mesh",
                                variant->key);
    }
    return KEEL_OK;
}

static void overlay(keel_value *target, const keel_value *changes)
{
    for (size_t i = 0; i < changes->count; i++) {
        const keel_value *change = changes->items[i];
        keel_value *old = keel_get(target, change->key);
        if (change->type == KEEL_NULL)
            keel_remove(target, change->key);
        else if (old && old->type == KEEL_MAP && change->type == KEEL_MAP)
            overlay(old, change);
        else
            keel_set_copy(target, change->key, change);
    }
}

keel_value *keel_variant_section(keel_arena *arena, const keel_value *section, const keel_value *variant)
{
    const keel_value *type = keel_get(variant, "type");
    bool is_other_type = type && !keel_value_equal(type, keel_get(section, "type"));
    keel_value *out = is_other_type ? keel_value_create(arena, KEEL_MAP) : keel_value_clone(arena, section);
    if (!out) return NULL;
    keel_remove(out, "variants");
    keel_remove(out, "runs"); /* they are the model's own */
    overlay(out, variant);
    keel_remove(out, "cost");
    out->key = keel_format(arena, "%s.%s", section->key, variant->key);
    out->place = variant->place;
    out->key_place = variant->key_place;
    return out;
}

keel_problem_model *keel_variant_entry(const keel_problem *problem, size_t model_count)
{
    return &problem->models[model_count + problem->variant_count];
}

static double unknowns_of(keel_arena *arena, const keel_model *model)
{
    keel_value *facts = keel_value_create(arena, KEEL_MAP);
    if (facts && model->describe) model->describe(model, facts);
    return keel_get_real(facts, "unknowns");
}

static size_t find_output(const keel_model *model, const char *name, size_t guess)
{
    for (size_t k = 0; name && k < model->output_count; k++)
        if (!strcmp(model->output_names[(guess + k) % model->output_count], name))
            return (guess + k) % model->output_count;
    return KEEL_NO_OUTPUT;
}

static keel_status add(keel_problem *problem, const keel_problem_model *entry, const char *name, double cost,
                       keel_error *err)
{
    const keel_model *full = &problem->models[problem->model_count].model;
    size_t *outputs = KEEL_NEW(problem->arena, size_t, full->output_count);
    size_t *errors = KEEL_NEW(problem->arena, size_t, full->output_count);
    KEEL_TRY(keel_arena_check(problem->arena, err));
    for (size_t k = 0; k < full->output_count; k++) {
        const char *output = full->output_names[k];
        outputs[k] = find_output(&entry->model, output, k);
        errors[k] = entry->model.output_count > full->output_count
                        ? find_output(&entry->model, keel_format(problem->arena, "%s_error", output),
                                      full->output_count + k)
                        : KEEL_NO_OUTPUT;
        if (outputs[k] == KEEL_NO_OUTPUT)
            return keel_fail_at(err, &entry->place,
                                "the variant '%s' has no output '%s'; it must give all those of model '%s'",
                                name, output, full->name);
    }
    problem->variants[problem->variant_count++] = (keel_model_variant){
        .name = name, .model = problem->model_count, .cost = cost, .outputs = outputs, .errors = errors};
    return keel_arena_check(problem->arena, err);
}

keel_status keel_variant_add(keel_problem *problem, const keel_problem_model *entry,
                             const keel_value *variant, keel_error *err)
{
    const keel_model *full = &problem->models[problem->model_count].model;
    const keel_value *given = keel_get(variant, "cost");
    double size = unknowns_of(problem->arena, &entry->model) / unknowns_of(problem->arena, full);
    double cost = size > 0 && size != 1 ? pow(size, COST_EXPONENT) : USUAL_COST;
    if (given) KEEL_TRY(keel_read_real(given, "cost", &problem->constants, &cost, err));
    if (given && !(cost > 0 && cost < 1))
        return keel_fail_at(err, &given->place,
                            "'cost' is %g; write the time of a run of the variant over that of the model "
                            "itself, between 0 and 1",
                            cost);
    if (cost >= 1)
        return keel_fail_at(
            err, &variant->key_place,
            "the variant '%s' has more unknowns than its model; make the finest mesh the model "
            "itself, and the coarser ones its variants",
            variant->key);
    return add(problem, entry, variant->key, cost, err);
}

keel_status keel_variants_add_offered(keel_problem *problem, size_t model_count, keel_error *err)
{
    const keel_problem_model *full = &problem->models[problem->model_count];
    for (size_t i = 0; i < full->model.variant_count && i < KEEL_MOST_VARIANTS; i++) {
        const keel_model *offered = &full->model.variants[i];
        keel_problem_model *entry = keel_variant_entry(problem, model_count);
        *entry = (keel_problem_model){.model = *offered, .inputs = full->inputs, .place = full->place};
        uint64_t *outputs = KEEL_NEW(problem->arena, uint64_t, offered->output_count);
        entry->model.name = keel_format(problem->arena, "%s.%s", full->model.name, offered->name);
        KEEL_TRY(keel_arena_check(problem->arena, err));
        for (size_t k = 0; k < offered->output_count; k++)
            outputs[k] = keel_hash_text(0, offered->output_names[k]);
        entry->model.type = full->model.type;
        entry->model.input_count = full->model.input_count;
        entry->model.input_labels = full->model.input_labels;
        entry->model.fingerprint = keel_hash_text(full->model.fingerprint, offered->name);
        entry->model.output_fingerprints = outputs;
        KEEL_TRY(add(problem, entry, offered->name, offered->relative_cost, err));
    }
    return KEEL_OK;
}
