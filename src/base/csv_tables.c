/* Finding a column or a matrix among the cells of a table. */
#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/csv_columns.h"
#include "base/text.h"

static keel_value *cell_at(const keel_value *row, size_t column)
{
    return column < row->count && row->items[column]->text[0] ? row->items[column] : NULL;
}

size_t keel_csv_bound_sign(const char *text, keel_censoring *out)
{
    static const char *const signs[] = {">=", "<=", ">", "<", "\u2265", "\u2264"};
    for (size_t i = 0; i < sizeof signs / sizeof *signs; i++) {
        size_t length = strlen(signs[i]);
        if (strncmp(text, signs[i], length) != 0) continue;
        *out = i % 2 ? KEEL_BELOW : KEEL_ABOVE;
        return length + strspn(text + length, " ");
    }
    return 0;
}

static bool is_result(const keel_value *cell)
{
    keel_censoring side;
    return keel_csv_is_number(&(keel_value){.text = cell->text + keel_csv_bound_sign(cell->text, &side)});
}

static bool has_number(const keel_value *row)
{
    for (size_t j = 0; j < row->count; j++)
        if (is_result(row->items[j])) return true;
    return false;
}

static size_t first_row_of_numbers(const keel_value *rows)
{
    size_t row = 0;
    while (row < rows->count && !has_number(rows->items[row])) row++;
    return row;
}

typedef enum { ANY_CASE, WITH_UNIT, EXACTLY } likeness;

/* The heading as typed, or followed by a unit: "fc (MPa)". */
static bool is_heading(const char *text, const char *name, likeness least)
{
    size_t length = strlen(name);
    if (least == EXACTLY) return !strcmp(text, name);
    if (least == ANY_CASE && keel_same_word(text, name)) return true;
    return !(least == ANY_CASE ? strncasecmp : strncmp)(text, name, length) && text[length] &&
           strchr("([", text[length + strspn(text + length, " ")]);
}

/* The number of columns with this heading in the first row that has one. */
static size_t find_heading(const keel_value *rows, const char *name, size_t *row, size_t *column)
{
    for (int least = EXACTLY; least >= ANY_CASE; least--) {
        for (*row = 0; *row < rows->count; ++*row) {
            size_t found = 0;
            for (size_t j = rows->items[*row]->count; j-- > 0;) {
                if (!is_heading(rows->items[*row]->items[j]->text, name, (likeness)least)) continue;
                *column = j;
                found++;
            }
            if (found > 0) return found;
        }
    }
    return 0;
}

static size_t filled_cells(const keel_value *row)
{
    size_t count = 0;
    for (size_t j = 0; j < row->count; j++) count += cell_at(row, j) != NULL;
    return count;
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
        if (!is_result(numbers->items[j])) continue;
        *column = j;
        found++;
    }
    if (!heading && found == 1) return KEEL_OK;
    if (*first_row == 0)
        return keel_fail_at(err, &numbers->place,
                            "the columns have no headings; add a row of them, and name one with 'column'");
    const keel_value *headings = rows->items[*first_row - 1];
    /* A row as full as the one below it is no title: it has the headings, and that one has their units. */
    if (*first_row > 1 && filled_cells(headings) > 1 &&
        filled_cells(rows->items[*first_row - 2]) >= filled_cells(headings))
        headings = rows->items[*first_row - 2];
    keel_suggestion suggestion = {.typed = name};
    for (size_t j = 0; j < headings->count; j++)
        if (cell_at(headings, j)) keel_suggestion_offer(&suggestion, headings->items[j]->text);
    keel_error_write(err, KEEL_ERR_INPUT, heading ? &heading->place : &headings->place,
                     "'%s' has no column '%s'", csv->path, name);
    keel_suggestion_advise(&suggestion, err);
    return KEEL_ERR_INPUT;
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

keel_status keel_csv_find_results(const keel_csv *csv, const keel_value *heading, const char *usual_heading,
                                  keel_csv_results *out, keel_error *err)
{
    const keel_value *rows = csv->rows;
    size_t first_row = 0;
    size_t column = 0;
    KEEL_TRY(find_column(csv, heading, usual_heading, &first_row, &column, err));
    const keel_value *headings = first_row > 0 ? rows->items[first_row - 1] : NULL;
    *out = (keel_csv_results){.csv = csv,
                              .headings = headings,
                              .column = column,
                              .rows = KEEL_NEW(rows->arena, const keel_value *, rows->count)};
    KEEL_TRY(keel_arena_check(rows->arena, err));
    for (size_t i = first_row; i < rows->count; i++) {
        const keel_value *row = rows->items[i];
        bool is_units =
            out->count == 0 && !has_number(row) && cell_at(row, column) && is_unit(row->items[column]->text);
        if (!cell_at(row, column) || is_units || keel_value_equal(row, headings)) continue;
        if (headings && csv->separator == ',' && headings->count > column && cell_at(row, headings->count))
            return keel_fail_at(err, &row->place,
                                "this row has more cells than the headings, so a decimal comma may have cut "
                                "a number; export with semicolons");
        out->rows[out->count++] = row;
        if (row->count > out->width) out->width = row->count;
    }
    return KEEL_OK;
}

keel_status keel_csv_find_beside(const keel_csv_results *results, const keel_value *heading, size_t *column,
                                 keel_error *err)
{
    size_t row;
    KEEL_TRY(find_column(results->csv, heading, heading->text, &row, column, err));
    if (*column != results->column) return KEEL_OK;
    return keel_fail_at(err, &heading->place, "'%s' is the column of the results themselves; name another",
                        heading->text);
}

/* The unit of the last digit of `text`, which reads as `value`: 0.01 for 27.18, and 100 for 1.5e3. */
static double resolution_of(const char *text, double value)
{
    double digits = 0;
    for (; *text && *text != 'e' && *text != 'E'; text++)
        if (*text >= '0' && *text <= '9') digits = 10 * digits + (*text - '0');
    return digits > 0 && value != 0 ? pow(10, round(log10(fabs(value) / digits))) : 1;
}

keel_status keel_csv_read_values(keel_csv_results *results, bool bounds, keel_error *err)
{
    keel_arena *arena = results->csv->rows->arena;
    keel_value *numbers = keel_value_create(arena, KEEL_LIST);
    results->values = KEEL_NEW(arena, double, results->count);
    results->resolutions = KEEL_NEW(arena, double, results->count);
    results->censoring = KEEL_NEW(arena, keel_censoring, results->count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < results->count; i++) {
        keel_value cell = *results->rows[i]->items[results->column];
        if (bounds && is_result(&cell)) cell.text += keel_csv_bound_sign(cell.text, &results->censoring[i]);
        keel_set_copy(numbers, NULL, &cell);
    }
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_csv_convert(results->csv, numbers->items, results->count, err));
    for (size_t i = 0; i < results->count; i++) {
        results->values[i] = numbers->items[i]->real;
        results->resolutions[i] =
            resolution_of(keel_csv_text(results->rows[i], results->column), results->values[i]);
    }
    return KEEL_OK;
}

keel_status keel_csv_column(const keel_csv *csv, const keel_value *heading, const char *usual_heading,
                            const double **out, size_t *count, keel_error *err)
{
    keel_csv_results results;
    KEEL_TRY(keel_csv_find_results(csv, heading, usual_heading, &results, err));
    KEEL_TRY(keel_csv_refuse_named_statistics(&results, false, err));
    KEEL_TRY(keel_csv_read_values(&results, false, err));
    *out = results.values;
    *count = results.count;
    return KEEL_OK;
}

static bool is_complete(const keel_value *row, const keel_csv_results *results, size_t width)
{
    for (size_t k = 0; k < width; k++)
        if (!cell_at(row, results[k].column)) return false;
    return true;
}

keel_status keel_csv_paired_columns(const keel_csv *csv, const keel_value *headings, const double **columns,
                                    size_t *count, keel_error *err)
{
    keel_csv_results *results = KEEL_NEW(csv->rows->arena, keel_csv_results, headings->count);
    KEEL_TRY(keel_arena_check(csv->rows->arena, err));
    for (size_t k = 0; k < headings->count; k++) {
        const keel_value *heading = headings->items[k];
        KEEL_TRY(keel_csv_find_results(csv, heading, heading->text, &results[k], err));
        KEEL_TRY(keel_csv_refuse_named_statistics(&results[k], false, err));
        KEEL_TRY(keel_csv_read_values(&results[k], false, err));
        KEEL_TRY(keel_csv_refuse_other_statistics(&results[k], false, err));
        for (size_t j = 0; j < k; j++)
            if (results[j].column == results[k].column)
                return keel_fail_at(err, &heading->place,
                                    "column '%s' is named twice; give each variable its own", heading->text);
    }
    for (size_t k = 0; k < headings->count; k++) {
        size_t kept = 0;
        for (size_t i = 0; i < results[k].count; i++) {
            if (!is_complete(results[k].rows[i], results, headings->count)) continue;
            results[k].values[kept] = results[k].values[i];
            results[k].rows[kept++] = results[k].rows[i];
        }
        if (k > 0 && (kept != *count || memcmp((const void *)results[k].rows, (const void *)results[0].rows,
                                               kept * sizeof(void *)) != 0))
            return keel_fail_at(
                err, &headings->items[k]->place,
                "column '%s' is not beside '%s'; put the values of one observation in one row",
                headings->items[k]->text, headings->items[0]->text);
        columns[k] = results[k].values;
        *count = kept;
    }
    return KEEL_OK;
}

typedef struct {
    const char *const *names;
    size_t count;
} name_list;

/* How many names the text may stand for; one if it is a name as it stands. */
static size_t match_name(name_list known, const char *text, const char **out)
{
    size_t found = 0;
    for (size_t k = 0; k < known.count; k++) {
        if (!is_heading(text, known.names[k], ANY_CASE)) continue;
        *out = known.names[k];
        found++;
        if (!strncmp(text, *out, strlen(*out))) return 1;
    }
    return found;
}

/* Rows of units or descriptions may stand between the names and the numbers. */
static size_t row_of_names(const keel_value *rows, size_t first_row, name_list known)
{
    enum { MOST_ROWS_BETWEEN = 3 };
    size_t best = first_row - 1;
    size_t most = 0;
    for (size_t i = first_row; i-- > 0 && i + 1 + MOST_ROWS_BETWEEN >= first_row;) {
        size_t found = 0;
        for (size_t j = 0; j < rows->items[i]->count && j < known.count + MOST_ROWS_BETWEEN; j++)
            found += match_name(known, rows->items[i]->items[j]->text, &(const char *){NULL}) > 0;
        if (found <= most) continue;
        most = found;
        best = i;
    }
    return best;
}

/* The place in the matrix of a row: that of its label, or else the next. A unit may follow the label. */
static keel_status place_row(const keel_value *row, const bool *is_matrix, name_list names,
                             const keel_value *matrix, size_t *position, keel_error *err)
{
    bool has_label = false;
    const char *name = NULL;
    for (size_t j = 0; j < row->count && !name; j++) {
        if (is_matrix[j]) continue;
        has_label |= j == 0 && cell_at(row, j);
        if (match_name(names, keel_csv_text(row, j), &name) != 1) name = NULL;
    }
    for (*position = 0; *position < names.count; ++*position)
        if (matrix->items[*position]->count == 0 && (name ? name == names.names[*position] : !has_label))
            return KEEL_OK;
    return keel_fail_at(
        err, &row->place,
        "this row matches no heading that is left; give one row for each, with the same names");
}

/* Units such as "MPa, 1, -" hold a number, where a row of the matrix holds no unit. */
static bool is_units_row(const keel_value *row, const keel_value *headings, name_list known)
{
    bool has_unit = false;
    for (size_t j = 0; j < row->count; j++) {
        const char *text = row->items[j]->text;
        if (!match_name(known, keel_csv_text(headings, j), &(const char *){NULL})) continue;
        if (keel_csv_is_number(row->items[j]) && strcmp(text, "1") != 0) return false;
        has_unit |= text[0] && strcmp(text, "1") != 0 && strcmp(text, "-") != 0 && is_unit(text);
    }
    return has_unit;
}

/* Marks the columns that hold numbers. The others hold labels, units or remarks. */
static keel_status find_matrix(const keel_value *rows, size_t first_row, const keel_value *headings,
                               bool **out, keel_error *err)
{
    size_t width = headings->count;
    for (size_t i = first_row; i < rows->count; i++)
        if (rows->items[i]->count > width) width = rows->items[i]->count;
    bool *is_matrix = *out = KEEL_NEW(rows->arena, bool, width);
    KEEL_TRY(keel_arena_check(rows->arena, err));
    for (size_t i = first_row; i < rows->count; i++) {
        for (size_t j = 0; j < rows->items[i]->count; j++) {
            if (is_matrix[j] || !keel_csv_is_number(rows->items[i]->items[j])) continue;
            if (!cell_at(headings, j))
                return keel_fail_at(
                    err, &rows->items[i]->items[j]->place,
                    "this number has no name above it; with decimal commas, export with semicolons");
            is_matrix[j] = true;
        }
    }
    return KEEL_OK;
}

keel_status keel_csv_matrix(const keel_csv *csv, const char *const *known, size_t known_count,
                            keel_value **names, keel_value **matrix, keel_error *err)
{
    const keel_value *rows = csv->rows;
    const name_list variables = {known, known_count};
    size_t first_row = first_row_of_numbers(rows);
    if (first_row == 0 || first_row == rows->count)
        return keel_fail_at(err, (&(keel_place){csv->path, 1, 1}),
                            "write the variables' names in a row, and the matrix under them");
    const keel_value *headings = rows->items[row_of_names(rows, first_row, variables)];
    if (first_row + 1 < rows->count && is_units_row(rows->items[first_row], headings, variables)) first_row++;
    bool *is_matrix;
    KEEL_TRY(find_matrix(rows, first_row, headings, &is_matrix, err));
    *names = keel_value_create(rows->arena, KEEL_LIST);
    *matrix = keel_value_create(rows->arena, KEEL_LIST);
    const char **texts = KEEL_NEW(rows->arena, const char *, headings->count);
    KEEL_TRY(keel_arena_check(rows->arena, err));
    for (size_t j = 0; j < headings->count; j++) {
        if (!is_matrix[j] &&
            (j == 0 || !match_name(variables, headings->items[j]->text, &(const char *){NULL})))
            continue;
        is_matrix[j] = true;
        keel_value name = *headings->items[j];
        if (match_name(variables, headings->items[j]->text, &name.text) > 1)
            return keel_fail_at(
                err, &name.place,
                "'%s' may be any of several variables that differ only in case; write it as the "
                "study does",
                headings->items[j]->text);
        texts[(*names)->count] = name.text;
        keel_set_copy(*names, NULL, &name);
        keel_set_copy(*matrix, NULL, &(keel_value){KEEL_LIST, .place = name.place});
    }
    keel_buffer filled = {rows->arena};
    KEEL_TRY(keel_arena_check(rows->arena, err));
    for (size_t i = first_row; i < rows->count; i++) {
        const keel_value *row = rows->items[i];
        if (!has_number(row)) continue; /* a remark */
        size_t position;
        KEEL_TRY(place_row(row, is_matrix, (name_list){texts, (*names)->count}, *matrix, &position, err));
        (*matrix)->items[position]->place = row->place;
        for (size_t j = 0; j < headings->count; j++) {
            if (!is_matrix[j]) continue;
            keel_value *cell = keel_set_copy((*matrix)->items[position], NULL, cell_at(row, j));
            if (cell && cell->text) keel_buffer_append(&filled, &cell, sizeof(keel_value *));
        }
    }
    KEEL_TRY(keel_arena_check(rows->arena, err));
    return keel_csv_convert(csv, filled.data, filled.size / sizeof(keel_value *), err);
}
