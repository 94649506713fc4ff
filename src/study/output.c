/* Claiming the output file. */
#include "study/output.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/referenced.h"
#include "store/replace.h"
#include "store/xdmf.h"
#include "study/format_1.h"
#include "study/resume.h"

/* All of the tree if `parts` is NULL. */
static keel_status read_output(keel_arena *arena, const char *path, const char *const *parts, bool with_runs,
                               keel_earlier_output *out, keel_error *err)
{
    *out = (keel_earlier_output){.path = path, .written = keel_referenced_date(path)};
    keel_value *tree;
    KEEL_TRY(keel_hdf5_open(arena, path, &out->file, err));
    KEEL_TRY(parts ? keel_hdf5_read_parts(out->file, arena, parts, &tree, err)
                   : keel_hdf5_read(out->file, arena, with_runs, &tree, err));
    int version = (int)keel_get_integer(tree, "format_version");
    if (version > KEEL_FORMAT_VERSION)
        return keel_fail(err, KEEL_ERR_INPUT,
                         "'%s' has format %d and this Keel reads up to %d; use a later Keel", path, version,
                         KEEL_FORMAT_VERSION);
    if (version == 1) keel_format_1_migrate(tree);
    out->tree = tree;
    return keel_arena_check(arena, err);
}

keel_status keel_output_read(keel_arena *arena, const char *path, bool with_runs, keel_earlier_output *out,
                             keel_error *err)
{
    return read_output(arena, path, NULL, with_runs, out, err);
}

keel_status keel_output_read_for_runs(keel_arena *arena, const char *path, keel_earlier_output *out,
                                      keel_error *err)
{
    static const char *const parts[] = {"format_version", "status", "provenance/runs", "checkpoint/models",
                                        /* where format 1 has its runs */
                                        "checkpoint/study", "checkpoint/journal", "checkpoint/fingerprint",
                                        NULL};
    return read_output(arena, path, parts, false, out, err);
}

const char *keel_output_store(keel_arena *arena, const char *path)
{
    return keel_format(arena, "%s.store", path);
}

typedef struct {
    keel_arena *arena;
    const keel_plan *study;
    const keel_run_settings *settings;
    const keel_store *store;
    const char *path, *folder; /* of the file, and of its store */
    keel_value *tree;
} claim;

static keel_status back_up(const claim *c, const char **backup, keel_error *err)
{
    KEEL_TRY(keel_back_up_file(c->arena, c->path, backup, err));
    keel_say_kept(c->tree, "the earlier results are kept as %s", *backup);
    return KEEL_OK;
}

/* A new start trusts no stored run, since a solver may have changed in a way that Keel cannot see. */
static keel_status set_store_aside(const claim *c, const char *backup, keel_error *err)
{
    if (access(c->folder, F_OK) != 0) return KEEL_OK;
    const char *moved = backup ? keel_output_store(c->arena, backup) : NULL;
    if (!moved || rename(c->folder, moved) != 0) return keel_back_up_file(c->arena, c->folder, &moved, err);
    if (keel_count(c->settings->reuse) == 0)
        keel_say_kept(c->tree, "its runs are not used; to use them, add --reuse %s", backup);
    return KEEL_OK;
}

void keel_output_record_files(const keel_problem *problem, keel_value *tree)
{
    keel_remove(keel_get(tree, "checkpoint"), "files");
    for (size_t m = 0; m < keel_runnable_count(problem); m++) {
        const keel_model *model = &problem->models[m].model;
        if (model->cost == KEEL_COST_EXPENSIVE || keel_count(model->referenced) == 0) continue;
        /* Only to see which files the model writes: an edit keeps its old hash, and the resume finds it. */
        keel_error ignored;
        keel_referenced_check(model->referenced, NULL, &ignored);
        keel_value *files = keel_map(keel_map(keel_map(tree, "checkpoint"), "files"), model->name);
        keel_set_integer(files, "fingerprint", (int64_t)model->fingerprint);
        keel_referenced_describe(model->referenced, files);
    }
}

/* A file from keel_output_record_files that has changed since `earlier`, or NULL. */
static const char *find_edited_file_of_cheap_model(const claim *c, const keel_value *earlier)
{
    for (size_t m = 0; m < keel_runnable_count(c->study->problem); m++) {
        const keel_model *model = &c->study->problem->models[m].model;
        const keel_value *before = keel_get(keel_find(earlier, "checkpoint/files"), model->name);
        if (!before || keel_get_integer(before, "fingerprint") != (int64_t)model->fingerprint) continue;
        keel_value *now = keel_value_create(c->arena, KEEL_MAP);
        keel_referenced_learn(model->referenced, before);
        keel_referenced_describe(model->referenced, now);
        const char *name = keel_referenced_changed(before, now);
        if (name) return name;
    }
    return NULL;
}

/* A file that a model reads in place and that has changed since `earlier`; NULL if there is none. `*has_runs`
 * is false if that model is known never to have succeeded. */
static const char *find_edited_file(const claim *c, const keel_value *earlier, bool *has_runs)
{
    const keel_value *before = keel_find(earlier, "checkpoint/models");
    keel_value *now = keel_value_create(c->arena, KEEL_MAP);
    for (size_t m = 0; m < keel_runnable_count(c->study->problem); m++)
        for (size_t i = 0; keel_store_layout(c->store, m) && i < keel_count(before); i++)
            keel_layout_learn_written_files(keel_store_layout(c->store, m), before->items[i]);
    if (c->store) keel_store_describe(c->store, c->folder, now);
    for (size_t m = 0; m < keel_count(now); m++) {
        const keel_value *stored = keel_get(before, now->items[m]->key);
        const keel_value *tables = keel_find(earlier, "provenance/runs");
        const keel_value *table = keel_get(tables, now->items[m]->key);
        *has_runs = !tables || keel_get_integer(table, "count") > keel_get_integer(table, "failures");
        const char *name = stored && keel_layouts_share_model(stored, now->items[m])
                               ? keel_layouts_differ_in_file(stored, now->items[m])
                               : NULL;
        if (name) return name;
    }
    const char *name = find_edited_file_of_cheap_model(c, earlier);
    if (name) *has_runs = true;
    return name;
}

static keel_status resume(const claim *c, keel_earlier_output *earlier, keel_error *err)
{
    bool has_runs = false;
    const char *edited = find_edited_file(c, earlier->tree, &has_runs);
    for (size_t m = 0; !edited && m < keel_runnable_count(c->study->problem); m++)
        edited = keel_format_1_edited_file(earlier, &c->study->problem->models[m].model, &has_runs);
    earlier->trusts_files = edited && c->settings->keep_runs;
    /* It may be another model or a mended crash, and either guess would be dear. */
    if (edited && has_runs && !c->settings->keep_runs && !c->settings->force)
        return keel_fail(err, KEEL_ERR_INPUT,
                         "cannot resume '%s': '%s', which a model reads, has changed since its "
                         "runs were made; undo the "
                         "change, or add --force to run the new model; if the change leaves every output as "
                         "it was, add --keep-runs",
                         c->path, edited);
    bool is_edited;
    KEEL_TRY(keel_resume(c->study, earlier->tree, earlier->trusts_files ? NULL : edited, c->tree, &is_edited,
                         err));
    if (earlier->trusts_files) {
        keel_set_text(keel_list(keel_map(c->tree, "provenance"), "edited_between_runs"), NULL, edited);
        keel_set_text(c->tree, "status",
                      "stopped"); /* so that it is written, with the files as they are now */
    }
    const char *backup;
    return is_edited ? back_up(c, &backup, err) : KEEL_OK;
}

static keel_status use_existing(const claim *c, keel_earlier_output *out, keel_error *err)
{
    const keel_run_settings *settings = c->settings;
    const char *backup = NULL;
    if (!keel_file_begins_with(c->path, KEEL_FILE_MARK))
        return keel_fail(err, KEEL_ERR_INPUT,
                         "'%s' is not a Keel results file, and Keel replaces no other; choose another "
                         "output with -o, or move the file away",
                         c->path);
    keel_status status = settings->resume ? keel_output_read(c->arena, c->path, false, out, err)
                                          : keel_output_read_for_runs(c->arena, c->path, out, err);
    bool store_stands_in = settings->resume && !out->file && access(c->folder, F_OK) == 0;
    if (status == KEEL_ERR_INPUT && (settings->force || store_stands_in)) {
        keel_say_kept(c->tree, "%s", err->message);
        return back_up(c, &backup, err);
    }
    if (status == KEEL_ERR_INPUT)
        keel_error_append(err, "; choose another output with -o, or set it aside with --force");
    KEEL_TRY(status);
    if (settings->resume) return resume(c, out, err);
    if (keel_text_is(out->tree, "status", "stopped") && !settings->force)
        return keel_fail(
            err, KEEL_ERR_INPUT,
            "'%s' holds an unfinished run; continue it with --resume, or start again with --force", c->path);
    KEEL_TRY(back_up(c, &backup, err));
    if (settings->force && !settings->distrusts_runs) {
        find_edited_file(c, out->tree, &(bool){false}); /* learns which files the runs write */
        return KEEL_OK;
    }
    out->tree = NULL;
    return set_store_aside(c, backup, err);
}

keel_status keel_output_claim(keel_arena *arena, const keel_plan *study, const keel_run_settings *settings,
                              const keel_store *store, keel_value *tree, keel_earlier_output *out,
                              keel_error *err)
{
    claim c = {.arena = arena,
               .study = study,
               .settings = settings,
               .store = store,
               .path = settings->output,
               .folder = keel_output_store(arena, settings->output),
               .tree = tree};
    KEEL_TRY(keel_arena_check(arena, err));
    struct stat output;
    if (stat(c.path, &output) == 0 && !S_ISREG(output.st_mode))
        return keel_fail(err, KEEL_ERR_INPUT, "'%s' is not a plain file; name a file with -o", c.path);
    KEEL_TRY(keel_lock_output(tree->arena, c.path, err));
    if (access(c.path, F_OK) == 0) KEEL_TRY(use_existing(&c, out, err));
    return settings->distrusts_runs && !settings->resume ? set_store_aside(&c, NULL, err) : KEEL_OK;
}

keel_status keel_output_write_index(const keel_run_settings *settings, const keel_value *tree,
                                    keel_error *err)
{
    const char *path = settings->output;
    keel_arena *scratch = keel_arena_child(tree->arena);
    keel_buffer text = {scratch};
    size_t length = strlen(path);
    size_t stem = length > 3 && !strcmp(path + length - 3, ".h5") ? length - 3 : length;
    size_t meshes = keel_xdmf_print(tree, strrchr(path, '/') ? strrchr(path, '/') + 1 : path, &text);
    const char *index = keel_format(scratch, "%.*s.xdmf", (int)stem, path);
    int number = 0;
    while (meshes > 0 && index && access(index, F_OK) == 0 && !keel_xdmf_is_own(index))
        index = keel_format(scratch, "%.*s.keel-%d.xdmf", (int)stem, path, ++number);
    KEEL_TRY(keel_arena_check(scratch, err));
    if (meshes > 0) KEEL_TRY(keel_replace_file(index, text.data, text.size, err));
    if (number > 0)
        keel_run_inform(settings,
                        keel_format(scratch, "%.*s.xdmf is not Keel's, so the fields for ParaView are in %s",
                                    (int)stem, path, index));
    keel_arena_destroy(scratch);
    return KEEL_OK;
}
