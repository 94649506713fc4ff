/* The design points of all the limit states of a study: what the methods form, sorm and hbrm have in common.
 */
#ifndef KEEL_RELIABILITY_SURVEY_H
#define KEEL_RELIABILITY_SURVEY_H

#include "reliability/sampling/sampled_check.h"

typedef struct {
    keel_analysis *analysis;
    keel_surface *surface;
    keel_form_settings form;
    keel_point_set *sets; /* one for each limit state */
    keel_sampled_check sampled;
} keel_survey;

/** The options of keel_survey_report and keel_survey_system; and those with the options of
 * keel_survey_search. */
extern const keel_option keel_survey_report_options[];
extern const keel_option keel_survey_options[];

/** For a keel_method: refuses exact gradients of a model that has none. */
keel_status keel_survey_check(keel_analysis *analysis, keel_error *err);
keel_forecast keel_survey_forecast(const keel_analysis *analysis, double step);
keel_status keel_survey_open(keel_analysis *analysis, keel_survey *out, keel_error *err);
/** Collective. FORM on every limit state, and a search for more design points where there is reason for one.
 */
keel_status keel_survey_search(keel_survey *survey, keel_error *err);
/** Collective. The sampled check of the sets as they stand; keel_survey_search includes it. */
keel_status keel_survey_sample(keel_survey *survey, keel_error *err);
/** Writes the first-order result of one limit state, or warns why there is none. */
keel_status keel_survey_report(const keel_survey *survey, size_t output, bool *answered, keel_error *err);
/** Writes the `pf` of all its design points together. True if that is then the limit state's own: a formula's
 * min or an extreme inside a model is a series system of its branches. */
bool keel_survey_report_union(const keel_survey *survey, size_t output, double pf);
/** Warns of what makes the first-order pf of an answered limit state doubtful. */
keel_status keel_survey_doubt(const keel_survey *survey, size_t output, keel_error *err);
/** Collective. The system's result, if the study has a system; `hints` is as for keel_system_linearise. */
keel_status keel_survey_system(const keel_survey *survey, const keel_point_set *hints, bool *answered,
                               keel_error *err);

/** The share by which other design points must raise pf to be worth a warning. */
#define KEEL_OTHER_POINTS_MATTER 0.05

#endif
