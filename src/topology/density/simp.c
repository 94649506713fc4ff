/* Solid isotropic material with penalisation (Bendsoe, 1989), by optimality criteria. */
#include <math.h>
#include <string.h>

#include "engine/loop.h"
#include "topology/density/filter.h"
#include "topology/density/shape.h"
#include "topology/layout.h"

static const double MOVE = 0.2, LEAST_DIVISOR = 1e-3;
enum { STAGE_ITERATIONS = 40, CALM_ITERATIONS = 20 };

typedef struct {
    keel_layout layout; /* first, so that its functions can find the rest */
    keel_filter filter;
    bool filters_density, filters_slopes;
    double penalty, least_stiffness;
    double sharpness, most_sharpness; /* of the projection; 0 for none */
    double *filtered, *work;
} densities;

typedef struct {
    int64_t iteration, stage_start, is_done;
} progress;

static const keel_datatype progress_type =
    KEEL_STRUCT(progress, KEEL_MEMBERS(progress, iteration, stage_start, is_done));

/* A smoothed step at one half (Wang, Lazarov and Sigmund, 2011). */
static double project(double sharpness, double x)
{
    return sharpness > 0 ? 0.5 + 0.5 * tanh(sharpness * (x - 0.5)) / tanh(sharpness / 2) : x;
}

static double power_of(double x, double exponent)
{
    return exponent == 3 ? x * x * x : exponent == 2 ? x * x : pow(x, exponent);
}

static void apply(keel_layout *layout)
{
    densities *self = (densities *)layout;
    keel_domain *domain = layout->domain;
    if (self->filters_density)
        keel_filter_apply(&self->filter, layout->x, self->filtered);
    else
        memcpy(self->filtered, layout->x, domain->count * sizeof(double));
    for (size_t cell = 0; cell < domain->count; cell++) {
        double density = layout->is_fixed[cell]
                             ? layout->x[cell]
                             : fmin(fmax(project(self->sharpness, self->filtered[cell]), 0), 1);
        domain->bulk[cell] = density;
        domain->stiffness[cell] =
            self->least_stiffness + power_of(density, self->penalty) * (1 - self->least_stiffness);
    }
}

static void pull_back(keel_layout *layout, bool of_stiffness, double *by_scale, double *by_x)
{
    densities *self = (densities *)layout;
    keel_domain *domain = layout->domain;
    for (size_t cell = 0; cell < domain->count; cell++) {
        if (of_stiffness)
            by_scale[cell] *=
                self->penalty * power_of(domain->bulk[cell], self->penalty - 1) * (1 - self->least_stiffness);
        if (self->sharpness > 0)
            by_scale[cell] *= self->sharpness / 2 / tanh(self->sharpness / 2) /
                              pow(cosh(self->sharpness * (self->filtered[cell] - 0.5)), 2);
        if (layout->is_fixed[cell] && self->filters_density) by_scale[cell] = 0;
    }
    if (self->filters_density) {
        keel_filter_transpose(&self->filter, by_scale, by_x);
    } else if (self->filters_slopes && of_stiffness) { /* Sigmund, 1997 */
        for (size_t cell = 0; cell < domain->count; cell++)
            by_scale[cell] *= domain->volumes[cell] > 0 ? layout->x[cell] / domain->volumes[cell] : 0;
        keel_filter_apply(&self->filter, by_scale, by_x);
        for (size_t cell = 0; cell < domain->count; cell++)
            by_x[cell] *= domain->volumes[cell] / fmax(layout->x[cell], LEAST_DIVISOR);
    } else {
        memcpy(by_x, by_scale, domain->count * sizeof *by_x);
    }
}

static bool sharpen(keel_layout *layout)
{
    densities *self = (densities *)layout;
    if (self->sharpness >= self->most_sharpness) return false;
    self->sharpness = fmin(2 * self->sharpness, self->most_sharpness);
    return true;
}

/* Moves x to `aims` times the one factor that adds `wanted` to the linearised volume. Returns the largest
 * move. */
static double update(keel_layout *layout, double move, const double *aims, const double *volume_slopes,
                     double wanted)
{
    enum { HALVINGS = 34 };
    size_t count = layout->domain->count;
    double *x = layout->x, low = -30, high = 30, change = 0;
    for (int k = 0; k <= HALVINGS; k++) {
        double factor = exp((low + high) / 2), added = 0;
        for (size_t cell = 0; cell < count; cell++) {
            double step = factor * aims[cell] < 1 ? factor * aims[cell] - x[cell] : 1 - x[cell];
            step = layout->is_fixed[cell] ? 0 : step < -move ? -move : step > move ? move : step;
            added += volume_slopes[cell] * step;
            if (k < HALVINGS) continue;
            x[cell] += step;
            change = fmax(change, fabs(step));
        }
        *(added > wanted ? &high : &low) = (low + high) / 2;
    }
    return change;
}

static keel_status iterate(densities *self, double fraction, double *compliance, double *change,
                           keel_error *err)
{
    keel_layout *layout = &self->layout;
    keel_domain *domain = layout->domain;
    double *aims = self->work + domain->count, *volume_slopes = aims + domain->count, whole = 0;
    KEEL_TRY(keel_domain_compliance(domain, compliance, self->work, err));
    pull_back(layout, true, self->work, aims);
    for (size_t cell = 0; cell < domain->count; cell++)
        whole += self->work[cell] = keel_is_design_cell(domain, cell) ? domain->volumes[cell] : 0;
    pull_back(layout, false, self->work, volume_slopes);
    for (size_t cell = 0; cell < domain->count; cell++)
        aims[cell] =
            volume_slopes[cell] > 0
                ? layout->x[cell] * sqrt(fmax(aims[cell], 0) / volume_slopes[cell] * whole / *compliance)
                : 0;
    /* A sharp projection turns a small move into a large one. */
    *change = update(layout, fmin(MOVE, 2 * MOVE / fmax(self->sharpness, 1)), aims, volume_slopes,
                     (fraction - keel_shape_fraction(domain, domain->bulk)) * whole);
    apply(layout);
    return KEEL_OK;
}

static bool is_calm(const keel_value *history, double tolerance)
{
    const keel_value *column = keel_get(history, "objective");
    if (column->count < CALM_ITERATIONS) return false;
    const double *last = (const double *)column->data + column->count - 1;
    for (int k = 1; k < CALM_ITERATIONS; k++)
        if (fabs(last[-k] - *last) > 0.01 * tolerance * *last) return false;
    return true;
}

static keel_status least_compliance(densities *self, double fraction, keel_error *err)
{
    keel_domain *domain = self->layout.domain;
    keel_analysis *analysis = domain->analysis;
    double tolerance = keel_get_real(analysis->options, "tolerance");
    progress state = {0};
    keel_value *history = keel_map(analysis->result, "history");
    keel_kept kept[] = {KEEL_KEEP_AS("progress", &state, 1, &progress_type),
                        KEEL_KEEP("densities", self->layout.x, domain->count),
                        KEEL_KEEP("sharpness", &self->sharpness, 1), KEEL_KEEP_TREE("history", history)};
    keel_loop *loop;
    KEEL_TRY(keel_loop_open(analysis, "simp", kept, sizeof kept / sizeof *kept, &loop, err));
    apply(&self->layout);
    while (!state.is_done && state.iteration < keel_get_integer(analysis->options, "max_iterations")) {
        double compliance, change;
        KEEL_TRY(iterate(self, fraction, &compliance, &change, err));
        keel_append_real(history, "iteration", (double)++state.iteration);
        keel_append_real(history, "objective", compliance);
        keel_append_real(history, "design_change", change);
        keel_progress(analysis, NAN, "iteration %d, compliance %.6g, change %.3f", (int)state.iteration,
                      compliance, change);
        state.is_done = change <= tolerance || is_calm(history, tolerance);
        if ((state.is_done || state.iteration - state.stage_start >= STAGE_ITERATIONS) &&
            sharpen(&self->layout)) {
            state.is_done = false;
            state.stage_start = state.iteration;
            apply(&self->layout);
        }
        KEEL_TRY(keel_loop_commit(loop, err));
    }
    KEEL_TRY(keel_loop_close(loop, err));
    keel_set_integer(analysis->result, "iterations", state.iteration);
    bool fits = fabs(keel_shape_fraction(domain, domain->bulk) - fraction) < 2e-3;
    analysis->converged = state.is_done && fits;
    if (!state.is_done)
        keel_warn(analysis, "the layout had not settled after %d iterations; raise 'max_iterations'",
                  (int)state.iteration);
    else if (!fits)
        keel_warn(analysis,
                  "the solid and void regions do not allow a volume fraction of %g; change it, or them",
                  fraction);
    return KEEL_OK;
}

static keel_status choose_filter(densities *self, keel_error *err)
{
    const keel_domain *domain = self->layout.domain;
    const keel_mesh *mesh = &domain->fe->structure.mesh;
    const keel_value *options = domain->analysis->options;
    double size = 0, cells = 0, radius = keel_get_real(options, "radius");
    for (size_t cell = 0; cell < domain->count; cell++) {
        if (!keel_is_design_cell(domain, cell)) continue;
        size += keel_mesh_cell_size(mesh, cell);
        cells++;
    }
    size = pow(size / cells, 1.0 / mesh->dimension);
    if (isnan(radius)) radius = 1.5 * size;
    self->filters_density = keel_text_is(options, "filter", "density");
    self->filters_slopes = keel_text_is(options, "filter", "sensitivity");
    bool has_filter = self->filters_density || self->filters_slopes;
    if (self->penalty > 1 && (!has_filter || radius < 1.01 * size))
        keel_warn(domain->analysis,
                  "without a filter that reaches past one element (%.3g) the layout may have checkerboards, "
                  "whose stiffness is false; give a larger 'radius'",
                  size);
    return has_filter ? keel_filter_create(domain, radius, &self->filter, err) : KEEL_OK;
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    const keel_value *options = analysis->options;
    keel_arena *arena = keel_arena_child(analysis->arena);
    keel_domain domain;
    unsigned char *fates;
    KEEL_TRY(keel_shape_read(analysis, &domain, &fates, err));
    KEEL_TRY(keel_domain_open(arena, &domain, err));
    densities self = {{&domain, KEEL_NEW(arena, double, domain.count), fates, false, &self.sharpness, apply,
                       pull_back, sharpen},
                      .penalty = keel_get_real(options, "penalty"),
                      .least_stiffness = keel_get_real(options, "void_stiffness"),
                      .most_sharpness = keel_get_real(options, "projection"),
                      .filtered = KEEL_NEW(arena, double, domain.count),
                      .work = KEEL_NEW(arena, double, 3 * domain.count)};
    KEEL_TRY(keel_arena_check(arena, err));
    self.sharpness = fmin(self.most_sharpness, 1);
    if (isnan(self.least_stiffness))
        self.least_stiffness = domain.fe->statics->settings.kind == KEEL_SOLVER_MULTIGRID ? 1e-6 : 1e-9;
    KEEL_TRY(choose_filter(&self, err));
    double fraction = keel_get_real(options, "volume_fraction");
    for (size_t cell = 0; cell < domain.count; cell++)
        self.layout.x[cell] = fates[cell] == KEEL_FREE ? fraction : fates[cell] == KEEL_SOLID_CELL;
    KEEL_TRY(keel_has_reliability_target(analysis) ? keel_reliable_layout(&self.layout, err)
                                                   : least_compliance(&self, fraction, err));
    KEEL_TRY(keel_shape_report(&domain, self.least_stiffness, err));
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static keel_status check(keel_analysis *analysis, keel_error *err)
{
    keel_domain domain;
    unsigned char *fates;
    const keel_value *projection = keel_get(analysis->options, "projection");
    if (projection->real > 0 && !keel_text_is(analysis->options, "filter", "density"))
        return keel_fail_at(err, &projection->place, "a projection needs 'filter: density'");
    KEEL_TRY(keel_shape_read(analysis, &domain, &fates, err));
    return keel_reliable_layout_check(analysis, err);
}

static keel_forecast forecast(const keel_analysis *analysis, double step)
{
    (void)step;
    double samples = keel_has_reliability_target(analysis) ? keel_get_real(analysis->options, "samples") *
                                                                 (double)analysis->problem->limit_state_count
                                                           : 0;
    return (keel_forecast){20 + samples, keel_get_real(analysis->options, "max_iterations") + 4 * samples};
}

static const keel_option options[] = {
    {.fields = keel_shape_options},
    {"volume_fraction", KEEL_OPTION_REAL, "0.5",
     "the share of the domain to fill; with a target, only the start", 0, 0.001, 1},
    {"penalty", KEEL_OPTION_REAL, "3", "stiffness is density to this power", 0, 1, 10},
    {"filter", KEEL_OPTION_CHOICE, "density", "what is averaged over the radius",
     .choices = "density|sensitivity|none"},
    {"radius", KEEL_OPTION_REAL, NULL, "of the filter, in the model's unit of length (default: 1.5 elements)",
     KEEL_POSITIVE},
    {"projection", KEEL_OPTION_REAL, "0",
     "sharpens filtered densities towards 0 and 1, in stages up to this steepness; 16 is usual", 0, 0, 128},
    {"void_stiffness", KEEL_OPTION_REAL, NULL,
     "of an empty element, relative to a solid one (default 1e-9; 1e-6 with multigrid)", 0, 1e-12, 0.1},
    {"tolerance", KEEL_OPTION_REAL, "0.01",
     "ends when no density moves more, or the compliance stays within a hundredth of this", 0, 1e-6, 1},
    {"max_iterations", KEEL_OPTION_INTEGER, "1000", "most iterations", KEEL_POSITIVE | KEEL_BUDGET},
    {.fields = keel_reliable_layout_options},
    {0}};

const keel_method keel_method_simp = {.name = "simp",
                                      .help = "The stiffest layout of a given volume, or the lightest that "
                                              "meets a reliability target, by densities",
                                      .options = options,
                                      .flags = KEEL_DESIGNS_CELLS,
                                      .check = check,
                                      .run = run,
                                      .hand_over = keel_shape_hand_over,
                                      .forecast = forecast};
