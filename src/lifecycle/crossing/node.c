/* The searches at one node of a profile. */
#include "lifecycle/crossing/node.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "reliability/design_point/explore.h"

/* Cosines between unit vectors: of one design point found twice, of one branch at two nodes, and of two
 * branches whose failures hardly overlap. */
static const double SAME_POINT = 0.9995;
static const double SAME_BRANCH = 0.95;
static const double APART = 0.5;
static const double BETA_WINDOW = 2.5; /* a branch that is farther than the nearest by this is dropped */

typedef struct {
    const keel_profile *profile;
    const keel_life *life;
    size_t dimension;
    keel_arena *arena;
    keel_node *node;
    keel_surface *surface;
    keel_form_settings settings;
    size_t count;
    keel_design_point *points;
} node_work;

static double cosine(const keel_profile *profile, keel_branch *branch, const double *alpha)
{
    return keel_dot(profile->life->problem->dimension, keel_branch_alpha(branch), alpha);
}

/* A search that went past the cap has no direction worth comparing. */
static bool is_beyond(const keel_branch *branch)
{
    return fabs(branch->points[0].beta) >= KEEL_LIFE_MAX_BETA;
}

static keel_branch *match(const keel_profile *profile, keel_node *node, size_t state, keel_branch *other)
{
    for (size_t rank = 0; node && rank < KEEL_BRANCHES; rank++) {
        keel_branch *branch = keel_branch_of(profile, node, state, rank);
        if (branch->exists &&
            (is_beyond(other) || cosine(profile, branch, keel_branch_alpha(other)) > SAME_BRANCH))
            return branch;
    }
    return NULL;
}

bool keel_node_lacks(const keel_profile *profile, keel_node *node, keel_node *neighbour)
{
    for (size_t state = 0; state < profile->life->state_count; state++)
        for (size_t rank = 0; rank < KEEL_BRANCHES; rank++) {
            keel_branch *other = keel_branch_of(profile, neighbour, state, rank);
            if (other->exists && !match(profile, node, state, other)) return true;
        }
    return false;
}

static bool needs_pair(const keel_profile *profile, size_t state, const keel_branch *branch)
{
    return profile->with_rates && !profile->is_monotone[state] && branch->exists && branch->is_apart &&
           !branch->is_paired && !is_beyond(branch);
}

bool keel_node_lacks_pair(const keel_profile *profile, keel_node *node)
{
    for (size_t state = 0; !node->has_failed && state < profile->life->state_count; state++)
        for (size_t rank = 0; rank < KEEL_BRANCHES; rank++)
            if (needs_pair(profile, state, keel_branch_of(profile, node, state, rank))) return true;
    return false;
}

/* The surface at one of the node's times. Where a law is not valid a quiet node fails, with no surface. */
static keel_status open_surface(node_work *work, const double *design, size_t point, keel_error *err)
{
    double time = work->node->time + (double)point * work->node->step;
    keel_analysis *analysis = work->life->analysis;
    keel_status status =
        keel_surface_create(work->arena, analysis, work->life->states, design, time, &work->surface, err);
    if (status == KEEL_ERR_INPUT && work->profile->is_quiet) {
        work->node->has_failed = true;
        work->surface = NULL;
        return KEEL_OK;
    }
    KEEL_TRY(status);
    keel_value *options = keel_value_create(work->arena, KEEL_MAP);
    const char *const keys[] = {"algorithm", "gradient"};
    for (size_t i = 0; i < 2; i++)
        if (keel_get(analysis->options, keys[i]))
            keel_set_copy(options, keys[i], keel_get(analysis->options, keys[i]));
    KEEL_TRY(keel_form_read_settings(work->surface, options, &work->settings, err));
    work->settings.max_beta = KEEL_LIFE_MAX_BETA;
    return KEEL_OK;
}

static keel_design_point *add_start(node_work *work, size_t state, keel_branch *branch)
{
    keel_design_point *point = &work->points[work->count++];
    point->output = state;
    point->stop = KEEL_FORM_NOT_RUN;
    memset(point->u, 0, work->dimension * sizeof *point->u);
    if (!is_beyond(branch)) keel_axpy(work->dimension, 1, keel_branch_u(work->profile, branch, 0), point->u);
    return point;
}

/* A branch that both neighbours have gives one start, between their points. */
static void borrow_starts(node_work *work, size_t state, keel_node *before, keel_node *after)
{
    const keel_profile *profile = work->profile;
    for (size_t rank = 0; rank < KEEL_BRANCHES; rank++) {
        keel_branch *early = before ? keel_branch_of(profile, before, state, rank) : NULL;
        keel_branch *late = after ? keel_branch_of(profile, after, state, rank) : NULL;
        if (late && late->exists && !match(profile, work->node, state, late) &&
            (!match(profile, before, state, late) || is_beyond(late)))
            add_start(work, state, late);
        if (!early || !early->exists || match(profile, work->node, state, early)) continue;
        double *u = add_start(work, state, early)->u;
        late = match(profile, after, state, early);
        if (!late || is_beyond(early) || is_beyond(late)) continue;
        double share = (work->node->time - before->time) / (after->time - before->time);
        for (size_t j = 0; j < work->dimension; j++)
            u[j] += share * (keel_branch_u(profile, late, 0)[j] - u[j]);
    }
}

/* What is left of g is worth a first-order correction, since two betas are later differenced. */
static keel_branch_point summarise(const node_work *work, const keel_design_point *point)
{
    if (point->stop == KEEL_FORM_BEYOND_CAP)
        return (keel_branch_point){copysign(KEEL_LIFE_MAX_BETA, point->beta)};
    bool is_smooth = !(point->signs & KEEL_SIGN_ROUGH) && point->slope > 0;
    double corrected = keel_dot(work->dimension, point->alpha, point->u) + point->g / point->slope;
    return (keel_branch_point){is_smooth ? corrected : point->beta, point->slope};
}

static void tidy_branches(node_work *work, size_t state)
{
    const keel_profile *profile = work->profile;
    double nearest = fabs(keel_branch_of(profile, work->node, state, 0)->points[0].beta);
    for (size_t rank = 0; rank < KEEL_BRANCHES; rank++) {
        keel_branch *branch = keel_branch_of(profile, work->node, state, rank);
        if (rank > 0 && (fabs(branch->points[0].beta) > nearest + BETA_WINDOW || is_beyond(branch)))
            branch->exists = false;
        branch->is_apart = true;
        for (size_t nearer = 0; nearer < rank; nearer++)
            branch->is_apart &= cosine(profile, keel_branch_of(profile, work->node, state, nearer),
                                       keel_branch_alpha(branch)) < APART;
    }
}

static void add_branch(node_work *work, const keel_design_point *point)
{
    const keel_profile *profile = work->profile;
    if (!keel_form_answered(point)) return;
    keel_branch_point found = summarise(work, point);
    size_t place = 0;
    for (size_t rank = 0; rank < KEEL_BRANCHES; rank++) {
        keel_branch *branch = keel_branch_of(profile, work->node, point->output, rank);
        if (!branch->exists) break;
        if (!is_beyond(branch) && cosine(profile, branch, point->alpha) > SAME_POINT) return;
        place += fabs(branch->points[0].beta) <= fabs(found.beta);
    }
    if (place == KEEL_BRANCHES) return;
    keel_branch *branch = keel_branch_of(profile, work->node, point->output, place);
    memmove((char *)branch + profile->branch_size, branch,
            (KEEL_BRANCHES - 1 - place) * profile->branch_size);
    memset(branch, 0, profile->branch_size);
    branch->exists = true;
    branch->points[0] = found;
    if (keel_all_finite(work->dimension, point->alpha))
        memcpy(keel_branch_alpha(branch), point->alpha, work->dimension * sizeof(double));
    memcpy(keel_branch_u(profile, branch, 0), point->u, work->dimension * sizeof(double));
    tidy_branches(work, point->output);
    work->node->is_new |= branch->exists;
}

static keel_status explore(node_work *work, size_t state, keel_error *err)
{
    keel_explore_settings settings = keel_explore_defaults(work->surface);
    settings.form = work->settings;
    settings.max_points = KEEL_BRANCHES;
    settings.effort = work->surface->cost == KEEL_COST_FORMULA && work->life->start == work->life->horizon;
    keel_point_set set;
    KEEL_TRY(keel_explore(work->arena, work->surface, &settings, state, &set, err));
    for (size_t k = 0; k < set.count; k++) add_branch(work, &set.points[k]);
    if (set.count == 0) add_branch(work, &set.first);
    if (keel_branch_of(work->profile, work->node, state, 0)->exists) return KEEL_OK;
    work->node->has_failed = true;
    if (!work->profile->is_quiet) keel_form_warn(work->surface, &set.first);
    return KEEL_OK;
}

static keel_status search_branches(node_work *work, keel_node_search search, keel_node *before,
                                   keel_node *after, keel_error *err)
{
    const keel_profile *profile = work->profile;
    work->node->has_failed = false;
    KEEL_TRY(open_surface(work, profile->design, 0, err));
    if (!work->surface) return KEEL_OK;
    for (size_t state = 0; state < work->life->state_count; state++) {
        if (search == KEEL_NODE_BORROW) borrow_starts(work, state, before, after);
        for (size_t rank = 0; search == KEEL_NODE_RESTART && rank < KEEL_BRANCHES; rank++) {
            keel_branch *branch = keel_branch_of(profile, work->node, state, rank);
            if (branch->exists) add_start(work, state, branch);
            branch->exists = false;
        }
    }
    if (work->count > 0)
        KEEL_TRY(keel_form_search(work->surface, &work->settings, work->count, work->points, err));
    for (size_t i = 0; i < work->count; i++) add_branch(work, &work->points[i]);
    for (size_t state = 0; state < work->life->state_count; state++)
        if (search == KEEL_NODE_EXPLORE || !keel_branch_of(profile, work->node, state, 0)->exists)
            KEEL_TRY(explore(work, state, err));
    return KEEL_OK;
}

/* A process has one axis at each time, correlated as its scores are (Andrieu-Renaud et al., 2004). */
static double turn_between(const node_work *work, const double *first, const double *second)
{
    double square = pow(keel_distance(work->dimension, first, second), 2);
    for (size_t k = 0; k < work->life->process_count; k++) {
        const keel_life_process *entry = &work->life->processes[k];
        if (entry->process.kind == KEEL_PROCESS_PULSE) continue;
        square += 2 * first[entry->axis] * second[entry->axis] *
                  keel_process_decorrelation(entry->process, work->node->step);
    }
    return sqrt(fmax(square, 0));
}

static void take_pair(node_work *work, keel_branch *branch, const keel_design_point *point)
{
    if (!keel_form_answered(point)) {
        work->node->has_failed = true;
        if (!work->profile->is_quiet) keel_form_warn(work->surface, point);
        return;
    }
    branch->is_paired = true;
    /* If the search has left for another branch, this one's rate is taken without its ageing. */
    bool has_left =
        point->stop != KEEL_FORM_CONVERGED || cosine(work->profile, branch, point->alpha) < SAME_BRANCH;
    const double *alpha = has_left ? keel_branch_alpha(branch) : point->alpha;
    branch->points[1] = has_left ? (keel_branch_point){branch->points[0].beta} : summarise(work, point);
    branch->turn = turn_between(work, keel_branch_alpha(branch), alpha);
    memcpy(keel_branch_u(work->profile, branch, 1), point->u, work->dimension * sizeof(double));
}

static keel_status search_pairs(node_work *work, keel_error *err)
{
    const keel_profile *profile = work->profile;
    size_t slots = work->life->state_count * KEEL_BRANCHES;
    KEEL_TRY(open_surface(work, profile->design, 1, err));
    if (!work->surface) return KEEL_OK;
    work->count = 0;
    for (size_t slot = 0; slot < slots; slot++) {
        keel_branch *branch = keel_branch_of(profile, work->node, 0, slot);
        if (needs_pair(profile, slot / KEEL_BRANCHES, branch)) add_start(work, slot / KEEL_BRANCHES, branch);
    }
    KEEL_TRY(keel_form_search(work->surface, &work->settings, work->count, work->points, err));
    for (size_t slot = 0, next = 0; slot < slots; slot++) {
        keel_branch *branch = keel_branch_of(profile, work->node, 0, slot);
        if (needs_pair(profile, slot / KEEL_BRANCHES, branch)) take_pair(work, branch, &work->points[next++]);
    }
    return KEEL_OK;
}

static node_work work_on(const keel_profile *profile, keel_node *node)
{
    const keel_life *life = profile->life;
    return (node_work){profile, life, life->problem->dimension, keel_arena_child(life->analysis->arena),
                       node};
}

keel_status keel_node_run(const keel_profile *profile, keel_node_search search, keel_node *node,
                          keel_node *before, keel_node *after, keel_error *err)
{
    node_work work = work_on(profile, node);
    work.points =
        keel_design_points_create(work.arena, 2 * KEEL_BRANCHES * work.life->state_count, work.dimension);
    KEEL_TRY(keel_arena_check(work.arena, err));
    if (search != KEEL_NODE_PAIR) KEEL_TRY(search_branches(&work, search, before, after, err));
    if (keel_node_lacks_pair(profile, node)) KEEL_TRY(search_pairs(&work, err));
    keel_arena_destroy(work.arena);
    return KEEL_OK;
}

/* Branches that enter the curves, and have a slope at that point. */
static bool is_differentiated(const keel_branch *branch, size_t point)
{
    return branch->exists && branch->is_apart && (point == 0 || branch->is_paired) &&
           branch->points[point].slope > 0;
}

/* g of each such branch at its own point, for one design: NaN where the design has no laws. */
static keel_status evaluate_branches(node_work *work, const double *design, size_t point, double *values,
                                     keel_error *err)
{
    size_t slots = work->life->state_count * KEEL_BRANCHES;
    keel_query *queries = KEEL_NEW(work->arena, keel_query, slots);
    KEEL_TRY(keel_arena_check(work->arena, err));
    size_t count = 0;
    for (size_t slot = 0; slot < slots; slot++) {
        keel_branch *branch = keel_branch_of(work->profile, work->node, 0, slot);
        if (is_differentiated(branch, point))
            queries[count++] =
                (keel_query){slot / KEEL_BRANCHES, keel_branch_u(work->profile, branch, point), NAN};
    }
    if (count == 0) return KEEL_OK;
    KEEL_TRY(open_surface(work, design, point, err));
    if (work->surface) KEEL_TRY(keel_surface_query(work->surface, false, count, queries, err));
    for (size_t slot = 0, next = 0; slot < slots; slot++)
        if (is_differentiated(keel_branch_of(work->profile, work->node, 0, slot), point))
            values[slot] = queries[next++].g;
    return KEEL_OK;
}

/* d beta / d design = (dg / d design at fixed u) / |dg / du| */
static keel_status differentiate_point(node_work *work, size_t point, const double *steps, keel_error *err)
{
    const keel_profile *profile = work->profile;
    size_t size = work->life->problem->design_count;
    size_t slots = work->life->state_count * KEEL_BRANCHES;
    double *design = keel_copy(work->arena, profile->design, size, sizeof *design);
    double *here = KEEL_NEW(work->arena, double, slots);
    double *there = KEEL_NEW(work->arena, double, slots);
    KEEL_TRY(keel_arena_check(work->arena, err));
    KEEL_TRY(evaluate_branches(work, design, point, here, err));
    for (size_t k = 0; k < size; k++) {
        if (steps[k] == 0) continue;
        design[k] += steps[k];
        KEEL_TRY(evaluate_branches(work, design, point, there, err));
        design[k] = profile->design[k];
        for (size_t slot = 0; slot < slots; slot++) {
            keel_branch *branch = keel_branch_of(profile, work->node, 0, slot);
            double *sensitivity = keel_branch_sensitivity(profile, branch, point) + k;
            if (is_differentiated(branch, point))
                *sensitivity = (there[slot] - here[slot]) / (steps[k] * branch->points[point].slope);
            else
                *sensitivity = point == 0 ? 0 : keel_branch_sensitivity(profile, branch, 0)[k];
        }
    }
    return KEEL_OK;
}

keel_status keel_node_differentiate(const keel_profile *profile, keel_node *node, const double *steps,
                                    keel_error *err)
{
    node_work work = work_on(profile, node);
    KEEL_TRY(differentiate_point(&work, 0, steps, err));
    KEEL_TRY(differentiate_point(&work, 1, steps, err));
    keel_arena_destroy(work.arena);
    return KEEL_OK;
}
