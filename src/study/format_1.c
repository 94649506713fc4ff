/* Reading the journal of format 1: checkpoint/journal, and the files PATH.journal/runs-*. */
#include "study/format_1.h"

#include <dirent.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/hash.h"
#include "base/referenced.h"
#include "problem/fingerprint.h"
#include "study/identity.h"
#include "study/resume.h"

/* Followed by the inputs, the outputs, any Jacobian and the failure text, padded to 16 bytes. */
typedef struct {
    uint64_t checksum; /* of all that follows, seeded by checkpoint/fingerprint */
    uint64_t size;     /* of the whole record */
    uint64_t model;    /* its position in the study */
    double seconds;
} journal_header;

void keel_format_1_migrate(keel_value *tree)
{
    keel_value *tables = keel_find(tree, "provenance/runs");
    for (size_t i = 0; i < keel_count(tables); i++) {
        keel_value *table = tables->items[i];
        const keel_value *status = keel_get(table, "status");
        keel_value *failed = keel_set_integers(table, "failed", NULL, keel_count(status), 0);
        keel_value *reasons = keel_list(table, "reasons");
        for (size_t k = 0; failed && k < keel_count(status); k++)
            if (strcmp(status->items[k]->text, "ok") != 0 && keel_set_copy(reasons, NULL, status->items[k]))
                ((int64_t *)failed->data)[k] = (int64_t)reasons->count;
        keel_set_integer(table, "count", (int64_t)keel_count(status));
        keel_set_integer(table, "failures", (int64_t)keel_count(reasons));
        keel_remove(table, "status");
    }
}

typedef struct {
    keel_store *store;
    size_t model;
    uint64_t position, seed; /* of the model in the earlier study, and of the checksums */
    bool same_policy;
    double *numbers;
} journal_reader;

static keel_status import_record(const journal_reader *reader, const journal_header *header,
                                 const char *bytes, keel_error *err)
{
    const keel_layout *layout = keel_store_layout(reader->store, reader->model);
    size_t size = (layout->width - layout->variable_count) * sizeof(double);
    if (header->model != reader->position || header->size <= sizeof *header + size ||
        bytes[header->size - 1] != '\0')
        return KEEL_OK;
    const char *failure = bytes + sizeof *header + size;
    if (failure[0] && (!reader->same_policy || keel_tells_of_full_disk(failure))) return KEEL_OK;
    double *inputs = memcpy(reader->numbers + layout->variable_count, bytes + sizeof *header, size);
    for (size_t j = 0; j < layout->variable_count; j++) reader->numbers[j] = NAN;
    for (size_t j = 0; j < layout->entry->model.input_count; j++)
        if (layout->plain[j] >= 0) reader->numbers[layout->plain[j]] = inputs[j];
    keel_model_run run = {
        .model = reader->model, .numbers = reader->numbers, .failure = failure, .seconds = header->seconds};
    return keel_store_import(reader->store, &run, err);
}

static keel_status import_records(const journal_reader *reader, const char *bytes, size_t size,
                                  keel_error *err)
{
    enum { ALIGNMENT = 16, UNCHECKED = sizeof(uint64_t) };
    for (size_t at = 0; at + sizeof(journal_header) < size;) {
        journal_header header;
        memcpy(&header, bytes + at, sizeof header);
        bool is_whole =
            header.size > sizeof header && header.size % ALIGNMENT == 0 && header.size <= size - at &&
            keel_hash(reader->seed, bytes + at + UNCHECKED, header.size - UNCHECKED) == header.checksum;
        if (is_whole) KEEL_TRY(import_record(reader, &header, bytes + at, err));
        at += is_whole ? header.size : ALIGNMENT;
    }
    return KEEL_OK;
}

static int is_journal_file(const struct dirent *entry)
{
    return !strncmp(entry->d_name, "runs-", strlen("runs-"));
}

static keel_status import_files(const journal_reader *reader, keel_files *files, keel_error *err)
{
    struct dirent **entries = NULL;
    int count = scandir(files->folder, &entries, is_journal_file, versionsort);
    keel_status status = KEEL_OK;
    for (int i = 0; i < count; i++) {
        keel_file file = {0};
        if (status == KEEL_OK) status = keel_file_read(files, entries[i]->d_name, NULL, SIZE_MAX, &file, err);
        if (status == KEEL_OK) status = import_records(reader, file.data, file.size, err);
        keel_free(file.data);
        free(entries[i]);
    }
    free(entries);
    return status;
}

/* The format records no hash of such a file, so only its date can tell. */
const char *keel_format_1_edited_file(const keel_earlier_output *from, const keel_model *model,
                                      bool *has_runs)
{
    const double copying_time = 1; /* seconds by which the files of a copied folder may differ */
    if (keel_get_integer(from->tree, "format_version") != 1) return NULL;
    const keel_value *table = keel_get(keel_find(from->tree, "provenance/runs"), model->name);
    bool is_stopped = keel_text_is(from->tree, "status", "stopped");
    *has_runs = is_stopped || keel_get_integer(table, "count") > keel_get_integer(table, "failures");
    /* The runs of a job that was killed went on after its last checkpoint, and may have written data. */
    return keel_referenced_newer(model->referenced, from->written + copying_time,
                                 is_stopped ? KEEL_REFERENCED_PROGRAM : KEEL_REFERENCED_DATA);
}

keel_status keel_format_1_import(const keel_plan *study, keel_store *store, const keel_earlier_output *from,
                                 keel_error *err)
{
    const keel_value *tree = from->tree;
    keel_arena *arena = tree->arena;
    const keel_value *recorded = keel_recorded_identity(tree);
    const keel_value *identity = keel_plan_identity(study, arena);
    const keel_value *models = keel_get(recorded, "models");
    const keel_value *journal = keel_find(tree, "checkpoint/journal");
    keel_files files = {.arena = arena, .folder = keel_format(arena, "%s.journal", from->path)};
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < keel_count(models); k++) {
        for (size_t m = 0; m < study->problem->model_count; m++) {
            const keel_model *model = &study->problem->models[m].model;
            const keel_value *section = keel_get(keel_get(identity, "models"), model->name);
            /* The built-in models have been corrected since, so their runs do not hold. */
            if (!keel_store_layout(store, m) || !model->type->is_outside) continue;
            if (!from->trusts_files && keel_format_1_edited_file(from, model, &(bool){false})) continue;
            const keel_value *names = keel_names_of_model(study->problem, m, true);
            const keel_value *before = keel_identity_of_model(recorded, models->items[k]->key, names);
            const keel_value *now = keel_identity_of_model(identity, model->name, names);
            journal_reader reader = {
                .store = store,
                .model = m,
                .position = k,
                .seed = (uint64_t)keel_get_integer(keel_get(tree, "checkpoint"), "fingerprint"),
                .same_policy = keel_policy_hash(models->items[k]) == keel_policy_hash(section),
                .numbers = KEEL_NEW(arena, double, keel_store_layout(store, m)->width)};
            KEEL_TRY(keel_arena_check(arena, err));
            if (keel_identity_compare(before, now, err) != KEEL_OK) continue;
            if (journal) KEEL_TRY(import_records(&reader, journal->data, journal->count, err));
            KEEL_TRY(import_files(&reader, &files, err));
        }
    }
    return keel_store_index(store, err);
}
