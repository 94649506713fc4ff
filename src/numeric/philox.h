/* Philox4x32-10 (Salmon et al., 2011) on one counter. kernel/draws.h has the same rounds on vectors. */
#ifndef KEEL_NUMERIC_PHILOX_H
#define KEEL_NUMERIC_PHILOX_H

#include <stdint.h>

enum { KEEL_PHILOX_ROUNDS = 10 };
#define KEEL_PHILOX_FIRST_MULTIPLIER 0xD2511F53U
#define KEEL_PHILOX_SECOND_MULTIPLIER 0xCD9E8D57U
/* What each round adds to the halves of the key: the fractions of the golden ratio and of the root of 3. */
#define KEEL_PHILOX_FIRST_KEY_STEP 0x9E3779B9U
#define KEEL_PHILOX_SECOND_KEY_STEP 0xBB67AE85U

typedef struct {
    uint32_t word[4];
} keel_philox_block;

/** The low half of `key` is the paper's first key word. */
static inline keel_philox_block keel_philox(keel_philox_block block, uint64_t key)
{
    uint32_t first_key = (uint32_t)key, second_key = (uint32_t)(key >> 32);
#pragma GCC unroll 10
    for (int round = 0; round < KEEL_PHILOX_ROUNDS; round++) {
        const uint64_t first = (uint64_t)block.word[0] * KEEL_PHILOX_FIRST_MULTIPLIER;
        const uint64_t second = (uint64_t)block.word[2] * KEEL_PHILOX_SECOND_MULTIPLIER;
        block = (keel_philox_block){{(uint32_t)(second >> 32) ^ block.word[1] ^ first_key, (uint32_t)second,
                                     (uint32_t)(first >> 32) ^ block.word[3] ^ second_key, (uint32_t)first}};
        first_key += KEEL_PHILOX_FIRST_KEY_STEP;
        second_key += KEEL_PHILOX_SECOND_KEY_STEP;
    }
    return block;
}

#endif
