/* Private to active learning: where to run the model next. */
#ifndef KEEL_SURROGATE_KRIGING_CHOICE_H
#define KEEL_SURROGATE_KRIGING_CHOICE_H

#include "surrogate/kriging/census.h"

/** Chooses at most `wanted` of the doubtful seeds, those whose runs remove most doubt together, as rows of
 * `u`.
 * `*coherence` is the mean size of the correlation between the errors at two seeds. */
keel_status keel_choose_runs(const keel_belief *belief, keel_seeds doubtful, size_t wanted, double *u,
                             size_t *chosen, double *coherence, keel_error *err);
/** Chooses `count` points of the belief's subspace, far from all runs and near `radius`, where the event
 * might fail unnoticed; their other coordinates are random. With `on_axes`, ends of its axes are taken while
 * any is far from the runs. */
keel_status keel_choose_probes(const keel_belief *belief, keel_stream stream, double radius, bool on_axes,
                               size_t count, double *u, keel_error *err);

#endif
