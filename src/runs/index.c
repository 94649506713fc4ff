/* Open addressing with linear probing, at most half full. */
#include "runs/index.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { FIRST_SLOTS = 1024, READ_AT_ONCE = 8, COPIED_AT_ONCE = 1024 };

void keel_run_index_close(keel_run_index *index)
{
    if (index->descriptor >= 0) close(index->descriptor);
    *index = (keel_run_index){.path = index->path, .descriptor = -1};
}

void keel_run_index_open(keel_run_index *index)
{
    keel_run_index_close(index);
    struct stat facts;
    index->descriptor = open(index->path, O_RDONLY | O_CLOEXEC);
    if (index->descriptor >= 0 && fstat(index->descriptor, &facts) == 0)
        index->slots = (uint64_t)facts.st_size / sizeof(keel_run_index_entry);
}

/* The slot that holds the key, or else the empty one where it belongs. */
static uint64_t probe(const keel_run_index *index, uint64_t key, keel_run_index_entry *found)
{
    *found = (keel_run_index_entry){0};
    uint64_t slot = index->slots ? key % index->slots : 0;
    for (uint64_t tried = 0; tried < index->slots;) {
        keel_run_index_entry entries[READ_AT_ONCE];
        ssize_t got = pread(index->descriptor, entries, sizeof entries, (off_t)(slot * sizeof *entries));
        if (got < (ssize_t)sizeof *entries) break;
        for (size_t i = 0; i < (size_t)got / sizeof *entries; i++, tried++, slot++) {
            if (entries[i].key == key) *found = entries[i];
            if (entries[i].key == key || entries[i].outcome == KEEL_RUN_ABSENT) return slot;
        }
        slot %= index->slots;
    }
    return slot;
}

keel_run_index_entry keel_run_index_find(const keel_run_index *index, uint64_t key)
{
    keel_run_index_entry found;
    probe(index, key, &found);
    return found;
}

static bool put(const keel_run_index *index, uint64_t slot, const keel_run_index_entry *entry)
{
    return pwrite(index->descriptor, entry, sizeof *entry, (off_t)(slot * sizeof *entry)) == sizeof *entry;
}

static bool copy_entries(const keel_run_index *from, const keel_run_index *to)
{
    keel_run_index_entry entries[COPIED_AT_ONCE];
    keel_run_index_entry found;
    for (uint64_t slot = 0; slot < from->slots; slot += COPIED_AT_ONCE) {
        if (pread(from->descriptor, entries, sizeof entries, (off_t)(slot * sizeof *entries)) !=
            sizeof entries)
            return false;
        for (size_t i = 0; i < COPIED_AT_ONCE; i++)
            if (entries[i].outcome != KEEL_RUN_ABSENT &&
                !put(to, probe(to, entries[i].key, &found), &entries[i]))
                return false;
    }
    return true;
}

/* Under a name of its own while it is filled, since a network file system keeps no nameless file. */
static bool grow(keel_run_index *index)
{
    char part[PATH_MAX];
    snprintf(part, sizeof part, "%s.part", index->path);
    keel_run_index larger = {.path = index->path,
                             .descriptor = open(part, O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0666),
                             .slots = index->slots ? 4 * index->slots : FIRST_SLOTS,
                             .count = index->count};
    bool grown = larger.descriptor >= 0 &&
                 ftruncate(larger.descriptor, (off_t)(larger.slots * sizeof(keel_run_index_entry))) == 0 &&
                 copy_entries(index, &larger);
    int problem = errno;
    keel_run_index_close(index);
    *index = larger;
    errno = problem;
    return grown && rename(part, index->path) == 0;
}

keel_status keel_run_index_enter(keel_run_index *index, keel_run_index_entry entry, keel_run_outcome *before,
                                 keel_error *err)
{
    bool written = 2 * index->count < index->slots || grow(index);
    keel_run_index_entry found;
    uint64_t slot = probe(index, entry.key, &found);
    *before = (keel_run_outcome)found.outcome;
    index->count += found.outcome == KEEL_RUN_ABSENT;
    if (written && (found.outcome < entry.outcome || found.outcome == KEEL_RUN_FAILED))
        written = put(index, slot, &entry);
    if (written) return KEEL_OK;
    return keel_fail(err, KEEL_ERR_SYSTEM, "cannot write '%s': %s; make room, then resume", index->path,
                     strerror(errno));
}
