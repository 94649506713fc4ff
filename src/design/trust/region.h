/* Private to `chaos-rbdo`: the region round a design, and the polynomials that stand for the limit states in
 * it (Roussouly, Morlier, Charlotte and Salaun, 2013). */
#ifndef KEEL_DESIGN_TRUST_REGION_H
#define KEEL_DESIGN_TRUST_REGION_H

#include "design/design.h"
#include "engine/surface.h"
#include "reliability/sampling/estimate.h"
#include "surrogate/chaos/expansion.h"
#include "surrogate/warp.h"

/** A polynomial in the inputs, or in the logarithms of those that are positive, for a transform of g. */
typedef struct {
    keel_expansion expansion;
    bool is_logarithmic;
    keel_warp warp;
    double offset; /* makes it pass, on average, through its latest tests on the true model */
    double q2;     /* over five folds */
} keel_local_fit;

/** The latest runs that tested a limit state's polynomial. */
typedef struct {
    size_t first, count;
} keel_anchor;

/** Failures of a polynomial that are kept for tests on the true model. */
enum { KEEL_TAIL_POINTS = 32 };

typedef struct {
    keel_design *design;
    keel_evaluator *evaluator;
    size_t axis_count;
    size_t *axes; /* the inputs of the problem that the polynomials take */
    /* Kept between iterations: */
    keel_buffer runs;     /* rows: a point of the problem, then its limit states */
    keel_anchor *anchors; /* for each limit state */
    double *reserves;     /* added to each target, for the error that its tests leave */

    /* Set by keel_region_move: */
    keel_arena *arena;
    double *centre;
    double *scatter; /* of each design variable: the change that moves the laws by one deviation; may be 0 */
    double *reach;   /* the move limit */
    double *offsets; /* the part of it that the scatter of the laws does not cover */
    bool *is_scored; /* it acts through the densities of independent laws alone, and their supports stay */
    double *low, *high; /* of each axis */
    keel_local_fit *fits;
} keel_region;

keel_status keel_region_create(keel_design *design, keel_region *out, keel_error *err);
/** `trust` is the relative move limit of design variables with little or no scatter. */
keel_status keel_region_move(keel_region *region, const double *d, double trust, keel_error *err);
/** A small step of design variable k that stays within its bounds. */
double keel_region_step(const keel_region *region, const double *d, size_t k);

size_t keel_region_run_count(const keel_region *region);
const double *keel_region_run(const keel_region *region, size_t index);
bool keel_region_holds(const keel_region *region, const double *point);
size_t keel_region_inherited(const keel_region *region);
/** Collective, like the next. Runs the model at rows of the problem's inputs. */
keel_status keel_region_evaluate(keel_region *region, size_t count, const double *points, keel_error *err);
/** Adds `count` runs that complete those in the region to a Latin hypercube of the widened law. */
keel_status keel_region_sample(keel_region *region, size_t count, keel_error *err);

keel_status keel_region_fit(keel_region *region, keel_error *err);
/** The transformed limit state, with input j of point i at x[j * stride + i]. `t` is room for the axes. */
void keel_region_predict(const keel_region *region, size_t state, size_t count, const double *x,
                         size_t stride, double *t, double *out);
/** The transformed limit state in a run, less the polynomial there. */
double keel_region_miss(const keel_region *region, size_t state, size_t run, double *t);

/** The polynomials of the limit states `first` to `first + count - 1` at a design. */
keel_status keel_region_surface(keel_arena *arena, const keel_region *region, const double *d, size_t first,
                                size_t count, keel_surface **out, keel_error *err);

/** Plain data. */
typedef struct {
    keel_estimate
        estimate; /* pf is 0 if it was too small, or too large, to sample: beta is then of first order */
    double beta;
    double g, slope; /* of the polynomial, at the design point */
    /* The gradient of beta in the design; then, as points of the problem, the design point and, if pf was
     * sampled, KEEL_TAIL_POINTS failures. */
    double numbers[];
} keel_local_index;

size_t keel_local_index_size(const keel_design *design);
/** NULL without memory. */
const keel_datatype *keel_local_index_type(keel_arena *arena, const keel_design *design);
keel_local_index *keel_local_index_of(const keel_design *design, const void *indices, size_t state);
/** Collective, and calls no model. The reliability of every limit state at d, on the polynomials. */
keel_status keel_region_indices(const keel_region *region, const double *d, bool fine, void *indices,
                                keel_error *err);

/** Collective. Minimises the cost on the polynomials within the move limits, from the centre. */
keel_status keel_region_optimise(const keel_region *region, double *d, void *indices, keel_error *err);
/** Whether d is at, or near, a move limit. */
bool keel_region_confines(const keel_region *region, const double *d);

#endif
