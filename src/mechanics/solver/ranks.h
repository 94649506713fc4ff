/* Work that the ranks of one model share. `group` is as keel_host has it, and NULL for one rank. */
#ifndef KEEL_MECHANICS_SOLVER_RANKS_H
#define KEEL_MECHANICS_SOLVER_RANKS_H

#include <stddef.h>

typedef struct {
    size_t first, end;
} keel_share;

/** This rank's range of `count` items. */
keel_share keel_ranks_share(void *group, size_t count);
/** Collective. Replaces `values` by their sum over the ranks. */
void keel_ranks_add(void *group, size_t count, double *values);
/** For values that all ranks have, and to which each will add: clears them on all but one. */
void keel_ranks_begin_sum(void *group, size_t count, double *values);

#endif
