/* Private to active learning: the Kriging models of an event, and the samples drawn on them. */
#ifndef KEEL_SURROGATE_KRIGING_LEARNER_H
#define KEEL_SURROGATE_KRIGING_LEARNER_H

#include "reliability/sampling/sampling.h"
#include "surrogate/experiments.h"
#include "surrogate/kriging/process.h"

/** What is kept of an output between steps. Plain data. */
typedef struct {
    keel_tuning tuning;
    double surprise; /* a running mean of its squared errors at new runs, over the predicted variance */
} keel_output_memory;

/** An event as the runs so far show it. */
typedef struct {
    keel_arena *arena;
    const keel_runs *runs;
    const keel_system *event;
    size_t member_count;
    size_t *members;    /* the distinct outputs of the event */
    keel_gp *processes; /* by output; only those of members are fitted */
    double *inflation;  /* by output: a factor on the predicted deviation, for a process that was too sure */
    double *outcomes;   /* the event's true value at each run; NaN if the run failed */
    size_t failed_runs, failures;
} keel_belief;

keel_status keel_belief_create(keel_arena *arena, const keel_runs *runs, const keel_system *event,
                               keel_output_memory *memories, keel_belief *out, keel_error *err);

enum { KEEL_SEEDS = 256 };

/** Weighted points that stand for a part of standard space, in a block of keel_seeds_size numbers. */
typedef struct {
    double *count;
    double *weights;
    double *outputs; /* the output that decides the event at each */
    double *u;       /* rows */
} keel_seeds;

size_t keel_seeds_size(size_t dimension);
keel_seeds keel_seeds_in(double *block);

/** The probabilities under a belief, from one round of importance sampling. */
typedef struct {
    double pf, variance;    /* of the processes' means, with the variance of that estimate */
    double expected_pf;     /* the mean of pf over the processes' errors */
    double doubt;           /* the expected probability of the points that are classed wrongly */
    double doubt_effective; /* the number of samples that `doubt` rests on */
    double unknown;         /* the part of pf that lies nearer to a failed run than to any other */
    int64_t samples, failures;
} keel_census;

/** Collective. Draws `count` samples around the two sets of seeds, and replaces those by points typical of
 * failure and of doubt. Repeated rounds home in on both (Cappe et al., 2008). */
keel_status keel_take_census(const keel_belief *belief, keel_stream stream, size_t count, keel_seeds failing,
                             keel_seeds doubtful, keel_census *out, keel_error *err);

/** Chooses at most `wanted` of the doubtful seeds, those whose runs remove most doubt together, as rows of
 * `u`.
 * `*coherence` is the mean size of the correlation between the errors at two seeds. */
keel_status keel_choose_runs(const keel_belief *belief, keel_seeds doubtful, size_t wanted, double *u,
                             size_t *chosen, double *coherence, keel_error *err);
/** Chooses `count` points far from all runs, near `radius`, where the event might fail unnoticed. With
 * `on_axes`, ends of the axes are taken while any is far from the runs. */
keel_status keel_choose_probes(const keel_belief *belief, keel_stream stream, double radius, bool on_axes,
                               size_t count, double *u, keel_error *err);

#endif
