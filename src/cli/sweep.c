/* Setting the results of a sweep side by side. */
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "cli/spreadsheet.h"
#include "study/resume.h"

/* What a file was run with, by name. */
static keel_value *settings_of(const keel_value *tree)
{
    keel_value *settings = keel_value_create(tree->arena, KEEL_MAP);
    const keel_value *sources[] = {keel_get(keel_recorded_identity(tree), "parameters"),
                                   keel_find(tree, "provenance/overrides")};
    for (size_t s = 0; s < sizeof sources / sizeof *sources; s++) {
        for (size_t i = 0; i < keel_count(sources[s]); i++) {
            const keel_value *item = sources[s]->items[i];
            double number;
            if (item->text && keel_parse_real(item->text, &number))
                keel_set_real(settings, item->key, number);
            else
                keel_set_copy(settings, item->key, item);
        }
    }
    if (!keel_get(settings, "seed")) keel_set_copy(settings, "seed", keel_find(tree, "provenance/seed"));
    return settings;
}

/* The names, as keys, whose values are not the same in all. */
static keel_value *swept_names(const keel_value *settings)
{
    keel_value *names = keel_value_create(settings->arena, KEEL_MAP);
    for (size_t f = 0; f < settings->count; f++) {
        for (size_t i = 0; i < settings->items[f]->count; i++) {
            const keel_value *item = settings->items[f]->items[i];
            const keel_value *other = keel_get(settings->items[(f + 1) % settings->count], item->key);
            if (!other || !keel_value_equal(item, other)) keel_set(names, item->key, KEEL_NULL);
        }
    }
    return names;
}

/* The row of an estimate also shows the optimum or the outputs of its analysis. */
static void add_outcome(keel_value *record, const keel_value *result)
{
    if (keel_get(result, "objective")) keel_set_copy(record, "objective", keel_get(result, "objective"));
    for (const char *const *group = (const char *const[]){"design", "outputs", NULL}; *group; group++) {
        const keel_value *values = keel_get(result, *group);
        for (size_t i = 0; values && values->type == KEEL_MAP && i < values->count; i++)
            if (values->items[i]->type == KEEL_REAL)
                keel_set_copy(record, keel_format(record->arena, "%s/%s", *group, values->items[i]->key),
                              values->items[i]);
    }
}

/* Appends a map, by heading, for each row of one file. An unfinished file has a row too. */
static void add_records(keel_value *records, const keel_value *lead, keel_value *tree,
                        const keel_value *table, bool is_results)
{
    const keel_value *analyses = keel_get(tree, "analyses");
    keel_value *shown = keel_value_create(records->arena, KEEL_MAP);
    size_t before = records->count;
    for (size_t i = 1; i < keel_count(table); i++) {
        keel_value *record = keel_set_copy(records, NULL, lead);
        for (size_t j = 0; j < table->items[i]->count; j++) {
            const keel_value *heading = table->items[0]->items[j];
            const char *key = heading->text ? heading->text : keel_format(records->arena, "%zu", j + 1);
            if (key && keel_get(lead, key)) key = keel_format(records->arena, "%s (result)", key);
            keel_set_copy(record, key, table->items[i]->items[j]);
        }
        if (!is_results || !record) continue;
        keel_set(shown, table->items[i]->items[0]->text, KEEL_NULL);
        add_outcome(record, keel_get(analyses, table->items[i]->items[0]->text));
    }
    for (size_t i = 0; is_results && i < keel_count(analyses); i++) {
        if (keel_get(shown, analyses->items[i]->key)) continue;
        keel_value *record = keel_set_copy(records, NULL, lead);
        keel_set_text(record, "analysis", analyses->items[i]->key);
        keel_set_copy(record, "converged", keel_get(analyses->items[i], "converged"));
        if (record) add_outcome(record, analyses->items[i]);
    }
    if (records->count == before) keel_set_copy(records, NULL, lead);
}

static void tabulate(const keel_value *records, keel_value *out)
{
    keel_value *headings = keel_value_create(out->arena, KEEL_MAP);
    for (size_t i = 0; i < records->count; i++)
        for (size_t j = 0; j < records->items[i]->count; j++)
            keel_map(headings, records->items[i]->items[j]->key);
    keel_value *row = keel_set(out, NULL, KEEL_LIST);
    for (size_t j = 0; j < keel_count(headings); j++) keel_set_text(row, NULL, headings->items[j]->key);
    for (size_t i = 0; i < records->count; i++) {
        row = keel_set(out, NULL, KEEL_LIST);
        for (size_t j = 0; j < keel_count(headings); j++)
            keel_set_copy(row, NULL, keel_get(records->items[i], headings->items[j]->key));
    }
}

/* By the swept values, since a shell sorts 10 before 6. */
static int by_settings(const void *first, const void *second, void *context)
{
    const keel_value *names = context;
    const keel_value *a = keel_get(*(keel_value *const *)first, "settings");
    const keel_value *b = keel_get(*(keel_value *const *)second, "settings");
    if (!a != !b) return a ? -1 : 1;
    for (size_t i = 0; i < names->count; i++) {
        const char *name = names->items[i]->key;
        double x = keel_get_real(a, name);
        double y = keel_get_real(b, name);
        int order = keel_get_text(a, name) && keel_get_text(b, name)
                        ? strcmp(keel_get_text(a, name), keel_get_text(b, name))
                        : (x > y) - (x < y);
        if (order != 0) return order;
    }
    return strcmp(keel_get_text(*(keel_value *const *)first, "file"),
                  keel_get_text(*(keel_value *const *)second, "file"));
}

keel_status keel_sweep_table(keel_value *trees, const char *wanted, keel_value *out, keel_error *err)
{
    keel_arena *arena = trees->arena;
    keel_value *settings = keel_value_create(arena, KEEL_LIST);
    keel_value *records = keel_value_create(arena, KEEL_LIST);
    for (size_t f = 0; f < trees->count; f++)
        if (!keel_text_is(trees->items[f], "status", KEEL_UNREADABLE))
            keel_set_copy(settings, NULL,
                          keel_set_copy(trees->items[f], "settings", settings_of(trees->items[f])));
    KEEL_TRY(keel_arena_check(arena, err));
    keel_value *names = swept_names(settings);
    KEEL_TRY(keel_arena_check(arena, err));
    qsort_r(trees->items, trees->count, sizeof(keel_value *), by_settings, names);
    bool found = false;
    for (size_t f = 0; f < trees->count; f++) {
        keel_value *tree = trees->items[f];
        keel_value *lead = keel_value_create(arena, KEEL_MAP);
        for (size_t i = 0; i < names->count; i++) {
            const char *name = names->items[i]->key;
            bool is_taken = !strcmp(name, "file") || !strcmp(name, "status");
            keel_set_copy(lead, is_taken ? keel_format(arena, "%s (parameter)", name) : name,
                          keel_get(keel_get(tree, "settings"), name));
        }
        keel_set_copy(lead, "file", keel_get(tree, "file"));
        keel_set_copy(lead, "status", keel_get(tree, "status"));
        const keel_value *table =
            keel_get(tree, "settings") ? keel_get(keel_collect_tables(tree), wanted) : NULL;
        KEEL_TRY(keel_arena_check(arena, err));
        found = found || table;
        add_records(records, lead, tree, table, !strcmp(wanted, "results"));
    }
    if (!found)
        return keel_fail(err, KEEL_ERR_INPUT, "none of these files has a table '%s' that a sweep can show",
                         wanted);
    KEEL_TRY(keel_arena_check(arena, err));
    tabulate(records, out);
    return keel_arena_check(arena, err);
}
