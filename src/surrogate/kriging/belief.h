/* Private to active learning: the Kriging models of an event, as the runs so far show it. */
#ifndef KEEL_SURROGATE_KRIGING_BELIEF_H
#define KEEL_SURROGATE_KRIGING_BELIEF_H

#include "surrogate/kriging/process.h"
#include "surrogate/kriging/slopes.h"

/** What is kept of an output between steps. Plain data. */
typedef struct {
    keel_tuning tuning;
    int64_t space,
        gradients; /* the coordinates of `tuning`: a keel_space, and the span of so many gradients */
    /* A running mean of its squared errors at new runs, over the predicted variance; and the weight of those
     * runs in it, which grows from 0 to 1. */
    double surprise, evidence;
} keel_output_memory;
extern const keel_datatype keel_output_memory_type;

/** All that is known of the model. */
typedef struct {
    keel_runs runs;
    keel_spaces spaces;
    keel_slopes slopes;
    keel_buffer
        edges; /* planes behind which runs collapse: a unit normal, and the distance from the origin */
    keel_output_memory *memories; /* for each output, and then for each event's region of collapse */
} keel_evidence;

typedef struct {
    keel_gp process;
    keel_space space;
    keel_subspace subspace;
    keel_output_memory *memory;
    double inflation;  /* a factor on the predicted deviation, for a process that was too sure */
    double margin;     /* the size of its warped value at the origin: what it takes to fail */
    double *residuals; /* by run: its warped value less the prediction from the others, or NaN */
} keel_output_fit;

typedef struct {
    keel_arena *arena;
    keel_evidence *evidence;
    const keel_runs *runs;
    const keel_system *event;
    /* The distinct outputs of the event. If runs collapse where those do not fail, one more follows: the
     * signed distance from that region, whose number is the surface's count of outputs. */
    size_t member_count, *members;
    bool learns_collapse;
    size_t loose_collapse;  /* the nearest run whose collapse no member or edge explains; else SIZE_MAX */
    keel_output_fit *fits;  /* by output; only those of members are made */
    keel_subspace subspace; /* of standard space, for all the members */
    double *outcomes;       /* the event's true value at each run; NaN if the run failed */
    bool *
        is_void; /* by run: it has no value, and neither has any point that is nearer to it than to another */
    size_t failed_runs, void_runs, failures;
    double *work;
} keel_belief;

enum { KEEL_BELIEF_BLOCK = 128 };

/** Collective. The fits are spread over the ranks. `index` is the event's. */
keel_status keel_belief_create(keel_arena *arena, keel_evidence *evidence, const keel_system *event,
                               size_t index, keel_belief *out, keel_error *err);
/** Whether a run with these values failed by a collapse. */
bool keel_belief_collapses(const keel_belief *belief, const double *values);
/** The warped value of a member at up to KEEL_BELIEF_BLOCK rows of standard space, and its deviation (or
 * NULL) without the inflation. */
void keel_belief_predict(const keel_belief *belief, size_t output, size_t count, const double *u,
                         double *mean, double *deviation);
/** The error of that prediction at a run, in those deviations; NaN if the run has no value. */
double keel_belief_error(const keel_belief *belief, size_t output, const double *u, const double *values);
/** At such rows, the event's score, and the member that decides it. The score of a member is its mean over
 * its inflated deviation: U of Echard et al. (2011), with a sign. */
void keel_belief_scores(const keel_belief *belief, size_t count, const double *u, double *scores,
                        size_t *deciding);
/** A number with the sign of the event's predicted g, from the values of the variables. */
double keel_belief_sign_at(const keel_belief *belief, const double *x);

#endif
