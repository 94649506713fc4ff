/* The renewal equation, path by path. The failures of a later unit come from lives that are guided in the
 * replaced variables, and its renewals from plain ones, so that no path carries a product of many weights. */
#include "lifecycle/planning/succession.h"

#include <math.h>
#include <string.h>

enum { GUIDED_STREAM = 1, FIRST_PLAIN_STREAM = 2 };

/* Its weights must not depend on the axes that the predecessors will overwrite. */
static keel_status restrict_source(keel_arena *arena, const keel_path_source *source, const bool *is_kept,
                                   bool is_guided, keel_path_source **out, keel_error *err)
{
    size_t dimension = source->life->problem->dimension;
    keel_path_source *own = *out = keel_copy(arena, source, 1, sizeof *source);
    keel_centre *centres = keel_copy(arena, source->guide.centres, source->guide.count, sizeof *centres);
    double *y = KEEL_NEW(arena, double, source->guide.count *dimension);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t c = 0; c < source->guide.count; c++, y += dimension) {
        for (size_t j = 0; j < dimension; j++) y[j] = is_kept[j] ? 0 : centres[c].y[j];
        centres[c].y = y;
    }
    own->guide.centres = centres;
    own->is_guided = is_guided;
    /* Two scramblings of one Sobol sequence would be far from independent, point by point. */
    return keel_points_create(arena, KEEL_POINTS_RANDOM, dimension + 1, UINT32_MAX, &own->points, err);
}

static keel_status follow_successors(keel_arena *arena, const keel_brief *brief,
                                     const keel_path_source *source, const keel_lives *first,
                                     keel_stream stream, keel_lives **out, keel_error *err)
{
    keel_lives_settings settings = first->settings;
    settings.source = source;
    settings.stream = stream;
    settings.has_successors = false;
    settings.predecessors = first;
    settings.is_kept = brief->renewal.is_kept;
    return keel_lives_follow(arena, &settings, out, err);
}

keel_status keel_succession_sample(keel_arena *arena, const keel_brief *brief, const keel_path_source *source,
                                   keel_stream stream, size_t dates, keel_units *units, keel_error *err)
{
    const keel_renewal *renewal = &brief->renewal;
    keel_lives *first = units->first.lives;
    keel_path_source *guided;
    keel_path_source *plain;
    KEEL_TRY(restrict_source(arena, source, renewal->is_kept, renewal->redraws_any, &guided, err));
    KEEL_TRY(restrict_source(arena, source, renewal->is_kept, false, &plain, err));
    units->next.lives = first;
    if (renewal->redraws_any || brief->is_existing)
        KEEL_TRY(follow_successors(arena, brief, guided, first, keel_stream_child(stream, GUIDED_STREAM),
                                   &units->next.lives, err));
    units->next.events = KEEL_NEW(arena, keel_ageing, brief->life.event_count);
    for (size_t event = 0; units->next.events && event < brief->life.event_count; event++)
        units->next.events[event] = keel_lives_room(arena, units->next.lives);
    units->plain_count = renewal->redraws_any ? dates - 1 : 0;
    units->plain = KEEL_NEW(arena, keel_lives *, units->plain_count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < units->plain_count; k++)
        KEEL_TRY(follow_successors(arena, brief, plain, first,
                                   keel_stream_child(stream, FIRST_PLAIN_STREAM + k), &units->plain[k], err));
    return KEEL_OK;
}

/* Arrays are by path. `born` is the probability of the inspections and renewals that lead to a unit, and
 * `lost` the part of that in which an earlier unit has failed. */
typedef struct {
    const keel_brief *brief;
    const keel_plan *plan;
    keel_question question;
    double blur;
    double *born, *lost; /* [date][path] */
    double *failed;      /* lost / born of the present unit */
    double *before;
    keel_expectation *out;
} succession;

/* One unit's lives in one stage. */
typedef struct {
    keel_lives *lives;
    const double *failed_at;
    double built, from, to; /* the date of its age 0, and the stage's ages */
    bool is_new, may_fail_at_once;
} unit_stage;

/* Whether a path has failed by an age. For a search, the step is spread over `blur`, so that the cost is
 * continuous in the dates. All the units of a path share one place in that spread: so the share that has
 * failed is the greatest of theirs, and a unit that is just like its predecessor fails no sooner. */
static double has_failed(const succession *s, const unit_stage *unit, size_t path, double age)
{
    const keel_path_grid *grid = &unit->lives->settings.source->grid;
    double at = unit->failed_at[path];
    if (at >= age + s->blur || (at == 0 && !unit->may_fail_at_once)) return s->failed[path];
    double width = fmin(s->blur, 2 * fmin(at - grid->start, grid->horizon - at));
    double own = width > 0 ? fmin((age - at) / width + 0.5, 1) : at <= age;
    return fmax(own, s->failed[path]);
}

static void add_path_failure(const succession *s, const unit_stage *unit, size_t path, keel_stage *stage)
{
    const keel_years *years = &s->brief->life.years;
    double weight = unit->lives->weights[path] * unit->lives->in_place[path] / unit->lives->total_weight;
    double before = unit->is_new ? s->failed[path] : has_failed(s, unit, path, unit->from);
    double fails = weight * (has_failed(s, unit, path, unit->to) - before);
    if (!(fails > 0)) return;
    double delay = fmax(0, fmin(unit->failed_at[path], unit->to) - unit->from);
    stage->fails += fails;
    stage->discounted_fails += fails * keel_discount(s->brief->discount_rate, delay);
    for (int k = 0; s->question.with_instants && k < KEEL_STAGE_POINTS; k++) {
        double age = unit->from + (unit->to - unit->from) * k / (KEEL_STAGE_POINTS - 1);
        stage->has_failed[k] += weight * (has_failed(s, unit, path, age) - before);
    }
    for (size_t k = 0; s->question.with_years && k <= years->count; k++) {
        double age = keel_years_boundary(years, k) - unit->built;
        if (age >= unit->to)
            s->out->failed_by_year[k] += fails;
        else if (age > unit->from && age + s->blur > unit->failed_at[path])
            s->out->failed_by_year[k] += weight * (has_failed(s, unit, path, age) - before);
    }
}

static void add_failures(const succession *s, const unit_stage *unit, keel_ageing *room, keel_stage *stage)
{
    for (size_t path = 0; path < unit->lives->count; path++)
        if (unit->failed_at[path] <= unit->to + s->blur && unit->failed_at[path] >= unit->from - s->blur)
            add_path_failure(s, unit, path, stage);
    if (!s->question.with_instants) return;
    keel_lives_curves(unit->lives, s->question.event, true, room);
    keel_stage_add_instants(room, unit->from, unit->to, stage);
}

/* The visit at the end of stage `index`. Without an inspection it renews every unit. */
static void add_visit(const succession *s, const unit_stage *unit, size_t index, bool counts)
{
    keel_lives *lives = unit->lives;
    keel_stage *stage = &s->out->stages[index];
    memcpy(s->before, lives->in_place, lives->count * sizeof *s->before);
    if (s->brief->inspected) keel_lives_inspect(lives, s->plan, unit->to);
    for (size_t path = 0; counts && path < lives->count; path++) {
        double renewed = s->before[path] - (s->brief->inspected ? lives->in_place[path] : 0);
        double failed = has_failed(s, unit, path, unit->to);
        double standing = lives->weights[path] / lives->total_weight * (1 - failed);
        stage->reaches_end += standing * s->before[path];
        stage->is_renewed += standing * renewed;
        s->born[index * lives->count + path] += renewed;
        s->lost[index * lives->count + path] += renewed * failed;
    }
}

/* Adds the failures of a unit if there is `room` for its curves, and its renewals if it `renews`. */
static void follow_unit(const succession *s, keel_lives *lives, size_t birth, keel_ageing *room, bool renews)
{
    const keel_plan *plan = s->plan;
    size_t count = lives->count;
    for (size_t path = 0; path < count; path++) {
        double born = lives->in_place[path] = birth == 0 ? 1 : s->born[(birth - 1) * count + path];
        s->failed[path] = birth > 0 && born > 0 ? s->lost[(birth - 1) * count + path] / born : 0;
    }
    unit_stage unit = {.lives = lives,
                       .failed_at = lives->failed_at + s->question.event * count,
                       .built = birth == 0 ? 0 : keel_plan_time(plan, birth),
                       .may_fail_at_once = birth == 0 || s->brief->renewal.may_fail_at_once};
    for (size_t i = birth; i <= (s->brief->inspected ? plan->count : birth); i++) {
        unit.from = keel_plan_time(plan, i) - unit.built;
        unit.to = keel_plan_time(plan, i + 1) - unit.built;
        unit.is_new = i == birth;
        if (room) add_failures(s, &unit, room, &s->out->stages[i]);
        if (i < plan->count && (renews || s->brief->inspected)) add_visit(s, &unit, i, renews);
    }
}

void keel_succession_expect(const keel_brief *brief, const keel_units *units, const keel_plan *plan,
                            keel_question question, keel_expectation *out)
{
    size_t count = units->first.lives->count;
    succession s = {.brief = brief,
                    .plan = plan,
                    .question = question,
                    .blur = units->blur,
                    .failed = units->room,
                    .before = units->room + count,
                    .born = units->room + 2 * count,
                    .lost = units->room + (2 + plan->count) * count,
                    .out = out};
    memset(s.born, 0, 2 * plan->count * count * sizeof *s.born);
    *out = (keel_expectation){0};
    follow_unit(&s, units->first.lives, 0, &units->first.events[question.event], true);
    for (size_t birth = 1; birth <= plan->count; birth++) {
        follow_unit(&s, units->next.lives, birth, &units->next.events[question.event],
                    units->plain_count == 0);
        if (units->plain_count > 0 && birth < plan->count)
            follow_unit(&s, units->plain[(birth - 1) % units->plain_count], birth, NULL, true);
    }
    keel_expectation_discount(plan, brief->discount_rate, out);
}
