/* Marginal laws: the list of families, and what a law answers once it is made. */
#include "probability/law.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "numeric/normal.h"
#include "probability/laws/family.h"
#include "probability/laws/score.h"

static const keel_law_family *const families[] = {
    &keel_family_normal,     &keel_family_lognormal, &keel_family_gumbel,
    &keel_family_gumbel_min, &keel_family_weibull,   &keel_family_weibull_max,
    &keel_family_frechet,    &keel_family_uniform,   &keel_family_exponential,
    &keel_family_gamma,      &keel_family_beta,      &keel_family_triangular,
    &keel_family_rayleigh,   &keel_family_logistic,  &keel_family_student,
    &keel_family_gev,        &keel_family_pareto,    &keel_family_generalized_pareto,
    &keel_family_bernoulli,  &keel_family_poisson,   &keel_family_binomial,
    &keel_family_discrete,   &keel_family_tabulated, &keel_family_empirical,
    &keel_family_mixture,    &keel_family_constant};

const keel_law_type *keel_law_type_at(size_t index)
{
    return index < sizeof families / sizeof *families ? &families[index]->type : NULL;
}

static bool is_alias(const char *aliases, const char *name)
{
    while (aliases && *aliases) {
        char alias[64];
        size_t length = strcspn(aliases, "|");
        snprintf(alias, sizeof alias, "%.*s", (int)length, aliases);
        if (keel_same_word(alias, name)) return true;
        aliases += length + (aliases[length] == '|');
    }
    return false;
}

const keel_law_type *keel_law_type_find(const char *name)
{
    for (size_t i = 0; name && keel_law_type_at(i); i++) {
        const keel_law_type *type = keel_law_type_at(i);
        if (keel_same_word(type->name, name) || is_alias(type->aliases, name)) return type;
    }
    return NULL;
}

bool keel_law_type_is_discrete(const keel_law_type *type)
{
    return ((const keel_law_family *)type)->is_discrete;
}

const keel_law *keel_law_best_fit(const keel_law *law)
{
    return law->best_fit ? law->best_fit : law;
}

double keel_law_mean(const keel_law *law)
{
    return law->mean;
}

double keel_law_std(const keel_law *law)
{
    return law->std;
}

bool keel_law_is_constant(const keel_law *law)
{
    return law->parent_std == 0;
}

bool keel_law_is_discrete(const keel_law *law)
{
    return law->is_discrete;
}

bool keel_law_is_smooth(const keel_law *law)
{
    return !law->is_discrete && !law->has_gaps;
}

/* Of one repetition. */
static double single_score(const keel_law *law, double x)
{
    if (!isfinite(x)) return x;
    return law->truncation.active ? keel_truncated_score(law, x) : law->form.kernel->score(&law->form, x);
}

double keel_law_score(const keel_law *law, double x)
{
    double z = single_score(law, x);
    return law->repetitions > 0 ? keel_maximum_score(z, law->repetitions) : z;
}

static double score_before(const keel_law *law, double x)
{
    return keel_law_score(law, nextafter(x, -INFINITY));
}

double keel_law_log_pdf(const keel_law *law, double x)
{
    if (isnan(x)) return x;
    if (isinf(x)) return -INFINITY;
    double single =
        law->truncation.active ? keel_truncated_log_pdf(law, x) : law->form.kernel->log_pdf(&law->form, x);
    if (law->repetitions == 0 || single == -INFINITY) return single;
    const double least_step = 1e-12; /* in the score: more than rounding gives a law with a density too */
    if (law->is_discrete && keel_law_score(law, x) - score_before(law, x) > least_step)
        return keel_normal_log_between(score_before(law, x), keel_law_score(law, x));
    return single + keel_maximum_log_factor(single_score(law, x), law->repetitions);
}

double keel_law_pdf(const keel_law *law, double x)
{
    return exp(keel_law_log_pdf(law, x));
}

double keel_law_cdf(const keel_law *law, double x)
{
    return keel_normal_cdf(keel_law_score(law, x));
}

double keel_law_survival(const keel_law *law, double x)
{
    return keel_normal_cdf(-keel_law_score(law, x));
}

double keel_law_to_normal(const keel_law *law, double x)
{
    if (keel_law_is_constant(law)) return 0;
    double z = keel_law_score(law, x);
    if (!law->is_discrete || !isfinite(x)) return z;
    double before = score_before(law, x);
    double side = before > 0 || z > -before ? -1 : 1;
    return side *
           keel_score_of_log(keel_log_sum(keel_normal_log_cdf(side * before), keel_normal_log_cdf(side * z)) -
                             M_LN2);
}

void keel_law_map(const keel_law *law, size_t count, const double *z, double *x)
{
    for (size_t done = 0; done < count; done += KEEL_LAW_CHUNK) {
        size_t chunk = count - done < KEEL_LAW_CHUNK ? count - done : KEEL_LAW_CHUNK;
        const double *scores = z + done;
        if (law->repetitions > 0) {
            keel_maximum_scores(chunk, scores, 1 / law->repetitions, x + done);
            scores = x + done;
        }
        if (law->truncation.active)
            keel_truncated_map(law, chunk, scores, x + done);
        else
            law->form.kernel->map(&law->form, chunk, scores, x + done);
    }
}

double keel_law_from_normal(const keel_law *law, double z)
{
    double x;
    keel_law_map(law, 1, &z, &x);
    return x;
}

double keel_law_slope(const keel_law *law, double z)
{
    double w = law->repetitions > 0 ? keel_maximum_score(z, 1 / law->repetitions) : z;
    double slope =
        law->truncation.active ? keel_truncated_slope(law, w) : law->form.kernel->slope(&law->form, w);
    if (law->repetitions == 0) return slope;
    return slope * exp(0.5 * (w - z) * (w + z) - keel_maximum_log_factor(w, law->repetitions));
}

int keel_law_reach(const keel_law *law)
{
    const double negligible = 1e-9; /* its square is the share of the variance left out */
    double median = keel_law_from_normal(law, 0);
    double spread = keel_law_from_normal(law, 2) - keel_law_from_normal(law, -2);
    int reach = 9;
    for (; reach < KEEL_SCORE_REACH; reach += 2) {
        double extent =
            fmax(keel_law_from_normal(law, reach) - median, median - keel_law_from_normal(law, -reach));
        if (!isfinite(extent)) return reach - 2;
        if (extent * exp(-0.25 * reach * reach) < negligible * spread) break;
    }
    return reach;
}

void keel_law_describe(const keel_law *law, keel_value *out)
{
    if (law->best_fit) {
        const double fractile = 1.6448536269514722; /* Phi^-1(0.95) */
        keel_value *predictive = keel_map(out, "predictive");
        keel_set_real(predictive, "quantile_5", keel_law_from_normal(law, -fractile));
        keel_set_real(predictive, "median", keel_law_from_normal(law, 0));
        keel_set_real(predictive, "quantile_95", keel_law_from_normal(law, fractile));
        law = law->best_fit;
    }
    const keel_law_family *family = keel_law_is_constant(law) ? &keel_family_constant : law->family;
    keel_set_text(out, "distribution", family->type.name);
    keel_set_real(out, "mean", law->mean);
    keel_set_real(out, "std", law->std);
    if (keel_law_is_constant(law)) return;
    for (size_t i = 0; i < family->native_count; i++)
        if (isfinite(law->native[i])) keel_set_real(out, family->type.options[i].name, law->native[i]);
    if (isfinite(law->lower)) keel_set_real(out, "truncate_lower", law->lower);
    if (isfinite(law->upper)) keel_set_real(out, "truncate_upper", law->upper);
    if (law->repetitions > 0) {
        keel_set_real(out, "maximum_of", law->repetitions);
        keel_set_real(out, "parent_mean", law->parent_mean);
        keel_set_real(out, "parent_std", law->parent_std);
    } else if (law->truncation.active) {
        keel_set_real(out, "untruncated_mean", law->parent_mean);
        keel_set_real(out, "untruncated_std", law->parent_std);
    }
}
