/* The quantities that an analysis of responses looks at: model outputs, limit states and formulas. */
#ifndef KEEL_RESPONSE_QUANTITIES_H
#define KEEL_RESPONSE_QUANTITIES_H

#include "engine/surface.h"

typedef struct {
    const char *name;
    keel_expr expr;
    const keel_output_shape
        *shape;         /* of the vector whose element it is, or NULL; elements follow each other */
    const char *vector; /* the name of that vector */
} keel_response;

typedef struct {
    size_t count;
    const keel_response *items;
} keel_responses;

/** The option `of`. */
extern const keel_option keel_responses_options[];

/** Those that `of` names; without it, every model output and limit state, or else every definition. */
keel_status keel_responses_read(const keel_analysis *analysis, keel_responses *out, keel_error *err);
/** A surface whose outputs they are. Each of its points counts as a model call. */
keel_status keel_responses_surface(keel_arena *arena, keel_analysis *analysis, keel_responses responses,
                                   keel_surface **out, keel_error *err);

#endif
