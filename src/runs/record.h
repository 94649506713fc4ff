/* The records of a store's files. Each begins with a mark and carries its own checksum, so a reader steps
 * over a damaged or torn one and loses no other. docs/runs.md gives the layout, which a release may only
 * extend. */
#ifndef KEEL_RUNS_RECORD_H
#define KEEL_RUNS_RECORD_H

#include <stdio.h>

#include "base/value.h"

typedef struct {
    uint64_t mark;
    uint64_t checksum; /* of all that follows it */
    uint64_t size;     /* of the whole record, a multiple of 16 */
    uint64_t layout;   /* says what the numbers are */
    uint64_t origin;   /* the analysis that asked for the run */
    uint32_t job;
    uint32_t number_count;
    double seconds;
    uint64_t tail_size; /* bytes after the numbers: why a run failed, or the description of a layout */
} keel_record;

static inline const double *keel_record_numbers(const keel_record *record)
{
    return (const double *)(record + 1);
}

/** A zero byte follows it. */
static inline const char *keel_record_tail(const keel_record *record)
{
    return (const char *)(keel_record_numbers(record) + record->number_count);
}

/** Appends a record, for which it fills in the mark, the size and the checksum; NULL without memory. */
const keel_record *keel_record_append(keel_buffer *out, keel_record header, const double *numbers,
                                      const void *tail);
/** The record at exactly this offset, in `space`; NULL if no whole one is there. */
const keel_record *keel_record_at(int descriptor, uint64_t offset, keel_buffer *space);

/** Calls `visit` for each whole record of a file from `*offset` on, and leaves that after the last one. A
 * missing file has none. */
keel_status keel_records_visit(keel_arena *arena, const char *path, uint64_t *offset,
                               keel_status (*visit)(void *context, const keel_record *record, uint64_t offset,
                                                    keel_error *err),
                               void *context, keel_error *err);

#endif
