/* The design points of every limit state along the life: rounds of searches at the nodes, and the grid. */
#include "lifecycle/crossing/profile.h"

#include <math.h>
#include <string.h>

#include "engine/tasks.h"
#include "lifecycle/crossing/ageing.h"
#include "lifecycle/crossing/monotone.h"
#include "lifecycle/crossing/node.h"
#include "numeric/normal.h"
#include "reliability/design_point/gradient.h"

enum {
    DEFAULT_INTERVALS = 8,
    DEFAULT_MAX_NODES = 10000,
    MAX_SWEEPS = 50,
    MOST_HALVINGS = 24,
    EXPLORED_EXTREMES = 16
};
static const double DEFAULT_TOLERANCE = 5e-3;
static const double SWING = 0.4; /* in the logarithm of the rate */
static const double COHERENT_SHARE = 0.15;
static const double SPLIT = 0.4718;        /* off centre, so that a periodic load cannot hide between nodes */
static const double LEAST_INTERVAL = 5e-5; /* of the life: a jump is located no better */
static const double GRADING = 4;           /* the most that an interval may exceed a neighbour */
static const double SAME_TIME = 0.02;      /* of the least interval */
static const double ROUNDING = 1e-12;      /* of the horizon */
static const double NEGLIGIBLE = 1e-7;     /* of the probability over the whole life */

const keel_option keel_profile_options[] = {
    {"rate", KEEL_OPTION_CHOICE, "improved", "The PHI2 crossing rate: Sudret's improved one, or the original",
     .choices = "improved|original"},
    {"time_step", KEEL_OPTION_REAL, NULL,
     "Between the two searches of a rate; by default 0.01 correlation lengths, and at most horizon / 1000",
     KEEL_POSITIVE},
    {"time_tolerance", KEEL_OPTION_REAL, "0.005",
     "Relative error of the cumulative pf that the time grid aims at", .lower = 1e-5, .upper = 0.5},
    {"time_nodes", KEEL_OPTION_INTEGER, "9",
     "Even nodes that the time grid starts from, besides the extremes and jumps of the formulas", .lower = 2,
     .upper = 1e4},
    {"max_time_nodes", KEEL_OPTION_INTEGER, "10000", "Most nodes of the time grid", .lower = 3, .upper = 1e5},
    {"times", KEEL_OPTION_LIST, NULL, "Times that must be nodes of the curves"},
    {"algorithm", KEEL_OPTION_CHOICE, NULL, "The FORM search at each node; ihlrf by default",
     .choices = "ihlrf|grace|sqp"},
    {.fields = keel_gradient_options},
    {0}};

static double option_or(const keel_life *life, const char *key, double fallback)
{
    double value = keel_get_real(life->analysis->options, key);
    return isnan(value) ? fallback : value;
}

static keel_status read_time(const keel_life *life, size_t index, double *time, keel_error *err)
{
    const keel_value *item = keel_get(life->analysis->options, "times")->items[index];
    KEEL_TRY(keel_read_real(item, "an entry of times", &life->problem->constants, time, err));
    double horizon = option_or(life, "horizon", 0);
    if (*time >= 0 && *time <= horizon) return KEEL_OK;
    return keel_fail_at(err, &item->place, "the time %g is outside the life; give one from 0 to %g", *time,
                        horizon);
}

static keel_status check_features(const keel_life *life, keel_error *err)
{
    const keel_place *place = &life->analysis->options->place;
    size_t most = (size_t)option_or(life, "max_time_nodes", DEFAULT_MAX_NODES);
    keel_features features;
    KEEL_TRY(keel_features_find(life->analysis->arena, life, life->analysis->design, most, &features, err));
    if (features.is_too_many)
        return keel_fail_at(
            err, place,
            "the formulas swing or jump so often that analysis '%s' would need more than %zu time nodes; "
            "raise max_time_nodes, or sample paths (path-monte-carlo, or `probabilities: sampling`)",
            life->analysis->name, most);
    if (!features.has_random_jump) return KEEL_OK;
    return keel_fail_at(
        err, place,
        "a formula jumps at a date that is random, which the FORM searches of analysis '%s' cannot see; "
        "sample paths (path-monte-carlo, or `probabilities: sampling`)",
        life->analysis->name);
}

keel_status keel_profile_check(const keel_life *life, bool with_rates, keel_error *err)
{
    const keel_value *options = life->analysis->options;
    for (size_t k = 0; with_rates && k < life->process_count; k++) {
        const keel_variable *variable = &life->problem->variables[life->processes[k].variable];
        if (life->processes[k].process.kind == KEEL_PROCESS_EXPONENTIAL)
            return keel_fail_at(
                err, &variable->place,
                "process '%s' has the exponential correlation, whose paths cross a level "
                "infinitely often, so analysis '%s' has no rate to integrate; sample its paths "
                "(path-monte-carlo, or `probabilities: sampling`), or choose a smoother correlation",
                variable->name, life->analysis->name);
    }
    KEEL_TRY(keel_features_check_quasi_static(life, err));
    if (with_rates) KEEL_TRY(check_features(life, err));
    const keel_value *step = keel_get(options, "time_step");
    if (step && step->real > 0.5 * life->horizon)
        return keel_fail_at(err, &step->place, "time_step is %g; give at most half the horizon", step->real);
    double time;
    for (size_t i = 0; i < keel_count(keel_get(options, "times")); i++)
        KEEL_TRY(read_time(life, i, &time, err));
    bool exact;
    return keel_gradient_choose(options, life->states->has_gradient, &exact, err);
}

keel_forecast keel_profile_forecast(const keel_analysis *analysis, double step)
{
    double nodes = fmax(keel_get_real(analysis->options, "time_nodes"), DEFAULT_INTERVALS + 1);
    double searches = nodes * (double)analysis->problem->limit_state_count;
    return (keel_forecast){4 * step * searches, 200 * step * searches};
}

static const keel_datatype node_type =
    KEEL_STRUCT(keel_node, KEEL_MEMBERS(keel_node, time, step, has_failed, is_new, is_rough, is_tested,
                                        precedes_jump, is_explored));
static const keel_datatype point_type =
    KEEL_STRUCT(keel_branch_point, KEEL_MEMBERS(keel_branch_point, beta, slope));
static const keel_datatype branch_type =
    KEEL_STRUCT(keel_branch, KEEL_MEMBERS(keel_branch, exists, is_apart, is_paired),
                KEEL_NESTED(keel_branch, points, &point_type), KEEL_MEMBERS(keel_branch, turn));

keel_status keel_profile_create(keel_arena *arena, const keel_life *life, bool with_rates, keel_profile **out,
                                keel_error *err)
{
    const keel_problem *problem = life->problem;
    const keel_datatype *branch =
        KEEL_RECORD(arena, {"branch", &branch_type, 1},
                    {"vectors", &keel_double_type, 3 * problem->dimension + 2 * problem->design_count});
    const keel_datatype *node =
        KEEL_RECORD(arena, {"node", &node_type, 1}, {"branches", branch, life->state_count * KEEL_BRANCHES});
    KEEL_TRY(keel_arena_check(arena, err));
    keel_profile profile = {.life = life,
                            .with_rates = with_rates && life->horizon > life->start,
                            .branch_size = branch->size,
                            .node_size = node->size,
                            .node_type = node,
                            .design = KEEL_NEW(arena, double, problem->design_count),
                            .is_monotone = KEEL_NEW(arena, bool, life->state_count),
                            .nodes = {arena}};
    *out = keel_copy(arena, &profile, 1, sizeof profile);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t state = 0; state < life->state_count; state++) {
        profile.is_monotone[state] = true;
        for (size_t k = 0; k < life->process_count; k++)
            profile.is_monotone[state] &= !keel_life_reads(life, state, life->processes[k].variable);
    }
    return KEEL_OK;
}

void keel_profile_keep(keel_profile *profile, keel_kept kept[KEEL_PROFILE_KEPT])
{
    kept[0] = KEEL_KEEP("profile_design", profile->design, profile->life->problem->design_count);
    kept[1] = KEEL_KEEP("is_monotone", profile->is_monotone, profile->life->state_count);
    kept[2] = KEEL_KEEP("is_resolved", &profile->is_resolved, 1);
    kept[3] = KEEL_KEEP_BUFFER("nodes", &profile->nodes, 1, profile->node_type);
}

bool keel_profile_has_failed(const keel_profile *profile)
{
    for (size_t i = 0; i < keel_node_count(profile); i++)
        if (keel_node_at(profile, i)->has_failed) return true;
    return false;
}

/* A round: one kind of work on some of the nodes, each as a task. */
typedef struct {
    const keel_profile *profile;
    keel_node_search search;
    const double *steps; /* not NULL: differentiate instead */
    size_t *indices;
} node_round;

static bool is_blank(const keel_profile *profile, keel_node *node)
{
    return !node->has_failed && !keel_branch_of(profile, node, 0, 0)->exists;
}

static keel_node *neighbour(const keel_profile *profile, size_t index, int direction)
{
    for (size_t i = index + (size_t)direction; i < keel_node_count(profile); i += (size_t)direction)
        if (!is_blank(profile, keel_node_at(profile, i))) return keel_node_at(profile, i);
    return NULL;
}

static keel_status run_node(void *context, uint64_t task, void *result, keel_error *err)
{
    const node_round *round = context;
    const keel_profile *profile = round->profile;
    size_t index = round->indices[task];
    keel_node *node = memcpy(result, keel_node_at(profile, index), profile->node_size);
    if (round->steps) return keel_node_differentiate(profile, node, round->steps, err);
    node->is_new = false;
    return keel_node_run(profile, round->search, node, neighbour(profile, index, -1),
                         neighbour(profile, index, 1), err);
}

typedef bool (*node_filter)(const keel_profile *profile, size_t index);

static keel_status run_round(keel_profile *profile, node_round round, node_filter is_wanted, size_t *count,
                             keel_error *err)
{
    keel_arena *arena = keel_arena_child(profile->life->analysis->arena);
    round.profile = profile;
    round.indices = KEEL_NEW(arena, size_t, keel_node_count(profile));
    KEEL_TRY(keel_arena_check(arena, err));
    *count = 0;
    for (size_t i = 0; i < keel_node_count(profile); i++)
        if (!is_wanted || is_wanted(profile, i)) round.indices[(*count)++] = i;
    char *results = keel_alloc(arena, *count, profile->node_size);
    KEEL_TRY(keel_arena_check(arena, err));
    const keel_tasks tasks = {.label = "time nodes and jumps",
                              .count = *count,
                              .result_size = profile->node_size,
                              .result_type = profile->node_type,
                              .run = run_node,
                              .context = &round,
                              .is_divisible = true};
    if (*count > 0) KEEL_TRY(keel_tasks_map(profile->life->analysis, &tasks, results, err));
    for (size_t i = 0; round.search == KEEL_NODE_BORROW && i < keel_node_count(profile); i++)
        keel_node_at(profile, i)->is_new = false;
    for (size_t k = 0; k < *count; k++)
        memcpy(keel_node_at(profile, round.indices[k]), results + k * profile->node_size, profile->node_size);
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static bool is_end(const keel_profile *profile, size_t index)
{
    return index == 0 || index + 1 == keel_node_count(profile);
}

static bool is_explored(const keel_profile *profile, size_t index)
{
    return keel_node_at(profile, index)->is_explored;
}

static bool can_borrow(const keel_profile *profile, size_t index)
{
    keel_node *node = keel_node_at(profile, index);
    if (is_blank(profile, node)) return true;
    for (int direction = -1; direction <= 1; direction += 2) {
        keel_node *other = neighbour(profile, index, direction);
        if (other && other->is_new && keel_node_lacks(profile, node, other)) return true;
    }
    return false;
}

static bool lacks_pair(const keel_profile *profile, size_t index)
{
    return keel_node_lacks_pair(profile, keel_node_at(profile, index));
}

/* Fills the blank nodes, and carries each branch forwards and backwards in time for as long as it lasts. */
static keel_status sweep(keel_profile *profile, keel_error *err)
{
    size_t count = 1;
    for (int pass = 0; count > 0 && pass < MAX_SWEEPS; pass++)
        KEEL_TRY(run_round(profile, (node_round){.search = KEEL_NODE_BORROW}, can_borrow, &count, err));
    return KEEL_OK;
}

keel_status keel_profile_move(keel_profile *profile, const double *design, keel_error *err)
{
    size_t count;
    memmove(profile->design, design, profile->life->problem->design_count * sizeof *design);
    KEEL_TRY(run_round(profile, (node_round){.search = KEEL_NODE_RESTART}, NULL, &count, err));
    return keel_profile_has_failed(profile) ? KEEL_OK : sweep(profile, err);
}

keel_status keel_profile_differentiate(keel_profile *profile, const double *steps, keel_error *err)
{
    size_t count;
    return run_round(profile, (node_round){.steps = steps}, NULL, &count, err);
}

/* To the second point of a node: forwards, unless the life ends or the formulas jump there. */
static double rate_step(const keel_profile *profile, double time)
{
    const keel_life *life = profile->life;
    double step = fmin(1e-3 * life->horizon, 0.1 * keel_features_scale(profile->features, time));
    for (size_t k = 0; k < life->process_count; k++) {
        keel_process process = life->processes[k].process;
        /* The Matern 3/2 rate converges only to first order in the step. */
        double share = process.kind == KEEL_PROCESS_MATERN_32 ? 1e-3 : 1e-2;
        if (process.kind != KEEL_PROCESS_PULSE) step = fmin(step, share * process.length);
    }
    step = option_or(life, "time_step", step);
    for (int halving = 0; halving < MOST_HALVINGS; halving++) {
        if (time + step <= life->horizon && !keel_features_jump_between(profile->features, time, time + step))
            break;
        if (time >= step && !keel_features_jump_between(profile->features, time - step, time)) return -step;
        step /= 2;
    }
    return step;
}

/* The node within `near` of a time, or a new, blank one, which takes the roughness of the interval that it
 * splits. NULL outside the life. */
static keel_node *place_node(keel_profile *profile, double time, double near)
{
    const keel_life *life = profile->life;
    size_t count = keel_node_count(profile);
    size_t place = count;
    while (place > 0 && keel_node_at(profile, place - 1)->time > time + near) place--;
    if (time < life->start || time > life->horizon) return NULL;
    if (place > 0 && keel_node_at(profile, place - 1)->time >= time - near)
        return keel_node_at(profile, place - 1);
    if (!keel_buffer_append(&profile->nodes, NULL, profile->node_size)) return NULL;
    keel_node *node = keel_node_at(profile, place);
    memmove((char *)node + profile->node_size, node, (count - place) * profile->node_size);
    memset(node, 0, profile->node_size);
    node->time = time;
    node->step = rate_step(profile, time);
    node->is_rough = place == 0 || keel_node_at(profile, place - 1)->is_rough;
    return node;
}

/* No interval is split that is as short as this. */
static double least_interval(const keel_profile *profile, double time)
{
    const keel_life *life = profile->life;
    return fmin(LEAST_INTERVAL * (life->horizon - life->start), keel_features_scale(profile->features, time));
}

static void insert_node(keel_profile *profile, double time)
{
    place_node(profile, time, SAME_TIME * least_interval(profile, time));
}

/* An event may bring a way to fail that no other age has, so the first and the last few are explored. */
static void insert_features(keel_profile *profile)
{
    const keel_features *features = profile->features;
    size_t extremes = 0;
    for (size_t i = 0; i < features->count; i++) extremes += features->items[i].is_extreme;
    for (size_t i = 0, earlier = 0; i < features->count; earlier += features->items[i++].is_extreme) {
        keel_node *node = place_node(profile, features->items[i].time, ROUNDING * profile->life->horizon);
        if (!node) continue;
        node->precedes_jump = features->items[i].precedes_jump;
        node->is_explored = features->items[i].is_extreme &&
                            (earlier < EXPLORED_EXTREMES || extremes - earlier <= EXPLORED_EXTREMES);
    }
}

static keel_status lay_grid(keel_profile *profile, keel_error *err)
{
    const keel_life *life = profile->life;
    size_t intervals = (size_t)option_or(life, "time_nodes", DEFAULT_INTERVALS + 1) - 1;
    for (size_t i = 0; i < intervals; i++)
        insert_node(profile, life->start + (life->horizon - life->start) * (double)i / (double)intervals);
    insert_node(profile, life->horizon);
    for (size_t i = 0; i < keel_count(keel_get(life->analysis->options, "times")); i++) {
        double time;
        KEEL_TRY(read_time(life, i, &time, err));
        insert_node(profile, time);
    }
    return keel_arena_check(profile->nodes.arena, err);
}

static double interval(const keel_profile *profile, size_t index)
{
    bool exists = index < keel_node_count(profile) - 1;
    return exists ? keel_node_at(profile, index + 1)->time - keel_node_at(profile, index)->time : INFINITY;
}

/* Whether the curves of the grid without this node miss it by enough to matter. */
static bool surprises(const keel_profile *profile, const keel_ageing *coarse, const keel_ageing *fine,
                      size_t index)
{
    const keel_life *life = profile->life;
    double tolerance = profile->with_rates ? 2 * option_or(life, "time_tolerance", DEFAULT_TOLERANCE) : 0.5;
    double time = keel_node_at(profile, index)->time;
    double width = interval(profile, index - 1) + interval(profile, index);
    for (size_t state = 0; state < life->state_count; state++) {
        const keel_curve *cumulative = &fine[state].cumulative;
        double allowed = tolerance * fmax(keel_curve_at(cumulative, time),
                                          NEGLIGIBLE * keel_curve_at(cumulative, life->horizon));
        double pf_error = keel_pf_of_beta(fine[state].beta.values[index]) -
                          keel_pf_of_beta(keel_curve_at(&coarse[state].beta, time));
        double rate_error = exp(fine[state].log_exchange.values[index]) -
                            exp(keel_curve_at(&coarse[state].log_exchange, time));
        /* The intervals' errors add up as independent ones, and in part (at the peaks of a period) as one. */
        double span = time - life->start + width;
        double sum_error = fabs(rate_error) * fmax(sqrt(width * span), COHERENT_SHARE * span);
        if (fmax(fabs(pf_error), sum_error) > fmax(allowed, 1e-250)) return true;
    }
    return false;
}

static keel_status settle_nodes(keel_profile *profile, keel_error *err)
{
    size_t count;
    KEEL_TRY(sweep(profile, err));
    if (keel_profile_has_failed(profile)) return KEEL_OK;
    KEEL_TRY(keel_test_monotone(profile, err));
    return run_round(profile, (node_round){.search = KEEL_NODE_PAIR}, lacks_pair, &count, err);
}

/* Whether beta's own slope at either end of an interval, known from the pair there, leads far from its other
 * end. Three nodes in the troughs of a periodic load agree with each other, but not with their slopes. */
static bool hides_swing(const keel_profile *profile, const keel_ageing *events, size_t index)
{
    for (size_t state = 0; state < profile->life->state_count; state++) {
        const double *betas = events[state].beta.values + index;
        const keel_curve *curve = &events[state].beta;
        double lower = fmin(betas[0], betas[1]);
        for (size_t end = 0; end < 2; end++) {
            keel_node *node = keel_node_at(profile, index + end);
            const keel_branch *branch = keel_branch_of(profile, node, state, 0);
            if (!branch->is_paired) continue;
            double slope = (branch->points[1].beta - branch->points[0].beta) / node->step;
            double miss = fabs(slope * interval(profile, index) - (betas[1] - betas[0]));
            if (miss * fmax(lower, 1) > SWING &&
                lower - miss < keel_curve_least(curve, 0, curve->times[index + 1]) + 1)
                return true;
        }
    }
    return false;
}

/* The wider of the next two intervals on one side: a single narrow one may just end at a wanted time. */
static double neighbourhood(const keel_profile *profile, size_t index, int direction)
{
    return fmax(interval(profile, index + (size_t)direction),
                interval(profile, index + 2 * (size_t)direction));
}

static bool needs_split(const keel_profile *profile, const keel_ageing *events, size_t index)
{
    const keel_life *life = profile->life;
    double width = interval(profile, index);
    if (width <= least_interval(profile, keel_node_at(profile, index)->time + 0.5 * width)) return false;
    if (keel_node_at(profile, index)->is_rough || hides_swing(profile, events, index)) return true;
    /* A wide interval among narrow ones may hold what they resolve, unless beta only falls. */
    bool swings = false;
    for (size_t state = 0; state < life->state_count; state++) swings |= !profile->is_monotone[state];
    return swings && profile->with_rates &&
           width > GRADING * fmin(neighbourhood(profile, index, -1), neighbourhood(profile, index, 1));
}

/* Splits the rough intervals, and judges the halves. `*is_done` if there were none, or there is no room. */
static keel_status refine(keel_profile *profile, bool *is_done, keel_error *err)
{
    const keel_life *life = profile->life;
    keel_arena *arena = keel_arena_child(life->analysis->arena);
    size_t count = keel_node_count(profile);
    double *splits = KEEL_NEW(arena, double, count);
    keel_ageing *coarse;
    keel_ageing *fine;
    KEEL_TRY(keel_ageing_of(arena, profile, NULL, life->state_count, &coarse, err));
    size_t added = 0;
    for (size_t i = 0; i + 1 < count; i++)
        if (needs_split(profile, coarse, i))
            splits[added++] = keel_node_at(profile, i)->time + SPLIT * interval(profile, i);
    profile->is_resolved = added == 0;
    *is_done = added == 0 || (double)(count + added) > option_or(life, "max_time_nodes", DEFAULT_MAX_NODES);
    for (size_t k = 0; !*is_done && k < added; k++) insert_node(profile, splits[k]);
    KEEL_TRY(keel_arena_check(profile->nodes.arena, err));
    if (!*is_done) KEEL_TRY(settle_nodes(profile, err));
    if (!*is_done && !keel_profile_has_failed(profile)) {
        KEEL_TRY(keel_ageing_of(arena, profile, NULL, life->state_count, &fine, err));
        for (size_t i = 1, k = 0; k < added; i++) {
            if (keel_node_at(profile, i)->time != splits[k]) continue;
            keel_node_at(profile, i - 1)->is_rough = keel_node_at(profile, i)->is_rough =
                surprises(profile, coarse, fine, i);
            k++;
        }
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}

/* After a change of design: which nodes would the curves through every other node miss? */
static keel_status judge_grid(keel_profile *profile, keel_error *err)
{
    keel_arena *arena = keel_arena_child(profile->life->analysis->arena);
    size_t count = keel_node_count(profile);
    keel_ageing *fine;
    keel_ageing *coarse;
    keel_profile thinned = *profile;
    thinned.nodes = (keel_buffer){arena};
    for (size_t i = 0; i < count; i++)
        if (i % 2 == 0 || i + 1 == count)
            keel_buffer_append(&thinned.nodes, keel_node_at(profile, i), profile->node_size);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_ageing_of(arena, profile, NULL, profile->life->state_count, &fine, err));
    KEEL_TRY(keel_ageing_of(arena, &thinned, NULL, profile->life->state_count, &coarse, err));
    for (size_t i = 1; i + 1 < count; i += 2)
        keel_node_at(profile, i - 1)->is_rough = keel_node_at(profile, i)->is_rough =
            surprises(profile, coarse, fine, i);
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static keel_status adapt(keel_profile *profile, const double *design, size_t wanted_count,
                         const double *wanted, keel_error *err)
{
    size_t count;
    size_t bytes = profile->life->problem->design_count * sizeof *design;
    bool is_first = keel_node_count(profile) == 0;
    if (is_first)
        KEEL_TRY(lay_grid(profile, err));
    else if (bytes > 0 && memcmp(design, profile->design, bytes) != 0)
        KEEL_TRY(keel_profile_move(profile, design, err));
    if (bytes > 0) memmove(profile->design, design, bytes);
    KEEL_TRY(run_round(profile, (node_round){.search = KEEL_NODE_EXPLORE}, is_end, &count, err));
    if (!is_first && !keel_profile_has_failed(profile)) KEEL_TRY(judge_grid(profile, err));
    insert_features(profile);
    for (size_t k = 0; k < wanted_count; k++) insert_node(profile, wanted[k]);
    KEEL_TRY(keel_arena_check(profile->nodes.arena, err));
    KEEL_TRY(run_round(profile, (node_round){.search = KEEL_NODE_EXPLORE}, is_explored, &count, err));
    for (size_t i = 0; i < keel_node_count(profile); i++) keel_node_at(profile, i)->is_tested = false;
    KEEL_TRY(settle_nodes(profile, err));
    for (bool is_done = false; !is_done && !keel_profile_has_failed(profile);) {
        keel_progress(profile->life->analysis, NAN, "%zu time nodes", keel_node_count(profile));
        KEEL_TRY(refine(profile, &is_done, err));
    }
    return KEEL_OK;
}

keel_status keel_profile_adapt(keel_profile *profile, const double *design, size_t wanted_count,
                               const double *wanted, keel_error *err)
{
    keel_arena *arena = keel_arena_child(profile->life->analysis->arena);
    size_t most = (size_t)option_or(profile->life, "max_time_nodes", DEFAULT_MAX_NODES);
    keel_features features;
    KEEL_TRY(keel_features_find(arena, profile->life, design, most, &features, err));
    if (features.is_too_many) features.count = 0;
    profile->features = &features;
    keel_status status = adapt(profile, design, wanted_count, wanted, err);
    profile->features = NULL;
    profile->is_resolved &= !features.is_too_many && !features.has_random_jump;
    keel_arena_destroy(arena);
    return status;
}
