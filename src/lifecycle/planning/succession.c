/* The renewal equation, path by path. The failures of a later unit come from lives that are guided in the
 * replaced variables, and its renewals from plain ones, so that no path carries a product of many weights. */
#include "lifecycle/planning/succession.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "numeric/vector.h"

enum { GUIDED_STREAM = 1, PLAIN_STREAM = 2 };
enum { MOST_SEARCH_UNITS = 3 }; /* a search gives a site this many plain units, and then takes them in turn */
static const double BLUR = 0.02; /* of the life: many sampled failures, and little of their law's shape */
static const double ROUNDING = 1e-13;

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

/* One unit's lives, ready for any plan; arrays are [event][path]. For a search, each failure is spread evenly
 * over a short time, so that the cost is continuous in the dates. */
typedef struct {
    keel_lives *lives;
    keel_ageing *curves;  /* work space, by event */
    double *onset, *rate; /* it has failed by an age to the extent rate * (age - onset), from 0 to 1 */
    double *discount;     /* from its failure to its age 0 */
} unit;

struct keel_succession {
    unit first;
    size_t guided_count, plain_count; /* the later units take these in turn */
    unit *guided, *plain;
    /* Work space, by path. `born` is the probability of the findings that lead to a unit, and `lost` the part
     * of that in which an earlier unit has failed. */
    double *born, *lost; /* [date][path] */
    double *earlier;     /* lost / born of the present unit */
    double *failed_before, *failed_after, *weights, *work;
    size_t *failing;
};

static keel_status prepare_unit(keel_arena *arena, const keel_brief *brief, keel_lives *lives, double blur,
                                bool may_fail_at_once, unit *out, keel_error *err)
{
    const keel_path_grid *grid = &lives->settings.source->grid;
    size_t size = brief->life.event_count * lives->count;
    *out = (unit){.lives = lives,
                  .curves = KEEL_NEW(arena, keel_ageing, brief->life.event_count),
                  .onset = KEEL_NEW(arena, double, size),
                  .rate = KEEL_NEW(arena, double, size),
                  .discount = KEEL_NEW(arena, double, size)};
    for (size_t event = 0; out->curves && event < brief->life.event_count; event++)
        out->curves[event] = keel_lives_room(arena, lives);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < size; i++) {
        double at = lives->failed_at[i] == 0 && !may_fail_at_once ? INFINITY : lives->failed_at[i];
        double width = fmin(blur, 2 * fmin(at - grid->start, grid->horizon - at));
        out->onset[i] = at - (width > 0 ? 0.5 * width : ROUNDING * grid->horizon);
        out->rate[i] = width > 0 ? 1 / width : 1 / (ROUNDING * ROUNDING * grid->horizon);
        out->discount[i] = isinf(at) ? 0 : keel_discount(brief->discount_rate, at);
    }
    return KEEL_OK;
}

typedef struct {
    keel_arena *arena;
    const keel_brief *brief;
    const keel_plan *plan;
    keel_lives *first;
    const keel_path_source *source;
    bool *is_kept;
    double blur;
} successors;

/* The units that are built at the first `count` dates. */
static keel_status sample_units(const successors *s, bool is_guided, keel_stream stream, size_t count,
                                unit **out, keel_error *err)
{
    const keel_renewal *renewal = &s->brief->renewal;
    keel_lives_settings settings = s->first->settings;
    keel_path_source *source;
    *out = KEEL_NEW(s->arena, unit, count);
    KEEL_TRY(
        restrict_source(s->arena, s->source, s->is_kept, is_guided && renewal->redraws_any, &source, err));
    settings.source = source;
    settings.has_successors = false;
    settings.predecessors = s->first;
    settings.is_kept = s->is_kept;
    for (size_t k = 0; k < count; k++) {
        keel_lives *lives = s->first;
        settings.stream = keel_stream_child(stream, k);
        settings.built = s->plan ? s->plan->dates[k] : 0;
        if (renewal->redraws_any || s->brief->is_existing)
            KEEL_TRY(keel_lives_follow(s->arena, &settings, &lives, err));
        KEEL_TRY(
            prepare_unit(s->arena, s->brief, lives, s->blur, renewal->may_fail_at_once, &(*out)[k], err));
    }
    return KEEL_OK;
}

keel_status keel_succession_sample(keel_arena *arena, const keel_brief *brief, keel_lives *first,
                                   const keel_path_source *source, keel_stream stream, const keel_plan *plan,
                                   size_t dates, keel_succession **out, keel_error *err)
{
    const keel_renewal *renewal = &brief->renewal;
    const keel_life *life = &brief->life;
    successors later = {.arena = arena,
                        .brief = brief,
                        .plan = plan,
                        .first = first,
                        .source = source,
                        .is_kept = keel_copy(arena, renewal->is_kept, life->problem->dimension, sizeof(bool)),
                        .blur = plan ? 0 : BLUR * brief->new_life.horizon};
    keel_succession own = {.guided_count = plan && keel_renewal_shares_any(life, renewal, plan) ? dates : 1,
                           .plain_count = renewal->redraws_any ? dates - 1 : 0,
                           .failing = KEEL_NEW(arena, size_t, first->count),
                           .born = KEEL_NEW(arena, double, dates * first->count),
                           .lost = KEEL_NEW(arena, double, dates * first->count)};
    if (!plan && own.plain_count > MOST_SEARCH_UNITS) own.plain_count = MOST_SEARCH_UNITS;
    double **rows[] = {&own.earlier, &own.failed_before, &own.failed_after, &own.weights, &own.work};
    for (size_t k = 0; k < sizeof rows / sizeof *rows; k++) *rows[k] = KEEL_NEW(arena, double, first->count);
    KEEL_TRY(prepare_unit(arena, brief, first, later.blur, true, &own.first, err));
    for (size_t k = 0; plan && k < life->process_count; k++)
        later.is_kept[life->processes[k].axis] = keel_renewal_shares(life, renewal, plan, k);
    KEEL_TRY(sample_units(&later, true, keel_stream_child(stream, GUIDED_STREAM), own.guided_count,
                          &own.guided, err));
    KEEL_TRY(sample_units(&later, false, keel_stream_child(stream, PLAIN_STREAM), own.plain_count, &own.plain,
                          err));
    *out = keel_copy(arena, &own, 1, sizeof own);
    return keel_arena_check(arena, err);
}

/* One unit in one stage of a plan. */
typedef struct {
    const keel_brief *brief;
    const keel_succession *s;
    const keel_plan *plan;
    keel_question question;
    const unit *unit;
    size_t count, row;      /* of the paths; where those of the event begin */
    double built, from, to; /* the date of its age 0, and the stage's ages */
    keel_expectation *out;
} stage_work;

/* By path, the extent to which the unit or an earlier one has failed by an age. All the units of a path share
 * one place in the spread of their failures, so that is the greatest of theirs: a unit that is just like its
 * predecessor fails no sooner. */
static void find_failed(const stage_work *w, double age, double *out)
{
    keel_vector_binary_left(KEEL_OP_SUBTRACT, w->count, age, w->unit->onset + w->row, out);
    keel_vector_binary(KEEL_OP_MULTIPLY, w->count, out, w->unit->rate + w->row, out);
    keel_vector_binary_right(KEEL_OP_MIN, w->count, out, 1, out);
    keel_vector_binary(KEEL_OP_MAX, w->count, out, w->s->earlier, out);
}

/* The mean over the paths of a times b. Its partial sums do not wait on one another, as those of keel_dot do.
 * Paths come in blocks of a multiple of LANES. */
static double mean_product(const stage_work *w, const double *a, const double *b)
{
    enum { LANES = 8 };
    double sums[LANES] = {0};
    for (size_t i = 0; i < w->count; i += LANES)
        for (size_t k = 0; k < LANES; k++) sums[k] += a[i + k] * b[i + k];
    for (size_t k = 1; k < LANES; k++) sums[0] += sums[k];
    return sums[0] / w->unit->lives->total_weight;
}

/* The probability of failing from the stage's beginning to an age, from the `count` paths that fail in it. */
static double fails_by(const stage_work *w, size_t count, double age)
{
    const keel_succession *s = w->s;
    double sum = 0;
    for (size_t k = 0; k < count; k++) {
        size_t path = s->failing[k];
        double failed = (age - w->unit->onset[w->row + path]) * w->unit->rate[w->row + path];
        double added = (failed < 1 ? failed : 1) - s->failed_before[path];
        sum += s->weights[path] * (added > 0 ? added : 0);
    }
    return sum / w->unit->lives->total_weight;
}

static void add_failures(const stage_work *w, keel_stage *stage)
{
    const keel_succession *s = w->s;
    const keel_lives *lives = w->unit->lives;
    const keel_years *years = &w->brief->life.years;
    keel_vector_binary(KEEL_OP_MULTIPLY, w->count, lives->weights, lives->in_place, s->weights);
    keel_vector_binary(KEEL_OP_SUBTRACT, w->count, s->failed_after, s->failed_before, s->work);
    double fails = mean_product(w, s->weights, s->work);
    size_t count = 0;
    for (size_t path = 0; (w->question.with_years || w->question.with_instants) && path < w->count; path++) {
        s->failing[count] = path;
        count += s->work[path] > 0;
    }
    keel_vector_binary(KEEL_OP_MULTIPLY, w->count, s->work, w->unit->discount + w->row, s->work);
    stage->fails += fails;
    stage->discounted_fails +=
        mean_product(w, s->weights, s->work) / keel_discount(w->brief->discount_rate, w->from);
    double lately = w->to - years->length;
    if (w->question.with_years)
        stage->fails_lately += fails - (lately > w->from ? fails_by(w, count, lately) : 0);
    for (size_t k = 0; w->question.with_years && k <= years->count; k++) {
        double age = keel_years_boundary(years, k) - w->built;
        if (age > w->from) w->out->failed_by_year[k] += age < w->to ? fails_by(w, count, age) : fails;
    }
    if (!w->question.with_instants) return;
    for (int k = 0; k < KEEL_STAGE_POINTS; k++)
        stage->has_failed[k] += fails_by(w, count, w->from + (w->to - w->from) * k / (KEEL_STAGE_POINTS - 1));
    keel_ageing *curves = &w->unit->curves[w->question.event];
    keel_lives_curves(lives, w->question.event, true, curves);
    keel_stage_add_instants(curves, w->from, w->to, stage);
}

/* The visit at the end of stage `index`. Without an inspection it renews every unit. */
static void add_visit(const stage_work *w, size_t index)
{
    const keel_succession *s = w->s;
    keel_lives *lives = w->unit->lives;
    keel_stage *stage = &w->out->stages[index];
    double *renewed = memcpy(s->work, lives->in_place, w->count * sizeof *s->work);
    keel_vector_affine(w->count, 1, -1, s->failed_after, s->weights);
    keel_vector_binary(KEEL_OP_MULTIPLY, w->count, s->weights, lives->weights, s->weights);
    stage->reaches_end += mean_product(w, s->weights, renewed);
    if (w->brief->inspected) {
        keel_lives_inspect(lives, w->plan, w->to);
        keel_vector_binary(KEEL_OP_SUBTRACT, w->count, renewed, lives->in_place, renewed);
    }
    stage->is_renewed += mean_product(w, s->weights, renewed);
    double *born = s->born + index * w->count;
    double *lost = s->lost + index * w->count;
    keel_vector_binary(KEEL_OP_ADD, w->count, born, renewed, born);
    keel_vector_binary(KEEL_OP_MULTIPLY, w->count, renewed, s->failed_after, renewed);
    keel_vector_binary(KEEL_OP_ADD, w->count, lost, renewed, lost);
}

/* Adds the failures of a unit, its renewals, or both. */
static void follow_unit(stage_work w, size_t birth, bool fails, bool renews)
{
    const keel_succession *s = w.s;
    const keel_plan *plan = w.plan;
    keel_lives *lives = w.unit->lives;
    size_t bytes = w.count * sizeof(double);
    if (birth == 0) {
        keel_lives_restart(lives);
        memset(s->earlier, 0, bytes);
    } else {
        memcpy(lives->in_place, s->born + (birth - 1) * w.count, bytes);
        keel_vector_binary_right(KEEL_OP_MAX, w.count, lives->in_place, DBL_MIN, s->earlier);
        keel_vector_binary(KEEL_OP_DIVIDE, w.count, s->lost + (birth - 1) * w.count, s->earlier, s->earlier);
        w.built = keel_plan_time(plan, birth);
    }
    for (size_t i = birth; i <= (w.brief->inspected ? plan->count : birth); i++) {
        w.from = keel_plan_time(plan, i) - w.built;
        w.to = keel_plan_time(plan, i + 1) - w.built;
        if (fails) memcpy(s->failed_before, i == birth ? s->earlier : s->failed_after, bytes);
        find_failed(&w, w.to, s->failed_after);
        if (fails) add_failures(&w, &w.out->stages[i]);
        if (i == plan->count) return;
        if (renews)
            add_visit(&w, i);
        else if (w.brief->inspected)
            keel_lives_inspect(lives, plan, w.to);
    }
}

void keel_succession_expect(const keel_brief *brief, const keel_succession *succession, const keel_plan *plan,
                            keel_question question, keel_expectation *out)
{
    size_t count = succession->first.lives->count;
    stage_work w = {.brief = brief,
                    .s = succession,
                    .plan = plan,
                    .question = question,
                    .unit = &succession->first,
                    .count = count,
                    .row = question.event * count,
                    .out = out};
    memset(succession->born, 0, plan->count * count * sizeof(double));
    memset(succession->lost, 0, plan->count * count * sizeof(double));
    *out = (keel_expectation){0};
    follow_unit(w, 0, true, true);
    for (size_t birth = 1; birth <= plan->count; birth++) {
        w.unit = &succession->guided[(birth - 1) % succession->guided_count];
        follow_unit(w, birth, true, succession->plain_count == 0);
        if (succession->plain_count == 0 || birth == plan->count) continue;
        w.unit = &succession->plain[(birth - 1) % succession->plain_count];
        follow_unit(w, birth, false, true);
    }
    keel_expectation_discount(plan, brief->discount_rate, out);
}
