/* The one gradient rule of the design methods.
 *
 * With g(u; d) = G(d, x(u; d)), a method gets dg/du and, at fixed u, dg/dd = dG/dd + (dx/dd)^T dG/dx. Then
 * d beta/dd = (dg/dd) / |dg/du| at a design point, and a design variable that is only a mean costs no call.
 * The physical gradient is exact, or taken by forward differences in one batch, over only those inputs that
 * the output reads. Equal points share their calls, and the latest results are cached. */
#ifndef KEEL_DESIGN_RESPONSE_H
#define KEEL_DESIGN_RESPONSE_H

#include "design/laws.h"

struct keel_responder {
    keel_design *design;
    keel_evaluator *evaluator;
    bool exact;
    bool reads_variables;
    double *cache;
};

/** One output at one point. What cannot be evaluated comes back as NaN. */
typedef struct {
    size_t output;
    const double *u;      /* or the data of `place` */
    keel_placement place; /* NULL for keel_joint_map, the only one that gives `du` */
    double g;
    /* NULL, or room for the gradient in standard space, in the design, and in the physical variables. */
    double *du, *dd, *dx;
} keel_request;

/** The design has responders for its limit states and costs; a method may make more. */
keel_status keel_responder_create(keel_design *design, keel_evaluator *evaluator, bool exact,
                                  keel_responder **out, keel_error *err);
/** Empties the cache. Accepts NULL. */
void keel_responder_forget(keel_responder *responder);
/** The cache, for a loop to keep. Accepts NULL. */
keel_kept keel_responder_cache(const keel_responder *responder, const char *name);

/** Collective. Answers all the requests at the design d together. */
keel_status keel_respond(keel_responder *responder, const double *d, size_t count, keel_request *requests,
                         keel_error *err);
/** Puts a value and its gradient in standard space, which were found elsewhere, into the cache. */
keel_status keel_responder_remember(keel_responder *responder, const double *d, size_t output,
                                    const double *u, double g, const double *du, keel_error *err);

/** Collective. The dear or the cheap ones among the objective and the margins of the constraints; the other
 * entries of `values` and rows of `gradients` (which may be NULL) are left alone. */
keel_status keel_design_costs(keel_design *design, const double *d, bool dear, double *values,
                              double *gradients, keel_error *err);

#endif
