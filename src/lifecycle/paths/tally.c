/* Sums over sampled lives, and the estimates that follow from them. */
#include "lifecycle/paths/tally.h"

#include <math.h>

#include "engine/tasks.h"
#include "numeric/dense.h"

enum { LEAST_EFFECTIVE_FAILURES = 30, LEAST_EFFECTIVE_PATHS = 100 };
static const double NORMAL_QUANTILE_975 = 1.959963984540054;

typedef struct {
    keel_tally tally;
    keel_walk walk;
    size_t block;
    uint64_t full_blocks, samples;
    double target_cov;
} tally_run;

/* The same layout on other memory. */
static keel_tally laid_on(keel_tally tally, void *sums)
{
    size_t events = tally.source->life->event_count;
    tally.total = sums;
    tally.events = (keel_event_sums *)(tally.total + 1);
    tally.marks = (keel_mark_sums *)(tally.events + events);
    tally.moments = (double *)(tally.marks + events * tally.source->grid.mark_count);
    return tally;
}

static void add_start(const keel_tally *tally, const keel_path_view *view)
{
    tally->total->paths += (double)view->count;
    tally->total->square += keel_dot(view->count, view->weights, view->weights);
    for (size_t i = 0; i < view->count; i++) tally->total->weight += view->weights[i];
    for (size_t k = 0; k < tally->source->life->problem->variable_count; k++)
        for (size_t i = 0; i < view->count; i++) {
            double deviation = view->inputs[k * view->count + i] - tally->centres[k];
            tally->moments[2 * k] += view->weights[i] * deviation;
            tally->moments[2 * k + 1] += view->weights[i] * deviation * deviation;
        }
}

static void add_horizon(keel_event_sums *sums, const keel_path_view *view, size_t event)
{
    for (size_t i = 0; i < view->count; i++) {
        double weight = view->weights[i];
        if (view->lowest[event * view->count + i] > 0 || weight == 0) {
            sums->unknown += weight * view->is_undefined[i];
            continue;
        }
        sums->failures++;
        sums->square += weight * weight;
        if (view->lowest_even[event * view->count + i] <= 0) continue;
        sums->missed += weight;
        sums->missed_square += weight * weight;
    }
}

static void add_mark(void *context, const keel_path_view *view)
{
    const keel_tally *tally = context;
    size_t marks = tally->source->grid.mark_count;
    if (view->mark == 0) add_start(tally, view);
    for (size_t event = 0; event < tally->source->life->event_count; event++) {
        keel_mark_sums sums = {0};
        size_t row = event * view->count;
        for (size_t i = 0; i < view->count; i++) {
            if (view->lowest[row + i] > 0) continue;
            sums.has_failed += view->weights[i];
            sums.failed += view->margins[row + i] <= 0 ? view->weights[i] : 0;
            sums.crossings += view->weights[i] * view->crossings[row + i];
        }
        tally->marks[event * marks + view->mark] = sums;
        if (view->mark + 1 == marks) add_horizon(&tally->events[event], view, event);
    }
}

static keel_status follow_block(const tally_run *run, uint64_t index, size_t count, void *result,
                                keel_error *err)
{
    keel_analysis *analysis = run->tally.source->life->analysis;
    keel_arena *arena = keel_arena_child(analysis->arena);
    keel_tally tally = laid_on(run->tally, result);
    keel_paths paths;
    KEEL_TRY(
        keel_paths_draw(arena, tally.source, keel_stream_child(analysis->stream, index), count, &paths, err));
    KEEL_TRY(keel_walk_run(&run->walk, &paths, &tally, err));
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static keel_status run_block(void *context, uint64_t index, void *result, keel_error *err)
{
    const tally_run *run = context;
    return follow_block(run, index, run->block, result, err);
}

static keel_status run_remainder(void *context, uint64_t index, void *result, keel_error *err)
{
    const tally_run *run = context;
    return follow_block(run, run->full_blocks + index, run->samples % run->block, result, err);
}

/* The target holds for the system, or without one for every limit state. */
static bool meets_target(const keel_tally *tally, double target_cov)
{
    const keel_life *life = tally->source->life;
    for (size_t event = life->failure; target_cov > 0 && event < life->event_count; event++) {
        keel_estimate estimate = keel_tally_estimate(tally, event);
        if (!(estimate.cov <= target_cov) || estimate.is_doubtful) return false;
    }
    return target_cov > 0;
}

static bool combine(void *context, void *state, uint64_t index, const void *result)
{
    const tally_run *run = context;
    const keel_life *life = run->tally.source->life;
    keel_tally tally = laid_on(run->tally, state);
    keel_axpy(tally.size / sizeof(double), 1, result, state);
    double failed = tally.marks[(life->failure + 1) * tally.source->grid.mark_count - 1].has_failed;
    keel_progress(life->analysis, (double)index / (double)run->full_blocks, "pf %.3e",
                  failed / tally.total->weight);
    return meets_target(&tally, run->target_cov);
}

static keel_status open_source(const keel_life *life, bool is_guided, keel_path_source *source,
                               keel_error *err)
{
    keel_analysis *analysis = life->analysis;
    keel_observations observations;
    keel_path_grid grid;
    keel_profile *profile = NULL;
    KEEL_TRY(keel_observations_read(analysis, life->start, life->horizon, &observations, err));
    KEEL_TRY(keel_observations_open(analysis, &observations, err));
    KEEL_TRY(keel_path_grid_create(life, analysis->design, true, &grid, err));
    if (is_guided || observations.count > 0) {
        KEEL_TRY(keel_profile_create(analysis->arena, life, false, &profile, err));
        profile->is_quiet = true;
        KEEL_TRY(keel_profile_adapt(profile, analysis->design, 0, NULL, err));
    }
    return keel_path_source_create(analysis->arena, life, &grid, profile, &observations, KEEL_POINTS_RANDOM,
                                   source, err);
}

static keel_status open_run(const keel_life *life, bool is_guided, tally_run *run, keel_error *err)
{
    keel_analysis *analysis = life->analysis;
    keel_path_source *source = KEEL_NEW(analysis->arena, keel_path_source, 1);
    double *centres = KEEL_NEW(analysis->arena, double, life->problem->input_count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    KEEL_TRY(open_source(life, is_guided, source, err));
    run->walk = (keel_walk){source, life->states, .counts = true, .visit = add_mark};
    KEEL_TRY(keel_walk_bind(analysis->arena, &run->walk, analysis->design, err));
    keel_problem_mean_point(life->problem, run->walk.joints[0], analysis->design, life->start, centres);
    size_t size =
        sizeof(struct keel_path_sums) + 2 * life->problem->variable_count * sizeof(double) +
        life->event_count * (sizeof(keel_event_sums) + source->grid.mark_count * sizeof(keel_mark_sums));
    void *sums = keel_alloc(analysis->arena, 1, size);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    run->tally = laid_on((keel_tally){source, centres, size}, sums);
    run->block = keel_path_block(source);
    run->samples = (uint64_t)keel_get_integer(analysis->options, "samples");
    run->full_blocks = run->samples / run->block;
    run->target_cov =
        keel_get(analysis->options, "target_cov") ? keel_get_real(analysis->options, "target_cov") : 0;
    return KEEL_OK;
}

keel_status keel_tally_lives(const keel_life *life, bool is_guided, keel_tally *out, keel_error *err)
{
    keel_analysis *analysis = life->analysis;
    tally_run run;
    KEEL_TRY(open_run(life, is_guided, &run, err));
    *out = run.tally;
    const keel_tasks blocks = {"lives", run.full_blocks, out->size, run_block, &run};
    const keel_reduction reduction = {combine, out->total, out->size, .exhaustive = run.target_cov == 0};
    KEEL_TRY(keel_tasks_reduce(analysis, &blocks, &reduction, err));
    if (run.samples % run.block == 0 || meets_target(out, run.target_cov)) return KEEL_OK;
    double *last = keel_alloc(analysis->arena, 1, out->size);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    KEEL_TRY(
        keel_tasks_map(analysis, &(keel_tasks){"last lives", 1, out->size, run_remainder, &run}, last, err));
    keel_axpy(out->size / sizeof(double), 1, last, (double *)out->total);
    return KEEL_OK;
}

keel_forecast keel_tally_forecast(const keel_analysis *analysis, double step)
{
    double calls = keel_path_grid_forecast(analysis) * keel_get_real(analysis->options, "samples");
    double share = keel_get(analysis->options, "target_cov") ? 0.01 : 1;
    return (keel_forecast){share * calls, calls + keel_profile_forecast(analysis, step).most};
}

/* The ratio of two weighted sums, with its variance by the delta method and an interval in the log odds. */
keel_estimate keel_tally_estimate(const keel_tally *tally, size_t event)
{
    const keel_event_sums *sums = &tally->events[event];
    double weight = tally->total->weight;
    double failed = tally->marks[(event + 1) * tally->source->grid.mark_count - 1].has_failed;
    if (!tally->source->is_guided && weight > 0)
        return keel_estimate_of_counts((int64_t)weight, (int64_t)failed, (int64_t)sums->unknown);
    double pf = fmin(failed / weight, 1);
    double effective = weight * weight / tally->total->square;
    if (!(failed > 0 && sums->failures < tally->total->paths && pf < 1)) {
        /* Guided paths give no bound of their own on what they did not see. */
        int64_t paths = effective >= 1 ? (int64_t)effective : 1;
        return keel_estimate_of_counts(paths, failed > 0 ? paths : 0, sums->unknown > 0);
    }
    double spread =
        sqrt(sums->square * (1 - pf) * (1 - pf) + fmax(tally->total->square - sums->square, 0) * pf * pf) /
        weight;
    double factor = exp(NORMAL_QUANTILE_975 * spread / (pf * (1 - pf)));
    double unknown = sums->unknown / weight;
    return (keel_estimate){.pf = pf + unknown,
                           .cov = spread / pf,
                           .lower = pf / (pf + (1 - pf) * factor),
                           .upper = fmin(pf / (pf + (1 - pf) / factor) + unknown, 1),
                           .pf_min = pf,
                           .failed_runs = (int64_t)ceil(unknown * tally->total->paths),
                           .samples = (int64_t)tally->total->paths,
                           .failures = (int64_t)sums->failures,
                           .converged = true,
                           .is_doubtful = failed * failed < LEAST_EFFECTIVE_FAILURES * sums->square ||
                                          effective < LEAST_EFFECTIVE_PATHS};
}

static void write_posterior(const keel_tally *tally)
{
    const keel_life *life = tally->source->life;
    keel_value *result = life->analysis->result;
    for (size_t axis = 0; axis < life->problem->dimension; axis++) {
        size_t k = life->problem->axes[axis];
        const keel_variable *variable = &life->problem->variables[k];
        if (variable->process) continue;
        double shift = tally->moments[2 * k] / tally->total->weight;
        double variance = tally->moments[2 * k + 1] / tally->total->weight - shift * shift;
        keel_set_real(keel_map(result, "updated_mean"), variable->name, tally->centres[k] + shift);
        keel_set_real(keel_map(result, "updated_std"), variable->name, sqrt(fmax(variance, 0)));
    }
    keel_set_real(result, "effective_samples",
                  round(tally->total->weight * tally->total->weight / tally->total->square));
}

bool keel_tally_report(const keel_tally *tally)
{
    const keel_life *life = tally->source->life;
    keel_analysis *analysis = life->analysis;
    if (!(tally->total->weight > 0 && isfinite(tally->total->square))) {
        keel_warn(analysis,
                  "no sample agrees with what is known of the structure; check that the observations do "
                  "not contradict each other, the laws, or its having stood so far");
        return false;
    }
    double target =
        keel_get(analysis->options, "target_cov") ? keel_get_real(analysis->options, "target_cov") : 0;
    analysis->converged = true;
    for (size_t event = 0; event < life->event_count; event++) {
        keel_estimate estimate = keel_tally_estimate(tally, event);
        double own_target = event >= life->failure ? target : 0;
        keel_estimate_judge(&estimate, own_target);
        keel_estimate_write(&estimate, keel_result_of(analysis, event));
        keel_estimate_warn(analysis, &estimate, keel_life_event_name(life, event), own_target, "samples");
        analysis->converged &= estimate.converged;
    }
    if (tally->source->observations.count > 0 || life->has_survived) write_posterior(tally);
    return true;
}
