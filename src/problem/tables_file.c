/* A table in a CSV file: columns of arguments and values, or a grid. */
#include <stdlib.h>

#include "base/csv.h"
#include "problem/tables.h"

/* The numbers of a file, row after row. */
typedef struct {
    keel_value *cells;
    size_t width;
    bool is_grid; /* the first cell is missing: the first row is the second argument */
} block;

static keel_value *cell_at(const keel_value *row, size_t column)
{
    return column < row->count && row->items[column]->text[0] ? row->items[column] : NULL;
}

static bool has_number(const keel_value *row, size_t column)
{
    return cell_at(row, column) && keel_csv_is_number(row->items[column]);
}

static size_t count_numbers(const keel_value *row)
{
    size_t count = 0;
    for (size_t j = 0; j < row->count; j++) count += has_number(row, j);
    return count;
}

/* The columns with a number in the rows from `first` on. The others hold labels or remarks. */
static keel_status find_columns(const keel_value *rows, size_t first, keel_buffer *columns, keel_error *err)
{
    keel_buffer marks = {rows->arena};
    for (size_t i = first; i < rows->count; i++) {
        const keel_value *row = rows->items[i];
        if (row->count > marks.size) keel_buffer_append(&marks, NULL, row->count - marks.size);
        KEEL_TRY(keel_arena_check(rows->arena, err));
        for (size_t j = 0; j < row->count; j++) ((bool *)marks.data)[j] |= has_number(row, j);
    }
    for (size_t j = 0; j < marks.size; j++)
        if (((const bool *)marks.data)[j]) keel_buffer_append(columns, &j, sizeof j);
    return keel_arena_check(rows->arena, err);
}

static keel_status read_block(const keel_csv *csv, block *out, keel_error *err)
{
    const keel_value *rows = csv->rows;
    size_t first = 0;
    while (first < rows->count && count_numbers(rows->items[first]) < 2) first++;
    if (first == rows->count)
        return keel_fail_at(
            err, (&(keel_place){csv->path, 1, 1}),
            "this file has no row with two numbers; give the argument and the value a column each");
    keel_buffer found = {rows->arena};
    KEEL_TRY(find_columns(rows, first, &found, err));
    const size_t *columns = found.data;
    KEEL_KNOWN(columns);
    *out = (block){.cells = keel_value_create(rows->arena, KEEL_LIST), .width = found.size / sizeof *columns};
    out->is_grid = out->width > 2 && !has_number(rows->items[first], columns[0]);
    /* A first point that is mistyped must not pass for a heading. */
    if (first > 0 && out->width == 2 &&
        (has_number(rows->items[first - 1], columns[0]) || has_number(rows->items[first - 1], columns[1])))
        first--;
    for (size_t i = first; i < rows->count; i++) {
        const keel_value *row = rows->items[i];
        for (size_t k = out->is_grid && i == first, end = count_numbers(row) > 0 ? out->width : 0; k < end;
             k++) {
            if (!cell_at(row, columns[k]))
                return keel_fail_at(
                    err, &row->place,
                    "this row has no number in column %zu; fill it in, or name the columns with 'x' and "
                    "'values'. With decimal commas, export with semicolons",
                    columns[k] + 1);
            keel_set_copy(out->cells, NULL, row->items[columns[k]]);
        }
    }
    KEEL_TRY(keel_arena_check(rows->arena, err));
    return keel_csv_convert(csv, out->cells->items, out->cells->count, err);
}

static keel_status read_named_columns(const keel_csv *csv, const keel_value *keys, block *out,
                                      keel_error *err)
{
    static const char *const names[] = {"x", "y", "values"};
    keel_value *headings = keel_value_create(keys->arena, KEEL_LIST);
    for (size_t k = 0; k < 3; k++) {
        const keel_value *heading = keel_get(keys, names[k]);
        if (heading)
            KEEL_TRY(keel_expect(heading, KEEL_TEXT, names[k], "the heading of a column of the file", err));
        if (heading) keel_set_copy(headings, NULL, heading);
    }
    *out = (block){.cells = keel_value_create(keys->arena, KEEL_LIST), .width = keel_count(headings)};
    KEEL_TRY(keel_arena_check(keys->arena, err));
    if (!keel_get(keys, "x") || out->width < 2)
        return keel_fail_at(err, &keys->place, "name the columns of both 'x' and 'values', or of neither");
    const double *columns[3];
    size_t count = 0;
    KEEL_TRY(keel_csv_paired_columns(csv, headings, columns, &count, err));
    for (size_t i = 0; i < count; i++)
        for (size_t k = 0; k < out->width; k++)
            keel_set_copy(
                out->cells, NULL,
                &(keel_value){.type = KEEL_REAL, .real = columns[k][i], .place = headings->items[k]->place});
    return keel_arena_check(keys->arena, err);
}

typedef struct {
    const keel_value *x, *y, *value;
} triple;

static int by_arguments(const void *left, const void *right)
{
    const triple *a = left, *b = right;
    if (a->x->real != b->x->real) return a->x->real < b->x->real ? -1 : 1;
    return (a->y->real > b->y->real) - (a->y->real < b->y->real);
}

/* Rows of x, y and the value, in any order, which must fill a grid. */
static keel_status take_triples(const keel_value *cells, keel_table_cells *out, keel_error *err)
{
    size_t count = cells->count / 3;
    triple *rows = KEEL_NEW(out->values->arena, triple, count);
    KEEL_TRY(keel_arena_check(out->values->arena, err));
    for (size_t i = 0; i < count; i++)
        rows[i] = (triple){
            .x = cells->items[3 * i], .y = cells->items[3 * i + 1], .value = cells->items[3 * i + 2]};
    qsort(rows, count, sizeof *rows, by_arguments);
    size_t width = 0;
    while (width < count && rows[width].x->real == rows[0].x->real)
        keel_set_copy(out->axes[1], NULL, rows[width++].y);
    for (size_t i = 0; width > 0 && i < count; i++) {
        const triple *opening = &rows[i - i % width];
        if (width == 1 || rows[i].x->real != opening->x->real || rows[i].y->real != rows[i % width].y->real ||
            (i + 1 == count && count % width != 0))
            return keel_fail_at(
                err, &opening->x->place,
                "three columns are read as x, y and the value, but x = %g does not have the same two or "
                "more y as the others; fill the grid, or name two columns with 'x' and 'values'",
                opening->x->real);
        if (i % width == 0) keel_set_copy(out->axes[0], NULL, rows[i].x);
        keel_set_copy(out->values, NULL, rows[i].value);
    }
    return keel_arena_check(out->values->arena, err);
}

keel_status keel_table_read_file(keel_files *files, const keel_value *keys, keel_table_cells *out,
                                 keel_error *err)
{
    keel_csv csv;
    block found;
    KEEL_TRY(keel_csv_read(files, keel_get(keys, "file"), keel_get_text(keys, "decimal"), &csv, err));
    if (keel_get(keys, "x") || keel_get(keys, "y") || keel_get(keys, "values"))
        KEEL_TRY(read_named_columns(&csv, keys, &found, err));
    else
        KEEL_TRY(read_block(&csv, &found, err));
    if (found.width > 2) out->axes[1] = keel_value_create(keys->arena, KEEL_LIST);
    if (found.width == 3 && !found.is_grid) return take_triples(found.cells, out, err);
    if (found.width > 3 && !found.is_grid)
        return keel_fail_at(
            err, &found.cells->items[0]->place,
            "this file has %zu columns of numbers; name those to use with 'x' and 'values', or for a grid "
            "leave this corner empty. With decimal commas, export with semicolons",
            found.width);
    size_t across = found.is_grid ? found.width - 1 : 0;
    for (size_t i = 0; i < found.cells->count; i++) {
        keel_value *list = out->axes[1];
        if (i >= across) list = (i - across) % found.width == 0 ? out->axes[0] : out->values;
        keel_set_copy(list, NULL, found.cells->items[i]);
    }
    return keel_arena_check(keys->arena, err);
}
