/* The driver of every sampler: it cuts the samples into blocks, runs those as tasks, adds them up in order,
 * and stops when the sampler has enough. */
#ifndef KEEL_RELIABILITY_SAMPLING_BLOCKS_H
#define KEEL_RELIABILITY_SAMPLING_BLOCKS_H

#include "engine/tasks.h"

typedef struct {
    uint64_t index; /* among all blocks */
    uint64_t set;   /* 0 without sets */
    uint64_t first; /* the number of its first sample within the set */
    size_t count;
    bool ends_set;
} keel_sample_block;

typedef struct {
    const char *label; /* as that of keel_tasks */
    uint64_t samples;
    size_t block_size;
    /** 0, or the size of the sets, such as Latin hypercubes, that only count whole. No block spans two, the
     * run stops only at the end of one, and samples that fill no set are not drawn. */
    uint64_t set_size;
    void *context;
    size_t result_size;
    /** A task, as in keel_tasks. */
    keel_status (*run)(void *context, keel_sample_block block, void *result, keel_error *err);
    /** Adds the result of a block to `state`, under the rules of keel_reduction's `combine`. */
    void (*add)(void *context, void *state, keel_sample_block block, const void *result);
    /** NULL to take all the samples. */
    bool (*is_enough)(void *context, const void *state);
    void *state;
    const keel_datatype *state_type;
} keel_sampler;

/** Collective and checkpointed. A resume with more samples carries on. */
keel_status keel_sample_blocks(keel_analysis *analysis, const keel_sampler *sampler, keel_error *err);

#endif
