/* The journal of expensive model runs. Checkpoints hold this layout. */
#include "engine/journal.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/hash.h"
#include "base/referenced.h"
#include "engine/engine.h"
#include "store/replace.h"

static const double worth_a_sync =
    1; /* seconds of run time; a kill does not need the sync, a power cut does */

/* Followed by the inputs, the outputs and the failure text, padded to 16 bytes. */
typedef struct {
    uint64_t checksum; /* of all that follows, seeded by the study's fingerprint */
    uint64_t size;     /* of the whole record */
    uint64_t model;
    double seconds;
} record_header;

struct keel_journal {
    keel_arena *arena;
    const keel_problem *problem;
    const char *folder;
    uint64_t fingerprint;
    int descriptor;
    keel_buffer records;
    keel_value *offsets;   /* point key -> offset of its latest record */
    keel_value *checksums; /* the records already held */
    size_t inherited_size;
    keel_buffer unshared;
};

enum { KEY_SIZE = 33 };

size_t keel_run_width(const keel_model *model, bool with_jacobian)
{
    return model->output_count * (with_jacobian ? 1 + model->input_count : 1);
}

static size_t numbers_size(const keel_model *model)
{
    return (model->input_count + keel_run_width(model, model->has_gradient)) * sizeof(double);
}

static void point_key(const keel_journal *journal, size_t model, const double *inputs, char key[KEY_SIZE])
{
    size_t size = journal->problem->models[model].model.input_count * sizeof *inputs;
    snprintf(key, KEY_SIZE, "%zx:%016" PRIx64, model & 0xffffff, keel_hash(0, inputs, size));
}

static keel_model_run run_at(const keel_journal *journal, size_t offset)
{
    const record_header *header = (const record_header *)((const char *)journal->records.data + offset);
    const keel_model *model = &journal->problem->models[header->model].model;
    const double *numbers = (const double *)(header + 1);
    return (keel_model_run){header->model,
                            header->seconds,
                            numbers,
                            numbers + model->input_count,
                            (const char *)numbers + numbers_size(model),
                            offset < journal->inherited_size};
}

/* The next whole record, or NULL: a kill may have torn the last one of a file. */
static const char *take_record(keel_cursor *cursor, uint64_t fingerprint, record_header *header)
{
    keel_cursor ahead = *cursor;
    if (!keel_cursor_read(&ahead, header, sizeof *header)) return NULL;
    if (header->size <= sizeof *header || header->size % 16 != 0 || header->size > cursor->left) return NULL;
    size_t skipped = sizeof header->checksum;
    if (keel_hash(fingerprint, cursor->next + skipped, header->size - skipped) != header->checksum)
        return NULL;
    return keel_cursor_take(cursor, header->size);
}

static keel_status absorb(keel_journal *journal, keel_cursor cursor, keel_error *err)
{
    record_header header;
    for (const char *bytes; (bytes = take_record(&cursor, journal->fingerprint, &header));) {
        char key[KEY_SIZE];
        snprintf(key, sizeof key, "%016" PRIx64, header.checksum);
        if (keel_get(journal->checksums, key) || header.model >= journal->problem->model_count) continue;
        size_t numbers = numbers_size(&journal->problem->models[header.model].model);
        if (header.size <= sizeof header + numbers || bytes[header.size - 1] != '\0') continue;
        size_t offset = journal->records.size;
        keel_set(journal->checksums, key, KEEL_NULL);
        if (!keel_buffer_append(&journal->records, bytes, header.size)) break;
        keel_model_run run = run_at(journal, offset);
        keel_model_run known;
        if (run.failure[0] && keel_journal_find(journal, run.model, run.inputs, &known) && !known.failure[0])
            continue;
        point_key(journal, run.model, run.inputs, key);
        keel_set_integer(journal->offsets, key, (int64_t)offset);
    }
    return keel_arena_check(journal->arena, err);
}

static void close_file(void *resource)
{
    const keel_journal *journal = resource;
    if (journal->descriptor >= 0) close(journal->descriptor);
}

keel_status keel_journal_create(keel_arena *arena, const keel_problem *problem, const char *folder,
                                uint64_t fingerprint, const keel_value *records, keel_journal **out,
                                keel_error *err)
{
    keel_journal draft = {arena,
                          problem,
                          folder,
                          fingerprint,
                          -1,
                          {arena},
                          keel_value_create(arena, KEEL_MAP),
                          keel_value_create(arena, KEEL_MAP),
                          .unshared = {arena}};
    keel_journal *journal = *out = keel_copy(arena, &draft, 1, sizeof draft);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_arena_defer(arena, close_file, journal);
    if (records) KEEL_TRY(absorb(journal, (keel_cursor){records->data, records->count}, err));
    journal->inherited_size = journal->records.size;
    return KEEL_OK;
}

bool keel_journal_find(const keel_journal *journal, size_t model, const double *inputs, keel_model_run *out)
{
    char key[KEY_SIZE];
    point_key(journal, model, inputs, key);
    const keel_value *offset = keel_get(journal->offsets, key);
    if (!offset) return false;
    *out = run_at(journal, (size_t)offset->integer);
    return !memcmp(out->inputs, inputs, journal->problem->models[model].model.input_count * sizeof *inputs);
}

static keel_status append_to_file(keel_journal *journal, keel_cursor record, double seconds, keel_error *err)
{
    if (journal->descriptor < 0) { /* a new file for each process, so that none continues a torn record */
        char *path = keel_format(journal->arena, "%s/runs-XXXXXX", journal->folder);
        KEEL_TRY(keel_arena_check(journal->arena, err));
        mkdir(journal->folder, 0777);
        journal->descriptor = mkostemp(path, O_CLOEXEC);
    }
    if (journal->descriptor >= 0 && keel_write_all(journal->descriptor, record.next, record.left) &&
        (seconds < worth_a_sync || fdatasync(journal->descriptor) == 0))
        return KEEL_OK;
    return keel_fail(err, KEEL_ERR_SYSTEM, "cannot write the journal in '%s': %s; make room, then resume",
                     journal->folder, strerror(errno));
}

keel_status keel_journal_add(keel_journal *journal, const keel_model_run *run, keel_error *err)
{
    const keel_model *model = &journal->problem->models[run->model].model;
    keel_buffer *out = &journal->unshared;
    size_t start = out->size;
    size_t size = sizeof(record_header) + numbers_size(model) + strlen(run->failure) + 1;
    record_header header = {0, (size + 15) / 16 * 16, run->model, run->seconds};
    keel_buffer_append(out, &header, sizeof header);
    keel_buffer_append(out, run->inputs, model->input_count * sizeof(double));
    keel_buffer_append(out, run->outputs, keel_run_width(model, model->has_gradient) * sizeof(double));
    keel_buffer_append(out, run->failure, strlen(run->failure));
    keel_buffer_append(out, NULL, header.size - size + 1);
    KEEL_TRY(keel_arena_check(journal->arena, err));
    char *bytes = (char *)out->data + start;
    size_t skipped = sizeof header.checksum;
    header.checksum = keel_hash(journal->fingerprint, bytes + skipped, header.size - skipped);
    memcpy(bytes, &header, sizeof header);
    keel_cursor record = {bytes, header.size};
    KEEL_TRY(absorb(journal, record, err));
    return journal->folder ? append_to_file(journal, record, run->seconds, err) : KEEL_OK;
}

keel_status keel_journal_check_files(const keel_journal *journal, keel_error *err)
{
    return keel_referenced_check(journal->problem->files->referenced, journal->folder, err);
}

keel_status keel_journal_share(keel_journal *journal, keel_comm *comm, keel_error *err)
{
    keel_cursor gathered;
    KEEL_TRY(keel_comm_exchange(comm, &(keel_signals){0}, &journal->unshared, &gathered.next, &gathered.left,
                                err));
    KEEL_TRY(absorb(journal, gathered, err));
    journal->unshared.size = 0;
    return KEEL_OK;
}

/* An input's formula may hold a '/', which HDF5 would read as a path. */
static void append_cell(keel_value *columns, const char *label, double x)
{
    char name[512];
    size_t length = 0;
    for (; *label && length + 4 < sizeof name; label++)
        length +=
            (size_t)(*label == '/' ? sprintf(name + length, "\u00f7") : sprintf(name + length, "%c", *label));
    name[length] = '\0';
    keel_append_real(columns, name, x);
}

void keel_journal_write(const keel_journal *journal, keel_buffer *records, keel_value *tables)
{
    keel_buffer_append(records, journal->records.data, journal->records.size);
    for (size_t offset = 0; offset < journal->records.size;) {
        keel_model_run run = run_at(journal, offset);
        const keel_model *model = &journal->problem->models[run.model].model;
        keel_value *table = keel_map(tables, model->name);
        for (size_t j = 0; j < model->input_count; j++)
            append_cell(keel_map(table, "inputs"), model->input_labels[j], run.inputs[j]);
        for (size_t k = 0; k < model->output_count; k++)
            append_cell(keel_map(table, "outputs"), model->output_names[k], run.outputs[k]);
        keel_set_text(keel_list(table, "status"), NULL, run.failure[0] ? run.failure : "ok");
        keel_append_real(table, "seconds", run.seconds);
        offset += ((const record_header *)run.inputs - 1)->size;
    }
}

static bool is_journal_file(const struct dirent *entry)
{
    return !strncmp(entry->d_name, "runs-", 5);
}

keel_status keel_engine_recover_journal(const char *folder, uint64_t fingerprint, keel_buffer *records,
                                        keel_error *err)
{
    DIR *listing = opendir(folder);
    if (!listing) return KEEL_OK;
    keel_files files = {records->arena, folder};
    keel_status status = KEEL_OK;
    for (const struct dirent *entry; status == KEEL_OK && (entry = readdir(listing));) {
        keel_file file;
        if (!is_journal_file(entry)) continue;
        status = keel_file_read(&files, entry->d_name, NULL, SIZE_MAX, &file, err);
        if (status != KEEL_OK) break;
        keel_cursor cursor = {file.data, file.size};
        record_header header;
        for (const char *bytes; (bytes = take_record(&cursor, fingerprint, &header));)
            keel_buffer_append(records, bytes, header.size);
        keel_free(file.data);
    }
    closedir(listing);
    return status;
}

void keel_engine_remove_journal(const char *folder)
{
    DIR *listing = opendir(folder);
    if (!listing) return;
    for (const struct dirent *entry; (entry = readdir(listing));)
        if (is_journal_file(entry) || !strncmp(entry->d_name, KEEL_WRITTEN_MARK, strlen(KEEL_WRITTEN_MARK)))
            unlinkat(dirfd(listing), entry->d_name, 0);
    closedir(listing);
    rmdir(folder);
}
