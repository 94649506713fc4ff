/* Reading a user's table of runs. */
#include "runs/given.h"

#include <math.h>
#include <string.h>

#include "base/csv_table.h"
#include "problem/evaluator.h"
#include "problem/fingerprint.h"

typedef struct {
    keel_arena *arena;
    const keel_problem *problem;
    const keel_layout *layout;
    size_t model;
    bool computes_inputs; /* from the variables, by a formula that may read parameters */
    const keel_value *overrides;
    keel_csv csv;
    keel_csv_table table;
    double *rows;
} reader;

static void scatter(const reader *r, size_t position, const double *column)
{
    for (size_t i = 0; i < r->table.count; i++) r->rows[i * r->layout->width + position] = column[i];
}

/* An output is headed by its name, with or without that of its model. */
static const char *output_heading(const reader *r, size_t k)
{
    const keel_model *model = &r->layout->entry->model;
    const char *full = keel_format(r->arena, "%s.%s", model->name, model->output_names[k]);
    return full && keel_csv_has_heading(&r->csv, full) ? full : model->output_names[k];
}

static keel_status read_column(const reader *r, const char *heading, size_t position, const double **out,
                               keel_error *err)
{
    keel_value name = {.type = KEEL_TEXT, .text = heading, .place = r->layout->entry->model.runs->place};
    KEEL_TRY(keel_csv_table_column(&r->table, &name, out, err));
    scatter(r, position, *out);
    return KEEL_OK;
}

static keel_status refuse_model(void *context, size_t model, keel_batch *batch, keel_error *err)
{
    (void)batch;
    const reader *r = context;
    return keel_fail_at(
        err, &r->layout->entry->model.runs->place,
        "an input of this model comes from model '%s'; give that input a column headed by its formula",
        r->problem->models[model].model.name);
}

/* An input has a column under its formula, or follows from the columns of the variables. */
static keel_status read_input(reader *r, size_t input, const double **columns, keel_error *err)
{
    const keel_layout *layout = r->layout;
    const char *label = layout->entry->model.input_labels[input];
    const double *values;
    if (layout->plain[input] < 0 && keel_csv_has_heading(&r->csv, label))
        return read_column(r, label, layout->variable_count + input, &values, err);
    if (layout->plain[input] < 0) r->computes_inputs = true;
    keel_arena *scratch = keel_arena_child(r->arena);
    keel_evaluator *evaluator;
    KEEL_TRY(
        keel_evaluator_create(scratch, r->problem, &layout->entry->inputs[input], 1, 0, &evaluator, err));
    for (size_t j = 0; j < layout->variable_count; j++)
        if (evaluator->reads[layout->variables[j]] && !columns[layout->variables[j]])
            KEEL_TRY(read_column(r, layout->names[j], j, &columns[layout->variables[j]], err));
    double *computed = KEEL_NEW(scratch, double, r->table.count);
    KEEL_TRY(keel_arena_check(scratch, err));
    KEEL_TRY(keel_evaluator_run(evaluator, &(keel_model_runner){.run = refuse_model, .context = r},
                                r->table.count, columns, computed, r->table.count, NULL, err));
    for (size_t i = 0; i < r->table.count; i++) computed[i] += 0.0; /* -0 is 0 */
    scatter(r, layout->variable_count + input, computed);
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

/* Marks the rows that were made with another value of a parameter, and so by another model. */
static keel_status match_parameter(const reader *r, const keel_value *parameter, bool *is_foreign,
                                   keel_error *err)
{
    const double rounding = 1e-12; /* a spreadsheet saves 15 digits */
    const keel_place *place = &r->layout->entry->model.runs->place;
    if (!isnan(parameter->real) && keel_csv_has_heading(&r->csv, parameter->key)) {
        const double *values;
        keel_value heading = {.type = KEEL_TEXT, .text = parameter->key, .place = *place};
        KEEL_TRY(keel_csv_table_column(&r->table, &heading, &values, err));
        for (size_t i = 0; i < r->table.count; i++)
            if (fabs(values[i] - parameter->real) > rounding * fabs(parameter->real)) is_foreign[i] = true;
    } else if (keel_get(r->overrides, parameter->key)) {
        return keel_fail_at(
            err, place,
            "--set changes '%s', which this model reads, and '%s' does not say for which value its "
            "runs were made; give it a column '%s', or leave out 'runs'",
            parameter->key, r->csv.path, parameter->key);
    }
    return KEEL_OK;
}

static keel_status keep_own_rows(const reader *r, keel_given_runs *out, keel_error *err)
{
    const keel_value *names = keel_names_of_model(r->problem, r->model, r->computes_inputs);
    bool *is_foreign = KEEL_NEW(r->arena, bool, r->table.count);
    KEEL_TRY(keel_arena_check(r->arena, err));
    for (size_t j = 0; j < keel_count(names); j++)
        if (names->items[j]->type == KEEL_REAL)
            KEEL_TRY(match_parameter(r, names->items[j], is_foreign, err));
    size_t width = r->layout->width;
    *out = (keel_given_runs){.rows = r->rows};
    for (size_t i = 0; i < r->table.count; i++)
        if (!is_foreign[i])
            memmove(r->rows + out->count++ * width, r->rows + i * width, width * sizeof(double));
    return KEEL_OK;
}

static keel_status read_table(reader *r, keel_arena *arena, keel_given_runs *out, keel_error *err)
{
    const keel_layout *layout = r->layout;
    const keel_model *model = &layout->entry->model;
    const keel_value *runs = layout->entry->model.runs;
    if (model->cost != KEEL_COST_EXPENSIVE || model->output_count == 0)
        return keel_fail_at(err, &runs->place,
                            "model '%s' is so cheap that its runs are not stored; leave out 'runs'",
                            model->name);
    keel_files files = *r->problem->files;
    files.arena = r->arena;
    KEEL_TRY(keel_csv_read(&files, runs->type == KEEL_MAP ? keel_get(runs, "file") : runs,
                           keel_get_text(runs, "decimal"), &r->csv, err));
    keel_value first = {.type = KEEL_TEXT, .text = output_heading(r, 0), .place = runs->place};
    KEEL_TRY(keel_csv_table_open(&r->csv, &first, &r->table, err));
    r->rows = keel_alloc(arena, r->table.count, layout->width * sizeof(double));
    const double **columns = KEEL_NEW(r->arena, const double *, r->problem->input_count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < r->table.count * layout->width; i++) r->rows[i] = NAN;
    for (size_t j = 0; j < model->input_count; j++) KEEL_TRY(read_input(r, j, columns, err));
    const double *values;
    for (size_t j = 0; j < layout->variable_count; j++)
        if (!columns[layout->variables[j]] && keel_csv_has_heading(&r->csv, layout->names[j]))
            KEEL_TRY(read_column(r, layout->names[j], j, &values, err));
    for (size_t k = 0; k < model->output_count; k++)
        KEEL_TRY(read_column(r, output_heading(r, k), layout->variable_count + model->input_count + k,
                             &values, err));
    return keep_own_rows(r, out, err);
}

keel_status keel_given_runs_read(keel_arena *arena, const keel_problem *problem, const keel_value *overrides,
                                 keel_given_runs **out, keel_error *err)
{
    *out = KEEL_NEW(arena, keel_given_runs, keel_runnable_count(problem));
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t m = 0; m < keel_runnable_count(problem); m++) {
        if (!problem->models[m].model.runs) continue;
        keel_layout layout;
        reader r = {.arena = keel_arena_child(arena),
                    .problem = problem,
                    .layout = &layout,
                    .model = m,
                    .overrides = overrides};
        KEEL_TRY(keel_layout_create(r.arena, problem, m, &layout, err));
        KEEL_TRY(read_table(&r, arena, &(*out)[m], err));
        keel_arena_destroy(r.arena);
    }
    return KEEL_OK;
}

keel_status keel_given_runs_import(keel_store *store, const keel_given_runs *given, keel_error *err)
{
    for (size_t m = 0; m < keel_runnable_count(keel_store_problem(store)); m++) {
        for (size_t i = 0; i < given[m].count; i++) {
            keel_model_run run = {.model = m,
                                  .numbers = given[m].rows + i * keel_store_layout(store, m)->width,
                                  .failure = "",
                                  .is_given = true};
            KEEL_TRY(keel_store_import(store, &run, err));
        }
    }
    return keel_store_index(store, err);
}
