/* Deciding which analyses of an earlier run still hold. */
#include "study/resume.h"

#include <stdarg.h>
#include <string.h>

#include "base/text.h"
#include "keel/version.h"
#include "study/identity.h"

typedef struct {
    const keel_plan *study;
    const keel_value *earlier, *recorded, *identity;
    const char *release; /* that wrote `earlier`, if it is another */
    const char *change;  /* of the problem, in words; NULL if there is none */
    keel_value *tree;
    keel_value *outdated; /* the reason, by analysis */
} comparison;

void keel_say_kept(keel_value *tree, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = keel_vformat(tree->arena, format, arguments);
    va_end(arguments);
    keel_set_text(keel_list(keel_map(tree, "provenance"), "kept"), NULL, text);
    keel_free(text);
}

keel_value *keel_recorded_identity(const keel_value *tree)
{
    const keel_value *packed = keel_find(tree, "checkpoint/study");
    keel_value *recorded = keel_value_create(tree->arena, KEEL_NULL);
    return packed && keel_value_unpack(recorded, packed->data, packed->count) ? recorded : NULL;
}

/* The first difference in words, or NULL. */
static const char *difference(const keel_value *recorded, const keel_value *current)
{
    keel_error found;
    if (!recorded || !current) return "out of memory";
    return keel_identity_compare(recorded, current, &found) == KEEL_OK
               ? NULL
               : keel_strdup(current->arena, found.message);
}

static const keel_value *state_of(const comparison *c, const keel_planned_analysis *planned)
{
    return keel_get(keel_find(c->earlier, "checkpoint/analyses"), planned->name);
}

static const char *budget_change(const comparison *c, const keel_planned_analysis *planned)
{
    keel_value *budgets = keel_value_create(c->earlier->arena, KEEL_MAP);
    keel_budgets_of(planned, budgets);
    keel_error found;
    bool raised;
    const keel_value *state = state_of(c, planned);
    if (!state ||
        keel_budgets_compare(planned->name, keel_get(state, "budgets"), budgets, &raised, &found) == KEEL_OK)
        return NULL;
    return keel_strdup(c->earlier->arena, found.message);
}

static bool goes_on(const keel_value *policy)
{
    for (size_t i = 0; (policy->type == KEEL_MAP || policy->type == KEEL_LIST) && i < policy->count; i++)
        if (goes_on(policy->items[i])) return true;
    return policy->text && (keel_same_word(policy->text, "bound") || keel_same_word(policy->text, "fails"));
}

/* An analysis that would have stopped at a failed run, and finished, met none. */
static const char *policy_change(const comparison *c, const keel_planned_analysis *planned)
{
    const keel_value *before = keel_identity_of_policy(c->recorded, planned->name);
    if (before && !goes_on(before) && keel_get_bool(state_of(c, planned), "finished")) return NULL;
    return difference(before, keel_identity_of_policy(c->identity, planned->name));
}

/* Why an analysis no longer holds, or NULL. */
static const char *outdating(const comparison *c, const keel_planned_analysis *planned, bool others_changed)
{
    if (c->change) return c->change;
    const char *reason = difference(keel_identity_of_analysis(c->recorded, planned->name),
                                    keel_identity_of_analysis(c->identity, planned->name));
    if (!reason) reason = budget_change(c, planned);
    if (!reason) reason = policy_change(c, planned);
    if (!reason && planned->at != KEEL_AT_START &&
        keel_get(c->outdated, c->study->analyses[planned->at].name))
        reason = "the analysis that it is at runs again";
    if (!reason && others_changed && (planned->method->flags & KEEL_READS_EARLIER))
        reason = "the analyses before it have changed";
    return reason;
}

static void keep_analysis(const comparison *c, const keel_planned_analysis *planned)
{
    keel_value *state = keel_set_copy(keel_map(keel_get(c->tree, "checkpoint"), "analyses"), planned->name,
                                      state_of(c, planned));
    /* A method's saved state means something only to the release that wrote it. The model runs stay. */
    if (c->release) keel_remove(state, "progress");
    if (!keel_get_bool(state, "finished")) return;
    for (const char *const *section = (const char *const[]){"analyses", "fields", NULL}; *section;
         section++) {
        const keel_value *part = keel_get(keel_get(c->earlier, *section), planned->name);
        if (part) keel_set_copy(keel_map(c->tree, *section), planned->name, part);
    }
    keel_say_kept(c->tree, "analysis '%s' is kept", planned->name);
    if (c->release)
        keel_set_text(
            keel_list(keel_get(keel_get(c->tree, "analyses"), planned->name), "notes"), NULL,
            keel_format(c->earlier->arena,
                        "Keel %s computed this analysis; CHANGELOG.md says what has been corrected since",
                        c->release));
}

static void keep_what_holds(const comparison *c)
{
    const keel_value *states = keel_find(c->earlier, "checkpoint/analyses");
    bool others_changed = false;
    for (size_t i = 0; i < c->study->analysis_count; i++) {
        const keel_planned_analysis *planned = &c->study->analyses[i];
        const char *reason = state_of(c, planned) ? outdating(c, planned, others_changed) : "it is new";
        if (reason) keel_set_text(c->outdated, planned->name, reason);
        if (reason && state_of(c, planned))
            keel_say_kept(c->tree, "analysis '%s' runs again: %s", planned->name, reason);
        if (!reason) keep_analysis(c, planned);
        others_changed = others_changed || reason || i >= keel_count(states) ||
                         strcmp(states->items[i]->key, planned->name) != 0;
    }
    const keel_value *starts = keel_find(c->earlier, "provenance/starts");
    if (starts) keel_set_copy(keel_map(c->tree, "provenance"), "starts", starts);
}

/* Whether the earlier run has finished, with these very budgets. */
static bool has_nothing_to_do(const comparison *c)
{
    for (size_t i = 0; i < c->study->analysis_count; i++) {
        const keel_value *state = state_of(c, &c->study->analyses[i]);
        keel_value *budgets = keel_value_create(c->earlier->arena, KEEL_MAP);
        keel_budgets_of(&c->study->analyses[i], budgets);
        bool raised = true;
        keel_error ignored;
        keel_budgets_compare("", keel_get(state, "budgets"), budgets, &raised, &ignored);
        if (raised || !keel_get_bool(state, "finished")) return false;
    }
    return !keel_text_is(c->earlier, "status", "stopped");
}

keel_status keel_resume(const keel_plan *study, const keel_value *earlier, const char *edited_file,
                        keel_value *tree, bool *is_edited, keel_error *err)
{
    keel_arena *arena = earlier->arena;
    const char *release = keel_get_text(keel_find(earlier, "provenance/versions"), "keel");
    comparison c = {.study = study,
                    .earlier = earlier,
                    .recorded = keel_recorded_identity(earlier),
                    .identity = keel_plan_identity(study, arena),
                    .release = release && strcmp(release, keel_version()) != 0 ? release : NULL,
                    .tree = tree,
                    .outdated = keel_value_create(arena, KEEL_MAP)};
    KEEL_TRY(keel_arena_check(arena, err));
    if (!c.recorded)
        return keel_fail(err, KEEL_ERR_INPUT,
                         "the results file holds no record of its study; start again with --force");
    *is_edited = edited_file || difference(c.recorded, c.identity);
    for (size_t i = 0; i < study->analysis_count; i++)
        *is_edited = *is_edited || budget_change(&c, &study->analyses[i]);
    *is_edited = *is_edited || (c.release && !has_nothing_to_do(&c));
    if (*is_edited) {
        c.change = edited_file ? keel_format(arena, "'%s' has changed", edited_file)
                               : difference(keel_identity_of_problem(study, c.recorded),
                                            keel_identity_of_problem(study, c.identity));
        keep_what_holds(&c);
    } else {
        keel_value_assign(tree, earlier);
        keel_remove(keel_get(tree, "provenance"), "runs");
        keel_remove(keel_get(tree, "provenance"), "kept");
    }
    KEEL_TRY(keel_arena_check(arena, err));
    return keel_arena_check(tree->arena, err);
}
