/* Counter-based random numbers (Philox; Salmon et al., 2011). A draw is a function of its stream and its
 * position alone, so results do not depend on who computed what. */
#ifndef KEEL_NUMERIC_RANDOM_H
#define KEEL_NUMERIC_RANDOM_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint64_t key;
} keel_stream;

keel_stream keel_stream_create(uint64_t seed, const char *name);
/** An independent stream for each `index`: per limit state, level, restart... */
keel_stream keel_stream_child(keel_stream parent, uint64_t index);

/** Standard normal coordinates of the samples first..first+count-1: coordinate j of the i-th goes to
 * out[j * stride + i], and depends on (stream, first + i, j) alone. Reaches past 8 sigma. */
void keel_random_normals(keel_stream stream, uint64_t first, size_t count, size_t dimension, size_t stride,
                         double *out);
/** The same, uniform on the open interval (0, 1), and independent of the stream's normals. */
void keel_random_uniforms(keel_stream stream, uint64_t first, size_t count, size_t dimension, size_t stride,
                          double *out);

/** One draw at a time, for searches. Plain data, so a checkpoint can hold it. Start with `{stream, 0}`. */
typedef struct {
    keel_stream stream;
    uint64_t position;
} keel_rng;

double keel_rng_uniform(keel_rng *rng);
double keel_rng_normal(keel_rng *rng);
/** Uniform on 0..bound-1. */
uint64_t keel_rng_below(keel_rng *rng, uint64_t bound);

#endif
