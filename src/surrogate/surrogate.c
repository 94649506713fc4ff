#include "surrogate/surrogate.h"

#include <math.h>
#include <string.h>

#include "numeric/vector.h"
#include "surrogate/kriging/process.h"

enum { BLOCK = 128 }; /* points predicted at once: their correlations with the runs then stay in the cache */

struct keel_surrogate {
    keel_arena *arena, *fit_arena;
    size_t input_count, output_count;
    keel_tuning *tunings;
    keel_gp *processes;
    double *work;
};

keel_status keel_surrogate_create(keel_arena *arena, size_t input_count, size_t output_count,
                                  keel_surrogate **out, keel_error *err)
{
    if (input_count > KEEL_SURROGATE_MAX_INPUTS)
        return keel_fail(err, KEEL_ERR_ANALYSIS, "a surrogate takes at most %d inputs, and there are %zu",
                         KEEL_SURROGATE_MAX_INPUTS, input_count);
    keel_surrogate self = {.arena = arena,
                           .input_count = input_count,
                           .output_count = output_count,
                           .tunings = KEEL_NEW(arena, keel_tuning, output_count),
                           .processes = KEEL_NEW(arena, keel_gp, output_count)};
    *out = keel_copy(arena, &self, 1, sizeof self);
    return keel_arena_check(arena, err);
}

keel_kept keel_surrogate_kept(keel_surrogate *surrogate, const char *name)
{
    return KEEL_KEEP_AS(name, surrogate->tunings, surrogate->output_count, &keel_tuning_type);
}

static keel_status fit_output(keel_surrogate *self, size_t output, size_t run_count, const double *x,
                              const double *y, keel_error *err)
{
    size_t width = self->input_count, count = 0;
    double *points = KEEL_NEW(self->fit_arena, double, (run_count * width));
    double *values = KEEL_NEW(self->fit_arena, double, run_count);
    KEEL_TRY(keel_arena_check(self->fit_arena, err));
    for (size_t i = 0; i < run_count; i++) {
        if (!isfinite(y[i * self->output_count + output])) continue;
        memcpy(points + count * width, x + i * width, width * sizeof *x);
        values[count++] = y[i * self->output_count + output];
    }
    if (count < KEEL_SURROGATE_FEWEST_RUNS)
        return keel_fail(err, KEEL_ERR_ANALYSIS,
                         "only %zu of %zu runs gave a value, which is too few for a surrogate", count,
                         run_count);
    keel_gp *gp = &self->processes[output];
    KEEL_TRY(keel_gp_create(self->fit_arena, width, count, points, values, gp, err));
    return keel_gp_fit(self->fit_arena, gp, &self->tunings[output], err);
}

keel_status keel_surrogate_fit(keel_surrogate *surrogate, keel_analysis *analysis, size_t run_count,
                               const double *x, const double *y, keel_error *err)
{
    (void)analysis;
    if (surrogate->fit_arena) keel_arena_destroy(surrogate->fit_arena);
    surrogate->fit_arena = keel_arena_child(surrogate->arena);
    size_t work_size = 0;
    for (size_t k = 0; k < surrogate->output_count; k++) {
        KEEL_TRY(fit_output(surrogate, k, run_count, x, y, err));
        size_t own = keel_gp_work_size(&surrogate->processes[k], BLOCK);
        work_size = own > work_size ? own : work_size;
    }
    surrogate->work = KEEL_NEW(surrogate->fit_arena, double, work_size);
    return keel_arena_check(surrogate->fit_arena, err);
}

void keel_surrogate_predict(keel_surrogate *surrogate, size_t output, size_t count, const double *x,
                            double *values, double *deviations, double *gradients)
{
    const keel_gp *gp = &surrogate->processes[output];
    size_t width = surrogate->input_count;
    for (size_t first = 0; first < count; first += BLOCK) {
        size_t size = count - first < BLOCK ? count - first : BLOCK;
        keel_gp_predict(gp, size, x + first * width, values + first, deviations ? deviations + first : NULL,
                        surrogate->work);
        if (gradients)
            keel_gp_gradients(gp, size, x + first * width, gradients + first * width, surrogate->work);
    }
    for (size_t i = 0; i < count; i++) {
        double slope = keel_warp_undo_slope(gp->covariance.warp, values[i]);
        values[i] = keel_warp_undo(gp->covariance.warp, values[i]);
        if (deviations) deviations[i] *= slope;
        if (gradients) keel_vector_affine(width, 0, slope, gradients + i * width, gradients + i * width);
    }
}
