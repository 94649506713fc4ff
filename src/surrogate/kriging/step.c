/* The steps of active learning: fit, sample, and run the model where pf is most in doubt. Audits of probes
 * far from all runs look for failure that the fit has no reason to suspect, and gradients show the directions
 * that matter. All the runs of a step go out together. */
#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/normal.h"
#include "surrogate/kriging/choice.h"
#include "surrogate/kriging/directions.h"
#include "surrogate/kriging/edges.h"
#include "surrogate/kriging/learning.h"
#include "surrogate/kriging/strays.h"

enum {
    AUDITS = 2,           /* one early enough to learn from, and one before the end */
    BLIND_AUDITS = 6,     /* while nothing has failed */
    FAILED_CHOICES = 3,   /* after which a region of crashes is known to bear on pf */
    MOST_INHERITED = 500, /* a fit takes time as the cube of its runs */
    LEAST_CHECK = 16,     /* runs: they give the size of the surrogate's errors to a fifth */
    MOST_CHECKS = 3,      /* the last is carried through, however it goes */
    LARGE_BATCH = 32,     /* its chosen runs cover a region as well as probes would */
    MOST_STRAYS = 4,      /* that are followed; more are a rough g, and not separate regions */
    MOST_EDGES = 6,       /* of collapse: more planes are a curved boundary, which the fit follows */
    MOST_FRUITLESS = 2,   /* gradients of one kind */
    MOST_CENTRES = 4,     /* gradients in one step */
    MOST_GRADIENTS = 48   /* each makes the fit start afresh */
};
/* Unchecked learning goes on to this share of the target while calls last, since its error is only a model's.
 */
static const double AIM = 0.3;
/* Even on this range, a point lies beyond a plane at beta = 4.5 once in 12 times, whatever its direction. */
static const double WIDE_REACH = 5.5;

typedef struct {
    keel_learning *learning;
    keel_event_progress *progress;
    keel_belief belief;
    keel_sampler sampler;
    keel_census census;
    double cov;
    /* For checked learning: */
    double calibration,
        need; /* the surrogate's true errors over its deviations; the runs that a check takes */
    double used, planned, left; /* this event's calls */
    bool is_review;
    /* The round: first the gradients' points, each followed by its neighbours. */
    keel_buffer u, centres;
    size_t room;
    bool is_at_probe[MOST_CENTRES];
} step;

static size_t dimension_of(const keel_learning *learning)
{
    return learning->evidence.runs.surface->dimension;
}

size_t keel_kriging_first_size(size_t dimension)
{
    return dimension <= 15 ? 2 * dimension + 8 : dimension <= 100 ? dimension + 23 : 123;
}

/* A Latin hypercube of the cube within `reach` of the origin, which is its first row. */
static keel_status draw_cube(keel_arena *arena, keel_stream stream, size_t dimension, size_t count,
                             double reach, double *u, keel_error *err)
{
    for (size_t j = 0; j < dimension; j++) u[j] = 0.5;
    KEEL_TRY(keel_latin_complete(arena, stream, dimension, 1, count, u, err));
    for (size_t i = 0; i < count * dimension; i++) u[i] = reach * (2 * u[i] - 1);
    return KEEL_OK;
}

/* Makes the runs, of which the first are the points of `gradients` gradients, each with its neighbours. Those
 * neighbours tell a fit no more than their direction does. */
static keel_status make_runs(keel_learning *learning, size_t gradients, size_t count, const double *u,
                             keel_error *err)
{
    keel_evidence *evidence = &learning->evidence;
    keel_arena *arena = keel_arena_child(learning->analysis->arena);
    keel_runs made = {.surface = evidence->runs.surface, .rows = {.arena = arena}};
    size_t each = 1 + keel_slopes_cost(&evidence->slopes);
    KEEL_TRY(keel_budget_run(&learning->budget, &made, count, u, err));
    for (size_t k = 0; k < gradients; k++) {
        KEEL_TRY(keel_slopes_add(&evidence->slopes, &made, k * each, err));
        if (keel_runs_distance(&evidence->runs, keel_run_point(&made, k * each)) > 0)
            keel_runs_copy(&evidence->runs, &made, k * each, 1);
    }
    keel_runs_copy(&evidence->runs, &made, gradients * each, count - gradients * each);
    keel_arena_destroy(arena);
    return keel_arena_check(learning->analysis->arena, err);
}

/* A stored run stands in for a point if it is nearer than the design's points are to each other. Returns the
 * number of points that are left. */
static size_t drop_known_points(const keel_runs *runs, size_t count, double reach, double *u)
{
    size_t dimension = runs->surface->dimension, needed = 0;
    double spacing = 0.5 * reach * sqrt((double)dimension) * pow((double)count, -1 / (double)dimension);
    for (size_t i = 0; i < count; i++)
        if (keel_runs_distance(runs, u + i * dimension) >= spacing)
            memmove(u + needed++ * dimension, u + i * dimension, dimension * sizeof *u);
    return needed;
}

/* The origin, and a Latin hypercube of a box that reaches well into the tails. Where directions are measured,
 * the box is a search for other modes, and a quarter of its points are drawn in to where samples lie. */
keel_status keel_learning_begin(keel_learning *learning, keel_error *err)
{
    keel_analysis *analysis = learning->analysis;
    keel_runs *runs = &learning->evidence.runs;
    bool is_reduced = keel_learning_is_reduced(learning);
    size_t dimension = dimension_of(learning), count = learning->settings.samples;
    size_t neighbours = is_reduced ? keel_slopes_cost(&learning->evidence.slopes) : 0;
    size_t filled = keel_budget_round_up(&learning->budget, count + neighbours) - neighbours;
    if (learning->settings.is_checked && 2 * (int64_t)(filled + neighbours) <= learning->settings.max_calls)
        count = filled;
    double reach = is_reduced
                       ? WIDE_REACH
                       : fmin(4.5, 3 + 3 / (double)dimension) * fmin(1, pow(10 / (double)dimension, 0.25));
    double *u = KEEL_NEW(analysis->arena, double, (neighbours + count) * dimension);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    double *box = u + neighbours * dimension;
    KEEL_TRY(draw_cube(analysis->arena, keel_stream_child(analysis->stream, 0), dimension, count, reach, box,
                       err));
    KEEL_TRY(keel_runs_inherit(runs, MOST_INHERITED, 2 * reach, err));
    if (is_reduced) {
        for (size_t i = 0; i < count * dimension; i++) box[i] *= i / dimension % 4 == 1 ? sqrt(3) / reach : 1;
        keel_slopes_points(&learning->evidence.slopes, u, u + dimension);
        count = 1 + drop_known_points(runs, count - 1, reach, box + dimension);
    } else {
        count = drop_known_points(runs, count, reach, box);
    }
    size_t first = keel_runs_count(runs);
    bool has_origin = count > 0 && keel_norm(dimension, u) == 0;
    KEEL_TRY(make_runs(learning, is_reduced, neighbours + count, u, err));
    has_origin =
        has_origin && first < keel_runs_count(runs) && keel_norm(dimension, keel_run_point(runs, first)) == 0;
    for (size_t k = 0; has_origin && k < runs->surface->output_count && !analysis->bound_failures; k++)
        if (isnan(keel_run_values(runs, first)[k])) return keel_surface_fail(runs->surface, k, u, err);
    return KEEL_OK;
}

static void note_surprises(const keel_belief *belief, size_t first)
{
    const double memory = 0.88;    /* so that the last eight runs count most */
    const double most_square = 25; /* five deviations: one outlier must not set the calibration */
    for (size_t m = 0; m < belief->member_count; m++) {
        size_t output = belief->members[m];
        keel_output_memory *own = belief->fits[output].memory;
        for (size_t i = first; i < keel_runs_count(belief->runs); i++) {
            double error = keel_belief_error(belief, output, keel_run_point(belief->runs, i),
                                             keel_run_values(belief->runs, i));
            if (isnan(error)) continue;
            own->surprise = memory * own->surprise + (1 - memory) * fmin(error * error, most_square);
            own->evidence = memory * own->evidence + (1 - memory);
        }
    }
}

/* The recent errors over the inflated deviations, as a mean over the doubt. */
static double calibration_of(const step *self)
{
    keel_seeds seeds = self->sampler.doubtful;
    double sum = 0, total = 0;
    for (size_t i = 0; i < (size_t)*seeds.count; i++) {
        const keel_output_fit *fit = &self->belief.fits[(size_t)seeds.outputs[i]];
        sum += seeds.weights[i] * sqrt(fit->memory->surprise + 1 - fit->memory->evidence) / fit->inflation;
        total += seeds.weights[i];
    }
    return total > 0 ? sum / total : 1;
}

static void record(step *self, size_t event)
{
    keel_learning *learning = self->learning;
    double most = (double)learning->settings.max_calls;
    double calls = most - (double)(learning->budget.last_call - learning->analysis->calls.model);
    keel_append_real(learning->history, "model_calls", calls);
    if (learning->event_count - learning->first_learnt > 1)
        keel_append_real(learning->history, "limit_state", (double)event);
    keel_append_real(learning->history, "pf", self->census.pf);
    keel_append_real(learning->history, "surrogate_cov", self->cov);
    keel_progress(learning->analysis, calls / most, "%.0f runs: pf about %.3g, cov %.2g", calls,
                  self->census.pf, self->cov);
}

/* The events that are not settled share the calls that are left. An event is planned to take 15 for each
 * variable and 100 more: ten gradients, and as many runs for the fit and the check as half of that. */
static void take_stock(step *self)
{
    enum { LEAST_ROUNDS = 8 }; /* however large a batch, each round can only build on the last */
    keel_learning *learning = self->learning;
    keel_event_progress *progress = self->progress;
    double open = 0;
    for (size_t e = learning->first_learnt; e < learning->event_count; e++)
        open += !learning->progress[e].is_settled;
    self->used = (double)progress->calls;
    self->left = floor((double)keel_budget_left(&learning->budget, learning->analysis) / open);
    self->planned =
        fmin(fmax(15 * (double)dimension_of(learning) + 100, LEAST_ROUNDS * (double)learning->budget.batch),
             self->used + self->left);
    self->calibration = calibration_of(self);
    self->need = keel_correction_size(&self->census, self->calibration, learning->settings.target_cov);

    /* Between reviews the fit gets enough runs to place each direction, and a seventh more than it has. */
    double runs = (double)keel_runs_count(self->belief.runs);
    double interval = fmax(8 + 2 * fmin((double)self->belief.subspace.rank, KEEL_MOST_DIRECTIONS), runs / 7);
    self->is_review = progress->reviewed_at == 0 || runs >= (double)progress->reviewed_at + interval;
    if (!self->is_review) return;
    /* Learning pays while it saves the check more runs than it takes, and the saving is more than noise. */
    double saved = progress->reviewed_need - self->need;
    bool pays = progress->reviewed_at == 0 ||
                saved > fmax(runs - (double)progress->reviewed_at, 0.4 * progress->reviewed_need);
    progress->stalls = pays ? 0 : progress->stalls + 1;
    progress->reviewed_at = (int64_t)runs;
    progress->reviewed_need = self->need;
}

static bool is_check_due(const step *self)
{
    const double late = 0.6; /* of the plan: a compromise between a better fit and runs left for the check */
    double spare = self->planned - self->used;
    if (self->need <= fmax(LEAST_CHECK, self->used / 4)) return true;
    if (self->progress->stalls >= 2 && self->need <= spare) return true;
    if (self->progress->stalls >= 4 && self->used >= self->planned && self->need / 2 <= self->left)
        return true;
    /* Late, a check that only just meets the target will do. It takes a third of the runs. */
    return self->used >= late * self->planned && self->need / 3 <= fmax(spare, self->used / 2);
}

static size_t round_size(const step *self)
{
    return self->u.size / (dimension_of(self->learning) * sizeof(double));
}

/* Room for more rows of the round: `*count` of them, or as many as the budget has. NULL if that is none. */
static double *add_rows(step *self, size_t *count)
{
    size_t size = round_size(self), dimension = dimension_of(self->learning);
    if (*count > self->room - size) *count = self->room - size;
    double *zeros = KEEL_NEW(self->u.arena, double, (*count * dimension));
    if (*count == 0 || !zeros || !keel_buffer_append(&self->u, zeros, *count * dimension * sizeof *zeros))
        return NULL;
    return (double *)self->u.data + size * dimension;
}

static keel_point_list centres_of(const step *self)
{
    return (keel_point_list){.count = self->centres.size / (dimension_of(self->learning) * sizeof(double)),
                             .u = self->centres.data};
}

/* A gradient is taken where it may save the check more runs than it costs, or may show another mode of
 * failure. The latter is worth going beyond the plan for. */
static bool choose_centre(step *self, double *u)
{
    const double latest = 0.75; /* of the plan, or of the budget: the rest is for the fit and the check */
    keel_event_progress *progress = self->progress;
    keel_point_list taken = centres_of(self);
    double cost = 1 + (double)keel_slopes_cost(&self->learning->evidence.slopes);
    double spent = self->used + (double)round_size(self) + cost;
    bool may_refine = self->need > fmax(cost, LEAST_CHECK) && spent <= latest * self->planned &&
                      progress->fruitless < MOST_FRUITLESS;
    self->is_at_probe[taken.count] = progress->misleading < MOST_FRUITLESS &&
                                     spent <= latest * (self->used + self->left) &&
                                     keel_find_unexplained_run(&self->belief, taken, u);
    if (self->is_at_probe[taken.count]) return true;
    if (!may_refine) return false;
    if (progress->steps > 1 && progress->stalls == 0 && cost > 1 && self->need < 2 * cost) return false;
    return keel_find_unmeasured_region(&self->sampler, taken, u) ||
           ((progress->stalls > 0 || self->need > self->planned - self->used || cost == 1) &&
            keel_find_worst_run(&self->belief, taken, u));
}

/* One at a time, unless they are exact or the ranks have room for more. */
static keel_status add_gradients(step *self, keel_error *err)
{
    const keel_slopes *slopes = &self->learning->evidence.slopes;
    size_t dimension = dimension_of(self->learning), each = 1 + keel_slopes_cost(slopes);
    size_t most = each == 1 ? MOST_CENTRES
                            : (size_t)fmin(fmax(1, 0.7 * (double)self->learning->budget.batch / (double)each),
                                           MOST_CENTRES);
    double *centre = KEEL_NEW(self->u.arena, double, dimension);
    KEEL_TRY(keel_arena_check(self->u.arena, err));
    for (size_t k = 0; k < most && keel_slopes_count(slopes) + k < MOST_GRADIENTS; k++) {
        if (round_size(self) + each > self->room || !choose_centre(self, centre)) break;
        double *rows = add_rows(self, &each);
        keel_buffer_append(&self->centres, centre, dimension * sizeof *centre);
        KEEL_TRY(keel_arena_check(self->u.arena, err));
        memcpy(rows, centre, dimension * sizeof *rows);
        keel_slopes_points(slopes, centre, rows + dimension);
    }
    return KEEL_OK;
}

static bool affords_edge(const step *self)
{
    return self->learning->settings.is_checked &&
           self->room >= round_size(self) + keel_edge_cost(dimension_of(self->learning));
}

/* A probe that its gradient does not explain either may lie behind a jump. */
static keel_status rate_gradients(step *self, size_t first, keel_error *err)
{
    /* Sines of the angle to the known directions. The second is twice the error of the differences; the
     * first, 17 degrees, is a compromise between a curved mode and a separate one. */
    const double new_mode = 0.3, new_direction = 0.04;
    const double window = 2.5; /* in beta: a mode this much farther off adds nothing to pf */
    double reach = keel_beta_of_pf(fmax(self->census.pf, KEEL_NEGLIGIBLE_PF)) + window;
    bool has_jump = false;
    for (size_t k = 0; k < centres_of(self).count; k++) {
        bool is_at_probe = self->is_at_probe[k];
        double novelty = keel_gradient_novelty(&self->belief, first + k, is_at_probe ? reach : INFINITY);
        if (is_at_probe && novelty < new_mode && !has_jump && affords_edge(self)) {
            KEEL_TRY(keel_trace_jump(&self->belief, centres_of(self).u + k * dimension_of(self->learning),
                                     &self->learning->budget, &has_jump, err));
            if (has_jump) novelty = 1;
        }
        /* An exact gradient costs too little to be held against the next. */
        if (keel_slopes_cost(&self->learning->evidence.slopes) == 0 && k > 0) continue;
        if (is_at_probe) self->progress->misleading += novelty < new_mode;
        if (!is_at_probe) self->progress->fruitless += novelty < new_direction;
        /* A gradient in a known region is not worth a further round of a few runs on many ranks. */
        if (!is_at_probe && self->learning->budget.batch >= LARGE_BATCH &&
            self->progress->guided == (int64_t)(first + k))
            self->progress->guided++;
        else if (novelty >= new_mode)
            self->progress->probes_left += 4; /* both ways along it, twice */
    }
    return KEEL_OK;
}

static void add_design_points(step *self)
{
    const keel_slopes *slopes = &self->learning->evidence.slopes;
    size_t row_size = dimension_of(self->learning) * sizeof(double);
    for (; self->progress->guided < (int64_t)keel_slopes_count(slopes); self->progress->guided++) {
        double *u = add_rows(self, &(size_t){1});
        if (u && !(keel_gradient_design_point(&self->belief, (size_t)self->progress->guided, u) &&
                   keel_runs_distance(self->belief.runs, u) > 0.1))
            self->u.size -= row_size;
    }
}

/* Structures are seldom safer than a beta of 4.75, and a pf far below that is as likely to come from a missed
 * mode. So from there to a beta of 5.25 the last audit grows to most of the planned runs that are left. */
static int64_t probes_for_rarity(const step *self)
{
    const double usual_beta = 4.75, range = 0.5, most_share = 0.8;
    if (!self->learning->settings.is_checked || self->progress->audits != AUDITS - 1 ||
        !(self->census.pf > KEEL_NEGLIGIBLE_PF) || keel_learning_is_reduced(self->learning))
        return 0;
    double share = most_share * fmin((keel_beta_of_pf(self->census.pf) - usual_beta) / range, 1);
    return (int64_t)(fmax(share, 0) * fmax(self->planned - self->used - LEAST_CHECK, 0));
}

/* An audit is due when pf is first roughly known or learning drags on, and again before learning ends. It
 * comes at once if the ranks have room for it. */
static void plan_audits(step *self)
{
    /* A compromise: the probes are placed by pf, but what they find must come early enough to be learnt. */
    const double first_audit_cov = 0.15;
    /* They meet a plane at beta = 4.5 every other time (see WIDE_REACH). */
    enum { WIDE_PROBES = 8 };
    keel_event_progress *progress = self->progress;
    const keel_learning *learning = self->learning;
    int64_t rank = (int64_t)fmin((double)self->belief.subspace.rank, 15);
    int64_t calm_steps = progress->audits >= AUDITS || learning->settings.is_checked ? 1 : 2;
    bool is_calm = progress->calm_steps >= calm_steps;
    bool is_late = progress->calls >= 48 + 6 * (int64_t)dimension_of(learning);
    /* With no failure seen and none in sight, only probes can find one. */
    bool is_blind =
        self->belief.failures == 0 && (self->census.pf == 0 || self->census.pf > KEEL_NEGLIGIBLE_PF);
    /* Smooth limit states of few variables are learnt sooner; kinks mean modes, and one audit may miss a
     * mode. */
    bool is_rough = learning->settings.is_checked && !keel_learning_is_reduced(learning) &&
                    progress->calls > 80 + 6 * (int64_t)dimension_of(learning);
    bool is_busy = progress->probes_left + progress->wide_probes_left > 0;
    for (bool is_first = true;; is_first = false) {
        int64_t probes = progress->audits == 0 ? 2 * rank + 2 : rank + 2;
        /* A g that took many runs to learn has more shape to hide a region in. */
        if (progress->audits > 0 && !keel_learning_is_reduced(learning) && progress->calls / 5 > probes)
            probes = progress->calls / 5;
        int64_t wide = keel_learning_is_reduced(learning) ? WIDE_PROBES : 0;
        int64_t size =
            (int64_t)round_size(self) + progress->probes_left + progress->wide_probes_left + probes + wide;
        bool has_room = progress->audits < AUDITS && 4 * size <= 3 * learning->budget.batch;
        bool is_due = progress->audits == 0
                          ? self->cov <= first_audit_cov || is_late || is_calm
                          : is_calm && progress->audits < (is_blind ? BLIND_AUDITS : AUDITS + is_rough);
        if (!has_room && !(is_due && is_first && !is_busy)) break;
        progress->probes_left += probes + probes_for_rarity(self);
        progress->wide_probes_left += wide;
        progress->audits++;
    }
    progress->is_settled = is_calm && progress->probes_left + progress->wide_probes_left == 0;
}

/* Far from the subspace, and not so far within it that a known mode hides a new one. */
static keel_status add_wide_probes(step *self, keel_error *err)
{
    /* It takes the spread of the cube, 3.2, to about that of the samples. */
    const double within = 0.3;
    const keel_subspace *subspace = &self->belief.subspace;
    size_t count = (size_t)self->progress->wide_probes_left, dimension = subspace->dimension;
    self->progress->wide_probes_left = 0;
    double *cube = KEEL_NEW(self->u.arena, double, (count + 1) * dimension), *u = add_rows(self, &count);
    KEEL_TRY(keel_arena_check(self->u.arena, err));
    if (!u) return KEEL_OK;
    KEEL_TRY(draw_cube(self->u.arena, keel_sampler_stream(&self->sampler), dimension, count + 1, WIDE_REACH,
                       cube, err));
    memcpy(u, cube + dimension, count * dimension * sizeof *u);
    for (size_t i = 0; subspace->basis && i < count; i++) {
        keel_subspace_project(subspace, u + i * dimension, cube);
        for (size_t k = 0; k < subspace->rank; k++) cube[k] *= within;
        keel_subspace_place(subspace, cube, u + i * dimension);
    }
    return KEEL_OK;
}

/* The probes lie where a mode would add a few per cent to pf. Until a true run has failed, one of them is a
 * point that the surrogate expects to. */
static keel_status add_probes(step *self, size_t most, keel_error *err)
{
    keel_event_progress *progress = self->progress;
    size_t dimension = dimension_of(self->learning);
    size_t count = (size_t)progress->probes_left < most ? (size_t)progress->probes_left : most;
    progress->probes_left -= (int64_t)count;
    double *u = add_rows(self, &count);
    if (!u) return KEEL_OK;
    double radius = fmax(3, keel_beta_of_pf(fmax(0.01 * self->census.pf, 1e-11)));
    /* A late audit of all the axes reaches deeper, where a steep mode that runs have only grazed is plain. */
    if (progress->audits >= AUDITS && !self->belief.subspace.basis) radius *= 1.2;
    KEEL_TRY(keel_choose_probes(&self->belief, keel_sampler_stream(&self->sampler), radius,
                                progress->audits <= AUDITS, count, u, err));
    if (self->belief.failures > 0 || !(self->census.pf > KEEL_NEGLIGIBLE_PF)) return KEEL_OK;
    keel_seeds failing = self->sampler.failing;
    size_t heaviest = 0;
    for (size_t i = 0; i < (size_t)*failing.count; i++)
        if (failing.weights[i] > failing.weights[heaviest]) heaviest = i;
    memcpy(u + (count - 1) * dimension, failing.u + heaviest * dimension, dimension * sizeof *u);
    return KEEL_OK;
}

/* Whole batches. A fit is not worth making for fewer than a twelfth more runs. */
static size_t usual_size(const keel_learning *learning)
{
    size_t size = keel_budget_round_up(&learning->budget, 1 + keel_runs_count(&learning->evidence.runs) / 12);
    return learning->settings.is_checked && size <= KEEL_SEEDS / 2 ? size : (size_t)learning->budget.batch;
}

static keel_status run_round(step *self, size_t chosen, const double *choices, keel_error *err)
{
    keel_learning *learning = self->learning;
    keel_event_progress *progress = self->progress;
    size_t usual = usual_size(learning), before = round_size(self);
    KEEL_TRY(add_wide_probes(self, err));
    KEEL_TRY(add_probes(self, learning->settings.is_checked ? SIZE_MAX : usual, err));
    bool is_audit = round_size(self) > before;
    if (is_audit) progress->calm_steps = 0;
    add_design_points(self);
    size_t size = round_size(self);
    size_t count = keel_budget_round_up(&learning->budget, is_audit || before > 0 ? size : usual) - size;
    if (count > chosen) count = chosen;
    double *u = add_rows(self, &count);
    KEEL_TRY(keel_arena_check(self->u.arena, err));
    if (u) memcpy(u, choices, count * dimension_of(learning) * sizeof *u);

    size_t first_gradient = keel_slopes_count(&learning->evidence.slopes);
    KEEL_TRY(make_runs(learning, centres_of(self).count, round_size(self), self->u.data, err));
    const keel_runs *runs = &learning->evidence.runs;
    for (size_t i = keel_runs_count(runs) - count; i < keel_runs_count(runs); i++)
        progress->failed_choices +=
            isnan(keel_system_value(self->belief.event, keel_run_values(runs, i), 1)) != 0;
    note_surprises(&self->belief, keel_runs_count(runs) - count);
    return rate_gradients(self, first_gradient, err);
}

/* A check that goes far worse than the surrogate foretold has found something to learn. Its runs then join
 * the fit, and another check follows later. */
static keel_status run_check(step *self, keel_error *err)
{
    keel_learning *learning = self->learning;
    keel_event_progress *progress = self->progress;
    double spare = self->planned - self->used;
    bool may_give_up = ++progress->checks < MOST_CHECKS && self->left > 2 * self->used;
    keel_correction_settings settings = {
        .target_cov = learning->settings.target_cov,
        .calibration = self->calibration,
        .expected = self->need,
        .least = LEAST_CHECK,
        .planned = (int64_t)fmax(spare, 0),
        .most = (int64_t)self->left,
        .hopeless = may_give_up ? fmax(2 * self->need, self->used / 2) + LEAST_CHECK : INFINITY};
    keel_runs made = {.surface = learning->evidence.runs.surface, .rows = {.arena = self->u.arena}};
    KEEL_TRY(keel_correct(&self->sampler, &settings, &learning->budget, &made, &progress->check, err));
    keel_runs *runs = progress->check.has_given_up ? &learning->evidence.runs : &learning->tests;
    size_t first = keel_runs_count(runs);
    keel_runs_copy(runs, &made, 0, keel_runs_count(&made));
    KEEL_TRY(keel_arena_check(learning->analysis->arena, err));
    progress->is_settled = !progress->check.has_given_up;
    progress->calm_steps = 0;
    if (progress->check.has_given_up) note_surprises(&self->belief, first);
    return KEEL_OK;
}

/* Sets `room`, the calls that this step may make, and says whether learning has done enough. */
static keel_status plan_step(step *self, bool *is_calm, keel_error *err)
{
    keel_learning *learning = self->learning;
    bool is_negligible = self->census.pf + self->census.doubt < 0.1 * KEEL_NEGLIGIBLE_PF;
    self->room = (size_t)learning->budget.batch;
    *is_calm = is_negligible || self->cov <= AIM * learning->settings.target_cov;
    if (!learning->settings.is_checked) return KEEL_OK;
    take_stock(self);
    /* The check keeps what it needs to meet the target, but no more than half of the budget. */
    double total = self->used + self->left;
    double reserve = fmin(fmax(fmin(LEAST_CHECK, total / 5), self->need / 3), total / 2);
    self->room = (size_t)fmax(self->left - reserve, 0);
    *is_calm = is_negligible || is_check_due(self);
    if (keel_learning_is_reduced(learning) && (self->is_review || *is_calm))
        KEEL_TRY(add_gradients(self, err));
    *is_calm = *is_calm && round_size(self) == 0 &&
               self->progress->guided == (int64_t)keel_slopes_count(&learning->evidence.slopes);
    return KEEL_OK;
}

/* A stray that is 3 beyond beta may still have a region that matters, since it lies anywhere in it. */
static size_t next_stray(const step *self)
{
    const double window = 3;
    if (!self->learning->settings.is_checked || self->progress->strays >= MOST_STRAYS ||
        round_size(self) > 0 || self->room <= 2 * (self->belief.subspace.rank + 1))
        return SIZE_MAX;
    double beta = keel_beta_of_pf(fmin(fmax(self->census.pf, KEEL_NEGLIGIBLE_PF), 0.5));
    return keel_find_stray(&self->belief, (size_t)self->progress->followed_at, beta + window);
}

/* The first fits are too rough to say which collapses the members explain. */
static bool is_edge_due(const step *self)
{
    enum { ROUGH_STEPS = 2 };
    return self->belief.loose_collapse != SIZE_MAX && self->progress->edges < MOST_EDGES &&
           self->progress->steps > ROUGH_STEPS && round_size(self) == 0 && affords_edge(self);
}

keel_status keel_learning_step(keel_learning *learning, size_t event, keel_error *err)
{
    keel_analysis *analysis = learning->analysis;
    keel_event_progress *progress = &learning->progress[event];
    keel_arena *arena = keel_arena_child(analysis->arena);
    step self = {
        .learning = learning, .progress = progress, .u = {.arena = arena}, .centres = {.arena = arena}};
    int64_t first_call = analysis->calls.model;
    double *choices = KEEL_NEW(arena, double, (usual_size(learning) * dimension_of(learning)));
    KEEL_TRY(keel_belief_create(arena, &learning->evidence, &learning->branches.events[event], event,
                                &self.belief, err));
    if (progress->failed_choices >= FAILED_CHOICES && !analysis->bound_failures)
        return keel_belief_fail(&self.belief, err);
    self.sampler = keel_learning_sampler(learning, &self.belief, event);
    KEEL_TRY(keel_take_rough_census(&self.sampler, &self.census, err));
    size_t chosen = 0;
    double coherence = 0;
    KEEL_TRY(keel_choose_runs(&self.belief, self.sampler.doubtful, usual_size(learning), choices, &chosen,
                              &coherence, err));
    self.cov = keel_surrogate_deviation(&self.census, coherence) / fmax(self.census.pf, KEEL_NEGLIGIBLE_PF);
    record(&self, event);
    progress->steps++;
    bool is_calm = false;
    KEEL_TRY(plan_step(&self, &is_calm, err));
    progress->calm_steps = is_calm || chosen == 0 ? progress->calm_steps + 1 : 0;
    size_t stray = next_stray(&self);
    if (self.room > 0 && stray == SIZE_MAX && !is_edge_due(&self)) plan_audits(&self);
    if (is_edge_due(&self)) {
        KEEL_TRY(keel_trace_collapse(&self.belief, self.belief.loose_collapse, &learning->budget, err));
        progress->edges++;
    } else if (stray != SIZE_MAX) {
        KEEL_TRY(keel_follow_stray(&self.belief, stray, self.room, &learning->budget, err));
        progress->strays++;
        progress->followed_at = (int64_t)keel_runs_count(self.belief.runs);
    } else if (self.room > 0 && (!progress->is_settled || round_size(&self) > 0)) {
        progress->is_settled = false;
        KEEL_TRY(run_round(&self, chosen, choices, err));
    } else if (learning->settings.is_checked) {
        KEEL_TRY(run_check(&self, err));
    }
    progress->calls += analysis->calls.model - first_call;
    keel_arena_destroy(arena);
    return KEEL_OK;
}
