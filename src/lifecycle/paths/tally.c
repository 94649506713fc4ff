/* Sums over sampled lives, and the estimates that follow from them. */
#include "lifecycle/paths/tally.h"

#include <math.h>

#include "numeric/dense.h"
#include "reliability/sampling/blocks.h"

/* The interval of a ratio takes both sums as normal, which needs about so many terms of like weight. */
enum { LEAST_EFFECTIVE_FAILURES = 30, LEAST_EFFECTIVE_PATHS = 100 };
static const double NORMAL_QUANTILE_975 = 1.959963984540054;

typedef struct {
    keel_tally tally;
    const keel_datatype *type; /* of its sums */
    keel_walk walk;
    uint64_t samples;
    double target_cov;
} tally_run;

/* The same layout on other memory. */
static keel_tally laid_on(keel_tally tally, void *sums)
{
    size_t events = tally.source->life->event_count;
    tally.total = sums;
    tally.events = (keel_event_sums *)(tally.total + 1);
    tally.marks = (keel_mark_sums *)(tally.events + events);
    tally.years = (keel_weight_sums *)(tally.marks + events * tally.source->grid.mark_count);
    tally.moments = (double *)(tally.years + events * (tally.source->life->years.count + 1));
    return tally;
}

static const keel_datatype paths_type =
    KEEL_STRUCT(struct keel_path_sums, KEEL_MEMBERS(struct keel_path_sums, paths, weight, square));
static const keel_datatype event_type =
    KEEL_STRUCT(keel_event_sums, KEEL_MEMBERS(keel_event_sums, failures, unknown, missed, missed_square));
static const keel_datatype weights_type =
    KEEL_STRUCT(keel_weight_sums, KEEL_MEMBERS(keel_weight_sums, weight, square));
static const keel_datatype mark_type = KEEL_STRUCT(
    keel_mark_sums, KEEL_NESTED(keel_mark_sums, is_failing, &weights_type),
    KEEL_NESTED(keel_mark_sums, has_failed, &weights_type), KEEL_MEMBERS(keel_mark_sums, crossings));

static const keel_datatype *sums_type(keel_arena *arena, const keel_path_source *source)
{
    const keel_life *life = source->life;
    return KEEL_RECORD(arena, {"paths", &paths_type, 1}, {"events", &event_type, life->event_count},
                       {"marks", &mark_type, life->event_count * source->grid.mark_count},
                       {"years", &weights_type, life->event_count * (life->years.count + 1)},
                       {"moments", &keel_double_type, 2 * life->problem->variable_count});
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
        if (view->lowest_even[event * view->count + i] <= 0) continue;
        sums->missed += weight;
        sums->missed_square += weight * weight;
    }
}

static void add_weight(keel_weight_sums *sums, double weight)
{
    sums->weight += weight;
    sums->square += weight * weight;
}

static void add_years(const keel_tally *tally, const keel_path_view *view, size_t event)
{
    const keel_years *years = &tally->source->life->years;
    keel_weight_sums *sums = tally->years + event * (years->count + 1);
    for (size_t i = 0; years->count > 0 && i < view->count; i++) {
        double time = view->failed_at[event * view->count + i];
        if (isinf(time)) continue;
        size_t year = keel_years_find(years, time);
        bool is_in_last = years->count == 1 || time > keel_years_boundary(years, years->count);
        if (year + 1 < years->count) add_weight(&sums[year], view->weights[i]);
        add_weight(&sums[years->count - is_in_last], view->weights[i]);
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
            add_weight(&sums.has_failed, view->weights[i]);
            add_weight(&sums.is_failing, view->margins[row + i] <= 0 ? view->weights[i] : 0);
            sums.crossings += view->weights[i] * view->crossings[row + i];
        }
        tally->marks[event * marks + view->mark] = sums;
        if (view->mark + 1 < marks) continue;
        add_horizon(&tally->events[event], view, event);
        add_years(tally, view, event);
    }
}

static keel_status follow_block(void *context, keel_sample_block block, void *result, keel_error *err)
{
    const tally_run *run = context;
    keel_analysis *analysis = run->tally.source->life->analysis;
    keel_arena *arena = keel_arena_child(analysis->arena);
    keel_tally tally = laid_on(run->tally, result);
    keel_paths paths;
    KEEL_TRY(keel_paths_draw(arena, tally.source, keel_stream_child(analysis->stream, block.index),
                             block.count, &paths, err));
    KEEL_TRY(keel_walk_run(&run->walk, &paths, &tally, err));
    keel_arena_destroy(arena);
    return KEEL_OK;
}

/* The target holds for the system, or without one for every limit state. */
static bool meets_target(void *context, const void *state)
{
    const tally_run *run = context;
    const keel_tally tally = laid_on(run->tally, (void *)state);
    const keel_life *life = tally.source->life;
    for (size_t event = life->failure; event < life->event_count; event++) {
        keel_estimate estimate = keel_tally_estimate(&tally, event);
        if (!(estimate.cov <= run->target_cov) || estimate.is_doubtful) return false;
    }
    return true;
}

static void add_block(void *context, void *state, keel_sample_block block, const void *result)
{
    const tally_run *run = context;
    const keel_life *life = run->tally.source->life;
    keel_tally tally = laid_on(run->tally, state);
    keel_axpy(tally.size / sizeof(double), 1, result, state);
    double failed = tally.marks[(life->failure + 1) * tally.source->grid.mark_count - 1].has_failed.weight;
    keel_progress(life->analysis, (double)block.first / (double)run->samples, "pf %.3e",
                  failed / tally.total->weight);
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
    KEEL_TRY(keel_path_grid_create(analysis->arena, life, analysis->design, 0, NULL, &grid, err));
    if (is_guided || observations.count > 0) {
        KEEL_TRY(keel_profile_create(analysis->arena, life, false, &profile, err));
        profile->is_quiet = true;
        KEEL_TRY(keel_profile_adapt(profile, analysis->design, 0, NULL, err));
    }
    return keel_path_source_create(analysis->arena, life, &grid, profile, &observations, KEEL_POINTS_RANDOM,
                                   source, err);
}

static keel_status open_run(const keel_path_source *source, tally_run *run, keel_error *err)
{
    const keel_life *life = source->life;
    keel_analysis *analysis = life->analysis;
    double *centres = KEEL_NEW(analysis->arena, double, life->problem->input_count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    run->walk = (keel_walk){source, life->states, .counts = true, .visit = add_mark};
    KEEL_TRY(keel_walk_bind(analysis->arena, &run->walk, analysis->design, err));
    keel_problem_mean_point(life->problem, run->walk.joints[0], analysis->design, life->start, centres);
    run->type = sums_type(analysis->arena, source);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    size_t size = run->type->size;
    void *sums = keel_alloc(analysis->arena, 1, size);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    run->tally = laid_on((keel_tally){source, centres, size}, sums);
    return KEEL_OK;
}

keel_status keel_tally_source(const keel_path_source *source, uint64_t samples, double target_cov,
                              keel_tally *out, keel_error *err)
{
    keel_analysis *analysis = source->life->analysis;
    tally_run run = {.samples = samples, .target_cov = target_cov};
    KEEL_TRY(open_run(source, &run, err));
    *out = run.tally;
    const keel_sampler blocks = {.label = "dated lives",
                                 .samples = samples,
                                 .block_size = keel_path_block(source),
                                 .context = &run,
                                 .result_size = out->size,
                                 .run = follow_block,
                                 .add = add_block,
                                 .is_enough = target_cov > 0 ? meets_target : NULL,
                                 .state = out->total,
                                 .state_type = run.type};
    return keel_sample_blocks(analysis, &blocks, err);
}

static double target_of(const keel_analysis *analysis)
{
    return keel_get(analysis->options, "target_cov") ? keel_get_real(analysis->options, "target_cov") : 0;
}

keel_status keel_tally_lives(const keel_life *life, bool is_guided, keel_tally *out, keel_error *err)
{
    keel_analysis *analysis = life->analysis;
    keel_path_source *source = KEEL_NEW(analysis->arena, keel_path_source, 1);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    KEEL_TRY(open_source(life, is_guided, source, err));
    return keel_tally_source(source, (uint64_t)keel_get_integer(analysis->options, "samples"),
                             target_of(analysis), out, err);
}

keel_forecast keel_tally_forecast(const keel_analysis *analysis, double step)
{
    double calls = keel_path_grid_forecast(analysis) * keel_get_real(analysis->options, "samples");
    /* A frequent failure meets a usual target within a hundredth of the default samples. */
    double share = keel_get(analysis->options, "target_cov") ? 0.01 : 1;
    double passes =
        keel_get(analysis->options, "importance") || keel_problem_cost(analysis->problem) > KEEL_COST_SMALL
            ? 1
            : 2;
    return (keel_forecast){share * calls, passes * calls + keel_profile_forecast(analysis, step).most};
}

/* The ratio of two weighted sums, with its variance by the delta method and an interval in the log odds. */
static keel_estimate ratio_of(const keel_tally *tally, keel_weight_sums part, keel_weight_sums whole,
                              double unknown)
{
    if (!tally->source->is_guided && whole.weight > 0)
        return keel_estimate_of_counts((int64_t)whole.weight, (int64_t)part.weight, (int64_t)unknown);
    double pf = fmin(part.weight / whole.weight, 1);
    double effective = whole.weight * whole.weight / whole.square;
    const double rounding = 1e-12; /* of two sums of the same weights, in different orders */
    if (!(part.weight > 0 && pf < 1 - rounding)) {
        /* Guided paths give no bound of their own on what they did not see. */
        int64_t paths = effective >= 1 ? (int64_t)fmin(effective, tally->total->paths) : 1;
        return keel_estimate_of_counts(paths, part.weight > 0 ? paths : 0, unknown > 0 && !(part.weight > 0));
    }
    double spread = sqrt(part.square * (1 - pf) * (1 - pf) + fmax(whole.square - part.square, 0) * pf * pf) /
                    whole.weight;
    double factor = exp(NORMAL_QUANTILE_975 * spread / (pf * (1 - pf)));
    unknown /= whole.weight;
    return (keel_estimate){.pf = pf + unknown,
                           .cov = spread / pf,
                           .lower = pf / (pf + (1 - pf) * factor),
                           .upper = fmin(pf / (pf + (1 - pf) / factor) + unknown, 1),
                           .pf_min = pf,
                           .failed_runs = (int64_t)ceil(unknown * tally->total->paths),
                           .samples = (int64_t)tally->total->paths,

                           .converged = true,
                           .is_doubtful =
                               part.weight * part.weight < LEAST_EFFECTIVE_FAILURES * part.square ||
                               effective < LEAST_EFFECTIVE_PATHS};
}

keel_estimate keel_tally_estimate(const keel_tally *tally, size_t event)
{
    const keel_event_sums *sums = &tally->events[event];
    keel_estimate estimate =
        ratio_of(tally, tally->marks[(event + 1) * tally->source->grid.mark_count - 1].has_failed,
                 (keel_weight_sums){tally->total->weight, tally->total->square}, sums->unknown);
    estimate.failures = (int64_t)sums->failures;
    return estimate;
}

keel_curve_point keel_tally_share(const keel_tally *tally, keel_weight_sums part, keel_weight_sums excluded)
{
    const keel_weight_sums whole = {tally->total->weight - excluded.weight,
                                    tally->total->square - excluded.square};
    keel_estimate estimate = ratio_of(tally, part, whole, 0);
    return (keel_curve_point){.pf = estimate.pf, .lower = estimate.lower, .upper = estimate.upper};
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
    double target = target_of(analysis);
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
