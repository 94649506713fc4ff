/* The results as tables: the estimates, what each variable contributes, every other value, the messages, and
 * a table for each curve. */
#include "study/result_tables.h"

#include <string.h>

#include "base/text.h"
#include "store/xdmf.h"

static const char *const ESTIMATES[] = {"pf",       "beta",        "cov", "pf_lower",
                                        "pf_upper", "target_beta", "g",   NULL};
static const char *const BOUNDS[] = {"pf_least", "pf_most", NULL};
static const char *const SHARES[] = {"design_point", "importance",  "partial_factor", "safety_factors",
                                     "sobol_first",  "sobol_total", "shapley",        NULL};
static const char *const MESSAGES[] = {"warnings", "notes", NULL};

static bool is_among(const char *const *names, const char *name)
{
    while (*names && (!name || strcmp(*names, name) != 0)) names++;
    return *names != NULL;
}

static keel_value *add_row(keel_value *table)
{
    return keel_set(table, NULL, KEEL_LIST);
}

static void add_cell(keel_value *row, const keel_value *value)
{
    if (value && value->type >= KEEL_BOOL && value->type <= KEEL_TEXT)
        keel_set_copy(row, NULL, value);
    else
        keel_set(row, NULL, KEEL_NULL);
}

static keel_value *add_texts(keel_value *row, const char *const *texts)
{
    for (; *texts; texts++) keel_set_text(row, NULL, *texts);
    return row;
}

static void add_state(keel_value *tables, const keel_value *result, const keel_value *state, const char *name)
{
    const char *const label[] = {result->key, name, NULL};
    keel_value *row = add_texts(add_row(keel_get(tables, "results")), label);
    add_cell(row, keel_get(result, "method"));
    keel_set_bool(row, NULL,
                  keel_get_bool(result, "converged") &&
                      (!keel_get(state, "converged") || keel_get_bool(state, "converged")));
    for (const char *const *key = ESTIMATES; *key; key++) add_cell(row, keel_get(state, *key));
    add_cell(row, keel_get(result, "model_calls"));
    keel_set_integer(row, NULL, (int64_t)keel_count(keel_get(result, "warnings")));
    for (const char *const *key = BOUNDS; *key; key++) add_cell(row, keel_get(state, *key));

    const keel_value *variables = NULL;
    for (const char *const *key = SHARES; *key; key++)
        if (keel_count(keel_get(state, *key)) > keel_count(variables)) variables = keel_get(state, *key);
    for (size_t i = 0; variables && variables->type == KEEL_MAP && i < variables->count; i++) {
        row = add_texts(add_row(keel_get(tables, "variables")), label);
        keel_set_text(row, NULL, variables->items[i]->key);
        for (const char *const *key = SHARES; *key; key++)
            add_cell(row, keel_get(keel_get(state, *key), variables->items[i]->key));
    }
}

static bool is_vector(const keel_value *value)
{
    return (value->type == KEEL_REALS || value->type == KEEL_INTEGERS) && value->columns == 0;
}

static void add_element(keel_value *row, const keel_value *array, size_t index)
{
    if (array->type == KEEL_REALS)
        keel_set_real(row, NULL, ((const double *)array->data)[index]);
    else
        keel_set_integer(row, NULL, ((const int64_t *)array->data)[index]);
}

/* The vectors of one map, side by side. */
static void add_curves(keel_value *tables, const keel_value *map, const char *path)
{
    size_t rows = 0;
    for (size_t j = 0; j < map->count; j++)
        if (is_vector(map->items[j]) && map->items[j]->count > rows) rows = map->items[j]->count;
    for (size_t i = 0; rows > 0 && i <= rows; i++) {
        keel_value *row = add_row(keel_list(tables, path));
        for (size_t j = 0; j < map->count; j++) {
            const keel_value *column = map->items[j];
            if (!is_vector(column)) continue;
            if (i == 0)
                keel_set_text(row, NULL, column->key ? column->key : keel_format(map->arena, "%zu", j));
            else if (i <= column->count)
                add_element(row, column, i - 1);
            else
                add_cell(row, NULL);
        }
    }
}

static void add_matrix(keel_value *tables, const keel_value *matrix, const char *path)
{
    keel_value *row = add_row(keel_list(tables, path));
    for (size_t j = 0; j < matrix->columns; j++) keel_set_integer(row, NULL, (int64_t)j + 1);
    for (size_t k = 0; k < matrix->count * matrix->columns; k++) {
        if (k % matrix->columns == 0) row = add_row(keel_list(tables, path));
        add_element(row, matrix, k);
    }
}

/* `path` is that of `parent` in the results file. */
static void add_values(keel_value *tables, const keel_value *result, const keel_value *parent,
                       const char *path)
{
    if (!path || keel_is_mesh(parent)) return;
    add_curves(tables, parent, path);
    for (size_t i = 0; i < parent->count; i++) {
        const keel_value *item = parent->items[i];
        const char *inner = item->key ? keel_format(tables->arena, "%s/%s", path, item->key)
                                      : keel_format(tables->arena, "%s/%zu", path, i);
        if (!inner || (parent == result && is_among(MESSAGES, item->key))) continue;
        if (item->type == KEEL_MAP || item->type == KEEL_LIST) {
            if (!is_among(SHARES, item->key)) add_values(tables, result, item, inner);
        } else if (item->type <= KEEL_TEXT) {
            const char *const label[] = {result->key, inner + strlen("analyses//") + strlen(result->key),
                                         NULL};
            add_cell(add_texts(add_row(keel_get(tables, "values")), label), item);
        } else if (item->columns > 0) {
            add_matrix(tables, item, inner);
        }
    }
}

static void add_analysis(keel_value *tables, keel_value *result)
{
    const keel_value *states = keel_get(result, "limit_states");
    for (size_t i = 0; i < keel_count(states); i++)
        add_state(tables, result, states->items[i], states->items[i]->key);
    if (keel_get(result, "system")) add_state(tables, result, keel_get(result, "system"), "(system)");
    for (const char *const *kind = MESSAGES; *kind; kind++) {
        const keel_value *messages = keel_get(result, *kind);
        const char *const label[] = {result->key, kind == MESSAGES ? "warning" : "note", NULL};
        for (size_t i = 0; i < keel_count(messages); i++)
            add_cell(add_texts(add_row(keel_get(tables, "messages")), label), messages->items[i]);
    }
    keel_remove(result, "summary"); /* a hint for the printed summary */
    add_values(tables, result, result, keel_format(tables->arena, "analyses/%s", result->key));
}

keel_value *keel_collect_tables(keel_value *tree)
{
    keel_value *tables = keel_value_create(tree->arena, KEEL_MAP);
    keel_value *row = add_row(keel_list(tables, "results"));
    add_texts(row, (const char *const[]){"analysis", "limit_state", "method", "converged", NULL});
    add_texts(add_texts(row, ESTIMATES), (const char *const[]){"model_calls", "warnings", NULL});
    add_texts(row, BOUNDS);
    row = add_row(keel_list(tables, "variables"));
    add_texts(add_texts(row, (const char *const[]){"analysis", "limit_state", "variable", NULL}), SHARES);
    add_texts(add_row(keel_list(tables, "values")), (const char *const[]){"analysis", "name", "value", NULL});
    add_texts(add_row(keel_list(tables, "messages")),
              (const char *const[]){"analysis", "kind", "text", NULL});
    keel_value *analyses = keel_get(tree, "analyses");
    for (size_t i = 0; tables && i < keel_count(analyses); i++) add_analysis(tables, analyses->items[i]);
    return tables;
}
