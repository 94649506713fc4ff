/* The probability of failure under nested pulses, without bias and whatever the form of the limit state.
 *
 * The N shortest pulses are alike, so P(any fails) = N E[1(the first fails) / S], where S counts those that
 * do (Owen, Maximov and Chertkov, 2019). The first is drawn by importance sampling round the design points;
 * only if it fails is the rest of its history drawn, from the loads' own laws. */
#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/vector.h"
#include "reliability/combination/loads.h"
#include "reliability/sampling/average.h"

enum { INSTANTS = 512, SAMPLES = 128 }; /* in a block, and in a task */
enum { FIRST_INSTANT, LATER_PULSES };   /* streams */

typedef struct {
    const keel_load_cases *cases;
    keel_stream stream;
    size_t instant_count, centre_count;
    const double *centres; /* rows, in the instant's standard space */
    double *u, *g;         /* rows of a task */
    double *point, *space, *pulses, *values;
    const double **columns;
} sampler;

/* The loads at the instants first..first+count-1. Their first pulses keep the values of `point`. */
static void draw_loads(const sampler *self, uint64_t sample, size_t first, size_t count)
{
    const keel_pulse_loads *loads = self->cases->loads;
    const keel_joint_spec *spec = keel_joint_spec_of(self->cases->instant->joint);
    const keel_stream history = keel_stream_child(keel_stream_child(self->stream, LATER_PULSES), sample);
    for (size_t k = 0; k < loads->count; k++) {
        const size_t variable = loads->items[k].variable;
        const size_t length = self->instant_count / (size_t)loads->items[k].repetitions;
        const size_t opening = first / length, pulse_count = (first + count - 1) / length - opening + 1;
        double *column = self->space + variable * INSTANTS, *pulses = length == 1 ? column : self->pulses;
        keel_random_normals(keel_stream_child(history, k), opening, pulse_count, 1, pulse_count, pulses);
        keel_law_map(spec->laws[variable], pulse_count, pulses, pulses);
        if (opening == 0) pulses[0] = self->point[variable];
        for (size_t i = 0, pulse = 0; length > 1 && i < count; i++) {
            pulse += first + i == (opening + pulse + 1) * length;
            column[i] = pulses[pulse];
        }
    }
}

/* Counts the instants that fail, and those that are not a number, in the history that begins at u. */
static keel_status count_failures(const sampler *self, uint64_t sample, const double *u, size_t *failed,
                                  size_t *undefined, keel_error *err)
{
    keel_surface *instant = self->cases->instant;
    const size_t width = self->instant_count < INSTANTS ? self->instant_count : INSTANTS;
    instant->locate(instant, u, self->point);
    for (size_t j = 0; j < instant->evaluator->input_count; j++)
        for (size_t i = 0; i < width; i++) self->space[j * INSTANTS + i] = self->point[j];
    for (size_t first = 1; first < self->instant_count; first += INSTANTS) {
        const size_t count = self->instant_count - first < INSTANTS ? self->instant_count - first : INSTANTS;
        size_t others = 0;
        draw_loads(self, sample, first, count);
        KEEL_TRY(keel_evaluate_columns(instant->analysis, instant->evaluator, count, self->columns,
                                       self->values, count, err));
        *failed += keel_vector_count_at_most(count, self->values, 0, &others);
        *undefined += others;
    }
    return KEEL_OK;
}

/* The standard normal density over that of the equal mixture of unit normal laws at the centres. */
static double weight_at(const sampler *self, const double *u)
{
    const size_t dimension = self->cases->instant->dimension;
    double sum = 0;
    for (size_t c = 0; c < self->centre_count; c++) {
        const double *centre = self->centres + c * dimension;
        sum += exp(keel_dot(dimension, centre, u) - keel_dot(dimension, centre, centre) / 2);
    }
    return (double)self->centre_count / sum;
}

static keel_status score(void *context, const keel_scores *scores, keel_error *err)
{
    const sampler *self = context;
    keel_surface *instant = self->cases->instant;
    const size_t dimension = instant->dimension;
    for (size_t i = 0; i < scores->count; i++) {
        const uint64_t sample = scores->first + i;
        double *u = self->u + i * dimension;
        keel_random_normals(keel_stream_child(self->stream, FIRST_INSTANT), sample, 1, dimension, 1, u);
        for (size_t j = 0; j < dimension; j++)
            u[j] += self->centres[sample % self->centre_count * dimension + j];
    }
    KEEL_TRY(keel_surface_evaluate(instant, scores->count, self->u, self->g, err));
    for (size_t i = 0; i < scores->count; i++) {
        const double *u = self->u + i * dimension;
        if (self->g[i] > 0) continue;
        const bool is_sure = !isnan(self->g[i]);
        if (!is_sure && scores->is_strict) return keel_surface_fail(instant, 0, u, err);
        size_t failed = 1, undefined = 0;
        KEEL_TRY(count_failures(self, scores->first + i, u, &failed, &undefined, err));
        const double share = weight_at(self, u) * (double)self->instant_count;
        if (is_sure)
            scores->sure[i] = share / (double)failed;
        else
            scores->undefined[i] = share / (double)(failed + undefined);
    }
    return KEEL_OK;
}

/* The design points of the combinations; and those of one instant, for histories in which many instants fail.
 */
static void list_centres(const keel_load_cases *cases, keel_buffer *centres)
{
    const size_t size = cases->instant->dimension * sizeof(double);
    for (const keel_load_case *own = cases->cases; own < cases->cases + cases->case_count; own++) {
        for (size_t p = 0; p < own->set.count; p++) {
            double *centre = keel_buffer_append(centres, NULL, size);
            if (centre) keel_load_case_instant(cases, own, own->set.points[p].u, centre);
        }
    }
    for (size_t p = 0; p < cases->instant_set.count; p++)
        keel_buffer_append(centres, cases->instant_set.points[p].u, size);
    /* A design point on the safe side leaves most of the failures round the origin. */
    if (centres->size == 0 || cases->governing->beta < 1) keel_buffer_append(centres, NULL, size);
}

/* Adds those of `others` that the unit normal laws at the centres do not reach well. */
static void add_distant(size_t dimension, const keel_buffer *others, keel_buffer *centres)
{
    const size_t size = dimension * sizeof(double);
    for (size_t i = 0; i < others->size / size; i++) {
        const double *point = (const double *)others->data + i * dimension;
        bool is_near = false;
        for (size_t c = 0; c < centres->size / size; c++)
            is_near |= keel_distance(dimension, (const double *)centres->data + c * dimension, point) < 1;
        if (!is_near) keel_buffer_append(centres, point, size);
    }
}

keel_status keel_load_histories_sample(keel_arena *arena, const keel_load_cases *cases,
                                       const keel_sampling *settings, keel_estimate *estimate,
                                       keel_error *err)
{
    const size_t dimension = cases->instant->dimension, inputs = cases->instant->evaluator->input_count;
    keel_buffer centres = {arena}, others = {arena};
    list_centres(cases, &centres);
    KEEL_TRY(keel_load_cases_explore(arena, cases, &others, err));
    add_distant(dimension, &others, &centres);
    sampler self = {.cases = cases,
                    .stream = settings->stream,
                    .instant_count = (size_t)cases->loads->items[cases->loads->count - 1].repetitions,
                    .centre_count = centres.size / (dimension * sizeof(double)),
                    .centres = centres.data,
                    .u = KEEL_NEW(arena, double, (SAMPLES * dimension)),
                    .g = KEEL_NEW(arena, double, SAMPLES),
                    .point = KEEL_NEW(arena, double, inputs),
                    .space = KEEL_NEW(arena, double, (inputs * INSTANTS)),
                    .pulses = KEEL_NEW(arena, double, INSTANTS),
                    .values = KEEL_NEW(arena, double, INSTANTS),
                    .columns = KEEL_NEW(arena, const double *, inputs)};
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t j = 0; j < inputs; j++) self.columns[j] = self.space + j * INSTANTS;
    const keel_averaging averaging = {.analysis = cases->instant->analysis,
                                      .label = "load-histories",
                                      .block = SAMPLES,
                                      .most_score = INFINITY,
                                      .score = score,
                                      .context = &self};
    return keel_average(&averaging, settings, estimate, NULL, err);
}

keel_status keel_load_histories_check(keel_arena *arena, const keel_load_cases *cases, keel_stream stream,
                                      keel_estimate *estimate, int64_t *calls, keel_error *err)
{
    static const double CALLS[] = {1e8, 2e5, 2e3, 2e3}; /* by keel_cost; the last two only if asked for */
    enum { FEWEST_SAMPLES = 200, MOST_SAMPLES = 100000 };
    keel_analysis *analysis = cases->instant->analysis;
    const bool is_asked = keel_get(analysis->options, "sampled_check")
                              ? keel_get_bool(analysis->options, "sampled_check")
                              : cases->instant->cost <= KEEL_COST_SMALL;
    keel_pulse_loads loads = *cases->loads;
    keel_pulse_loads_nest(&loads);
    keel_load_cases nested = *cases;
    nested.loads = &loads;
    /* About half of the first instants fail, and so need their history. */
    const double samples = 2 * CALLS[cases->instant->cost] / loads.items[loads.count - 1].repetitions;
    *estimate = (keel_estimate){0};
    *calls = 0;
    if (!is_asked || samples < FEWEST_SAMPLES || !isfinite(cases->governing->beta)) return KEEL_OK;
    const keel_sampling settings = {
        .stream = stream, .samples = (int64_t)fmin(samples, MOST_SAMPLES), .target_cov = 0.05};
    const keel_calls before = analysis->calls;
    const bool was_bounding = analysis->bound_failures;
    analysis->bound_failures = true;
    const keel_status status = keel_load_histories_sample(arena, &nested, &settings, estimate, err);
    analysis->bound_failures = was_bounding;
    *calls = analysis->calls.model - before.model;
    analysis->calls = before;
    return status;
}
