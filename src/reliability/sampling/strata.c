/* pf is the sum, over the strata, of the probability of each times the pf within it. */
#include "reliability/sampling/strata.h"

#include <math.h>
#include <string.h>

#include "numeric/normal.h"

/* A law is scanned on a grid of normal scores. A step counts if it lies past 2, where a first level of 500
 * has a dozen samples, and ends a plateau of 0.75, which the chains do not cross by themselves. */
static const double GRID = 0.25;
enum { FIRST_NODE = 9, LAST_NODE = 32, PLATEAU_NODES = 3, BISECTIONS = 40 };
enum { MOST_PARTS = 1 + 2 * (LAST_NODE / PLATEAU_NODES) };
enum { MOST_STRATA = 200 };            /* each costs a whole simulation: all pairs of twenty flaws */
static const double NEGLIGIBLE = 5e-3; /* of pf: MOST_STRATA such parts seldom add up to its error */

/* Of one axis, between two scores. */
typedef struct {
    double lower, upper, probability;
} part;

typedef struct {
    size_t axis, count;
    part parts[MOST_PARTS]; /* the usual one first */
    const part *chosen;     /* NULL while the axis is left free */
} cut_axis;

typedef struct {
    keel_surface *whole;
    keel_event event;
    keel_subset_settings settings;
    size_t axis_count, most_rare, strata;
    cut_axis *axes;
    keel_estimate total;
    double variance, below, above; /* sums of squares: of the errors, and of the two sides of the intervals */
    double unseen;                 /* the bound on strata that showed no failure, or were skipped */
    double unsplit;                /* the probability of the rare parts that were left to chance */
    size_t unsplit_axis;
} stratification;

static double value_at(const keel_law *law, double score)
{
    double x = 0;
    keel_law_map(law, 1, &score, &x);
    return x;
}

static void cut_side(const keel_law *law, double sign, cut_axis *out)
{
    part *inner = &out->parts[0];
    for (int node = FIRST_NODE; node <= LAST_NODE; node++) {
        double near = sign * GRID * (node - 1), far = sign * GRID * node, level = value_at(law, near);
        if (value_at(law, far) == level || value_at(law, near - sign * GRID * PLATEAU_NODES) != level)
            continue;
        for (int i = 0; i < BISECTIONS; i++)
            *(value_at(law, (near + far) / 2) == level ? &near : &far) = (near + far) / 2;
        *(sign > 0 ? &inner->upper : &inner->lower) = far;
        inner = &out->parts[out->count++];
        *inner =
            sign > 0 ? (part){.lower = far, .upper = INFINITY} : (part){.lower = -INFINITY, .upper = far};
    }
}

static void cut(const keel_law *law, size_t axis, cut_axis *out)
{
    *out = (cut_axis){.axis = axis, .count = 1, .parts = {{.lower = -INFINITY, .upper = INFINITY}}};
    cut_side(law, 1, out);
    cut_side(law, -1, out);
    for (part *own = out->parts; own < out->parts + out->count; own++)
        own->probability = own->lower > 0 ? keel_pf_of_beta(own->lower) - keel_pf_of_beta(own->upper)
                                          : keel_pf_of_beta(-own->upper) - keel_pf_of_beta(-own->lower);
}

/* The score within a part that has the rank of u, through the smaller tail so that no digits are lost. */
static double place_within(const part *within, double u)
{
    if (within->lower > 0 || (within->upper > 0 && u > 0))
        return keel_beta_of_pf(keel_pf_of_beta(within->upper) + within->probability * keel_pf_of_beta(u));
    return -keel_beta_of_pf(keel_pf_of_beta(-within->lower) + within->probability * keel_pf_of_beta(-u));
}

static void place(const stratification *self, size_t count, size_t stride, double *u)
{
    for (const cut_axis *own = self->axes; own < self->axes + self->axis_count; own++)
        for (size_t i = 0; own->chosen && i < count; i++)
            u[own->axis * stride + i] = place_within(own->chosen, u[own->axis * stride + i]);
}

static keel_status block(keel_surface *surface, size_t count, size_t stride, const double *u, double *g,
                         keel_error *err)
{
    const stratification *self = surface->self;
    double *placed =
        keel_copy(surface->analysis->arena, u, (surface->dimension - 1) * stride + count, sizeof *u);
    KEEL_TRY(keel_arena_check(surface->analysis->arena, err));
    place(self, count, stride, placed);
    KEEL_TRY(self->whole->block(self->whole, count, stride, placed, g, err));
    keel_free(placed);
    return KEEL_OK;
}

static void locate(const keel_surface *surface, const double *u, double *point)
{
    const stratification *self = surface->self;
    double *placed = keel_copy(surface->analysis->arena, u, surface->dimension, sizeof *u);
    if (!placed) return;
    place(self, 1, 1, placed);
    self->whole->locate(self->whole, placed, point);
    keel_free(placed);
}

static keel_status simulate(stratification *self, double probability, keel_error *err)
{
    const keel_surface *whole = self->whole;
    keel_surface within = {.analysis = whole->analysis,
                           .dimension = whole->dimension,
                           .output_count = whole->output_count,
                           .names = whole->names,
                           .cost = whole->cost,
                           .block = block,
                           .locate = locate,
                           .self = self};
    keel_subset_settings settings = self->settings;
    settings.sampling.stream = keel_stream_child(settings.sampling.stream, self->strata);
    if (self->strata++ > 0) settings.history = NULL;
    keel_estimate own, *total = &self->total;
    KEEL_TRY(keel_subset(&within, self->event, &settings, &own, NULL, err));
    total->samples += own.samples;
    total->failures += own.failures;
    total->failed_runs += own.failed_runs;
    if (!(own.pf > 0)) {
        self->unseen += probability * own.upper;
        return KEEL_OK;
    }
    total->pf += probability * own.pf;
    total->pf_min += probability * own.pf_min;
    self->variance += pow(probability * own.pf * own.cov, 2);
    self->below += pow(probability * (own.pf_min - own.lower), 2);
    self->above += pow(probability * (own.upper - own.pf), 2);
    return KEEL_OK;
}

/* The stratum in which the axes before `next` lie in their chosen parts, `rare` of which are rare ones. The
 * usual parts go first, so that the pf so far can tell which of the rare ones matter. */
static keel_status visit(stratification *self, size_t next, size_t rare, double probability, keel_error *err)
{
    if (probability < NEGLIGIBLE * self->total.pf) {
        self->unseen += probability;
        return KEEL_OK;
    }
    if (next == self->axis_count || rare == self->most_rare) {
        for (size_t k = next; k < self->axis_count; k++) {
            self->unsplit += probability * (1 - self->axes[k].parts[0].probability);
            self->unsplit_axis = self->axes[k].axis;
        }
        return simulate(self, probability, err);
    }
    cut_axis *axis = &self->axes[next];
    for (size_t k = 0; k < axis->count; k++) {
        axis->chosen = &axis->parts[k];
        KEEL_TRY(visit(self, next + 1, rare + (k > 0), probability * axis->parts[k].probability, err));
    }
    axis->chosen = NULL;
    return KEEL_OK;
}

/* Sets how many rare parts a stratum may combine, and gives a bound on the number of strata. */
static double limit_strata(stratification *self)
{
    double parts = 0;
    for (size_t k = 0; k < self->axis_count; k++) parts += (double)self->axes[k].count - 1;
    double strata = 1 + parts, sets = parts;
    for (self->most_rare = 1; self->most_rare < self->axis_count; self->most_rare++) {
        sets *= (parts - (double)self->most_rare) / ((double)self->most_rare + 1);
        if (strata + sets > MOST_STRATA) break;
        strata += sets;
    }
    return strata;
}

keel_status keel_stratified_subset(keel_surface *surface, keel_event event,
                                   const keel_subset_settings *settings, keel_estimate *estimate,
                                   const keel_variable **left_out, keel_error *err)
{
    const keel_problem *problem = surface->analysis->problem;
    keel_buffer axes = {.arena = surface->analysis->arena};
    *left_out = NULL;
    for (size_t axis = 0; axis < problem->dimension; axis++) {
        const keel_variable *variable = &problem->variables[problem->axes[axis]];
        if (!variable->has_steps) continue;
        cut_axis own;
        cut(keel_joint_spec_of(surface->joint)->laws[problem->axes[axis]], axis, &own);
        /* The steps of a dependent variable lie across the axes, and the means are those of one whole sample.
         */
        if (own.count > 1 && (variable->is_dependent || settings->sampling.means))
            *left_out = variable;
        else if (own.count > 1)
            keel_buffer_append(&axes, &own, sizeof own);
    }
    KEEL_TRY(keel_arena_check(axes.arena, err));
    if (axes.size == 0) return keel_subset(surface, event, settings, estimate, NULL, err);
    stratification self = {.whole = surface,
                           .event = event,
                           .settings = *settings,
                           .axis_count = axes.size / sizeof(cut_axis),
                           .axes = axes.data};
    double strata = limit_strata(&self);
    if (settings->max_calls > 0)
        self.settings.max_calls = (int64_t)fmax(1, (double)settings->max_calls / strata);
    KEEL_TRY(visit(&self, 0, 0, 1, err));
    *estimate = self.total;
    estimate->cov = estimate->pf > 0 ? sqrt(self.variance) / estimate->pf : INFINITY;
    estimate->lower = fmax(0, estimate->pf_min - sqrt(self.below));
    estimate->upper = fmin(1, estimate->pf + sqrt(self.above) + self.unseen);
    keel_estimate_judge(estimate, settings->sampling.target_cov);
    /* What was not seen may at most double pf, as for any check; or be nothing, as for one simulation. */
    const double as_good_as_zero = 1e-15;
    estimate->converged =
        estimate->pf > 0 ? estimate->converged && self.unseen < estimate->pf : self.unseen < as_good_as_zero;
    if (self.unsplit > sqrt(self.variance)) *left_out = &problem->variables[problem->axes[self.unsplit_axis]];
    keel_free(axes.data);
    return KEEL_OK;
}
