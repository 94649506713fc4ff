/* Where each run lies: a hash table in a file, so that no rank holds it. One rank fills it while the others
 * wait, and all may read it afterwards. */
#ifndef KEEL_RUNS_INDEX_H
#define KEEL_RUNS_INDEX_H

#include <stdint.h>

#include "base/arena.h"

/** A better run at the same point takes the place of a worse one. */
typedef enum { KEEL_RUN_ABSENT, KEEL_RUN_FAILED, KEEL_RUN_GIVEN, KEEL_RUN_SUCCEEDED } keel_run_outcome;

typedef struct {
    uint64_t key, offset;
    uint32_t job, node; /* name the file */
    uint64_t outcome;   /* a keel_run_outcome */
} keel_run_index_entry;

typedef struct {
    const char *path;
    int descriptor; /* -1 when closed */
    uint64_t slots, count;
} keel_run_index;

/** For reading. An index that is not there has no entries. */
void keel_run_index_open(keel_run_index *index);
void keel_run_index_close(keel_run_index *index);
/** The outcome is KEEL_RUN_ABSENT if there is no entry. */
keel_run_index_entry keel_run_index_find(const keel_run_index *index, uint64_t key);
/** Enters a run unless as good a one is there, whose outcome goes to `before`; but a failure replaces a
 * failure. The first call makes a new file. */
keel_status keel_run_index_enter(keel_run_index *index, keel_run_index_entry entry, keel_run_outcome *before,
                                 keel_error *err);

#endif
