/* The method `fatigue-topology`: the truss, and the number of its replacements, with the least expected cost
 * of building, replacement and fatigue failure over a horizon. */
#include <math.h>
#include <nlopt.h>
#include <string.h>

#include "engine/loop.h"
#include "fatigue/layout/life_cost.h"
#include "fatigue/maintenance.h"
#include "numeric/dense.h"
#include "numeric/normal.h"
#include "topology/truss/design.h"

/* A continuation from p = 2, where the problem is nearly that of the least compliance and so convex, to the
 * true greatest range of the bars that are left. */
static const struct {
    int squarings;
    bool is_open;
    double thin; /* bars under this share of the largest area may then go */
} stages[] = {{1, true, 0},    {2, true, 1e-4}, {3, true, 1e-3},  {4, true, 1e-3},  {5, true, 3e-3},
              {6, true, 3e-3}, {7, true, 1e-2}, {7, false, 1e-2}, {8, false, 1e-2}, {10, false, 0}};
enum { STAGES = sizeof stages / sizeof *stages, ADAPTATIONS = 3, CORRECTIONS = 6, RESTARTS = 20 };

static const double LEAST_ROOT = 1e-4;  /* of a bar's volume over the whole, as the optimiser sees it */
static const double SETTLED = 1e-4;     /* the relative gain of a restart that ends a stage */
static const double THINNING = 2e-3;    /* the relative cost that removing thin bars may add */
static const double MECHANISM = 1e-4;   /* the share of the energy in the ghosts that shows one */
static const double ROOM = 0.001;       /* under max_volume, for what the penalties let through */
static const double DISAGREEMENT = 0.1; /* between the optimiser's cost and that of the final analysis */

typedef struct {
    int64_t stage, is_unsettled;
    double periods, cost;
    keel_limit_shifts shifts;
} progress;

static const keel_datatype shifts_type =
    KEEL_STRUCT(keel_limit_shifts, KEEL_MEMBERS(keel_limit_shifts, stress, volume));
static const keel_datatype progress_type =
    KEEL_STRUCT(progress, KEEL_MEMBERS(progress, stage, is_unsettled, periods, cost),
                KEEL_NESTED(progress, shifts, &shifts_type));

typedef struct {
    keel_analysis *analysis;
    keel_truss_design design;
    keel_life_law law;
    keel_load_samples samples;
    keel_life_cost cost;
    progress state;
    double *volumes, *trial, *roots, *slopes,
        unit; /* the optimiser's variables are the roots of volume / unit */
    nlopt_opt optimiser;
    keel_status status;
    keel_error *err;
} search;

static double target_pf(const keel_value *options)
{
    return keel_get(options, "target_beta") ? keel_pf_of_beta(keel_get_real(options, "target_beta"))
                                            : keel_get_real(options, "target_pf");
}

static double total_volume(const search *s)
{
    double total = 0;
    for (size_t k = 0; k < s->design.count; k++) total += s->volumes[k];
    return total;
}

static void take_roots(search *s, const double *roots)
{
    for (size_t k = 0; k < s->cost.count; k++) s->volumes[s->cost.kept[k]] = s->unit * roots[k] * roots[k];
    s->state.periods = exp(roots[s->cost.count]);
}

static double objective(unsigned count, const double *roots, double *gradient, void *context)
{
    search *s = context;
    double value = NAN;
    take_roots(s, roots);
    if (s->status == KEEL_OK)
        s->status = keel_life_cost_evaluate(&s->cost, s->volumes, s->state.periods, &value,
                                            gradient ? s->slopes : NULL, s->err);
    if (s->status != KEEL_OK) nlopt_force_stop(s->optimiser);
    for (size_t k = 0; gradient && k < count; k++)
        gradient[k] =
            k + 1 < count ? 2 * s->unit * roots[k] * s->slopes[s->cost.kept[k]] : s->slopes[s->design.count];
    return value;
}

/* By L-BFGS, restarted until that gains nothing, since it may stop early on so steep a function. With
 * `periods` NaN their number is free. */
static keel_status descend(search *s, double periods, double *value, keel_error *err)
{
    enum { EVALUATIONS = 100 };
    size_t count = s->cost.count;
    s->unit = total_volume(s);
    s->err = err;
    for (size_t k = 0; k < count; k++)
        s->roots[k] = fmax(sqrt(s->volumes[s->cost.kept[k]] / s->unit), LEAST_ROOT);
    s->roots[count] = log(isnan(periods) ? s->state.periods : periods);
    s->optimiser = nlopt_create(NLOPT_LD_LBFGS, (unsigned)count + 1);
    if (!s->optimiser) return keel_fail(err, KEEL_ERR_ANALYSIS, "the optimiser could not be started");
    nlopt_set_min_objective(s->optimiser, objective, s);
    nlopt_set_lower_bounds1(s->optimiser, LEAST_ROOT);
    nlopt_set_lower_bound(s->optimiser, (int)count, isnan(periods) ? 0 : s->roots[count]);
    if (!isnan(periods)) nlopt_set_upper_bound(s->optimiser, (int)count, s->roots[count]);
    nlopt_set_maxeval(s->optimiser, EVALUATIONS);
    nlopt_set_vector_storage(s->optimiser, 30);
    nlopt_set_ftol_abs(s->optimiser, SETTLED / 1000);
    double gain = INFINITY;
    *value = objective((unsigned)count + 1, s->roots, NULL, s);
    for (int restart = 0; restart < RESTARTS && gain > SETTLED && s->status == KEEL_OK; restart++) {
        double found;
        memcpy(s->trial, s->roots, (count + 1) * sizeof *s->trial);
        (void)nlopt_optimize(s->optimiser, s->trial, &found); /* judged by its gain */
        found = objective((unsigned)count + 1, s->trial, NULL, s);
        gain = *value - found;
        if (!(gain > 0)) break;
        memcpy(s->roots, s->trial, (count + 1) * sizeof *s->roots);
        *value = found;
    }
    *value = objective((unsigned)count + 1, s->roots, NULL, s);
    nlopt_destroy(s->optimiser);
    s->state.is_unsettled = gain > SETTLED;
    s->state.cost = s->cost.cost;
    return s->status;
}

/* Only the last stage needs its limits met closely. */
static keel_status minimise(search *s, double periods, double *value, keel_error *err)
{
    enum { MOST_PASSES = 12 };
    for (int pass = 0; pass < MOST_PASSES; pass++) {
        KEEL_TRY(descend(s, periods, value, err));
        if (s->state.stage < STAGES || keel_life_cost_tighten(&s->cost, total_volume(s)) < ROOM / 3) break;
    }
    return KEEL_OK;
}

/* Tries the whole numbers on both sides of the present periods. */
static keel_status minimise_whole(search *s, double *value, keel_error *err)
{
    size_t size = s->design.count * sizeof *s->volumes;
    double fewer = floor(s->state.periods), other;
    KEEL_TRY(minimise(s, fewer + 1, &other, err));
    double *kept = keel_copy(s->design.domain.arena, s->volumes, 1, size), cost = s->state.cost;
    int64_t is_unsettled = s->state.is_unsettled;
    KEEL_TRY(keel_arena_check(s->design.domain.arena, err));
    KEEL_TRY(minimise(s, fewer, value, err));
    if (*value <= other) return KEEL_OK;
    memcpy(s->volumes, kept, size);
    s->state.periods = fewer + 1;
    s->state.cost = cost;
    s->state.is_unsettled = is_unsettled;
    return KEEL_OK;
}

/* Removes the bars under the greatest share, up to `thin`, that leaves no mechanism and costs next to
 * nothing. */
static keel_status remove_thin_bars(search *s, double thin, double value, keel_error *err)
{
    const double least_share = 1e-7;
    double largest = 0, thinned;
    for (size_t k = 0; k < s->design.count; k++) largest = fmax(largest, s->volumes[k] / s->cost.lengths[k]);
    for (int step = 0; thin / (1 << step) > least_share; step++) {
        for (size_t k = 0; k < s->design.count; k++)
            s->trial[k] =
                s->volumes[k] / s->cost.lengths[k] < thin / (1 << step) * largest ? 0 : s->volumes[k];
        KEEL_TRY(keel_life_cost_prepare(&s->cost, s->trial, err));
        if (s->cost.ghost_share > MECHANISM) continue;
        KEEL_TRY(keel_life_cost_evaluate(&s->cost, s->trial, s->state.periods, &thinned, NULL, err));
        if (thinned > value + THINNING) continue;
        memcpy(s->volumes, s->trial, s->design.count * sizeof *s->volumes);
        break;
    }
    return KEEL_OK;
}

static keel_status run_stage(search *s, keel_value *history, keel_error *err)
{
    size_t stage = (size_t)s->state.stage++;
    double value, factor, periods = 1;
    s->cost.squarings = stages[stage].squarings;
    s->cost.is_open = stages[stage].is_open;
    for (size_t round = stage ? ADAPTATIONS - 1 : 0; round < ADAPTATIONS; round++) {
        KEEL_TRY(keel_load_samples_draw(&s->samples, ADAPTATIONS * stage + round, err));
        KEEL_TRY(keel_life_cost_prepare(&s->cost, s->volumes, err));
        KEEL_TRY(keel_life_cost_evaluate(&s->cost, s->volumes, s->state.periods, &value, NULL, err));
        if (s->cost.ghost_share > 0.5)
            return keel_fail(
                err, KEEL_ERR_ANALYSIS,
                "the ground structure is infeasible: no truss of the candidate bars can carry the "
                "loads to the supports; raise 'max_length', or add supports or members");
        keel_life_cost_scan(&s->cost, total_volume(s), &factor, &periods);
        for (size_t k = 0; k < s->design.count; k++) s->volumes[k] *= factor;
        s->state.periods = periods;
        if (round + 1 < ADAPTATIONS) keel_load_samples_adapt(&s->samples, s->cost.shares);
    }
    KEEL_TRY(keel_life_cost_prepare(&s->cost, s->volumes, err));
    KEEL_TRY(minimise(s, NAN, &value, err));
    if (stage + 1 == STAGES) KEEL_TRY(minimise_whole(s, &value, err));
    keel_load_samples_adapt(&s->samples, s->cost.shares);
    keel_append_real(history, "iteration", (double)s->state.stage);
    keel_append_real(history, "objective", s->state.cost);
    keel_append_real(history, "bars", (double)s->cost.count);
    keel_progress(s->analysis, (double)s->state.stage / STAGES, "stage %d, %zu bars, cost %.5g",
                  (int)s->state.stage, s->cost.count, s->state.cost);
    return remove_thin_bars(s, stages[stage].thin, value, err);
}

/* Where member adding picks the candidates, it must serve the range of the loads too. */
static keel_status add_range_load(search *s, keel_error *err)
{
    const double severity = 4; /* a usual ratio of the static stress to the range that a weld bears */
    keel_truss_design *design = &s->design;
    const keel_load_cycle *cycle = &s->samples.cycle;
    size_t size = (size_t)design->domain.body->unknowns.count;
    if (cycle->case_count == 1) return KEEL_OK;
    KEEL_TRY(keel_truss_design_add_loads(design, design->domain.mean, false, err));
    double *range = keel_buffer_append(&design->loads, NULL, size * sizeof *range);
    KEEL_TRY(keel_arena_check(design->loads.arena, err));
    for (size_t c = 0; c < 2; c++)
        keel_axpy(size, severity * cycle->range_weights[c],
                  (double *)design->loads.data + cycle->cases[c] * size, range);
    return KEEL_OK;
}

static keel_status optimise(search *s, keel_error *err)
{
    keel_truss_design *design = &s->design;
    keel_arena *arena = keel_arena_child(design->domain.arena);
    keel_domain truss;
    double area;
    KEEL_TRY(keel_load_samples_create(&design->domain, &s->law, &s->samples, err));
    KEEL_TRY(add_range_load(s, err));
    KEEL_TRY(keel_truss_design_candidates(design, keel_beta_of_pf(1e-3), arena, &truss, &area, err));
    s->cost = (keel_life_cost){.truss = &truss,
                               .bars = design->bars,
                               .bar_count = design->count,
                               .law = &s->law,
                               .samples = &s->samples,
                               .shifts = &s->state.shifts,
                               .target_pf = target_pf(s->analysis->options),
                               .most_volume = (1 - ROOM) * keel_get_real(s->analysis->options, "max_volume")};
    double **vectors[] = {&s->volumes, &s->trial, &s->roots, &s->slopes};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = KEEL_NEW(arena, double, design->count + 1);
    KEEL_TRY(keel_life_cost_create(&s->cost, err));
    for (size_t k = 0; k < design->count; k++) s->volumes[k] = area * s->cost.lengths[k];
    keel_value *history = keel_map(s->analysis->result, "history");
    keel_kept kept[] = {
        KEEL_KEEP_AS("progress", &s->state, 1, &progress_type),
        KEEL_KEEP("volumes", s->volumes, design->count),
        KEEL_KEEP_ROWS("centres", s->samples.centres, KEEL_SAMPLE_CENTRES, s->samples.inputs->dimension),
        KEEL_KEEP_TREE("history", history)};
    keel_loop *loop;
    KEEL_TRY(keel_loop_open(s->analysis, "fatigue topology", kept, sizeof kept / sizeof *kept, &loop, err));
    while (s->state.stage < STAGES) {
        KEEL_TRY(run_stage(s, history, err));
        KEEL_TRY(keel_loop_commit(loop, err));
    }
    KEEL_TRY(keel_loop_close(loop, err));
    for (size_t k = 0; k < design->count; k++) design->areas[k] = s->volumes[k] / s->cost.lengths[k];
    keel_truss_design_compact(design);
    s->cost.truss = NULL;
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static void scale_areas(keel_truss_design *design, double factor)
{
    for (size_t k = 0; k < design->count; k++) design->areas[k] *= factor;
}

/* The least scaling that meets `max_volume`, or where they conflict, `stress`. */
static keel_status meet_limits(search *s, keel_error *err)
{
    double *stresses = KEEL_NEW(s->design.domain.arena, double, s->design.count), compliance, peak;
    KEEL_TRY(keel_truss_design_analyse(&s->design, stresses, &compliance, &peak, err));
    double room = keel_get_real(s->analysis->options, "max_volume") / keel_truss_design_volume(&s->design);
    scale_areas(&s->design, fmax(peak / keel_get_real(s->analysis->options, "stress"), fmin(room, 1)));
    return KEEL_OK;
}

/* Looks for thicker bars or more periods that cost less, or that meet a missed target, by the true
 * probabilities. Bars that are thicker by a factor fail at an equivalent range that is higher by it. Returns
 * whether it changed the truss. */
static bool correct(search *s, const keel_survival *survival, bool for_target_only)
{
    enum { SIZES = 40, COUNTS = 8 };
    const double step = 0.004, worthwhile = 0.998;
    const keel_value *options = s->analysis->options;
    double horizon = keel_get_real(options, "horizon"), volume = survival->details.volume,
           room = fmin(keel_get_real(options, "max_volume") / volume, INFINITY),
           first = round(s->state.periods), least = INFINITY, best = 1;
    for (int count = 0; count < COUNTS; count++) {
        double periods = first + ceil(count * fmax(first * 0.04, 1)),
               threshold = keel_log_range_of(&survival->law, horizon / periods);
        for (int size = 0; size < SIZES; size++) {
            double factor = fmax(fmin(exp(step * size), room), 1);
            bool is_present = size + count == 0;
            keel_chance chance = keel_survival_pf_at(
                survival,
                size ? fmin(keel_equivalent_life(&survival->law, factor * exp(threshold)), horizon / periods)
                     : horizon / periods);
            if (periods * (chance.pf + !is_present * chance.error) > target_pf(options)) continue;
            if (is_present && for_target_only) return false;
            double cost = keel_horizon_cost(keel_prices_of(keel_get(options, "costs"), factor * volume),
                                            periods, keel_period_failures(chance.pf));
            if (!(cost < least)) continue;
            least = is_present ? worthwhile * cost : cost;
            best = factor;
            s->state.periods = periods;
        }
    }
    if (isinf(least)) best = fmax(fmin(exp(step * SIZES), room), 1);
    scale_areas(&s->design, best);
    return best > 1;
}

static keel_status write_results(search *s, keel_survival *survival, keel_error *err)
{
    keel_analysis *analysis = s->analysis;
    const keel_value *options = analysis->options;
    keel_value *plan = keel_map(analysis->result, "over_horizon");
    double periods = round(s->state.periods), volume = survival->details.volume,
           cost = keel_horizon_write(survival, keel_prices_of(keel_get(options, "costs"), volume), periods,
                                     plan);
    keel_set_real(analysis->result, "objective", cost);
    KEEL_TRY(keel_survival_report(survival, keel_get_real(plan, "interval"), err));
    bool misses = keel_get_real(plan, "pf") > target_pf(options),
         is_heavy = volume > (1 + 1e-9) * keel_get_real(options, "max_volume"),
         differs = fabs(log(cost / s->state.cost)) > DISAGREEMENT;
    analysis->converged &= !misses && !is_heavy && !differs && !s->state.is_unsettled;
    if (misses)
        keel_warn(analysis,
                  "this truss must not be used: its pf over the horizon is %.3g, above the target %.3g",
                  keel_get_real(plan, "pf"), target_pf(options));
    if (is_heavy)
        keel_warn(analysis, "the truss needs a volume of %.4g, above 'max_volume'; raise that, or 'stress'",
                  volume);
    else if (differs || s->state.is_unsettled)
        keel_warn(
            analysis,
            "the cost of this truss is %.5g, but it may not be the least: %s; try another seed or a coarser "
            "grid",
            cost, differs ? "the optimiser's own samples gave another" : "the optimiser had not settled");
    return KEEL_OK;
}

/* The figures come from a fatigue analysis of the very model that later analyses get, with samples of its
 * own. */
static keel_status assess(search *s, int pass, bool *is_final, keel_error *err)
{
    keel_truss_design *design = &s->design;
    keel_arena *arena = keel_arena_child(design->domain.arena);
    keel_survival survival;
    KEEL_TRY(
        keel_truss_install(arena, design->domain.model, design->count, design->bars, design->areas, err));
    KEEL_TRY(keel_survival_create(s->analysis, &survival, err));
    *is_final = pass == CORRECTIONS || !correct(s, &survival, pass > 0);
    if (*is_final) KEEL_TRY(write_results(s, &survival, err));
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    keel_arena *arena = keel_arena_child(analysis->arena);
    search s = {.analysis = analysis, .state.periods = 1};
    KEEL_TRY(keel_life_read(analysis, &s.law, err));
    KEEL_TRY(keel_truss_design_open(arena, analysis, &s.design, err));
    for (size_t c = 0; c < s.design.domain.fe->structure.case_count; c++) s.design.domain.weights[c] = 1;
    KEEL_TRY(optimise(&s, err));
    KEEL_TRY(meet_limits(&s, err));
    bool is_final = false;
    for (int k = 0; !is_final; k++) KEEL_TRY(assess(&s, k, &is_final, err));
    KEEL_TRY(keel_truss_design_report(&s.design, err));
    const char *const shown[] = {"over_horizon", "volume", "bars", "max_stress"};
    for (size_t k = 0; k < sizeof shown / sizeof *shown; k++)
        keel_set_text(keel_list(analysis->result, "summary"), NULL, shown[k]);
    keel_arena_destroy(arena);
    return keel_arena_check(analysis->arena, err);
}

static keel_status check(keel_analysis *analysis, keel_error *err)
{
    const keel_value *options = analysis->options, *costs = keel_get(options, "costs");
    keel_domain domain;
    KEEL_TRY(keel_domain_read(analysis, &domain, err));
    KEEL_TRY(keel_truss_check(domain.model, err));
    KEEL_TRY(keel_survival_check(analysis, err));
    if (keel_get(options, "target_beta") && keel_get(options, "target_pf"))
        return keel_fail_at(err, &options->place, "give target_beta or target_pf, not both");
    if (keel_text_is(options, "rule", "mahmoud"))
        return keel_fail_at(err, &keel_get(options, "rule")->place,
                            "a layout would exploit this rule's jump at zero stress; remove it");
    if (domain.fe->structure.case_count > 1 && !keel_get(options, "stress"))
        return keel_fail_at(
            err, &options->place,
            "a load that does not cycle needs bars too; give the 'stress' that they may carry");
    keel_prices prices = keel_prices_of(costs, 1);
    if (keel_get(costs, "volume") || keel_get_real(costs, "material") == 0)
        return keel_fail_at(
            err, &costs->place,
            "the volume is what this method finds; under 'costs' give the price of 'material', "
            "and no 'volume'");
    if (prices.corrective <= prices.preventive && isnan(target_pf(options)))
        return keel_fail_at(err, &costs->place,
                            "a failure costs no more than a planned replacement; give its consequences as "
                            "'failure' under 'costs', or a 'target_beta'");
    return KEEL_OK;
}

static keel_forecast forecast(const keel_analysis *analysis, double step)
{
    keel_forecast final = keel_survival_forecast(analysis, step);
    return (keel_forecast){.least = final.least + 10 * STAGES,
                           .most = (2 + CORRECTIONS * !isnan(target_pf(analysis->options))) * final.most +
                                   100 * RESTARTS * STAGES};
}

static const keel_option options[] = {
    {.fields = keel_load_cycle_options},
    {.fields = keel_life_options},
    {"costs", KEEL_OPTION_MAP, NULL, "in any one currency", KEEL_REQUIRED,
     .fields = keel_fatigue_cost_options},
    {"horizon", KEEL_OPTION_REAL, NULL, "cycles of service", KEEL_REQUIRED, 1, 1e30},
    {"stress", KEEL_OPTION_REAL, NULL,
     "that no bar may exceed in any load case, with the variables at their means", KEEL_POSITIVE},
    {"target_beta", KEEL_OPTION_REAL, NULL, "the least beta of a fatigue failure within the horizon", 0, 0.5,
     7},
    {"target_pf", KEEL_OPTION_REAL, NULL, "or its greatest probability", 0, 1e-12, 0.3},
    {"max_volume", KEEL_OPTION_REAL, NULL, "of the truss; under such a limit replacements may pay",
     KEEL_POSITIVE},
    {"max_length", KEEL_OPTION_REAL, NULL, "of a candidate bar", KEEL_POSITIVE},
    {.fields = keel_survival_sample_options},
    {0}};

const keel_method keel_method_fatigue_topology = {
    .name = "fatigue-topology",
    .help = "The truss with the least expected cost of building, replacement and fatigue failure",
    .options = options,
    .flags = KEEL_NEEDS_VARIABLES | KEEL_DESIGNS_CELLS,
    .check = check,
    .run = run,
    .hand_over = keel_truss_hand_over,
    .forecast = forecast};
