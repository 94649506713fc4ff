/* Writing records, and finding the whole ones in a file. */
#include "runs/record.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/hash.h"

static const char mark[] = "KEELRUN2";
enum { MARK_SIZE = 8, ALIGNMENT = 16 };

static uint64_t size_of(const keel_record *record)
{
    uint64_t size = sizeof *record + record->number_count * sizeof(double) + record->tail_size + 1;
    return (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

static uint64_t checksum_of(const keel_record *record)
{
    return keel_hash(0, &record->size, record->size - offsetof(keel_record, size));
}

const keel_record *keel_record_append(keel_buffer *out, keel_record header, const double *numbers,
                                      const void *tail)
{
    memcpy(&header.mark, mark, MARK_SIZE);
    header.size = size_of(&header);
    keel_record *record = keel_buffer_append(out, NULL, header.size);
    if (!record) return NULL;
    *record = header;
    if (numbers) memcpy(record + 1, numbers, header.number_count * sizeof *numbers);
    memcpy((char *)keel_record_tail(record), tail, header.tail_size);
    record->checksum = checksum_of(record);
    return record;
}

static bool is_header(const keel_record *header, uint64_t room)
{
    return !memcmp(&header->mark, mark, MARK_SIZE) && header->size <= room && header->tail_size < room &&
           header->size == size_of(header);
}

const keel_record *keel_record_at(int descriptor, uint64_t offset, keel_buffer *space)
{
    keel_record header;
    if (pread(descriptor, &header, sizeof header, (off_t)offset) != sizeof header ||
        !is_header(&header, UINT64_MAX))
        return NULL;
    space->size = 0;
    keel_record *record = keel_buffer_append(space, NULL, header.size);
    bool is_read = record && pread(descriptor, record, header.size, (off_t)offset) == (ssize_t)header.size;
    return is_read && record->size == header.size && record->checksum == checksum_of(record) ? record : NULL;
}

/* Reads the record at the file's position, of which `room` bytes are left. */
static const keel_record *read_next(FILE *file, uint64_t room, keel_buffer *space)
{
    keel_record header;
    if (fread(&header, sizeof header, 1, file) != 1 || !is_header(&header, room)) return NULL;
    space->size = 0;
    keel_record *record = keel_buffer_append(space, NULL, header.size);
    if (!record) return NULL;
    *record = header;
    bool is_read = fread(record + 1, header.size - sizeof header, 1, file) == 1;
    return is_read && record->checksum == checksum_of(record) ? record : NULL;
}

/* Moves to the next byte after `offset` that could begin a mark, and gives its offset. */
static uint64_t skip_damage(FILE *file, uint64_t offset)
{
    fseeko(file, (off_t)++offset, SEEK_SET);
    int next;
    while ((next = fgetc(file)) != EOF && next != mark[0]) offset++;
    ungetc(next, file);
    return offset;
}

keel_status keel_records_visit(keel_arena *arena, const char *path, uint64_t *offset,
                               keel_status (*visit)(void *context, const keel_record *record, uint64_t offset,
                                                    keel_error *err),
                               void *context, keel_error *err)
{
    FILE *file = fopen(path, "rbe");
    if (!file && errno == ENOENT) return KEEL_OK;
    if (!file)
        return keel_fail(err, KEEL_ERR_SYSTEM, "cannot read the runs in '%s': %s", path, strerror(errno));
    struct stat facts;
    uint64_t size = fstat(fileno(file), &facts) == 0 ? (uint64_t)facts.st_size : 0;
    keel_buffer space = {.arena = arena};
    keel_status status = KEEL_OK;
    fseeko(file, (off_t)*offset, SEEK_SET);
    for (uint64_t at = *offset; status == KEEL_OK && at + sizeof(keel_record) < size;) {
        const keel_record *record = read_next(file, size - at, &space);
        if (record) {
            status = visit(context, record, at, err);
            *offset = at += record->size;
        } else {
            at = skip_damage(file, at);
        }
    }
    if (status == KEEL_OK && ferror(file))
        status =
            keel_fail(err, KEEL_ERR_SYSTEM, "cannot read the runs in '%s': the disk reports an error", path);
    fclose(file);
    keel_free(space.data);
    return status == KEEL_OK ? keel_arena_check(arena, err) : status;
}
