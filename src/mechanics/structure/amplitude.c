/* A process is a Fourier series with independent normal coefficients (Shinozuka and Deodatis, 1991), summed
 * by a fast transform at evenly spaced times, and straight between them. */
#include "mechanics/structure/amplitude.h"

#include <gsl/gsl_fft_halfcomplex.h>
#include <gsl/gsl_fft_real.h>
#include <gsl/gsl_interp.h>
#include <math.h>
#include <string.h>

#include "numeric/dense.h"

enum { SAMPLES_PER_CYCLE = 4, BLOCK = 128 }; /* the first at the cutoff */

struct keel_realisation {
    const double *point;
    keel_record line;  /* at that point; of no points for a formula alone */
    double *shaped_at; /* the amplitude's inputs for which `deviations` holds */
    double *deviations;
    double *copies; /* a block of each quantity of the formula */
    const double **columns;
    gsl_fft_real_wavetable *forward;
    gsl_fft_halfcomplex_wavetable *backward;
    gsl_fft_real_workspace *workspace;
};

/* The number of times in the period of a process. */
static size_t period_count(const keel_amplitude *amplitude)
{
    return (amplitude->term_count - 1) * SAMPLES_PER_CYCLE / 2;
}

void keel_amplitude_discretise(keel_amplitude *amplitude, const double *point, double duration)
{
    enum { BANDS = 4096 };
    static const double MOST_BANDS = 1e9;
    double variances[BANDS], width = amplitude->spectrum.cutoff / (BANDS - 1), sum = 0;
    keel_spectrum shape = amplitude->spectrum;
    shape.size = keel_fixed(1);
    keel_spectrum_variances(&shape, point, width, BANDS, variances);
    for (size_t k = 0; k < BANDS; k++) sum += variances[k];
    /* The series repeats, so its period passes the duration by the time in which the process forgets. */
    double bandwidth = width * sum * sum / keel_dot(BANDS, variances, variances);
    double period = duration + fmin(fmax(0.05 * duration, 3 / bandwidth), 16 * duration);
    double needed = fmin(ceil(period * amplitude->spectrum.cutoff), MOST_BANDS);
    size_t unit = 1; /* the transform is quickest with small prime factors */
    while (6 * (double)unit < needed) unit *= 2;
    size_t bands = unit * (size_t)fmax(ceil(needed / (double)unit), 2);
    amplitude->term_count = 2 * bands + 1;
    amplitude->spacing = 1 / (SAMPLES_PER_CYCLE * amplitude->spectrum.cutoff);
}

static void release(void *resource)
{
    keel_realisation *own = resource;
    gsl_fft_real_wavetable_free(own->forward);
    gsl_fft_halfcomplex_wavetable_free(own->backward);
    gsl_fft_real_workspace_free(own->workspace);
}

static void list_inputs(keel_buffer *inputs, const keel_quantity *quantities, size_t count)
{
    for (const keel_quantity *quantity = quantities; count > 0; quantity++, count--) {
        bool is_new = keel_varies(*quantity);
        for (size_t i = 0; i < inputs->size / sizeof(int); i++)
            is_new &= ((const int *)inputs->data)[i] != quantity->input;
        if (is_new) keel_buffer_append(inputs, &quantity->input, sizeof(int));
    }
}

keel_status keel_amplitude_prepare(keel_arena *arena, keel_amplitude *amplitude, keel_error *err)
{
    const keel_spectrum *spectrum = &amplitude->spectrum;
    const keel_quantity shape[] = {spectrum->frequency, spectrum->damping, spectrum->low_cut, spectrum->size};
    keel_buffer inputs = {.arena = arena};
    list_inputs(&inputs, shape, amplitude->term_count > 0 ? sizeof shape / sizeof *shape : 0);
    list_inputs(&inputs, amplitude->points, 2 * amplitude->point_count);
    list_inputs(&inputs, amplitude->formula.quantities, amplitude->formula.count);
    amplitude->inputs = inputs.data;
    amplitude->input_count = inputs.size / sizeof(int);
    size_t count = amplitude->term_count > 0 ? period_count(amplitude) : amplitude->point_count;
    keel_realisation draft = {.line = {.count = count,
                                       .times = KEEL_NEW(arena, double, count),
                                       .values = KEEL_NEW(arena, double, count)},
                              .shaped_at = KEEL_NEW(arena, double, amplitude->input_count + 1),
                              .deviations = KEEL_NEW(arena, double, amplitude->term_count),
                              .copies = KEEL_NEW(arena, double, (BLOCK * amplitude->formula.count)),
                              .columns = KEEL_NEW(arena, const double *, amplitude->formula.count + 1)};
    keel_realisation *own = amplitude->realisation = keel_copy(arena, &draft, 1, sizeof draft);
    KEEL_TRY(keel_arena_check(arena, err));
    if (amplitude->term_count == 0) return KEEL_OK;
    for (size_t i = 0; i < count; i++) own->line.times[i] = (double)i * amplitude->spacing;
    own->shaped_at[amplitude->input_count] = NAN;
    own->forward = gsl_fft_real_wavetable_alloc(count);
    own->backward = gsl_fft_halfcomplex_wavetable_alloc(count);
    own->workspace = gsl_fft_real_workspace_alloc(count);
    keel_arena_defer(arena, release, own);
    return keel_arena_check(own->forward && own->backward && own->workspace ? arena : NULL, err);
}

/* Terms 2k - 1 and 2k are the cosine and the sine of band k. False if a variance is negative. */
static bool shape_process(const keel_amplitude *amplitude)
{
    keel_realisation *own = amplitude->realisation;
    bool is_known = own->shaped_at[amplitude->input_count] == 0;
    for (size_t i = 0; i < amplitude->input_count; i++) {
        is_known &= own->shaped_at[i] == own->point[amplitude->inputs[i]];
        own->shaped_at[i] = own->point[amplitude->inputs[i]];
    }
    if (is_known) return true;
    size_t bands = amplitude->term_count / 2;
    double *variances = own->line.values, count = (double)own->line.count;
    keel_spectrum_variances(&amplitude->spectrum, own->point, 1 / (count * amplitude->spacing), bands + 1,
                            variances);
    own->deviations[0] = sqrt(variances[0]);
    for (size_t k = 1; k <= bands; k++) {
        /* Straight lines between samples weaken a wave by the square of this. */
        double angle = M_PI * (double)k / count, sinc = sin(angle) / angle;
        own->deviations[2 * k - 1] = own->deviations[2 * k] = sqrt(variances[k]) / (sinc * sinc);
    }
    is_known = keel_all_finite(amplitude->term_count, own->deviations);
    own->shaped_at[amplitude->input_count] = is_known ? 0 : NAN;
    return is_known;
}

static keel_status realise_process(const keel_amplitude *amplitude, keel_error *err)
{
    keel_realisation *own = amplitude->realisation;
    if (!shape_process(amplitude))
        return keel_fail(err, KEEL_ERR_ANALYSIS,
                         "the spectrum of amplitude '%s' is negative, or not a number", amplitude->name);
    double *values = memset(own->line.values, 0, own->line.count * sizeof *values);
    for (size_t i = 0; i < amplitude->term_count; i++)
        values[i] = (i > 0 ? 0.5 : 1) * own->deviations[i] * own->point[amplitude->normals[i].input];
    gsl_fft_halfcomplex_backward(values, 1, own->line.count, own->backward, own->workspace);
    return KEEL_OK;
}

keel_status keel_amplitude_move(const keel_amplitude *amplitude, const double *point, keel_error *err)
{
    keel_realisation *own = amplitude->realisation;
    own->point = point;
    for (size_t k = 0; k < amplitude->formula.count; k++) {
        own->columns[k + 1] = own->copies + BLOCK * k;
        for (size_t i = 0; i < BLOCK; i++)
            own->copies[BLOCK * k + i] = keel_quantity_at(amplitude->formula.quantities[k], point);
    }
    for (size_t i = 0; i < amplitude->point_count; i++) {
        own->line.times[i] = keel_quantity_at(amplitude->points[2 * i], point);
        own->line.values[i] = keel_quantity_at(amplitude->points[2 * i + 1], point);
        if (i > 0 && !(own->line.times[i] >= own->line.times[i - 1]))
            return keel_fail(err, KEEL_ERR_ANALYSIS, "the times of amplitude '%s' fall at point %zu",
                             amplitude->name, i + 1);
    }
    if (amplitude->term_count > 0) return realise_process(amplitude, err);
    if (amplitude->record_count == 0) return KEEL_OK;
    double pick = keel_quantity_at(amplitude->pick, point);
    if (!(round(pick) >= 1 && round(pick) <= (double)amplitude->record_count))
        return keel_fail(err, KEEL_ERR_ANALYSIS, "amplitude '%s' has %zu records, and 'pick' is %g",
                         amplitude->name, amplitude->record_count, pick);
    own->line = amplitude->records[(size_t)round(pick) - 1];
    return KEEL_OK;
}

static void sample_formula(const keel_amplitude *amplitude, size_t count, const double *times, double *out)
{
    const double **columns = amplitude->realisation->columns;
    for (size_t i = 0; !amplitude->formula.program && i < count; i++) out[i] = 1;
    for (size_t first = 0; amplitude->formula.program && first < count; first += BLOCK) {
        columns[0] = times + first;
        keel_program_run(amplitude->formula.program, count - first < BLOCK ? count - first : BLOCK, columns,
                         out + first, count);
    }
}

/* Moves `*row` on to the stretch that holds a time, and gives the share of the way along it. */
static double locate(const keel_record *line, double time, size_t *row)
{
    while (*row + 2 < line->count && time >= line->times[*row + 1]) ++*row;
    double from = line->times[*row], to = line->times[*row + 1];
    return time >= to ? 1 : (time <= from ? 0 : (time - from) / (to - from));
}

static void sample_unscaled(const keel_amplitude *amplitude, size_t count, const double *times, double *out)
{
    static const double ROUNDING = 1 + 1e-12;
    const keel_record *line = &amplitude->realisation->line;
    sample_formula(amplitude, count, times, out);
    if (line->count == 0) return;
    size_t row = gsl_interp_bsearch(line->times, times[0], 0, line->count - 1);
    for (size_t i = 0; i < count; i++) {
        double share = locate(line, times[i], &row);
        out[i] *= line->values[row] + share * (line->values[row + 1] - line->values[row]);
        if (amplitude->record_count > 0 &&
            (times[i] > ROUNDING * line->times[line->count - 1] || ROUNDING * times[i] < line->times[0]))
            out[i] = 0;
    }
}

void keel_amplitude_sample(const keel_amplitude *amplitude, size_t count, const double *times, double *out)
{
    double scale = keel_quantity_at(amplitude->scale, amplitude->realisation->point);
    sample_unscaled(amplitude, count, times, out);
    for (size_t i = 0; i < count; i++) out[i] *= scale;
}

/* The transpose of the sampling, and of the transform. `values` is room for `count`. */
static void credit_normals(const keel_amplitude *amplitude, size_t count, const double *times,
                           const double *weights, double *values, double *gradient)
{
    keel_realisation *own = amplitude->realisation;
    double *by_value = memset(own->line.values, 0, own->line.count * sizeof *by_value),
           scale = keel_quantity_at(amplitude->scale, own->point);
    sample_formula(amplitude, count, times, values);
    for (size_t i = 0, row = 0; i < count; i++) {
        double share = locate(&own->line, times[i], &row), weight = scale * weights[i] * values[i];
        by_value[row] += (1 - share) * weight;
        by_value[row + 1] += share * weight;
    }
    gsl_fft_real_transform(by_value, 1, own->line.count, own->forward, own->workspace);
    for (size_t i = 0; i < amplitude->term_count; i++)
        gradient[amplitude->normals[i].input] += own->deviations[i] * by_value[i];
}

keel_status keel_amplitude_slopes(keel_arena *arena, const keel_amplitude *amplitude, size_t count,
                                  const double *times, const double *weights, size_t input_count,
                                  double *gradient, keel_error *err)
{
    static const double STEP = 1e-6;
    const double *point = amplitude->realisation->point;
    double *values = KEEL_NEW(arena, double, count),
           *nearby = keel_copy(arena, point, input_count, sizeof *point);
    KEEL_TRY(keel_arena_check(arena, err));
    if (keel_varies(amplitude->scale)) {
        sample_unscaled(amplitude, count, times, values);
        gradient[amplitude->scale.input] += keel_dot(count, weights, values);
    }
    if (amplitude->term_count > 0) credit_normals(amplitude, count, times, weights, values, gradient);
    for (size_t i = 0; i < amplitude->input_count; i++) {
        const int *input = &amplitude->inputs[i];
        double step = STEP * (point[*input] != 0 ? fabs(point[*input]) : 1);
        for (int side = -1; side <= 1; side += 2) {
            nearby[*input] = point[*input] + side * step;
            KEEL_TRY(keel_amplitude_move(amplitude, nearby, err));
            sample_unscaled(amplitude, count, times, values);
            gradient[*input] += side * keel_quantity_at(amplitude->scale, point) *
                                keel_dot(count, weights, values) / (2 * step);
        }
        nearby[*input] = point[*input];
    }
    return keel_amplitude_move(amplitude, point, err);
}
