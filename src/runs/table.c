/* Writing the table of runs, and reading it back. */
#include "runs/table.h"

#include <math.h>
#include <string.h>

#include "problem/fingerprint.h"

enum { BLOCK_BYTES = 4 << 20 };

/* Beside the numbers of a run. */
typedef struct {
    double seconds;
    int64_t failed, origin;
} row_facts;

/* The columns of one table, and a block of its rows. */
typedef struct {
    keel_arena *arena;
    keel_buffer columns; /* keel_hdf5_column, with `offset` into a row */
    size_t width, row_size, capacity;
    char *rows;
} block;

static row_facts *facts_at(const block *rows, size_t row)
{
    return (row_facts *)(rows->rows + row * rows->row_size);
}

static double *numbers_at(const block *rows, size_t row)
{
    return (double *)(facts_at(rows, row) + 1);
}

static void add_column(block *rows, const char *table, const char *group, const char *name,
                       keel_hdf5_column column)
{
    column.path = keel_format(rows->arena, "provenance/runs/%s/%s%s", table, group, name);
    keel_buffer_append(&rows->columns, &column, sizeof column);
}

static keel_hdf5_column numbers_from(size_t position, size_t columns)
{
    return (keel_hdf5_column){
        .type = KEEL_REALS, .columns = columns, .offset = sizeof(row_facts) + position * sizeof(double)};
}

/* An input that is a variable as it stands has no column of its own; `plain` says which, as in keel_layout.
 */
static keel_status lay_out(keel_arena *arena, const char *table, const keel_value *description, block *out,
                           ptrdiff_t **plain, keel_error *err)
{
    const keel_value *variables = keel_get(description, "variables");
    const keel_value *inputs = keel_get(description, "inputs");
    const keel_value *outputs = keel_get(description, "outputs");
    *out = (block){.arena = arena, .columns = {.arena = arena}};
    *plain = KEEL_NEW(arena, ptrdiff_t, keel_count(inputs));
    keel_value *positions = keel_value_create(arena, KEEL_MAP);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t j = 0; j < keel_count(variables); j++) {
        keel_set_integer(positions, variables->items[j]->text, (int64_t)j);
        add_column(out, table, "inputs/", variables->items[j]->text, numbers_from(out->width++, 0));
    }
    for (size_t j = 0; j < keel_count(inputs); j++, out->width++) {
        const keel_value *position = keel_get(positions, inputs->items[j]->text);
        (*plain)[j] = position ? position->integer : -1;
        if (!position)
            add_column(out, table, "formulas/", keel_format(arena, "%zu", j + 1),
                       numbers_from(out->width, 0));
    }
    for (size_t k = 0; k < keel_count(outputs); k++)
        add_column(out, table, "outputs/", outputs->items[k]->text, numbers_from(out->width++, 0));
    size_t slopes = keel_get_bool(description, "has_gradient") ? keel_count(inputs) * keel_count(outputs) : 0;
    if (slopes > 0) add_column(out, table, "", "gradients", numbers_from(out->width, slopes));
    out->width += slopes;
    add_column(out, table, "", "seconds",
               (keel_hdf5_column){.type = KEEL_REALS, .offset = offsetof(row_facts, seconds)});
    add_column(out, table, "", "failed",
               (keel_hdf5_column){.type = KEEL_INTEGERS, .offset = offsetof(row_facts, failed)});
    add_column(out, table, "", "origin",
               (keel_hdf5_column){.type = KEEL_INTEGERS, .offset = offsetof(row_facts, origin)});
    out->row_size = sizeof(row_facts) + out->width * sizeof(double);
    out->capacity = 1 + BLOCK_BYTES / out->row_size;
    return keel_arena_check(arena, err);
}

static keel_hdf5_rows rows_of(const block *rows, uint64_t first, size_t count)
{
    return (keel_hdf5_rows){.columns = rows->columns.data,
                            .column_count = rows->columns.size / sizeof(keel_hdf5_column),
                            .first = first,
                            .count = count,
                            .data = rows->rows,
                            .row_size = rows->row_size};
}

static uint64_t row_count(const keel_store *store, size_t model)
{
    return keel_store_count(store, model, KEEL_RUN_SUCCEEDED) +
           keel_store_count(store, model, KEEL_RUN_FAILED);
}

typedef struct {
    block rows;
    size_t filled;
    uint64_t written, total;
    keel_hdf5_file *file;
    keel_value *reasons;
} table_writer;

static keel_status write_block(table_writer *writer, keel_error *err)
{
    keel_hdf5_rows rows = rows_of(&writer->rows, writer->written, writer->filled);
    writer->written += writer->filled;
    writer->filled = 0;
    return keel_hdf5_write_rows(writer->file, &rows, writer->total, err);
}

/* Failures mostly repeat a few reasons, which differ after their first line. */
static int64_t reason_number(keel_value *reasons, const char *failure)
{
    enum { MOST_REASONS = 100 };
    size_t length = strcspn(failure, "\n");
    for (size_t i = 0; i < reasons->count; i++)
        if (strcspn(reasons->items[i]->text, "\n") == length &&
            !strncmp(reasons->items[i]->text, failure, length))
            return (int64_t)i + 1;
    if (reasons->count < MOST_REASONS) keel_set_text(reasons, NULL, failure);
    if (reasons->count == MOST_REASONS) keel_set_text(reasons, NULL, "another reason");
    return (int64_t)reasons->count;
}

static keel_status list_reason(void *reasons, const keel_model_run *run, keel_error *err)
{
    if (run->failure[0]) reason_number(reasons, run->failure);
    return keel_arena_check(((keel_value *)reasons)->arena, err);
}

static keel_status write_row(void *context, const keel_model_run *run, keel_error *err)
{
    table_writer *writer = context;
    if (run->is_given || writer->written + writer->filled == writer->total) return KEEL_OK;
    *facts_at(&writer->rows, writer->filled) =
        (row_facts){.seconds = run->seconds,
                    .failed = run->failure[0] ? reason_number(writer->reasons, run->failure) : 0,
                    .origin = (int64_t)run->origin};
    memcpy(numbers_at(&writer->rows, writer->filled++), run->numbers, writer->rows.width * sizeof(double));
    return writer->filled == writer->rows.capacity ? write_block(writer, err) : KEEL_OK;
}

typedef struct {
    keel_store *store;
    keel_value *tables;
    table_writer *writers; /* by model; `total` is 0 without a table */
} export;

static keel_status write_tables(void *context, keel_hdf5_file *file, keel_error *err)
{
    const export *work = context;
    for (size_t m = 0; m < keel_runnable_count(keel_store_problem(work->store)); m++) {
        table_writer *writer = &work->writers[m];
        if (writer->total == 0) continue;
        writer->file = file;
        writer->rows.rows = keel_alloc(
            writer->rows.arena, writer->total < writer->rows.capacity ? writer->total : writer->rows.capacity,
            writer->rows.row_size);
        KEEL_TRY(keel_arena_check(writer->rows.arena, err));
        KEEL_TRY(keel_store_visit(work->store, m, write_row, writer, err));
        if (writer->filled > 0) KEEL_TRY(write_block(writer, err));
        keel_free(writer->rows.rows);
        if (writer->written < writer->total)
            return keel_fail(err, KEEL_ERR_SYSTEM,
                             "the store of runs was damaged while they were being listed; resume");
    }
    return KEEL_OK;
}

static void list_parameters(const keel_value *names, keel_value *out)
{
    for (size_t i = 0; i < keel_count(names); i++)
        if (names->items[i]->type == KEEL_REAL && !isnan(names->items[i]->real))
            keel_set_copy(out, names->items[i]->key, names->items[i]);
}

keel_status keel_run_table_write(keel_store *store, const keel_value *descriptions, const char *path,
                                 keel_value *tree, keel_error *err)
{
    const keel_problem *problem = keel_store_problem(store);
    keel_arena *scratch = keel_arena_child(tree->arena);
    export work = {.store = store,
                   .tables = keel_set(keel_map(tree, "provenance"), "runs", KEEL_MAP),
                   .writers = KEEL_NEW(scratch, table_writer, keel_runnable_count(problem))};
    KEEL_TRY(keel_arena_check(tree->arena, err));
    keel_hdf5_appendix appendix = {.write = write_tables, .context = &work};
    for (size_t m = 0; m < keel_runnable_count(problem); m++) {
        const char *name = problem->models[m].model.name;
        table_writer *writer = &work.writers[m];
        if (!keel_store_layout(store, m) || (writer->total = row_count(store, m)) == 0) continue;
        keel_value *table = keel_set(work.tables, name, KEEL_MAP);
        keel_set_integer(table, "count", (int64_t)writer->total);
        keel_set_integer(table, "failures", (int64_t)keel_store_count(store, m, KEEL_RUN_FAILED));
        keel_set_copy(table, "layout", keel_get(descriptions, name));
        writer->reasons = keel_set(table, "reasons", KEEL_LIST);
        list_parameters(keel_names_of_model(problem, m, false), keel_map(table, "parameters"));
        keel_map(table, "inputs");
        keel_map(table, "formulas");
        keel_map(table, "outputs");
        ptrdiff_t *plain;
        KEEL_TRY(lay_out(scratch, name, keel_get(descriptions, name), &writer->rows, &plain, err));
        KEEL_TRY(keel_arena_check(tree->arena, err));
        if (keel_store_count(store, m, KEEL_RUN_FAILED) > 0)
            KEEL_TRY(keel_store_visit(store, m, list_reason, writer->reasons, err));
        appendix.bytes += writer->total * writer->rows.row_size;
        appendix.column_count += writer->rows.columns.size / sizeof(keel_hdf5_column);
    }
    KEEL_TRY(keel_hdf5_write(path, tree, appendix.bytes > 0 ? &appendix : NULL, err));
    keel_remove(keel_get(tree, "provenance"), "runs");
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

typedef struct {
    keel_store *store;
    size_t model;
    const keel_value *table;
    block rows;
    const ptrdiff_t *plain;
    keel_conversion conversion;
    double *numbers;
} table_reader;

static keel_status import_row(const table_reader *reader, size_t row, keel_error *err)
{
    const keel_layout *layout = keel_store_layout(reader->store, reader->model);
    const row_facts *facts = facts_at(&reader->rows, row);
    const keel_value *reasons = keel_get(reader->table, "reasons");
    if (facts->failed && (!reader->conversion.same_policy || (uint64_t)facts->failed > keel_count(reasons)))
        return KEEL_OK;
    double *stored = numbers_at(&reader->rows, row);
    double *inputs = stored + keel_count(keel_find(reader->table, "layout/variables"));
    for (size_t j = 0; j < layout->entry->model.input_count; j++)
        if (reader->plain[j] >= 0) inputs[j] = stored[reader->plain[j]];
    keel_conversion_apply(&reader->conversion, layout, stored, reader->numbers);
    keel_model_run run = {.model = reader->model,
                          .numbers = reader->numbers,
                          .failure = facts->failed ? reasons->items[facts->failed - 1]->text : "",
                          .seconds = facts->seconds,
                          .origin = (uint64_t)facts->origin};
    return keel_store_import(reader->store, &run, err);
}

static keel_status import_table(table_reader reader, const keel_value *current, const keel_hdf5_file *file,
                                keel_error *err)
{
    const keel_layout *layout = keel_store_layout(reader.store, reader.model);
    const keel_value *stored = keel_get(reader.table, "layout");
    keel_arena *scratch = keel_arena_child(current->arena);
    ptrdiff_t *plain;
    KEEL_TRY(lay_out(scratch, reader.table->key, stored, &reader.rows, &plain, err));
    reader.plain = plain;
    reader.conversion = keel_layout_conversion(scratch, layout, stored, current);
    reader.numbers = KEEL_NEW(scratch, double, layout->width);
    reader.rows.rows = keel_alloc(scratch, reader.rows.capacity, reader.rows.row_size);
    KEEL_TRY(keel_arena_check(scratch, err));
    uint64_t total = (uint64_t)keel_get_integer(reader.table, "count");
    for (uint64_t first = 0; first < total; first += reader.rows.capacity) {
        keel_hdf5_rows rows = rows_of(
            &reader.rows, first, total - first < reader.rows.capacity ? total - first : reader.rows.capacity);
        KEEL_TRY(keel_hdf5_read_rows(file, &rows, err));
        for (size_t i = 0; i < rows.count; i++) KEEL_TRY(import_row(&reader, i, err));
    }
    keel_arena_destroy(scratch);
    return keel_store_index(reader.store, err);
}

keel_status keel_run_table_import(keel_store *store, const keel_hdf5_file *file, const keel_value *tree,
                                  bool any_files, keel_error *err)
{
    const keel_problem *problem = keel_store_problem(store);
    const keel_value *tables = keel_find(tree, "provenance/runs");
    for (size_t m = 0; m < keel_runnable_count(problem); m++) {
        const keel_value *current = keel_get(keel_store_descriptions(store), problem->models[m].model.name);
        for (size_t i = 0; current && i < keel_count(tables); i++) {
            const keel_value *stored = keel_get(tables->items[i], "layout");
            if (!stored || !keel_layouts_share_model(stored, current) ||
                (!any_files && keel_layouts_differ_in_file(stored, current)))
                continue;
            KEEL_TRY(import_table((table_reader){.store = store, .model = m, .table = tables->items[i]},
                                  current, file, err));
        }
    }
    return KEEL_OK;
}
