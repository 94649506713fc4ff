/* Variables whose law is given by lists: of values, of probabilities, or of other laws. */
#include <math.h>
#include <string.h>

#include "problem/names.h"

enum { MOST_COMPONENTS = 100 };

static keel_status read_list(const keel_problem *problem, const keel_value *list, keel_value *parent,
                             keel_error *err)
{
    keel_value *numbers = keel_set_reals(parent, list->key, NULL, list->count, 0);
    KEEL_TRY(keel_arena_check(problem->arena, err));
    numbers->place = list->place;
    for (size_t i = 0; i < list->count; i++)
        KEEL_TRY(
            keel_read_real(list->items[i], list->key, &problem->constants, (double *)numbers->data + i, err));
    return KEEL_OK;
}

keel_status keel_read_law_numbers(const keel_problem *problem, const keel_value *keys, keel_value **out,
                                  keel_error *err)
{
    *out = keel_value_create(problem->arena, KEEL_MAP);
    KEEL_TRY(keel_arena_check(problem->arena, err));
    (*out)->place = keys->place;
    for (size_t i = 0; i < keys->count; i++) {
        const keel_value *key = keys->items[i];
        if (!strcmp(key->key, "components") || !strcmp(key->key, "distribution")) continue;
        if (key->type == KEEL_LIST) {
            KEEL_TRY(read_list(problem, key, *out, err));
            continue;
        }
        keel_value number = {KEEL_REAL, .place = key->place, .key_place = key->key_place};
        KEEL_TRY(keel_read_real(key, key->key, &problem->constants, &number.real, err));
        keel_set_copy(*out, key->key, &number);
    }
    return keel_arena_check(problem->arena, err);
}

static keel_status read_component(const keel_problem *problem, const char *variable,
                                  const keel_value *section, const keel_law **law, double *weight,
                                  keel_error *err)
{
    const char *example = "{weight: 0.1, distribution: normal, mean: 5, std: 1} or the like";
    KEEL_TRY(keel_expect(section, KEEL_MAP, "components", example, err));
    const keel_law_type *type = keel_law_type_find(keel_get_text(section, "distribution"));
    if (!type || type == keel_law_type_find("mixture"))
        return keel_fail_at(
            err, &section->place,
            "a component needs a 'distribution' that names a law other than a mixture; write %s", example);
    const keel_option table[] = {
        {"distribution", KEEL_OPTION_TEXT, NULL, "its law"},
        {"weight", KEEL_OPTION_FORMULA, NULL, "the probability of this component", KEEL_REQUIRED},
        {.fields = type->options},
        {0}};
    keel_value *keys;
    keel_value *numbers;
    KEEL_TRY(keel_options_read(problem->arena, section, table, "a component of a mixture",
                               &problem->constants, &keys, err));
    KEEL_TRY(keel_read_law_numbers(problem, keys, &numbers, err));
    numbers->place = section->place;
    *weight = keel_get_real(numbers, "weight");
    keel_remove(numbers, "weight");
    return keel_law_create(problem->arena, type, variable, numbers, law, err);
}

void keel_draft_warn_if_empirical(const keel_problem_draft *draft, const keel_variable *variable)
{
    if (variable->type == keel_law_type_find("empirical"))
        keel_set_text(
            draft->source->warnings, NULL,
            keel_format(draft->problem->arena,
                        "the empirical law of '%s' allows nothing outside %g to %g, so pf leaves out "
                        "whatever lies beyond its sample; fit a law if its tails matter",
                        variable->name, keel_law_from_normal(variable->law, -INFINITY),
                        keel_law_from_normal(variable->law, INFINITY)));
}

keel_status keel_draft_read_listed(const keel_problem_draft *draft, keel_variable *variable, keel_error *err)
{
    const keel_problem *problem = draft->problem;
    const keel_value *components = keel_get(variable->given, "components");
    if (keel_count(components) > MOST_COMPONENTS)
        return keel_fail_at(err, &components->place, "a mixture may have at most %d components",
                            MOST_COMPONENTS);
    const keel_law *laws[MOST_COMPONENTS];
    double weights[MOST_COMPONENTS];
    for (size_t k = 0; k < keel_count(components); k++)
        KEEL_TRY(read_component(problem, variable->name, components->items[k], &laws[k], &weights[k], err));
    keel_value *numbers;
    KEEL_TRY(keel_read_law_numbers(problem, variable->given, &numbers, err));
    const keel_law_lists lists = {
        .given = numbers, .count = keel_count(components), .laws = laws, .weights = weights};
    KEEL_TRY(
        keel_law_create_listed(problem->arena, variable->type, variable->name, &lists, &variable->law, err));
    variable->given = keel_value_create(problem->arena, KEEL_MAP);
    keel_draft_warn_if_empirical(draft, variable);
    return keel_arena_check(problem->arena, err);
}
