/* Adding runs to the store, and finding them again. */
#include "runs/store.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/hash.h"
#include "base/referenced.h"
#include "runs/cache.h"
#include "runs/folder.h"
#include "store/replace.h"

/* Seconds of run time. A kill does not need the sync; a power cut does. */
static const double worth_a_sync = 1;

typedef struct {
    keel_layout layout; /* its entry is NULL for a cheap model */
    uint64_t id;
    double *numbers; /* of the run that was last read */
    uint64_t counts[KEEL_RUN_SUCCEEDED + 1];
} stored_model;

/* The runs of a stored layout hold for a model of this study. */
typedef struct {
    uint64_t layout;
    size_t model;
    const keel_value *description;
    keel_conversion conversion;
} match;

typedef struct {
    keel_segment segment;
    int descriptor; /* -1 when closed */
} open_file;

struct keel_store {
    keel_arena *arena;
    const keel_problem *problem;
    stored_model *models;
    const char *folder;
    keel_value *descriptions; /* by model, as this job began */
    keel_buffer matches;
    bool is_keeper;
    keel_segment own;
    open_file writing, reading;
    keel_run_index index;
    bool has_sought_index; /* since the last flush */
    keel_value *indexed;   /* how far each file of this job has been entered, by path */
    keel_cache cache;
    keel_buffer record_in, record_out;
};

static void close_file(open_file *file)
{
    if (file->descriptor >= 0) close(file->descriptor);
    file->descriptor = -1;
}

void keel_store_flush(keel_store *store)
{
    close_file(&store->writing);
    close_file(&store->reading);
    if (!store->is_keeper) keel_run_index_close(&store->index);
    store->has_sought_index = false;
}

static void release(void *resource)
{
    keel_store *store = resource;
    keel_store_flush(store);
    keel_run_index_close(&store->index);
    if (store->is_keeper) unlink(store->index.path);
}

keel_status keel_store_create(keel_arena *arena, const keel_problem *problem, keel_store **out,
                              keel_error *err)
{
    *out = NULL;
    if (keel_problem_cost(problem) != KEEL_COST_EXPENSIVE) return KEEL_OK;
    keel_store draft = {.arena = arena,
                        .problem = problem,
                        .models = KEEL_NEW(arena, stored_model, keel_runnable_count(problem)),
                        .descriptions = keel_value_create(arena, KEEL_MAP),
                        .matches = {.arena = arena},
                        .writing = {.descriptor = -1},
                        .reading = {.descriptor = -1},
                        .index = {.descriptor = -1},
                        .indexed = keel_value_create(arena, KEEL_MAP),
                        .cache = {.arena = arena},
                        .record_in = {.arena = arena},
                        .record_out = {.arena = arena}};
    keel_store *store = *out = keel_copy(arena, &draft, 1, sizeof draft);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_arena_defer(arena, release, store);
    for (size_t m = 0; m < keel_runnable_count(problem); m++) {
        if (problem->models[m].model.cost != KEEL_COST_EXPENSIVE) continue;
        KEEL_TRY(keel_layout_create(arena, problem, m, &store->models[m].layout, err));
        store->models[m].numbers = KEEL_NEW(arena, double, store->models[m].layout.width);
    }
    return keel_arena_check(arena, err);
}

const keel_layout *keel_store_layout(const keel_store *store, size_t model)
{
    return store && store->models[model].layout.entry ? &store->models[model].layout : NULL;
}

const keel_problem *keel_store_problem(const keel_store *store)
{
    return store->problem;
}

const keel_value *keel_store_descriptions(const keel_store *store)
{
    return store->descriptions;
}

uint64_t keel_store_count(const keel_store *store, size_t model, keel_run_outcome outcome)
{
    return store->models[model].counts[outcome];
}

void keel_store_describe(const keel_store *store, const char *folder, keel_value *out)
{
    for (size_t m = 0; m < keel_runnable_count(store->problem); m++) {
        const keel_model *model = &store->problem->models[m].model;
        if (!keel_store_layout(store, m)) continue;
        keel_referenced_read_marks(model->referenced, folder);
        keel_layout_describe(&store->models[m].layout, keel_set(out, model->name, KEEL_MAP));
    }
}

keel_status keel_store_check_files(const keel_store *store, size_t model, keel_error *err)
{
    return keel_referenced_check(store->problem->models[model].model.referenced, store->folder, err);
}

static const keel_value *description_of(const keel_store *store, size_t model)
{
    return keel_get(store->descriptions, store->problem->models[model].model.name);
}

static void add_match(const keel_store *store, keel_buffer *matches, size_t model, uint64_t layout,
                      const keel_value *stored)
{
    match found = {.layout = layout,
                   .model = model,
                   .description = stored,
                   .conversion = keel_layout_conversion(matches->arena, &store->models[model].layout, stored,
                                                        description_of(store, model))};
    keel_buffer_append(matches, &found, sizeof found);
}

/* `stored` is from keel_layouts_read, and the files that count are those of `models`. */
static void match_layouts(const keel_store *store, const keel_value *stored, const keel_value *models,
                          keel_buffer *matches)
{
    for (size_t m = 0; m < keel_runnable_count(store->problem); m++) {
        const keel_value *files = keel_get(models, store->problem->models[m].model.name);
        for (size_t i = 0; files && keel_store_layout(store, m) && i < stored->count; i++) {
            const keel_value *each = stored->items[i];
            if (keel_layouts_share_model(each, description_of(store, m)) &&
                !keel_layouts_differ_in_file(each, files))
                add_match(store, matches, m, strtoull(each->key, NULL, 16), each);
        }
    }
}

static const double *inputs_of(const keel_store *store, const keel_model_run *run)
{
    return run->numbers + store->models[run->model].layout.variable_count;
}

static uint64_t key_of(const keel_store *store, size_t model, const double *inputs)
{
    return keel_hash(model, inputs, store->problem->models[model].model.input_count * sizeof *inputs);
}

static keel_run_outcome outcome_of(const keel_model_run *run)
{
    if (run->failure[0]) return KEEL_RUN_FAILED;
    return run->is_given ? KEEL_RUN_GIVEN : KEEL_RUN_SUCCEEDED;
}

/* False if the record is no run of that model, or a failure that a new timeout may mend. */
static bool read_run(const keel_store *store, const keel_buffer *matches, size_t model,
                     const keel_record *record, keel_model_run *out)
{
    const match *found = matches->data;
    const match *end = found ? found + matches->size / sizeof *found : NULL;
    while (found != end && (found->layout != record->layout || found->model != model)) found++;
    if (found == end || found->conversion.width != record->number_count) return false;
    if (record->tail_size > 0 && !found->conversion.same_policy) return false;
    const stored_model *own = &store->models[model];
    keel_conversion_apply(&found->conversion, &own->layout, keel_record_numbers(record), own->numbers);
    *out = (keel_model_run){.model = model,
                            .numbers = own->numbers,
                            .failure = keel_record_tail(record),
                            .seconds = record->seconds,
                            .origin = record->origin,
                            .is_inherited = record->job != store->own.job,
                            .is_given = record->job == KEEL_GIVEN_JOB};
    return true;
}

static keel_segment segment_for(const keel_store *store, const keel_model_run *run)
{
    return (keel_segment){.job = run->is_given ? KEEL_GIVEN_JOB : store->own.job, .node = store->own.node};
}

static keel_status pack_run(keel_store *store, const keel_model_run *run, keel_error *err)
{
    const stored_model *own = &store->models[run->model];
    keel_record header = {.layout = own->id,
                          .origin = run->origin,
                          .job =
                              run->is_inherited && !run->is_given ? UINT32_MAX : segment_for(store, run).job,
                          .number_count = (uint32_t)own->layout.width,
                          .seconds = run->seconds,
                          .tail_size = strlen(run->failure)};
    store->record_out.size = 0;
    keel_record_append(&store->record_out, header, run->numbers, run->failure);
    return keel_arena_check(store->arena, err);
}

static keel_status write_run(keel_store *store, const keel_model_run *run, keel_error *err)
{
    KEEL_TRY(pack_run(store, run, err));
    keel_segment segment = segment_for(store, run);
    open_file *file = &store->writing;
    if (file->segment.job != segment.job) close_file(file);
    if (file->descriptor < 0)
        *file = (open_file){.segment = segment,
                            .descriptor = keel_segment_open(store->folder, segment.job, segment.node)};
    if (file->descriptor >= 0 &&
        keel_write_all(file->descriptor, store->record_out.data, store->record_out.size) &&
        (run->is_inherited || run->seconds < worth_a_sync || fdatasync(file->descriptor) == 0))
        return KEEL_OK;
    return keel_fail(err, KEEL_ERR_SYSTEM, "cannot write a run to '%s': %s; make room, then resume",
                     store->folder, strerror(errno));
}

keel_status keel_store_add(keel_store *store, const keel_model_run *run, keel_error *err)
{
    KEEL_TRY(write_run(store, run, err));
    keel_cache_add(&store->cache, key_of(store, run->model, inputs_of(store, run)), store->record_out.data);
    return keel_arena_check(store->arena, err);
}

keel_status keel_store_remember(keel_store *store, const keel_model_run *run, keel_error *err)
{
    uint64_t key = key_of(store, run->model, inputs_of(store, run));
    if (keel_cache_find(&store->cache, key)) return KEEL_OK;
    KEEL_TRY(pack_run(store, run, err));
    keel_cache_add(&store->cache, key, store->record_out.data);
    return keel_arena_check(store->arena, err);
}

static keel_run_index_entry look_up(keel_store *store, uint64_t key)
{
    if (!store->is_keeper && !store->has_sought_index) keel_run_index_open(&store->index);
    store->has_sought_index = true;
    return keel_run_index_find(&store->index, key);
}

static const keel_record *record_of(keel_store *store, keel_run_index_entry entry)
{
    open_file *file = &store->reading;
    if (file->segment.job != entry.job || file->segment.node != entry.node) close_file(file);
    if (file->descriptor < 0) {
        char path[PATH_MAX];
        keel_segment_path(store->folder, entry.job, entry.node, path);
        *file =
            (open_file){.segment = {entry.job, entry.node}, .descriptor = open(path, O_RDONLY | O_CLOEXEC)};
    }
    return keel_record_at(file->descriptor, entry.offset, &store->record_in);
}

bool keel_store_find(keel_store *store, size_t model, const double *inputs, keel_model_run *out)
{
    uint64_t key = key_of(store, model, inputs);
    const keel_record *record = keel_cache_find(&store->cache, key);
    keel_run_index_entry entry = record ? (keel_run_index_entry){0} : look_up(store, key);
    if (entry.outcome != KEEL_RUN_ABSENT) record = record_of(store, entry);
    return record && read_run(store, &store->matches, model, record, out) &&
           !memcmp(inputs_of(store, out), inputs,
                   store->problem->models[model].model.input_count * sizeof *inputs);
}

/* A pass over the files of a store, which meets each record as a run of each model that it holds for. */
typedef struct scan scan;
struct scan {
    keel_store *store;
    const keel_buffer *matches;
    keel_status (*take)(scan *pass, const keel_model_run *run, keel_run_index_entry entry, keel_error *err);
    keel_segment segment;
    size_t model; /* these three for keel_store_visit */
    keel_run_visitor visit;
    void *context;
};

static keel_status take_record(void *context, const keel_record *record, uint64_t offset, keel_error *err)
{
    scan *pass = context;
    for (size_t m = 0; m < keel_runnable_count(pass->store->problem); m++) {
        keel_model_run run;
        if (!read_run(pass->store, pass->matches, m, record, &run)) continue;
        keel_run_index_entry entry = {.key = key_of(pass->store, m, inputs_of(pass->store, &run)),
                                      .offset = offset,
                                      .job = pass->segment.job,
                                      .node = pass->segment.node,
                                      .outcome = outcome_of(&run)};
        KEEL_TRY(pass->take(pass, &run, entry, err));
    }
    return KEEL_OK;
}

/* With `progress`, each file is read from where the last such pass left it. */
static keel_status scan_folder(scan pass, const char *folder, keel_value *progress, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(pass.store->arena);
    keel_buffer segments = {.arena = scratch};
    keel_segments_list(folder, &segments);
    KEEL_TRY(keel_arena_check(scratch, err));
    for (size_t i = 0; i < segments.size / sizeof(keel_segment); i++) {
        char path[PATH_MAX];
        pass.segment = ((const keel_segment *)segments.data)[i];
        keel_segment_path(folder, pass.segment.job, pass.segment.node, path);
        uint64_t offset = (uint64_t)keel_get_integer(progress, path);
        bool may_grow = pass.segment.job == pass.store->own.job || pass.segment.job == KEEL_GIVEN_JOB;
        if (offset > 0 && !may_grow) continue;
        KEEL_TRY(keel_records_visit(scratch, path, &offset, take_record, &pass, err));
        keel_set_integer(progress, path, (int64_t)offset);
    }
    keel_arena_destroy(scratch);
    return keel_arena_check(pass.store->arena, err);
}

static keel_status enter(scan *pass, const keel_model_run *run, keel_run_index_entry entry, keel_error *err)
{
    uint64_t *counts = pass->store->models[run->model].counts;
    keel_run_outcome before;
    KEEL_TRY(keel_run_index_enter(&pass->store->index, entry, &before, err));
    if (before >= entry.outcome) return KEEL_OK;
    if (before != KEEL_RUN_ABSENT) counts[before]--;
    counts[entry.outcome]++;
    return KEEL_OK;
}

keel_status keel_store_index(keel_store *store, keel_error *err)
{
    keel_store_flush(store);
    scan pass = {.store = store, .matches = &store->matches, .take = enter};
    KEEL_TRY(scan_folder(pass, store->folder, store->indexed, err));
    if (store->index.descriptor >= 0) fdatasync(store->index.descriptor); /* other nodes read it next */
    return KEEL_OK;
}

static keel_status visit_best(scan *pass, const keel_model_run *run, keel_run_index_entry entry,
                              keel_error *err)
{
    if (run->model != pass->model) return KEEL_OK;
    keel_run_index_entry best = look_up(pass->store, entry.key);
    return memcmp(&best, &entry, sizeof entry) ? KEEL_OK : pass->visit(pass->context, run, err);
}

keel_status keel_store_visit(keel_store *store, size_t model, keel_run_visitor visit, void *context,
                             keel_error *err)
{
    scan pass = {.store = store,
                 .matches = &store->matches,
                 .take = visit_best,
                 .model = model,
                 .visit = visit,
                 .context = context};
    return scan_folder(pass, store->folder, NULL, err);
}

keel_status keel_store_import(keel_store *store, const keel_model_run *run, keel_error *err)
{
    if (look_up(store, key_of(store, run->model, inputs_of(store, run))).outcome >= outcome_of(run))
        return KEEL_OK;
    keel_model_run inherited = *run;
    inherited.is_inherited = true;
    return write_run(store, &inherited, err);
}

static keel_status import(scan *pass, const keel_model_run *run, keel_run_index_entry entry, keel_error *err)
{
    (void)entry;
    return run->is_given ? KEEL_OK : keel_store_import(pass->store, run, err);
}

keel_status keel_store_import_folder(keel_store *store, const char *folder, const keel_value *trusted,
                                     keel_error *err)
{
    keel_arena *scratch = keel_arena_child(store->arena);
    keel_value *stored = keel_value_create(scratch, KEEL_MAP);
    keel_buffer matches = {.arena = scratch};
    KEEL_TRY(keel_arena_check(scratch, err));
    KEEL_TRY(keel_layouts_read(folder, stored, err));
    match_layouts(store, stored, trusted ? trusted : store->descriptions, &matches);
    KEEL_TRY(keel_arena_check(scratch, err));
    KEEL_TRY(scan_folder((scan){.store = store, .matches = &matches, .take = import}, folder, NULL, err));
    keel_arena_destroy(scratch);
    return keel_store_index(store, err);
}

static keel_status settle(keel_store *store, const char *folder, keel_segment own, keel_error *err)
{
    store->folder = keel_strdup(store->arena, folder);
    store->index.path = keel_format(store->arena, "%s/index", folder);
    store->own = own;
    for (size_t m = 0; m < keel_runnable_count(store->problem); m++)
        if (description_of(store, m)) store->models[m].id = keel_value_hash(0, description_of(store, m));
    return keel_arena_check(store->arena, err);
}

keel_status keel_store_keep(keel_store *store, const char *folder, keel_error *err)
{
    keel_value *stored = keel_value_create(store->arena, KEEL_MAP);
    KEEL_TRY(keel_arena_check(store->arena, err));
    keel_store_describe(store, folder, store->descriptions);
    KEEL_TRY(settle(store, folder, (keel_segment){.job = keel_next_job(store->arena, folder)}, err));
    store->is_keeper = true;
    char given[PATH_MAX];
    keel_segment_path(folder, KEEL_GIVEN_JOB, 0, given);
    unlink(given);
    unlink(store->index.path);
    KEEL_TRY(keel_layouts_write(folder, store->own.job, store->descriptions, err));
    KEEL_TRY(keel_layouts_read(folder, stored, err));
    match_layouts(store, stored, store->descriptions, &store->matches);
    KEEL_TRY(keel_arena_check(store->arena, err));
    return keel_store_index(store, err);
}

void keel_store_invite(const keel_store *store, keel_value *out)
{
    keel_set_text(out, "folder", store->folder);
    keel_set_integer(out, "job", store->own.job);
    keel_set_copy(out, "descriptions", store->descriptions);
    const match *matches = store->matches.data;
    for (size_t i = 0; i < store->matches.size / sizeof *matches; i++) {
        keel_value *item = keel_set_copy(keel_list(out, "matches"), NULL, matches[i].description);
        keel_remove(item, "files");
        keel_set_integer(item, "layout", (int64_t)matches[i].layout);
        keel_set_integer(item, "model", (int64_t)matches[i].model);
    }
}

keel_status keel_store_join(keel_store *store, const keel_value *invitation, int node, keel_error *err)
{
    keel_value_assign(store->descriptions, keel_get(invitation, "descriptions"));
    keel_segment own = {.job = (uint32_t)keel_get_integer(invitation, "job"), .node = (uint32_t)node};
    KEEL_TRY(settle(store, keel_get_text(invitation, "folder"), own, err));
    for (size_t m = 0; m < keel_runnable_count(store->problem); m++)
        if (description_of(store, m))
            keel_layout_learn_written_files(&store->models[m].layout, description_of(store, m));
    const keel_value *matches = keel_get(invitation, "matches");
    for (size_t i = 0; i < keel_count(matches); i++) {
        const keel_value *item = matches->items[i];
        add_match(store, &store->matches, (size_t)keel_get_integer(item, "model"),
                  (uint64_t)keel_get_integer(item, "layout"), item);
    }
    return keel_arena_check(store->arena, err);
}
