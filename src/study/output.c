/* Claiming the output file. */
#include "study/output.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/referenced.h"
#include "store/hdf5_file.h"
#include "store/replace.h"
#include "store/xdmf.h"
#include "study/identity.h"

keel_status keel_output_read(keel_arena *arena, const char *path, keel_value **out, keel_error *err)
{
    KEEL_TRY(keel_hdf5_read(arena, path, out, err));
    int version = (int)keel_get_integer(*out, "format_version");
    if (version <= KEEL_FORMAT_VERSION) return KEEL_OK;
    return keel_fail(err, KEEL_ERR_INPUT, "'%s' has format %d and this Keel reads up to %d; use a later Keel",
                     path, version, KEEL_FORMAT_VERSION);
}

const char *keel_output_journal(keel_arena *arena, const char *path)
{
    return keel_format(arena, "%s.journal", path);
}

static keel_status check_same_study(const keel_plan *study, const keel_value *identity,
                                    const keel_value *earlier, keel_error *err)
{
    const keel_value *packed = keel_find(earlier, "checkpoint/study");
    keel_value *recorded = keel_value_create(earlier->arena, KEEL_NULL);
    if (!packed || !keel_value_unpack(recorded, packed->data, packed->count))
        return keel_fail(err, KEEL_ERR_INPUT, "the file holds no record of its study");
    KEEL_TRY(keel_identity_compare(recorded, identity, err));
    for (size_t i = 0; i < study->analysis_count; i++) {
        const keel_planned_analysis *planned = &study->analyses[i];
        const keel_value *state = keel_get(keel_find(earlier, "checkpoint/analyses"), planned->name);
        keel_value *budgets = keel_value_create(earlier->arena, KEEL_MAP);
        keel_budgets_of(planned, budgets);
        bool raised;
        if (state)
            KEEL_TRY(keel_budgets_compare(planned->name, keel_get(state, "budgets"), budgets, &raised, err));
    }
    return KEEL_OK;
}

static keel_status take_over(const char *path, const keel_value *earlier, keel_value *tree, keel_error *err)
{
    keel_value_assign(tree, earlier);
    keel_value *checkpoint = keel_get(tree, "checkpoint");
    const keel_value *journal = keel_get(checkpoint, "journal");
    keel_buffer records = {earlier->arena};
    if (journal) keel_buffer_append(&records, journal->data, journal->count);
    const char *folder = keel_output_journal(earlier->arena, path);
    KEEL_TRY(keel_arena_check(tree->arena, err));
    KEEL_TRY(keel_engine_recover_journal(folder, (uint64_t)keel_get_integer(checkpoint, "fingerprint"),
                                         &records, err));
    if (records.size > 0) keel_set_bytes(checkpoint, "journal", records.data, records.size);
    return keel_arena_check(tree->arena, err);
}

/* Whether any run gave numbers. The outcome of those that only the journal holds is not known here. */
static bool has_good_runs(const keel_value *earlier, const keel_value *resumed)
{
    const keel_value *tables = keel_find(earlier, "provenance/runs");
    for (size_t i = 0; i < keel_count(tables); i++) {
        const keel_value *outcomes = keel_get(tables->items[i], "status");
        for (size_t k = 0; k < keel_count(outcomes); k++)
            if (!strcmp(outcomes->items[k]->text, "ok")) return true;
    }
    return keel_count(keel_find(resumed, "checkpoint/journal")) >
           keel_count(keel_find(earlier, "checkpoint/journal"));
}

/* The name of a file that a command reads in place and that has changed since `earlier`, or NULL. */
static const char *find_edited_file(const keel_plan *study, const char *path, const keel_value *earlier)
{
    const keel_value *packed = keel_find(earlier, "checkpoint/referenced_files");
    keel_value *recorded = keel_value_create(earlier->arena, KEEL_NULL);
    const char *journal = keel_output_journal(earlier->arena, path);
    if (!packed || !journal || !keel_value_unpack(recorded, packed->data, packed->count)) return NULL;
    keel_referenced_merge(study->files.referenced, recorded, journal);
    return keel_referenced_changed(study->files.referenced, recorded);
}

/* Leaves `tree` empty if the run is to start again. */
static keel_status resume(const keel_plan *study, const keel_run_settings *settings,
                          const keel_value *identity, const keel_value *earlier, keel_value *tree,
                          keel_error *err)
{
    const char *path = settings->output;
    keel_status status = check_same_study(study, identity, earlier, err);
    if (status != KEEL_OK && settings->force) return KEEL_OK;
    if (status != KEEL_OK)
        return keel_fail(err, status,
                         "cannot resume '%s', which is from a different study: %s; undo the change, "
                         "choose another output with -o, or start again with --force",
                         path, err->message);
    KEEL_TRY(take_over(path, earlier, tree, err));
    const char *edited = find_edited_file(study, path, earlier);
    if (!edited) return KEEL_OK;
    if (settings->keep_runs) {
        keel_set_text(keel_list(keel_map(tree, "provenance"), "edited_between_runs"), NULL, edited);
        return KEEL_OK;
    }
    if (has_good_runs(earlier, tree) && !settings->force)
        return keel_fail(
            err, KEEL_ERR_INPUT,
            "cannot resume '%s': '%s', which a model's command reads, has changed since its runs "
            "were made; undo the change, choose another output with -o, or start again with "
            "--force; if the change leaves every output as it was, add --keep-runs",
            path, edited);
    keel_value_assign(tree, &(keel_value){.type = KEEL_MAP});
    return KEEL_OK;
}

static keel_status back_up(keel_arena *arena, const keel_run_settings *settings, keel_error *err)
{
    const char *backup = NULL;
    KEEL_TRY(keel_back_up_file(arena, settings->output, &backup, err));
    keel_run_inform(settings, keel_format(arena, "the earlier results are kept as %s", backup));
    return KEEL_OK;
}

/* Fills the tree, or clears the way for a new run, or refuses. */
static keel_status use_existing(const keel_plan *study, const keel_run_settings *settings,
                                const keel_value *identity, keel_value *tree, keel_error *err)
{
    const char *path = settings->output;
    if (!keel_file_begins_with(path, KEEL_FILE_MARK))
        return keel_fail(err, KEEL_ERR_INPUT,
                         "'%s' is not a Keel results file, and Keel replaces no other; choose another "
                         "output with -o, or move the file away",
                         path);
    keel_arena *scratch = keel_arena_child(tree->arena);
    keel_value *earlier;
    keel_status status = keel_output_read(scratch, path, &earlier, err);
    if (status == KEEL_ERR_INPUT && settings->force) return back_up(scratch, settings, err);
    if (status == KEEL_ERR_INPUT)
        keel_error_append(err, "; choose another output with -o, or set it aside with --force");
    KEEL_TRY(status);
    if (settings->resume) KEEL_TRY(resume(study, settings, identity, earlier, tree, err));
    bool finished = !keel_text_is(earlier, "status", "stopped");
    if (!finished && !settings->resume && !settings->force)
        return keel_fail(
            err, KEEL_ERR_INPUT,
            "'%s' holds an unfinished run; continue it with --resume, or start again with --force", path);
    if (tree->count == 0 && (finished || keel_find(earlier, "checkpoint/journal")))
        KEEL_TRY(back_up(scratch, settings, err));
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

keel_status keel_output_claim(const keel_plan *study, const keel_run_settings *settings,
                              const keel_value *identity, keel_value *tree, keel_error *err)
{
    const char *path = settings->output;
    struct stat output;
    struct stat input;
    bool exists = stat(path, &output) == 0;
    if (exists && !S_ISREG(output.st_mode))
        return keel_fail(err, KEEL_ERR_INPUT, "'%s' is not a plain file; name a file with -o", path);
    if (exists && stat(study->path, &input) == 0 && input.st_ino == output.st_ino &&
        input.st_dev == output.st_dev)
        return keel_fail(err, KEEL_ERR_INPUT, "'%s' is the study itself; choose another output with -o",
                         path);
    KEEL_TRY(keel_lock_output(tree->arena, path, err));
    if (stat(path, &output) == 0) KEEL_TRY(use_existing(study, settings, identity, tree, err));
    const char *journal = keel_output_journal(tree->arena, path);
    KEEL_TRY(keel_arena_check(tree->arena, err));
    if (tree->count == 0) keel_engine_remove_journal(journal);
    return KEEL_OK;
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
