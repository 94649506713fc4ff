/* The command `check`: the study as it was understood. */
#include <math.h>
#include <string.h>

#include "cli/arguments.h"
#include "cli/print.h"
#include "problem/read.h"
#include "study/forecast.h"

/* NULL unless it is a list of scalars. */
static const char *list_text(const keel_value *list)
{
    keel_buffer text = {list->arena};
    for (size_t i = 0; i < list->count; i++) {
        const char *shown = keel_scalar_text(list->arena, list->items[i]);
        if (!shown) return NULL;
        keel_buffer_print(&text, "%s%s%s", i ? ", " : "[", shown, i + 1 == list->count ? "]" : "");
    }
    return text.data;
}

static const char *const RANKING_COLUMNS[] = {"aic", "weight", "p_value", NULL};

/* "key = value, ..." for the scalars of a map, but for the `skipped` ones. */
static const char *pairs_text(const keel_value *map, const char *const *skipped)
{
    keel_buffer text = {map->arena};
    for (size_t i = 0; i < map->count; i++) {
        const keel_value *item = map->items[i];
        const char *shown = item->type == KEEL_MAP ? keel_format(map->arena, "{%s}", pairs_text(item, NULL))
                            : item->type == KEEL_LIST ? list_text(item)
                                                      : keel_scalar_text(map->arena, item);
        if (item->type == KEEL_MAP && shown && !strcmp(shown, "{}")) shown = NULL;
        for (const char *const *name = skipped; name && *name; name++)
            if (!strcmp(*name, item->key)) shown = NULL;
        if (shown) keel_buffer_print(&text, "%s%s = %s", text.size ? ", " : "", item->key, shown);
    }
    return text.data ? text.data : "";
}

/* A row for each entry: the columns named, then everything else. */
static void print_entries(const keel_value *section, const char *const *columns)
{
    if (!section) return;
    keel_table table = {section->arena, 2};
    keel_table_add(&table, section->key);
    for (const char *const *name = columns; *name; name++, table.columns++) keel_table_add(&table, *name);
    keel_table_add(&table, "");
    for (size_t i = 0; i < section->count; i++) {
        const keel_value *entry = section->items[i];
        keel_table_add(&table, keel_format(section->arena, "  %s", entry->key));
        for (const char *const *name = columns; *name; name++)
            keel_table_add(&table, keel_scalar_text(section->arena, keel_get(entry, *name)));
        keel_table_add(&table, entry->text ? entry->text : pairs_text(entry, columns));
    }
    putchar('\n');
    keel_table_print(&table, 0);
}

static void print_ranking(const keel_value *variable)
{
    const keel_value *ranking = keel_find(variable, "fit/ranking");
    if (!ranking) return;
    keel_value *section = keel_value_create(ranking->arena, KEEL_MAP);
    for (size_t i = 0; i < ranking->count; i++) {
        const keel_value *entry = ranking->items[i];
        keel_value *row =
            keel_set_copy(section, keel_get_text(entry, "distribution"), keel_get(entry, "parameters"));
        if (!keel_get(entry, "parameters")) keel_value_assign(row, keel_get(entry, "refused"));
        for (const char *const *name = RANKING_COLUMNS; keel_get(entry, "parameters") && *name; name++)
            keel_set_copy(row, *name, keel_get(entry, *name));
    }
    if (section) section->key = keel_format(ranking->arena, "laws for %s", variable->key);
    print_entries(section, RANKING_COLUMNS);
}

static void print_description(const keel_value *tree)
{
    const keel_value *inputs = keel_get(tree, "inputs");
    const char *const law_columns[] = {"distribution", "mean", "std", NULL};
    print_entries(keel_get(inputs, "variables"), law_columns);
    print_entries(keel_get(inputs, "processes"), law_columns);
    for (size_t i = 0; i < keel_count(keel_get(inputs, "variables")); i++)
        print_ranking(keel_get(inputs, "variables")->items[i]);
    if (keel_get(inputs, "correlated_pairs"))
        printf("  correlated pairs: %d\n", (int)keel_get_integer(inputs, "correlated_pairs"));
    const keel_value *copulas = keel_get(inputs, "copulas");
    for (size_t i = 0; i < keel_count(copulas); i++)
        keel_print_paragraph("  copula: ", pairs_text(copulas->items[i], NULL));
    print_entries(keel_get(inputs, "intervals"), (const char *const[]){NULL});
    print_entries(keel_get(inputs, "design"), (const char *const[]){"start", "lower", "upper", NULL});
    print_entries(keel_get(inputs, "models"), (const char *const[]){"type", NULL});
    const keel_value *states = keel_get(inputs, "limit_states");
    keel_buffer names = {tree->arena};
    for (size_t i = 0; i < keel_count(states); i++)
        keel_buffer_print(&names, "%s%s", i ? ", " : "", states->items[i]->text);
    if (keel_get(inputs, "cut_sets"))
        keel_buffer_print(&names, "; a system, cut sets: %d", (int)keel_get_integer(inputs, "cut_sets"));
    if (states) putchar('\n');
    if (states) keel_print_paragraph("limit states (failure is g <= 0): ", names.data);
    print_entries(keel_get(inputs, "constraints"), (const char *const[]){NULL});
    print_entries(keel_get(tree, "analyses"), (const char *const[]){"method", NULL});
}

static const char *range_text(keel_arena *arena, const char *least, const char *most)
{
    return least && most && strcmp(least, most) != 0 ? keel_format(arena, "%s to %s", least, most) : least;
}

static void print_forecast(const keel_value *forecast)
{
    keel_arena *arena = forecast->arena;
    const keel_value *analyses = keel_get(forecast, "analyses");
    double seconds = keel_get_real(forecast, "seconds_per_call");
    keel_table table = {arena, 3};
    keel_table_add(&table, "expect");
    keel_table_add(&table, "model calls");
    keel_table_add(&table, "their time on one core");
    for (size_t i = 0; i < keel_count(analyses); i++) {
        const keel_value *entry = analyses->items[i];
        double least = keel_get_real(entry, "least_calls");
        double most = keel_get_real(entry, "most_calls");
        keel_table_add(&table, keel_format(arena, "  %s", entry->key));
        keel_table_add(
            &table, range_text(arena, keel_format(arena, "%.6g", least), keel_format(arena, "%.6g", most)));
        keel_table_add(&table, isnan(seconds) ? NULL
                                              : range_text(arena, keel_duration_text(arena, least * seconds),
                                                           keel_duration_text(arena, most * seconds)));
    }
    putchar('\n');
    keel_table_print(&table, 0);
    if (isnan(seconds))
        puts("No model was run: multiply the calls by the time of one run.");
    else
        printf(
            "One call took %.2g s here. A method's own work, such as fitting or optimising, comes on top.\n",
            seconds);
}

keel_status keel_command_check(keel_arguments *arguments, keel_error *err)
{
    keel_host *host = keel_copy(arguments->arena, &keel_idle_host, 1, sizeof *host);
    keel_value *tree = keel_value_create(arguments->arena, KEEL_MAP);
    KEEL_TRY(keel_arena_check(arguments->arena, err));
    host->petsc_argc = arguments->settings.petsc_argc;
    host->petsc_argv = arguments->settings.petsc_argv;
    keel_plan *study;
    KEEL_TRY(keel_plan_load(arguments->arena, &arguments->source, host, &study, err));
    KEEL_TRY(keel_problem_describe(study->problem, keel_map(tree, "inputs"), err));
    for (size_t i = 0; i < study->analysis_count; i++) {
        keel_value *entry =
            keel_set_copy(keel_map(tree, "analyses"), study->analyses[i].name, study->analyses[i].options);
        keel_set_text(entry, "method", study->analyses[i].method->name);
        keel_remove(entry, "name");
    }
    for (size_t i = 0; i < study->warnings->count; i++)
        keel_print_line(stderr, "warning: ", study->warnings->items[i]->text);
    if (arguments->quiet && !arguments->json) return KEEL_OK;
    KEEL_TRY(keel_plan_forecast(study, keel_map(tree, "forecast"), err));
    if (arguments->json) return keel_print_json(tree, err);
    keel_print_line(stdout, study->path, " is valid");
    if (keel_get(study->sections, "title"))
        keel_print_line(stdout, "", keel_get_text(study->sections, "title"));
    print_description(tree);
    print_forecast(keel_get(tree, "forecast"));
    return keel_arena_check(arguments->arena, err);
}
