/* What a model that has a mesh estimates of its own discretisation error. */
#ifndef KEEL_BASE_MESH_SURVEY_H
#define KEEL_BASE_MESH_SURVEY_H

#include "base/model.h"

typedef struct {
    bool is_estimated;    /* false for an output that no mesh affects */
    const char *obstacle; /* NULL, or why there is no estimate after all */
    double value;
    double correction; /* what an ever finer mesh would add to it */
    double least_size; /* a value below this is nearly zero, so that its error is judged against this */
    bool is_singular;  /* it grows without limit; the correction is then that of one refinement */
    int dimension;     /* of `place`; 0 if there is none */
    double place[3];   /* where the mesh is most wanting */
} keel_mesh_error;

struct keel_mesh_survey {
    keel_arena *arena; /* for whatever the model needs meanwhile */
    size_t point_count;
    const double *points;    /* a row of the model's inputs for each */
    const bool *is_used;     /* by output */
    keel_mesh_error *errors; /* [point * output_count + output], zeroed */
};

#endif
