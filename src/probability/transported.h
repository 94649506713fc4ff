/* Private to the joint law: the functions of joint.h for one that begins with a transport map. */
#ifndef KEEL_PROBABILITY_TRANSPORTED_H
#define KEEL_PROBABILITY_TRANSPORTED_H

#include "probability/transport.h"

typedef struct {
    const keel_joint *prior;
    const keel_transport *transport;
    size_t dimension; /* of the whole space */
    double *spreads;  /* by axis, at the origin; found when first needed */
    /* Work space. */
    double *block;              /* [axis][point], for a piece of a block */
    double *u, *vector;         /* by axis */
    double *point, *other;      /* on the transport's axes */
    double *jacobian, *factors; /* [to][from] on them, and room to solve with it */
} keel_transported;

keel_status keel_transported_create(keel_arena *arena, const keel_joint *prior,
                                    const keel_transport *transport, keel_transported **out, keel_error *err);
bool keel_transported_moves(const keel_transported *self, size_t axis, const bool *marked);
void keel_transported_map_block(keel_transported *self, size_t count, const double *v, size_t v_stride,
                                double *x, size_t x_stride);
void keel_transported_unmap(keel_transported *self, const double *x, double *v);
double keel_transported_log_density(keel_transported *self, const double *x);
void keel_transported_scores(keel_transported *self, const double *v, double *scores, double *slopes);
void keel_transported_pull_back(keel_transported *self, const double *v, size_t rows, const double *dx,
                                size_t dx_stride, double *dv);
void keel_transported_push_forward(keel_transported *self, const double *v, const double *dv, double *dx);
void keel_transported_by_scores(keel_transported *self, const double *v, double *vector);
double keel_transported_shift(keel_transported *self, const double *v, size_t axis, double step, double *out);
void keel_transported_importance(keel_transported *self, const double *v, const double *alpha,
                                 double *importance);

#endif
