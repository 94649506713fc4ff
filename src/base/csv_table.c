/* Reading several columns of the same rows. */
#include "base/csv_table.h"

bool keel_csv_has_heading(const keel_csv *csv, const char *heading)
{
    keel_csv_results none = {.csv = csv, .column = SIZE_MAX};
    size_t column;
    keel_error ignored;
    return keel_csv_find_beside(&none, &(keel_value){.type = KEEL_TEXT, .text = heading}, &column,
                                &ignored) == KEEL_OK;
}

keel_status keel_csv_table_open(const keel_csv *csv, const keel_value *heading, keel_csv_table *out,
                                keel_error *err)
{
    KEEL_TRY(keel_csv_find_results(csv, heading, NULL, &out->rows, err));
    out->count = out->rows.count;
    out->readers = keel_value_create(csv->rows->arena, KEEL_MAP);
    KEEL_TRY(keel_arena_check(csv->rows->arena, err));
    return keel_csv_refuse_named_statistics(&out->rows, false, err);
}

keel_status keel_csv_table_column(const keel_csv_table *table, const keel_value *heading, const double **out,
                                  keel_error *err)
{
    keel_csv_results column = table->rows;
    column.column = SIZE_MAX;
    size_t position;
    KEEL_TRY(keel_csv_find_beside(&column, heading, &position, err));
    column.column = position;
    const char *number = keel_format(table->readers->arena, "%zu", position + 1);
    KEEL_TRY(keel_arena_check(table->readers->arena, err));
    if (keel_get(table->readers, number))
        return keel_fail_at(err, &heading->place,
                            "column %s of '%s' would stand for both '%s' and '%s'; give each its own", number,
                            column.csv->path, keel_get_text(table->readers, number), heading->text);
    keel_set_text(table->readers, number, heading->text);
    for (size_t i = 0; i < table->count; i++)
        if (!keel_csv_text(column.rows[i], position)[0])
            return keel_fail_at(err, &column.rows[i]->place,
                                "this row has no '%s'; fill it in, or remove the row", heading->text);
    KEEL_TRY(keel_csv_read_values(&column, false, err));
    *out = column.values;
    return KEEL_OK;
}
