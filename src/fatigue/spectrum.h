/* The cycles that a detail sees, as multiples of its stress range: one, a list of blocks, or those that
 * rainflow counting finds in a history. */
#ifndef KEEL_FATIGUE_SPECTRUM_H
#define KEEL_FATIGUE_SPECTRUM_H

#include "engine/analysis.h"
#include "fatigue/rainflow.h"

/** Cycles that Goodman's rule takes at one mean. */
typedef struct {
    size_t count;
    const keel_cycle *cycles; /* by increasing range */
    double mean, weight;      /* the weight is its share of the damage on the first slope */
} keel_mean_class;

typedef struct {
    size_t count, class_count;
    keel_cycle *cycles; /* class after class */
    keel_mean_class *classes;
    double total, largest;              /* of the counts, and of the ranges */
    double lowest_value, highest_value; /* that any cycle reaches */
    size_t history_length;              /* 0 for blocks, whose means are 0 */
} keel_spectrum;

/** `spectrum` and `history`. */
extern const keel_option keel_spectrum_options[];

/** `slope` is that of the S-N curve, by which the cycles of a class are weighted. */
keel_status keel_spectrum_read(keel_analysis *analysis, double slope, keel_spectrum *out, keel_error *err);
/** Writes what was counted in a history. */
void keel_spectrum_report(const keel_spectrum *spectrum, keel_value *result);

#endif
