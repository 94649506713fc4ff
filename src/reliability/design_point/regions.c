#include "reliability/design_point/regions.h"

static bool is_below(size_t count, size_t limit)
{
    return limit == 0 || count < limit;
}

static keel_status run_team(const keel_region_search *search, size_t size, const size_t *indices,
                            keel_design_point *team, bool *has_found, keel_error *err)
{
    keel_form_settings form = search->form;
    if (search->ends_at) {
        form.known = search->ends_at->points;
        form.known_count = search->ends_at->count;
    }
    KEEL_TRY(keel_form_search(search->surface, &form, size, team, err));
    for (size_t k = 0; k < size; k++) {
        bool is_find = false;
        KEEL_TRY(search->take(search->context, indices[k], &team[k], &is_find, err));
        *has_found |= is_find;
    }
    return KEEL_OK;
}

keel_status keel_search_regions(keel_arena *arena, const keel_region_search *search, size_t count,
                                bool *is_spent, keel_error *err)
{
    size_t *indices = KEEL_NEW(arena, size_t, search->team_size);
    keel_design_point *team = keel_design_points_create(arena, search->team_size, search->surface->dimension);
    KEEL_TRY(keel_arena_check(arena, err));
    size_t next = 0, searches = 0, fruitless = 0;
    while (is_below(searches, search->most_searches) && is_below(fruitless, search->most_fruitless)) {
        if (search->form.call_limit > 0 &&
            search->surface->analysis->calls.model >= search->form.call_limit) {
            if (is_spent) *is_spent = true;
            break;
        }
        size_t size = 0;
        for (; next < count && size < search->team_size; next++) {
            bool is_wanted = true;
            KEEL_TRY(search->start(search->context, next, team[size].u, &is_wanted, err));
            team[size].output = search->output;
            indices[size] = next;
            size += is_wanted;
        }
        if (size == 0) break;
        bool has_found = false;
        KEEL_TRY(run_team(search, size, indices, team, &has_found, err));
        searches += size;
        if (!has_found)
            fruitless++;
        else if (search->counts_in_a_row)
            fruitless = 0;
    }
    return keel_arena_check(arena, err);
}
