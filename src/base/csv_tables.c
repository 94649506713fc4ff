/* Finding a column or a matrix among the cells of a table. */
#include <string.h>

#include "base/csv.h"
#include "base/text.h"

static keel_value *cell_at(const keel_value *row, size_t column)
{
    return column < row->count && row->items[column]->text[0] ? row->items[column] : NULL;
}

static bool has_number(const keel_value *row)
{
    for (size_t j = 0; j < row->count; j++)
        if (keel_csv_is_number(row->items[j])) return true;
    return false;
}

static size_t first_row_of_numbers(const keel_value *rows)
{
    size_t row = 0;
    while (row < rows->count && !has_number(rows->items[row])) row++;
    return row;
}

/* The heading as typed, or followed by a unit: "fc (MPa)". */
static bool is_heading(const char *text, const char *name, bool exactly)
{
    size_t length = strlen(name);
    if (exactly) return !strcmp(text, name);
    return keel_same_word(text, name) || (!strncmp(text, name, length) && text[length] &&
                                          strchr("([", text[length + strspn(text + length, " ")]));
}

/* The number of columns with this heading in the first row that has one. */
static size_t find_heading(const keel_value *rows, const char *name, size_t *row, size_t *column)
{
    for (int exactly = 1; exactly >= 0; exactly--) {
        for (*row = 0; *row < rows->count; ++*row) {
            size_t found = 0;
            for (size_t j = rows->items[*row]->count; j-- > 0;) {
                if (!is_heading(rows->items[*row]->items[j]->text, name, exactly)) continue;
                *column = j;
                found++;
            }
            if (found > 0) return found;
        }
    }
    return 0;
}

static keel_status find_column(const keel_csv *csv, const keel_value *heading, const char *usual_heading,
                               size_t *first_row, size_t *column, keel_error *err)
{
    const keel_value *rows = csv->rows;
    const char *name = heading ? heading->text : usual_heading;
    size_t found = find_heading(rows, name, first_row, column);
    if (found > 1)
        return keel_fail_at(err, &rows->items[*first_row]->place, "two columns are headed '%s'; rename one",
                            name);
    ++*first_row;
    if (found == 1) return KEEL_OK;
    *first_row = first_row_of_numbers(rows);
    if (*first_row == rows->count)
        return keel_fail_at(err, &(keel_place){csv->path},
                            "this file has no numbers; export the test results as CSV");
    const keel_value *numbers = rows->items[*first_row];
    for (size_t j = 0; j < numbers->count; j++) {
        if (!keel_csv_is_number(numbers->items[j])) continue;
        *column = j;
        found++;
    }
    if (!heading && found == 1) return KEEL_OK;
    if (*first_row == 0)
        return keel_fail_at(err, &numbers->place,
                            "the columns have no headings; add a row of them, and name one with 'column'");
    const keel_value *headings = rows->items[*first_row - 1];
    keel_suggestion suggestion = {.typed = name};
    for (size_t j = 0; j < headings->count; j++)
        if (cell_at(headings, j)) keel_suggestion_offer(&suggestion, headings->items[j]->text);
    keel_error_write(err, KEEL_ERR_INPUT, heading ? &heading->place : &headings->place,
                     "'%s' has no column '%s' for 'column' to name", csv->path, name);
    keel_suggestion_advise(&suggestion, err);
    return KEEL_ERR_INPUT;
}

/* A closing row of statistics would pass for one more test. */
static keel_status refuse_statistics(const keel_value *row, keel_error *err)
{
    static const char *const labels[] = {"total", "totals", "sum",        "mean",       "average", "std",
                                         "stdev", "min",    "max",        "median",     "moyenne", "somme",
                                         "summe", "media",  "mittelwert", "grand total"};
    for (size_t j = 0; j < row->count; j++) {
        char label[16] = "";
        size_t length = strcspn(row->items[j]->text, ":.");
        if (length < sizeof label) memcpy(label, row->items[j]->text, length);
        for (size_t k = 0; k < sizeof labels / sizeof *labels; k++)
            if (keel_same_word(label, labels[k]))
                return keel_fail_at(err, &row->items[j]->place,
                                    "the row '%s' looks like a statistic, not a test result; remove it",
                                    label);
    }
    return KEEL_OK;
}

/* A row of units may follow the headings. A first result that is missing or mistyped must not pass for one.
 */
static bool is_unit(const char *text)
{
    static const char *const gaps[] = {"nan", "inf", "-inf", "infinity", "n/a", "na", "null", "error", "?"};
    static const char WIDE_DIGITS[] = "\xef\xbc";
    for (size_t i = 0; i < sizeof gaps / sizeof *gaps; i++)
        if (keel_same_word(text, gaps[i])) return false;
    for (const char *c = text; *c; c++) {
        bool starts_number = *c >= '0' && *c <= '9' && (c == text || strchr(" <>=~", c[-1]));
        if (starts_number && strncmp(c, "1/", strlen("1/")) != 0 && strncmp(c, "10^", strlen("10^")) != 0)
            return false;
    }
    return *text != '#' && !strstr(text, WIDE_DIGITS);
}

keel_status keel_csv_column(const keel_csv *csv, const keel_value *heading, const char *usual_heading,
                            const double **out, size_t *count, keel_error *err)
{
    const keel_value *rows = csv->rows;
    size_t first_row = 0;
    size_t column = 0;
    KEEL_TRY(find_column(csv, heading, usual_heading, &first_row, &column, err));
    const keel_value *headings = first_row > 0 ? rows->items[first_row - 1] : NULL;
    keel_value **cells = KEEL_NEW(rows->arena, keel_value *, rows->count);
    double *numbers = KEEL_NEW(rows->arena, double, rows->count);
    KEEL_TRY(keel_arena_check(rows->arena, err));
    *count = 0;
    for (size_t i = first_row; i < rows->count; i++) {
        const keel_value *row = rows->items[i];
        bool is_units =
            *count == 0 && !has_number(row) && cell_at(row, column) && is_unit(row->items[column]->text);
        if (!cell_at(row, column) || is_units || keel_value_equal(row, headings)) continue;
        if (headings && csv->separator == ',' && headings->count > column && cell_at(row, headings->count))
            return keel_fail_at(err, &row->place,
                                "this row has more cells than the headings, so a decimal comma may have cut "
                                "a number; export with semicolons");
        KEEL_TRY(refuse_statistics(row, err));
        cells[(*count)++] = row->items[column];
    }
    KEEL_TRY(keel_csv_convert(csv, cells, *count, err));
    for (size_t i = 0; i < *count; i++) numbers[i] = cells[i]->real;
    *out = numbers;
    return KEEL_OK;
}

/* The place in the matrix of a row: that of its label, or else the next. */
static keel_status place_row(const keel_value *row, size_t first_column, const keel_value *names,
                             const keel_value *matrix, size_t *position, keel_error *err)
{
    const keel_value *label = first_column > 0 ? cell_at(row, first_column - 1) : NULL;
    for (*position = 0; *position < names->count; ++*position) {
        bool is_free = matrix->items[*position]->count == 0;
        if (is_free && (!label || !strcmp(label->text, names->items[*position]->text))) return KEEL_OK;
    }
    return keel_fail_at(
        err, &row->place,
        "this row matches no heading that is left; give one row for each, with the same names");
}

/* The first column of numbers, in which the names start too. */
static size_t first_column_of_numbers(const keel_value *rows, size_t first_row)
{
    size_t first = SIZE_MAX;
    for (size_t i = first_row; i < rows->count; i++)
        for (size_t j = 0; j < rows->items[i]->count && j < first; j++)
            if (keel_csv_is_number(rows->items[i]->items[j])) first = j;
    return first;
}

keel_status keel_csv_matrix(const keel_csv *csv, keel_value **names, keel_value **matrix, keel_error *err)
{
    const keel_value *rows = csv->rows;
    size_t first_row = first_row_of_numbers(rows);
    if (first_row == 0 || first_row == rows->count)
        return keel_fail_at(err, (&(keel_place){csv->path, 1, 1}),
                            "write the variables' names in a row, and the matrix under them");
    size_t first_column = first_column_of_numbers(rows, first_row);
    const keel_value *headings = rows->items[first_row - 1];
    *names = keel_value_create(rows->arena, KEEL_LIST);
    *matrix = keel_value_create(rows->arena, KEEL_LIST);
    for (size_t j = first_column; cell_at(headings, j); j++) {
        keel_set_copy(*names, NULL, headings->items[j]);
        keel_set_copy(*matrix, NULL, &(keel_value){KEEL_LIST, .place = headings->items[j]->place});
    }
    keel_buffer filled = {rows->arena};
    KEEL_TRY(keel_arena_check(rows->arena, err));
    for (size_t i = first_row; i < rows->count; i++) {
        const keel_value *row = rows->items[i];
        if (!has_number(row)) continue; /* a remark */
        size_t position;
        KEEL_TRY(place_row(row, first_column, *names, *matrix, &position, err));
        if (cell_at(row, first_column + (*names)->count))
            return keel_fail_at(
                err, &row->place,
                "this row has more cells than there are names; with decimal commas, export with semicolons");
        (*matrix)->items[position]->place = row->place;
        for (size_t j = 0; j < (*names)->count; j++) {
            keel_value *cell =
                keel_set_copy((*matrix)->items[position], NULL, cell_at(row, first_column + j));
            if (cell && cell->text) keel_buffer_append(&filled, &cell, sizeof(keel_value *));
        }
    }
    KEEL_TRY(keel_arena_check(rows->arena, err));
    return keel_csv_convert(csv, filled.data, filled.size / sizeof(keel_value *), err);
}
