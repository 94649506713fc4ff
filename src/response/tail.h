/* The far tail of one response. A first run of subset simulation places levels. Independent runs through
 * those fixed levels are then unbiased, and their scatter gives the interval. The wide search of `auto`
 * checks the end, since chains follow the slope and can pass a region that takes over farther out. */
#ifndef KEEL_RESPONSE_TAIL_H
#define KEEL_RESPONSE_TAIL_H

#include "engine/surface.h"
#include "response/distribution.h"

typedef struct {
    keel_stream stream;
    int side;           /* 1 for the upper tail, -1 for the lower */
    double probability; /* to reach */
    int64_t max_calls;  /* with too few, it goes less far */
} keel_tail_settings;

typedef enum {
    KEEL_TAIL_REACHED,
    KEEL_TAIL_BUDGET,
    KEEL_TAIL_FLAT, /* no larger value was found */
    KEEL_TAIL_FAILED_RUN,
    KEEL_TAIL_DISPUTED /* the check contradicts what lay farther out */
} keel_tail_end;

/** The calls for a tail: the fewest that give an interval, and those past which more are of little use. */
keel_forecast keel_tail_calls(double probability);
/** Collective. Replaces the end of `cdf`, that of the surface's one output, wherever the tail is more
 * precise. The new points are in the analysis's arena. */
keel_status keel_extend_tail(keel_surface *surface, const keel_tail_settings *settings, keel_cdf *cdf,
                             keel_tail_end *end, keel_error *err);

#endif
