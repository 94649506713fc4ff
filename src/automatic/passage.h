/* An event with a design point for each instant, as the first passage of a response to a process has. No
 * search finds them one by one, and no few regions fit them. */
#ifndef KEEL_AUTOMATIC_PASSAGE_H
#define KEEL_AUTOMATIC_PASSAGE_H

#include "reliability/sampling/sampling.h"

/** Whether a model follows a process, and the event's gradients at a few random points lie in unrelated
 * directions; and if so whether each one's plane leads to the limit state, as in a linear structure.
 * Collective, like the next. */
keel_status keel_passage_probe(keel_arena *arena, keel_surface *surface, keel_event event, keel_stream stream,
                               bool *is_passage, bool *is_linear, keel_error *err);
/** The design points of the planes at `count` random points, without those that are too far to matter. */
keel_status keel_passage_centres(keel_arena *arena, keel_surface *surface, keel_event event,
                                 keel_stream stream, size_t count, keel_point_list *out, keel_error *err);

#endif
