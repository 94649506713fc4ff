/* The places that may crack, and their stress ranges as a surface: formulas, or the cells of a model. */
#ifndef KEEL_FATIGUE_DETAILS_H
#define KEEL_FATIGUE_DETAILS_H

#include "engine/surface.h"

typedef struct {
    keel_surface *surface; /* its outputs are the ranges */
    const double *volumes; /* of each detail at the means; NULL for formulas */
    double volume;         /* of the whole structure; NaN for formulas */
    bool are_members;
} keel_details;

/** ranges, or model, cases, factor and ultimate. */
extern const keel_option keel_detail_options[];

keel_status keel_details_check(keel_analysis *analysis, keel_error *err);
keel_status keel_details_create(keel_analysis *analysis, keel_details *out, keel_error *err);

#endif
