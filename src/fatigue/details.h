/* The places that may crack, and their stresses as a surface: formulas, or the cells of a model. */
#ifndef KEEL_FATIGUE_DETAILS_H
#define KEEL_FATIGUE_DETAILS_H

#include "engine/surface.h"
#include "fatigue/life.h"

typedef struct keel_cell_details keel_cell_details;

typedef struct {
    size_t count;
    const char *const *names;
    /* Its outputs are the parameters of the life, the range of each detail and, with `has_means`, the mean of
     * each. All are NaN where the model cannot be solved. */
    keel_surface *surface;
    bool has_means;
    keel_cell_details *cells; /* NULL for formulas, like the next */
    const double *volumes;    /* of each detail at the means */
    double volume;            /* of the whole structure; NaN for formulas */
    bool are_members;
} keel_details;

/** `ranges` and `means`; `model` and `cases`. */
extern const keel_option keel_formula_detail_options[], keel_load_cycle_options[];

keel_status keel_details_check(keel_analysis *analysis, const keel_life_law *law, keel_error *err);
/** Borrows `law`. */
keel_status keel_details_create(keel_analysis *analysis, const keel_life_law *law, keel_details *out,
                                keel_error *err);
/** Whether all the outputs at a point are numbers. They stand `stride` apart, as in the next. */
bool keel_details_are_defined(const keel_details *details, const double *outputs, size_t stride);
static inline keel_stress_cycle keel_detail_stress(const keel_details *details, const double *outputs,
                                                   size_t stride, size_t detail)
{
    const double *range = outputs + (KEEL_LIFE_PARAMETERS + detail) * stride;
    return (keel_stress_cycle){.range = *range,
                               .mean = details->has_means ? range[details->count * stride] : 0};
}
/** Collective. KEEL_ERR_ANALYSIS, with the reason why the outputs at u are not defined. */
keel_status keel_details_fail(const keel_details *details, const double *u, keel_error *err);
/** Collective, and for cells only. Warns if a detail's stress at the medians is that of a singular point,
 * which no mesh resolves.
 * `*is_usable` is false where it surely is. */
keel_status keel_cell_details_judge(const keel_details *details, size_t detail, bool *is_usable,
                                    keel_error *err);

#endif
