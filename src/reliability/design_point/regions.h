/* The search for separate regions of failure: FORM from each start that the design points found so far do not
 * account for, until that stops finding any. The callers differ in where their starts come from: probes of a
 * sphere, failing samples, or the best points of populations. */
#ifndef KEEL_RELIABILITY_REGIONS_H
#define KEEL_RELIABILITY_REGIONS_H

#include "reliability/design_point/explore.h"

typedef struct {
    keel_surface *surface;
    size_t output;
    keel_form_settings form;       /* no team starts once its `call_limit` is reached */
    const keel_point_set *ends_at; /* optional: a search that heads for one of these ends there at once */
    size_t team_size;              /* searches that advance together, in shared batches */
    size_t most_searches;          /* 0 for no limit, like the next */
    size_t most_fruitless;         /* teams that find nothing */
    bool counts_in_a_row;          /* a find sets the count of fruitless teams back to 0 */
    void *context;
    /** Writes start number `index` to u; or clears `*is_wanted`, if a search from it would repeat another. */
    keel_status (*start)(void *context, size_t index, double *u, bool *is_wanted, keel_error *err);
    /** Takes the end of that search, however it stopped, and sets `*is_find` if it is a new region. */
    keel_status (*take)(void *context, size_t index, keel_design_point *point, bool *is_find,
                        keel_error *err);
} keel_region_search;

/** Collective. Goes through `count` starts in order. `is_spent`, unless NULL, is set if the calls ran out. */
keel_status keel_search_regions(keel_arena *arena, const keel_region_search *search, size_t count,
                                bool *is_spent, keel_error *err);

#endif
