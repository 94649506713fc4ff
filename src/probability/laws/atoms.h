/* The values of a law that have a probability of their own. */
#ifndef KEEL_PROBABILITY_LAWS_ATOMS_H
#define KEEL_PROBABILITY_LAWS_ATOMS_H

#include "probability/laws/family.h"

typedef struct {
    double value, mass;
} keel_atom;

/** Makes `law`, but for its family, from masses in any order and of any sum. Sorts `atoms`. */
void keel_atoms_build(keel_arena *arena, keel_atom *atoms, size_t count, keel_law *law);
/** Appends the keel_atom of a law, out to scores of `reach`. False if there are more than `most`. */
bool keel_atoms_of(const keel_law *law, double reach, size_t most, keel_buffer *out);

/** How many of the increasing `keys` are below x. It has no branch to mispredict. */
static inline size_t keel_count_below(const double *keys, size_t count, double x)
{
    if (count == 0) return 0;
    size_t first = 0;
    for (; count > 1; count -= count / 2) first += keys[first + count / 2 - 1] < x ? count / 2 : 0;
    return first + (keys[first] < x);
}

/** NULL, or why the numbers under `key` are not the probabilities of `count` cases. */
const char *keel_check_shares(keel_arena *arena, const char *key, const double *shares, size_t count);

#endif
