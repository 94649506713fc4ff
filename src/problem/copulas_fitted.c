/* Copulas that are fitted to columns of paired data. */
#include <math.h>

#include "base/csv.h"
#include "probability/copula_fit.h"
#include "problem/copulas.h"

enum { LEAST_ROWS = 10, FEW_ROWS = 50 };
/* A model within 2 of the least AIC has substantial support (Burnham and Anderson, 2002). */
static const double CLOSE_AIC = 2;

const keel_option keel_copula_fit_options[] = {
    {"file", KEEL_OPTION_TEXT, NULL, "a CSV file with a row for each joint observation", KEEL_REQUIRED},
    {"columns", KEEL_OPTION_LIST, NULL,
     "the headings for `variables` and then for `given`; by default the variables' names"},
    {"decimal", KEEL_OPTION_CHOICE, NULL, "the decimal mark, where numbers such as 1,234 leave it open",
     .choices = "point|comma"},
    {0}};

const char *keel_copula_label(keel_arena *arena, keel_copula_family family, int rotation)
{
    char name[32];
    keel_choice_at(KEEL_COPULA_FAMILIES, (int)family, name, sizeof name);
    return rotation ? keel_format(arena, "%s-%d", name, rotation) : keel_strdup(arena, name);
}

static keel_status read_headings(const keel_problem *problem, const keel_copula_entry *entry,
                                 const keel_value *columns, keel_value **out, keel_error *err)
{
    size_t width = entry->size + entry->given_count;
    if (columns && columns->count != width)
        return keel_fail_at(err, &columns->place, "name %zu columns: one for each of 'variables'%s", width,
                            entry->given_count ? ", and then of 'given'" : "");
    *out = keel_value_create(problem->arena, KEEL_LIST);
    for (size_t k = 0; k < width; k++) {
        keel_value name = {KEEL_TEXT, .text = problem->variables[entry->variables[k]].name,
                           .place = entry->place};
        if (columns)
            KEEL_TRY(keel_expect(columns->items[k], KEEL_TEXT, "columns", "a list of headings", err));
        keel_set_copy(*out, NULL, columns ? columns->items[k] : &name);
    }
    return keel_arena_check(problem->arena, err);
}

keel_status keel_copula_entry_read_data(const keel_problem *problem, keel_copula_entry *entry,
                                        keel_error *err)
{
    keel_arena *arena = problem->arena;
    const keel_value *section = keel_get(entry->keys, "fit");
    keel_value *keys = NULL, *headings;
    if (section->type != KEEL_TEXT)
        KEEL_TRY(keel_options_read(arena, section, keel_copula_fit_options, "'fit'", NULL, &keys, err));
    KEEL_TRY(read_headings(problem, entry, keel_get(keys, "columns"), &headings, err));
    keel_csv csv;
    KEEL_TRY(keel_csv_read(problem->files, keys ? keel_get(keys, "file") : section,
                           keel_get_text(keys, "decimal"), &csv, err));
    const double **columns = KEEL_NEW(arena, const double *, headings->count);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_csv_paired_columns(&csv, headings, columns, &entry->data_count, err));
    if (entry->data_count < LEAST_ROWS)
        return keel_fail_at(
            err, &section->place,
            "'%s' has %zu rows with all these columns filled, and a copula needs at least %d; give "
            "'type' and 'kendall' instead",
            csv.path, entry->data_count, LEAST_ROWS);
    for (size_t k = 0; k < headings->count; k++) {
        size_t same = 1;
        while (same < entry->data_count && columns[k][same] == columns[k][0]) same++;
        if (same == entry->data_count)
            return keel_fail_at(
                err, &headings->items[k]->place,
                "column '%s' of '%s' has one value throughout, so it shows no dependence; name "
                "another under 'columns'",
                headings->items[k]->text, csv.path);
        double *scores;
        KEEL_TRY(keel_rank_scores(arena, entry->data_count, columns[k], &scores, err));
        columns[k] = scores;
    }
    entry->data = columns;
    return KEEL_OK;
}

typedef struct {
    keel_arena *arena;
    const keel_copula_entry *all, *entry;
    size_t count;
    const double **found; /* by entry and side: that side's data given all else in the entry, once known */
} conditioning;

static bool is_among(const size_t *variables, size_t count, size_t variable)
{
    while (count > 0 && variables[count - 1] != variable) count--;
    return count > 0;
}

/* The data of a variable given those that `target` has given, through the vine's earlier trees. NULL if a
 * copula is missing there. */
static const double *conditional_scores(const conditioning *self, size_t variable,
                                        const keel_copula_entry *target)
{
    const size_t *given = target->variables + target->size;
    if (target->given_count == 0) {
        size_t column = 0;
        while (self->entry->variables[column] != variable) column++;
        return self->entry->data[column];
    }
    for (size_t slot = 0; slot < 2 * self->count; slot++) {
        const keel_copula_entry *other = &self->all[slot / 2];
        size_t side = slot % 2;
        bool yields = other->size == 2 && other->given_count + 1 == target->given_count &&
                      other->variables[side] == variable;
        for (size_t k = 0; yields && k < 2 + other->given_count; k++)
            yields = k == side || is_among(given, target->given_count, other->variables[k]);
        if (!yields) continue;
        if (self->found[slot]) return self->found[slot];
        const double *own = conditional_scores(self, variable, other);
        const double *partner = conditional_scores(self, other->variables[!side], other);
        double *scores = KEEL_NEW(self->arena, double, self->entry->data_count);
        if (!own || !partner || !scores) return NULL;
        keel_copula_condition(other->copula, side, self->entry->data_count, partner, own, scores);
        return self->found[slot] = scores;
    }
    return NULL;
}

static void report(const keel_problem_draft *draft, keel_copula_entry *entry, const keel_copula_fit *fit)
{
    keel_arena *arena = draft->problem->arena;
    const char *labels[KEEL_COPULA_CANDIDATES] = {0};
    entry->fit = keel_value_create(arena, KEEL_MAP);
    keel_set_integer(entry->fit, "count", (int64_t)entry->data_count);
    keel_set_real(entry->fit, "kendall", fit->kendall);
    keel_set_real(entry->fit, "log_likelihood", fit->candidates[0].log_likelihood);
    for (size_t i = 0; i < fit->count; i++) {
        labels[i] = keel_copula_label(arena, fit->candidates[i].parameters.family,
                                      fit->candidates[i].parameters.rotation);
        if (labels[i]) keel_set_real(keel_map(entry->fit, "aic"), labels[i], fit->candidates[i].aic);
    }
    const char *first = draft->problem->variables[entry->variables[0]].name;
    const char *second = draft->problem->variables[entry->variables[1]].name;
    if (entry->given_count > 0) return; /* the first tree holds most of the dependence, and has said it */
    if (entry->data_count < FEW_ROWS)
        keel_set_text(draft->source->warnings, NULL,
                      keel_format(arena,
                                  "the copula of '%s' and '%s' rests on %zu rows, so its Kendall's tau is "
                                  "uncertain by up to %.2f, which pf leaves out",
                                  first, second, entry->data_count,
                                  4 / (3 * sqrt((double)entry->data_count))));
    if (fit->count > 1 && fit->candidates[1].aic - fit->candidates[0].aic < CLOSE_AIC)
        keel_set_text(
            draft->source->warnings, NULL,
            keel_format(arena,
                        "the data of '%s' and '%s' hardly tell the %s copula, which is used, from the %s "
                        "one; their tails differ, so run the study with each as 'type'",
                        first, second, labels[0], labels[1]));
}

keel_status keel_copula_entry_fit(const keel_problem_draft *draft, const keel_copula_entry *all, size_t count,
                                  keel_copula_entry *entry, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(draft->problem->arena);
    conditioning self = {scratch, all, entry, count, KEEL_NEW(scratch, const double *, 2 * count)};
    const double *scores[KEEL_COPULA_MOST_MEMBERS];
    KEEL_TRY(keel_arena_check(scratch, err));
    for (size_t k = 0; k < entry->size; k++) {
        scores[k] = conditional_scores(&self, entry->variables[k], entry);
        KEEL_TRY(keel_arena_check(scratch, err));
        if (!scores[k])
            return keel_fail_at(
                err, &entry->place,
                "this copula needs the law of '%s' given those under 'given'; add the copulas that "
                "join it to them, of type independent if they are so",
                draft->problem->variables[entry->variables[k]].name);
    }
    keel_copula_data data = {.size = entry->size,
                             .count = entry->data_count,
                             .scores = scores,
                             .families = entry->families ? entry->families : ~0U,
                             .rotation = keel_get(entry->keys, "rotation") ? entry->parameters.rotation
                                                                           : KEEL_ANY_ROTATION,
                             .dof = keel_get_real(entry->keys, "dof")};
    keel_copula_fit fit;
    KEEL_TRY(keel_copula_fit_data(draft->problem->arena, &data, &fit, err));
    keel_arena_destroy(scratch);
    if (fabs(fit.kendall) > KEEL_COPULA_MOST_KENDALL)
        return keel_fail_at(
            err, &entry->place,
            "these data have a Kendall's tau of %.3g, so one variable fixes the other; write it as a "
            "formula under 'define'",
            fit.kendall);
    if (fit.count == 0)
        return keel_fail_at(
            err, &entry->place,
            "this type of copula cannot have the dependence of the data, whose Kendall's tau is "
            "%.3g; leave out 'type' and 'rotation', and the best is chosen",
            fit.kendall);
    entry->parameters = fit.candidates[0].parameters;
    report(draft, entry, &fit);
    return keel_arena_check(draft->problem->arena, err);
}
