/* The rules of renewal: what becomes of one unit in each stage of a plan. */
#include "lifecycle/planning/units.h"

#include <math.h>

#include "lifecycle/planning/succession.h"
#include "numeric/normal.h"

static keel_status sample_unit(keel_arena *arena, const keel_lives_settings *settings, keel_unit *out,
                               keel_error *err)
{
    size_t events = settings->source->life->event_count;
    KEEL_TRY(keel_lives_follow(arena, settings, &out->lives, err));
    out->events = KEEL_NEW(arena, keel_ageing, events);
    for (size_t event = 0; out->events && event < events; event++)
        out->events[event] = keel_lives_room(arena, out->lives);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t event = 0; event < events; event++)
        keel_lives_curves(out->lives, event, true, &out->events[event]);
    return KEEL_OK;
}

keel_status keel_units_sample(keel_arena *arena, const keel_brief *brief, const keel_path_source sources[2],
                              const double *design, keel_stream stream, size_t samples, const keel_plan *plan,
                              size_t dates, keel_units *out, keel_error *err)
{
    size_t block = keel_path_block(&sources[0]);
    while (block > samples) block /= 2;
    if (block < sizeof(double)) block = sizeof(double); /* so that the next block is aligned */
    keel_lives_settings settings = {
        .source = &sources[0],
        .inspected = brief->inspected,
        .design = design,
        .stream = keel_stream_child(stream, 0),
        .block = block,
        .block_count = (samples + block - 1) / block,
        .has_successors = (brief->renewal.keeps_any && dates > 0) ||
                          (plan && keel_renewal_shares_any(&brief->life, &brief->renewal, plan))};
    *out = (keel_units){0};
    KEEL_TRY(sample_unit(arena, &settings, &out->first, err));
    out->next = out->first;
    settings.source = &sources[brief->is_existing];
    settings.stream = keel_stream_child(stream, 1);
    if (!settings.has_successors)
        return brief->is_existing && dates > 0 ? sample_unit(arena, &settings, &out->next, err) : KEEL_OK;
    return keel_succession_sample(arena, brief, out->first.lives, settings.source, settings.stream, plan,
                                  dates, &out->succession, err);
}

typedef struct {
    const keel_brief *brief;
    const keel_units *units;
    keel_question question;
} renewal_rules;

static double failed_by(const void *context, double age)
{
    const keel_ageing *ageing = context;
    return fmin(keel_curve_at(&ageing->cumulative, age), 1);
}

void keel_stage_add_instants(const keel_ageing *ageing, double from, double to, keel_stage *stage)
{
    bool is_sampled = ageing->instantaneous.count > 0;
    for (int k = 0; k < KEEL_STAGE_POINTS; k++) {
        double age = from + (to - from) * k / (KEEL_STAGE_POINTS - 1);
        stage->is_failing[k] += is_sampled ? fmax(keel_curve_at(&ageing->instantaneous, age), 0)
                                           : keel_pf_of_beta(keel_curve_at(&ageing->beta, age));
    }
    stage->peak += is_sampled ? keel_curve_greatest(&ageing->instantaneous, from, to)
                              : keel_pf_of_beta(keel_curve_least(&ageing->beta, from, to));
}

/* `before` is what of the unit's cumulative pf does not belong to the stage. */
static void fill_stage(double rate, const keel_ageing *ageing, double from, double to, double before,
                       keel_stage *stage)
{
    for (int k = 0; k < KEEL_STAGE_POINTS; k++)
        stage->has_failed[k] = failed_by(ageing, from + (to - from) * k / (KEEL_STAGE_POINTS - 1)) - before;
    stage->fails = stage->has_failed[KEEL_STAGE_POINTS - 1];
    stage->discounted_fails = stage->has_failed[0] + keel_discounted_rise(rate, failed_by, ageing, from, to);
}

static void follow_unit(const void *context, const keel_plan *plan, size_t birth, keel_stage *stages,
                        double weight, double *failed_by_year)
{
    const renewal_rules *rules = context;
    const keel_brief *brief = rules->brief;
    const keel_years *years = &brief->life.years;
    keel_question question = rules->question;
    const keel_unit *unit = birth == 0 ? &rules->units->first : &rules->units->next;
    keel_ageing *ageing = &unit->events[question.event];
    double built = birth == 0 ? 0 : keel_plan_time(plan, birth);
    bool may_fail_at_once = birth == 0 || brief->renewal.may_fail_at_once;
    double in_place = 1;
    if (brief->inspected) {
        keel_lives_restart(unit->lives);
        keel_lives_curves(unit->lives, question.event, question.with_instants, ageing);
    }
    for (size_t i = birth; i <= plan->count; i++) {
        double begin = keel_plan_time(plan, i) - built;
        double end = keel_plan_time(plan, i + 1) - built;
        double before = may_fail_at_once && i == birth ? 0 : failed_by(ageing, begin);
        fill_stage(brief->discount_rate, ageing, begin, end, before, &stages[i]);
        if (question.with_instants) keel_stage_add_instants(ageing, begin, end, &stages[i]);
        double lately = end - years->length;
        stages[i].fails_lately =
            failed_by(ageing, end) - (lately > begin ? failed_by(ageing, lately) : before);
        for (size_t k = 0; question.with_years && k <= years->count; k++) {
            double age = keel_years_boundary(years, k) - built;
            if (age > begin)
                failed_by_year[k] += weight * (age < end ? failed_by(ageing, age) - before : stages[i].fails);
        }
        stages[i].reaches_end =
            in_place - failed_by(ageing, end) + (may_fail_at_once ? 0 : failed_by(ageing, 0));
        stages[i].is_renewed = stages[i].reaches_end;
        if (!brief->inspected || i == plan->count) return;
        keel_lives_inspect(unit->lives, plan, end);
        in_place = keel_lives_curves(unit->lives, question.event, question.with_instants, ageing);
        double stays = in_place - failed_by(ageing, end) + (may_fail_at_once ? 0 : failed_by(ageing, 0));
        stages[i].is_renewed = fmax(stages[i].reaches_end - stays, 0);
    }
}

void keel_units_expect(const keel_brief *brief, const keel_units *units, const keel_plan *plan,
                       keel_question question, keel_expectation *out)
{
    const renewal_rules rules = {brief, units, question};
    if (units->succession)
        keel_succession_expect(brief, units->succession, plan, question, out);
    else
        keel_plan_expect(plan, brief->discount_rate, follow_unit, &rules, out);
}

keel_cost_split keel_split_cost(const double *terms, double failures, double visits, double renewals)
{
    keel_cost_split split = {terms[KEEL_TERM_OBJECTIVE], terms[KEEL_TERM_INSPECTION] * visits,
                             terms[KEEL_TERM_RENEWAL] * renewals, terms[KEEL_TERM_FAILURE] * failures};
    split.total = split.initial + split.inspections + split.renewals + split.failure;
    return split;
}
