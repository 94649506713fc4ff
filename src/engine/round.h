/* Private to the engine: one worker's share of a round of tasks. */
#ifndef KEEL_ENGINE_ROUND_H
#define KEEL_ENGINE_ROUND_H

#include "engine/internal.h"

/** What travels for each task: this, the result, then its messages, each padded to 16 bytes. */
typedef struct {
    uint32_t size; /* of the whole record, in units of 16 bytes */
    uint32_t status;
    uint32_t offset; /* of the task in the round */
    uint32_t messages_size;
    keel_calls calls;
} keel_task_record;

static inline size_t keel_padded(size_t size)
{
    return (size + 15) / 16 * 16;
}

/** The tasks first..first+count-1. */
typedef struct {
    keel_analysis *analysis;
    const keel_tasks *tasks;
    uint64_t first, count;
    keel_buffer records;  /* of those that this worker ran */
    keel_buffer messages; /* of the one that it is running */
} keel_round;

/** Runs some of the tasks. Together the workers of the engine's team run the first of them at least, unless
 * one stops; they may end the round early, to let the ranks meet. */
keel_status keel_round_work(keel_round *round, bool *stop, keel_error *err);

#endif
