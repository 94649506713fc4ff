/* Elementwise functions of arrays, in the widest vector instructions that the processor has.
 *
 * An element's result depends on its arguments alone: not on its position, nor on the array's length, so a
 * count of 1 gives the same bits as a block. Arrays need no alignment or padding, and `out` may be the same
 * array as an argument, but may not overlap one in part. NaN gives NaN. */
#ifndef KEEL_NUMERIC_VECTOR_H
#define KEEL_NUMERIC_VECTOR_H

#include <stddef.h>

#include "base/error.h"

/** "avx512", "avx2" or "portable": the widest that runs here, or what the environment's KEEL_KERNEL names.
 * Two kernels may differ in the last bit of a result. */
const char *keel_kernel_name(void);
/** KEEL_ERR_INPUT if KEEL_KERNEL names a kernel that does not exist or cannot run here, and so is not used.
 */
keel_status keel_kernel_check(keel_error *err);

typedef enum {
    KEEL_FN_NEGATE,
    KEEL_FN_ABS,
    KEEL_FN_SIGN,
    KEEL_FN_NOT, /* 1 at 0, else 0 */
    KEEL_FN_FLOOR,
    KEEL_FN_CEIL,
    KEEL_FN_ROUND, /* halves go away from zero */
    KEEL_FN_TRUNC,
    KEEL_FN_SQRT,
    KEEL_FN_CBRT,
    KEEL_FN_EXP,
    KEEL_FN_EXPM1,
    KEEL_FN_LOG,
    KEEL_FN_LOG1P,
    KEEL_FN_LOG2,
    KEEL_FN_LOG10,
    KEEL_FN_SIN,
    KEEL_FN_COS,
    KEEL_FN_TAN,
    KEEL_FN_ASIN,
    KEEL_FN_ACOS,
    KEEL_FN_ATAN,
    KEEL_FN_SINH,
    KEEL_FN_COSH,
    KEEL_FN_TANH,
    KEEL_FN_ASINH,
    KEEL_FN_ACOSH,
    KEEL_FN_ATANH,
    KEEL_FN_ERF,
    KEEL_FN_ERFC,
    KEEL_FN_GAMMA,
    KEEL_FN_LGAMMA,
    KEEL_FN_NORMAL_PDF,
    KEEL_FN_NORMAL_CDF,
    KEEL_FN_NORMAL_LOG_CDF, /* to full relative accuracy in both tails */
    KEEL_FN_NORMAL_QUANTILE,
    KEEL_UNARY_COUNT
} keel_unary;

typedef enum {
    KEEL_OP_ADD,
    KEEL_OP_SUBTRACT,
    KEEL_OP_MULTIPLY,
    KEEL_OP_DIVIDE,
    KEEL_OP_POWER,
    KEEL_OP_MIN,
    KEEL_OP_MAX,
    KEEL_OP_MOD, /* has the sign of the divisor, as in a spreadsheet */
    KEEL_OP_HYPOT,
    KEEL_OP_ATAN2,
    KEEL_OP_LESS, /* these six give 1 or 0 */
    KEEL_OP_LESS_EQUAL,
    KEEL_OP_EQUAL,
    KEEL_OP_NOT_EQUAL,
    KEEL_OP_AND,
    KEEL_OP_OR,
    KEEL_BINARY_COUNT
} keel_binary;

/** out = function(x) */
void keel_vector_unary(keel_unary function, size_t count, const double *x, double *out);
/** out = a `operation` b */
void keel_vector_binary(keel_binary operation, size_t count, const double *a, const double *b, double *out);
/** The same with one number on the right, and with one number on the left. */
void keel_vector_binary_right(keel_binary operation, size_t count, const double *a, double b, double *out);
void keel_vector_binary_left(keel_binary operation, size_t count, double a, const double *b, double *out);

/** out = offset + scale * x, rounded twice like the C expression. */
void keel_vector_affine(size_t count, double offset, double scale, const double *x, double *out);
/** out = sum over k < terms of weights[k] * x[k * stride + i], added in order: one row of a matrix times a
 * block of points. `out` may be one of those rows of `x`. */
void keel_vector_combine(size_t count, size_t terms, const double *weights, const double *x, size_t stride,
                         double *out);
/** out = condition != 0 ? a : b, and NaN where the condition is. */
void keel_vector_select(size_t count, const double *condition, const double *a, const double *b, double *out);
/** How many elements are at most `bound`. `*undefined` gets the number of NaNs. */
size_t keel_vector_count_at_most(size_t count, const double *x, double bound, size_t *undefined);

/** One element. */
static inline double keel_unary_at(keel_unary function, double x)
{
    keel_vector_unary(function, 1, &x, &x);
    return x;
}

static inline double keel_binary_at(keel_binary operation, double a, double b)
{
    keel_vector_binary(operation, 1, &a, &b, &a);
    return a;
}

#endif
