/* The method `form`: first-order reliability of each limit state, and of the system. */
#include "reliability/design_point/survey.h"

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    keel_survey survey;
    KEEL_TRY(keel_survey_open(analysis, &survey, err));
    survey.form.economical = true;
    KEEL_TRY(keel_survey_search(&survey, err));
    bool converged = true;
    bool answered;
    for (size_t k = 0; k < survey.surface->output_count; k++) {
        KEEL_TRY(keel_survey_report(&survey, k, &answered, err));
        KEEL_TRY(keel_survey_doubt(&survey, k, err));
        converged &= answered;
    }
    KEEL_TRY(keel_survey_system(&survey, NULL, &answered, err));
    keel_sampled_check_report(&survey.sampled);
    analysis->converged = converged && answered;
    return KEEL_OK;
}

const keel_method keel_method_form = {
    .name = "form",
    .help = "First-order reliability: the design point, beta, importance and partial safety factors",
    .options = keel_survey_options,
    .flags = KEEL_NEEDS_LIMIT_STATES | KEEL_NEEDS_VARIABLES,
    .check = keel_survey_check,
    .run = run,
    .forecast = keel_survey_forecast};
