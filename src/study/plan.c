/* Loading a study. */
#include "study/plan.h"

#include <libgen.h>
#include <math.h>
#include <string.h>

#include "numeric/vector.h"
#include "problem/read.h"
#include "problem/time.h"
#include "study/tables.h"
#include "study/vibration.h"
#include "study/yaml.h"

const keel_option keel_top_options[] = {
    {"title", KEEL_OPTION_TEXT, NULL, "printed above the results"},
    {"seed", KEEL_OPTION_INTEGER, "1", "fixes every random number", 0, 0, INFINITY},
    {.fields = keel_problem_sections},
    {"analyses", KEEL_OPTION_ANY, NULL,
     "the analyses to run, in order, each with a method; by default auto, or with variants multifidelity"},
    {"on_failure", KEEL_OPTION_CHOICE, NULL, "the default for every analysis",
     .choices = KEEL_FAILURE_CHOICES},
    {0}};

static bool never_stop(void *context)
{
    (void)context;
    return false;
}

const keel_host keel_idle_host = {"keel-check.runs", .ranks_per_model = 1, .stop_requested = never_stop};

static keel_status read_text(keel_plan *study, const keel_plan_source *source, keel_file *file,
                             keel_error *err)
{
    keel_arena *arena = study->arena;
    if (!source->text)
        return keel_file_read_text(&(keel_files){.arena = arena, .broadcast = source->broadcast},
                                   source->path, NULL, KEEL_LARGEST_STUDY, file, err);
    *file =
        (keel_file){keel_strdup(arena, source->path), keel_strdup(arena, source->text), strlen(source->text)};
    KEEL_TRY(keel_arena_check(arena, err));
    if (file->size > KEEL_LARGEST_STUDY)
        return keel_fail(err, KEEL_ERR_INPUT, "%s: a study may have at most %d MB", file->path,
                         KEEL_LARGEST_STUDY >> 20);
    return keel_text_decode(arena, file, err);
}

static void add_sections(keel_value *document, const keel_value *additions)
{
    for (size_t i = 0; i < keel_count(additions); i++) {
        const keel_value *section = additions->items[i];
        if (section->type != KEEL_MAP) keel_set_copy(document, section->key, section);
        for (size_t k = 0; section->type == KEEL_MAP && k < section->count; k++)
            keel_set_copy(keel_map(document, section->key), section->items[k]->key, section->items[k]);
    }
}

static keel_status override_parameters(keel_plan *study, const keel_value *overrides, keel_error *err)
{
    keel_value *parameters = keel_get(study->document, "parameters");
    for (size_t i = 0; i < keel_count(overrides); i++) {
        const keel_value *item = overrides->items[i];
        keel_place place = {keel_format(study->arena, "--set %s=%s", item->key, item->text)};
        if (!keel_get(parameters, item->key)) {
            keel_suggestion suggestion = {.typed = item->key};
            for (size_t k = 0; parameters && parameters->type == KEEL_MAP && k < parameters->count; k++)
                keel_suggestion_offer(&suggestion, parameters->items[k]->key);
            keel_error_write(err, KEEL_ERR_INPUT, &place, "%s has no parameter '%s'", study->path, item->key);
            return keel_suggestion_advise(&suggestion, err);
        }
        keel_value *replaced = keel_set_text(parameters, item->key, item->text);
        if (replaced) replaced->place = place;
    }
    study->overrides = keel_value_clone(study->arena, overrides);
    return keel_arena_check(study->arena, err);
}

/* Without this, a forgotten thickness `t` would silently be the time 0. */
static bool speaks_of_time(const keel_value *sections)
{
    const keel_value *analyses = keel_get(sections, "analyses");
    bool is_list = analyses && analyses->type == KEEL_LIST;
    for (size_t i = 0; i < (is_list ? analyses->count : 1); i++) {
        const keel_value *entry = is_list ? analyses->items[i] : analyses;
        const keel_value *word = keel_method_word(entry && entry->text ? entry : keel_get(entry, "method"),
                                                  keel_get(sections, "parameters"));
        const char *name = word ? word->text : NULL;
        const keel_method *method = name ? keel_method_find(name) : NULL;
        /* With an unknown method, that is the error to report, not the name `t`. */
        if (keel_get(entry, "time") || (name && !method) || (method && (method->flags & KEEL_USES_TIME)))
            return true;
    }
    return false;
}

static keel_status read_problem(keel_plan *study, const keel_plan_source *source, const keel_host *host,
                                keel_error *err)
{
    keel_value *sections;
    KEEL_TRY(keel_options_read(study->arena, study->document, keel_top_options, "the study", NULL, &sections,
                               err));
    study->sections = sections;
    study->seed = source->has_seed ? source->seed : keel_get_integer(sections, "seed");
    keel_problem_source parts = {sections,
                                 &study->files,
                                 host,
                                 source->model_types ? source->model_types : keel_model_types,
                                 speaks_of_time(sections),
                                 study->warnings};
    return keel_problem_read(study->arena, &parts, &study->problem, err);
}

/* A study that a time history cannot stand for is refused as it was written. */
static keel_status check_vibration(keel_plan *study, const keel_plan_source *source, const keel_host *host,
                                   keel_error *err)
{
    keel_status refusal = keel_problem_check_quasi_static(study->problem, err);
    const char *account = NULL;
    keel_value *restated =
        refusal == KEEL_ERR_INPUT ? keel_vibration_restate(study->problem, study->document, &account) : NULL;
    if (!restated || keel_arena_check(study->arena, &(keel_error){0}) != KEEL_OK) return refusal;
    study->document = restated;
    if (read_problem(study, source, host, &(keel_error){0}) != KEEL_OK) return refusal;
    keel_set_text(study->warnings, NULL, account);
    return keel_problem_check_models(study->problem, err);
}

/* What a model describes as a `warning` is one for every analysis. */
static void add_model_warnings(keel_plan *study)
{
    for (size_t i = 0; i < study->problem->model_count; i++) {
        const keel_model *model = &study->problem->models[i].model;
        keel_value *facts = keel_value_create(study->arena, KEEL_MAP);
        if (facts && model->describe) model->describe(model, facts);
        const char *warning = keel_get_text(facts, "warning");
        if (warning)
            keel_set_text(study->warnings, NULL,
                          keel_format(study->arena, "model '%s': %s", model->name, warning));
    }
}

keel_status keel_plan_load(keel_arena *arena, const keel_plan_source *source, const keel_host *host,
                           keel_plan **out, keel_error *err)
{
    KEEL_TRY(keel_kernel_check(err));
    keel_plan *study = *out = KEEL_NEW(arena, keel_plan, 1);
    char *folder = keel_strdup(arena, source->path);
    KEEL_TRY(keel_arena_check(arena, err));
    *study = (keel_plan){arena,
                         .files = {.arena = arena,
                                   .folder = dirname(folder),
                                   .hashes = keel_value_create(arena, KEEL_LIST),
                                   .broadcast = source->broadcast},
                         .warnings = keel_value_create(arena, KEEL_LIST)};
    keel_file file;
    KEEL_TRY(read_text(study, source, &file, err));
    study->path = file.path;
    study->text = file.data;
    KEEL_TRY(keel_yaml_read(arena, &file, &study->document, err));
    add_sections(study->document, source->additions);
    KEEL_TRY(override_parameters(study, source->overrides, err));
    KEEL_TRY(read_problem(study, source, host, err));
    KEEL_TRY(keel_problem_check_models(study->problem, err));
    KEEL_TRY(check_vibration(study, source, host, err));
    KEEL_TRY(keel_given_runs_read(arena, study->problem, study->overrides, &study->given_runs, err));
    add_model_warnings(study);
    return keel_plan_analyses(study, err);
}
