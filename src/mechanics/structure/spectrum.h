/* The power spectral density of a stationary process: one-sided, and by cycles per unit time. */
#ifndef KEEL_MECHANICS_STRUCTURE_SPECTRUM_H
#define KEEL_MECHANICS_STRUCTURE_SPECTRUM_H

#include "base/model.h"
#include "probability/process.h"

typedef enum {
    KEEL_SPECTRUM_KANAI_TAJIMI,
    KEEL_SPECTRUM_WHITE,
    KEEL_SPECTRUM_TABLE,
    KEEL_SPECTRUM_CORRELATION
} keel_spectrum_kind;

typedef struct {
    keel_spectrum_kind kind;
    keel_quantity frequency, damping; /* of the ground */
    keel_quantity low_cut;            /* the frequency of Clough and Penzien's filter, or zero */
    size_t row_count;
    const double *frequencies, *densities;
    keel_process process;
    double cutoff;
    bool has_std;
    keel_quantity size; /* the standard deviation, or else a factor on the density */
} keel_spectrum;

/** The variance in each of `count` bands of this width, centred on 0, width, 2 width and so on. */
void keel_spectrum_variances(const keel_spectrum *spectrum, const double *point, double width, size_t count,
                             double *out);

#endif
