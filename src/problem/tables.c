/* Reading and checking a table of the study, and telling where one is read outside its range. */
#include "problem/tables.h"
#include "problem/members.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

const keel_option keel_table_options[] = {
    {"x", KEEL_OPTION_ANY, NULL,
     "the first argument: a list, a vector, or the heading of a column of `file`"},
    {"y", KEEL_OPTION_ANY, NULL, "the second argument, likewise; without `values`, the values"},
    {"values", KEEL_OPTION_ANY, NULL, "the values, likewise; with two arguments, a row for each x"},
    {"points", KEEL_OPTION_LIST, NULL, "pairs [x, value], instead of the lists"},
    {"file", KEEL_OPTION_TEXT, NULL,
     "a CSV file: columns of x and the value, or of x, y and the value, or a grid with x down and y across"},
    {"decimal", KEEL_OPTION_CHOICE, NULL, "the file's decimal mark, where its numbers leave it open",
     .choices = "point|comma"},
    {"interpolation", KEEL_OPTION_CHOICE, "linear",
     "cubic is smooth and never overshoots, for one argument; step keeps each value up to the next point",
     .choices = "linear|cubic|step"},
    {"log", KEEL_OPTION_CHOICE, "none", "interpolate between the logarithms of these",
     .choices = "none|arguments|values|both"},
    {"outside", KEEL_OPTION_CHOICE, "undefined",
     "beyond its range: not a number, which analyses report; the value at the end; or the last straight line",
     .choices = "undefined|hold|extrapolate"},
    {0}};

static keel_status append_number(const keel_problem *problem, const keel_value *scalar, keel_value *list,
                                 keel_error *err)
{
    keel_value number = {.type = KEEL_REAL, .place = scalar->place};
    KEEL_TRY(keel_read_real(scalar, "an entry of a table", &problem->constants, &number.real, err));
    keel_set_copy(list, NULL, &number);
    return keel_arena_check(list->arena, err);
}

static keel_status append_numbers(const keel_problem *problem, const keel_value *given, keel_value *list,
                                  keel_error *err)
{
    for (size_t i = 0; given->type == KEEL_LIST && i < given->count; i++)
        KEEL_TRY(append_number(problem, given->items[i], list, err));
    if (given->type == KEEL_LIST) return KEEL_OK;
    keel_buffer members = {list->arena};
    KEEL_TRY(keel_problem_parse_members(problem, given, &members, &(bool){false}, err));
    for (size_t i = 0; i < members.size / sizeof(keel_expr); i++) {
        keel_value number = {.type = KEEL_REAL, .place = given->place};
        if (!keel_graph_is_constant(problem->graph, ((const keel_expr *)members.data)[i], &number.real))
            return keel_fail_at(
                err, &given->place,
                "a table holds only numbers and parameters; multiply its value by what varies");
        keel_set_copy(list, NULL, &number);
    }
    return keel_arena_check(list->arena, err);
}

static keel_status read_points(const keel_problem *problem, const keel_value *points, keel_table_cells *cells,
                               keel_error *err)
{
    for (size_t i = 0; i < points->count; i++) {
        const keel_value *pair = points->items[i];
        if (pair->type != KEEL_LIST || pair->count != 2)
            return keel_fail_at(err, &pair->place, "write each point as [x, value], with decimal points");
        KEEL_TRY(append_number(problem, pair->items[0], cells->axes[0], err));
        KEEL_TRY(append_number(problem, pair->items[1], cells->values, err));
    }
    return KEEL_OK;
}

static keel_status read_lists(const keel_problem *problem, const keel_value *keys, keel_table_cells *cells,
                              keel_error *err)
{
    const keel_value *x = keel_get(keys, "x"), *y = keel_get(keys, "y"), *values = keel_get(keys, "values");
    if (!x || (!y && !values))
        return keel_fail_at(err, &keys->place, "give this table 'x' and 'values', or 'points', or a 'file'");
    KEEL_TRY(append_numbers(problem, x, cells->axes[0], err));
    const keel_value *rows = values ? values : y;
    if (!y || !values) KEEL_TRY(append_numbers(problem, rows, cells->values, err));
    if ((y && values ? keel_count(rows) : cells->values->count) != cells->axes[0]->count)
        return keel_fail_at(err, &rows->place,
                            "'x' has %zu entries; give '%s' one %s for each, with decimal points",
                            cells->axes[0]->count, rows->key, y && values ? "row" : "number");
    if (!y || !values) return KEEL_OK;
    cells->axes[1] = keel_value_create(keys->arena, KEEL_LIST);
    KEEL_TRY(keel_arena_check(keys->arena, err));
    KEEL_TRY(append_numbers(problem, y, cells->axes[1], err));
    for (size_t i = 0; i < rows->count; i++) {
        KEEL_TRY(append_numbers(problem, rows->items[i], cells->values, err));
        if (cells->values->count != (i + 1) * cells->axes[1]->count)
            return keel_fail_at(err, &rows->items[i]->place,
                                "'y' has %zu entries; give this row a number for each",
                                cells->axes[1]->count);
    }
    return KEEL_OK;
}

static keel_status read_cells(const keel_problem *problem, const keel_value *keys, keel_table_cells *cells,
                              keel_error *err)
{
    const keel_value *points = keel_get(keys, "points");
    if (points &&
        (keel_get(keys, "file") || keel_get(keys, "x") || keel_get(keys, "y") || keel_get(keys, "values")))
        return keel_fail_at(err, &points->place,
                            "'points' is the whole table; remove 'file', 'x', 'y' and 'values'");
    *cells = (keel_table_cells){.axes = {keel_value_create(keys->arena, KEEL_LIST)},
                                .values = keel_value_create(keys->arena, KEEL_LIST)};
    KEEL_TRY(keel_arena_check(keys->arena, err));
    if (keel_get(keys, "file")) return keel_table_read_file(problem->files, keys, cells, err);
    return points ? read_points(problem, points, cells, err) : read_lists(problem, keys, cells, err);
}

static keel_status check_numbers(const keel_value *list, bool is_logarithmic, keel_error *err)
{
    for (size_t i = 0; i < list->count; i++) {
        const keel_value *cell = list->items[i];
        if (!isfinite(cell->real))
            return keel_fail_at(err, &cell->place, "a table holds finite numbers; write one");
        if (is_logarithmic && cell->real <= 0)
            return keel_fail_at(err, &cell->place, "%g has no logarithm; remove it, or change 'log'",
                                cell->real);
    }
    return KEEL_OK;
}

/* A point out of order is more often a slip than a choice, so it is not sorted into place. */
static keel_status take_axis(keel_arena *arena, const keel_value *list, keel_table_axis *axis, bool *falls,
                             keel_error *err)
{
    size_t count = list->count;
    *axis = (keel_table_axis){.count = count, .knots = KEEL_NEW(arena, double, count)};
    KEEL_TRY(keel_arena_check(arena, err));
    *falls = list->items[count - 1]->real < list->items[0]->real;
    for (size_t i = 0; i < count; i++) {
        double x = list->items[i]->real, before = i > 0 ? list->items[i - 1]->real : NAN;
        if (x == before)
            return keel_fail_at(
                err, &list->items[i]->place,
                "the argument %g comes twice; keep one, and for a jump use 'interpolation: step' or "
                "if(...)",
                x);
        if (*falls ? x > before : x < before)
            return keel_fail_at(err, &list->items[i]->place,
                                "the argument %g follows %g, out of order; correct it, or sort the table", x,
                                before);
        axis->knots[*falls ? count - 1 - i : i] = x;
    }
    return KEEL_OK;
}

static keel_status take_cells(keel_arena *arena, const keel_table_cells *cells, const keel_place *place,
                              keel_formula_table *table, keel_error *err)
{
    bool falls[2] = {false, false};
    table->argument_count = cells->axes[1] ? 2 : 1;
    for (size_t a = 0; a < table->argument_count; a++) {
        if (keel_count(cells->axes[a]) < 2)
            return keel_fail_at(err, place,
                                "table '%s' needs at least two points along each argument; add some",
                                table->name);
        KEEL_TRY(check_numbers(cells->axes[a], table->log_arguments, err));
        KEEL_TRY(take_axis(arena, cells->axes[a], &table->axes[a], &falls[a], err));
    }
    KEEL_TRY(check_numbers(cells->values, table->log_values, err));
    size_t height = table->axes[0].count, width = cells->axes[1] ? table->axes[1].count : 1;
    table->values = KEEL_NEW(arena, double, cells->values->count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < height; i++)
        for (size_t j = 0; j < width; j++)
            table->values[(falls[0] ? height - 1 - i : i) * width + (falls[1] ? width - 1 - j : j)] =
                cells->values->items[i * width + j]->real;
    if (table->argument_count == 2 && table->interpolation == KEEL_TABLE_CUBIC)
        return keel_fail_at(err, place, "cubic interpolation is for tables of one argument; use linear");
    return keel_table_prepare(arena, table, err);
}

static int choice_of(const keel_value *keys, const char *key)
{
    int choice = 0;
    keel_error none;
    (void)keel_read_choice(keel_get(keys, key), key, keel_option_find(keel_table_options, key)->choices,
                           &choice, &none);
    return choice;
}

keel_status keel_table_read(const keel_problem *problem, const keel_value *section,
                            const keel_formula_table **out, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(problem->arena);
    keel_value *wrapped = keel_value_create(scratch, KEEL_MAP);
    keel_formula_table *table = KEEL_NEW(problem->arena, keel_formula_table, 1);
    const char *subject = keel_format(scratch, "table '%s'", section->key);
    if (section->type != KEEL_MAP)
        keel_set_copy(wrapped, section->type == KEEL_LIST ? "points" : "file", section);
    KEEL_TRY(keel_arena_check(problem->arena, err));
    keel_value *keys;
    KEEL_TRY(keel_options_read(scratch, section->type == KEEL_MAP ? section : wrapped, keel_table_options,
                               subject, &problem->constants, &keys, err));
    keys->place = section->key_place;
    bool both = keel_text_is(keys, "log", "both");
    *table = (keel_formula_table){.name = section->key,
                                  .interpolation = (keel_interpolation)choice_of(keys, "interpolation"),
                                  .outside = (keel_outside)choice_of(keys, "outside"),
                                  .log_arguments = both || keel_text_is(keys, "log", "arguments"),
                                  .log_values = both || keel_text_is(keys, "log", "values")};
    keel_table_cells cells;
    KEEL_TRY(read_cells(problem, keys, &cells, err));
    KEEL_TRY(take_cells(problem->arena, &cells, &section->key_place, table, err));
    keel_arena_destroy(scratch);
    *out = table;
    return KEEL_OK;
}

/* The arguments of every reading; those that need a model are NaN, since none is run for a message. */
static double *arguments_at(keel_arena *arena, const keel_problem *problem, const double *point)
{
    size_t count, symbols = keel_symbol_count(problem);
    const keel_table_reading *readings = keel_graph_readings(problem->graph, &count);
    keel_expr *exprs = KEEL_NEW(arena, keel_expr, 2 * count);
    double *arguments = KEEL_NEW(arena, double, 2 * count);
    keel_buffer read = {arena};
    if (!exprs || !arguments) return NULL;
    for (size_t k = 0; k < 2 * count; k++) {
        exprs[k] = readings[k / 2].arguments[k % 2];
        read.size = 0;
        keel_graph_list_symbols(problem->graph, exprs[k], &read);
        for (size_t i = 0; i < read.size / sizeof(size_t); i++)
            if (((const size_t *)read.data)[i] >= symbols) symbols = ((const size_t *)read.data)[i] + 1;
    }
    double *values = KEEL_NEW(arena, double, symbols);
    keel_program *program;
    keel_error failure;
    if (!values ||
        keel_program_compile(arena, problem->graph, exprs, 2 * count, &program, &failure) != KEEL_OK)
        return NULL;
    for (size_t symbol = 0; symbol < symbols; symbol++) {
        const keel_name *name = keel_symbol_name(problem, symbol);
        values[symbol] =
            name && name->kind != KEEL_NAME_OUTPUT ? point[keel_symbol_input(problem, symbol)] : NAN;
    }
    keel_program_differentiate(program, values, symbols, arguments, NULL);
    return arguments;
}

void keel_tables_explain(const keel_problem *problem, const double *point, char *text, size_t size)
{
    size_t count;
    const keel_table_reading *readings = keel_graph_readings(problem->graph, &count);
    if (count == 0) return;
    keel_arena *scratch = keel_arena_child(problem->arena);
    const double *arguments = arguments_at(scratch, problem, point);
    char fault[300] = "";
    for (size_t k = 0; arguments && k < count; k++) {
        const keel_formula_table *table = readings[k].table;
        if (keel_table_explain(table, arguments + 2 * k, fault, sizeof fault)) break;
        if (!fault[0] && (isnan(arguments[2 * k]) || isnan(arguments[2 * k + 1])))
            (void)snprintf(fault, sizeof fault,
                           "table '%.60s' may be read outside its range; see its key 'outside'", table->name);
    }
    keel_arena_destroy(scratch);
    const size_t needed = strlen(fault) + sizeof "... ()";
    if (!fault[0] || needed > size) return;
    const size_t kept = strlen(text) < size - needed ? strlen(text) : size - needed;
    (void)snprintf(text + kept, size - kept, "%s (%s)", text[kept] ? "..." : "", fault);
}
