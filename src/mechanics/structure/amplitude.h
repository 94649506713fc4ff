/* Functions of time that multiply load cases: records, tables, formulas and Gaussian processes. */
#ifndef KEEL_MECHANICS_STRUCTURE_AMPLITUDE_H
#define KEEL_MECHANICS_STRUCTURE_AMPLITUDE_H

#include "mechanics/structure/spectrum.h"
#include "mechanics/structure/structure.h"

/** Straight lines through some points, whose times do not fall. */
typedef struct {
    size_t count;
    double *times, *values;
} keel_record;

/** A formula whose symbol 0 is the time, and whose further symbols are these quantities. */
typedef struct {
    keel_program *program; /* NULL for the constant 1 */
    size_t count;
    const keel_quantity *quantities;
} keel_time_formula;

typedef struct keel_realisation keel_realisation;

/** It is `scale` times `formula` times one of a record, a table and a process, or none of them. */
typedef struct {
    const char *name;
    keel_place place;
    size_t load_case;
    keel_quantity scale;
    keel_time_formula formula;

    size_t record_count;
    const keel_record *records; /* zero outside their times */
    keel_quantity pick;         /* which of them, from 1 */
    size_t point_count;
    const keel_quantity *points; /* of a table: time and value by turns. It is level outside them */
    keel_spectrum spectrum;
    size_t term_count; /* 0 unless it is a process */
    const keel_quantity *normals;

    double end;     /* of its data; 0 if it has none */
    double spacing; /* the step that follows it; infinite for a formula */
    size_t input_count;
    const int *inputs; /* those that shape it: all but the scale, the pick and the normals */
    keel_realisation *realisation;
} keel_amplitude;

/** A structure starts at rest under `held_case`, and then takes the cases of its amplitudes. */
struct keel_time_history {
    keel_place place;
    double duration;
    double step;      /* 0 leaves it to the control of the error */
    double tolerance; /* of an output, against its range */
    double collapse_drift;
    keel_quantity damping_ratio;
    size_t held_case; /* or KEEL_NONE */
    size_t amplitude_count;
    keel_amplitude *amplitudes;
};

/** Gives a process its spacing and its term_count, for the spectrum at a point. */
void keel_amplitude_discretise(keel_amplitude *amplitude, const double *point, double duration);
/** Once all the rest is set. */
keel_status keel_amplitude_prepare(keel_arena *arena, keel_amplitude *amplitude, keel_error *err);

/** Goes to a point, which is borrowed. KEEL_ERR_ANALYSIS if it makes no sense there. */
keel_status keel_amplitude_move(const keel_amplitude *amplitude, const double *point, keel_error *err);
/** At times that do not fall. */
void keel_amplitude_sample(const keel_amplitude *amplitude, size_t count, const double *times, double *out);
/** Adds the derivative of the product of those values with `weights` to a gradient by `input_count` inputs.
 */
keel_status keel_amplitude_slopes(keel_arena *arena, const keel_amplitude *amplitude, size_t count,
                                  const double *times, const double *weights, size_t input_count,
                                  double *gradient, keel_error *err);

#endif
