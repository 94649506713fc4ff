/* Importance samples of the cycle of the loads and of the fatigue strength, for a layout that is still
 * changing. Every load is written in a few patterns, so that a layout needs one solve for each pattern, not
 * each sample. */
#ifndef KEEL_FATIGUE_LAYOUT_LOAD_SAMPLES_H
#define KEEL_FATIGUE_LAYOUT_LOAD_SAMPLES_H

#include "fatigue/cell_details.h"
#include "topology/domain.h"

enum { KEEL_LOAD_SAMPLES = 2048, KEEL_MAX_PATTERNS = 32, KEEL_SAMPLE_CENTRES = 16 };

typedef struct {
    double weight; /* they sum to about 1 */
    double parameters[KEEL_LIFE_PARAMETERS];
    double range[KEEL_MAX_PATTERNS], mean[KEEL_MAX_PATTERNS]; /* of the loads, in the patterns */
    double
        log_multiple; /* of its range over the first sample's, if that is all that differs; otherwise NaN */
} keel_load_sample;

typedef struct {
    keel_domain *domain; /* of the model as it is written */
    keel_load_cycle cycle;
    keel_surface *inputs;
    double *centres; /* of the unit normal laws that most samples come from; these pass from draw to draw */

    size_t pattern_count;
    double *patterns;                   /* orthonormal nodal vectors */
    double (*cases)[KEEL_MAX_PATTERNS]; /* each load case at the means, in the patterns */
    keel_load_sample *list;
    double *u, *outputs, *forces;
} keel_load_samples;

/** Collective. Also sets law->medians. */
keel_status keel_load_samples_create(keel_domain *domain, keel_life_law *law, keel_load_samples *out,
                                     keel_error *err);
/** Collective. The samples depend on `round` and on the centres alone. */
keel_status keel_load_samples_draw(keel_load_samples *samples, uint64_t round, keel_error *err);
/** Moves the centres to where the probability of failure lies, given each sample's share of it. */
void keel_load_samples_adapt(keel_load_samples *samples, const double *shares);

#endif
