/* A 64-bit hash: each word goes through the SplitMix64 finaliser (Steele et al., 2014). */
#include "base/hash.h"

static uint64_t mix(uint64_t x)
{
    x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
    return x ^ (x >> 31);
}

/* Little-endian on every machine; compilers turn the full word into one load. */
static uint64_t word_at(const unsigned char *bytes, size_t size)
{
    uint64_t word = 0;
#pragma GCC unroll 8
    for (size_t i = 0; i < size; i++) word |= (uint64_t)bytes[i] << (8 * i);
    return word;
}

uint64_t keel_hash(uint64_t seed, const void *bytes, size_t size)
{
    const uint64_t golden = UINT64_C(0x9e3779b97f4a7c15);
    const unsigned char *next = bytes;
    uint64_t hash = mix(seed + golden) ^ size;
    for (; size >= 8; size -= 8, next += 8) hash = mix((hash + golden) ^ word_at(next, 8));
    return mix((hash + golden) ^ word_at(next, size));
}
