/* The figures of one design and plan, by FORM or from independent sets of lives. */
#include <math.h>

#include "engine/tasks.h"
#include "lifecycle/planning/verdict.h"

enum { MOST_KEPT_LIVES = 1 << 15 };
static const uint64_t CHECK_STREAM = 1;

typedef struct {
    const keel_odds *odds;
    const keel_plan *plan;
    size_t samples, parts; /* each replicate is the mean of that many parts, of that many lives */
} replication;

static keel_status run_replicate(void *context, uint64_t index, void *result, keel_error *err)
{
    const replication *work = context;
    const keel_brief *brief = work->odds->brief;
    keel_stream stream = keel_stream_child(keel_stream_child(brief->analysis->stream, CHECK_STREAM), index);
    for (size_t part = 0; part < work->parts; part++) {
        keel_arena *arena = keel_arena_child(work->odds->arena);
        keel_units units;
        KEEL_TRY(keel_units_sample(arena, brief, work->odds->sources, work->odds->profiles[0]->design,
                                   keel_stream_child(stream, part), work->samples, &units, err));
        for (size_t event = 0; event < brief->life.event_count; event++) {
            keel_expectation own;
            keel_units_expect(brief, &units, work->plan, event, true, &own);
            keel_expectation_add((keel_expectation *)result + event, 1 / (double)work->parts, &own);
        }
        keel_arena_destroy(arena);
    }
    return KEEL_OK;
}

static keel_cost_split costs_of(const double *terms, const keel_expectation *expected)
{
    return keel_split_cost(terms, expected->discounted_failures, expected->discounted_visits,
                           expected->discounted_renewals);
}

static keel_status sample(keel_odds *odds, const keel_plan *plan, const double *terms, keel_figures *out,
                          keel_error *err)
{
    const keel_brief *brief = odds->brief;
    size_t events = brief->life.event_count;
    size_t failure = brief->life.failure;
    size_t each = (brief->check_samples + KEEL_CHECK_REPLICATES - 1) / KEEL_CHECK_REPLICATES;
    replication work = {odds, plan, .parts = (each + MOST_KEPT_LIVES - 1) / MOST_KEPT_LIVES};
    work.samples = each / work.parts;
    out->samples = KEEL_CHECK_REPLICATES * work.parts * work.samples;
    if (!brief->is_sampled) KEEL_TRY(keel_odds_open_sources(odds, err));
    keel_expectation *replicates = KEEL_NEW(odds->arena, keel_expectation, KEEL_CHECK_REPLICATES * events);
    KEEL_TRY(keel_arena_check(odds->arena, err));
    const keel_tasks tasks = {"checking lives", KEEL_CHECK_REPLICATES, events * sizeof *replicates,
                              run_replicate, &work};
    KEEL_TRY(keel_tasks_map(brief->analysis, &tasks, replicates, err));
    for (size_t i = 0; i < KEEL_CHECK_REPLICATES * events; i++)
        keel_expectation_add(&out->events[i % events], 1.0 / KEEL_CHECK_REPLICATES, &replicates[i]);
    double total = costs_of(terms, &out->events[failure]).total;
    double scale = 1 / sqrt(KEEL_CHECK_REPLICATES * (KEEL_CHECK_REPLICATES - 1));
    for (size_t i = 0; i < KEEL_CHECK_REPLICATES * events; i++) {
        size_t event = i % events;
        out->pf_errors[event] =
            hypot(out->pf_errors[event], scale * (replicates[i].pf - out->events[event].pf));
        if (event == failure)
            out->total_error =
                hypot(out->total_error, scale * (costs_of(terms, &replicates[i]).total - total));
    }
    keel_free(replicates);
    return KEEL_OK;
}

keel_status keel_figures_of(keel_odds *odds, const keel_plan *plan, const double *terms, bool is_sampled,
                            keel_figures *out, keel_error *err)
{
    const keel_brief *brief = odds->brief;
    size_t events = brief->life.event_count;
    *out = (keel_figures){KEEL_NEW(odds->arena, keel_expectation, events),
                          .pf_errors = KEEL_NEW(odds->arena, double, events)};
    KEEL_TRY(keel_arena_check(odds->arena, err));
    if (is_sampled) KEEL_TRY(sample(odds, plan, terms, out, err));
    for (size_t event = 0; !is_sampled && event < events; event++)
        keel_units_expect(brief, odds->units, plan, event, true, &out->events[event]);
    out->costs = costs_of(terms, &out->events[brief->life.failure]);
    return KEEL_OK;
}
