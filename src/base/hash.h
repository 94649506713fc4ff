/* A checksum for files, checkpoints and look-up tables. It detects accidents, not forgery. */
#ifndef KEEL_BASE_HASH_H
#define KEEL_BASE_HASH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

/** Chain calls by passing one result as the next `seed`. Files store it, so it must never change. */
uint64_t keel_hash(uint64_t seed, const void *bytes, size_t size);
/** With its terminator, so that two texts cannot run together. NULL is the empty text. */
uint64_t keel_hash_text(uint64_t seed, const char *text);
/** keel_hash of the next `size` bytes of a file, with the seed 0; false if they cannot be read. */
bool keel_hash_stream(FILE *file, uint64_t size, uint64_t *out);

#endif
