/* A catalogue's variable is the number of a row, from 1, and each column is a table of that number. */
#include "problem/catalogue.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "base/csv.h"
#include "formula/table.h"

typedef struct {
    const keel_problem *problem;
    const keel_design_variable *variable;
    keel_value *row_names;
} catalogue;

static keel_status define(const catalogue *self, const char *name, const keel_place *place, keel_expr expr,
                          keel_error *err)
{
    KEEL_TRY(keel_arena_check(self->problem->arena, err));
    KEEL_TRY(keel_names_add(self->problem,
                            (keel_name){.name = name, .kind = KEEL_NAME_COLUMN, .place = *place}, err));
    keel_names_find(self->problem, name)->expr = expr;
    return KEEL_OK;
}

/* Between two rows the column is linear, which only a search for a first guess makes use of. */
static keel_status add_column(const catalogue *self, const char *heading, const keel_place *place,
                              double *values, keel_error *err)
{
    const keel_problem *problem = self->problem;
    size_t count = self->row_names->count;
    const char *name = keel_format(problem->arena, "%s.%s", self->variable->name, heading);
    keel_formula_table *table = KEEL_NEW(problem->arena, keel_formula_table, 1);
    double *knots = KEEL_NEW(problem->arena, double, count);
    KEEL_TRY(keel_arena_check(problem->arena, err));
    if (!keel_formula_is_name(heading))
        return keel_fail_at(err, place,
                            "a formula cannot refer to the column '%.200s'; start its heading with a name "
                            "of letters, digits and _",
                            heading);
    keel_expr expr = keel_graph_constant(problem->graph, values[0]);
    if (count > 1) {
        for (size_t row = 0; row < count; row++) knots[row] = (double)row + 1;
        *table = (keel_formula_table){.name = name,
                                      .argument_count = 1,
                                      .axes = {{.count = count, .knots = knots}},
                                      .values = values,
                                      .outside = KEEL_OUTSIDE_HOLD};
        KEEL_TRY(keel_table_prepare(problem->arena, table, err));
        expr = keel_graph_table(problem->graph, table, &keel_names_find(problem, self->variable->name)->expr);
    }
    KEEL_TRY(define(self, name, place, expr, err));
    const keel_vector_member *member = &problem->names->member;
    if (!member->vector) return KEEL_OK;
    /* These make VECTOR.COLUMN a vector too. */
    return define(self, keel_format(problem->arena, "%s.%s_%zu", member->vector, heading, member->number),
                  place, expr, err);
}

static keel_status read_map(catalogue *self, const keel_value *rows, keel_error *err)
{
    const keel_problem *problem = self->problem;
    const keel_value *first = rows->items[0];
    for (size_t row = 0; row < rows->count; row++) {
        const keel_value *item = rows->items[row];
        KEEL_TRY(keel_expect(item, KEEL_MAP, item->key, "its columns, such as {area: 53.8, kg: 42.2}", err));
        keel_set_text(self->row_names, NULL, item->key);
        bool matches = item->count == first->count;
        for (size_t c = 0; matches && c < first->count; c++) matches = keel_get(item, first->items[c]->key);
        if (!matches)
            return keel_fail_at(err, &item->place,
                                "the rows '%s' and '%s' have different columns; give every row the same",
                                item->key, first->key);
    }
    for (size_t c = 0; c < first->count; c++) {
        const char *heading = first->items[c]->key;
        double *values = KEEL_NEW(problem->arena, double, rows->count);
        KEEL_TRY(keel_arena_check(problem->arena, err));
        for (size_t row = 0; row < rows->count; row++)
            KEEL_TRY(keel_read_real(keel_get(rows->items[row], heading), heading, &problem->constants,
                                    &values[row], err));
        KEEL_TRY(add_column(self, heading, &first->items[c]->key_place, values, err));
    }
    return KEEL_OK;
}

static keel_value *cell_at(const keel_value *row, size_t column)
{
    return column < row->count && row->items[column]->text[0] ? row->items[column] : NULL;
}

static size_t count_cells(const keel_value *row, bool numbers_only)
{
    size_t count = 0;
    for (size_t c = 0; c < row->count; c++)
        count += cell_at(row, c) && (!numbers_only || keel_csv_is_number(row->items[c]));
    return count;
}

/* "W [cm3]" and "W (cm3)" are the column W. */
static const char *without_unit(keel_arena *arena, const char *heading)
{
    int length = (int)strcspn(heading, "[(/");
    while (length > 0 && isspace((unsigned char)heading[length - 1])) length--;
    char *name = keel_format(arena, "%.*s", length, heading);
    for (char *at = name; at && *at; at++)
        if (strchr(" -.,", *at)) *at = '_';
    return name;
}

/* A column of words, such as the rows' names, defines nothing. */
static keel_status read_column(catalogue *self, const keel_csv *csv, const keel_value *heading, size_t column,
                               keel_value *const *rows, keel_error *err)
{
    keel_arena *arena = self->problem->arena;
    size_t count = self->row_names->count, numbers = 0;
    keel_value **cells = KEEL_NEW(arena, keel_value *, count);
    double *values = KEEL_NEW(arena, double, count);
    const char *name = without_unit(arena, heading->text);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t row = 0; row < count; row++) {
        cells[row] = cell_at(rows[row], column);
        numbers += cells[row] && keel_csv_is_number(cells[row]);
    }
    if (2 * numbers <= count) return KEEL_OK;
    for (size_t row = 0; row < count; row++)
        if (!cells[row] || !keel_csv_is_number(cells[row]))
            return keel_fail_at(err, cells[row] ? &cells[row]->place : &rows[row]->items[0]->place,
                                "this row has no number under '%s'; give it one, or remove the row",
                                heading->text);
    KEEL_TRY(keel_csv_convert(csv, cells, count, err));
    for (size_t row = 0; row < count; row++) values[row] = cells[row]->real;
    return add_column(self, name, &heading->place, values, err);
}

static keel_status read_file(catalogue *self, const keel_value *path, const char *decimal, keel_error *err)
{
    keel_csv csv;
    KEEL_TRY(keel_csv_read(self->problem->files, path, decimal, &csv, err));
    keel_value *const *rows = csv.rows->items;
    size_t first = 0, top = 0;
    while (first < csv.rows->count && count_cells(rows[first], true) == 0) first++;
    if (first == 0 || first == csv.rows->count)
        return keel_fail_at(err, &path->place,
                            "'%s' is no catalogue; give it a row of headings, and then a row of numbers for "
                            "each choice",
                            csv.path);
    /* The headings are the fullest of the rows above the numbers, which may be a title or units too. */
    for (size_t row = 1; row < first; row++)
        if (count_cells(rows[row], false) > count_cells(rows[top], false)) top = row;
    size_t label = 0;
    while (label < rows[first]->count &&
           (!cell_at(rows[first], label) || keel_csv_is_number(rows[first]->items[label])))
        label++;
    for (size_t row = first; row < csv.rows->count; row++) {
        const keel_value *cell = cell_at(rows[row], label);
        keel_set_text(self->row_names, NULL,
                      cell ? cell->text : keel_format(self->problem->arena, "row %zu", row - first + 1));
    }
    KEEL_TRY(keel_arena_check(self->problem->arena, err));
    for (size_t c = 0; c < rows[top]->count; c++)
        if (cell_at(rows[top], c))
            KEEL_TRY(read_column(self, &csv, rows[top]->items[c], c, rows + first, err));
    return KEEL_OK;
}

keel_status keel_catalogue_read(const keel_problem *problem, const keel_value **section,
                                keel_design_variable *variable, keel_error *err)
{
    const keel_value *given = keel_get(*section, "catalogue");
    if (!given) return KEEL_OK;
    catalogue self = {
        .problem = problem, .variable = variable, .row_names = keel_value_create(problem->arena, KEEL_LIST)};
    KEEL_TRY(keel_arena_check(problem->arena, err));
    if (given->type == KEEL_MAP && given->count > 0) {
        KEEL_TRY(read_map(&self, given, err));
    } else {
        KEEL_TRY(keel_expect(given, KEEL_TEXT, "catalogue",
                             "a CSV file, or named rows such as {IPE300: {W: 557, kg: 42.2}}", err));
        KEEL_TRY(read_file(&self, given, keel_get_text(*section, "decimal"), err));
    }
    variable->row_names = self.row_names;
    const char *start = keel_get_text(*section, "start");
    for (size_t row = 0; start && row < self.row_names->count; row++) {
        if (strcmp(self.row_names->items[row]->text, start) != 0) continue;
        keel_value *copy = keel_value_clone(problem->arena, *section);
        KEEL_TRY(keel_arena_check(problem->arena, err));
        keel_get(copy, "start")->text = keel_format(problem->arena, "%zu", row + 1);
        *section = copy;
        break;
    }
    return keel_arena_check(problem->arena, err);
}
