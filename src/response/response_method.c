/* The method `response`: its budget, and its results. */
#include <gsl/gsl_sort_double.h>
#include <math.h>

#include "numeric/normal.h"
#include "reliability/sampling/estimate.h"
#include "response/body.h"
#include "response/quantities.h"
#include "response/tail.h"

static const double USUAL_TAIL = 1e-8;
static const double USUAL_SAMPLES[] = {1e6, 2e4, 1000, 100}; /* by keel_cost, like the next */
static const double USUAL_TAIL_CALLS[] = {5e7, 4e5, 0, 0};
static const double USUAL_QUANTILES[] = {1e-8, 1e-6, 1e-4, 1e-3,  0.01,     0.05,     0.25,    0.5,
                                         0.75, 0.95, 0.99, 0.999, 1 - 1e-4, 1 - 1e-6, 1 - 1e-8};
static const double BAND_QUANTILES[] = {0.05, 0.25, 0.5, 0.75, 0.95};
static const double MOST_SAVED = 0x1p27; /* numbers: 1 GiB */
static const double USUAL_SAVED = 1e4;   /* samples */

typedef struct {
    keel_responses responses;
    size_t scalar_count;
    keel_cost cost;
    double samples, tail, tail_calls;
    size_t quantile_count; /* of those asked for */
    double *quantiles;
} request;

static keel_status read_quantiles(const keel_analysis *analysis, request *asked, keel_error *err)
{
    const keel_value *given = keel_get(analysis->options, "quantiles");
    if (!given) return KEEL_OK;
    asked->quantile_count = given->type == KEEL_LIST ? given->count : 1;
    asked->quantiles = KEEL_NEW(analysis->arena, double, asked->quantile_count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    for (size_t i = 0; i < asked->quantile_count; i++) {
        const keel_value *item = given->type == KEEL_LIST ? given->items[i] : given;
        double *p = &asked->quantiles[i];
        KEEL_TRY(keel_read_real(item, "quantiles", &analysis->problem->constants, p, err));
        if (!(*p > 1e-30 && *p < 1))
            return keel_fail_at(
                err, &item->place,
                "a quantile is named by a probability between 1e-30 and 1, not %g; write 0.95 or 95%%", *p);
        asked->tail = fmin(asked->tail, fmin(*p, 1 - *p));
    }
    gsl_sort(asked->quantiles, 1, asked->quantile_count);
    return KEEL_OK;
}

static keel_status read_request(keel_analysis *analysis, request *asked, keel_surface **surface,
                                keel_error *err)
{
    const keel_value *options = analysis->options;
    *asked = (request){.tail = keel_get(options, "tail") ? keel_get_real(options, "tail") : USUAL_TAIL};
    KEEL_TRY(keel_responses_read(analysis, &asked->responses, err));
    KEEL_TRY(read_quantiles(analysis, asked, err));
    KEEL_TRY(keel_responses_surface(analysis->arena, analysis, asked->responses, surface, err));
    for (size_t k = 0; k < asked->responses.count; k++)
        asked->scalar_count += !asked->responses.items[k].shape;
    asked->cost = (*surface)->cost;
    double max_calls = keel_get_real(options, "max_calls"), tails = 2 * (double)asked->scalar_count;
    keel_forecast for_tail = keel_tail_calls(asked->tail);
    bool saves = keel_get_bool(options, "save_samples");
    asked->samples = fmin(USUAL_SAMPLES[asked->cost], saves ? USUAL_SAVED : INFINITY);
    if (max_calls > 0) /* calls that cannot pay for the tails go to the samples */
        asked->samples = max_calls < tails * for_tail.least / 2 || tails == 0
                             ? max_calls
                             : fmin(asked->samples, floor(max_calls / 4));
    if (keel_get(options, "samples")) asked->samples = keel_get_real(options, "samples");
    if (asked->samples > max_calls)
        return keel_fail_at(err, &keel_get(options, "max_calls")->place,
                            "'max_calls' is below 'samples'; raise it, or leave one of them out");
    asked->tail_calls = USUAL_TAIL_CALLS[asked->cost];
    if (keel_get(options, "tail")) asked->tail_calls = fmax(asked->tail_calls, tails * for_tail.least);
    if (max_calls > 0) asked->tail_calls = max_calls - asked->samples;
    double columns = (double)(asked->responses.count + analysis->problem->variable_count);
    if (saves && asked->samples * columns > MOST_SAVED)
        return keel_fail_at(err, &keel_get(options, "save_samples")->place,
                            "at most %.0f samples of %.0f columns can be saved; lower 'samples'",
                            floor(MOST_SAVED / columns), columns);
    return KEEL_OK;
}

static void write_moments(keel_analysis *analysis, const char *name, const keel_sampled_law *law,
                          keel_value *out)
{
    const double roughest = 0.15; /* relative error of the std; 100 normal samples give 0.07 */
    if (!isfinite(law->std) || !isfinite(law->std_error)) {
        keel_warn(analysis, "'%s' takes infinite or enormous values, so it has no moments", name);
    } else {
        /* The interval of a skewed mean is longer on the side of the skew (Johnson, 1978). */
        double factor = keel_student_factor(law->count - 1),
               std_cov = law->std > 0 ? law->std_error / law->std : 0;
        double lean = law->std > 0 ? law->skewness * (1 + 2 * factor * factor) / (6 * sqrt(law->count)) : 0;
        keel_set_real(out, "mean", law->mean);
        keel_set_real(out, "mean_lower", law->mean - (factor + fmax(-lean, 0)) * law->mean_error);
        keel_set_real(out, "mean_upper", law->mean + (factor + fmax(lean, 0)) * law->mean_error);
        keel_set_real(out, "std", law->std);
        keel_set_real(out, "std_lower", law->std * exp(-factor * std_cov));
        keel_set_real(out, "std_upper", law->std * exp(factor * std_cov * (1 + 2 * factor * std_cov)));
        if (law->std > 0) keel_set_real(out, "skewness", law->skewness);
        if (law->std > 0) keel_set_real(out, "kurtosis", law->kurtosis);
        if (std_cov > roughest * fmin(1, pow(100 / law->count, 0.1)))
            keel_warn(analysis,
                      "the moments of '%s' rest on a few samples, so their errors may be larger than stated; "
                      "read its quantiles, or raise 'samples'",
                      name);
    }
    keel_set_real(out, "least", law->least);
    keel_set_real(out, "most", law->most);
}

static void write_quantiles(keel_analysis *analysis, const request *asked, const char *name, keel_cdf cdf,
                            keel_value *out)
{
    const double *levels = asked->quantiles ? asked->quantiles : USUAL_QUANTILES;
    size_t count =
        asked->quantiles ? asked->quantile_count : sizeof USUAL_QUANTILES / sizeof *USUAL_QUANTILES;
    for (size_t i = 0; i < count; i++) {
        keel_quantile quantile;
        if (keel_cdf_quantile(cdf, keel_normal_quantile(levels[i]), &quantile)) {
            keel_value *table = keel_map(out, "quantiles");
            keel_append_real(table, "probability", levels[i]);
            keel_append_real(table, "value", quantile.value);
            keel_append_real(table, "lower", quantile.lower);
            keel_append_real(table, "upper", quantile.upper);
        } else if (asked->quantiles) {
            analysis->converged = false;
            keel_warn(analysis, "the quantile %.15g of '%s' lies beyond what was sampled; raise 'max_calls'",
                      levels[i], name);
        }
    }
}

/* Says why a tail stops short. Returns whether it was for want of calls. */
static bool explain_end(keel_analysis *analysis, const char *name, int side, keel_tail_end end,
                        double reached)
{
    const char *which = side > 0 ? "upper" : "lower";
    if (end == KEEL_TAIL_FLAT)
        keel_note(analysis, "The %s tail of '%s' ends at a probability of %.2g: no value was found beyond.",
                  which, name, reached);
    if (end == KEEL_TAIL_FAILED_RUN)
        keel_warn(
            analysis,
            "the %s tail of '%s' ends at a probability of %.2g, because runs fail or give no number beyond",
            which, name, reached);
    if (end == KEEL_TAIL_DISPUTED)
        keel_warn(
            analysis,
            "the %s tail of '%s' ends at a probability of %.2g, because another region takes over beyond; "
            "raise 'max_calls'",
            which, name, reached);
    return end == KEEL_TAIL_BUDGET;
}

typedef struct {
    int64_t calls;   /* for each tail alike, so that none depends on its place in the list */
    double shortest; /* the largest probability at which a tail ended for want of calls */
} tail_budget;

static keel_status write_scalar(keel_analysis *analysis, const request *asked, size_t index,
                                keel_sampled_law *law, tail_budget *budget, keel_error *err)
{
    const keel_response *response = &asked->responses.items[index];
    keel_value *out = keel_map(keel_map(analysis->result, "responses"), response->name);
    write_moments(analysis, response->name, law, out);
    if (law->failed_runs > 0) keel_set_integer(out, "failed_runs", (int64_t)law->failed_runs);
    keel_arena *arena = keel_arena_child(analysis->arena);
    keel_surface *surface = NULL;
    KEEL_TRY(keel_responses_surface(arena, analysis, (keel_responses){.count = 1, .items = response},
                                    &surface, err));
    keel_tail_end ends[2] = {KEEL_TAIL_FAILED_RUN, KEEL_TAIL_FAILED_RUN};
    for (size_t k = 0; k < 2; k++) {
        keel_tail_settings settings = {.stream = keel_stream_child(analysis->stream, 1 + 2 * index + k),
                                       .side = k ? 1 : -1,
                                       .probability = asked->tail,
                                       .max_calls = budget->calls};
        keel_progress(analysis, NAN, "the tails of '%s'", response->name);
        if (law->failed_runs == 0) KEEL_TRY(keel_extend_tail(surface, &settings, &law->cdf, &ends[k], err));
    }
    keel_arena_destroy(arena);
    write_quantiles(analysis, asked, response->name, law->cdf, out);
    for (size_t k = 0; k < 2; k++) {
        int side = k ? 1 : -1;
        double reached = keel_cdf_write_tail(law->cdf, side, asked->tail,
                                             keel_map(out, k ? "exceedance" : "non_exceedance"));
        if (reached > asked->tail && law->failed_runs == 0 &&
            explain_end(analysis, response->name, side, ends[k], reached))
            budget->shortest = fmax(budget->shortest, reached);
    }
    return KEEL_OK;
}

static void write_bands(keel_analysis *analysis, const request *asked, const keel_response *first,
                        const keel_sampled_law *laws)
{
    const keel_output_shape *shape = first->shape;
    keel_value *out = keel_map(keel_map(analysis->result, "bands"), first->vector);
    const double *levels = asked->quantiles ? asked->quantiles : BAND_QUANTILES;
    size_t count = asked->quantiles ? asked->quantile_count : sizeof BAND_QUANTILES / sizeof *BAND_QUANTILES;
    keel_output_shape_write_abscissa(shape, out);
    for (size_t k = 0; k < shape->count; k++) {
        keel_append_real(out, "mean", laws[k].mean);
        keel_append_real(out, "std", laws[k].std);
    }
    static const char *const suffixes[] = {"", "_lower", "_upper"};
    for (size_t part = 0; part < 3; part++)
        for (size_t i = 0; i < count; i++) {
            const char *key = keel_format(analysis->arena, "quantile_%.15g%s", levels[i], suffixes[part]);
            if (!key || keel_get(out, key)) continue;
            for (size_t k = 0; k < shape->count; k++) {
                keel_quantile found;
                if (!keel_cdf_quantile(laws[k].cdf, keel_normal_quantile(levels[i]), &found))
                    keel_warn(analysis,
                              "the samples are too few to bound the quantile %.15g of '%s'; raise 'samples'",
                              levels[i], first->vector);
                keel_append_real(out, key, (const double[]){found.value, found.lower, found.upper}[part]);
            }
        }
}

static keel_status account_for_failures(keel_analysis *analysis, const request *asked,
                                        const keel_sampled_law *laws, keel_error *err)
{
    for (size_t k = 0; k < asked->responses.count; k++) {
        const keel_response *response = &asked->responses.items[k];
        if (laws[k].count < 2)
            return keel_fail(err, KEEL_ERR_ANALYSIS, "'%s' could be evaluated in too few samples",
                             response->name);
        if (laws[k].failed_runs > 0)
            keel_warn(
                analysis,
                "'%s' could not be evaluated in %.0f of %.0f samples: its moments and estimates leave them "
                "out, and the intervals of its quantiles and curves hold wherever they lie",
                response->shape ? response->vector : response->name, laws[k].failed_runs, asked->samples);
    }
    return KEEL_OK;
}

/* Samples always have moments, so the lack of true ones can be known only from the laws. */
static void note_heavy_tails(keel_analysis *analysis, const keel_surface *surface)
{
    const keel_joint_spec *spec = keel_joint_spec_of(surface->joint);
    const keel_evaluator *evaluator = surface->evaluator;
    for (size_t j = 0; j < spec->variable_count; j++) {
        const keel_law *law = spec->laws[j];
        const bool is_predictive = keel_law_best_fit(law) != law;
        if (!is_predictive && isfinite(keel_law_std(law))) continue;
        for (size_t k = 0; k < evaluator->output_count; k++) {
            if (!evaluator->reads[k * evaluator->input_count + j]) continue;
            keel_note(
                analysis,
                "'%s' has %s, so a response that reads it may have no true moments, whatever its samples "
                "show; its quantiles hold.",
                analysis->problem->variables[j].name,
                is_predictive ? "the heavy tails of a predictive law" : "no finite std");
            return;
        }
    }
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    request asked;
    keel_surface *surface = NULL;
    KEEL_TRY(read_request(analysis, &asked, &surface, err));
    keel_sampled_law *laws = KEEL_NEW(analysis->arena, keel_sampled_law, asked.responses.count);
    keel_set_integer(analysis->result, "samples", (int64_t)asked.samples);
    keel_set_text(keel_list(analysis->result, "summary"), NULL, "samples");
    keel_value *saved =
        keel_get_bool(analysis->options, "save_samples") ? keel_map(analysis->result, "saved_samples") : NULL;
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    KEEL_TRY(keel_sample_laws(surface, keel_stream_child(analysis->stream, 0), (int64_t)asked.samples, laws,
                              saved, err));
    KEEL_TRY(account_for_failures(analysis, &asked, laws, err));
    note_heavy_tails(analysis, surface);
    analysis->converged = true;
    tail_budget budget = {.calls = (int64_t)(asked.tail_calls / fmax(1, 2 * (double)asked.scalar_count))};
    for (size_t k = 0; k < asked.responses.count;) {
        const keel_response *response = &asked.responses.items[k];
        if (response->shape)
            write_bands(analysis, &asked, response, laws + k);
        else
            KEEL_TRY(write_scalar(analysis, &asked, k, &laws[k], &budget, err));
        k += response->shape ? response->shape->count : 1;
    }
    if (budget.shortest > 0)
        (keel_get(analysis->options, "tail") ? keel_warn : keel_note)(
            analysis,
            "With these calls the curves go as far as a probability of %.2g. To reach %g, each response "
            "needs "
            "%.2g calls or more: raise 'max_calls', and name fewer with 'of'.",
            budget.shortest, asked.tail, 2 * keel_tail_calls(asked.tail).least);
    return KEEL_OK;
}

static keel_status check(keel_analysis *analysis, keel_error *err)
{
    request asked;
    keel_surface *surface = NULL;
    return read_request(analysis, &asked, &surface, err);
}

static keel_forecast forecast(const keel_analysis *analysis, double step)
{
    (void)step;
    request asked;
    keel_surface *surface = NULL;
    keel_analysis copy = *analysis;
    keel_error refusal;
    if (read_request(&copy, &asked, &surface, &refusal) != KEEL_OK) return (keel_forecast){0};
    double useful = 2 * (double)asked.scalar_count * keel_tail_calls(asked.tail).most;
    return (keel_forecast){.least = asked.samples, .most = asked.samples + fmin(asked.tail_calls, useful)};
}

static const keel_option options[] = {
    {.fields = keel_responses_options},
    {.name = "samples",
     .type = KEEL_OPTION_INTEGER,
     .help = "independent samples; by default 1e6 for formulas, down to 100 for external programs",
     .lower = 10,
     .upper = 1e15},
    {.name = "quantiles",
     .type = KEEL_OPTION_ANY,
     .help = "their probabilities, as a list; by default from 1e-8 to 1 - 1e-8, as far as the calls reach"},
    {.name = "tail",
     .type = KEEL_OPTION_REAL,
     .help =
         "the probability to which both tails are followed; by default 1e-8 for formulas and small models",
     .lower = 1e-30,
     .upper = 0.5},
    {.name = "max_calls",
     .type = KEEL_OPTION_INTEGER,
     .help = "the most model calls, for the samples and the tails together",
     .lower = 10,
     .upper = 1e15},
    {.name = "save_samples",
     .type = KEEL_OPTION_BOOL,
     .fallback = "false",
     .help = "keep the variables and responses of each sample in the results (by default of 10000 at most)"},
    {0}};

const keel_method keel_method_response = {
    .name = "response",
    .help = "Moments, quantiles and exceedance curves of outputs and formulas, far into both tails.",
    .options = options,
    .flags = KEEL_NEEDS_VARIABLES | KEEL_VALUES_ONLY | KEEL_TAKES_STEPS,
    .check = check,
    .run = run,
    .forecast = forecast};
