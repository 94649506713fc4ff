/* Particles reach the failure domain by two routes. From the posterior they find the failures next to its
 * bulk. From the prior's own failures, tempered afterwards, they find those in a peak too small to have held
 * a sample. Importance sampling about both then gives pf as a share of the evidence. */
#include "inference/failure.h"

#include <math.h>

#include "inference/weighing.h"

enum { FROM_POSTERIOR, FROM_PRIOR, ROUTES };
enum { SCALING_STREAM = ROUTES, REFINEMENT_STREAM, WEIGHING_STREAM };
static const double LEAST_MASSES[ROUTES] = {[FROM_POSTERIOR] = 1e-20, [FROM_PRIOR] = 1e-30};
static const double NEARLY_SURE = 0.9; /* beyond this it is the chance of safety that is estimated */
static const double DISPUTED = 6;      /* standard errors, of which one rests on eight groups */

keel_status keel_failure_problem_create(keel_posterior *posterior, const double *design, double time,
                                        keel_failure_problem *out, keel_error *err)
{
    keel_analysis *analysis = posterior->analysis;
    size_t inputs = analysis->problem->input_count;
    *out = (keel_failure_problem){.posterior = posterior};
    KEEL_TRY(keel_surface_create(analysis->arena, analysis, NULL, design, time, &out->states, err));
    bool *reads = KEEL_NEW(analysis->arena, bool, inputs);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    for (size_t k = 0; k < out->states->output_count * inputs; k++)
        reads[k % inputs] |= out->states->evaluator->reads[k];
    KEEL_TRY(keel_posterior_axes(posterior, reads, posterior->target.dimension, posterior->target.axes,
                                 &out->dimension, &out->axes, err));
    size_t dimension;
    const size_t *axes;
    KEEL_TRY(keel_posterior_axes(posterior, reads, 0, NULL, &dimension, &axes, err));
    if (dimension == 0 || !keel_posterior_emulates(posterior, out->states->cost)) return KEEL_OK;
    KEEL_TRY(keel_emulator_create(analysis->arena, out->states, dimension, axes, NULL, &out->emulator, err));
    out->states = &out->emulator->surface;
    return KEEL_OK;
}

typedef struct {
    const keel_posterior *posterior;
    keel_target target;
    keel_stream stream;
    keel_particles routes[ROUTES]; /* a count of 0 for one that was not taken, or was lost */
    double upper_bound;            /* where all were lost */
} search;

static keel_status take_route(keel_arena *arena, search *self, int route, size_t count, keel_stream stream,
                              keel_buffer *trail, keel_error *err)
{
    const keel_posterior *posterior = self->posterior;
    keel_particles *particles = &self->routes[route];
    size_t n = posterior->target.dimension;
    double *start = NULL;
    if (route == FROM_POSTERIOR && self->target.observations) {
        start = KEEL_NEW(arena, double, count *n);
        KEEL_TRY(keel_arena_check(arena, err));
        for (size_t i = 0; i < count; i++)
            for (size_t j = 0; j < n; j++)
                start[i * n + j] = posterior->points[i * posterior->particle_count / count * n + j];
    }
    KEEL_TRY(keel_particles_create(arena, &self->target, count, keel_stream_child(stream, (uint64_t)route),
                                   start, n, particles, err));
    particles->trail = trail;
    KEEL_TRY(keel_particles_constrain(particles, log(LEAST_MASSES[route]), err));
    if (route == FROM_PRIOR) KEEL_TRY(keel_particles_temper(particles, err));
    if (!particles->state.is_lost) return KEEL_OK;
    /* Either the last level holds the domain, or no particle moved below it: the rule of three. */
    if (route == FROM_POSTERIOR)
        self->upper_bound = exp(particles->state.log_mass) *
                            (particles->state.log_mass < log(LEAST_MASSES[route]) ? 1 : 3 / (double)count);
    particles->count = 0;
    return KEEL_OK;
}

static keel_status take_routes(keel_arena *arena, search *self, size_t count, keel_stream stream,
                               keel_buffer *trail, keel_error *err)
{
    KEEL_TRY(keel_target_scale(self->target.analysis->arena, &self->target,
                               keel_stream_child(self->stream, SCALING_STREAM), err));
    KEEL_TRY(take_route(arena, self, FROM_POSTERIOR, count, stream, trail, err));
    return self->target.observations ? take_route(arena, self, FROM_PRIOR, count, stream, NULL, err)
                                     : KEEL_OK;
}

/* The log of pf that the stages of a route give. */
static double log_pf_of(const search *self, int route)
{
    if (self->routes[route].count == 0) return -INFINITY;
    return self->routes[route].state.log_mass - (route == FROM_PRIOR ? self->posterior->log_evidence : 0);
}

static int leading_route(const search *self)
{
    return log_pf_of(self, FROM_PRIOR) > log_pf_of(self, FROM_POSTERIOR) ? FROM_PRIOR : FROM_POSTERIOR;
}

static keel_status explore(void *context, keel_stream stream, keel_buffer *reached, keel_buffer *trail,
                           keel_error *err)
{
    search *self = context;
    size_t count = keel_usual_particles(KEEL_COST_SMALL, self->target.dimension);
    KEEL_TRY(take_routes(reached->arena, self, count, stream, trail, err));
    const keel_particles *leading = &self->routes[leading_route(self)];
    keel_buffer_append(reached, leading->rows,
                       leading->count * keel_particle_width(&self->target) * sizeof(double));
    return KEEL_OK;
}

void keel_widen_estimate(keel_estimate *estimate, double cov)
{
    if (!(estimate->pf > 0 && estimate->pf < 1)) return;
    double own = estimate->cov;
    if (estimate->pf > NEARLY_SURE) cov *= 1 - estimate->pf;
    estimate->cov = hypot(own, cov);
    double factor = exp(keel_student_factor(INFINITY) * (estimate->cov - own));
    estimate->lower /= factor;
    estimate->upper = fmin(1, estimate->upper * factor);
}

/* Where importance sampling is poor, as with very many variables, the stages are the better estimate. */
static void take_stages(const search *self, keel_estimate *estimate)
{
    int route = leading_route(self);
    const keel_particles *particles = &self->routes[route];
    double cov = hypot(keel_particles_mass_error(particles),
                       route == FROM_PRIOR ? self->posterior->evidence_error : 0);
    if (self->target.is_complement || estimate->failed_runs > 0 || estimate->cov <= fmax(cov, 0.1)) return;
    double pf = fmin(1, exp(log_pf_of(self, route)));
    double factor = exp(keel_student_factor(KEEL_PARTICLE_GROUPS - 1) * cov);
    *estimate = (keel_estimate){.pf = pf,
                                .cov = cov,
                                .lower = pf / factor,
                                .upper = fmin(1, pf * factor),
                                .pf_min = pf,
                                .samples = (int64_t)particles->count,
                                .failures = (int64_t)particles->count,
                                .is_doubtful = cov > 0.3};
}

static keel_status weigh(keel_arena *arena, const search *self, const keel_sampling *settings,
                         keel_failure *out, keel_error *err)
{
    keel_normal_mixture mixture = {0};
    for (int route = 0; route < ROUTES; route++) {
        if (self->routes[route].count == 0) continue;
        keel_normal_mixture own;
        KEEL_TRY(keel_particles_fit(arena, &self->routes[route], &own, err));
        keel_normal_mixture_join(&mixture, &own);
    }
    const keel_particles *leading = &self->routes[leading_route(self)];
    bool is_weighed = self->target.observations != NULL;
    keel_weighing weighing = {.target = &self->target,
                              .mixture = &mixture,
                              .log_unit = is_weighed ? self->posterior->log_evidence : 0,
                              .usual_log_likelihood = keel_particles_usual_log_likelihood(leading)};
    keel_sampling sampling = *settings;
    sampling.stream = keel_stream_child(self->stream, WEIGHING_STREAM);
    /* The evidence takes its part of the error. */
    double evidence_error = is_weighed ? self->posterior->evidence_error : 0;
    sampling.target_cov =
        settings->target_cov * sqrt(fmax(0.25, 1 - pow(evidence_error / settings->target_cov, 2)));
    KEEL_TRY(keel_weigh(&weighing, &sampling, &out->estimate, err));
    keel_widen_estimate(&out->estimate, evidence_error);
    double mass = self->target.is_complement ? 1 - out->estimate.pf : out->estimate.pf;
    double error = hypot(keel_particles_mass_error(leading), hypot(out->estimate.cov, evidence_error));
    out->is_disputed = log_pf_of(self, leading_route(self)) - log(mass) > fmax(DISPUTED * error, log(2));
    take_stages(self, &out->estimate);
    return KEEL_OK;
}

keel_status keel_failure_estimate(keel_arena *arena, const keel_failure_problem *problem, keel_event event,
                                  const keel_transport *transport, const keel_sampling *settings,
                                  keel_failure *out, keel_error *err)
{
    keel_posterior *posterior = problem->posterior;
    search self = {.posterior = posterior,
                   .target = {.analysis = posterior->analysis,
                              .dimension = problem->dimension,
                              .axes = problem->axes,
                              .observations = transport ? NULL : &posterior->observations,
                              .transport = transport,
                              .states = problem->states,
                              .event = event},
                   .stream = settings->stream};
    *out = (keel_failure){0};
    keel_refinement refinement = {.target = &self.target,
                                  .responses = posterior->emulator,
                                  .states = problem->emulator,
                                  .stream = keel_stream_child(self.stream, REFINEMENT_STREAM),
                                  .most_runs = posterior->most_runs,
                                  .explore = explore,
                                  .context = &self};
    if (!transport && (refinement.responses || refinement.states))
        KEEL_TRY(keel_refine(&refinement, &out->surrogate_error, err));
    /* The particles only have to show where failure is, so fewer do than for the posterior itself. */
    size_t count = keel_usual_particles(KEEL_COST_SMALL, problem->dimension);
    if (posterior->particle_count / 2 > count)
        count = posterior->particle_count / 2 / KEEL_PARTICLE_MULTIPLE * KEEL_PARTICLE_MULTIPLE;
    KEEL_TRY(take_routes(arena, &self, count, self.stream, NULL, err));
    out->failing = self.routes[leading_route(&self)];
    if (log_pf_of(&self, FROM_POSTERIOR) > log(NEARLY_SURE)) {
        self.target.is_complement = true;
        KEEL_TRY(take_routes(arena, &self, count, self.stream, NULL, err));
    }
    if (self.routes[leading_route(&self)].count > 0) {
        KEEL_TRY(weigh(arena, &self, settings, out, err));
        keel_widen_estimate(&out->estimate, out->surrogate_error);
        /* The target is one of sampling, which more samples can meet. */
        keel_estimate_judge(&out->estimate,
                            settings->target_cov > 0 ? hypot(settings->target_cov, out->surrogate_error) : 0);
        return KEEL_OK;
    }
    bool fails = self.target.is_complement;
    out->estimate = (keel_estimate){.pf = fails,
                                    .cov = fails ? 0 : INFINITY,
                                    .lower = fails ? 1 - self.upper_bound : 0,
                                    .upper = fails ? 1 : self.upper_bound,
                                    .pf_min = fails,
                                    .samples = (int64_t)count,
                                    .failures = fails ? (int64_t)count : 0,
                                    .converged = true};
    return KEEL_OK;
}
