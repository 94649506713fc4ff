/* Values and physical gradients from the cache, exact derivatives or differences, and their chain rules. */
#include "design/response.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "numeric/dense.h"
#include "reliability/design_point/gradient.h"

/* A centre, a trial and two modes of one limit state. */
enum { CACHE_DEPTH = 4 };
/* A record is what is known of one output at one point: these, the point, and the physical gradient, which
 * is NaN where it is unknown. It is all doubles, so that a checkpoint can hold it. */
enum { HAS_VALUE, VALUE, HEADER };
/* Leaves six digits of a difference of doubles. */
static const double LEAST_RELATIVE_STEP = 1e-10;

typedef struct {
    keel_responder *responder;
    keel_design *design;
    keel_arena *arena;
    const keel_joint *joint;
    size_t count, inputs;
    keel_request *requests;
    double *records;
} batch;

static size_t record_size(const keel_responder *responder)
{
    return HEADER + 2 * responder->evaluator->input_count;
}

static size_t cache_rows(const keel_responder *responder)
{
    return responder->evaluator->output_count * CACHE_DEPTH;
}

static double *record_of(const batch *work, size_t r)
{
    return work->records + r * record_size(work->responder);
}

static double *point_of(const batch *work, size_t r)
{
    return record_of(work, r) + HEADER;
}

static double *slopes_of(const batch *work, size_t r)
{
    return point_of(work, r) + work->inputs;
}

keel_status keel_responder_create(keel_design *design, keel_evaluator *evaluator, bool exact,
                                  keel_responder **out, keel_error *err)
{
    keel_responder *responder = KEEL_NEW(design->arena, keel_responder, 1);
    KEEL_TRY(keel_arena_check(design->arena, err));
    *responder = (keel_responder){.design = design, .evaluator = evaluator, .exact = exact};
    for (size_t k = 0; k < evaluator->output_count; k++)
        for (size_t j = 0; j < design->problem->variable_count; j++)
            responder->reads_variables |= evaluator->reads[k * evaluator->input_count + j];
    responder->cache = KEEL_NEW(design->arena, double, cache_rows(responder) * record_size(responder));
    *out = responder;
    return keel_arena_check(design->arena, err);
}

void keel_responder_forget(keel_responder *responder)
{
    if (responder)
        memset(responder->cache, 0, cache_rows(responder) * record_size(responder) * sizeof(double));
}

keel_kept keel_responder_cache(const keel_responder *responder, const char *name)
{
    if (!responder) return (keel_kept){0};
    return KEEL_KEEP_ROWS(name, responder->cache, cache_rows(responder), record_size(responder));
}

/* The records of an output, the newest first. `*age` is that of the one at the point, or CACHE_DEPTH. */
static double *search_cache(const keel_responder *responder, size_t output, const double *point, size_t *age)
{
    size_t size = record_size(responder);
    double *records = responder->cache + output * CACHE_DEPTH * size;
    for (*age = 0; *age < CACHE_DEPTH; ++*age) {
        const double *record = records + *age * size;
        if (record[HAS_VALUE] != 0 &&
            memcmp(record + HEADER, point, responder->evaluator->input_count * sizeof *point) == 0)
            break;
    }
    return records;
}

static void store(keel_responder *responder, size_t output, const double *record)
{
    size_t size = record_size(responder);
    size_t age;
    double *records = search_cache(responder, output, record + HEADER, &age);
    memmove(records + size, records, (age < CACHE_DEPTH ? age : CACHE_DEPTH - 1) * size * sizeof *records);
    memcpy(records, record, size * sizeof *records);
}

static keel_placement placement_of(const keel_request *request)
{
    return request->place ? request->place : keel_joint_map;
}

/* Starts each record from the cache. */
static void open_records(batch *work, const double *d)
{
    const keel_problem *problem = work->design->problem;
    for (size_t r = 0; r < work->count; r++) {
        const keel_request *request = &work->requests[r];
        double *point = point_of(work, r);
        if (work->joint) placement_of(request)(work->joint, request->u, point);
        memcpy(point + problem->variable_count, d, problem->design_count * sizeof *d);
        point[problem->time_index] = work->design->analysis->time;
        for (size_t j = 0; j < work->inputs; j++) slopes_of(work, r)[j] = NAN;
        size_t age;
        size_t size = record_size(work->responder);
        const double *cached = search_cache(work->responder, request->output, point, &age);
        if (age < CACHE_DEPTH && work->responder->evaluator->is_model_call)
            memcpy(record_of(work, r), cached + age * size, size * sizeof *cached);
    }
}

static bool wants(void *context, size_t r, size_t input)
{
    const batch *work = context;
    const keel_problem *problem = work->design->problem;
    const keel_request *request = &work->requests[r];
    if (!work->responder->evaluator->reads[request->output * work->inputs + input]) return false;
    if (input >= problem->variable_count) {
        size_t k = input - problem->variable_count;
        return request->dd && k < problem->design_count &&
               (work->responder->exact || work->design->lower[k] < work->design->upper[k]);
    }
    if (request->dd && problem->variables[input].follows_design) return true;
    return (request->du || request->dx) &&
           !keel_law_is_constant(keel_joint_spec_of(work->joint)->laws[input]);
}

static keel_status evaluate(void *context, size_t count, const double *points, double *values,
                            keel_error *err)
{
    const batch *work = context;
    return keel_evaluate(work->design->analysis, work->responder->evaluator, count, points, values, err);
}

static keel_status differentiate(void *context, size_t count, const double *points, double *values,
                                 double *jacobian, keel_error *err)
{
    const batch *work = context;
    return keel_evaluate_gradients(work->design->analysis, work->responder->evaluator, count, points, values,
                                   jacobian, err);
}

/* A fixed share of a standard deviation, so that units play no part, and away from the nearer limit. */
static double difference_step(void *context, const double *point, size_t input)
{
    const batch *work = context;
    const keel_design *design = work->design;
    double share = keel_difference_step(work->responder->evaluator->precision);
    double value = point[input];
    if (input >= design->problem->variable_count) {
        size_t k = input - design->problem->variable_count;
        double step = KEEL_DESIGN_COV * share * keel_design_size(design, k, value);
        step = fmax(step, LEAST_RELATIVE_STEP * fabs(value));
        return value + step > design->upper[k] ? -step : step;
    }
    const keel_law *law = keel_joint_spec_of(work->joint)->laws[input];
    double z = keel_law_is_constant(law) ? NAN : keel_law_to_normal(law, value);
    double slope = isfinite(z) ? keel_law_slope(law, z) : NAN;
    if (!(slope > 0 && isfinite(slope))) slope = keel_law_std(law);
    if (!(slope > 0 && isfinite(slope))) slope = KEEL_DESIGN_COV * (value != 0 ? fabs(value) : 1);
    double step = fmax(share * slope, LEAST_RELATIVE_STEP * fabs(value));
    return z > 0 ? -step : step;
}

static void note_undefined(const batch *work, size_t r)
{
    keel_design *design = work->design;
    char point[400];
    keel_problem_name_point(design->problem, point_of(work, r), point, sizeof point);
    bool is_state = work->responder == design->states;
    (void)snprintf(design->progress->undefined, sizeof design->progress->undefined,
                   "%s%s%s is not a number at %s",
                   is_state ? "limit state '" : "the objective or a constraint",
                   is_state ? design->problem->limit_states[work->requests[r].output].name : "",
                   is_state ? "'" : "", point);
}

static keel_status answer(batch *work, size_t r, double *slopes, keel_error *err)
{
    keel_design *design = work->design;
    keel_request *request = &work->requests[r];
    size_t variables = design->problem->variable_count;
    request->g = record_of(work, r)[VALUE];
    for (size_t j = 0; j < work->inputs; j++) slopes[j] = wants(work, r, j) ? slopes_of(work, r)[j] : 0;
    if (!isfinite(request->g) || !keel_all_finite(work->inputs, slopes)) {
        request->g = NAN;
        note_undefined(work, r);
    }
    if (request->dx) memcpy(request->dx, slopes, variables * sizeof *slopes);
    if (request->du && work->joint)
        keel_joint_pull_back(work->joint, request->u, 1, slopes, variables, request->du);
    if (request->du && !work->joint) memset(request->du, 0, design->dimension * sizeof *request->du);
    if (!request->dd) return KEEL_OK;
    memcpy(request->dd, slopes + variables, design->size * sizeof *slopes);
    if (!work->joint) return KEEL_OK;
    return keel_design_follow_laws(design, placement_of(request), request->u, slopes, request->dd, err);
}

static keel_status open_batch(keel_responder *responder, const double *d, size_t count,
                              keel_request *requests, batch *work, keel_error *err)
{
    *work = (batch){.responder = responder,
                    .design = responder->design,
                    .arena = keel_arena_child(responder->design->arena),
                    .count = count,
                    .inputs = responder->evaluator->input_count,
                    .requests = requests};
    work->records = KEEL_NEW(work->arena, double, (count * record_size(responder)));
    KEEL_TRY(keel_arena_check(work->arena, err));
    if (responder->reads_variables) KEEL_TRY(keel_design_joint(work->design, d, &work->joint, err));
    open_records(work, d);
    return KEEL_OK;
}

static keel_status answer_all(batch *work, keel_error *err)
{
    double *slopes = KEEL_NEW(work->arena, double, work->inputs);
    keel_query *queries = KEEL_NEW(work->arena, keel_query, work->count);
    KEEL_TRY(keel_arena_check(work->arena, err));
    for (size_t r = 0; r < work->count; r++)
        queries[r] = (keel_query){.output = work->requests[r].output,
                                  .u = point_of(work, r),
                                  .g = record_of(work, r)[VALUE],
                                  .g_known = record_of(work, r)[HAS_VALUE] != 0,
                                  .gradient = slopes_of(work, r)};
    keel_differenced function = {.width = work->inputs,
                                 .output_count = work->responder->evaluator->output_count,
                                 .context = work,
                                 .evaluate = evaluate,
                                 .differentiate = work->responder->exact ? differentiate : NULL,
                                 .step = difference_step,
                                 .wants = wants,
                                 .mends_exact = true};
    KEEL_TRY(keel_answer_queries(work->arena, &function, work->count, queries, err));
    for (size_t r = 0; r < work->count; r++) {
        record_of(work, r)[HAS_VALUE] = 1;
        record_of(work, r)[VALUE] = queries[r].g;
        store(work->responder, work->requests[r].output, record_of(work, r));
        KEEL_TRY(answer(work, r, slopes, err));
    }
    return KEEL_OK;
}

keel_status keel_respond(keel_responder *responder, const double *d, size_t count, keel_request *requests,
                         keel_error *err)
{
    if (count == 0) return KEEL_OK;
    batch work;
    KEEL_TRY(open_batch(responder, d, count, requests, &work, err));
    for (size_t r = 0; r < count; r++) requests[r].g = NAN;
    if (work.joint || !responder->reads_variables) KEEL_TRY(answer_all(&work, err));
    keel_arena_destroy(work.arena);
    return KEEL_OK;
}

keel_status keel_responder_remember(keel_responder *responder, const double *d, size_t output,
                                    const double *u, double g, const double *du, keel_error *err)
{
    keel_request request = {.output = output, .u = u};
    batch work;
    KEEL_TRY(open_batch(responder, d, 1, &request, &work, err));
    const keel_problem *problem = work.design->problem;
    double *dx = KEEL_NEW(work.arena, double, problem->variable_count);
    KEEL_TRY(keel_arena_check(work.arena, err));
    if (work.joint) {
        work.records[HAS_VALUE] = 1;
        work.records[VALUE] = g;
        keel_joint_push_forward(work.joint, u, du, dx);
        for (size_t axis = 0; axis < problem->dimension; axis++) {
            size_t k = problem->axes[axis];
            if (!isfinite(slopes_of(&work, 0)[k])) slopes_of(&work, 0)[k] = dx[k];
        }
        store(responder, output, work.records);
    }
    keel_arena_destroy(work.arena);
    return KEEL_OK;
}

keel_status keel_design_costs(keel_design *design, const double *d, bool dear, double *values,
                              double *gradients, keel_error *err)
{
    keel_responder *responder = dear ? design->dear_costs : design->cheap_costs;
    if (!responder) return KEEL_OK;
    keel_request *requests = KEEL_NEW(design->arena, keel_request, design->cost_count);
    KEEL_TRY(keel_arena_check(design->arena, err));
    size_t count = 0;
    for (size_t index = 0; index < design->cost_count; index++) {
        if (design->is_dear_cost[index] != dear) continue;
        requests[count] = (keel_request){.output = count, .place = keel_place_at_means};
        if (gradients) requests[count].dd = gradients + index * design->size;
        count++;
    }
    KEEL_TRY(keel_respond(responder, d, count, requests, err));
    for (size_t index = design->cost_count; index-- > 0;)
        if (design->is_dear_cost[index] == dear) values[index] = requests[--count].g;
    keel_free(requests);
    return KEEL_OK;
}
