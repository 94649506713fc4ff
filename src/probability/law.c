/* Marginal laws: the list of families, and what a law answers once it is made. */
#include "probability/law.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "numeric/normal.h"
#include "probability/laws/family.h"

static const keel_law_family *const families[] = {
    &keel_family_normal,      &keel_family_lognormal,   &keel_family_gumbel,  &keel_family_gumbel_min,
    &keel_family_weibull,     &keel_family_weibull_max, &keel_family_frechet, &keel_family_uniform,
    &keel_family_exponential, &keel_family_gamma,       &keel_family_beta,    &keel_family_triangular,
    &keel_family_rayleigh,    &keel_family_logistic,    &keel_family_student, &keel_family_gev,
    &keel_family_pareto,      &keel_family_constant};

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

double keel_law_log_pdf(const keel_law *law, double x)
{
    if (isnan(x)) return x;
    if (isinf(x)) return -INFINITY;
    return law->truncation.active ? keel_truncated_log_pdf(law, x) : law->form.kernel->log_pdf(&law->form, x);
}

double keel_law_pdf(const keel_law *law, double x)
{
    return exp(keel_law_log_pdf(law, x));
}

static double score_of(const keel_law *law, double x)
{
    if (!isfinite(x)) return x;
    return law->truncation.active ? keel_truncated_score(law, x) : law->form.kernel->score(&law->form, x);
}

double keel_law_cdf(const keel_law *law, double x)
{
    return keel_normal_cdf(score_of(law, x));
}

double keel_law_survival(const keel_law *law, double x)
{
    return keel_normal_cdf(-score_of(law, x));
}

double keel_law_to_normal(const keel_law *law, double x)
{
    return keel_law_is_constant(law) ? 0 : score_of(law, x);
}

void keel_law_map(const keel_law *law, size_t count, const double *z, double *x)
{
    for (size_t done = 0; done < count; done += KEEL_LAW_CHUNK) {
        size_t chunk = count - done < KEEL_LAW_CHUNK ? count - done : KEEL_LAW_CHUNK;
        if (law->truncation.active)
            keel_truncated_map(law, chunk, z + done, x + done);
        else
            law->form.kernel->map(&law->form, chunk, z + done, x + done);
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
    return law->truncation.active ? keel_truncated_slope(law, z) : law->form.kernel->slope(&law->form, z);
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
    const keel_law_family *family = keel_law_is_constant(law) ? &keel_family_constant : law->family;
    keel_set_text(out, "distribution", family->type.name);
    keel_set_real(out, "mean", law->mean);
    keel_set_real(out, "std", law->std);
    if (keel_law_is_constant(law)) return;
    for (size_t i = 0; i < family->native_count; i++)
        if (isfinite(law->native[i])) keel_set_real(out, family->type.options[i].name, law->native[i]);
    if (isfinite(law->lower)) keel_set_real(out, "truncate_lower", law->lower);
    if (isfinite(law->upper)) keel_set_real(out, "truncate_upper", law->upper);
    if (!law->truncation.active) return;
    keel_set_real(out, "untruncated_mean", law->parent_mean);
    keel_set_real(out, "untruncated_std", law->parent_std);
}
