/* Sums of disjoint products, and the building of systems. */
#include "reliability/system/disjoint.h"

#include <math.h>
#include <string.h>

#include "numeric/normal.h"

static const double NEGLIGIBLE = 1e-7; /* beside a cut set whose probability is known */
enum { MAX_TERMS_OF_SET = 24 };        /* past it, the earlier cut sets are tested point by point */

keel_system_builder keel_system_builder_open(keel_arena *arena)
{
    keel_system_builder builder = {{.arena = arena}, {.arena = arena}};
    keel_buffer_append(&builder.starts, NULL, sizeof(size_t));
    return builder;
}

void keel_system_builder_add(keel_system_builder *builder, size_t member)
{
    keel_buffer_append(&builder->members, &member, sizeof member);
}

void keel_system_builder_end_set(keel_system_builder *builder, bool keep)
{
    size_t end = builder->members.size / sizeof end;
    keel_system built = keel_system_built(builder);
    if (keep)
        keel_buffer_append(&builder->starts, &end, sizeof end);
    else if (built.starts)
        builder->members.size = built.starts[built.set_count] * sizeof end;
}

keel_system keel_system_built(const keel_system_builder *builder)
{
    size_t starts = builder->starts.size / sizeof starts;
    return (keel_system){starts ? starts - 1 : 0, builder->starts.data, builder->members.data};
}

static keel_system system_of_all(keel_arena *arena, size_t count, bool in_series)
{
    keel_system_builder builder = keel_system_builder_open(arena);
    for (size_t i = 0; i < count; i++) {
        keel_system_builder_add(&builder, i);
        if (in_series || i + 1 == count) keel_system_builder_end_set(&builder, true);
    }
    return keel_system_built(&builder);
}

keel_system keel_system_series(keel_arena *arena, size_t count)
{
    return system_of_all(arena, count, true);
}

keel_system keel_system_parallel(keel_arena *arena, size_t count)
{
    return system_of_all(arena, count, false);
}

/** The largest beta among a cut set's members, which bounds its probability. */
static double set_beta(const keel_planes *planes, const keel_system *system, size_t set)
{
    double beta = -INFINITY;
    for (size_t k = system->starts[set]; k < system->starts[set + 1]; k++)
        beta = fmax(beta, planes->beta[system->members[k]]);
    return beta;
}

static keel_status sort_sets(keel_arena *arena, const keel_planes *planes, size_t first_set,
                             keel_system *system, keel_error *err)
{
    size_t *order = KEEL_NEW(arena, size_t, system->set_count);
    double *betas = KEEL_NEW(arena, double, system->set_count);
    KEEL_TRY(keel_arena_check(arena, err));
    double surely = 0;
    for (size_t set = 0; set < system->set_count; set++) {
        betas[set] = set_beta(planes, system, set);
        if (first_set == 0 && keel_cut_set_size(system, set) == 1)
            surely = fmax(surely, keel_pf_of_beta(betas[set]));
        size_t k = set;
        for (; k > first_set && betas[order[k - 1]] > betas[set]; k--) order[k] = order[k - 1];
        order[k] = set;
    }
    keel_system_builder builder = keel_system_builder_open(arena);
    for (size_t k = 0; k < system->set_count; k++) {
        for (size_t at = system->starts[order[k]]; at < system->starts[order[k] + 1]; at++)
            keel_system_builder_add(&builder, system->members[at]);
        keel_system_builder_end_set(&builder,
                                    k < first_set || keel_pf_of_beta(betas[order[k]]) > NEGLIGIBLE * surely);
    }
    *system = keel_system_built(&builder);
    return keel_arena_check(arena, err);
}

/** The products of one cut set, each a row of sides. */
typedef struct {
    size_t width, count;
    unsigned char *rows, *next;
} products;

static bool prevents(const keel_system *system, size_t set, const unsigned char *sides)
{
    for (size_t k = system->starts[set]; k < system->starts[set + 1]; k++)
        if (sides[system->members[k]] == KEEL_SIDE_HOLDS) return true;
    return false;
}

/** Splits each product by the first member of `set` that holds. False if that makes too many. */
static bool exclude_set(const keel_system *system, size_t set, products *terms)
{
    size_t count = 0;
    for (size_t t = 0; t < terms->count; t++) {
        unsigned char *sides = terms->rows + t * terms->width;
        if (prevents(system, set, sides)) {
            if (count == MAX_TERMS_OF_SET) return false;
            memcpy(terms->next + count++ * terms->width, sides, terms->width);
            continue;
        }
        for (size_t k = system->starts[set]; k < system->starts[set + 1]; k++) {
            size_t member = system->members[k];
            if (sides[member] != KEEL_SIDE_FREE) continue;
            if (count == MAX_TERMS_OF_SET) return false;
            sides[member] = KEEL_SIDE_HOLDS;
            memcpy(terms->next + count++ * terms->width, sides, terms->width);
            sides[member] = KEEL_SIDE_FAILS;
        }
    }
    *terms = (products){terms->width, count, terms->next, terms->rows};
    return true;
}

static void start_products(const keel_system *system, size_t set, products *terms)
{
    terms->count = 1;
    memset(terms->rows, KEEL_SIDE_FREE, terms->width);
    for (size_t k = system->starts[set]; k < system->starts[set + 1]; k++)
        terms->rows[system->members[k]] = KEEL_SIDE_FAILS;
}

keel_status keel_disjoint_events(keel_arena *arena, const keel_planes *planes, const keel_system *system,
                                 size_t first_set, bool in_order, keel_event_sum *out, keel_error *err)
{
    keel_system sorted = *system;
    if (!in_order) KEEL_TRY(sort_sets(arena, planes, first_set, &sorted, err));
    size_t width = planes->count;
    products terms = {width, 0, keel_alloc(arena, MAX_TERMS_OF_SET, width),
                      keel_alloc(arena, MAX_TERMS_OF_SET, width)};
    keel_buffer events = {.arena = arena};
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t set = first_set; set < sorted.set_count; set++) {
        start_products(&sorted, set, &terms);
        bool is_split = true;
        for (size_t earlier = 0; is_split && earlier < set; earlier++)
            is_split = exclude_set(&sorted, earlier, &terms);
        const keel_system *excluded = NULL;
        if (!is_split) {
            start_products(&sorted, set, &terms);
            excluded =
                keel_copy(arena, &(keel_system){set, sorted.starts, sorted.members}, 1, sizeof *excluded);
        }
        for (size_t t = 0; t < terms.count; t++) {
            keel_event event = {keel_copy(arena, terms.rows + t * width, width, 1), excluded};
            keel_buffer_append(&events, &event, sizeof event);
        }
    }
    *out = (keel_event_sum){planes, events.size / sizeof(keel_event), events.data};
    return keel_arena_check(arena, err);
}
