/* The method `kriging`: its options. */
#include <inttypes.h>
#include <math.h>

#include "surrogate/experiments.h"
#include "surrogate/kriging/kriging.h"
#include "surrogate/kriging/process.h"

static keel_kriging_settings read_settings(const keel_analysis *analysis)
{
    const keel_value *options = analysis->options;
    size_t samples = (size_t)keel_get_integer(options, "samples");
    return (keel_kriging_settings){
        .max_calls = keel_get_integer(options, "max_calls"),
        .target_cov = keel_get_real(options, "target_cov"),
        .samples = samples > 0 ? samples : keel_kriging_first_size(analysis->problem->dimension),
        .batch = (size_t)keel_get_integer(options, "batch"),
        .split = keel_get_bool(options, "split"),
        .validation = (size_t)keel_get_integer(options, "validation")};
}

static keel_status check(keel_analysis *analysis, keel_error *err)
{
    keel_kriging_settings settings = read_settings(analysis);
    if (analysis->problem->dimension > KEEL_KRIGING_MAX_DIMENSION)
        return keel_fail_at(
            err, &analysis->options->place,
            "kriging takes at most %d random variables, and there are %zu; use method 'chaos' or 'auto'",
            KEEL_KRIGING_MAX_DIMENSION, analysis->problem->dimension);
    if ((int64_t)settings.samples <= settings.max_calls) return KEEL_OK;
    return keel_fail_at(err, &analysis->options->place,
                        "max_calls is %" PRId64
                        ", and the first design alone takes %zu; raise it, or lower 'samples'",
                        settings.max_calls, settings.samples);
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    keel_kriging_settings settings = read_settings(analysis);
    keel_learning *learning = NULL;
    KEEL_TRY(keel_kriging_learn(analysis, &settings, &learning, err));
    return keel_kriging_report(learning, err);
}

static keel_forecast forecast(const keel_analysis *analysis, double step)
{
    (void)step;
    keel_kriging_settings settings = read_settings(analysis);
    double most = (double)settings.max_calls;
    double least =
        fmin((double)(settings.samples + keel_kriging_first_size(analysis->problem->dimension)), most);
    return (keel_forecast){least + (double)settings.validation, most + (double)settings.validation};
}

static const keel_option options[] = {
    {"max_calls", KEEL_OPTION_INTEGER, "300", "the most model calls, for all limit states together",
     KEEL_BUDGET, 4, 5000},
    {"target_cov", KEEL_OPTION_REAL, "0.05",
     "the coefficient of variation of pf to reach, the surrogate's uncertainty included", 0, 0.002, 1},
    {.fields = keel_batch_options},
    {"samples", KEEL_OPTION_INTEGER, NULL, "runs of the first design (default: 8, and 2 for each variable)",
     0, 4, 5000},
    {"split", KEEL_OPTION_BOOL, "true", "fit each branch of a limit state's min, max and abs by itself"},
    {.fields = keel_validation_options},
    {0}};

const keel_method keel_method_kriging = {
    .name = "kriging",
    .help =
        "Active learning on Kriging models: pf in tens to hundreds of calls, for up to about 20 variables.",
    .options = options,
    .flags = KEEL_NEEDS_LIMIT_STATES | KEEL_NEEDS_VARIABLES | KEEL_VALUES_ONLY | KEEL_COUNTS_COLLAPSE,
    .check = check,
    .run = run,
    .forecast = forecast};
