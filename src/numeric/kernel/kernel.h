/* A kernel is the array functions of vector.h, random.h and archimedean.h, compiled for one instruction set.
 * They are written once, on the vector type of lanes.h, in the other headers of this folder. */
#ifndef KEEL_NUMERIC_KERNEL_KERNEL_H
#define KEEL_NUMERIC_KERNEL_KERNEL_H

#include <stdbool.h>
#include <stdint.h>

#include "numeric/archimedean.h"
#include "numeric/vector.h"

typedef enum { KEEL_DRAW_NORMAL, KEEL_DRAW_UNIFORM, KEEL_DRAW_CHILD, KEEL_DRAW_SINGLE } keel_draw_kind;

/** A run of Philox counters (coordinate, couple, kind). Each gives one coordinate of the samples 2 couple and
 * 2 couple + 1. The run counts up through the coordinates, or else through the couples, whose low 32 bits
 * must not wrap. */
typedef struct {
    uint64_t key, couple;
    uint32_t coordinate;
    keel_draw_kind kind;
    bool along_coordinates;
} keel_counters;

/** An array, or with `repeated` one number that stands for all its elements. */
typedef struct {
    const double *values;
    bool repeated;
} keel_operand;

typedef struct {
    const char *name;
    void (*unary)(keel_unary function, size_t count, const double *x, double *out);
    void (*binary)(keel_binary operation, size_t count, keel_operand a, keel_operand b, double *out);
    void (*affine)(size_t count, double offset, double scale, const double *x, double *out);
    void (*combine)(size_t count, size_t terms, const double *weights, const double *x, size_t stride,
                    double *out);
    void (*select)(size_t count, const double *condition, const double *a, const double *b, double *out);
    size_t (*count_at_most)(size_t count, const double *x, double bound, size_t *undefined);
    /** `count` normal or uniform draws, the two of each counter side by side. */
    void (*draw)(keel_counters counters, size_t count, double *out);
    void (*archimedean)(const keel_archimedean_step *step, size_t count, const double *in, double *state,
                        double *out);
} keel_kernel;

extern const keel_kernel keel_kernel_portable, keel_kernel_avx2, keel_kernel_avx512;

/** NULL if there is no such kernel, or if this processor cannot run it. */
const keel_kernel *keel_kernel_find(const char *name);
const keel_kernel *keel_kernel_in_use(void);

#endif
