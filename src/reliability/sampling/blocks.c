/* Blocks, the remainder and the stopping of a sampler. */
#include "reliability/sampling/blocks.h"

static uint64_t blocks_per_set(const keel_sampler *sampler)
{
    return (sampler->set_size + sampler->block_size - 1) / sampler->block_size;
}

static keel_sample_block block_at(const keel_sampler *sampler, uint64_t index)
{
    uint64_t per_set = blocks_per_set(sampler);
    uint64_t first = (per_set > 0 ? index % per_set : index) * sampler->block_size;
    uint64_t left = (per_set > 0 ? sampler->set_size : sampler->samples) - first;
    return (keel_sample_block){.index = index,
                               .set = per_set > 0 ? index / per_set : 0,
                               .first = first,
                               .count = left < sampler->block_size ? left : sampler->block_size,
                               .ends_set = per_set > 0 && left <= sampler->block_size};
}

static keel_status run_block(void *context, uint64_t index, void *result, keel_error *err)
{
    const keel_sampler *sampler = context;
    return sampler->run(sampler->context, block_at(sampler, index), result, err);
}

static bool has_enough(const keel_sampler *sampler, const void *state)
{
    return sampler->is_enough && sampler->is_enough(sampler->context, state);
}

static bool add_block(void *context, void *state, uint64_t index, const void *result)
{
    const keel_sampler *sampler = context;
    keel_sample_block block = block_at(sampler, index);
    sampler->add(sampler->context, state, block, result);
    return (sampler->set_size == 0 || block.ends_set) && has_enough(sampler, state);
}

keel_status keel_sample_blocks(keel_analysis *analysis, const keel_sampler *sampler, keel_error *err)
{
    uint64_t whole = sampler->set_size > 0 ? sampler->samples / sampler->set_size * blocks_per_set(sampler)
                                           : sampler->samples / sampler->block_size;
    const keel_tasks tasks = {.label = sampler->label,
                              .count = whole,
                              .result_size = sampler->result_size,
                              .run = run_block,
                              .context = (void *)sampler};
    const keel_reduction reduction = {.combine = add_block,
                                      .state = sampler->state,
                                      .state_size = sampler->state_type->size,
                                      .state_type = sampler->state_type,
                                      .exhaustive = !sampler->is_enough};
    if (whole > 0) KEEL_TRY(keel_tasks_reduce(analysis, &tasks, &reduction, err));
    if (sampler->set_size > 0 || sampler->samples % sampler->block_size == 0 ||
        has_enough(sampler, sampler->state))
        return KEEL_OK;
    /* The last, partial block stays out of the checkpointed state, since a larger budget would fill it. All
     * ranks run it together. */
    void *result = keel_alloc(analysis->arena, 1, sampler->result_size);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    KEEL_TRY(run_block(tasks.context, whole, result, err));
    add_block(tasks.context, sampler->state, whole, result);
    keel_free(result);
    return KEEL_OK;
}
