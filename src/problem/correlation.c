/* Reading correlations: a list of pairs or groups, or a matrix. */
#include <math.h>
#include <string.h>

#include "base/csv.h"
#include "problem/vectors.h"

const keel_option keel_correlation_options[] = {
    {"pairs", KEEL_OPTION_LIST, NULL,
     "entries [a, b, value]; with more names or a vector, every pair of them"},
    {"variables", KEEL_OPTION_LIST, NULL, "the names of the rows and columns of `matrix`"},
    {"matrix", KEEL_OPTION_LIST, NULL, "its rows, whole or up to the diagonal"},
    {"file", KEEL_OPTION_TEXT, NULL, "a CSV file with the matrix, under a row of the variables' names"},
    {"decimal", KEEL_OPTION_CHOICE, NULL, "the file's decimal mark, where its numbers leave it open",
     .choices = "point|comma"},
    {"repair", KEEL_OPTION_BOOL, "false",
     "take the nearest valid matrix, with a warning, instead of refusing"},
    {0}};

typedef struct {
    keel_problem *problem;
    keel_buffer pairs; /* keel_correlation */
    bool *involved;    /* by variable */
    size_t involved_count;
    keel_error *err;
} reader;

static keel_status read_names(reader *r, keel_value *const *names, size_t count, size_t **out)
{
    const keel_problem *problem = r->problem;
    size_t *indices = *out = KEEL_NEW(problem->arena, size_t, count);
    KEEL_TRY(keel_arena_check(problem->arena, r->err));
    for (size_t i = 0; i < count; i++) {
        KEEL_TRY(keel_problem_find_variable(problem, names[i], &indices[i], r->err));
        if (problem->variables[indices[i]].process)
            return keel_fail_at(
                r->err, &names[i]->place,
                "'%s' is a process, and processes are independent; build the dependence in a formula",
                names[i]->text);
        if (problem->variables[indices[i]].parent_count > 0)
            return keel_fail_at(
                r->err, &names[i]->place,
                "'%s' has a law that follows other variables, which already sets its dependence; "
                "correlate those instead",
                names[i]->text);
        r->involved_count += !r->involved[indices[i]];
        r->involved[indices[i]] = true;
        if (r->involved_count > KEEL_MOST_CORRELATED || count > KEEL_MOST_CORRELATED)
            return keel_fail_at(r->err, &names[i]->place, "at most %d variables may be correlated",
                                KEEL_MOST_CORRELATED);
    }
    return KEEL_OK;
}

static keel_status read_value(const reader *r, const keel_value *scalar, double *out)
{
    KEEL_TRY(keel_read_real(scalar, "correlation", &r->problem->constants, out, r->err));
    if (fabs(*out) <= 1) return KEEL_OK;
    return keel_fail_at(r->err, &scalar->place,
                        "a correlation of %g is impossible; write one between -1 and 1", *out);
}

static keel_status add_pair(reader *r, keel_correlation pair)
{
    if (r->pairs.size / sizeof pair >= (size_t)KEEL_MOST_CORRELATED * KEEL_MOST_CORRELATED / 2)
        return keel_fail_at(r->err, &pair.place,
                            "there are more correlations than pairs; give each pair once");
    keel_buffer_append(&r->pairs, &pair, sizeof pair);
    return keel_arena_check(r->pairs.arena, r->err);
}

/* Among the members of a vector the value may be a formula of their positions i < j. */
static keel_status read_row(reader *r, const keel_value *entry, const size_t *indices, size_t count, size_t i,
                            bool by_position)
{
    const keel_value *scalar = entry->items[entry->count - 1];
    keel_arena *scratch = keel_arena_child(r->problem->arena);
    keel_graph *graph = keel_graph_create(scratch);
    KEEL_TRY(keel_arena_check(scratch, r->err));
    keel_value value = {.type = KEEL_REAL, .place = scalar->place};
    bool varies = by_position && scalar->text && strpbrk(scalar->text, "ij");
    if (!varies) KEEL_TRY(read_value(r, scalar, &value.real));
    for (size_t j = i + 1; j < count; j++) {
        if (varies) {
            KEEL_TRY(keel_names_evaluate(r->problem, graph, scalar, (const char *const[]){"i", "j"},
                                         (const double[]){(double)i + 1, (double)j + 1}, 2, &value.real,
                                         r->err));
            KEEL_TRY(read_value(r, &value, &value.real));
        }
        if (!varies || value.real != 0)
            KEEL_TRY(add_pair(r, (keel_correlation){indices[i], indices[j], value.real, entry->place}));
    }
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

static keel_status read_group(reader *r, const keel_value *entry)
{
    size_t count = entry->type == KEEL_LIST && entry->count > 0 ? entry->count - 1 : 0;
    keel_arena *scratch = keel_arena_child(r->problem->arena);
    keel_value *names;
    KEEL_TRY(keel_vector_expand_names(r->problem, scratch, entry->items, count, &names, r->err));
    if (count == 0 || (count == 1 && names->count == 1 && keel_value_equal(names->items[0], entry->items[0])))
        return keel_fail_at(r->err, &entry->place,
                            "this is no correlation; write [a, b, value] or [vector, value]");
    double value;
    if (keel_parse_real(entry->items[count - 1]->text, &value))
        return keel_fail_at(
            r->err, &entry->items[count - 1]->place,
            "two numbers end this entry; write [a, b, value], with a decimal point and no decimal comma");
    size_t *indices;
    KEEL_TRY(read_names(r, names->items, names->count, &indices));
    for (size_t i = 0; i + 1 < names->count; i++)
        KEEL_TRY(read_row(r, entry, indices, names->count, i, names->count > count));
    keel_arena_destroy(scratch);
    keel_free(indices);
    return KEEL_OK;
}

/* Cell (i, j), or NULL if it is left out or empty. */
static const keel_value *cell_of(const keel_value *matrix, size_t i, size_t j)
{
    const keel_value *row = matrix->items[i];
    return j < row->count && row->items[j]->type != KEEL_NULL ? row->items[j] : NULL;
}

static keel_status read_cell(reader *r, const keel_value *matrix, const size_t *indices, size_t i, size_t j)
{
    const keel_value *below = cell_of(matrix, i, j);
    const keel_value *above = cell_of(matrix, j, i);
    const keel_value *cell = below ? below : above;
    const keel_variable *variables = r->problem->variables;
    if (!cell)
        return keel_fail_at(r->err, &matrix->items[i]->place,
                            "the correlation of '%s' and '%s' is missing; write 0 for none",
                            variables[indices[i]].name, variables[indices[j]].name);
    double value;
    double mirrored;
    KEEL_TRY(read_value(r, cell, &value));
    KEEL_TRY(read_value(r, above ? above : cell, &mirrored));
    if (i == j && fabs(value - 1) > 1e-9)
        return keel_fail_at(r->err, &cell->place, "the diagonal holds %g; write 1, as these are correlations",
                            value);
    if (fabs(value - mirrored) > 1e-9)
        return keel_fail_at(r->err, &cell->place,
                            "the matrix holds %g here and %g across the diagonal; make them equal", value,
                            mirrored);
    if (i == j || value == 0) return KEEL_OK;
    return add_pair(r, (keel_correlation){indices[j], indices[i], value, cell->place});
}

static keel_status read_matrix(reader *r, const keel_value *names, const keel_value *matrix)
{
    keel_value *members = NULL;
    if (names)
        KEEL_TRY(keel_vector_expand_names(r->problem, r->problem->arena, names->items, names->count, &members,
                                          r->err));
    if (members && members->count > names->count) names = members;
    if (!names || !matrix || matrix->count != names->count)
        return keel_fail_at(r->err, &(matrix ? matrix : names)->place,
                            "give both 'variables' and 'matrix', with one row for each variable");
    size_t *indices;
    KEEL_TRY(read_names(r, names->items, names->count, &indices));
    for (size_t i = 0; i < matrix->count; i++)
        if (matrix->items[i]->type != KEEL_LIST || matrix->items[i]->count > names->count)
            return keel_fail_at(r->err, &matrix->items[i]->place,
                                "write this row as a list of at most %zu numbers", names->count);
    for (size_t i = 0; i < matrix->count; i++)
        for (size_t j = 0; j <= i; j++) KEEL_TRY(read_cell(r, matrix, indices, i, j));
    return KEEL_OK;
}

static keel_status read_file(reader *r, const keel_value *path, const char *decimal)
{
    keel_csv csv;
    keel_value *names;
    keel_value *matrix;
    KEEL_TRY(keel_csv_read(r->problem->files, path, decimal, &csv, r->err));
    const char **known = KEEL_NEW(r->problem->arena, const char *, r->problem->variable_count);
    KEEL_TRY(keel_arena_check(r->problem->arena, r->err));
    for (size_t i = 0; i < r->problem->variable_count; i++) known[i] = r->problem->variables[i].name;
    KEEL_TRY(keel_csv_matrix(&csv, known, r->problem->variable_count, &names, &matrix, r->err));
    return read_matrix(r, names, matrix);
}

keel_status keel_draft_read_correlation(keel_problem_draft *draft, keel_error *err)
{
    keel_problem *problem = draft->problem;
    const keel_value *pairs = keel_get(draft->source->sections, "correlation");
    if (!pairs || pairs->type == KEEL_NULL) return KEEL_OK;
    reader r = {
        problem, {problem->arena}, KEEL_NEW(problem->arena, bool, problem->variable_count), .err = err};
    KEEL_TRY(keel_arena_check(problem->arena, err));
    if (pairs->type == KEEL_TEXT) {
        KEEL_TRY(read_file(&r, pairs, NULL));
        pairs = NULL;
    } else if (pairs->type == KEEL_MAP) {
        keel_value *keys;
        KEEL_TRY(keel_options_read(problem->arena, pairs, keel_correlation_options, "'correlation'", NULL,
                                   &keys, err));
        problem->repair_correlation = keel_get_bool(keys, "repair");
        if (keel_get(keys, "variables") || keel_get(keys, "matrix"))
            KEEL_TRY(read_matrix(&r, keel_get(keys, "variables"), keel_get(keys, "matrix")));
        if (keel_get(keys, "file"))
            KEEL_TRY(read_file(&r, keel_get(keys, "file"), keel_get_text(keys, "decimal")));
        pairs = keel_get(keys, "pairs");
    } else {
        KEEL_TRY(keel_expect(pairs, KEEL_LIST, "correlation", "one '- [a, b, value]' a line", err));
    }
    for (size_t i = 0; i < keel_count(pairs); i++) KEEL_TRY(read_group(&r, pairs->items[i]));
    problem->correlations = r.pairs.data;
    problem->correlation_count = r.pairs.size / sizeof(keel_correlation);
    keel_variable *variables = draft->variables.data;
    for (size_t k = 0; k < problem->correlation_count; k++) {
        variables[problem->correlations[k].first].is_dependent = true;
        variables[problem->correlations[k].second].is_dependent = true;
    }
    return KEEL_OK;
}
