/* The model type `diffusion`. */
#ifndef KEEL_MECHANICS_MODELS_DIFFUSION_MODEL_H
#define KEEL_MECHANICS_MODELS_DIFFUSION_MODEL_H

#include "base/mesh_survey.h"
#include "mechanics/step/diffusion.h"
#include "mechanics/structure/output.h"

typedef enum {
    KEEL_DIFFUSION_VALUE,
    KEEL_DIFFUSION_INTEGRAL,
    KEEL_DIFFUSION_DEPTH,
    KEEL_DIFFUSION_TIME_TO
} keel_diffusion_kind;

typedef struct {
    const char *name;
    keel_place place;
    keel_diffusion_kind kind;
    keel_quantity time, level;
    int direction;                /* in which a level is awaited: 1 up to it, -1 down to it */
    bool has_point;               /* a value is read at `from`, and otherwise taken over `members` */
    keel_quantity from[3], to[3]; /* of a depth, the ends of its line */
    bool has_line;                /* otherwise that is the whole of a 1-D mesh */
    keel_group members;
    keel_take take;
    bool is_over_time; /* it is the extreme until its time */
    keel_take over_time;
    keel_coefficient integrand;
    const bool *is_chosen; /* by cell, for an integral */
} keel_diffusion_output;

typedef struct {
    keel_diffusion_problem problem;
    const char *unknown;
    keel_quantity duration;
    double longest_step; /* 0 for a share of the duration */
    size_t output_count;
    const keel_diffusion_output *outputs;
} keel_diffusion_input;

extern const keel_option keel_diffusion_options[];

keel_status keel_diffusion_read(keel_model_setup *setup, keel_diffusion_input *out, keel_error *err);

typedef struct keel_diffusion_history keel_diffusion_history;

/** Borrows both. */
keel_status keel_diffusion_history_create(keel_arena *arena, const keel_diffusion_input *input,
                                          keel_diffusion *diffusion, keel_diffusion_history **out,
                                          keel_error *err);
/** Integrates until every output is known. Unless NULL, `last` gets the unknowns at the end of the duration.
 */
keel_status keel_diffusion_history_run(keel_diffusion_history *history, const double *point, double *values,
                                       double *last, keel_error *err);

/** The errors of the mesh, as a model's `survey_mesh`. `history` is that of the other two. */
keel_status keel_diffusion_survey(const keel_diffusion_input *input, const keel_diffusion *diffusion,
                                  keel_diffusion_history *history, size_t input_count,
                                  const keel_mesh_survey *survey, keel_error *err);

#endif
