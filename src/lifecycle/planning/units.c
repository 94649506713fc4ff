/* The rules of renewal: what becomes of one unit in each stage of a plan. */
#include "lifecycle/planning/units.h"

#include <math.h>

#include "numeric/normal.h"

static keel_status sample_unit(keel_arena *arena, const keel_brief *brief, const keel_path_source *source,
                               const double *design, keel_stream stream, size_t samples, keel_unit *out,
                               keel_error *err)
{
    keel_lives *lives;
    KEEL_TRY(keel_lives_follow(arena, source, brief->inspected, design, stream, samples, &lives, err));
    *out =
        (keel_unit){KEEL_NEW(arena, keel_ageing, brief->life.event_count), brief->inspected ? lives : NULL};
    for (size_t event = 0; out->events && event < brief->life.event_count; event++)
        out->events[event] = keel_lives_room(arena, lives);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t event = 0; event < brief->life.event_count; event++)
        keel_lives_curves(lives, event, true, &out->events[event]);
    return KEEL_OK;
}

keel_status keel_units_sample(keel_arena *arena, const keel_brief *brief, const keel_path_source sources[2],
                              const double *design, keel_stream stream, size_t samples, keel_units *out,
                              keel_error *err)
{
    KEEL_TRY(sample_unit(arena, brief, &sources[0], design, keel_stream_child(stream, 0), samples,
                         &out->first, err));
    out->next = out->first;
    if (!brief->is_existing) return KEEL_OK;
    return sample_unit(arena, brief, &sources[1], design, keel_stream_child(stream, 1), samples, &out->next,
                       err);
}

typedef struct {
    const keel_brief *brief;
    const keel_units *units;
    size_t event;
    bool with_beta;
} renewal_rules;

static double failed_by(const void *context, double age)
{
    const keel_ageing *ageing = context;
    return fmin(keel_curve_at(&ageing->cumulative, age), 1);
}

static void fill_stage(double rate, const keel_ageing *ageing, double from, double to, bool may_fail_at_once,
                       keel_stage *stage)
{
    double before = failed_by(ageing, from);
    double at_once = may_fail_at_once ? before : 0;
    for (int k = 0; k < KEEL_STAGE_POINTS; k++) {
        double age = from + (to - from) * k / (KEEL_STAGE_POINTS - 1);
        stage->is_failing[k] = keel_pf_of_beta(keel_curve_at(&ageing->beta, age));
        stage->has_failed[k] = at_once + (failed_by(ageing, age) - before);
    }
    stage->fails = stage->has_failed[KEEL_STAGE_POINTS - 1];
    stage->discounted_fails = at_once + keel_discounted_rise(rate, failed_by, ageing, from, to);
    stage->peak = keel_pf_of_beta(keel_curve_least(&ageing->beta, from, to));
}

static void follow_unit(const void *context, const keel_plan *plan, size_t birth, keel_stage *stages)
{
    const renewal_rules *rules = context;
    const keel_unit *unit = birth == 0 ? &rules->units->first : &rules->units->next;
    keel_ageing *ageing = &unit->events[rules->event];
    double built = birth == 0 ? 0 : keel_plan_time(plan, birth);
    bool may_fail_at_once = birth == 0 || rules->brief->is_redrawn;
    double in_place = 1;
    if (unit->lives) {
        keel_lives_restart(unit->lives);
        keel_lives_curves(unit->lives, rules->event, rules->with_beta, ageing);
    }
    for (size_t i = birth; i <= plan->count; i++) {
        double end = keel_plan_time(plan, i + 1) - built;
        fill_stage(rules->brief->discount_rate, ageing, keel_plan_time(plan, i) - built, end,
                   may_fail_at_once && i == birth, &stages[i]);
        stages[i].reaches_end =
            in_place - failed_by(ageing, end) + (may_fail_at_once ? 0 : failed_by(ageing, 0));
        stages[i].is_renewed = stages[i].reaches_end;
        if (!unit->lives || i == plan->count) return;
        keel_lives_inspect(unit->lives, plan, end);
        in_place = keel_lives_curves(unit->lives, rules->event, rules->with_beta, ageing);
        double stays = in_place - failed_by(ageing, end) + (may_fail_at_once ? 0 : failed_by(ageing, 0));
        stages[i].is_renewed = fmax(stages[i].reaches_end - stays, 0);
    }
}

void keel_units_expect(const keel_brief *brief, const keel_units *units, const keel_plan *plan, size_t event,
                       bool with_beta, keel_expectation *out)
{
    const renewal_rules rules = {brief, units, event, with_beta};
    keel_plan_expect(plan, brief->discount_rate, follow_unit, &rules, out);
}

keel_cost_split keel_split_cost(const double *terms, double failures, double visits, double renewals)
{
    keel_cost_split split = {terms[KEEL_TERM_OBJECTIVE], terms[KEEL_TERM_INSPECTION] * visits,
                             terms[KEEL_TERM_RENEWAL] * renewals, terms[KEEL_TERM_FAILURE] * failures};
    split.total = split.initial + split.inspections + split.renewals + split.failure;
    return split;
}
