/* Keys of laws that are known only by an interval, written [lower, upper]. */
#include <math.h>

#include "problem/names.h"

static bool is_interval(const keel_law_type *type, const keel_value *key)
{
    const keel_option *option = keel_option_find(type->options, key->key);
    return option && option->type == KEEL_OPTION_FORMULA && key->type == KEEL_LIST;
}

keel_status keel_draft_take_intervals(keel_problem_draft *draft, const keel_law_type *type,
                                      const keel_value **section, keel_error *err)
{
    keel_problem *problem = draft->problem;
    const keel_value *typed = *section;
    keel_value *copy = NULL;
    for (size_t i = 0; i < typed->count; i++) {
        const keel_value *key = typed->items[i];
        if (!is_interval(type, key)) continue;
        keel_interval interval = {.variable = problem->variable_count,
                                  .key = keel_option_find(type->options, key->key)->name,
                                  .place = key->place};
        if (key->count != 2)
            return keel_fail_at(err, &key->place,
                                "write '%s' as a number, a formula, or an interval [lower, upper]", key->key);
        KEEL_TRY(keel_read_real(key->items[0], key->key, &problem->constants, &interval.lower, err));
        KEEL_TRY(keel_read_real(key->items[1], key->key, &problem->constants, &interval.upper, err));
        if (!(interval.lower <= interval.upper) || !isfinite(interval.upper - interval.lower))
            return keel_fail_at(err, &key->place,
                                "'%s' runs from %g to %g; write two finite ends, the lower first", key->key,
                                interval.lower, interval.upper);
        if (keel_get(typed, "fit") || type->has_lists)
            return keel_fail_at(
                err, &key->place,
                "a law that is fitted or given by lists cannot have an interval; give '%s' one value",
                key->key);
        interval.value = (interval.lower + interval.upper) / 2;
        if (interval.lower < interval.upper)
            keel_buffer_append(&draft->intervals, &interval, sizeof interval);
        if (draft->intervals.size / sizeof interval > KEEL_MOST_INTERVALS)
            return keel_fail_at(
                err, &key->place,
                "a study may have at most %d intervals; give the others their unfavourable end",
                KEEL_MOST_INTERVALS);
        if (!copy) *section = copy = keel_value_clone(problem->arena, typed);
        keel_value middle = {KEEL_TEXT, .text = keel_format(problem->arena, "%.17g", interval.value),
                             .place = key->place, .key_place = key->key_place};
        KEEL_TRY(keel_arena_check(problem->arena, err));
        keel_value_assign(copy->items[i], &middle);
    }
    problem->intervals = draft->intervals.data;
    problem->interval_count = draft->intervals.size / sizeof(keel_interval);
    return keel_arena_check(problem->arena, err);
}

void keel_problem_place_intervals(const keel_problem *problem, size_t variable, size_t count, double *keys,
                                  size_t stride)
{
    for (size_t i = 0; i < problem->interval_count; i++) {
        const keel_interval *interval = &problem->intervals[i];
        if (interval->variable != variable) continue;
        const keel_value *given = problem->variables[variable].given;
        for (size_t k = 0; k < given->count; k++)
            for (size_t point = 0; given->items[k] == keel_get(given, interval->key) && point < count;
                 point++)
                keys[k * stride + point] = interval->value;
    }
}

keel_status keel_problem_check_intervals(const keel_problem *problem, size_t variable, const double *values,
                                         keel_error *err)
{
    size_t first = 0, count = 0;
    for (size_t i = problem->interval_count; i-- > 0;) {
        if (problem->intervals[i].variable != variable) continue;
        first = i;
        count++;
    }
    for (size_t corner = 0; count > 0 && corner < (size_t)1 << count; corner++) {
        keel_arena *scratch = keel_arena_child(problem->arena);
        const keel_variable *own = &problem->variables[variable];
        keel_interval *ends = keel_copy(scratch, problem->intervals + first, count, sizeof *ends);
        double *keys = keel_copy(scratch, values, own->given->count, sizeof *keys);
        KEEL_TRY(keel_arena_check(scratch, err));
        for (size_t i = 0; i < count; i++) ends[i].value = corner >> i & 1 ? ends[i].upper : ends[i].lower;
        keel_problem at_corner = {
            .variables = problem->variables, .intervals = ends, .interval_count = count};
        keel_problem_place_intervals(&at_corner, variable, 1, keys, 1);
        const keel_law *law;
        KEEL_TRY(keel_variable_law(scratch, own, keys, &law, err));
        keel_arena_destroy(scratch);
    }
    return KEEL_OK;
}
