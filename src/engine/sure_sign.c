/* Screening points by a variant and its estimates of error. */
#include "engine/sure_sign.h"

#include <math.h>

#include "numeric/dense.h"

/* An estimate of an error is no bound. Up to this factor it may be too low and change no sign, and the points
 * that are run in full show whether it is. */
static const double SAFETY_FACTOR = 2;

typedef struct {
    keel_surface *cheap, *full;
    const char *variant;
} screen;

/* The variant's limit states and their errors, as columns of `count`; NaN where it fails. */
static keel_status run_variant(const screen *self, keel_arena *arena, size_t count, size_t stride,
                               const double *u, double *g, double *errors, keel_error *err)
{
    keel_surface *cheap = self->cheap;
    keel_analysis *analysis = cheap->analysis;
    const keel_problem *problem = analysis->problem;
    double *inputs = KEEL_NEW(arena, double, (count * problem->input_count));
    const double **columns = KEEL_NEW(arena, const double *, problem->input_count);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_surface_inputs(cheap, count, stride, u, inputs, columns);
    bool was_bounding = analysis->bound_failures;
    const bool *collapses = analysis->collapses;
    analysis->bound_failures = true;
    analysis->collapses = NULL; /* only the model itself says what collapses */
    keel_status status = keel_evaluate_columns(analysis, cheap->evaluator, count, columns, g, count, err);
    analysis->bound_failures = was_bounding;
    analysis->collapses = collapses;
    KEEL_TRY(status);
    return keel_evaluator_errors(cheap->evaluator, count, g, errors, err);
}

static keel_status block(keel_surface *surface, size_t count, size_t stride, const double *u, double *g,
                         keel_error *err)
{
    const screen *self = surface->self;
    size_t n = surface->dimension, outputs = surface->output_count;
    keel_arena *arena = keel_arena_child(surface->analysis->arena);
    double *cheap = KEEL_NEW(arena, double, (count * outputs));
    double *errors = KEEL_NEW(arena, double, (count * outputs));
    double *full = KEEL_NEW(arena, double, (count * outputs));
    double *rows = KEEL_NEW(arena, double, (count * n));
    size_t *doubtful = KEEL_NEW(arena, size_t, count);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(run_variant(self, arena, count, stride, u, cheap, errors, err));
    size_t doubts = 0;
    for (size_t i = 0; i < count; i++) {
        bool is_sure = true;
        for (size_t k = 0; k < outputs; k++) {
            g[k * stride + i] = cheap[k * count + i];
            is_sure &= fabs(cheap[k * count + i]) > SAFETY_FACTOR * errors[k * count + i];
        }
        if (is_sure) continue;
        keel_transpose(n, 1, u + i, stride, rows + doubts * n, n);
        doubtful[doubts++] = i;
    }
    KEEL_TRY(keel_surface_evaluate(self->full, doubts, rows, full, err));
    for (size_t d = 0; d < doubts; d++)
        for (size_t k = 0; k < outputs; k++) {
            size_t at = k * count + doubtful[d];
            double value = g[k * stride + doubtful[d]] = full[d * outputs + k];
            if (isfinite(value) && fabs(value - cheap[at]) > SAFETY_FACTOR * errors[at])
                return keel_fail(
                    err, KEEL_ERR_ANALYSIS,
                    "the variant '%s' is off by %.3g in limit state '%s', where it puts its error at "
                    "%.3g, so its signs cannot be trusted; raise its estimates of error, or remove them",
                    self->variant, fabs(value - cheap[at]), surface->names[k], errors[at]);
        }
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static void locate(const keel_surface *surface, const double *u, double *point)
{
    const keel_surface *full = ((const screen *)surface->self)->full;
    full->locate(full, u, point);
}

keel_status keel_surface_sure_in_sign(keel_arena *arena, keel_analysis *analysis, const double *design,
                                      double time, keel_surface **out, keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    KEEL_TRY(keel_surface_create(arena, analysis, NULL, design, time, out, err));
    screen best = {.full = *out};
    double least_cost = 1;
    for (size_t v = 0; v < problem->variant_count; v++) {
        keel_evaluator *evaluator;
        KEEL_TRY(keel_evaluator_on_variant(arena, best.full->evaluator, problem->variants[v].name, &evaluator,
                                           err));
        if (!evaluator->has_errors || evaluator->relative_cost >= least_cost) continue;
        least_cost = evaluator->relative_cost;
        best.variant = problem->variants[v].name;
        KEEL_TRY(keel_surface_create(arena, analysis, evaluator, design, time, &best.cheap, err));
    }
    if (!best.cheap) return KEEL_OK;
    keel_surface screened = *best.cheap;
    screened.block = block;
    screened.gradient = NULL;
    screened.locate = locate;
    screened.evaluator = best.full->evaluator;
    screened.self = keel_copy(arena, &best, 1, sizeof best);
    *out = keel_copy(arena, &screened, 1, sizeof screened);
    keel_note(analysis, "The variant '%s' settled the samples whose sign its error left in no doubt.",
              best.variant);
    return keel_arena_check(arena, err);
}
