/* A union of cut sets as a sum of disjoint products (Abraham, 1979). All its terms are positive, so their
 * errors stay relative to pf, however small that is. */
#ifndef KEEL_RELIABILITY_DISJOINT_H
#define KEEL_RELIABILITY_DISJOINT_H

#include "reliability/system/integrate.h"

/** The events, one of which happens exactly when a cut set from `first_set` on fails and no earlier one does.
 * Unless `in_order`, likely cut sets come first and negligible ones are left out. `*out` lives in `arena`. */
keel_status keel_disjoint_events(keel_arena *arena, const keel_planes *planes, const keel_system *system,
                                 size_t first_set, bool in_order, keel_event_sum *out, keel_error *err);

/** Builds a system one cut set at a time; start with keel_system_builder_open. */
typedef struct {
    keel_buffer starts, members;
} keel_system_builder;

keel_system_builder keel_system_builder_open(keel_arena *arena);
/** Adds a member to the cut set being built. Failed allocations mark the arena. */
void keel_system_builder_add(keel_system_builder *builder, size_t member);
/** Ends that cut set, or forgets it. */
void keel_system_builder_end_set(keel_system_builder *builder, bool keep);
keel_system keel_system_built(const keel_system_builder *builder);

static inline size_t keel_cut_set_size(const keel_system *system, size_t set)
{
    return system->starts[set + 1] - system->starts[set];
}

#endif
