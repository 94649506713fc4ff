/* The law of a conditional variable alone: the mixture of its laws at the nodes of a rule over its parents.
 * It gives the variable's mean, standard deviation and quantiles; no sample and no design point goes through
 * it. */
#include <float.h>
#include <math.h>
#include <stddef.h>

#include "numeric/normal.h"
#include "probability/conditional.h"
#include "probability/laws/family.h"
#include "probability/laws/score.h"

enum { MOST_STEPS = 200 };
/* A far tail of the parents may have no law, as where a normal one goes below 0 under a root. A sample that
 * falls there is not a number, which every method reports. More than this is a fault of the study. */
static const double MOST_UNDEFINED = 0.01;

typedef struct {
    keel_law law;
    keel_arena *arena;
    keel_conditional_law *conditional;
    size_t key_count, count;
    const double *keys, *weights;
} mixture;

/* The laws at the nodes. They are made for one question at a time: kept for each of a thousand variables,
 * they would take a gigabyte. */
typedef struct {
    keel_arena *arena;
    const keel_law *whole;
    size_t count;
    const double *weights;
    const keel_law **laws; /* NULL where the weight is 0 */
} parts;

static parts open_parts(const keel_law_form *form)
{
    const mixture *self = (const mixture *)((const char *)form - offsetof(mixture, law.form));
    keel_arena *arena = keel_arena_child(self->arena);
    const keel_law **laws = KEEL_NEW(arena, const keel_law *, self->count);
    keel_error refusal;
    for (size_t i = 0; laws && i < self->count; i++)
        if (self->weights[i] > 0)
            (void)keel_conditional_of_keys(arena, self->conditional, self->keys + i * self->key_count,
                                           KEEL_LAW_FOR_ONE_POINT, &laws[i], &refusal);
    return (parts){arena, &self->law, laws ? self->count : 0, self->weights, laws};
}

static double mean_over(const parts *all, double (*function)(const keel_law *, double), double x)
{
    double sum = 0;
    for (size_t i = 0; i < all->count; i++)
        if (all->laws[i]) sum += all->weights[i] * function(all->laws[i], x);
    return sum;
}

static double score_of(const parts *all, double x)
{
    bool is_lower = !(x > all->whole->form.location);
    double tail = mean_over(all, is_lower ? keel_law_cdf : keel_law_survival, x);
    return (is_lower ? 1 : -1) * keel_normal_quantile(fmin(tail, 1));
}

static double log_pdf_of(const parts *all, double x)
{
    return log(mean_over(all, keel_law_pdf, x));
}

/* Newton's steps inside a bracket, which starts as the range of the parts' own quantiles. */
static double quantile_of(const parts *all, double z)
{
    double low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < all->count; i++) {
        if (!all->laws[i]) continue;
        double own = keel_law_from_normal(all->laws[i], z);
        low = fmin(low, own);
        high = fmax(high, own);
    }
    if (!isfinite(z)) return isnan(z) ? z : z < 0 ? low : high;
    double x = fmin(fmax(all->whole->form.location, low), high);
    for (int step = 0; step < MOST_STEPS && high - low > DBL_EPSILON * fabs(x); step++) {
        double score = score_of(all, x);
        double next = x + (z - score) * exp(keel_normal_log_pdf(score) - log_pdf_of(all, x));
        if (fabs(z - score) < 1e-7 && isfinite(next)) return next; /* which leaves the square of that */
        *(score < z ? &low : &high) = x;
        x = next > low && next < high && !all->whole->is_discrete ? next : (low + high) / 2;
    }
    return high;
}

static double slope_of(const parts *all, double z)
{
    return all->whole->is_discrete ? 0 : exp(keel_normal_log_pdf(z) - log_pdf_of(all, quantile_of(all, z)));
}

static void answer(const keel_law_form *form, double (*question)(const parts *, double), size_t count,
                   const double *in, double *out)
{
    parts all = open_parts(form);
    for (size_t i = 0; i < count; i++) out[i] = question(&all, in[i]);
    keel_arena_destroy(all.arena);
}

static void mixture_map(const keel_law_form *form, size_t count, const double *z, double *x)
{
    answer(form, quantile_of, count, z, x);
}

static double mixture_score(const keel_law_form *form, double x)
{
    answer(form, score_of, 1, &x, &x);
    return x;
}

static double mixture_log_pdf(const keel_law_form *form, double x)
{
    answer(form, log_pdf_of, 1, &x, &x);
    return x;
}

static double mixture_slope(const keel_law_form *form, double z)
{
    answer(form, slope_of, 1, &z, &z);
    return z;
}

static const char *refuse_moments(double mean, double std,
                                  double *native) // NOLINT(readability-non-const-parameter)
{
    (void)mean;
    (void)std;
    (void)native;
    return "its keys follow other variables";
}

static const keel_law_kernel kernel = {mixture_map, mixture_score, mixture_log_pdf, mixture_slope};
static const keel_law_family family = {.type = {"conditional"}, .from_moments = refuse_moments};

/* Updates the moments with each part in turn (West, 1979), and drops the nodes that have no law. */
static keel_status find_moments(mixture *self, double *weights, keel_error *err)
{
    double total = 0, mean = 0, squares = 0, heaviest = 0, infinite_mean = 0;
    for (size_t i = 0; i < self->count; i++) {
        keel_arena *scratch = keel_arena_child(self->arena);
        const keel_law *part;
        keel_error refusal;
        if (keel_conditional_of_keys(scratch, self->conditional, self->keys + i * self->key_count,
                                     KEEL_LAW_FOR_MOMENTS, &part, &refusal) == KEEL_OK) {
            double change = (isfinite(part->mean) ? part->mean : keel_law_from_normal(part, 0)) - mean;
            if (!isfinite(part->mean)) infinite_mean += part->mean;
            total += weights[i];
            mean += change * weights[i] / total;
            squares += weights[i] * (change * change * (1 - weights[i] / total) + part->std * part->std);
            self->law.is_discrete |= part->is_discrete;
            self->law.has_gaps |= part->has_gaps;
        } else {
            if (weights[i] > heaviest) *err = refusal;
            heaviest = fmax(heaviest, weights[i]);
            weights[i] = 0;
        }
        keel_arena_destroy(scratch);
    }
    KEEL_TRY(keel_arena_check(self->arena, err));
    if (total < 1 - MOST_UNDEFINED) {
        keel_error_append(
            err,
            ". That happens in %.2g %% of the cases, as the variables in its keys scatter; bound "
            "those, or the formula",
            100 * (1 - total));
        return KEEL_ERR_INPUT;
    }
    for (size_t i = 0; i < self->count; i++) weights[i] /= total;
    self->law.form.location = mean;
    self->law.mean = self->law.parent_mean = mean + infinite_mean;
    self->law.std = self->law.parent_std = sqrt(squares / total);
    return KEEL_OK;
}

keel_status keel_conditional_marginal(keel_arena *arena, keel_conditional_law *law, size_t key_count,
                                      size_t count, const double *keys, double *weights, const keel_law **out,
                                      keel_error *err)
{
    mixture *self = KEEL_NEW(arena, mixture, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    *self = (mixture){.law = {.family = &family, .lower = -INFINITY, .upper = INFINITY, .form = {&kernel}},
                      .arena = arena,
                      .conditional = law,
                      .key_count = key_count,
                      .count = count,
                      .keys = keys,
                      .weights = weights};
    *out = &self->law;
    return find_moments(self, weights, err);
}
