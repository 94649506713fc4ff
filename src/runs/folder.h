/* The files of a store: FOLDER/JOB/GROUP/NODE holds runs, and FOLDER/JOB/layouts what they are. Job 0 has the
 * rows of the user's tables, and is written anew by each job. */
#ifndef KEEL_RUNS_FOLDER_H
#define KEEL_RUNS_FOLDER_H

#include <limits.h>

#include "runs/record.h"

enum { KEEL_GIVEN_JOB = 0 };

void keel_segment_path(const char *folder, uint32_t job, uint32_t node, char out[PATH_MAX]);
/** Opens a file of runs for appending, and makes its folders; -1 with errno on failure. */
int keel_segment_open(const char *folder, uint32_t job, uint32_t node);

typedef struct {
    uint32_t job, node;
} keel_segment;

/** Appends a keel_segment for each file of runs, oldest first. */
void keel_segments_list(const char *folder, keel_buffer *out);
/** One more than the number of the latest job. */
uint32_t keel_next_job(keel_arena *arena, const char *folder);

/** Writes the descriptions in a map as the layouts of a job. Records name one by its keel_value_hash. */
keel_status keel_layouts_write(const char *folder, uint32_t job, const keel_value *descriptions,
                               keel_error *err);
/** Adds the descriptions of all jobs to a map, under their numbers in hexadecimal. */
keel_status keel_layouts_read(const char *folder, keel_value *out, keel_error *err);

#endif
