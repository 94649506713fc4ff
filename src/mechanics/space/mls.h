/* Moving least squares (Lancaster and Salkauskas, 1981) on a cloud of nodes in one or two dimensions. */
#ifndef KEEL_MECHANICS_SPACE_MLS_H
#define KEEL_MECHANICS_SPACE_MLS_H

#include "mechanics/mesh/buckets.h"
#include "mechanics/space/outline.h"

typedef enum {
    KEEL_WEIGHT_CUBIC,
    KEEL_WEIGHT_QUARTIC,
    KEEL_WEIGHT_GAUSSIAN,
    KEEL_WEIGHT_TRUNCATED
} keel_weight;
#define KEEL_WEIGHT_NAMES "cubic|quartic|gaussian|truncated-gaussian"

typedef struct {
    int dimension, degree;
    keel_weight weight;
    double gaussian_width;
    bool has_boxes; /* its supports are boxes, and otherwise discs */
    size_t count;
    const double *nodes;   /* x, y and z of each */
    double *half_widths;   /* of each support, along x and y; equal for a disc */
    double *squeezes;      /* NULL, or a vector s for each disc, which is 1 + s.s times narrower along it */
    keel_outline *outline; /* or NULL */
    double *reaches;       /* this and the next are set by keel_cloud_index */
    keel_buckets buckets;
} keel_cloud;

/** One node's function and its derivatives by x and y. */
typedef struct {
    size_t node;
    double at[3];
} keel_shape;

keel_status keel_cloud_index(keel_arena *arena, keel_cloud *cloud, keel_error *err);
/** Appends to `shapes` the weights that are not zero at `position`, by increasing node, and returns their
 * number. `inside` is that position moved off any boundary. `found` is room to work in. */
size_t keel_cloud_weights(const keel_cloud *cloud, const double position[3], const double inside[3],
                          keel_buffer *found, keel_buffer *shapes);
/** Turns those weights into shape functions. False if the moment matrix is singular. */
bool keel_cloud_fit(const keel_cloud *cloud, const double position[3], size_t count, keel_shape *shapes);
int keel_cloud_terms(const keel_cloud *cloud);

#endif
