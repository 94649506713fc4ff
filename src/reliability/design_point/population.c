/* Three population searches behind one ask-and-tell interface: a real-coded genetic algorithm with blend
 * crossover (Eshelman and Schaffer, 1993), a constricted particle swarm (Clerc and Kennedy, 2002) on a ring,
 * and a continuous ant colony (Socha and Dorigo, 2008). */
#include "reliability/design_point/population.h"

#include <math.h>
#include <string.h>

static const double CROSSOVER_RATE = 0.9, BLEND = 0.5,
                    MUTATION = 1.0 / 32; /* the last as a share of the box */
static const double INERTIA = 0.729, ATTRACTION = 1.494, TOP_SPEED = 0.25;
static const double EVAPORATION = 0.85, LOCALITY = 0.05;
static const double AGREED = 1e-7;
enum { NEIGHBOURS = 2 }; /* of a particle, on each side */

typedef struct {
    keel_rng rng;
    uint64_t generation, best;
} counters;

static const keel_datatype stream_type = KEEL_STRUCT(keel_stream, KEEL_MEMBERS(keel_stream, key));
static const keel_datatype rng_type =
    KEEL_STRUCT(keel_rng, KEEL_NESTED(keel_rng, stream, &stream_type), KEEL_MEMBERS(keel_rng, position));
static const keel_datatype counters_type =
    KEEL_STRUCT(counters, KEEL_NESTED(counters, rng, &rng_type), KEEL_MEMBERS(counters, generation, best));
const keel_datatype keel_score_type = KEEL_STRUCT(keel_score, KEEL_MEMBERS(keel_score, violation, objective));

struct keel_population {
    keel_search search;
    size_t n, size;
    const double *lower, *upper;
    const keel_datatype *state_type;
    /* One block of state. */
    counters *counters;
    keel_score *scores; /* of the members */
    double *members;    /* the survivors, best first; for a swarm, each particle's best point */
    double *trials;     /* the generation that was asked for; a swarm's positions */
    double *velocities;
};

keel_search keel_search_named(const char *name)
{
    if (name && strcmp(name, "pso") == 0) return KEEL_SEARCH_SWARM;
    return name && strcmp(name, "aco") == 0 ? KEEL_SEARCH_ANTS : KEEL_SEARCH_GENETIC;
}

bool keel_score_is_better(keel_score a, keel_score b)
{
    if (isnan(a.violation) || isnan(a.objective)) return false;
    if (isnan(b.violation) || isnan(b.objective)) return true;
    return a.violation != b.violation ? a.violation < b.violation : a.objective < b.objective;
}

static double width(const keel_population *self, size_t j)
{
    return self->upper[j] - self->lower[j];
}

keel_population *keel_population_create(keel_arena *arena, const keel_population_settings *settings)
{
    size_t n = settings->dimension;
    size_t size = settings->size;
    const keel_datatype *type =
        KEEL_RECORD(arena, {"counters", &counters_type, 1}, {"scores", &keel_score_type, size},
                    {"members", &keel_double_type, size * n}, {"trials", &keel_double_type, size * n},
                    {"velocities", &keel_double_type, size * n});
    keel_population *self = KEEL_NEW(arena, keel_population, 1);
    counters *block = type ? keel_alloc(arena, 1, type->size) : NULL;
    if (!self || !block) return NULL;
    *self = (keel_population){settings->search, n, size, settings->lower, settings->upper, type, block};
    self->scores = (keel_score *)(block + 1);
    self->members = (double *)(self->scores + size);
    self->trials = self->members + size * n;
    self->velocities = self->trials + size * n;
    block->rng.stream = settings->stream;
    for (size_t k = 0; k < size * n; k++)
        self->trials[k] = k < settings->start_count * n
                              ? settings->starts[k]
                              : self->lower[k % n] + keel_rng_uniform(&block->rng) * width(self, k % n);
    for (size_t i = 0; i < size; i++) self->scores[i] = (keel_score){NAN, NAN};
    return self;
}

/** Members are sorted, so the better of two is the earlier. */
static const double *tournament(keel_population *self)
{
    uint64_t a = keel_rng_below(&self->counters->rng, self->size);
    uint64_t b = keel_rng_below(&self->counters->rng, self->size);
    return self->members + (a < b ? a : b) * self->n;
}

static void breed(keel_population *self, double *child)
{
    keel_rng *rng = &self->counters->rng;
    const double *mother = tournament(self);
    const double *father = tournament(self);
    bool crosses = keel_rng_uniform(rng) < CROSSOVER_RATE;
    /* Blending half the children along the line of their parents follows valleys that no axis does. */
    bool on_line = keel_rng_uniform(rng) < 0.5;
    double share = 0;
    double scale = MUTATION * pow(10, -2 * keel_rng_uniform(rng) + 0.5);
    for (size_t j = 0; j < self->n; j++) {
        if (crosses && (j == 0 || !on_line)) share = (1 + 2 * BLEND) * keel_rng_uniform(rng) - BLEND;
        child[j] = mother[j] + share * (father[j] - mother[j]);
        if (keel_rng_uniform(rng) * (double)self->n < 1)
            child[j] += scale * width(self, j) * keel_rng_normal(rng);
    }
}

static void fly(keel_population *self, size_t particle)
{
    size_t n = self->n;
    keel_rng *rng = &self->counters->rng;
    size_t leader = particle;
    for (size_t k = 0; k <= (size_t)2 * NEIGHBOURS; k++) {
        size_t other = (particle + self->size + k - NEIGHBOURS) % self->size;
        if (keel_score_is_better(self->scores[other], self->scores[leader])) leader = other;
    }
    double *position = self->trials + particle * n;
    double *velocity = self->velocities + particle * n;
    for (size_t j = 0; j < n; j++) {
        double own = keel_rng_uniform(rng) * (self->members[particle * n + j] - position[j]);
        double social = keel_rng_uniform(rng) * (self->members[leader * n + j] - position[j]);
        double limit = TOP_SPEED * width(self, j);
        velocity[j] = fmin(fmax(INERTIA * velocity[j] + ATTRACTION * (own + social), -limit), limit);
        position[j] += velocity[j];
    }
}

/** An ant follows a member of the archive, the likelier the better it ranks, as closely as the others lie. */
static void forage(keel_population *self, double *ant)
{
    size_t n = self->n;
    keel_rng *rng = &self->counters->rng;
    size_t rank = (size_t)(fabs(keel_rng_normal(rng)) * LOCALITY * (double)self->size) % self->size;
    const double *trail = self->members + rank * n;
    for (size_t j = 0; j < n; j++) {
        double distance = 0;
        for (size_t i = 0; i < self->size; i++) distance += fabs(self->members[i * n + j] - trail[j]);
        ant[j] = trail[j] + EVAPORATION * distance / (double)(self->size - 1) * keel_rng_normal(rng);
    }
}

const double *keel_population_ask(keel_population *population)
{
    size_t n = population->n;
    for (size_t i = 0; i < population->size; i++) {
        double *trial = population->trials + i * n;
        if (population->counters->generation > 0) {
            if (population->search == KEEL_SEARCH_GENETIC) breed(population, trial);
            if (population->search == KEEL_SEARCH_SWARM) fly(population, i);
            if (population->search == KEEL_SEARCH_ANTS) forage(population, trial);
        }
        for (size_t j = 0; j < n; j++)
            trial[j] = fmin(fmax(trial[j], population->lower[j]), population->upper[j]);
    }
    return population->trials;
}

/** Puts a trial in its place among the first `filled` members; a full population loses its worst. */
static void insert(keel_population *self, size_t filled, const double *trial, keel_score score)
{
    size_t n = self->n;
    size_t place = filled;
    /* A newcomer passes its equals, so that a population drifts across a plateau. */
    while (place > 0 && !keel_score_is_better(self->scores[place - 1], score)) place--;
    if (place == self->size) return;
    size_t moved = (filled < self->size ? filled : self->size - 1) - place;
    memmove(self->scores + place + 1, self->scores + place, moved * sizeof score);
    memmove(self->members + (place + 1) * n, self->members + place * n, moved * n * sizeof *trial);
    self->scores[place] = score;
    memcpy(self->members + place * n, trial, n * sizeof *trial);
}

void keel_population_tell(keel_population *population, const keel_score *scores)
{
    size_t n = population->n;
    counters *state = population->counters;
    for (size_t i = 0; i < population->size; i++) {
        const double *trial = population->trials + i * n;
        if (population->search != KEEL_SEARCH_SWARM) {
            insert(population, state->generation == 0 ? i : population->size, trial, scores[i]);
        } else if (!keel_score_is_better(population->scores[i], scores[i])) {
            population->scores[i] = scores[i];
            memcpy(population->members + i * n, trial, n * sizeof *trial);
            if (keel_score_is_better(scores[i], population->scores[state->best])) state->best = i;
        }
    }
    state->generation++;
}

const double *keel_population_best(const keel_population *population, keel_score *score)
{
    if (score) *score = population->scores[population->counters->best];
    return population->members + population->counters->best * population->n;
}

double keel_population_spread(const keel_population *population)
{
    double spread = 0;
    for (size_t j = 0; j < population->n; j++) {
        double least = INFINITY;
        double most = -INFINITY;
        for (size_t i = 0; i < population->size; i++) {
            least = fmin(least, population->members[i * population->n + j]);
            most = fmax(most, population->members[i * population->n + j]);
        }
        if (width(population, j) > 0) spread = fmax(spread, (most - least) / width(population, j));
    }
    return spread;
}

keel_kept keel_population_state(keel_population *population, const char *name)
{
    return KEEL_KEEP_RECORDS(name, population->counters, 1, population->state_type);
}

keel_status keel_population_minimise(keel_arena *arena, const keel_population_settings *settings,
                                     size_t generations, keel_scorer scorer, void *context, double *best,
                                     keel_score *best_score, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(arena);
    keel_population *population = keel_population_create(scratch, settings);
    keel_score *scores = KEEL_NEW(scratch, keel_score, settings->size);
    KEEL_TRY(keel_arena_check(scratch, err));
    for (size_t k = 0; k == 0 || (k < generations && keel_population_spread(population) > AGREED); k++) {
        KEEL_TRY(scorer(context, settings->size, keel_population_ask(population), scores, err));
        keel_population_tell(population, scores);
    }
    memcpy(best, keel_population_best(population, best_score), settings->dimension * sizeof *best);
    keel_arena_destroy(scratch);
    return KEEL_OK;
}
