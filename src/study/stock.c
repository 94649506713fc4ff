/* Importing runs from results files, other stores and the user's tables. */
#include "study/stock.h"

#include <inttypes.h>
#include <unistd.h>

#include "runs/table.h"
#include "study/format_1.h"
#include "study/resume.h"

keel_status keel_reused_open(keel_arena *arena, const keel_run_settings *settings, keel_earlier_output **out,
                             keel_error *err)
{
    *out = KEEL_NEW(arena, keel_earlier_output, keel_count(settings->reuse));
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < keel_count(settings->reuse); i++) {
        const char *path = settings->reuse->items[i]->text;
        const char *folder = keel_output_store(arena, path);
        keel_status status = keel_output_read_for_runs(arena, path, &(*out)[i], err);
        /* The store outlives a file that is lost or damaged. */
        if (status == KEEL_ERR_INPUT && folder && access(folder, F_OK) == 0)
            (*out)[i] = (keel_earlier_output){.path = path};
        else
            KEEL_TRY(status);
    }
    return KEEL_OK;
}

static uint64_t runs_in(const keel_store *store)
{
    uint64_t count = 0;
    for (size_t m = 0; m < keel_runnable_count(keel_store_problem(store)); m++)
        count += keel_store_count(store, m, KEEL_RUN_SUCCEEDED);
    return count;
}

static keel_status import_file(const keel_plan *study, keel_store *store, const keel_earlier_output *from,
                               keel_error *err)
{
    if (!from->tree) return KEEL_OK;
    if (keel_get_integer(from->tree, "format_version") == 1)
        return keel_format_1_import(study, store, from, err);
    return keel_run_table_import(store, from->file, from->tree, from->trusts_files, err);
}

static void say_counts(const keel_plan *study, const keel_store *store, const char *folder,
                       const keel_earlier_output *earlier, keel_value *tree)
{
    for (size_t m = 0; m < keel_runnable_count(study->problem); m++) {
        if (!keel_store_layout(store, m)) continue;
        const char *name = study->problem->models[m].model.name;
        uint64_t paid = keel_store_count(store, m, KEEL_RUN_SUCCEEDED);
        uint64_t given = keel_store_count(store, m, KEEL_RUN_GIVEN);
        const keel_value *table = keel_get(keel_find(earlier->tree, "provenance/runs"), name);
        if (paid > 0)
            keel_say_kept(tree, "%" PRIu64 " run%s of model '%s' %s kept in %s, and will not be made again",
                          paid, paid == 1 ? "" : "s", name, paid == 1 ? "is" : "are", folder);
        else if (keel_get_integer(table, "count") > keel_get_integer(table, "failures"))
            keel_say_kept(tree, "model '%s' has changed, so its earlier runs are not used", name);
        if (study->problem->models[m].model.runs)
            keel_say_kept(tree, "the table of model '%s' gives %" PRIu64 " run%s", name, given,
                          given == 1 ? "" : "s");
    }
}

keel_status keel_stock_store(const keel_plan *study, const keel_run_settings *settings, keel_store *store,
                             const char *folder, const keel_earlier_output *earlier,
                             const keel_earlier_output *reused, keel_value *tree, keel_error *err)
{
    KEEL_TRY(keel_store_keep(store, folder, err));
    if (earlier->trusts_files)
        KEEL_TRY(keel_store_import_folder(store, folder, keel_find(earlier->tree, "checkpoint/models"), err));
    KEEL_TRY(import_file(study, store, earlier, err));
    for (size_t i = 0; i < keel_count(settings->reuse); i++) {
        uint64_t before = runs_in(store);
        const char *other = keel_output_store(tree->arena, reused[i].path);
        KEEL_TRY(keel_arena_check(tree->arena, err));
        KEEL_TRY(import_file(study, store, &reused[i], err));
        KEEL_TRY(keel_store_import_folder(store, other, NULL, err));
        uint64_t added = runs_in(store) - before;
        keel_say_kept(tree, "%s adds %" PRIu64 " run%s of this study's models", reused[i].path, added,
                      added == 1 ? "" : "s");
    }
    KEEL_TRY(keel_given_runs_import(store, study->given_runs, err));
    say_counts(study, store, folder, earlier, tree);
    return keel_arena_check(tree->arena, err);
}
