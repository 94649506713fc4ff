/* The summary of a result tree. It knows the names that methods share, and prints any others by their shape.
 */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "cli/print.h"
#include "cli/responses.h"
#include "store/xdmf.h"

enum {
    MOST_ROWS = 40,
    MOST_VARIABLES = 12,
    MOST_DESIGN_POINTS = 3,
    MOST_TABLE_ROWS = 14,
    MOST_TABLE_COLUMNS = 8
};

static bool is_listed(const char *list, const char *name)
{
    size_t length = strlen(name);
    for (const char *at = list; length > 0 && (at = strstr(at, name)); at++)
        if (at > list && at[-1] == ' ' && at[length] == ' ') return true;
    return false;
}

static bool is_scalar(const keel_value *value)
{
    return value->type >= KEEL_BOOL && value->type <= KEEL_TEXT;
}

static const char *number_text(const keel_value *map, const char *key, const char *format, double factor)
{
    double x = keel_get_real(map, key);
    return isnan(x) ? NULL : keel_format(map->arena, format, x * factor);
}

/* A figure, or the bounds that intervals in the laws leave of it. */
static const char *figure_text(const keel_value *state, const char *key, const char *format)
{
    const char *least = number_text(state, keel_format(state->arena, "%s_least", key), format, 1);
    const char *most = number_text(state, keel_format(state->arena, "%s_most", key), format, 1);
    return least && most ? keel_format(state->arena, "%s to %s", least, most)
                         : number_text(state, key, format, 1);
}

static void add_state(keel_table *table, const char *name, const keel_value *state)
{
    const char *lower = number_text(state, "pf_lower", "%.3e", 1);
    const char *upper = number_text(state, "pf_upper", "%.3e", 1);
    bool none_seen = keel_get_real(state, "pf") == 0 && upper;
    keel_table_add(table, name);
    keel_table_add(table,
                   none_seen ? keel_format(table->arena, "< %s", upper) : figure_text(state, "pf", "%.4e"));
    keel_table_add(table, none_seen ? NULL : figure_text(state, "beta", "%.4f"));
    const keel_value *sampled = keel_get(state, "sampled");
    bool has_sampled = keel_get_real(sampled, "pf") > 0;
    keel_table_add(table, has_sampled
                              ? keel_format(table->arena, "%.2e +- %.0f %%", keel_get_real(sampled, "pf"),
                                            100 * keel_get_real(sampled, "cov"))
                              : number_text(sampled, "pf_upper", "< %.2e", 1));
    keel_table_add(table, has_sampled ? number_text(sampled, "beta", "%.2f", 1) : NULL);
    keel_table_add(table, number_text(state, "target_beta", "%.4g", 1));
    keel_table_add(table,
                   isfinite(keel_get_real(state, "cov")) ? number_text(state, "cov", "%.3g %%", 100) : NULL);
    keel_table_add(table, lower && upper ? keel_format(table->arena, "%s to %s", lower, upper) : NULL);
    keel_table_add(table, number_text(state, "g", "%.6g", 1));
    keel_table_add(table, keel_get_bool(state, "active") ? "yes" : NULL);
    keel_table_add(table, keel_get(state, "converged") && !keel_get_bool(state, "converged") ? "NOT CONVERGED"
                                                                                             : NULL);
}

/* Marks the `count` items with the least value of `key` times `sign`; all of them if there are no more. */
static bool *choose(const keel_value *map, const char *key, double sign, size_t count)
{
    bool *chosen = KEEL_NEW(map->arena, bool, map->count);
    for (size_t k = 0; chosen && k < count && k < map->count; k++) {
        size_t best = map->count;
        double least = INFINITY;
        for (size_t i = 0; i < map->count; i++) {
            double x = sign * (key ? keel_get_real(map->items[i], key) : keel_value_real(map->items[i]));
            if (chosen[i] || (best < map->count && !(x < least))) continue;
            best = i;
            least = isnan(x) ? INFINITY : x;
        }
        chosen[best] = true;
    }
    return chosen;
}

static void print_rest(size_t count, size_t shown)
{
    if (count > shown) printf("  ... and %zu more in the results file\n", count - shown);
}

static void print_states(const keel_value *result)
{
    static const char *const heading[] = {
        "limit state", "pf",     "beta", "sampled pf", "sampled beta", "target", "cov", "95 % interval of pf",
        "g",           "active", ""};
    const keel_value *states = keel_get(result, "limit_states");
    const keel_value *system = keel_get(result, "system");
    bool has_figures = system && !keel_get(system, "levels");
    for (size_t i = 0; i < keel_count(states); i++)
        has_figures |= (!keel_get(states->items[i], "variance") && !keel_get(states->items[i], "levels")) ||
                       keel_get(states->items[i], "pf_upper");
    if (!has_figures) return;
    keel_table table = {result->arena, sizeof heading / sizeof *heading};
    for (size_t j = 0; j < table.columns; j++) keel_table_add(&table, heading[j]);
    const bool *shown = states ? choose(states, "beta", 1, MOST_ROWS) : NULL;
    for (size_t i = 0; shown && i < states->count; i++)
        if (shown[i]) add_state(&table, states->items[i]->key, states->items[i]);
    if (system) add_state(&table, "(system)", system);
    keel_table_print(&table, 2);
    print_rest(keel_count(states), MOST_ROWS);
}

/* One row for each of the variables that matter most. */
static void print_variables(const keel_value *state, const char *title, const char *ranked_by)
{
    static const struct {
        const char *key, *heading, *format;
        double factor;
    } columns[] = {{"design_point", "value", "%.6g", 1},
                   {"importance", "importance", "%5.1f %%", 100},
                   {"partial_factor", "partial factor", "%.3f", 1},
                   {"safety_factors", "safety factor", "%.3f", 1},
                   {"sobol_first", "first-order index", "%.4f", 1},
                   {"sobol_total", "total index", "%.4f", 1},
                   {"shapley", "Shapley index", "%.4f", 1},
                   {"mu_star", "mean size", "%.4g", 1},
                   {"mu", "mean", "%.4g", 1},
                   {"sigma", "std", "%.4g", 1}};
    const keel_value *ranking = keel_get(state, ranked_by);
    if (!ranking || ranking->type != KEEL_MAP) return;
    keel_table table = {state->arena, 1 + sizeof columns / sizeof *columns};
    keel_table_add(&table, keel_format(state->arena, "%s of %s", title, state->key));
    for (size_t j = 1; j < table.columns; j++) keel_table_add(&table, columns[j - 1].heading);
    const bool *shown = choose(ranking, NULL, -1, MOST_VARIABLES);
    for (size_t i = 0; shown && i < ranking->count; i++) {
        if (!shown[i]) continue;
        const char *name = ranking->items[i]->key;
        keel_table_add(&table, name);
        for (size_t j = 0; j + 1 < table.columns; j++)
            keel_table_add(&table, number_text(keel_get(state, columns[j].key), name, columns[j].format,
                                               columns[j].factor));
    }
    putchar('\n');
    keel_table_print(&table, 2);
    print_rest(ranking->count, MOST_VARIABLES);
    size_t found = keel_count(keel_get(state, "design_points"));
    if (found > 1) printf("  (the nearest of %zu design points)\n", found);
}

static void print_design_points(const keel_value *states)
{
    const bool *shown = states ? choose(states, "beta", 1, MOST_DESIGN_POINTS) : NULL;
    for (size_t i = 0; shown && i < states->count; i++) {
        const keel_value *state = states->items[i];
        if (!shown[i]) continue;
        if (keel_get(state, "shapley"))
            print_variables(state, "indices of the failure", "shapley");
        else if (keel_get(state, "mu_star"))
            print_variables(state, "elementary effects", "mu_star");
        else if (keel_get(state, "sobol_total"))
            print_variables(state, "Sobol indices", "sobol_total");
        else if (!keel_get(state, "design_point"))
            print_variables(state, "variables in the failure", "importance");
        else
            print_variables(state, "design point",
                            keel_get(state, "importance") ? "importance" : "design_point");
    }
}

static void print_scalars(const keel_value *map)
{
    keel_table table = {map->arena, 2};
    keel_table_add(&table, map->key);
    keel_table_add(&table, "");
    size_t count = 0;
    for (size_t i = 0; i < map->count; i++) {
        if (!is_scalar(map->items[i]) || ++count > MOST_ROWS) continue;
        keel_table_add(&table, keel_format(map->arena, "  %s", map->items[i]->key));
        keel_table_add(&table, keel_scalar_text(map->arena, map->items[i]));
    }
    keel_table_print(&table, 2);
    print_rest(count, MOST_ROWS);
}

/* A map of maps, such as the constraints: the scalars of the first give the columns. */
static void print_records(const keel_value *map)
{
    const keel_value *first = map->items[0];
    keel_table table = {map->arena, 1 + first->count};
    keel_table_add(&table, map->key);
    for (size_t j = 0; j < first->count; j++) keel_table_add(&table, first->items[j]->key);
    for (size_t i = 0; i < map->count && i < MOST_ROWS; i++) {
        keel_table_add(&table, keel_format(map->arena, "  %s", map->items[i]->key));
        for (size_t j = 0; j < first->count; j++)
            keel_table_add(&table,
                           keel_scalar_text(map->arena, keel_get(map->items[i], first->items[j]->key)));
    }
    keel_table_print(&table, 2);
    print_rest(map->count, MOST_ROWS);
}

static const char *cell_text(const keel_value *column, size_t row)
{
    if (row >= column->count || column->columns) return NULL;
    if (column->type == KEEL_LIST) return keel_scalar_text(column->arena, column->items[row]);
    if (column->type == KEEL_INTEGERS)
        return keel_format(column->arena, "%" PRId64, ((const int64_t *)column->data)[row]);
    if (column->type != KEEL_REALS) return NULL;
    return keel_scalar_text(column->arena,
                            &(keel_value){KEEL_REAL, .real = ((const double *)column->data)[row]});
}

/* A map of vectors, thinned to evenly spaced rows. */
static void print_columns(const keel_value *map, size_t columns)
{
    size_t rows = map->items[0]->count;
    size_t shown = rows < MOST_TABLE_ROWS ? rows : MOST_TABLE_ROWS;
    keel_table table = {map->arena, columns < MOST_TABLE_COLUMNS ? columns : MOST_TABLE_COLUMNS};
    for (size_t j = 0; j < table.columns; j++) keel_table_add(&table, map->items[j]->key);
    for (size_t i = 0; i < shown; i++)
        for (size_t j = 0; j < table.columns; j++)
            keel_table_add(&table, cell_text(map->items[j], shown > 1 ? i * (rows - 1) / (shown - 1) : 0));
    keel_print_line(stdout, "  ",
                    shown < rows ? keel_format(map->arena, "%s (%zu of %zu rows)", map->key, shown, rows)
                                 : map->key);
    keel_table_print(&table, 4);
}

static void print_vector(const keel_value *vector)
{
    keel_buffer text = {vector->arena};
    for (size_t i = 0; i < vector->count && i < MOST_ROWS && cell_text(vector, i); i++)
        keel_buffer_print(&text, "%s%s", i ? ", " : "", cell_text(vector, i));
    if (vector->count > MOST_ROWS) return;
    if (text.size > 0) keel_print_paragraph(keel_format(vector->arena, "  %s: ", vector->key), text.data);
}

static void print_by_shape(const keel_value *value)
{
    if (!value || keel_is_mesh(value)) return;
    if (is_scalar(value)) {
        keel_print_paragraph(keel_format(value->arena, "  %s: ", value->key),
                             keel_scalar_text(value->arena, value));
    } else if (value->type != KEEL_MAP) {
        print_vector(value);
    } else if (value->count > 0 && !keel_is_mesh(value->items[0])) {
        putchar('\n');
        if (is_scalar(value->items[0]))
            print_scalars(value);
        else if (value->items[0]->type == KEEL_MAP)
            print_records(value);
        else
            print_columns(value, value->count);
    }
}

/* Tables along the outputs that are vectors, up to the intervals of their quantiles. */
static void print_along(const keel_value *tables)
{
    for (size_t i = 0; i < keel_count(tables) && i < MOST_DESIGN_POINTS; i++) {
        const keel_value *table = tables->items[i];
        size_t columns = 1;
        while (columns < table->count && !strstr(table->items[columns]->key, "_lower")) columns++;
        putchar('\n');
        print_columns(table, columns);
    }
    print_rest(keel_count(tables), MOST_DESIGN_POINTS);
}

static void print_sensitivities(const keel_value *state)
{
    const keel_value *keys = keel_get(state, "pf_sensitivity");
    if (!keys) return;
    keel_table table = {.arena = state->arena, .columns = 4};
    keel_table_add(&table, keel_format(state->arena, "pf of %s by", state->key));
    keel_table_add(&table, "derivative");
    keel_table_add(&table, "standard error");
    keel_table_add(&table, "elasticity");
    for (size_t i = 0; i < keys->count && i < MOST_ROWS; i++) {
        keel_table_add(&table, keys->items[i]->key);
        keel_table_add(&table, number_text(keys->items[i], "derivative", "%.3e", 1));
        keel_table_add(&table, number_text(keys->items[i], "standard_error", "%.1e", 1));
        keel_table_add(&table, number_text(keys->items[i], "elasticity", "%.3g", 1));
    }
    putchar('\n');
    keel_table_print(&table, 2);
    print_rest(keys->count, MOST_ROWS);
}

static void print_responses(const keel_value *result)
{
    const keel_value *states = keel_get(result, "limit_states"), *system = keel_get(result, "system");
    const bool *shown = states ? choose(states, "beta", 1, MOST_DESIGN_POINTS) : NULL;
    for (size_t i = 0; shown && i < states->count; i++)
        if (shown[i]) print_sensitivities(states->items[i]);
    print_sensitivities(system);
    print_variables(system, "indices of the failure", "shapley");
    keel_print_responses(keel_get(result, "responses"));
    print_design_points(keel_get(result, "responses"));
    print_along(keel_get(result, "vectors"));
    print_along(keel_get(result, "bands"));
}

static bool is_asked_for(const keel_value *result, const char *name)
{
    const keel_value *wanted = keel_get(result, "summary");
    if (is_listed(" method converged at warnings notes seconds model_calls gradient_calls limit_states "
                  "system summary"
                  " objective design constraints outputs sampled_calls vectors ",
                  name))
        return false;
    for (size_t i = 0; i < keel_count(wanted); i++)
        if (wanted->items[i]->text && !strcmp(wanted->items[i]->text, name)) return true;
    return !wanted;
}

static void print_fragility(const keel_value *state)
{
    const keel_value *levels = keel_get(state, "levels");
    if (!keel_get(levels, "intensity")) return;
    printf("\n");
    keel_print_line(stdout, "  fragility of ", state->key);
    static const char *const FIGURES[] = {"median", "dispersion"};
    for (size_t i = 0; i < 2 && keel_get(state, FIGURES[i]); i++)
        printf("  %-10s  %.4g (95 %% interval %.4g to %.4g)\n", FIGURES[i], keel_get_real(state, FIGURES[i]),
               keel_get_real(state, keel_format(state->arena, "%s_lower", FIGURES[i])),
               keel_get_real(state, keel_format(state->arena, "%s_upper", FIGURES[i])));
    print_by_shape(levels);
}

static void print_heading(const keel_value *result)
{
    keel_buffer text = {result->arena};
    keel_buffer_print(&text, "%s", result->key);
    if (!keel_text_is(result, "method", result->key))
        keel_buffer_print(&text, " (%s)", keel_get_text(result, "method"));
    if (keel_get(result, "at")) keel_buffer_print(&text, " at %s", keel_get_text(result, "at"));
    keel_buffer_print(&text, ": %s", keel_get_bool(result, "converged") ? "converged" : "NOT CONVERGED");
    size_t warnings = keel_count(keel_get(result, "warnings"));
    if (warnings > 0) keel_buffer_print(&text, ", with %zu warning%s", warnings, warnings > 1 ? "s" : "");
    int64_t calls = keel_get_integer(result, "model_calls");
    int64_t gradients = keel_get_integer(result, "gradient_calls");
    keel_buffer_print(&text, "; %" PRId64 " model call%s", calls, calls == 1 ? "" : "s");
    if (gradients > 0)
        keel_buffer_print(&text, " and %" PRId64 " gradient%s", gradients, gradients == 1 ? "" : "s");
    keel_buffer_print(&text, " in %s", keel_duration_text(result->arena, keel_get_real(result, "seconds")));
    keel_print_line(stdout, "\n", text.data);
}

static void print_messages(const keel_value *messages, const char *prefix)
{
    for (size_t i = 0; i < keel_count(messages); i++) keel_print_paragraph(prefix, messages->items[i]->text);
}

static void print_failed_run(const keel_value *result, const char *reason)
{
    const keel_value *warnings = keel_get(result, "warnings");
    const char *own_words = reason ? strstr(reason, ": ") : NULL; /* after the model's name */
    for (size_t i = 0; own_words && i < keel_count(warnings); i++)
        if (strstr(warnings->items[i]->text, own_words)) return;
    if (reason) keel_print_paragraph("  ", keel_format(result->arena, "The first failed run, of %s", reason));
}

static void print_analysis(const keel_value *result, const keel_value *failed_runs)
{
    print_heading(result);
    print_messages(keel_get(result, "warnings"), "  WARNING: ");
    print_by_shape(keel_get(result, "objective"));
    print_states(result);
    print_messages(keel_get(result, "notes"), "  ");
    print_failed_run(result, keel_get_text(failed_runs, result->key));
    for (size_t i = 0; i < result->count; i++)
        if (result->items[i]->type != KEEL_MAP && is_asked_for(result, result->items[i]->key))
            print_by_shape(result->items[i]);
    print_by_shape(keel_get(result, "design"));
    print_by_shape(keel_get(result, "constraints"));
    print_by_shape(keel_get(result, "outputs"));
    print_design_points(keel_get(result, "limit_states"));
    print_responses(result);
    const keel_value *states = keel_get(result, "limit_states");
    for (size_t i = 0; i < keel_count(states) && i < MOST_ROWS; i++) print_fragility(states->items[i]);
    print_fragility(keel_get(result, "system"));
    for (size_t i = 0; i < result->count; i++)
        if (result->items[i]->type == KEEL_MAP && is_asked_for(result, result->items[i]->key))
            print_by_shape(result->items[i]);
}

void keel_print_summary(const keel_value *tree)
{
    const char *title = keel_get_text(tree, "title");
    keel_print_line(stdout, "", title ? title : keel_get_text(keel_get(tree, "provenance"), "study_path"));
    const keel_value *analyses = keel_get(tree, "analyses");
    for (size_t i = 0; i < keel_count(analyses); i++)
        print_analysis(analyses->items[i], keel_get(keel_get(tree, "provenance"), "failed_runs"));
    const keel_value *progress = keel_get(tree, "progress");
    if (progress) {
        const char *share = number_text(progress, "fraction", ", %.0f %% done", 100);
        const char *estimate = keel_get_text(progress, "estimate");
        keel_print_line(stdout, "\n",
                        keel_format(tree->arena, "%s: unfinished%s%s%s", keel_get_text(progress, "analysis"),
                                    share ? share : "", estimate[0] ? "; so far " : "", estimate));
    }
}
