/* Cut sets over modes, and their probability. */
#include "design/modes.h"

#include <math.h>
#include <string.h>

#include "numeric/normal.h"
#include "reliability/system/first_order.h"

enum { FROZEN_POINTS = 128, MOST_SETS_OF_A_CUT = 64 };
static const double NEGLIGIBLE = 1e-5; /* the share of pf below which a lone mode is left out */
/* The density that a slope is divided by underflows at 38. */
static const double FARTHEST_INDEX = 30;

bool keel_fails_system_alone(const keel_design *design, size_t state)
{
    const keel_system *system = &design->system;
    for (size_t set = 0; set < system->set_count; set++)
        if (system->starts[set + 1] - system->starts[set] == 1 &&
            system->members[system->starts[set]] == state)
            return true;
    return false;
}

typedef struct {
    keel_design *design;
    const keel_modes *modes;
    size_t count, *order; /* the modes that count, the weakest first */
    keel_buffer starts, members;
    size_t *chosen, set_count, sets_of_cut;
} expansion;

static void rank_modes(expansion *work, const double *ranking)
{
    const keel_modes *modes = work->modes;
    double least_pf = 0; /* the system's pf is at least this */
    for (size_t k = 0; k < modes->count; k++)
        if (modes->states[k] != KEEL_UNUSED &&
            keel_fails_system_alone(work->design, (size_t)modes->states[k]))
            least_pf = fmax(least_pf, keel_pf_of_beta(ranking[k]));
    for (size_t k = 0; k < modes->count; k++) {
        if (modes->states[k] == KEEL_UNUSED || !(modes->betas[k] < INFINITY)) continue;
        if (keel_pf_of_beta(ranking[k]) < NEGLIGIBLE * least_pf) continue;
        size_t place = work->count++;
        for (; place > 0 && ranking[work->order[place - 1]] > ranking[k]; place--)
            work->order[place] = work->order[place - 1];
        work->order[place] = k;
    }
}

/* The next plane from `first` on that belongs to a limit state; `count` if there is none. */
static size_t next_plane(const expansion *work, size_t state, size_t first)
{
    while (first < work->count && work->modes->states[work->order[first]] != (int64_t)state) first++;
    return first;
}

/* One cut set for each choice of a mode for each member. */
static void expand_cut(expansion *work, size_t size, const size_t *states)
{
    for (size_t k = 0; k < size; k++) {
        work->chosen[k] = next_plane(work, states[k], 0);
        if (work->chosen[k] == work->count) return;
    }
    size_t turned = 0;
    for (size_t made = 0; turned < size && made < MOST_SETS_OF_A_CUT; made++) {
        keel_buffer_append(&work->members, work->chosen, size * sizeof *work->chosen);
        keel_buffer_append(&work->starts, &(size_t){work->members.size / sizeof(size_t)}, sizeof(size_t));
        work->set_count++;
        for (turned = 0; turned < size; turned++) {
            work->chosen[turned] = next_plane(work, states[turned], work->chosen[turned] + 1);
            if (work->chosen[turned] < work->count) break;
            work->chosen[turned] = next_plane(work, states[turned], 0);
        }
    }
}

/* The cut sets in the order of their first members' weakest modes. */
static void expand_system(expansion *work)
{
    const keel_system *system = &work->design->system;
    keel_buffer_append(&work->starts, NULL, sizeof(size_t));
    for (size_t plane = 0; plane < work->count; plane++)
        for (size_t set = 0; set < system->set_count; set++) {
            const size_t *states = system->members + system->starts[set];
            if (next_plane(work, states[0], 0) == plane)
                expand_cut(work, system->starts[set + 1] - system->starts[set], states);
        }
}

keel_status keel_system_index(keel_design *design, const keel_modes *modes, const double *ranking,
                              double *beta, double *slopes, keel_error *err)
{
    size_t dimension = design->dimension;
    keel_arena *scratch = keel_arena_child(design->arena);
    expansion work = {.design = design,
                      .modes = modes,
                      .order = KEEL_NEW(scratch, size_t, modes->count),
                      .starts = {.arena = scratch},
                      .members = {.arena = scratch},
                      .chosen = KEEL_NEW(scratch, size_t, design->system.starts[design->system.set_count])};
    double *betas = KEEL_NEW(scratch, double, modes->count);
    double *alphas = KEEL_NEW(scratch, double, (modes->count * dimension));
    double *sensitivity = KEEL_NEW(scratch, double, modes->count);
    KEEL_TRY(keel_arena_check(scratch, err));
    rank_modes(&work, ranking ? ranking : modes->betas);
    expand_system(&work);
    KEEL_TRY(keel_arena_check(scratch, err));
    for (size_t plane = 0; plane < work.count; plane++) {
        betas[plane] = modes->betas[work.order[plane]];
        memcpy(alphas + plane * dimension, modes->alphas + work.order[plane] * dimension,
               dimension * sizeof *alphas);
    }
    keel_system_probability probability = {0, INFINITY, 0};
    if (work.set_count > 0)
        KEEL_TRY(keel_first_order(scratch, &(keel_planes){work.count, dimension, betas, alphas},
                                  &(keel_system){work.set_count, work.starts.data, work.members.data},
                                  &(keel_integration){.frozen_points = ranking ? FROZEN_POINTS : 0},
                                  &probability, slopes ? sensitivity : NULL, err));
    *beta = probability.beta;
    if (slopes) memset(slopes, 0, modes->count * sizeof *slopes);
    for (size_t plane = 0; slopes && plane < work.count && fabs(*beta) < FARTHEST_INDEX; plane++)
        slopes[work.order[plane]] = -sensitivity[plane] / keel_normal_pdf(*beta);
    keel_arena_destroy(scratch);
    return KEEL_OK;
}
