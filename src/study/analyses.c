/* Reading the list of analyses. */
#include <string.h>

#include "problem/time.h"
#include "study/bounds.h"
#include "study/failures.h"
#include "study/plan.h"
#include "study/tables.h"

enum { MOST_ANALYSES = 1000 };

const keel_option keel_analysis_options[] = {
    {"method", KEEL_OPTION_TEXT, NULL, "what to run", KEEL_REQUIRED},
    {"name", KEEL_OPTION_TEXT, NULL, "its name in the results; by default the method's"},
    {"at", KEEL_OPTION_TEXT, NULL,
     "an earlier analysis, whose optimum replaces the start design, or whose posterior replaces the laws"},
    {"time", KEEL_OPTION_REAL, NULL,
     "the value of t, for a method that looks at one instant; needed if anything changes in time"},
    {"on_failure", KEEL_OPTION_CHOICE, NULL,
     "when a model fails or g is not a number: stop (the default), go on and bound pf, or count a failed run "
     "as a failure of the structure",
     .choices = KEEL_FAILURE_CHOICES},
    {0}};

static keel_status find_method(const keel_plan *study, const keel_value *entry, const keel_method **out,
                               keel_error *err)
{
    KEEL_TRY(keel_expect(entry, KEEL_MAP, "analysis", "- method: form", err));
    const keel_value *word = keel_get(entry, "method");
    for (size_t i = 0; !word && i < entry->count; i++) {
        keel_suggestion suggestion = {.typed = entry->items[i]->key};
        keel_suggestion_offer(&suggestion, "method");
        if (suggestion.distance <= 2)
            return keel_fail_at(err, &entry->items[i]->key_place,
                                "unknown key '%s' in an analysis; did you mean 'method'?", suggestion.typed);
    }
    if (!word)
        return keel_fail_at(err, &entry->place,
                            "this analysis has no 'method'; add one, such as auto or form");
    KEEL_TRY(keel_expect(word, KEEL_TEXT, "method", "the name of a method", err));
    word = keel_method_word(word, keel_get(study->sections, "parameters"));
    *out = keel_method_find(word->text);
    if (*out) return KEEL_OK;
    keel_suggestion suggestion = {.typed = word->text};
    for (const keel_method *const *method = keel_methods; *method; method++)
        keel_suggestion_offer(&suggestion, (*method)->name);
    keel_error_write(err, KEEL_ERR_INPUT, &word->place, "unknown method '%s'", word->text);
    keel_suggestion_advise(&suggestion, err);
    return KEEL_ERR_INPUT;
}

static keel_status check_needs(const keel_problem *problem, const keel_method *method,
                               const keel_place *place, keel_error *err)
{
    const keel_variable *stepped = keel_problem_stepped(problem);
    if (stepped && !(method->flags & KEEL_TAKES_STEPS))
        return keel_fail_at(
            err, place,
            "method '%s' needs smooth laws, but the %s law of '%s' has steps or gaps, where "
            "gradients say nothing; use a method that samples, such as auto, or rbdo for a design",
            method->name, stepped->type->name, stepped->name);
    const char *missing = NULL;
    if ((method->flags & KEEL_NEEDS_DESIGN) && problem->objective == KEEL_NO_EXPR) missing = "an 'objective'";
    if ((method->flags & KEEL_NEEDS_DESIGN) && problem->design_count == 0)
        missing = "a variable under 'design'";
    if ((method->flags & KEEL_NEEDS_VARIABLES) && problem->dimension == 0)
        missing = "a random variable, with a std above 0, under 'variables'";
    if ((method->flags & KEEL_NEEDS_LIMIT_STATES) && problem->limit_state_count == 0)
        missing = "an entry under 'limit_states'";
    return missing ? keel_fail_at(err, place, "method '%s' needs %s; add one", method->name, missing)
                   : KEEL_OK;
}

/* An instant is never assumed: its pf can be orders of magnitude below that of the life. */
static keel_status check_time(const keel_problem *problem, const keel_planned_analysis *planned,
                              const keel_place *place, keel_error *err)
{
    const keel_value *time = keel_get(planned->options, "time");
    if (time && keel_get(planned->options, "horizon") && (planned->method->flags & KEEL_USES_TIME))
        return keel_fail_at(
            err, &time->place,
            "method '%s' follows the life up to its horizon, so `time` has no meaning; remove it",
            planned->method->name);
    const char *changing =
        time || (planned->method->flags & KEEL_USES_TIME) ? NULL : keel_problem_time_dependence(problem);
    if (!changing) return KEEL_OK;
    return keel_fail_at(
        err, place,
        "%s changes with time, but analysis '%s' has neither a horizon nor an instant; for the pf "
        "of a whole life write `analyses: [{method: path-monte-carlo, horizon: 50}]` (or phi2), and "
        "for that of one instant `{method: %s, time: 0}`",
        changing, planned->name, planned->method->name);
}

static ptrdiff_t position_of(const keel_plan *study, const char *name)
{
    for (size_t i = 0; i < study->analysis_count; i++)
        if (!strcmp(study->analyses[i].name, name)) return (ptrdiff_t)i;
    return -1;
}

static keel_status read_name(const keel_plan *study, keel_planned_analysis *planned, keel_error *err)
{
    const keel_value *name = keel_get(planned->options, "name");
    planned->name = name ? name->text : planned->method->name;
    const keel_place *place = name ? &name->place : &planned->options->place;
    if (!planned->name[0] || strchr(planned->name, '/') || !strcmp(planned->name, ".") ||
        strlen(planned->name) > 200)
        return keel_fail_at(err, place, "'%.200s' cannot name a result; use 1 to 200 characters, and no '/'",
                            planned->name);
    if (position_of(study, planned->name) < 0) return KEEL_OK;
    return keel_fail_at(err, place, "two analyses are called '%s'; give this one its own 'name'",
                        planned->name);
}

static keel_status read_at(const keel_plan *study, keel_planned_analysis *planned, keel_error *err)
{
    const keel_value *at = keel_get(planned->options, "at");
    planned->at = at ? position_of(study, at->text) : KEEL_AT_START;
    for (size_t i = 0; at && planned->at < 0 && i < study->analysis_count; i++)
        if (keel_same_word(study->analyses[i].name, at->text)) planned->at = (ptrdiff_t)i;
    if (!at || planned->at >= 0) return KEEL_OK;
    keel_suggestion suggestion = {.typed = at->text};
    for (size_t i = 0; i < study->analysis_count; i++)
        keel_suggestion_offer(&suggestion, study->analyses[i].name);
    keel_error_write(err, KEEL_ERR_INPUT, &at->place, "there is no earlier analysis '%s'", at->text);
    return keel_suggestion_advise(&suggestion, err);
}

static keel_status plan_one(keel_plan *study, const keel_value *entry, keel_error *err)
{
    keel_planned_analysis *planned = &study->analyses[study->analysis_count];
    planned->first_file = study->files.hashes->count;
    if (entry->type == KEEL_TEXT) { /* `- form` */
        keel_value *map = keel_value_create(study->arena, KEEL_MAP);
        keel_set_copy(map, "method", entry);
        KEEL_TRY(keel_arena_check(study->arena, err));
        map->place = entry->place;
        entry = map;
    }
    KEEL_TRY(find_method(study, entry, &planned->method, err));
    const keel_option table[] = {
        {.fields = keel_analysis_options}, {.fields = planned->method->options}, {0}};
    keel_arena *scratch = keel_arena_child(study->arena);
    const char *subject = keel_format(scratch, "method '%s'", planned->method->name);
    KEEL_TRY(keel_arena_check(scratch, err));
    keel_value *options;
    KEEL_TRY(
        keel_options_read(study->arena, entry, table, subject, &study->problem->constants, &options, err));
    planned->options = options;
    KEEL_TRY(read_name(study, planned, err));
    KEEL_TRY(read_at(study, planned, err));
    KEEL_TRY(check_needs(study->problem, planned->method, &entry->place, err));
    KEEL_TRY(keel_bounds_check(study->problem, planned->method, &entry->place, err));
    KEEL_TRY(check_time(study->problem, planned, &entry->place, err));
    keel_analysis analysis;
    KEEL_TRY(keel_plan_prepare(study, study->analysis_count, scratch, &analysis, err));
    if (planned->method->check) KEEL_TRY(planned->method->check(&analysis, err));
    keel_arena_destroy(scratch);
    study->analysis_count++;
    return KEEL_OK;
}

static bool has_listed_variants(const keel_value *sections)
{
    const keel_value *models = keel_get(sections, "models");
    for (size_t i = 0; i < keel_count(models); i++)
        if (keel_count(keel_get(models->items[i], "variants")) > 0) return true;
    return false;
}

keel_status keel_plan_analyses(keel_plan *study, keel_error *err)
{
    const keel_value *analyses = keel_get(study->sections, "analyses");
    const keel_problem *problem = study->problem;
    const char *for_pf = has_listed_variants(study->sections) ? "multifidelity" : "auto";
    keel_value usual = {KEEL_TEXT, .text = problem->limit_state_count > 0 ? for_pf : "evaluate",
                        .place = study->document->place};
    if (!analyses || (analyses->type != KEEL_TEXT && analyses->count == 0)) {
        if (problem->limit_state_count == 0 && problem->model_count == 0 &&
            problem->objective == KEEL_NO_EXPR)
            return keel_fail_at(err, &usual.place,
                                "there is nothing to compute; add 'limit_states', or name the 'analyses'");
        analyses = &usual;
    }
    size_t count = analyses->type == KEEL_LIST ? analyses->count : 1;
    if (count > MOST_ANALYSES)
        return keel_fail_at(err, &analyses->key_place, "a study may have at most %d analyses", MOST_ANALYSES);
    study->analyses = KEEL_NEW(study->arena, keel_planned_analysis, count);
    KEEL_TRY(keel_arena_check(study->arena, err));
    for (size_t i = 0; i < count; i++)
        KEEL_TRY(plan_one(study, analyses->type == KEEL_LIST ? analyses->items[i] : analyses, err));
    return KEEL_OK;
}

keel_status keel_plan_prepare(const keel_plan *study, size_t index, keel_arena *arena, keel_analysis *out,
                              keel_error *err)
{
    const keel_planned_analysis *planned = &study->analyses[index];
    double *design;
    KEEL_TRY(keel_problem_start(study->problem, arena, &design, err));
    const keel_value *time = keel_get(planned->options, "time");
    *out = (keel_analysis){.name = planned->name,
                           .arena = arena,
                           .problem = study->problem,
                           .options = planned->options,
                           .design = design,
                           .time = time ? time->real : 0,
                           .stream = keel_stream_create((uint64_t)study->seed, planned->name)};
    return keel_failures_prepare(study->sections, planned->method, out, err);
}
