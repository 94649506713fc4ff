/* A response is rational, so it can only change quickly near a pole. Each pole gets samples on the scale of
 * its own width, and the highest samples are then followed to where the slope is zero. */
#include "mechanics/solver/peak.h"

#include <complex.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>

/* In half-widths from a pole. They are at most 60 degrees apart on Nyquist's circle, so the best is within 4
 * % of the peak, and a sample under CONTENDER times the best is on a lower one. */
static const double OFFSETS[] = {-3, -1.2, -0.4, 0.4, 1.2, 3}, CONTENDER = 0.8;
/* A sample this many half-widths from a wanted one stands for it. */
static const double NEAR_ENOUGH = 0.2;
/* A pole with less than this ratio of damping is undamped, and is sampled as if it had this much. */
static const double LEAST_DAMPING = 1e-7;
/* The share of the amplitude that the peak's place may still be worth over a doubling of the frequency. */
static const double FLAT = 1e-9;
enum { MOST_PASSES = 50, MOST_STEPS = 100 };

typedef struct {
    double frequency, value, slope;
} sample;

typedef struct {
    const keel_response *response;
    keel_buffer samples;
    size_t count; /* of those that are sorted */
    const double complex *poles;
    size_t pole_count;
    keel_error *err;
} search;

static keel_status add_sample(search *s, double frequency)
{
    sample made = {.frequency = frequency};
    KEEL_TRY(s->response->amplitude(s->response->context, frequency, &made.value, NULL, s->err));
    keel_buffer_append(&s->samples, &made, sizeof made);
    return keel_arena_check(s->samples.arena, s->err);
}

static int by_frequency(const void *a, const void *b)
{
    double left = ((const sample *)a)->frequency;
    double right = ((const sample *)b)->frequency;
    return (left > right) - (left < right);
}

static void sort_samples(search *s)
{
    sample *samples = s->samples.data;
    size_t count = s->samples.size / sizeof *samples;
    KEEL_KNOWN(samples);
    qsort(samples, count, sizeof *samples, by_frequency);
    s->count = 1;
    for (size_t i = 1; i < count; i++)
        if (samples[i].frequency > samples[s->count - 1].frequency) samples[s->count++] = samples[i];
    s->samples.size = s->count * sizeof *samples;
}

/* True inside the band, where no sample is within `reach`. */
static bool lacks_sample(const search *s, double frequency, double reach)
{
    const sample *samples = s->samples.data;
    size_t low = 0;
    size_t high = s->count - 1;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(samples[middle].frequency < frequency ? &low : &high) = middle;
    }
    return frequency > samples[low].frequency + reach && frequency < samples[high].frequency - reach;
}

static double half_width(double complex pole)
{
    return fmax(fabs(cimag(pole)), LEAST_DAMPING * fabs(creal(pole)));
}

/* New samples make the poles more accurate, and may show others. */
static keel_status sample_poles(search *s)
{
    for (int pass = 0; pass < MOST_PASSES; pass++) {
        size_t before = s->count;
        KEEL_TRY(s->response->poles(s->response->context, &s->poles, &s->pole_count, s->err));
        for (const double complex *pole = s->poles; pole != s->poles + s->pole_count; pole++)
            for (size_t k = 0; k < sizeof OFFSETS / sizeof *OFFSETS; k++) {
                double frequency = creal(*pole) + OFFSETS[k] * half_width(*pole);
                if (lacks_sample(s, frequency, NEAR_ENOUGH * half_width(*pole)))
                    KEEL_TRY(add_sample(s, frequency));
            }
        sort_samples(s);
        if (s->count == before) return KEEL_OK;
    }
    return keel_fail(s->err, KEEL_ERR_ANALYSIS,
                     "the resonances between the 'frequencies' do not settle; narrow the band");
}

static keel_status measure(const search *s, sample *at)
{
    return s->response->amplitude(s->response->context, at->frequency, &at->value, &at->slope, s->err);
}

/* `top` slopes up towards `far`, which is no higher. Bisects until their slopes differ in sign, and then
 * takes the Illinois steps of Dowell and Jarratt (1971). */
static keel_status climb(const search *s, sample *top, sample far)
{
    KEEL_TRY(measure(s, &far));
    sample ends[2] = {*top, far};
    int last = -1;
    for (int step = 0; step < MOST_STEPS; step++) {
        double gap = ends[1].frequency - ends[0].frequency;
        if (fabs(top->slope) * top->frequency < FLAT * top->value ||
            fabs(gap) <= 4 * DBL_EPSILON * top->frequency)
            break;
        bool is_bracket = ends[0].slope * ends[1].slope < 0;
        double share = is_bracket ? ends[0].slope / (ends[0].slope - ends[1].slope) : 0.5;
        *top = (sample){.frequency = ends[0].frequency + share * gap};
        KEEL_TRY(measure(s, top));
        if (top->frequency == ends[0].frequency || top->frequency == ends[1].frequency) break;
        int replaced = top->slope * gap <= 0 || (!is_bracket && top->value < ends[0].value);
        ends[replaced] = *top;
        if (is_bracket && replaced == last) ends[!replaced].slope /= 2;
        last = replaced;
    }
    return KEEL_OK;
}

static keel_status check_damping(const search *s, double frequency)
{
    const sample *samples = s->samples.data;
    for (const double complex *pole = s->poles; pole != s->poles + s->pole_count; pole++)
        if (fabs(cimag(*pole)) < half_width(*pole) &&
            fabs(creal(*pole) - frequency) < 2 * half_width(*pole) && creal(*pole) >= samples[0].frequency &&
            creal(*pole) <= samples[s->count - 1].frequency)
            return keel_fail(
                s->err, KEEL_ERR_ANALYSIS,
                "the harmonic response has no bound: an undamped resonance at %g lies between the "
                "'frequencies'; add 'damping', or ask for single frequencies",
                creal(*pole));
    return KEEL_OK;
}

keel_status keel_peak_find(keel_arena *arena, const keel_response *response, const double *frequencies,
                           size_t count, double *peak, keel_error *err)
{
    search s = {.response = response, .samples = {arena}, .err = err};
    for (size_t i = 0; i < count; i++) KEEL_TRY(add_sample(&s, frequencies[i]));
    sort_samples(&s);
    if (s.count > 1) KEEL_TRY(sample_poles(&s));
    const sample *samples = s.samples.data;
    sample best = samples[0];
    for (size_t i = 1; i < s.count; i++)
        if (samples[i].value > best.value) best = samples[i];
    KEEL_TRY(check_damping(&s, best.frequency));
    double least = CONTENDER * best.value;
    best.value = 0;
    for (size_t i = 0; s.count > 1 && i < s.count; i++) {
        sample top = samples[i];
        bool is_last = i + 1 == s.count;
        if (!(top.value > least) || (i > 0 && samples[i - 1].value >= top.value) ||
            (!is_last && samples[i + 1].value > top.value))
            continue;
        KEEL_TRY(measure(&s, &top));
        if (top.slope > 0 && !is_last)
            KEEL_TRY(climb(&s, &top, samples[i + 1]));
        else if (top.slope < 0 && i > 0)
            KEEL_TRY(climb(&s, &top, samples[i - 1]));
        if (top.value > best.value) best = top;
    }
    *peak = best.frequency;
    return KEEL_OK;
}
