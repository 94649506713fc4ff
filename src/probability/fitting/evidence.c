/* A sample as the likelihood uses it. */
#include "probability/fitting/evidence.h"

#include <math.h>
#include <stdlib.h>

#include "numeric/normal.h"

/* A group of terms holds at most this share of the tests between it and the nearer end of the sample. */
static const double GROUP_SHARE = 0.15;

static int compare(const void *a, const void *b)
{
    const keel_term *first = a;
    const keel_term *second = b;
    if (first->value != second->value) return first->value < second->value ? -1 : 1;
    if (first->side != second->side) return first->side < second->side ? -1 : 1;
    return (first->weight > second->weight) - (first->weight < second->weight);
}

keel_evidence keel_evidence_of(keel_term *terms, size_t count)
{
    keel_evidence out = {.terms = terms, .least = INFINITY, .largest = -INFINITY};
    qsort(terms, count, sizeof *terms, compare);
    for (size_t i = 0; i < count; i++) {
        keel_term term = terms[i];
        if (term.weight == 0) continue;
        *(term.side == KEEL_EXACT ? &out.exact : &out.censored) += term.weight;
        if (term.side != KEEL_ABOVE) out.least = fmin(out.least, term.value);
        if (term.side != KEEL_BELOW) out.largest = fmax(out.largest, term.value);
        if (out.count > 0 && terms[out.count - 1].value == term.value &&
            terms[out.count - 1].side == term.side)
            terms[out.count - 1].weight += term.weight;
        else
            terms[out.count++] = term;
    }
    double total = out.exact + out.censored;
    double range = out.count > 0 ? terms[out.count - 1].value - terms[0].value : 0;
    double variance = 0; /* over the range squared, which may overflow */
    for (size_t i = 0; i < out.count; i++) out.mean += terms[i].weight / total * terms[i].value;
    for (size_t i = 0; i < out.count && range > 0; i++)
        variance += terms[i].weight / total * pow((terms[i].value - out.mean) / range, 2);
    out.std = range * sqrt(variance);
    return out;
}

/* Gauss's rule: the two terms that have the group's weight and its first three moments. */
static void replace_group(const keel_term *group, size_t count, keel_term *out)
{
    double origin = group[0].value;
    double range = group[count - 1].value - origin;
    double sums[4] = {0};
    for (size_t i = 0; i < count; i++)
        for (int k = 0; k < 4; k++) sums[k] += group[i].weight * pow((group[i].value - origin) / range, k);
    double mean = sums[1] / sums[0];
    double std = sqrt(sums[2] / sums[0] - mean * mean);
    double half_skew = 0.5 * (sums[3] / sums[0] - 3 * mean * std * std - pow(mean, 3)) / pow(std, 3);
    double root = hypot(1, half_skew);
    for (int k = 0; k < 2; k++) {
        double sign = 2 * k - 1;
        out[k] = (keel_term){origin + range * (mean + std * (half_skew + sign * root)),
                             0.5 * sums[0] * (1 - sign * half_skew / root), group->side};
    }
}

/* In place. Returns how many terms are left. */
static size_t condense_side(keel_term *terms, size_t count)
{
    double above = 0;
    double below = 0;
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) above += terms[i].weight;
    for (size_t first = 0, end = 0; first < count; first = end) {
        double weight = terms[end++].weight;
        while (end < count && weight + terms[end].weight <= GROUP_SHARE * fmin(below, above - weight))
            weight += terms[end++].weight;
        keel_term pair[2] = {terms[first], terms[end - 1]};
        if (end - first > 2) replace_group(terms + first, end - first, pair);
        terms[kept++] = pair[0];
        if (end - first > 1) terms[kept++] = pair[1];
        below += weight;
        above -= weight;
    }
    return kept;
}

keel_evidence keel_evidence_condense(keel_arena *arena, const keel_evidence *evidence)
{
    keel_term *terms = KEEL_NEW(arena, keel_term, evidence->count);
    if (!terms) return *evidence;
    size_t count = 0;
    for (keel_censoring side = KEEL_EXACT; side <= KEEL_BELOW; side++) {
        size_t end = count;
        for (size_t i = 0; i < evidence->count; i++)
            if (evidence->terms[i].side == side) terms[end++] = evidence->terms[i];
        count += condense_side(terms + count, end - count);
    }
    return keel_evidence_of(terms, count);
}

/* Peaks come as a Poisson process whose mean count above x in a period is -log F(x) (Smith, 1989). Its
 * likelihood is F(threshold)^periods times f / F at each peak. */
keel_evidence keel_evidence_of_peaks(keel_arena *arena, const keel_evidence *peaks, double threshold,
                                     double periods)
{
    keel_evidence out = *peaks;
    keel_term *terms = KEEL_NEW(arena, keel_term, 2 * peaks->count + 1);
    if (!terms) return out;
    out.terms = terms;
    out.count = 2 * peaks->count + 1;
    *terms++ = (keel_term){threshold, periods, KEEL_BELOW};
    for (size_t i = 0; i < peaks->count; i++) {
        *terms++ = peaks->terms[i];
        *terms++ = (keel_term){peaks->terms[i].value, -peaks->terms[i].weight, KEEL_BELOW};
    }
    return out;
}

double keel_log_likelihood(const keel_law *law, const keel_evidence *evidence)
{
    double sum = 0;
    for (const keel_term *term = evidence->terms; term < evidence->terms + evidence->count; term++) {
        if (term->side == KEEL_EXACT) {
            sum += term->weight * keel_law_log_pdf(law, term->value);
            continue;
        }
        double z = keel_law_score(law, term->value);
        sum += term->weight * keel_normal_log_cdf(term->side == KEEL_BELOW ? z : -z);
    }
    return sum;
}
