/* A 64-bit hash: each word goes through the SplitMix64 finaliser (Steele et al., 2014). */
#include "base/hash.h"

#include <string.h>

static const uint64_t golden = UINT64_C(0x9e3779b97f4a7c15);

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

static uint64_t add_words(uint64_t hash, const unsigned char *next, size_t count)
{
    for (size_t i = 0; i < count; i++) hash = mix((hash + golden) ^ word_at(next + 8 * i, 8));
    return hash;
}

static uint64_t finish(uint64_t hash, const unsigned char *next, size_t size)
{
    return mix((add_words(hash, next, size / 8) + golden) ^ word_at(next + size / 8 * 8, size % 8));
}

uint64_t keel_hash(uint64_t seed, const void *bytes, size_t size)
{
    return finish(mix(seed + golden) ^ size, bytes ? bytes : "", size);
}

uint64_t keel_hash_text(uint64_t seed, const char *text)
{
    return keel_hash(seed, text ? text : "", text ? strlen(text) + 1 : 1);
}

bool keel_hash_stream(FILE *file, uint64_t size, uint64_t *out)
{
    unsigned char chunk[1 << 16];
    uint64_t hash = mix(golden) ^ size;
    for (; size > sizeof chunk; size -= sizeof chunk) {
        if (fread(chunk, 1, sizeof chunk, file) != sizeof chunk) return false;
        hash = add_words(hash, chunk, sizeof chunk / 8);
    }
    if (fread(chunk, 1, size, file) != size) return false;
    *out = finish(hash, chunk, size);
    return true;
}
