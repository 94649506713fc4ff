/* A checksum for files, checkpoints and look-up tables. It detects accidents, not forgery. */
#ifndef KEEL_BASE_HASH_H
#define KEEL_BASE_HASH_H

#include <stddef.h>
#include <stdint.h>

/** Chain calls by passing one result as the next `seed`. Files store it, so it must never change. */
uint64_t keel_hash(uint64_t seed, const void *bytes, size_t size);

#endif
