/* Sampling the posterior. */
#include "inference/posterior.h"

#include <math.h>

#include "inference/weighing.h"

enum {
    MOST_SWEEPS = 16,
    MOST_DRAWN_NUMBERS = 1 << 21,
    EVIDENCE_SAMPLES = 32, /* at most, for each particle */
    MOST_PARTICLE_NUMBERS = 1 << 25
};
enum { SAMPLING_STREAM, SCALING_STREAM, REFINEMENT_STREAM, EVIDENCE_STREAM };
static const double LEAST_SURVIVAL = 1e-30; /* tests that are less likely than this contradict the laws */
static const double EVIDENCE_COV = 0.003;
static const double EVIDENCE_HEADROOM = 20; /* in its log, so that it is estimated as a small probability */
static const double DISPUTED = 6;           /* standard errors, of which one rests on eight groups */

const keel_option keel_posterior_options[] = {
    {.fields = keel_observation_options},
    {"particles", KEEL_OPTION_INTEGER, NULL,
     "Size of the population that samples the posterior; by default 4096, or 1024 on a model, and more with "
     "many "
     "variables",
     .lower = 1, .upper = 1e6},
    {"surrogate", KEEL_OPTION_BOOL, NULL,
     "Sample a surrogate that is checked on runs of the model; by default for large and outside models"},
    {"max_runs", KEEL_OPTION_INTEGER, "800",
     "The runs after which refining stops, for the observations and again for the limit states", .lower = 1,
     .upper = 5000},
    {0}};

static size_t round_particles(size_t count)
{
    return (count + KEEL_PARTICLE_MULTIPLE - 1) / KEEL_PARTICLE_MULTIPLE * KEEL_PARTICLE_MULTIPLE;
}

size_t keel_usual_particles(keel_cost cost, size_t dimension)
{
    /* Each half must show a covariance, after a stage has halved its worth. */
    size_t needed = 16 * dimension;
    size_t usual = cost == KEEL_COST_FORMULA ? 4096 : 1024;
    return round_particles(needed > usual ? needed : usual);
}

bool keel_posterior_emulates(const keel_posterior *posterior, keel_cost cost)
{
    return posterior->allows_surrogate && cost >= posterior->least_emulated;
}

keel_status keel_posterior_axes(const keel_posterior *posterior, const bool *reads, size_t first_count,
                                const size_t *first, size_t *count, const size_t **axes, keel_error *err)
{
    keel_analysis *analysis = posterior->analysis;
    size_t *list = KEEL_NEW(analysis->arena, size_t, analysis->problem->dimension);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    for (*count = 0; *count < first_count; ++*count) list[*count] = first[*count];
    for (size_t axis = 0, k = 0; axis < analysis->problem->dimension; axis++) {
        if (k < first_count && first[k] == axis)
            k++;
        else if (keel_joint_moves(posterior->joint, axis, reads))
            list[(*count)++] = axis;
    }
    *axes = list;
    return KEEL_OK;
}

static keel_status emulate(keel_posterior *posterior, keel_error *err)
{
    keel_arena *arena = posterior->analysis->arena;
    const keel_observations *observations = &posterior->observations;
    struct keel_response_part *part = &posterior->observations.responses.parts[KEEL_MODEL_RESPONSES];
    size_t first = observations->responses.count - part->count;
    /* A margin must be free to cross 0 where no run has yet. */
    bool *keeps_sign = KEEL_NEW(arena, bool, part->count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < part->count; k++) keeps_sign[k] = true;
    for (size_t k = 0; k < observations->count; k++)
        if (observations->items[k].kind == KEEL_OBSERVED_SURVIVAL && observations->items[k].outcome >= first)
            keeps_sign[observations->items[k].outcome - first] = false;
    size_t dimension;
    const size_t *axes;
    KEEL_TRY(keel_posterior_axes(posterior, part->reads, 0, NULL, &dimension, &axes, err));
    if (dimension == 0) return KEEL_OK;
    KEEL_TRY(
        keel_emulator_create(arena, part->surface, dimension, axes, keeps_sign, &posterior->emulator, err));
    part->surface = &posterior->emulator->surface;
    return KEEL_OK;
}

static keel_status mark_updated(keel_posterior *posterior, keel_error *err)
{
    keel_arena *arena = posterior->analysis->arena;
    size_t variables = posterior->analysis->problem->variable_count;
    bool *marked = KEEL_NEW(arena, bool, variables);
    posterior->is_updated = KEEL_NEW(arena, bool, variables);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < variables; k++) {
        marked[k] = true;
        for (size_t j = 0; j < posterior->target.dimension && !posterior->is_updated[k]; j++)
            posterior->is_updated[k] = keel_joint_moves(posterior->joint, posterior->target.axes[j], marked);
        marked[k] = false;
    }
    return KEEL_OK;
}

keel_status keel_posterior_open(keel_analysis *analysis, keel_posterior *out, keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    const keel_value *surrogate = keel_get(analysis->options, "surrogate");
    *out = (keel_posterior){.analysis = analysis,
                            .least_emulated = surrogate ? KEEL_COST_SMALL : KEEL_COST_LARGE,
                            .allows_surrogate = !surrogate || surrogate->integer,
                            .most_runs = keel_get_integer(analysis->options, "max_runs"),
                            .target = {.analysis = analysis, .observations = &out->observations}};
    KEEL_TRY(keel_observations_read(analysis, analysis->time, analysis->time, &out->observations, err));
    if (out->observations.count == 0)
        return keel_fail_at(err, &analysis->options->place,
                            "analysis '%s' has nothing to update with; add `observations`, such as "
                            "[{measured: R, value: 310, error: 10}]",
                            analysis->name);
    KEEL_TRY(keel_responses_open(analysis, &out->observations.responses, err));
    KEEL_TRY(
        keel_problem_joint(problem, analysis->arena, analysis->design, analysis->time, &out->joint, err));
    const struct keel_response_part *parts = out->observations.responses.parts;
    bool *reads = KEEL_NEW(analysis->arena, bool, problem->input_count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    for (size_t j = 0; j < problem->input_count; j++) reads[j] = parts[0].reads[j] || parts[1].reads[j];
    KEEL_TRY(keel_posterior_axes(out, reads, 0, NULL, &out->target.dimension, &out->target.axes, err));
    KEEL_TRY(mark_updated(out, err));
    if (keel_posterior_emulates(out, parts[KEEL_MODEL_RESPONSES].cost)) KEEL_TRY(emulate(out, err));
    const keel_value *particles = keel_get(analysis->options, "particles");
    out->particle_count = particles
                              ? round_particles((size_t)particles->integer)
                              : keel_usual_particles(keel_target_cost(&out->target), out->target.dimension);
    if (particles && out->particle_count * out->target.dimension > MOST_PARTICLE_NUMBERS)
        return keel_fail_at(err, &particles->place,
                            "with %zu variables to update, `particles` may be at most %zu",
                            out->target.dimension, MOST_PARTICLE_NUMBERS / out->target.dimension);
    return KEEL_OK;
}

static keel_status reach(keel_arena *arena, keel_posterior *posterior, size_t count, keel_stream stream,
                         keel_buffer *trail, keel_particles *out, keel_error *err)
{
    KEEL_TRY(keel_target_scale(posterior->analysis->arena, &posterior->target,
                               keel_stream_child(posterior->analysis->stream, SCALING_STREAM), err));
    KEEL_TRY(keel_particles_create(arena, &posterior->target, count, stream, NULL, 0, out, err));
    out->trail = trail;
    KEEL_TRY(keel_particles_constrain(out, log(LEAST_SURVIVAL), err));
    return keel_particles_temper(out, err);
}

static keel_status explore(void *context, keel_stream stream, keel_buffer *reached, keel_buffer *trail,
                           keel_error *err)
{
    keel_posterior *posterior = context;
    keel_particles particles;
    size_t count = keel_usual_particles(KEEL_COST_SMALL, posterior->target.dimension);
    KEEL_TRY(reach(reached->arena, posterior, count, stream, trail, &particles, err));
    if (!particles.state.is_lost)
        keel_buffer_append(reached, particles.rows,
                           count * keel_particle_width(&particles.target) * sizeof(double));
    return KEEL_OK;
}

/* Importance sampling takes the place of the stages' estimate of the evidence if it does better. */
static keel_status weigh_evidence(keel_posterior *posterior, const keel_normal_mixture *mixture,
                                  double usual_log_likelihood, keel_error *err)
{
    keel_weighing weighing = {.target = &posterior->target,
                              .mixture = mixture,
                              .log_unit = posterior->log_evidence + EVIDENCE_HEADROOM,
                              .usual_log_likelihood = usual_log_likelihood};
    keel_sampling settings = {.stream = keel_stream_child(posterior->analysis->stream, EVIDENCE_STREAM),
                              .samples = (int64_t)(EVIDENCE_SAMPLES * posterior->particle_count),
                              .target_cov = EVIDENCE_COV};
    keel_estimate estimate;
    KEEL_TRY(keel_weigh(&weighing, &settings, &estimate, err));
    if (estimate.is_doubtful || !(estimate.pf_min > 0)) return KEEL_OK;
    double log_evidence = weighing.log_unit + log(estimate.pf_min);
    double error = hypot(estimate.cov, posterior->evidence_error);
    posterior->is_evidence_disputed =
        fabs(log_evidence - posterior->log_evidence) > fmax(DISPUTED * error, 0.3);
    if (estimate.cov > posterior->evidence_error && posterior->evidence_error > 0) return KEEL_OK;
    posterior->log_evidence = log_evidence;
    posterior->evidence_error = estimate.cov;
    return KEEL_OK;
}

keel_status keel_posterior_sample(keel_posterior *posterior, keel_error *err)
{
    keel_analysis *analysis = posterior->analysis;
    if (posterior->emulator) {
        keel_refinement refinement = {.target = &posterior->target,
                                      .responses = posterior->emulator,
                                      .stream = keel_stream_child(analysis->stream, REFINEMENT_STREAM),
                                      .most_runs = posterior->most_runs,
                                      .explore = explore,
                                      .context = posterior};
        KEEL_TRY(keel_refine(&refinement, &posterior->surrogate_error, err));
    }
    keel_particles *particles = &posterior->particles;
    KEEL_TRY(reach(analysis->arena, posterior, posterior->particle_count,
                   keel_stream_child(analysis->stream, SAMPLING_STREAM), NULL, particles, err));
    if (particles->state.is_lost) return KEEL_OK;
    size_t numbers = particles->count * posterior->target.dimension;
    size_t sweeps = (size_t)fmax(4, fmin(MOST_SWEEPS, (double)MOST_DRAWN_NUMBERS / (double)numbers));
    keel_buffer draws = {analysis->arena};
    KEEL_TRY(keel_particles_draw(particles, sweeps, &draws, err));
    posterior->draws = draws.data;
    posterior->draw_count = sweeps * particles->count;
    posterior->points = posterior->draws + (sweeps - 1) * numbers;
    posterior->log_evidence = particles->state.log_mass;
    posterior->evidence_error = keel_particles_mass_error(particles);
    keel_arena *arena = keel_arena_child(analysis->arena);
    keel_normal_mixture mixture;
    KEEL_TRY(keel_particles_fit(arena, particles, &mixture, err));
    KEEL_TRY(weigh_evidence(posterior, &mixture, keel_particles_usual_log_likelihood(particles), err));
    keel_arena_destroy(arena);
    return KEEL_OK;
}
