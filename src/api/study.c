/* The public functions that build and run a study. */
#include "keel/study.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api/results.h"
#include "external/callback.h"
#include "study/launcher.h"
#include "study/run.h"
#include "study/tables.h"
#include "study/yaml.h"

typedef struct {
    const char *name;
    keel_plugin function;
} named_function;

struct keel_study {
    keel_model_type callback_type; /* first, so that a model finds the study from its type */
    keel_arena *arena;
    keel_plan_source source;
    keel_run_settings settings;
    keel_value *additions, *overrides;
    const keel_value *written_models; /* the section of the text, or NULL */
    keel_buffer functions;            /* named_function */
    void (*progress)(void *context, const char *analysis, double fraction, const char *estimate);
    int (*should_stop)(void *context);
    void *context;
};

static const keel_option callback_options[] = {
    {"version", KEEL_OPTION_TEXT, NULL, "Any text that changes when the function does"},
    {.fields = keel_callback_options},
    {0}};

static const named_function *function_named(const keel_study *study, const char *name)
{
    const named_function *functions = study->functions.data;
    for (size_t i = 0; i < study->functions.size / sizeof *functions; i++)
        if (!strcmp(functions[i].name, name)) return &functions[i];
    return NULL;
}

static keel_status create_callback_model(keel_model_setup *setup, keel_model *model, keel_error *err)
{
    const named_function *found = function_named((const keel_study *)model->type, setup->name);
    if (!found)
        return keel_fail_at(
            err, &setup->options->place,
            "model '%s' has no function; give it with keel_study_add_model, or from Python in `models`",
            setup->name);
    keel_plugin function = found->function;
    function.close = NULL; /* it outlives this run */
    return keel_callback_model_create(setup, &function, model, err);
}

static keel_status fill(keel_study *study, const char *path, const char *yaml, keel_error *err)
{
    keel_arena *arena = study->arena;
    size_t count = 0;
    while (keel_model_types[count]) count++;
    const keel_model_type **types = KEEL_NEW(arena, const keel_model_type *, count + 2);
    study->additions = keel_value_create(arena, KEEL_MAP);
    study->overrides = keel_value_create(arena, KEEL_MAP);
    keel_file file = {keel_strdup(arena, path), keel_strdup(arena, yaml), yaml ? strlen(yaml) : 0};
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < count; i++) types[i] = keel_model_types[i];
    types[count] = &study->callback_type;
    if (yaml)
        KEEL_TRY(keel_text_decode(arena, &file, err));
    else
        KEEL_TRY(keel_file_read_text(&(keel_files){arena}, path, NULL, KEEL_LARGEST_STUDY, &file, err));
    study->source =
        (keel_plan_source){file.path, file.data, study->overrides, study->additions, .model_types = types};
    keel_arena *scratch = keel_arena_child(arena);
    keel_value *document;
    KEEL_TRY(keel_yaml_read(scratch, &file, &document, err));
    const keel_value *models = keel_get(document, "models");
    if (models) study->written_models = keel_value_clone(arena, models);
    keel_arena_destroy(scratch);
    return keel_arena_check(arena, err);
}

static keel_status create(const char *path, const char *yaml, keel_study **out, keel_error *err)
{
    keel_arena *arena = keel_arena_create();
    keel_study draft = {{"callback", "a function of the calling program", callback_options,
                         create_callback_model, .is_outside = true},
                        arena,
                        .settings = {.engine = {.ranks_per_model = 1, .checkpoint_every = -1}},
                        .functions = {arena}};
    *out = keel_copy(arena, &draft, 1, sizeof draft);
    keel_status status = *out ? fill(*out, path, yaml, err) : keel_arena_check(NULL, err);
    if (status == KEEL_OK) return KEEL_OK;
    keel_arena_destroy(arena);
    *out = NULL;
    return status;
}

keel_status keel_study_load(const char *path, keel_study **out, keel_error *err)
{
    return create(path, NULL, out, KEEL_ERROR_OR_SPARE(err));
}

keel_status keel_study_parse(const char *yaml, keel_study **out, keel_error *err)
{
    return create("study", yaml, out, KEEL_ERROR_OR_SPARE(err));
}

keel_status keel_study_create(keel_study **out, keel_error *err)
{
    return keel_study_parse("", out, err);
}

void keel_study_destroy(keel_study *study)
{
    if (study) keel_arena_destroy(study->arena);
}

keel_status keel_study_set(keel_study *study, const char *path, const char *yaml, keel_error *err)
{
    err = KEEL_ERROR_OR_SPARE(err);
    char *name = keel_strdup(study->arena, path);
    keel_file file = {keel_strdup(study->arena, path), keel_strdup(study->arena, yaml), strlen(yaml)};
    KEEL_TRY(keel_arena_check(study->arena, err));
    keel_value *value;
    KEEL_TRY(keel_yaml_read(study->arena, &file, &value, err));
    const char *section = strsep(&name, "/");
    keel_set_copy(name ? keel_map(study->additions, section) : study->additions, name ? name : section,
                  value);
    return keel_arena_check(study->arena, err);
}

keel_status keel_study_set_parameter(keel_study *study, const char *name, double value, keel_error *err)
{
    err = KEEL_ERROR_OR_SPARE(err);
    if (!isfinite(value))
        return keel_fail(err, KEEL_ERR_INPUT, "parameter '%s' is %g; give a finite number", name, value);
    char text[KEEL_REAL_TEXT];
    keel_real_text(value, text);
    keel_set_text(study->overrides, name, text);
    return keel_arena_check(study->arena, err);
}

keel_status keel_study_add_model(keel_study *study, const char *name, const keel_plugin *function,
                                 keel_error *err)
{
    err = KEEL_ERROR_OR_SPARE(err);
    if (function_named(study, name))
        return keel_fail(err, KEEL_ERR_INPUT, "model '%s' was added before; give another name", name);
    named_function entry = {keel_strdup(study->arena, name), *function};
    entry.function.inputs = keel_strdup(study->arena, function->inputs);
    entry.function.outputs = keel_strdup(study->arena, function->outputs);
    keel_value *models = keel_map(study->additions, "models");
    const keel_value *written = keel_get(study->written_models, name);
    bool is_kept = written && written->type == KEEL_MAP &&
                   (!keel_get(written, "type") || keel_text_is(written, "type", "callback"));
    if (is_kept && !keel_get(models, name)) keel_set_copy(models, name, written);
    if (!keel_get(keel_get(models, name), "type")) keel_set_text(keel_map(models, name), "type", "callback");
    KEEL_TRY(keel_arena_check(study->arena, err));
    study->settings.distrusts_runs = true;
    keel_buffer_append(&study->functions, &entry, sizeof entry);
    if (function->close) keel_arena_defer(study->arena, function->close, function->context);
    return keel_arena_check(study->arena, err);
}

keel_status keel_study_set_model_version(keel_study *study, const char *name, const char *version,
                                         keel_error *err)
{
    err = KEEL_ERROR_OR_SPARE(err);
    if (!function_named(study, name))
        return keel_fail(err, KEEL_ERR_INPUT, "there is no model '%s'; add it before its version", name);
    keel_set_text(keel_get(keel_get(study->additions, "models"), name), "version", version);
    return keel_arena_check(study->arena, err);
}

keel_status keel_study_set_output(keel_study *study, const char *path, int flags, keel_error *err)
{
    study->settings.output = keel_strdup(study->arena, path);
    study->settings.resume = (flags & KEEL_RESUME) != 0;
    study->settings.force = (flags & KEEL_FORCE) != 0;
    study->settings.keep_runs = (flags & KEEL_KEEP_RUNS) != 0;
    study->settings.requires_progress = (flags & KEEL_REQUIRE_PROGRESS) != 0;
    return keel_arena_check(study->arena, KEEL_ERROR_OR_SPARE(err));
}

keel_status keel_study_reuse(keel_study *study, const char *path, keel_error *err)
{
    if (!study->settings.reuse) study->settings.reuse = keel_value_create(study->arena, KEEL_LIST);
    keel_set_text(study->settings.reuse, NULL, path);
    return keel_arena_check(study->arena, KEEL_ERROR_OR_SPARE(err));
}

void keel_study_set_seed(keel_study *study, int64_t seed)
{
    study->source.has_seed = true;
    study->source.seed = seed;
}

void keel_study_set_time_limit(keel_study *study, double seconds)
{
    study->settings.engine.time_limit = seconds;
}

void keel_study_set_checkpoint_interval(keel_study *study, double seconds)
{
    study->settings.engine.checkpoint_every = seconds;
}

void keel_study_set_ranks_per_model(keel_study *study, int ranks)
{
    study->settings.engine.ranks_per_model = ranks;
}

void keel_study_watch(keel_study *study, void (*progress)(void *, const char *, double, const char *),
                      int (*should_stop)(void *), void *context)
{
    study->progress = progress;
    study->should_stop = should_stop;
    study->context = context;
}

keel_status keel_study_check(const keel_study *study, keel_error *err)
{
    keel_arena *arena = keel_arena_create();
    keel_plan *plan;
    keel_status status =
        keel_plan_load(arena, &study->source, &keel_idle_host, &plan, KEEL_ERROR_OR_SPARE(err));
    keel_arena_destroy(arena);
    return status;
}

static void pass_on_progress(void *context, const char *analysis, double fraction, const char *estimate)
{
    const keel_study *study = context;
    if (study->progress) study->progress(study->context, analysis, fraction, estimate);
}

static bool ask_whether_to_stop(void *context)
{
    const keel_study *study = context;
    return study->should_stop && study->should_stop(study->context) != 0;
}

static keel_status run(const keel_study *study, const MPI_Comm *communicator, keel_results **out,
                       keel_error *err)
{
    *out = NULL;
    keel_run_settings settings = study->settings;
    if (settings.engine.ranks_per_model < 1)
        return keel_fail(err, KEEL_ERR_INPUT, "give 1 or more ranks per model");
    settings.engine.communicator = communicator;
    settings.engine.context = (void *)study;
    settings.engine.progress = pass_on_progress;
    settings.engine.stop_requested = ask_whether_to_stop;
    keel_results *results = keel_new_results();
    keel_value *tree; /* without memory this rank still runs, since the others wait for it */
    keel_status status = keel_run(results ? results->arena : NULL, &study->source, &settings, &tree, err);
    if (results && tree) {
        results->tree = tree;
        *out = results;
        return status;
    }
    keel_results_destroy(results);
    return status == KEEL_OK ? keel_arena_check(NULL, err) : status;
}

static bool is_mpi_running(void)
{
    int started = 0;
    int ended = 0;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    return started && !ended;
}

keel_status keel_study_run(const keel_study *study, MPI_Comm communicator, keel_results **out,
                           keel_error *err)
{
    err = KEEL_ERROR_OR_SPARE(err);
    *out = NULL;
    if (!is_mpi_running() || communicator == MPI_COMM_NULL)
        return keel_fail(
            err, KEEL_ERR_INPUT,
            "there is no communicator to run on; call MPI_Init first, or use keel_study_run_alone");
    return run(study, &communicator, out, err);
}

keel_status keel_study_run_fortran(const keel_study *study, int communicator, keel_results **out,
                                   keel_error *err)
{
    return keel_study_run(study, is_mpi_running() ? MPI_Comm_f2c(communicator) : MPI_COMM_NULL, out, err);
}

/* A rank that exits with an error must not wait for the others, which may be waiting for it in a run. The
 * launcher ends them when it sees the code. */
static void end_mpi(int exit_code, void *context)
{
    (void)context;
    if (exit_code == 0 && is_mpi_running()) MPI_Finalize();
}

void keel_launched_ranks(int *rank, int *count)
{
    *rank = 0;
    *count = 1;
    if (!keel_is_launched()) return;
    int started = 0;
    MPI_Initialized(&started);
    if (!started) {
        int threads; /* the engine hands out work from a second thread, if it may */
        MPI_Init_thread(NULL, NULL, MPI_THREAD_MULTIPLE, &threads);
        on_exit(end_mpi, NULL);
    }
    if (!is_mpi_running()) return;
    MPI_Comm_rank(MPI_COMM_WORLD, rank);
    MPI_Comm_size(MPI_COMM_WORLD, count);
}

keel_status keel_study_run_launched(const keel_study *study, keel_results **out, keel_error *err)
{
    err = KEEL_ERROR_OR_SPARE(err);
    *out = NULL;
    int rank, count;
    keel_launched_ranks(&rank, &count);
    MPI_Comm all = MPI_COMM_WORLD;
    const MPI_Comm *world = count > 1 ? &all : NULL;
    KEEL_TRY(keel_refuse_lone_copies(world, &rank, err));
    return run(study, world, out, err);
}

keel_status keel_study_run_alone(const keel_study *study, keel_results **out, keel_error *err)
{
    return run(study, NULL, out, KEEL_ERROR_OR_SPARE(err));
}
