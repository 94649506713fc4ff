#include "mechanics/structure/spectrum.h"

#include <gsl/gsl_interp.h>
#include <math.h>

/* The denominator of an oscillator's squared transfer function, at the square of a ratio of frequencies. */
static double resonance(double square, double damping)
{
    return (1 - square) * (1 - square) + 4 * damping * damping * square;
}

/* Kanai (1957) and Tajimi (1960), with the filter of Clough and Penzien (1975). */
static double kanai_tajimi(const keel_spectrum *spectrum, const double *point, double frequency)
{
    static const double FILTER_DAMPING = 0.6;
    double ratio = frequency / keel_quantity_at(spectrum->frequency, point),
           damping = keel_quantity_at(spectrum->damping, point),
           low_cut = keel_quantity_at(spectrum->low_cut, point);
    double density = (1 + 4 * damping * damping * ratio * ratio) / resonance(ratio * ratio, damping);
    if (low_cut == 0) return density;
    double square = frequency * frequency / (low_cut * low_cut);
    return density * square * square / resonance(square, FILTER_DAMPING);
}

static double tabulated(const keel_spectrum *spectrum, double frequency)
{
    const double *at = spectrum->frequencies, *densities = spectrum->densities;
    if (frequency < at[0] || frequency >= at[spectrum->row_count - 1]) return 0;
    size_t row = gsl_interp_bsearch(at, frequency, 0, spectrum->row_count - 1);
    return densities[row] +
           (frequency - at[row]) / (at[row + 1] - at[row]) * (densities[row + 1] - densities[row]);
}

static double density_at(const keel_spectrum *spectrum, const double *point, double frequency)
{
    static const double PER_S0 = 4 * M_PI; /* which is two-sided, and by radians */
    switch (spectrum->kind) {
    case KEEL_SPECTRUM_KANAI_TAJIMI:
        return PER_S0 * kanai_tajimi(spectrum, point, frequency);
    case KEEL_SPECTRUM_WHITE:
        return PER_S0;
    case KEEL_SPECTRUM_TABLE:
        return tabulated(spectrum, frequency);
    default:
        return keel_process_density(spectrum->process, frequency);
    }
}

void keel_spectrum_variances(const keel_spectrum *spectrum, const double *point, double width, size_t count,
                             double *out)
{
    /* A table has corners and ends; the other densities are smooth within a band. */
    int parts = spectrum->kind == KEEL_SPECTRUM_TABLE ? 16 : 1;
    double total = 0, size = keel_quantity_at(spectrum->size, point);
    for (size_t k = 0; k < count; k++) {
        double from = fmax(0, ((double)k - 0.5) * width),
               part = (fmin(((double)k + 0.5) * width, spectrum->cutoff) - from) / parts;
        out[k] = 0;
        for (int i = 0; part > 0 && i < parts; i++)
            out[k] += part * density_at(spectrum, point, from + (i + 0.5) * part);
        total += out[k];
    }
    /* What a correlation has above the cutoff is dropped, and not moved to the frequencies that matter. */
    if (spectrum->kind == KEEL_SPECTRUM_CORRELATION) total = 1;
    double factor = spectrum->has_std ? size * fabs(size) / total : size;
    for (size_t k = 0; k < count; k++) out[k] *= factor;
}
