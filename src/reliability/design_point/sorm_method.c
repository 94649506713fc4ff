/* The method `sorm`: FORM, corrected for the curvature of each limit state at its design points. */
#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/normal.h"
#include "reliability/design_point/curvature.h"
#include "reliability/design_point/survey.h"
#include "reliability/system/linearise.h"

static const double LEAST_STIFFNESS = 0.01; /* 1 + beta kappa; below it the formulas are all but singular */
static const double DISAGREEMENT = 0.1;
static const double FARTHEST_PROBE = 3;
static const double REMOTE_BETA = 8;
enum { FORMULAS = 3 };
static const char *const FORMULA_NAMES[FORMULAS] = {"breitung", "hohenbichler", "tvedt"};
static const char *const RESULT_NAMES[FORMULAS] = {"pf_breitung", "pf_hohenbichler", "pf_tvedt"};

static const keel_option options[] = {{"formula", KEEL_OPTION_CHOICE, "breitung",
                                       "The formula that gives pf and beta; all three are reported",
                                       .choices = "breitung|hohenbichler|tvedt"},
                                      {.fields = keel_survey_options},
                                      {0}};

/** The second-order picture at one design point. Probabilities are of the side away from the origin. */
typedef struct {
    double *curvatures, *directions;
    double tails[FORMULAS];
    double stiffness; /* the least 1 + beta kappa */
} paraboloid;

static keel_sorm_formula chosen_formula(const keel_value *given)
{
    for (int k = 0; k < FORMULAS; k++)
        if (keel_text_is(given, "formula", FORMULA_NAMES[k])) return (keel_sorm_formula)k;
    return KEEL_SORM_BREITUNG;
}

static keel_status fit(const keel_survey *survey, const keel_design_point *point, paraboloid *out,
                       keel_error *err)
{
    keel_arena *arena = survey->analysis->arena;
    size_t n = survey->surface->dimension;
    *out = (paraboloid){KEEL_NEW(arena, double, n), KEEL_NEW(arena, double, n *n), .stiffness = 1};
    double *outward = KEEL_NEW(arena, double, n);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_design_point smoothed = *point;
    if (survey->form.noise > 0 || survey->form.algorithm == KEEL_FORM_GRACE)
        smoothed.signs |= KEEL_SIGN_ROUGH;
    KEEL_TRY(keel_curvatures(survey->surface, survey->form.exact, &smoothed, out->curvatures, out->directions,
                             err));
    for (size_t k = 0; k + 1 < n; k++) {
        double stiffness = 1 + point->beta * out->curvatures[k];
        if (!(stiffness >= out->stiffness)) out->stiffness = stiffness;
        outward[k] = point->beta < 0 ? -out->curvatures[k] : out->curvatures[k];
    }
    for (int k = 0; k < FORMULAS; k++)
        out->tails[k] = out->stiffness > LEAST_STIFFNESS
                            ? keel_sorm_probability((keel_sorm_formula)k, fabs(point->beta), n - 1, outward)
                            : NAN;
    return KEEL_OK;
}

/** The factor by which the true surface would change the result, from a three-point Gauss rule along each
 * principal direction: 1 for a paraboloid. */
static keel_status measure_misfit(const keel_survey *survey, const keel_design_point *point,
                                  const paraboloid *shape, double *factor, keel_error *err)
{
    size_t n = survey->surface->dimension;
    size_t count = 2 * (n - 1);
    keel_query *queries = KEEL_NEW(survey->analysis->arena, keel_query, count);
    double *probes = KEEL_NEW(survey->analysis->arena, double, count *n);
    KEEL_TRY(keel_arena_check(survey->analysis->arena, err));
    for (size_t k = 0; k < count; k++) {
        double curvature = shape->curvatures[k / 2];
        double reach = fmin(sqrt(3 / (1 + point->beta * curvature)), FARTHEST_PROBE);
        double *probe = memcpy(probes + k * n, point->u, n * sizeof *probes);
        keel_axpy(n, k % 2 ? reach : -reach, shape->directions + k / 2 * n, probe);
        keel_axpy(n, 0.5 * curvature * reach * reach, point->alpha, probe);
        queries[k] = (keel_query){point->output, probe};
    }
    KEEL_TRY(keel_surface_query(survey->surface, false, count, queries, err));
    double rate = copysign(fmax(fabs(point->beta), 1), point->beta) / point->slope;
    *factor = 1;
    for (size_t k = 0; k < count; k += 2)
        *factor *= (4 + exp(-rate * queries[k].g) + exp(-rate * queries[k + 1].g)) / 6;
    return KEEL_OK;
}

static keel_status doubt(const keel_survey *survey, const keel_design_point *point, const paraboloid *shape,
                         double tail, keel_error *err)
{
    const char *name = survey->surface->names[point->output];
    if (fabs(point->beta) > REMOTE_BETA) return KEEL_OK;
    double misfit;
    KEEL_TRY(measure_misfit(survey, point, shape, &misfit, err));
    bool agree = true;
    for (int k = 0; k < FORMULAS; k++) agree &= fabs(shape->tails[k] / tail - 1) <= DISAGREEMENT;
    if (!(fabs(misfit - 1) <= DISAGREEMENT) || point->signs & KEEL_SIGN_ROUGH)
        keel_warn(survey->analysis,
                  "limit state '%s' is not close to a paraboloid near its design point, so the "
                  "second-order pf may be far off; check it with method 'auto'",
                  name);
    else if (!agree)
        keel_warn(survey->analysis,
                  "the three formulas of SORM differ by more than %.0f %% on limit state '%s', whose "
                  "curvature is strong; check it with method 'auto'",
                  100 * DISAGREEMENT, name);
    if (survey->sets[point->output].unexplained > 0)
        keel_warn(survey->analysis,
                  "limit state '%s' also fails in a region where no design point was found, so pf may "
                  "be too low; check it with method 'auto'",
                  name);
    return KEEL_OK;
}

static void refuse(const keel_survey *survey, size_t output, const paraboloid *shape)
{
    const char *name = survey->surface->names[output];
    if (isnan(shape->stiffness))
        keel_warn(survey->analysis,
                  "SORM does not apply to limit state '%s': it is not a number next to its design point",
                  name);
    else
        keel_warn(survey->analysis,
                  "SORM does not apply to limit state '%s': it bends round the origin so much (1 + beta "
                  "kappa = %.3g) "
                  "that the formula has no value; use method 'auto'",
                  name, shape->stiffness);
}

/** Gives each further design point its second-order beta where it has one, and reports them together. */
static keel_status correct_others(const keel_survey *survey, size_t output, double tail, keel_error *err)
{
    keel_analysis *analysis = survey->analysis;
    keel_point_set *set = &survey->sets[output];
    for (keel_design_point *point = set->points + 1; point < set->points + set->count; point++) {
        paraboloid shape;
        KEEL_TRY(fit(survey, point, &shape, err));
        double own = shape.tails[chosen_formula(analysis->options)];
        if (own > 0 && own < 0.5) point->beta = copysign(keel_beta_of_pf(own), point->beta);
    }
    double all;
    KEEL_TRY(keel_point_set_probability(analysis->arena, set, survey->surface->dimension, &all, err));
    if (keel_survey_report_union(survey, output, all)) return KEEL_OK;
    if (fmin(all, 1 - all) > (1 + KEEL_OTHER_POINTS_MATTER) * tail)
        keel_warn(analysis,
                  "limit state '%s' has %zu design points: pf is that of the nearest alone, and all together "
                  "give %.4g to second order; check it with method 'auto'",
                  survey->surface->names[output], set->count, all);
    return KEEL_OK;
}

/** Replaces the first-order result of a limit state, in the tree and in the planes that a system will use. */
static keel_status correct(const keel_survey *survey, size_t output, bool *answered, keel_error *err)
{
    keel_point_set *set = &survey->sets[output];
    keel_design_point *point = &set->points[0];
    keel_value *out = keel_result_of(survey->analysis, output);
    keel_remove(out, "pf");
    keel_remove(out, "beta");
    keel_set_real(out, "beta_form", point->beta);
    paraboloid shape;
    KEEL_TRY(fit(survey, point, &shape, err));
    if (survey->surface->dimension > 1)
        keel_set_reals(out, "curvatures", shape.curvatures, survey->surface->dimension - 1, 0);
    double tail = shape.tails[chosen_formula(survey->analysis->options)];
    *answered = !isnan(tail);
    if (!*answered) {
        refuse(survey, output, &shape);
        set->count = 0;
        set->first.stop = KEEL_FORM_STALLED;
        return KEEL_OK;
    }
    bool origin_fails = point->beta < 0;
    for (int k = 0; k < FORMULAS; k++)
        if (!isnan(shape.tails[k]))
            keel_set_real(out, RESULT_NAMES[k], origin_fails ? 1 - shape.tails[k] : shape.tails[k]);
    KEEL_TRY(doubt(survey, point, &shape, tail, err));
    if (tail > 0) point->beta = (origin_fails ? -1 : 1) * keel_beta_of_pf(tail);
    keel_set_real(out, "pf", origin_fails ? 1 - tail : tail);
    keel_set_real(out, "beta", point->beta);
    return set->count > 1 ? correct_others(survey, output, tail, err) : KEEL_OK;
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    keel_survey survey;
    KEEL_TRY(keel_survey_open(analysis, &survey, err));
    KEEL_TRY(keel_survey_search(&survey, err));
    bool converged = true;
    bool answered;
    for (size_t k = 0; k < survey.surface->output_count; k++) {
        KEEL_TRY(keel_survey_report(&survey, k, &answered, err));
        if (survey.sets[k].count > 0) KEEL_TRY(correct(&survey, k, &answered, err));
        converged &= answered;
    }
    KEEL_TRY(keel_survey_system(&survey, NULL, &answered, err));
    const keel_system *system = &analysis->problem->system;
    if (answered && system->set_count > 0 && system->starts[system->set_count] > system->set_count)
        keel_note(analysis, "Cut sets of several limit states are taken to first order.");
    keel_sampled_check_report(&survey.sampled);
    analysis->converged = converged && answered;
    return KEEL_OK;
}

static keel_forecast forecast(const keel_analysis *analysis, double step)
{
    keel_forecast calls = keel_survey_forecast(analysis, step);
    double size = (double)analysis->problem->dimension;
    return (keel_forecast){calls.least + (size - 1) * fmax(step / 2, 1),
                           calls.most + 2 * size * step * (double)analysis->problem->limit_state_count};
}

const keel_method keel_method_sorm = {
    .name = "sorm",
    .help = "Second-order reliability: FORM corrected for curvature, by Breitung, Hohenbichler and Tvedt",
    .options = options,
    .flags = KEEL_NEEDS_LIMIT_STATES | KEEL_NEEDS_VARIABLES,
    .check = keel_survey_check,
    .run = run,
    .forecast = forecast};
