/* Rare steps: far along an axis a variable leaves the value that it nearly always has, as a flaw does. No
 * slope leads there, and each step and each set of steps is a region of its own, so a search finds only some
 * of them. Every step is therefore located, and gets laws that take it often. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "automatic/survey.h"
#include "numeric/dense.h"
#include "numeric/normal.h"

enum {
    BISECTIONS = 16,       /* they place a step to 1e-4 of a deviation */
    MOST_OWN_REGIONS = 32, /* as many as a mixture adapts */
    PROBES_PER_AXIS = 6    /* the most that an axis without a step takes */
};
/* In normal scores. A step that is nearer than their sum, or nearer than PLATEAU to the one before, is met by
 * ordinary samples. */
static const double FIRST_SCORE = 1, PLATEAU = 1;
static const double LAST_SCORE = 8;     /* a step beyond has a probability under 1e-15 */
static const double CONCERN = 1e-4;     /* of pf */
static const double PROBE_SHARE = 0.02; /* of the budget */
static const double LEAST_JUMP = 1e-3;  /* of the whole change; a kink leaves 1e-4 after the bisections */
static const double RUNG = 1.5;         /* unit normal laws this far apart leave no gap between them */

typedef struct {
    keel_survey *survey;
    /* By variable, whether its law has steps. If NULL, g itself is probed, for the steps of an `if`. */
    const bool *is_stepped;
    int64_t last_call;
    double *u, *x;
    keel_buffer tails; /* by increasing axis */
} step_search;

/* A number that stays the same along an axis until there is a step; NaN once the calls are spent. */
static keel_status level_at(step_search *self, size_t axis, double score, double *level, keel_error *err)
{
    keel_surface *surface = self->survey->surface;
    *level = self->is_stepped ? 0 : NAN;
    self->u[axis] = score;
    if (self->is_stepped) {
        keel_joint_map(surface->joint, self->u, self->x);
        for (size_t k = 0; k < surface->analysis->problem->variable_count; k++)
            if (self->is_stepped[k]) *level += self->x[k];
    } else if (surface->analysis->calls.model < self->last_call) {
        KEEL_TRY(keel_event_probe(surface, self->survey->event, 1, self->u, level, err));
    }
    self->u[axis] = 0;
    return KEEL_OK;
}

static keel_status find_steps(step_search *self, size_t axis, double sign, keel_error *err)
{
    double reach = fmin(keel_beta_of_pf(CONCERN * self->survey->known_pf), LAST_SCORE);
    double low = FIRST_SCORE;
    while (low + PLATEAU < reach) {
        double level, probed, last, high = reach;
        KEEL_TRY(level_at(self, axis, sign * low, &level, err));
        KEEL_TRY(level_at(self, axis, sign * (low + PLATEAU), &probed, err));
        if (probed != level && !self->is_stepped) break;
        low += probed == level ? PLATEAU : PLATEAU / 2;
        if (probed != level) continue;
        KEEL_TRY(level_at(self, axis, sign * high, &last, err));
        if (self->is_stepped ? last == level : !(last < level)) break;
        double beyond = last;
        for (int i = 0; i < BISECTIONS; i++) {
            double middle = (low + high) / 2;
            KEEL_TRY(level_at(self, axis, sign * middle, &probed, err));
            *(probed == level ? &low : &high) = middle;
            if (probed != level) beyond = probed;
        }
        if (!self->is_stepped && !(level - beyond > LEAST_JUMP * (level - last))) break;
        keel_tail tail = {.axis = axis, .score = sign * low, .probability = keel_pf_of_beta(low), .share = 1};
        keel_buffer_append(&self->tails, &tail, sizeof tail);
        low = high;
    }
    return KEEL_OK;
}

static keel_status find_all_steps(step_search *self, keel_error *err)
{
    keel_survey *survey = self->survey;
    const keel_surface *surface = survey->surface;
    const keel_problem *problem = surface->analysis->problem;
    bool *is_stepped = KEEL_NEW(survey->arena, bool, problem->variable_count);
    self->u = KEEL_NEW(survey->arena, double, surface->dimension);
    self->x = KEEL_NEW(survey->arena, double, problem->variable_count);
    KEEL_TRY(keel_arena_check(survey->arena, err));
    for (size_t k = 0; k < problem->variable_count; k++) is_stepped[k] = problem->variables[k].has_steps;
    bool has_stepped_law = keel_problem_stepped(problem) != NULL;
    int64_t calls = keel_survey_allow(survey, INT64_MAX, PROBE_SHARE);
    self->last_call = surface->analysis->calls.model + calls;
    bool probes_g = (surface->cost == KEEL_COST_FORMULA || (has_stepped_law && !surface->joint)) &&
                    calls >= (int64_t)(PROBES_PER_AXIS * surface->dimension);
    for (size_t axis = 0; axis < surface->dimension; axis++) {
        bool moves_steps =
            has_stepped_law && surface->joint && keel_joint_moves(surface->joint, axis, is_stepped);
        if (!moves_steps && !probes_g) continue;
        self->is_stepped = moves_steps ? is_stepped : NULL;
        KEEL_TRY(find_steps(self, axis, 1, err));
        KEEL_TRY(find_steps(self, axis, -1, err));
    }
    return keel_arena_check(survey->arena, err);
}

/* The unit normal law at `factor` times `point`, but for the axes of the tails. */
static void add_law(keel_survey *survey, const double *point, double factor, size_t count,
                    const keel_tail *tails)
{
    keel_gaussian law = keel_gaussian_unit(survey->arena, survey->surface->dimension, NULL);
    if (!law.mean || !tails) return;
    if (point) keel_axpy(law.dimension, factor, point, law.mean);
    for (size_t k = 0; k < count; k++) law.mean[tails[k].axis] = 0;
    law.tail_count = count;
    law.tails = tails;
    keel_mixture_anchor(&survey->mixture, law, 1);
}

typedef struct {
    const keel_tail *tail;
    double *u; /* a likely failing point once the step is taken, with 0 on its axis */
    double pf; /* of the step and then failure, to first order */
} single_step;

static int by_falling_pf(const void *left, const void *right)
{
    const single_step *a = left, *b = right;
    return a->pf != b->pf ? (a->pf < b->pf) - (a->pf > b->pf) : (a->tail > b->tail) - (a->tail < b->tail);
}

/* Gives a region to each of the steps that matter most by themselves. `likeliest` gets the point of the
 * first, if any fails. */
static keel_status add_single_steps(keel_survey *survey, size_t count, const keel_tail *tails,
                                    const double **likeliest, keel_error *err)
{
    const double inside = 0.2; /* about the mean distance of a tail's samples from its edge */
    size_t dimension = survey->surface->dimension;
    int64_t last_call = keel_survey_last_search_call(survey);
    single_step *steps = KEEL_NEW(survey->arena, single_step, count);
    double *points = KEEL_NEW(survey->arena, double, count *dimension);
    KEEL_TRY(keel_arena_check(survey->arena, err));
    for (size_t k = 0; k < count; k++) {
        double *u = points + k * dimension;
        bool fails;
        u[tails[k].axis] = tails[k].score + copysign(inside, tails[k].score);
        KEEL_TRY(keel_survey_descend(survey, last_call, u, &fails, err));
        u[tails[k].axis] = 0;
        double pf = fails ? tails[k].probability * keel_pf_of_beta(keel_norm(dimension, u)) : 0;
        steps[k] = (single_step){.tail = &tails[k], .u = u, .pf = pf};
    }
    qsort(steps, count, sizeof *steps, by_falling_pf);
    *likeliest = steps[0].pf > 0 ? steps[0].u : NULL;
    double least = CONCERN * fmax(survey->known_pf, steps[0].pf);
    for (size_t k = 0; k < count && k < MOST_OWN_REGIONS && steps[k].pf > least; k++)
        add_law(survey, steps[k].u, 1, 1, steps[k].tail);
    return KEEL_OK;
}

/* Laws that take `expected` of the steps at random. The more steps are taken, the less the other variables
 * need to do, so their means lie along the way from the origin to `point`. */
static void add_sets_of_steps(keel_survey *survey, size_t count, const keel_tail *tails, double expected,
                              const double *point)
{
    const double most_share = 0.6; /* of one axis, which must keep its usual values too */
    keel_tail *shared = keel_copy(survey->arena, tails, count, sizeof *tails);
    for (size_t first = 0, end = 0; shared && first < count; first = end) {
        while (end < count && tails[end].axis == tails[first].axis) end++;
        for (size_t k = first; k < end; k++)
            shared[k].share = fmin(expected / (double)count, most_share / (double)(end - first));
    }
    int rungs =
        1 + (point ? (int)(fmin(keel_norm(survey->surface->dimension, point), LAST_SCORE) / RUNG) : 0);
    for (int rung = 0; rung < rungs; rung++) add_law(survey, point, (double)rung / rungs, count, shared);
}

keel_status keel_survey_steps(keel_survey *survey, keel_error *err)
{
    const double several = 3; /* steps at once: a second law, for failures that take more than one or two */
    step_search search = {.survey = survey, .tails = {.arena = survey->arena}};
    KEEL_TRY(find_all_steps(&search, err));
    size_t count = search.tails.size / sizeof(keel_tail);
    survey->has_steps = count > 0;
    if (count == 0) return KEEL_OK;
    const double *point;
    KEEL_TRY(add_single_steps(survey, count, search.tails.data, &point, err));
    if (survey->points.count > 0) point = survey->points.points[0].u;
    if (count > 1) add_sets_of_steps(survey, count, search.tails.data, 1, point);
    if ((double)count > several) add_sets_of_steps(survey, count, search.tails.data, several, point);
    return keel_arena_check(survey->arena, err);
}
