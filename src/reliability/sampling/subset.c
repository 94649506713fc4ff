/* Subset simulation (Au and Beck, 2001), with an error taken from the samples' family trees. */
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "engine/loop.h"
#include "engine/tasks.h"
#include "reliability/sampling/chains.h"
#include "reliability/sampling/sampling.h"

enum { MOST_LEVELS = 300, MOST_RETRIES = 3, MOST_GROWTH = 16, FEW_ANCESTORS = 5 };
static const double MOST_NUMBERS = 0x1p28;        /* in one level: 2 GiB */
static const double COMFORTABLE_NUMBERS = 0x1p24; /* when the size is not the user's choice */
static const double FIRST_STEP_SIZE = 0.8;        /* the best beyond a plane that leaves a tenth */
static const double AS_GOOD_AS_ZERO = 1e-15;
static const double UNSEEN = 3.689; /* -log 0.025 */

/* One run, as it stands after a level. */
typedef struct {
    int64_t levels, retries, calls, failed_runs, seed_count;
    bool is_done, has_reached_failure;
    double threshold, step_size;
    double probability;                 /* of g <= threshold */
    double variance_sum, deviation_sum; /* of the levels' relative errors, and of their roots */
    double family_variance, ancestors;
    double bound_factor; /* on `probability`, where no sample lay below a plateau */
} run_state;

static const keel_datatype run_state_type =
    KEEL_STRUCT(run_state,
                KEEL_MEMBERS(run_state, levels, retries, calls, failed_runs, seed_count, is_done,
                             has_reached_failure, threshold),
                KEEL_MEMBERS(run_state, step_size, probability, variance_sum, deviation_sum, family_variance,
                             ancestors, bound_factor));

typedef struct {
    keel_chains chains;
    const keel_subset_settings *settings;
    keel_stream stream;
    size_t elite;
    int64_t call_limit;
    run_state state;
    keel_buffer seeds;
    keel_value *history;
    double *work; /* a number for each state */
} subset_run;

static double value_at(const keel_chains *chains, size_t state)
{
    return chains->states[state * chains->width + KEEL_STATE_G];
}

/* The level that `elite` states reach. Ties count by their true share; but on a plateau that holds most
 * states, the level lies just below it. False if all states are on the plateau. */
static bool choose_threshold(subset_run *run, double *threshold)
{
    size_t count = run->chains.count;
    for (size_t i = 0; i < count; i++) run->work[i] = value_at(&run->chains, i);
    double level = gsl_stats_select(run->work, 1, count, run->elite - 1);
    *threshold = fmax(level, 0);
    if (level <= 0) return true;
    size_t within = 0;
    size_t below = 0;
    double next = 0;
    for (size_t i = 0; i < count; i++) {
        within += run->work[i] <= level;
        below += run->work[i] < level;
        if (run->work[i] < level) next = fmax(next, run->work[i]);
    }
    if (2 * within > count + run->elite && below > 0) *threshold = next;
    return within < count || below > 0;
}

/* Copies every `spacing`-th state that lies within the threshold. */
static keel_status take_seeds(subset_run *run, double threshold, size_t spacing, keel_error *err)
{
    const keel_chains *chains = &run->chains;
    run->seeds.size = 0;
    run->state.seed_count = 0;
    KEEL_KNOWN(spacing > 0);
    for (size_t i = chains->count % spacing; i < chains->count; i += spacing) {
        if (value_at(chains, i) > threshold) continue;
        keel_buffer_append(&run->seeds, chains->states + i * chains->width, chains->width * sizeof(double));
        run->state.seed_count++;
    }
    return keel_arena_check(run->seeds.arena, err);
}

/* The relative variance of this level's probability, from the scatter between its chains. */
static double level_variance(const subset_run *run, double threshold)
{
    const keel_chains *chains = &run->chains;
    double seeds = (double)run->state.seed_count;
    double count = (double)chains->count;
    double independent = 1 / seeds - 1 / count;
    if (chains->chain_count < 2) return fmax(independent, 1 - seeds / count);
    memset(run->work, 0, chains->chain_count * sizeof *run->work);
    for (size_t i = 0, chain = 0; i < chains->count;
         i++, chain = chain + 1 < chains->chain_count ? chain + 1 : 0)
        run->work[chain] += (value_at(chains, i) <= threshold ? 1 / seeds : 0) - 1 / count;
    double variance = 0;
    for (size_t chain = 0; chain < chains->chain_count; chain++)
        variance += run->work[chain] * run->work[chain];
    return fmax(independent, variance * (double)chains->chain_count / (double)(chains->chain_count - 1));
}

/* The first level's samples are independent, and the estimate is the sum of their descendants, so the scatter
 * between families holds every correlation, within levels and between them (Chan and Lai, 2013). */
static void measure_families(subset_run *run)
{
    const double *seeds = run->seeds.data;
    size_t count = run->chains.count;
    memset(run->work, 0, count * sizeof *run->work);
    for (int64_t i = 0; i < run->state.seed_count; i++)
        run->work[(size_t)seeds[(size_t)i * run->chains.width + KEEL_STATE_ROOT]] +=
            1 / (double)run->state.seed_count;
    double squares = 0;
    for (size_t root = 0; root < count; root++) squares += run->work[root] * run->work[root];
    run->state.ancestors = 1 / squares;
    run->state.family_variance = squares < 1 ? -log1p(-squares) + log1p(-1 / (double)count) : INFINITY;
}

static keel_status accept_level(subset_run *run, double threshold, keel_error *err)
{
    run_state *state = &run->state;
    KEEL_TRY(take_seeds(run, threshold, 1, err));
    double variance = level_variance(run, threshold);
    state->variance_sum += log1p(variance);
    state->deviation_sum += sqrt(log1p(variance));
    state->probability *= (double)state->seed_count / (double)run->chains.count;
    state->step_size = keel_chains_next_step_size(&run->chains, threshold, state->step_size);
    state->threshold = threshold;
    state->retries = 0;
    state->has_reached_failure = threshold <= 0;
    state->bound_factor = 1;
    measure_families(run);
    keel_append_real(run->history, "threshold", threshold);
    keel_append_real(run->history, "probability", state->probability);
    return KEEL_OK;
}

static keel_status run_level(subset_run *run, keel_error *err)
{
    run_state *state = &run->state;
    keel_chains *chains = &run->chains;
    keel_stream stream = keel_stream_child(run->stream, (uint64_t)state->levels);
    chains->calls = state->calls;
    chains->failed_runs = state->failed_runs;
    if (state->levels == 0)
        KEEL_TRY(keel_chains_start(chains, stream, err));
    else
        KEEL_TRY(keel_chains_grow(chains, stream, run->seeds.data, (size_t)state->seed_count,
                                  state->threshold, &state->step_size, err));
    state->calls = chains->calls;
    state->failed_runs = chains->failed_runs;
    state->levels++;
    double threshold = 0;
    if (choose_threshold(run, &threshold)) {
        KEEL_TRY(accept_level(run, threshold, err));
    } else { /* walk on over the plateau, in case the chains have not yet met its edge */
        state->retries++;
        state->bound_factor = fmin(state->bound_factor, UNSEEN / (double)chains->chain_count);
        KEEL_TRY(take_seeds(run, INFINITY, chains->count / run->elite, err));
    }
    /* Deeper levels could only confirm that pf is of no concern, which is not worth a model's time. */
    double least_probability = chains->surface->cost == KEEL_COST_FORMULA ? 1e-45 : 1e-20;
    bool is_spent = state->calls + (int64_t)chains->count - state->seed_count > run->call_limit;
    state->is_done = state->has_reached_failure || is_spent || state->retries > MOST_RETRIES ||
                     state->levels >= MOST_LEVELS || state->probability < least_probability;
    keel_progress(chains->surface->analysis, NAN, "level %d: P(g <= %.4g) = %.3g", (int)state->levels,
                  state->threshold, state->probability);
    return KEEL_OK;
}

/* The variance of log pf. With few families left their scatter says little, so it is kept between what
 * independent levels and fully correlated ones would give. */
static double log_variance(const run_state *state)
{
    return fmax(state->variance_sum,
                fmin(state->family_variance, state->deviation_sum * state->deviation_sum));
}

/* Runs, pooled by their sizes. */
typedef struct {
    double size, sum, variance, ancestors; /* the middle two are weighted by size and its square */
    int64_t calls, failed_runs, failures, runs;
    double bound; /* on pf, from a run that did not reach failure; else 0 */
    bool is_one_level;
} pool;

static void spread_interval(double mean, double variance, double ancestors, double *lower, double *upper)
{
    const double least_freedom = 4;
    double spread = keel_student_factor(fmax(ancestors, least_freedom)) * sqrt(variance);
    *lower = mean * exp(-spread);
    *upper = fmin(1, mean * exp(variance / 2 + spread));
}

static void add_to_pool(pool *total, const run_state *state, size_t count)
{
    double size = (double)count;
    total->calls += state->calls;
    total->failed_runs += state->failed_runs;
    if (!state->has_reached_failure) {
        double unused = 0;
        spread_interval(state->probability, log_variance(state), state->ancestors, &unused, &total->bound);
        total->bound *= state->bound_factor;
        return;
    }
    total->is_one_level = state->levels == 1 && (total->runs == 0 || total->is_one_level);
    total->runs++;
    total->size += size;
    total->sum += size * state->probability;
    total->variance += size * size * expm1(log_variance(state));
    total->ancestors += state->ancestors;
    total->failures += state->seed_count;
}

static keel_estimate estimate_of(const pool *total)
{
    keel_estimate estimate = {
        .cov = INFINITY, .upper = total->bound, .converged = total->bound < AS_GOOD_AS_ZERO};
    if (total->is_one_level) {
        estimate = keel_estimate_of_counts((int64_t)total->size, total->failures, 0);
    } else if (total->runs > 0) {
        estimate.pf = total->sum / total->size;
        estimate.pf_min = estimate.pf;
        estimate.cov = sqrt(total->variance) / total->size;
        spread_interval(estimate.pf, log1p(estimate.cov * estimate.cov), total->ancestors, &estimate.lower,
                        &estimate.upper);
        estimate.failures = total->failures;
        estimate.is_doubtful = total->ancestors < FEW_ANCESTORS;
        estimate.converged = true;
    }
    estimate.samples = total->calls;
    estimate.failed_runs = total->failed_runs;
    return estimate;
}

typedef struct {
    keel_surface *surface;
    keel_event event;
    const keel_subset_settings *settings;
    keel_point_list *failures;
    keel_value *history;
    double stand_in;
    int64_t call_limit;
    keel_failure_means *means;
} subset_job;

static keel_status copy_failures(const subset_run *run, keel_point_list *failures, keel_error *err)
{
    size_t dimension = run->chains.surface->dimension;
    size_t count = run->state.has_reached_failure ? (size_t)run->state.seed_count : 0;
    double *u = KEEL_NEW(run->settings->arena, double, dimension *count);
    KEEL_TRY(keel_arena_check(run->settings->arena, err));
    const double *seeds = run->seeds.data;
    for (size_t i = 0; i < count; i++)
        memcpy(u + i * dimension, seeds + i * run->chains.width + KEEL_STATE_POINT, dimension * sizeof *u);
    *failures = (keel_point_list){count, u};
    return KEEL_OK;
}

/* The failing states, by the independent samples that they descend from. */
typedef struct {
    const subset_run *run;
    keel_failure_means *means;
    size_t *roots;        /* of the families that have any */
    size_t *first, *next; /* by root and by state: a state's number from 1, or 0 at the end */
} families;

static keel_status gather_family(void *context, uint64_t index, void *result, keel_error *err)
{
    const families *self = context;
    const subset_run *run = self->run;
    double weight = (double)run->chains.count * run->state.probability / (double)run->state.seed_count;
    for (size_t i = self->first[self->roots[index]]; i > 0; i = self->next[i - 1]) {
        const double *state = (const double *)run->seeds.data + (i - 1) * run->chains.width;
        KEEL_TRY(keel_failure_means_add(self->means, state + KEEL_STATE_POINT, weight, result, err));
    }
    keel_failure_means_close_unit(self->means, result);
    return KEEL_OK;
}

static bool add_family(void *context, void *state, uint64_t index, const void *result)
{
    (void)index;
    keel_failure_sums_merge(((const families *)context)->means, state, result);
    return false;
}

static keel_status gather_means(keel_arena *arena, const subset_run *run, keel_failure_means *means,
                                keel_error *err)
{
    size_t count = (size_t)run->state.seed_count;
    families self = {.run = run,
                     .means = means,
                     .roots = KEEL_NEW(arena, size_t, count),
                     .first = KEEL_NEW(arena, size_t, run->chains.count),
                     .next = KEEL_NEW(arena, size_t, count)};
    const keel_datatype *type = keel_failure_sums_type(arena, means);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_tasks tasks = {.label = "subset families",
                        .result_size = keel_failure_sums_size(means),
                        .run = gather_family,
                        .context = &self};
    for (size_t i = 0; i < count; i++) {
        size_t root = (size_t)((const double *)run->seeds.data)[i * run->chains.width + KEEL_STATE_ROOT];
        if (self.first[root] == 0) self.roots[tasks.count++] = root;
        self.next[i] = self.first[root];
        self.first[root] = i + 1;
    }
    keel_reduction reduction = {.combine = add_family,
                                .state = means->sums,
                                .state_size = tasks.result_size,
                                .state_type = type,
                                .exhaustive = true};
    return keel_tasks_reduce(run->chains.surface->analysis, &tasks, &reduction, err);
}

static keel_status run_once(const subset_job *job, uint64_t index, size_t count, pool *total, keel_error *err)
{
    keel_analysis *analysis = job->surface->analysis;
    const keel_subset_settings *settings = job->settings;
    keel_arena *arena = keel_arena_child(analysis->arena);
    double share = settings->level_probability > 0 ? settings->level_probability : 0.1;
    subset_run run = {
        .settings = settings,
        .stream = keel_stream_child(settings->sampling.stream, index + 1),
        .elite = (size_t)fmax(1, round(share * (double)count)),
        .call_limit = job->call_limit - total->calls,
        .state = {.threshold = INFINITY, .step_size = FIRST_STEP_SIZE, .probability = 1, .bound_factor = 1},
        .seeds = {.arena = arena},
        .history = keel_value_create(arena, KEEL_MAP),
        .work = KEEL_NEW(arena, double, count)};
    KEEL_TRY(keel_chains_create(arena, job->surface, job->event, count, &run.chains, err));
    run.chains.stand_in = job->stand_in;
    run.chains.keeps_step = true;

    keel_kept kept[] = {KEEL_KEEP_AS("progress", &run.state, 1, &run_state_type),
                        KEEL_KEEP_BUFFER("seeds", &run.seeds, run.chains.width, &keel_double_type),
                        KEEL_KEEP_TREE("history", run.history)};
    keel_loop *loop = NULL;
    KEEL_TRY(keel_loop_open(analysis, "subset levels of whole chains", kept, sizeof kept / sizeof *kept,
                            &loop, err));
    while (!run.state.is_done) {
        KEEL_TRY(run_level(&run, err));
        KEEL_TRY(keel_loop_commit(loop, err));
    }
    KEEL_TRY(keel_loop_close(loop, err));
    add_to_pool(total, &run.state, count);
    if (job->means && run.state.has_reached_failure) KEEL_TRY(gather_means(arena, &run, job->means, err));
    if (index == 0 && job->history) keel_value_assign(job->history, run.history);
    if (index == 0 && job->failures) KEEL_TRY(copy_failures(&run, job->failures, err));
    keel_arena_destroy(arena);
    return KEEL_OK;
}

/* The size of the run that should bring the pool to the target, within the budget; 0 if there is to be none.
 */
static size_t next_size(const subset_job *job, const pool *total, size_t first_size)
{
    const double margin = 1.1;
    double target = job->settings->sampling.target_cov;
    double cov = estimate_of(total).cov;
    if (!(target > 0) || cov <= target || total->runs == 0 || total->bound > 0) return 0;
    double wanted = total->size * fmin(margin * cov * cov / (target * target) - 1, MOST_GROWTH);
    wanted = fmin(wanted, COMFORTABLE_NUMBERS / (double)(job->surface->dimension + KEEL_STATE_POINT));
    wanted = fmax(wanted, (double)first_size);
    double calls_per_sample = (double)total->calls / total->size + 1; /* a level to spare */
    wanted = fmin(wanted, (double)(job->call_limit - total->calls) / calls_per_sample);
    return 2 * wanted >= (double)first_size && wanted >= 2 ? (size_t)wanted : 0;
}

static keel_status run_to_target(const subset_job *job, keel_estimate *estimate, keel_error *err)
{
    pool total = {0};
    size_t first_size = (size_t)job->settings->sampling.samples;
    if ((int64_t)first_size > job->call_limit) first_size = job->call_limit > 0 ? (size_t)job->call_limit : 0;
    if (first_size < 2) {
        *estimate = keel_estimate_of_counts(0, 0, 0);
        return KEEL_OK;
    }
    size_t size = first_size;
    for (uint64_t index = 0; size > 0; index++) {
        KEEL_TRY(run_once(job, index, size, &total, err));
        size = next_size(job, &total, first_size);
    }
    *estimate = estimate_of(&total);
    if (total.runs > 0) keel_estimate_judge(estimate, job->settings->sampling.target_cov);
    return KEEL_OK;
}

/* Points that could not be evaluated were taken as safe; a second run takes them as failures. */
static keel_status bracket_failed_runs(subset_job job, keel_estimate *estimate, keel_error *err)
{
    keel_estimate if_safe = *estimate;
    job.stand_in = -INFINITY;
    job.failures = NULL;
    job.history = NULL;
    job.means = NULL;
    job.call_limit -= if_safe.samples;
    KEEL_TRY(run_to_target(&job, estimate, err));
    estimate->pf_min = if_safe.pf;
    estimate->pf = fmax(estimate->pf, if_safe.pf);
    estimate->lower = if_safe.lower;
    estimate->upper = fmax(estimate->upper, if_safe.pf > 0 ? if_safe.upper : 0);
    estimate->samples += if_safe.samples;
    estimate->failed_runs += if_safe.failed_runs;
    return KEEL_OK;
}

keel_status keel_subset(keel_surface *surface, keel_event event, const keel_subset_settings *settings,
                        keel_estimate *estimate, keel_point_list *failures, keel_error *err)
{
    double most_samples = MOST_NUMBERS / (double)(surface->dimension + KEEL_STATE_POINT);
    if ((double)settings->sampling.samples > most_samples)
        return keel_fail(err, KEEL_ERR_INPUT,
                         "subset simulation keeps a level in memory, at most %.0f samples of %zu variables; "
                         "lower 'samples' and give 'target_cov', which pools runs",
                         floor(most_samples), surface->dimension);
    keel_arena *arena = keel_arena_child(surface->analysis->arena);
    subset_job job = {surface,           event,   settings, settings->arena ? failures : NULL,
                      settings->history, INFINITY};
    job.call_limit = settings->max_calls > 0 ? settings->max_calls : INT64_MAX;
    job.means = settings->sampling.means;
    keel_failure_means_store(job.means, NULL);
    if (failures) *failures = (keel_point_list){0};
    if (event.system && !event.scales && job.call_limit > KEEL_BALANCE_CALLS) {
        KEEL_TRY(keel_event_balance(arena, surface, keel_stream_child(settings->sampling.stream, 0),
                                    &job.event, err));
        job.call_limit -= KEEL_BALANCE_CALLS;
    }
    KEEL_TRY(run_to_target(&job, estimate, err));
    if (estimate->failed_runs > 0) KEEL_TRY(bracket_failed_runs(job, estimate, err));
    keel_arena_destroy(arena);
    return KEEL_OK;
}
