/* Reading the option `observations`. */
#include "inference/observation.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "inference/table.h"

enum { MOST_ROWS = 100000 };

const char *const keel_observation_keys[] = {"measured", "survived", "not_detected", "likelihood"};

static const keel_option entry_options[] = {
    {"measured", KEEL_OPTION_FORMULA, NULL,
     "A quantity that was measured; give its `error`, and a `value` or a `file`"},
    {"value", KEEL_OPTION_ANY, NULL,
     "What the measurement read: a number, or a list of independent readings"},
    {"error", KEEL_OPTION_FORMULA, NULL,
     "Standard deviation of its normal error; an unknown one is a variable, or a formula of variables"},
    {"survived", KEEL_OPTION_FORMULA, NULL,
     "A margin that proved positive, or an inequality that held, as in a proof test"},
    {"not_detected", KEEL_OPTION_FORMULA, NULL,
     "The probability of detection of an inspection that found nothing"},
    {"likelihood", KEEL_OPTION_FORMULA, NULL, "Any other evidence: its probability given the variables"},
    {"time", KEEL_OPTION_REAL, NULL, "When it was observed; by default now"},
    {"conditions", KEEL_OPTION_NAMED, NULL,
     "The values that variables or design variables had in the test, such as a load"},
    {"file", KEEL_OPTION_TEXT, NULL,
     "A CSV file with a row for each test; the formulas may read its columns, and one that is named after a "
     "variable, a design variable or time sets it"},
    {"column", KEEL_OPTION_TEXT, NULL,
     "The heading of the readings; by default the measured quantity, `value`, or the only column of numbers"},
    {"decimal", KEEL_OPTION_CHOICE, NULL, "The decimal mark, where numbers such as 1,234 leave it open",
     .choices = "point|comma"},
    {0}};

const keel_option keel_observation_options[] = {{"observations", KEEL_OPTION_LIST, NULL,
                                                 "What has been observed of this structure",
                                                 .fields = entry_options},
                                                {0}};

const keel_option keel_existing_options[] = {
    {"age", KEEL_OPTION_REAL, NULL, "Present age of an existing structure, which has not failed so far"},
    {.fields = keel_observation_options},
    {0}};

/* `a > b` or `a < b` as a margin, which has a slope to follow; any other text as it is. */
static const char *margin_of(keel_arena *arena, const char *text)
{
    const char *sign = NULL;
    int depth = 0;
    for (const char *c = text; *c; c++) {
        depth += (*c == '(') - (*c == ')');
        if (depth != 0 || (*c != '<' && *c != '>')) continue;
        if (sign) return text;
        sign = c;
    }
    if (!sign) return text;
    return keel_format(arena, "%s((%.*s) - (%s))", *sign == '<' ? "-" : "", (int)(sign - text), text,
                       sign + 1 + (sign[1] == '='));
}

typedef struct {
    keel_analysis *analysis;
    double now, horizon;
    keel_buffer items;     /* keel_observation, whose responses are places in the next */
    keel_buffer responses; /* keel_response */
    keel_value *notes;
} reader;

/* An entry of the option, which stands for one test or for the rows of a file. */
typedef struct {
    const keel_value *keys;
    size_t position;
    keel_observation_kind kind;
    keel_value formula;
    const keel_value *error;
    keel_test_table table;
    bool formula_needs_model, error_needs_model;
    bool *reads; /* by input of the problem, and then by own name */
    /* The columns that are names of this entry alone: */
    size_t own_count;
    const char **own_names;
    const double **own_columns;
    /* The conditions, of which time is the first; a column, or NULL for the value that all rows share: */
    size_t condition_count;
    keel_condition *conditions;
    const double **condition_columns;
} entry;

static keel_status read_kind(entry *self, keel_error *err)
{
    const keel_value *keys = self->keys;
    size_t kinds = 0;
    for (int kind = KEEL_OBSERVED_MEASUREMENT; kind <= KEEL_OBSERVED_LIKELIHOOD; kind++) {
        if (!keel_get(keys, keel_observation_keys[kind])) continue;
        self->formula = *keel_get(keys, keel_observation_keys[kind]);
        self->kind = (keel_observation_kind)kind;
        kinds++;
    }
    if (kinds != 1)
        return keel_fail_at(
            err, &keys->place,
            "an observation has exactly one of `measured`, `survived`, `not_detected` and `likelihood`");
    self->error = keel_get(keys, "error");
    const keel_value *value = keel_get(keys, "value");
    bool has_file = keel_get(keys, "file") != NULL;
    if (self->kind != KEEL_OBSERVED_MEASUREMENT && (value || self->error || keel_get(keys, "column")))
        return keel_fail_at(err, &keys->place,
                            "`value`, `column` and `error` go with `measured` only; remove them");
    if (self->kind == KEEL_OBSERVED_MEASUREMENT && (!self->error || (!value && !has_file)))
        return keel_fail_at(
            err, &keys->place,
            "a measurement needs its `value` or a `file` of them, and the std of its `error`; if "
            "that is unknown, make it a variable with a wide lognormal law");
    if (value && has_file)
        return keel_fail_at(
            err, &value->place,
            "the readings come from the `file`; remove `value`, and name their heading with `column`");
    if (!has_file && (keel_get(keys, "column") || keel_get(keys, "decimal")))
        return keel_fail_at(err, &keys->place,
                            "`column` and `decimal` go with a `file`; add it, or remove them");
    return KEEL_OK;
}

static keel_status read_values(keel_arena *arena, const keel_problem *problem, entry *self, keel_error *err)
{
    const keel_value *value = keel_get(self->keys, "value");
    bool is_list = value && value->type == KEEL_LIST;
    self->table.row_count = is_list ? value->count : 1;
    if (!value) return KEEL_OK;
    if (self->table.row_count == 0)
        return keel_fail_at(err, &value->place, "`value` is empty; give a reading");
    double *readings = KEEL_NEW(arena, double, self->table.row_count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < self->table.row_count; i++) {
        KEEL_TRY(keel_read_real(is_list ? value->items[i] : value, "value", &problem->constants, &readings[i],
                                err));
        if (!isfinite(readings[i])) return keel_fail_at(err, &value->place, "give a finite `value`");
    }
    self->table.readings = readings;
    return KEEL_OK;
}

/* Finds what a formula of the entry reads. */
static keel_status trace(keel_arena *arena, const keel_problem *problem, entry *self,
                         const keel_value *formula, bool *needs_model, keel_error *err)
{
    keel_expr expr;
    keel_evaluator *evaluator;
    KEEL_TRY(keel_problem_parse(problem, formula, self->own_names, self->own_count, &expr, err));
    KEEL_TRY(keel_evaluator_create(arena, problem, &expr, 1, self->own_count, &evaluator, err));
    for (size_t j = 0; j < evaluator->input_count; j++) self->reads[j] |= evaluator->reads[j];
    *needs_model = evaluator->cost > KEEL_COST_FORMULA;
    return KEEL_OK;
}

static bool is_set(const entry *self, size_t input)
{
    for (size_t k = 0; k < self->condition_count; k++)
        if (self->conditions[k].input == input) return true;
    return false;
}

static keel_status read_conditions(const reader *work, entry *self, keel_error *err)
{
    const keel_problem *problem = work->analysis->problem;
    const keel_value *time = keel_get(self->keys, "time");
    if (!time) time = keel_get(self->keys, KEEL_USUAL_TIME);
    const keel_value *given = keel_get(self->keys, "conditions");
    self->conditions[self->condition_count++] =
        (keel_condition){.input = problem->time_index, .value = time ? time->real : work->now};
    for (size_t k = 0; k < keel_count(given); k++) {
        const keel_value *item = given->items[k];
        keel_condition condition = {0};
        KEEL_TRY(keel_problem_find_input(problem, item->key, &item->key_place, &condition.input, err));
        if (condition.input == KEEL_NO_INPUT || condition.input == problem->time_index)
            return keel_fail_at(
                err, &item->key_place,
                "'%s' is neither a variable nor a design variable, so a test cannot set it; for "
                "the time of the test write `time`",
                item->key);
        KEEL_TRY(keel_read_real(item, item->key, &problem->constants, &condition.value, err));
        if (!isfinite(condition.value))
            return keel_fail_at(err, &item->place, "give a finite '%s'", item->key);
        self->conditions[self->condition_count++] = condition;
    }
    return KEEL_OK;
}

/* The input that a column sets, or KEEL_NO_INPUT. */
static keel_status input_of(const keel_problem *problem, const entry *self, size_t column, size_t *input,
                            keel_error *err)
{
    const char *name = self->table.names[column];
    KEEL_TRY(keel_problem_find_input(problem, name, &self->table.headings->items[column]->place, input, err));
    if (*input == KEEL_NO_INPUT && (keel_same_word(name, "time") || !strcmp(name, "t")))
        *input = problem->time_index;
    return KEEL_OK;
}

/* A column that misses a name by its case would leave that input random, or at its usual value. */
static keel_status refuse_near_name(const keel_problem *problem, const entry *self, size_t column,
                                    keel_error *err)
{
    const char *name = self->table.names[column];
    for (size_t j = 0; j < problem->input_count; j++) {
        const char *other = j < problem->variable_count ? problem->variables[j].name
                            : j < problem->time_index   ? problem->design[j - problem->variable_count].name
                                                        : "t";
        bool is_known = j == problem->time_index ? self->condition_columns[0] != NULL : is_set(self, j);
        if (self->reads[j] && !is_known && keel_same_word(name, other))
            return keel_fail_at(
                err, &self->table.headings->items[column]->place,
                "the column '%s' differs from '%s' in its case alone; head it '%s' if it gives "
                "that, and otherwise rename it",
                name, other, other);
    }
    return KEEL_OK;
}

static keel_status read_column(keel_arena *arena, const keel_problem *problem, entry *self, size_t column,
                               bool *is_used, keel_error *err)
{
    size_t input = KEEL_NO_INPUT;
    KEEL_TRY(input_of(problem, self, column, &input, err));
    for (size_t k = 0; k < self->own_count; k++) {
        if (self->own_names[k] != self->table.names[column] || !self->reads[problem->input_count + k])
            continue;
        *is_used = true;
        KEEL_TRY(keel_test_table_column(arena, &self->table, column, &self->own_columns[k], err));
    }
    /* The design and time may act through a law, so they count even if no formula reads them. */
    size_t clock = KEEL_NO_INPUT;
    if (input == problem->time_index && keel_problem_find_input(problem, "t", NULL, &clock, err) != KEEL_OK)
        clock = KEEL_NO_INPUT; /* `t` is a parameter, so the study has no time */
    if (input == KEEL_NO_INPUT || (input < problem->variable_count && !self->reads[input]) ||
        (input == problem->time_index && clock != input))
        return KEEL_OK;
    if (input == problem->time_index ? keel_get(self->keys, "time") || self->condition_columns[0]
                                     : is_set(self, input))
        return keel_fail_at(err, &self->keys->place,
                            "the column '%s' of '%s' gives what is already given; remove one",
                            self->table.names[column], self->table.csv.path);
    size_t k = input == problem->time_index ? 0 : self->condition_count++;
    self->conditions[k].input = input;
    *is_used = true;
    return keel_test_table_column(arena, &self->table, column, &self->condition_columns[k], err);
}

static keel_status read_columns(keel_arena *arena, reader *work, entry *self, keel_error *err)
{
    const keel_problem *problem = work->analysis->problem;
    keel_buffer used = {arena};
    keel_buffer unused = {arena};
    bool *is_used = KEEL_NEW(arena, bool, self->table.column_count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t j = 0; j < self->table.column_count; j++) {
        if (!self->table.names[j][0]) continue;
        KEEL_TRY(read_column(arena, problem, self, j, &is_used[j], err));
        keel_buffer *names = is_used[j] ? &used : &unused;
        keel_buffer_print(names, "%s%s", names->size > 0 ? ", " : "", self->table.names[j]);
    }
    for (size_t j = 0; j < self->table.column_count; j++)
        if (self->table.names[j][0] && !is_used[j]) KEEL_TRY(refuse_near_name(problem, self, j, err));
    if (self->table.row_count == 0)
        return keel_fail_at(
            err, &self->formula.place,
            "this formula reads no column of '%s'; head each column with the name that it gives",
            self->table.csv.path);
    keel_buffer note = {arena};
    keel_buffer_print(&note, "Observation %zu has %zu row%s", self->position + 1, self->table.row_count,
                      self->table.row_count == 1 ? "" : "s");
    if (used.size > 0) keel_buffer_print(&note, ", each with its own %s", (const char *)used.data);
    if (unused.size > 0) keel_buffer_print(&note, "; it does not read %s", (const char *)unused.data);
    keel_buffer_print(&note, ".");
    KEEL_TRY(keel_arena_check(arena, err));
    keel_set_text(work->notes, NULL, note.data);
    return KEEL_OK;
}

static keel_status check_variables(const reader *work, const entry *self, keel_error *err)
{
    const keel_problem *problem = work->analysis->problem;
    bool is_random = false;
    for (size_t axis = 0; axis < problem->dimension; axis++) {
        size_t k = problem->axes[axis];
        if (!self->reads[k] || is_set(self, k)) continue;
        is_random = true;
        if (problem->variables[k].process && work->horizon > work->now)
            return keel_fail_at(
                err, &self->formula.place,
                "an observation cannot read the process '%s'; write its value at that time instead",
                problem->variables[k].name);
    }
    if (is_random) return KEEL_OK;
    return keel_fail_at(err, &self->formula.place,
                        "this observation reads no random variable, so it can tell nothing; write what was "
                        "observed as a formula of the variables");
}

static size_t add_response(reader *work, keel_response response)
{
    keel_buffer_append(&work->responses, &response, sizeof response);
    return work->responses.size / sizeof response - 1;
}

/* `own` has room for a row of the entry's own columns. */
static keel_status add_row(reader *work, const entry *self, size_t row, double *own, keel_error *err)
{
    const keel_problem *problem = work->analysis->problem;
    keel_arena *arena = work->analysis->arena;
    keel_condition *conditions =
        keel_copy(arena, self->conditions, self->condition_count, sizeof *conditions);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < self->condition_count; k++)
        if (self->condition_columns[k]) conditions[k].value = self->condition_columns[k][row];
    for (size_t k = 0; k < self->own_count; k++)
        own[k] = self->own_columns[k] ? self->own_columns[k][row] : 0;
    if (work->horizon > work->now && !(conditions[0].value >= 0 && conditions[0].value <= work->now))
        return keel_fail_at(
            err, &self->keys->place,
            "an observation at t = %g is not in the past of a structure of age %g; set `age` to "
            "its present age",
            conditions[0].value, work->now);
    keel_response response = {.needs_model = self->formula_needs_model,
                              .condition_count = self->condition_count,
                              .conditions = conditions};
    KEEL_TRY(keel_problem_parse_given(problem, &self->formula, self->own_names, own, self->own_count,
                                      &response.expr, err));
    keel_observation item = {.kind = self->kind,
                             .entry = self->position,
                             .outcome = add_response(work, response),
                             .spread = KEEL_KNOWN_ERROR,
                             .readings = 1,
                             .value = self->table.readings ? self->table.readings[row] : 0};
    if (self->error) {
        response.needs_model = self->error_needs_model;
        KEEL_TRY(keel_problem_parse_given(problem, self->error, self->own_names, own, self->own_count,
                                          &response.expr, err));
        if (!keel_graph_is_constant(problem->graph, response.expr, &item.error))
            item.spread = add_response(work, response);
        else if (!(item.error > 0 && isfinite(item.error)))
            return keel_fail_at(err, &self->error->place,
                                "`error` is %g for reading %zu; it must be positive", item.error, row + 1);
    }
    keel_buffer_append(&work->items, &item, sizeof item);
    return keel_arena_check(arena, err);
}

static keel_status read_entry(reader *work, entry *self, keel_error *err)
{
    const keel_problem *problem = work->analysis->problem;
    keel_arena *arena = keel_arena_child(work->analysis->arena);
    bool has_file = keel_get(self->keys, "file") != NULL;
    KEEL_TRY(read_kind(self, err));
    KEEL_TRY(has_file ? keel_test_table_read(arena, problem->files, self->keys, &self->table, err)
                      : read_values(arena, problem, self, err));
    size_t columns = self->table.column_count;
    size_t most_conditions = 1 + columns + keel_count(keel_get(self->keys, "conditions"));
    self->own_names = KEEL_NEW(arena, const char *, columns);
    self->own_columns = KEEL_NEW(arena, const double *, columns);
    self->conditions = KEEL_NEW(arena, keel_condition, most_conditions);
    self->condition_columns = KEEL_NEW(arena, const double *, most_conditions);
    self->reads = KEEL_NEW(arena, bool, problem->input_count + columns);
    double *own = KEEL_NEW(arena, double, columns);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t j = 0; j < columns; j++) {
        size_t input = 0;
        if (self->table.names[j][0])
            KEEL_TRY(keel_problem_find_input(problem, self->table.names[j],
                                             &self->table.headings->items[j]->place, &input, err));
        if (input == KEEL_NO_INPUT) self->own_names[self->own_count++] = self->table.names[j];
    }
    KEEL_TRY(trace(arena, problem, self, &self->formula, &self->formula_needs_model, err));
    if (self->error) KEEL_TRY(trace(arena, problem, self, self->error, &self->error_needs_model, err));
    if (self->kind == KEEL_OBSERVED_SURVIVAL) self->formula.text = margin_of(arena, self->formula.text);
    KEEL_TRY(read_conditions(work, self, err));
    if (has_file) KEEL_TRY(read_columns(arena, work, self, err));
    KEEL_TRY(check_variables(work, self, err));
    if (work->items.size / sizeof(keel_observation) + self->table.row_count > MOST_ROWS)
        return keel_fail_at(err, &self->keys->place,
                            "an analysis takes at most %d observations; average those that are alike",
                            MOST_ROWS);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t row = 0; row < self->table.row_count; row++) KEEL_TRY(add_row(work, self, row, own, err));
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static int compare_quantities(const keel_observation *a, const keel_observation *b)
{
    if (a->kind != b->kind) return a->kind > b->kind ? 1 : -1;
    if (a->outcome != b->outcome) return a->outcome > b->outcome ? 1 : -1;
    if (a->spread != b->spread) return a->spread > b->spread ? 1 : -1;
    return (a->error > b->error) - (a->error < b->error);
}

static int compare_observations(const void *left, const void *right)
{
    const keel_observation *a = left;
    const keel_observation *b = right;
    int order = compare_quantities(a, b);
    if (order == 0) order = (a->value > b->value) - (a->value < b->value);
    return order ? order : (a->entry > b->entry) - (a->entry < b->entry);
}

/* Readings of one quantity with one error count through their mean and scatter alone (Welford, 1962). */
static void join_like_readings(keel_observations *out)
{
    qsort(out->items, out->rows, sizeof *out->items, compare_observations);
    for (size_t k = 0; k < out->rows; k++) {
        keel_observation item = out->items[k];
        if (out->count == 0 || compare_quantities(&out->items[out->count - 1], &item) != 0) {
            out->items[out->count++] = item;
            continue;
        }
        keel_observation *joined = &out->items[out->count - 1];
        double distance = item.value - joined->value;
        joined->readings++;
        joined->value += distance / joined->readings;
        joined->scatter += distance * (item.value - joined->value);
    }
}

keel_status keel_observations_read(keel_analysis *analysis, double now, double horizon,
                                   keel_observations *out, keel_error *err)
{
    keel_arena *arena = analysis->arena;
    const keel_value *list = keel_get(analysis->options, "observations");
    *out = (keel_observations){0};
    if (keel_count(list) == 0) return KEEL_OK;
    reader work = {.analysis = analysis,
                   .now = now,
                   .horizon = horizon,
                   .items = {arena},
                   .responses = {arena},
                   .notes = keel_value_create(arena, KEEL_LIST)};
    for (size_t k = 0; k < list->count; k++)
        KEEL_TRY(read_entry(&work, &(entry){.keys = list->items[k], .position = k}, err));
    size_t count = work.responses.size / sizeof(keel_response);
    size_t *positions = KEEL_NEW(arena, size_t, count);
    KEEL_TRY(keel_arena_check(arena, err));
    *out = (keel_observations){
        .items = work.items.data, .rows = work.items.size / sizeof(keel_observation), .notes = work.notes};
    KEEL_TRY(keel_responses_create(arena, analysis->problem, count, work.responses.data, positions,
                                   &out->responses, err));
    for (size_t k = 0; k < out->rows; k++) {
        keel_observation *item = &out->items[k];
        item->outcome = positions[item->outcome];
        if (item->spread != KEEL_KNOWN_ERROR) item->spread = positions[item->spread];
    }
    join_like_readings(out);
    return KEEL_OK;
}
