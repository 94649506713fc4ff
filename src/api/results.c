/* The public functions that read results. */
#include "api/results.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "store/json.h"
#include "study/output.h"
#include "study/result_tables.h"

keel_results *keel_new_results(void)
{
    keel_arena *arena = keel_arena_create();
    keel_results *results = keel_copy(arena, &(keel_results){arena}, 1, sizeof *results);
    if (!results) keel_arena_destroy(arena);
    return results;
}

void keel_results_destroy(keel_results *results)
{
    if (results) keel_arena_destroy(results->arena);
}

keel_status keel_results_open(const char *path, keel_results **out, keel_error *err)
{
    err = KEEL_ERROR_OR_SPARE(err);
    *out = NULL;
    keel_results *results = keel_new_results();
    if (!results) return keel_arena_check(NULL, err);
    keel_arena *scratch = keel_arena_child(results->arena); /* closes the file */
    keel_earlier_output read;
    keel_status status = keel_output_read(scratch, path, true, &read, err);
    keel_remove(read.tree, "checkpoint");
    if (status == KEEL_OK) results->tree = keel_value_clone(results->arena, read.tree);
    if (status == KEEL_OK) status = keel_arena_check(results->arena, err);
    keel_arena_destroy(scratch);
    if (status == KEEL_OK)
        *out = results;
    else
        keel_results_destroy(results);
    return status;
}

static const keel_value *value_at(const keel_results *results, const char *path)
{
    return results ? keel_find(results->tree, path) : NULL;
}

/* Names the first key of the path that is not there, and the nearest that is. */
static keel_status refuse_path(const keel_results *results, const char *path, const char *wanted,
                               keel_error *err)
{
    err = KEEL_ERROR_OR_SPARE(err);
    if (value_at(results, path))
        return keel_fail(err, KEEL_ERR_INPUT, "the result '%s' is not %s", path, wanted);
    const keel_value *parent = results ? results->tree : NULL;
    char key[512] = "";
    for (const char *rest = path; *rest; rest += strspn(rest, "/")) {
        size_t length = strcspn(rest, "/");
        snprintf(key, sizeof key, "%.*s", (int)length, rest);
        if (!keel_find(parent, key)) break;
        parent = keel_find(parent, key);
        rest += length;
    }
    keel_error_write(err, KEEL_ERR_INPUT, NULL, "there is no result '%s': '%s' is not there", path, key);
    if (!parent || parent->type != KEEL_MAP) return KEEL_ERR_INPUT;
    keel_suggestion suggestion = {.typed = key};
    for (size_t i = 0; i < parent->count; i++) keel_suggestion_offer(&suggestion, parent->items[i]->key);
    return keel_suggestion_advise(&suggestion, err);
}

keel_status keel_results_number(const keel_results *results, const char *path, double *out, keel_error *err)
{
    const keel_value *value = value_at(results, path);
    *out = keel_value_real(value);
    return value && (value->type == KEEL_REAL || !isnan(*out)) ? KEEL_OK
                                                               : refuse_path(results, path, "a number", err);
}

keel_status keel_results_text(const keel_results *results, const char *path, const char **out,
                              keel_error *err)
{
    const keel_value *value = value_at(results, path);
    *out = value ? value->text : NULL;
    return *out ? KEEL_OK : refuse_path(results, path, "text", err);
}

keel_status keel_results_array(const keel_results *results, const char *path, const double **out,
                               size_t *rows, size_t *columns, keel_error *err)
{
    const keel_value *value = value_at(results, path);
    *out = NULL;
    *rows = *columns = 0;
    if (!value || value->type != KEEL_REALS) return refuse_path(results, path, "an array of reals", err);
    *out = value->data;
    *rows = value->count;
    *columns = value->columns ? value->columns : 1;
    return KEEL_OK;
}

size_t keel_results_count(const keel_results *results, const char *path)
{
    const keel_value *value = value_at(results, path);
    return value && (value->type == KEEL_MAP || value->type == KEEL_LIST) ? value->count : 0;
}

const char *keel_results_name(const keel_results *results, const char *path, size_t index)
{
    return index < keel_results_count(results, path) ? value_at(results, path)->items[index]->key : NULL;
}

keel_status keel_results_json(keel_results *results, const char *path, const char **out, keel_error *err)
{
    const keel_value *value = value_at(results, path);
    *out = NULL;
    if (!value) return refuse_path(results, path, "there", err);
    keel_buffer text = {results->arena};
    keel_json_print(value, &text);
    KEEL_TRY(keel_arena_check(results->arena, KEEL_ERROR_OR_SPARE(err)));
    *out = text.data;
    return KEEL_OK;
}

keel_status keel_results_tables(const keel_results *results, keel_results **out, keel_error *err)
{
    keel_results *tables = keel_new_results();
    keel_value *copy = tables ? keel_value_create(tables->arena, KEEL_MAP) : NULL;
    const keel_value *analyses = value_at(results, "analyses");
    if (analyses) keel_set_copy(copy, "analyses", analyses);
    if (copy) tables->tree = keel_collect_tables(copy);
    keel_status status = keel_arena_check(tables ? tables->arena : NULL, KEEL_ERROR_OR_SPARE(err));
    *out = status == KEEL_OK ? tables : NULL;
    if (status != KEEL_OK) keel_results_destroy(tables);
    return status;
}

static void visit_value(const keel_value *value, const char *name, keel_result_visitor visit, void *context)
{
    static const keel_result_kind kinds[] = {
        [KEEL_NULL] = KEEL_RESULT_NOTHING,      [KEEL_BOOL] = KEEL_RESULT_FLAG,
        [KEEL_INTEGER] = KEEL_RESULT_INTEGER,   [KEEL_REAL] = KEEL_RESULT_REAL,
        [KEEL_TEXT] = KEEL_RESULT_TEXT,         [KEEL_LIST] = KEEL_RESULT_LIST,
        [KEEL_MAP] = KEEL_RESULT_GROUP,         [KEEL_REALS] = KEEL_RESULT_REALS,
        [KEEL_INTEGERS] = KEEL_RESULT_INTEGERS, [KEEL_BYTES] = KEEL_RESULT_NOTHING};
    const void *data = value->data;
    if (value->type == KEEL_BOOL || value->type == KEEL_INTEGER) data = &value->integer;
    if (value->type == KEEL_REAL) data = &value->real;
    if (value->type == KEEL_TEXT) data = value->text;
    visit(context, name, kinds[value->type], data, value->count, value->columns);
    for (size_t i = 0; (value->type == KEEL_MAP || value->type == KEEL_LIST) && i < value->count; i++)
        visit_value(value->items[i], value->type == KEEL_MAP ? value->items[i]->key : NULL, visit, context);
}

void keel_results_visit(const keel_results *results, keel_result_visitor visit, void *context)
{
    if (results) visit_value(results->tree, NULL, visit, context);
}
