/* A file of tests, as columns that stay in step. */
#include "inference/table.h"

#include <string.h>

#include "formula/formula.h"

static bool has_cell(const keel_value *row, size_t column)
{
    return column < row->count && row->items[column]->text[0];
}

static bool has_number(const keel_value *row)
{
    for (size_t j = 0; j < row->count; j++)
        if (keel_csv_is_number(row->items[j])) return true;
    return false;
}

/* "load (kN)" is called load. */
static const char *name_in(keel_arena *arena, const char *heading)
{
    size_t length = strcspn(heading, "([");
    while (length > 0 && heading[length - 1] == ' ') length--;
    const char *name = keel_format(arena, "%.*s", (int)length, heading);
    return name ? name : "";
}

/* A title may come before them and units after: the headings are the first of the fullest rows of text. */
static const keel_value *find_headings(const keel_value *rows)
{
    const keel_value *headings = NULL;
    size_t most = 0;
    for (size_t i = 0; i < rows->count && !has_number(rows->items[i]); i++) {
        size_t cells = 0;
        for (size_t j = 0; j < rows->items[i]->count; j++) cells += has_cell(rows->items[i], j);
        if (cells <= most) continue;
        headings = rows->items[i];
        most = cells;
    }
    return headings;
}

/* The column with this heading, as typed or else but for case and unit; `column_count` if there is none. */
static size_t find_column(const keel_test_table *table, const char *heading)
{
    for (size_t j = 0; j < table->column_count; j++)
        if (!strcmp(table->headings->items[j]->text, heading) || !strcmp(table->names[j], heading)) return j;
    size_t j = 0;
    while (j < table->column_count && !keel_same_word(table->names[j], heading)) j++;
    return j;
}

static keel_status read_numbers(keel_arena *arena, const keel_test_table *table, const keel_value *heading,
                                const char *usual_heading, const double **out, size_t *count, keel_error *err)
{
    keel_csv csv = table->csv;
    csv.rows = keel_value_clone(arena, csv.rows); /* reading a column turns its cells into numbers */
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_csv_column(&csv, heading, usual_heading, out, count, err));
    if (*count > 0) return KEEL_OK;
    return keel_fail_at(err, &(keel_place){csv.path}, "this file has no rows of tests; add them");
}

/* A test without a reading tells nothing, so its row is left out. */
static keel_status read_readings(keel_arena *arena, const keel_value *entry, keel_test_table *table,
                                 keel_error *err)
{
    const keel_value *heading = keel_get(entry, "column");
    const char *name = heading ? heading->text : keel_get_text(entry, "measured");
    if (!heading && find_column(table, name) == table->column_count) name = "value";
    size_t column = find_column(table, name);
    keel_value *rows = table->csv.rows;
    size_t kept = 0;
    for (size_t i = 0; i < rows->count; i++)
        if (column == table->column_count || has_cell(rows->items[i], column) || !has_number(rows->items[i]))
            rows->items[kept++] = rows->items[i];
    rows->count = kept;
    KEEL_TRY(read_numbers(arena, table, heading, name, &table->readings, &table->row_count, err));
    if (column < table->column_count)
        table->names[column] = "";
    else
        table->column_count = 0; /* the readings are its only numbers */
    return KEEL_OK;
}

keel_status keel_test_table_read(keel_arena *arena, keel_files *files, const keel_value *entry,
                                 keel_test_table *out, keel_error *err)
{
    *out = (keel_test_table){0};
    KEEL_TRY(keel_csv_read(files, keel_get(entry, "file"), keel_get_text(entry, "decimal"), &out->csv, err));
    out->headings = find_headings(out->csv.rows);
    out->column_count = keel_count(out->headings);
    out->names = KEEL_NEW(arena, const char *, out->column_count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t j = 0; j < out->column_count; j++)
        out->names[j] = name_in(arena, out->headings->items[j]->text);
    if (keel_get(entry, "measured")) KEEL_TRY(read_readings(arena, entry, out, err));
    for (size_t j = 0; j < out->column_count; j++) {
        if (!keel_formula_is_name(out->names[j])) out->names[j] = "";
        for (size_t k = 0; out->names[j][0] && k < j; k++)
            if (!strcmp(out->names[j], out->names[k]))
                return keel_fail_at(err, &out->headings->items[j]->place,
                                    "two columns are called '%s'; rename one", out->names[j]);
    }
    return KEEL_OK;
}

keel_status keel_test_table_column(keel_arena *arena, keel_test_table *table, size_t column,
                                   const double **out, keel_error *err)
{
    const keel_value *rows = table->csv.rows;
    for (size_t i = 0; i < rows->count; i++)
        if (has_number(rows->items[i]) && !has_cell(rows->items[i], column))
            return keel_fail_at(err, &rows->items[i]->place,
                                "this test has no '%s'; fill in the cell, or remove the row",
                                table->names[column]);
    size_t count = 0;
    const keel_value *heading = table->headings->items[column];
    KEEL_TRY(read_numbers(arena, table, heading, heading->text, out, &count, err));
    if (table->row_count > 0 && count != table->row_count)
        return keel_fail_at(err, &heading->place,
                            "the column '%s' has %zu numbers for %zu tests; give one in each row",
                            table->names[column], count, table->row_count);
    table->row_count = count;
    return KEEL_OK;
}
