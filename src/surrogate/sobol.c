#include "surrogate/sobol.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "engine/tasks.h"
#include "numeric/dense.h"
#include "reliability/sampling/estimate.h"

/* An index is a ratio of two means, of x and of v, which is half the squared difference of two independent
 * values. */
typedef struct {
    double x, xx, xv;
} ratio_sums;

typedef struct {
    double count, mean, v, vv;
    ratio_sums ratios[]; /* first-order and total, for each axis */
} output_sums;

static const keel_datatype ratio_sums_type = KEEL_STRUCT(ratio_sums, KEEL_MEMBERS(ratio_sums, x, xx, xv));
static const keel_datatype output_sums_type =
    KEEL_STRUCT(output_sums, KEEL_MEMBERS(output_sums, count, mean, v, vv));

typedef struct {
    keel_surface *surface;
    keel_stream stream;
    int64_t samples;
    size_t block, sums_size;
    double *u, *g; /* the sets A, B, and A with each axis from B in turn, side by side */
} job;

static output_sums *sums_of(const job *self, const void *all, size_t output)
{
    return (output_sums *)((const char *)all + output * self->sums_size);
}

static void add_ratio(ratio_sums *sums, double x, double v)
{
    sums->x += x;
    sums->xx += x * x;
    sums->xv += x * v;
}

static void add_sample(output_sums *sums, size_t dimension, const double *g, size_t stride)
{
    double a = g[0], b = g[stride], v = (a - b) * (a - b) / 2;
    sums->count++;
    sums->mean += (a + b) / 2;
    sums->v += v;
    sums->vv += v * v;
    for (size_t j = 0; j < dimension; j++) {
        double mixed = g[(j + 2) * stride];
        add_ratio(&sums->ratios[2 * j], (mixed - a) * (b - (a + mixed) / 2), v);
        add_ratio(&sums->ratios[2 * j + 1], (a - mixed) * (a - mixed) / 2, v);
    }
}

static keel_status run_block(void *context, uint64_t index, void *result, keel_error *err)
{
    const job *self = context;
    keel_surface *surface = self->surface;
    size_t dimension = surface->dimension, sets = dimension + 2, first = index * self->block;
    size_t count = (size_t)self->samples - first < self->block ? (size_t)self->samples - first : self->block,
           stride = sets * count;
    for (uint64_t set = 0; set < 2; set++)
        keel_random_normals(keel_stream_child(self->stream, set), first, count, dimension, stride,
                            self->u + set * count);
    for (size_t j = 0; j < dimension; j++)
        for (size_t set = 2; set < sets; set++)
            memcpy(self->u + j * stride + set * count, self->u + j * stride + (set == j + 2 ? count : 0),
                   count * sizeof(double));
    KEEL_TRY(surface->block(surface, stride, stride, self->u, self->g, err));
    for (size_t k = 0; k < surface->output_count; k++)
        for (size_t i = 0; i < count; i++) {
            const double *g = self->g + k * stride + i;
            size_t set = 0;
            while (set < sets && isfinite(g[set * count])) set++;
            if (set == sets) add_sample(sums_of(self, result, k), dimension, g, count);
            if (set == sets || surface->analysis->bound_failures) continue;
            for (size_t j = 0; j < dimension; j++) self->g[j] = self->u[j * stride + set * count + i];
            return keel_surface_fail(surface, k, self->g, err);
        }
    return KEEL_OK;
}

static bool add_block(void *context, void *state, uint64_t index, const void *result)
{
    const job *self = context;
    keel_axpy(self->surface->output_count * self->sums_size / sizeof(double), 1, result, state);
    keel_progress(self->surface->analysis, (double)((index + 1) * self->block) / (double)self->samples,
                  "Sobol indices");
    return false;
}

void keel_sobol_clear(const keel_problem *problem, keel_value *out)
{
    for (size_t j = 0; j < problem->variable_count; j++) {
        keel_set_real(keel_map(out, "sobol_first"), problem->variables[j].name, 0);
        keel_set_real(keel_map(out, "sobol_total"), problem->variables[j].name, 0);
    }
}

void keel_sobol_warn(keel_analysis *analysis)
{
    if (analysis->problem->has_dependence)
        keel_warn(analysis, "some variables are dependent: the Sobol index of each is that of its part that "
                            "the variables drawn before it do not explain, so it depends on their order");
}

/* The intervals come from the delta method. Returns the greatest half-width. */
static double write_indices(const keel_problem *problem, const output_sums *sums, keel_value *out)
{
    static const char *const keys[2][3] = {{"sobol_first", "sobol_first_lower", "sobol_first_upper"},
                                           {"sobol_total", "sobol_total_lower", "sobol_total_upper"}};
    double widest = 0;
    keel_sobol_clear(problem, out);
    for (size_t at = 0; sums->v > 0 && at < 2 * problem->dimension; at++) {
        const ratio_sums *ratio = &sums->ratios[at];
        double index = ratio->x / sums->v;
        double half = keel_student_factor(sums->count - 1) *
                      sqrt(fmax(ratio->xx - 2 * index * ratio->xv + index * index * sums->vv, 0)) / sums->v;
        double values[] = {index, index - half, index + half};
        for (int k = 0; k < 3; k++)
            keel_set_real(keel_map(out, keys[at % 2][k]), problem->variables[problem->axes[at / 2]].name,
                          values[k]);
        widest = fmax(widest, half);
    }
    return widest;
}

static keel_status sample(job *self, void **sums, keel_error *err)
{
    keel_surface *surface = self->surface;
    keel_arena *arena = surface->analysis->arena;
    size_t sets = surface->dimension + 2;
    for (self->block = keel_block_size(surface->cost); self->block > 1 && self->block * sets > 4096;)
        self->block /= 2;
    self->sums_size = sizeof(output_sums) + 2 * surface->dimension * sizeof(ratio_sums);
    self->u = KEEL_NEW(arena, double, (self->block * sets * surface->dimension));
    self->g = KEEL_NEW(arena, double, (self->block * sets * surface->output_count));
    *sums = keel_alloc(arena, surface->output_count, self->sums_size);
    const keel_datatype *type = KEEL_RECORD(arena, {"output", &output_sums_type, 1},
                                            {"ratios", &ratio_sums_type, 2 * surface->dimension});
    KEEL_TRY(keel_arena_check(arena, err));
    size_t size = surface->output_count * self->sums_size;
    keel_tasks tasks = {"sobol", ((uint64_t)self->samples + self->block - 1) / self->block, size, run_block,
                        self};
    keel_reduction reduction = {
        .combine = add_block, .state = *sums, .state_size = size, .state_type = type, .exhaustive = true};
    return keel_tasks_reduce(surface->analysis, &tasks, &reduction, err);
}

keel_status keel_sobol_shares(keel_surface *surface, keel_stream stream, int64_t samples, keel_error *err)
{
    job self = {surface, stream, samples};
    void *sums;
    KEEL_TRY(sample(&self, &sums, err));
    for (size_t k = 0; k < surface->output_count; k++)
        write_indices(surface->analysis->problem, sums_of(&self, sums, k),
                      keel_result_of(surface->analysis, k));
    return KEEL_OK;
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    const double rough = 0.1, least_effective = 30;
    job self = {NULL, analysis->stream, keel_get_integer(analysis->options, "samples")};
    void *all;
    KEEL_TRY(keel_surface_create(analysis->arena, analysis, NULL, analysis->design, analysis->time,
                                 &self.surface, err));
    KEEL_TRY(sample(&self, &all, err));
    for (size_t k = 0; k < self.surface->output_count; k++) {
        const output_sums *sums = sums_of(&self, all, k);
        const char *name = self.surface->names[k];
        if (sums->count < 2)
            return keel_fail(err, KEEL_ERR_ANALYSIS, "limit state '%s' could be evaluated in too few samples",
                             name);
        keel_value *out = keel_result_of(analysis, k);
        keel_set_real(out, "mean", sums->mean / sums->count);
        keel_set_real(out, "variance", sums->v / sums->count);
        keel_set_real(out, "std", sqrt(sums->v / sums->count));
        double widest = write_indices(analysis->problem, sums, out);
        keel_note(analysis, "'%s' has mean %.6g and std %.6g; its indices are within %.2g, at 95 %%.", name,
                  sums->mean / sums->count, sqrt(sums->v / sums->count), widest);
        if (sums->count < (double)self.samples)
            keel_warn(analysis,
                      "limit state '%s' could not be evaluated in %" PRId64
                      " samples; they are left out, which biases its indices",
                      name, self.samples - (int64_t)sums->count);
        if (widest > rough || sums->v * sums->v < least_effective * sums->vv)
            keel_warn(analysis,
                      "the Sobol indices of limit state '%s' are rough, or rest on a few extreme values; "
                      "raise 'samples'",
                      name);
    }
    keel_sobol_warn(analysis);
    analysis->converged = true;
    return keel_arena_check(analysis->arena, err);
}

static keel_status check(keel_analysis *analysis, keel_error *err)
{
    enum { MOST_VARIABLES = 5000 }; /* a block holds their square */
    if (analysis->problem->dimension <= MOST_VARIABLES) return KEEL_OK;
    return keel_fail_at(err, &analysis->options->place,
                        "sobol takes at most %d random variables, and there are %zu; rank them by the "
                        "importance factors of 'form'",
                        MOST_VARIABLES, analysis->problem->dimension);
}

static keel_forecast forecast(const keel_analysis *analysis, double step)
{
    (void)step;
    double calls = keel_get_real(analysis->options, "samples") * (double)(analysis->problem->dimension + 2);
    return (keel_forecast){calls, calls};
}

static const keel_option options[] = {{"samples", KEEL_OPTION_INTEGER, "100000",
                                       "each takes two calls, and one more for each variable", 0, 10, 1e12},
                                      {0}};

const keel_method keel_method_sobol = {
    .name = "sobol",
    .help = "Sobol indices with intervals, by sampling a cheap model directly.",
    .options = options,
    .flags = KEEL_NEEDS_LIMIT_STATES | KEEL_NEEDS_VARIABLES | KEEL_VALUES_ONLY | KEEL_TAKES_STEPS,
    .check = check,
    .run = run,
    .forecast = forecast};
