/* Truncated laws. The parent's score is a truncated standard normal variable, so one map serves every family.
 * Very near an end that score rounds to the end's own, and the distance to the end comes from the density
 * there instead: an area truncated at 0 stays positive however far the tail is followed. */
#include <math.h>

#include "numeric/normal.h"
#include "numeric/vector.h"
#include "probability/laws/family.h"
#include "probability/laws/score.h"

/* Balances the error of the exponential density, about its square, against rounding over it. */
static const double EDGE_SHARE = 1e-5;
/* Smaller probabilities are handled as logarithms. */
static const double LEAST_TAIL = 1e-100;
static const double LOG_LEAST_MASS = -400;
static const double MAX_END_SCORE = 1e3;

/* The probability within `distance` of an end, inside its reach. */
static double log_edge_mass(const keel_law_edge *edge, double distance)
{
    double exponent = -edge->decay * distance;
    return edge->log_pdf + log(exponent == 0 ? distance : distance * (expm1(exponent) / exponent));
}

static double edge_distance(const keel_law_edge *edge, double log_mass)
{
    double linear = exp(log_mass - edge->log_pdf);
    double exponent = -edge->decay * linear;
    return exponent == 0 ? linear : linear * (log1p(exponent) / exponent);
}

static double parent_score(const keel_truncation *cut, double z)
{
    double below =
        keel_log_sum(keel_normal_log_cdf(cut->lower.score), cut->log_mass + keel_normal_log_cdf(z));
    if (below < -M_LN2) return keel_score_of_log(below);
    return -keel_score_of_log(
        keel_log_sum(keel_normal_log_cdf(-cut->upper.score), cut->log_mass + keel_normal_log_cdf(-z)));
}

static double within_ends(const keel_truncation *cut, double x)
{
    x = x < cut->lower.x ? cut->lower.x : x;
    return x > cut->upper.x ? cut->upper.x : x;
}

static double map_carefully(const keel_law *law, double z)
{
    const keel_truncation *cut = &law->truncation;
    const keel_law_edge *edge = z < 0 ? &cut->lower : &cut->upper;
    double log_tail = keel_normal_log_cdf(-fabs(z));
    if (exp(log_tail) < edge->zone_mass) return edge->x + (z < 0 ? 1 : -1) * edge_distance(edge, log_tail);
    double x = parent_score(cut, z);
    law->form.kernel->map(&law->form, 1, &x, &x);
    return within_ends(cut, x);
}

/* The parent's scores from the tails Phi(-|z|), through whichever of its own tails is smaller. */
static void parent_scores(const keel_truncation *cut, size_t count, const double *z, const double *tail,
                          double *scores)
{
    double side[KEEL_LAW_CHUNK];
    const double mass = exp(cut->log_mass);
    const double cut_below = cut->below;
    const double cut_above = cut->above;
    for (size_t i = 0; i < count; i++) {
        double below = cut_below + mass * (0.5 + copysign(0.5, z[i]) - copysign(tail[i], z[i]));
        double above = cut_above + mass * (0.5 - copysign(0.5, z[i]) + copysign(tail[i], z[i]));
        scores[i] = below < above ? below : above;
        side[i] = copysign(1, above - below);
    }
    keel_vector_unary(KEEL_FN_NORMAL_QUANTILE, count, scores, scores);
    keel_vector_binary(KEEL_OP_MULTIPLY, count, scores, side, scores);
}

void keel_truncated_map(const keel_law *law, size_t count, const double *z, double *x)
{
    const keel_truncation cut = law->truncation;
    if (cut.log_mass < LOG_LEAST_MASS) {
        for (size_t i = 0; i < count; i++) x[i] = map_carefully(law, z[i]);
        return;
    }
    double tail[KEEL_LAW_CHUNK];
    double values[KEEL_LAW_CHUNK];
    keel_nearer_tails(count, z, tail);
    parent_scores(&cut, count, z, tail, values);
    law->form.kernel->map(&law->form, count, values, values);
    size_t undefined;
    double rare = fmax(LEAST_TAIL, fmax(cut.lower.zone_mass, cut.upper.zone_mass));
    if (keel_vector_count_at_most(count, tail, rare, &undefined) > 0)
        for (size_t i = 0; i < count; i++)
            if (tail[i] <= rare) values[i] = map_carefully(law, z[i]);
    for (size_t i = 0; i < count; i++) x[i] = within_ends(&cut, values[i]);
}

double keel_truncated_score(const keel_law *law, double x)
{
    const keel_truncation *cut = &law->truncation;
    if (x < cut->lower.x || (x == cut->lower.x && !law->is_discrete)) return -INFINITY;
    if (x >= cut->upper.x) return INFINITY;
    if (x - cut->lower.x < cut->lower.reach)
        return keel_score_of_log(log_edge_mass(&cut->lower, x - cut->lower.x));
    if (cut->upper.x - x < cut->upper.reach)
        return -keel_score_of_log(log_edge_mass(&cut->upper, cut->upper.x - x));
    double score = law->form.kernel->score(&law->form, x);
    double below = keel_normal_log_between(cut->lower.score, score);
    double above = keel_normal_log_between(score, cut->upper.score);
    return below < above ? keel_score_of_log(below - cut->log_mass)
                         : -keel_score_of_log(above - cut->log_mass);
}

double keel_truncated_log_pdf(const keel_law *law, double x)
{
    const keel_truncation *cut = &law->truncation;
    if (x < cut->lower.x || x > cut->upper.x) return -INFINITY;
    return law->form.kernel->log_pdf(&law->form, x) - cut->log_mass;
}

double keel_truncated_slope(const keel_law *law, double z)
{
    double score = parent_score(&law->truncation, z);
    return law->form.kernel->slope(&law->form, score) *
           exp(keel_normal_log_pdf(z) + law->truncation.log_mass - keel_normal_log_pdf(score));
}

/* `inwards` is 1 at the lower end and -1 at the upper one. */
static void prepare_edge(const keel_law *law, double inwards, keel_law_edge *edge)
{
    if (isinf(edge->score)) return;
    const keel_law_form *form = &law->form;
    double log_pdf = form->kernel->log_pdf(form, edge->x);
    double length = exp(keel_normal_log_cdf(-fabs(edge->score)) - log_pdf);
    /* Far in a tail rounding costs more, and the density is nearer an exponential. */
    double reach = fmin(EDGE_SHARE * fmax(1, fabs(edge->score)) * length, 0.5 * (law->upper - law->lower));
    double decay = (log_pdf - form->kernel->log_pdf(form, edge->x + inwards * reach)) / reach;
    if (!isfinite(decay)) return;
    edge->reach = reach;
    edge->decay = decay;
    edge->log_pdf = log_pdf - law->truncation.log_mass;
    edge->zone_mass = exp(log_edge_mass(edge, reach));
}

/* A value with a probability is kept if it is on an end, and the ends move to the nearest such values. */
static void move_ends_to_steps(const keel_law_form *form, keel_truncation *cut)
{
    double ends[2] = {nextafter(cut->lower.score, INFINITY), cut->upper.score};
    if (isinf(cut->lower.score)) ends[0] = cut->lower.score;
    form->kernel->map(form, 2, ends, ends);
    cut->lower.x = fmax(cut->lower.x, ends[0]);
    cut->upper.x = fmin(cut->upper.x, ends[1]);
}

const char *keel_truncation_prepare(keel_law *law)
{
    const keel_law_form *form = &law->form;
    keel_truncation *cut = &law->truncation;
    *cut = (keel_truncation){.lower = {law->lower, -INFINITY}, .upper = {law->upper, INFINITY}};
    law->mean = law->parent_mean;
    law->std = law->parent_std;
    if (law->parent_std == 0)
        return law->mean < law->lower || law->mean > law->upper ? "its value lies outside its truncation"
                                                                : NULL;
    if (!(law->lower < law->upper)) return "the lower end of its truncation must be below the upper one";
    if (isfinite(law->lower))
        cut->lower.score =
            form->kernel->score(form, law->is_discrete ? nextafter(law->lower, -INFINITY) : law->lower);
    if (isfinite(law->upper)) cut->upper.score = form->kernel->score(form, law->upper);
    if (cut->lower.score == -INFINITY && cut->upper.score == INFINITY) return NULL;
    cut->log_mass = keel_normal_log_between(cut->lower.score, cut->upper.score);
    if (!isfinite(cut->log_mass) || cut->lower.score > MAX_END_SCORE || cut->upper.score < -MAX_END_SCORE)
        return "its truncation leaves no probability; move the ends to where the law has some";
    cut->active = true;
    cut->below = keel_normal_cdf(cut->lower.score);
    cut->above = keel_normal_cdf(-cut->upper.score);
    if (law->is_discrete) {
        move_ends_to_steps(form, cut);
        return NULL;
    }
    prepare_edge(law, 1, &cut->lower);
    prepare_edge(law, -1, &cut->upper);
    return NULL;
}
