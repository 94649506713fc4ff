/* Naming, listing and making the files of a store. */
#include "runs/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "store/replace.h"

enum { NODES_IN_GROUP = 256 }; /* a parallel file system slows down when many clients create in one folder */

/* Twice, since one damaged record must not orphan every run of the job. */
static const char *const layout_files[] = {"layouts", "layouts.copy"};

void keel_segment_path(const char *folder, uint32_t job, uint32_t node, char out[PATH_MAX])
{
    snprintf(out, PATH_MAX, "%s/%" PRIu32 "/%" PRIu32 "/%" PRIu32, folder, job, node / NODES_IN_GROUP, node);
}

static void make_folders(const char *folder, char *path)
{
    for (char *slash = path + strlen(folder); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, 0777);
        *slash = '/';
    }
}

int keel_segment_open(const char *folder, uint32_t job, uint32_t node)
{
    char path[PATH_MAX];
    keel_segment_path(folder, job, node, path);
    make_folders(folder, path);
    /* Appends from one node do not overlap, on a network file system either. */
    return open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
}

static int is_number(const struct dirent *entry)
{
    return !entry->d_name[strspn(entry->d_name, "0123456789")];
}

/* The numbered entries of a folder, as uint32_t in rising order. */
static keel_buffer numbers_in(keel_arena *arena, const char *folder)
{
    keel_buffer numbers = {.arena = arena};
    struct dirent **entries = NULL;
    int count = folder ? scandir(folder, &entries, is_number, versionsort) : 0;
    for (int i = 0; i < count; i++) {
        keel_buffer_append(&numbers, &(uint32_t){(uint32_t)strtoul(entries[i]->d_name, NULL, 10)},
                           sizeof(uint32_t));
        free(entries[i]);
    }
    free(entries);
    return numbers;
}

void keel_segments_list(const char *folder, keel_buffer *out)
{
    keel_arena *scratch = keel_arena_child(out->arena);
    keel_buffer jobs = numbers_in(scratch, folder);
    for (size_t i = 0; i < jobs.size / sizeof(uint32_t); i++) {
        uint32_t job = ((const uint32_t *)jobs.data)[i];
        keel_buffer groups = numbers_in(scratch, keel_format(scratch, "%s/%" PRIu32, folder, job));
        for (size_t k = 0; k < groups.size / sizeof(uint32_t); k++) {
            keel_buffer nodes = numbers_in(scratch, keel_format(scratch, "%s/%" PRIu32 "/%" PRIu32, folder,
                                                                job, ((const uint32_t *)groups.data)[k]));
            for (size_t n = 0; n < nodes.size / sizeof(uint32_t); n++)
                keel_buffer_append(out,
                                   &(keel_segment){.job = job, .node = ((const uint32_t *)nodes.data)[n]},
                                   sizeof(keel_segment));
        }
    }
    keel_arena_destroy(scratch);
}

uint32_t keel_next_job(keel_arena *arena, const char *folder)
{
    keel_buffer jobs = numbers_in(arena, folder);
    uint32_t latest = jobs.size ? ((const uint32_t *)jobs.data)[jobs.size / sizeof latest - 1] : 0;
    keel_free(jobs.data);
    return latest + 1;
}

keel_status keel_layouts_write(const char *folder, uint32_t job, const keel_value *descriptions,
                               keel_error *err)
{
    keel_arena *scratch = keel_arena_child(descriptions->arena);
    keel_buffer records = {.arena = scratch};
    for (size_t i = 0; i < descriptions->count; i++) {
        keel_buffer packed = {.arena = scratch};
        keel_value_pack(descriptions->items[i], &packed);
        KEEL_TRY(keel_arena_check(scratch, err));
        keel_record header = {
            .layout = keel_value_hash(0, descriptions->items[i]), .job = job, .tail_size = packed.size};
        keel_record_append(&records, header, NULL, packed.data);
    }
    for (size_t i = 0; i < sizeof layout_files / sizeof *layout_files; i++) {
        char *path = keel_format(scratch, "%s/%" PRIu32 "/%s", folder, job, layout_files[i]);
        KEEL_TRY(keel_arena_check(scratch, err));
        make_folders(folder, path);
        KEEL_TRY(keel_replace_file(path, records.data, records.size, err));
    }
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

static keel_status take_layout(void *descriptions, const keel_record *record, uint64_t offset,
                               keel_error *err)
{
    (void)offset;
    char key[17];
    snprintf(key, sizeof key, "%" PRIx64, record->layout);
    if (!keel_get(descriptions, key) && !keel_value_unpack(keel_set(descriptions, key, KEEL_NULL),
                                                           keel_record_tail(record), record->tail_size))
        keel_remove(descriptions, key);
    return keel_arena_check(((keel_value *)descriptions)->arena, err);
}

keel_status keel_layouts_read(const char *folder, keel_value *out, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(out->arena);
    keel_buffer jobs = numbers_in(scratch, folder);
    for (size_t i = 0; i < jobs.size / sizeof(uint32_t); i++) {
        for (size_t k = 0; k < sizeof layout_files / sizeof *layout_files; k++) {
            char path[PATH_MAX];
            snprintf(path, sizeof path, "%s/%" PRIu32 "/%s", folder, ((const uint32_t *)jobs.data)[i],
                     layout_files[k]);
            KEEL_TRY(keel_records_visit(scratch, path, &(uint64_t){0}, take_layout, out, err));
        }
    }
    keel_arena_destroy(scratch);
    return keel_arena_check(out->arena, err);
}
