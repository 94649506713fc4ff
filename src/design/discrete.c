/* Variables whose values in between have a meaning are found by branch and bound (Land and Doig, 1960). The
 * others are enumerated, the cheapest first. Where there are too many combinations for either, the best
 * design so far is exchanged for a neighbour until none is better. */
#include "design/discrete.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "design/response.h"
#include "numeric/optimiser.h"

enum {
    FEW_COMBINATIONS = 200,     /* enumerating these costs less than a first guess would */
    MOST_COMBINATIONS = 200000, /* pricing these takes about a second */
    FAR_REACH = 16,             /* levels to either side that one variable tries by itself */
    PAIR_REACH = 2              /* and that each of two tries */
};
static const double GAP = 1e-4;      /* a saving below this share of the cost is not looked for */
static const double ON_LEVEL = 1e-5; /* as a share of the way to the next level */

typedef struct {
    size_t first, last;
} level_range;

typedef struct {
    keel_design *design;
    const keel_design_plan *plan;
    keel_arena *arena, *scratch;
    level_range *ranges;         /* of the problem in hand */
    const double *lower, *upper; /* the user's bounds */
    const double *start;
    double *d, *costs, *gradients;
    keel_design_progress progress; /* these three as they were found, for each problem to start from */
    const int64_t *watch_states;
    const double *watch_points;
    int64_t tried, most;
    keel_design_outcome best; /* without a usable design, the one that misses by least */
    keel_arena *best_arena;
    double best_cost, best_shortfall;
} search;

static bool is_enumerated(const search *self, size_t k, bool relaxes_catalogues)
{
    const keel_design *design = self->design;
    /* The user's own program may not take half a bolt. */
    bool is_outside = design->states && design->states->evaluator->has_outside_model;
    bool is_catalogue = design->problem->design[k].row_names != NULL;
    return design->levels[k].count > 0 &&
           (design->levels[k].has_jumps || is_outside || (is_catalogue && !relaxes_catalogues));
}

static void open_ranges(search *self)
{
    for (size_t k = 0; k < self->design->size; k++)
        self->ranges[k] = (level_range){.last = self->design->levels[k].count - 1};
}

static void fix_nearest(search *self, const double *d)
{
    for (size_t k = 0; k < self->design->size; k++)
        if (self->design->levels[k].count > 0)
            self->ranges[k].first = self->ranges[k].last = keel_level_nearest(&self->design->levels[k], d[k]);
}

/* Gives the design the bounds of the ranges, and puts `from` within them into `d`. True if anything is free.
 */
static bool apply_ranges(search *self, const double *from)
{
    keel_design *design = self->design;
    bool is_free = false;
    for (size_t k = 0; k < design->size; k++) {
        if (design->levels[k].count > 0) {
            design->lower[k] = keel_level_at(&design->levels[k], self->ranges[k].first).lower;
            design->upper[k] = keel_level_at(&design->levels[k], self->ranges[k].last).upper;
        }
        self->d[k] = fmin(fmax(from[k], design->lower[k]), design->upper[k]);
        is_free |= design->lower[k] < design->upper[k];
    }
    return is_free;
}

static bool could_improve(const search *self, double cost)
{
    return self->best_cost == INFINITY || !(cost >= self->best_cost - GAP * fabs(self->best_cost));
}

static keel_status price(void *context, const double *d, double *values, double *gradients, keel_error *err)
{
    search *self = context;
    keel_design *design = self->design;
    KEEL_TRY(keel_design_costs(design, d, design->is_dear_cost[0], self->costs,
                               gradients ? self->gradients : NULL, err));
    values[0] = self->costs[0];
    if (gradients) memcpy(gradients, self->gradients, design->size * sizeof *gradients);
    return KEEL_OK;
}

/* The least cost within the ranges, whatever the targets. */
static keel_status bound_cost(search *self, double *out, keel_error *err)
{
    keel_design *design = self->design;
    bool is_free = apply_ranges(self, self->start);
    *out = -INFINITY;
    if (design->is_dear_cost[0] && design->dear_costs->evaluator->cost > KEEL_COST_SMALL) return KEEL_OK;
    if (is_free) {
        keel_optimisation task = {.variable_count = design->size,
                                  .lower = design->lower,
                                  .upper = design->upper,
                                  .evaluate = price,
                                  .context = self,
                                  .optimality = GAP};
        keel_optimum optimum = {0};
        KEEL_TRY(keel_optimise(self->scratch, &task, self->d, &optimum, err));
        if (optimum.stop == KEEL_OPTIMUM_FOUND) *out = optimum.objective;
        return KEEL_OK;
    }
    KEEL_TRY(price(self, self->d, out, NULL, err));
    if (isnan(*out)) *out = INFINITY;
    return KEEL_OK;
}

static keel_status solve(search *self, keel_arena *arena, const double *from, keel_design_outcome *out,
                         keel_error *err)
{
    keel_design *design = self->design;
    *design->progress = self->progress;
    memcpy(design->watch_states, self->watch_states, design->watch_count * sizeof *self->watch_states);
    memcpy(design->watch_points, self->watch_points,
           design->watch_count * design->dimension * sizeof(double));
    apply_ranges(self, from);
    self->tried++;
    bool was_silent = design->is_silent;
    design->is_silent = true;
    KEEL_TRY(keel_design_optimise_continuous(arena, design, self->plan, self->d, out, err));
    design->is_silent = was_silent;
    return KEEL_OK;
}

/* Infinite for a design that cannot be used. */
static double cost_of(const search *self, const keel_design_outcome *outcome)
{
    bool is_own_verdict = self->plan && self->plan->is_approximate && outcome->check.meets_constraints;
    bool is_usable = outcome->converged || (is_own_verdict && outcome->stop == KEEL_DESIGN_SETTLED);
    return is_usable ? outcome->check.cost + outcome->check.expected_failure_cost : INFINITY;
}

static double shortfall_of(const keel_design_outcome *outcome)
{
    double sum = outcome->stop == KEEL_DESIGN_UNDEFINED ? INFINITY : 0;
    for (size_t k = 0; k < outcome->check.limit_count; k++) {
        const keel_limit *limit = &outcome->check.limits[k];
        if (limit->missed) sum += fmin(asinh(fabs(limit->target - limit->value)), KEEL_HIGHEST_TARGET);
    }
    return sum;
}

/* Solves ranges of one level each, and keeps the design if it is the best so far. */
static keel_status try_levels(search *self, const double *from, keel_error *err)
{
    keel_arena *arena = keel_arena_child(self->arena);
    keel_design_outcome outcome;
    KEEL_TRY(solve(self, arena, from, &outcome, err));
    double cost = cost_of(self, &outcome), shortfall = shortfall_of(&outcome);
    bool is_nearer = self->best_cost == INFINITY && (!self->best.d || shortfall < self->best_shortfall);
    if (!(cost < self->best_cost) && !is_nearer) {
        keel_arena_destroy(arena);
        return KEEL_OK;
    }
    if (cost < INFINITY) {
        keel_design_record(self->design, outcome.d, cost, 0,
                           self->best.d ? keel_design_change(self->design, self->best.d, outcome.d) : 0);
        self->progress.iterations = self->design->progress->iterations;
    }
    keel_arena_destroy(self->best_arena);
    self->best = outcome;
    self->best_arena = arena;
    self->best_cost = cost;
    self->best_shortfall = shortfall;
    return KEEL_OK;
}

typedef struct {
    size_t variable, below; /* the ranges part above the level `below` */
    double share;           /* of the way from it to the next */
} split;

/* On the variable that is farthest from a level; `variable` is SIZE_MAX if all are fixed. */
static split choose_split(const search *self, const double *d)
{
    split best = {.variable = SIZE_MAX};
    for (size_t k = 0; k < self->design->size; k++) {
        const keel_levels *levels = &self->design->levels[k];
        level_range range = self->ranges[k];
        if (levels->count == 0 || range.first == range.last) continue;
        size_t above = keel_level_above(levels, d[k]);
        above = above <= range.first ? range.first + 1 : above > range.last ? range.last : above;
        double from = keel_level_at(levels, above - 1).upper, to = keel_level_at(levels, above).lower;
        double share = (d[k] - from) / (to - from);
        if (best.variable == SIZE_MAX || fabs(share - 0.5) < fabs(best.share - 0.5))
            best = (split){.variable = k, .below = above - 1, .share = share};
    }
    return best;
}

/* Tries the levels nearest to a relaxed design, and leaves the ranges as they were. */
static keel_status try_rounded(search *self, keel_arena *arena, const double *d, keel_error *err)
{
    level_range *saved = keel_copy(arena, self->ranges, self->design->size, sizeof *saved);
    KEEL_TRY(keel_arena_check(arena, err));
    fix_nearest(self, d);
    KEEL_TRY(try_levels(self, d, err));
    memcpy(self->ranges, saved, self->design->size * sizeof *saved);
    return KEEL_OK;
}

static keel_status branch_and_bound(search *self, const double *from, keel_error *err)
{
    if (self->tried >= self->most) return KEEL_OK;
    if (choose_split(self, from).variable == SIZE_MAX) return try_levels(self, from, err);
    keel_arena *arena = keel_arena_child(self->scratch), *checks = keel_arena_child(arena);
    keel_design_outcome relaxed;
    KEEL_TRY(solve(self, checks, from, &relaxed, err));
    bool is_infeasible = relaxed.stop == KEEL_DESIGN_INFEASIBLE;
    double bound = cost_of(self, &relaxed);
    if (bound == INFINITY) bound = -INFINITY; /* a solver that fails excludes nothing */
    const double *d = keel_copy(arena, relaxed.d, self->design->size, sizeof *d);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_arena_destroy(checks);
    split at = choose_split(self, d);
    if (!self->best.d ||
        (!is_infeasible && fabs(at.share - 0.5) > 0.5 - ON_LEVEL && could_improve(self, bound)))
        KEEL_TRY(try_rounded(self, arena, d, err));
    level_range whole = self->ranges[at.variable];
    for (int side = 0; side < 2 && !is_infeasible && could_improve(self, bound); side++) {
        bool is_above = (side == 0) == (at.share >= 0.5);
        self->ranges[at.variable] = is_above ? (level_range){.first = at.below + 1, .last = whole.last}
                                             : (level_range){.first = whole.first, .last = at.below};
        KEEL_TRY(branch_and_bound(self, d, err));
    }
    self->ranges[at.variable] = whole;
    keel_arena_destroy(arena);
    return KEEL_OK;
}

/* Ranges that wait their turn, by a number that their maker understands. */
typedef struct {
    double bound;
    size_t number;
} choice;

static int compare_choices(const void *left, const void *right)
{
    const choice *a = left, *b = right;
    if (a->bound != b->bound) return a->bound < b->bound ? -1 : 1;
    return (a->number > b->number) - (a->number < b->number);
}

/* Sets the ranges of a choice; false if there is none of that number. */
typedef bool (*chooser)(search *self, const void *context, size_t number);

/* Tries choices in the order of their least cost, as long as they could gain, or until the first does. */
static keel_status try_in_order(search *self, chooser choose, const void *context, size_t count,
                                bool stops_at_gain, keel_error *err)
{
    choice *choices = KEEL_NEW(self->scratch, choice, count);
    KEEL_TRY(keel_arena_check(self->scratch, err));
    size_t kept = 0;
    for (size_t number = 0; number < count; number++) {
        if (!choose(self, context, number)) continue;
        choices[kept].number = number;
        KEEL_TRY(bound_cost(self, &choices[kept++].bound, err));
    }
    qsort(choices, kept, sizeof *choices, compare_choices);
    double cost = self->best_cost;
    for (size_t k = 0; k < kept && self->tried < self->most && could_improve(self, choices[k].bound); k++) {
        choose(self, context, choices[k].number);
        KEEL_TRY(branch_and_bound(self, self->start, err));
        if (stops_at_gain && self->best_cost < cost) break;
    }
    keel_free(choices);
    return KEEL_OK;
}

static double count_combinations(const search *self, bool relaxes_catalogues)
{
    double count = 1;
    for (size_t k = 0; k < self->design->size; k++)
        if (is_enumerated(self, k, relaxes_catalogues)) count *= (double)self->design->levels[k].count;
    return count;
}

static bool choose_combination(search *self, const void *relaxes_catalogues, size_t number)
{
    open_ranges(self);
    for (size_t k = 0; k < self->design->size; k++) {
        if (!is_enumerated(self, k, *(const bool *)relaxes_catalogues)) continue;
        self->ranges[k].first = self->ranges[k].last = number % self->design->levels[k].count;
        number /= self->design->levels[k].count;
    }
    return true;
}

static keel_status enumerate(search *self, bool relaxes_catalogues, keel_error *err)
{
    size_t count = (size_t)count_combinations(self, relaxes_catalogues);
    if (count > 1) return try_in_order(self, choose_combination, &relaxes_catalogues, count, false, err);
    choose_combination(self, &relaxes_catalogues, 0);
    return branch_and_bound(self, self->start, err);
}

typedef struct {
    const double *centre;
    size_t moved, reach; /* how many variables move, and by how many levels at most */
} neighbourhood;

static bool choose_neighbour(search *self, const void *context, size_t number)
{
    const neighbourhood *near = context;
    fix_nearest(self, near->centre);
    for (size_t m = 0, next = 0; m < near->moved; m++, number /= 2 * near->reach * self->design->size) {
        size_t k = number / (2 * near->reach) % self->design->size, move = number % (2 * near->reach);
        size_t level = self->ranges[k].first + move + (move >= near->reach) - near->reach;
        if (k < next || level >= self->design->levels[k].count) return false;
        self->ranges[k].first = self->ranges[k].last = level;
        next = k + 1;
    }
    return true;
}

static keel_status exchange(search *self, keel_error *err)
{
    static const neighbourhood stages[] = {
        {.moved = 1, .reach = 1}, {.moved = 1, .reach = FAR_REACH}, {.moved = 2, .reach = PAIR_REACH}};
    size_t size = self->design->size;
    const double *guesses[] = {self->start, self->upper, self->lower};
    for (size_t k = 0; k < 3 && self->best_cost == INFINITY; k++) {
        fix_nearest(self, guesses[k]);
        KEEL_TRY(try_levels(self, self->start, err));
    }
    KEEL_KNOWN(self->best.d);
    double *centre = KEEL_NEW(self->scratch, double, size);
    KEEL_TRY(keel_arena_check(self->scratch, err));
    for (size_t stage = 0; stage < 3 && self->tried < self->most;) {
        neighbourhood near = stages[stage];
        near.centre = memcpy(centre, self->best.d, size * sizeof *centre);
        double cost = self->best_cost, count = pow((double)(2 * near.reach * size), (double)near.moved);
        if (count <= MOST_COMBINATIONS)
            KEEL_TRY(try_in_order(self, choose_neighbour, &near, (size_t)count, true, err));
        stage = self->best_cost < cost ? 0 : stage + 1;
    }
    return KEEL_OK;
}

/* A third of the designs go to a first guess, and a third are held back for the exchanges. */
static keel_status find_best(search *self, bool *is_complete, keel_error *err)
{
    int64_t most = self->most;
    double combinations = count_combinations(self, false);
    if (combinations > FEW_COMBINATIONS) {
        self->most = most / 3;
        KEEL_TRY(count_combinations(self, true) <= FEW_COMBINATIONS ? enumerate(self, true, err)
                                                                    : exchange(self, err));
    }
    self->most = most - most / 3;
    if (combinations <= MOST_COMBINATIONS) KEEL_TRY(enumerate(self, false, err));
    *is_complete = combinations <= MOST_COMBINATIONS && self->tried < self->most;
    self->most = most;
    return *is_complete && self->best.d ? KEEL_OK : exchange(self, err);
}

keel_status keel_discrete_optimise(keel_arena *arena, keel_design *design, const keel_design_plan *plan,
                                   const double *start, keel_design_outcome *out, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(arena);
    size_t size = design->size;
    search self = {
        .design = design,
        .plan = plan,
        .arena = arena,
        .scratch = scratch,
        .ranges = KEEL_NEW(scratch, level_range, size),
        .lower = keel_copy(scratch, design->lower, size, sizeof(double)),
        .upper = keel_copy(scratch, design->upper, size, sizeof(double)),
        .start = keel_copy(scratch, start, size, sizeof(double)),
        .d = KEEL_NEW(scratch, double, size),
        .costs = KEEL_NEW(scratch, double, design->cost_count),
        .gradients = KEEL_NEW(scratch, double, (design->cost_count * size)),
        .progress = *design->progress,
        .watch_states = keel_copy(scratch, design->watch_states, design->watch_count, sizeof(int64_t)),
        .watch_points =
            keel_copy(scratch, design->watch_points, design->watch_count * design->dimension, sizeof(double)),
        .most = keel_get_integer(design->options, "max_designs"),
        .best_cost = INFINITY};
    KEEL_TRY(keel_arena_check(arena, err));
    bool is_complete = false;
    KEEL_TRY(find_best(&self, &is_complete, err));
    memcpy(design->lower, self.lower, size * sizeof(double));
    memcpy(design->upper, self.upper, size * sizeof(double));
    design->progress->iterations = self.progress.iterations;
    design->progress->system_allowance = self.progress.system_allowance;
    memcpy(design->watch_states, self.watch_states, design->watch_count * sizeof(int64_t));
    memcpy(design->watch_points, self.watch_points, design->watch_count * design->dimension * sizeof(double));
    *out = self.best;
    out->designs_tried = self.tried;
    out->is_search_partial = !is_complete;
    keel_arena_destroy(scratch);
    return KEEL_OK;
}
