/* The functions of vector.h on vectors. The last, partial vector of an array takes the same code as the rest.
 */
#ifndef KEEL_NUMERIC_KERNEL_ELEMENTWISE_H
#define KEEL_NUMERIC_KERNEL_ELEMENTWISE_H

#include "numeric/kernel/kernel.h"
#include "numeric/kernel/normal_law.h"

INLINE reals unless_undefined(reals result, reals a, reals b)
{
    return choose(is_undefined(a) | is_undefined(b), splat(NAN), result);
}

INLINE reals truth(words holds, reals a, reals b)
{
    return unless_undefined((reals)(holds & (words)splat(1)), a, b);
}

INLINE reals sign_of(reals x)
{
    return choose((words)(x > 0), splat(1), choose((words)(x < 0), splat(-1), x));
}

static double log_gamma(double x)
{
    int sign = 0;
    return lgamma_r(x, &sign);
}

static double modulo(double a, double b)
{
    const double remainder = fmod(a, b);
    return remainder != 0 && (remainder < 0) != (b < 0) ? remainder + b : remainder;
}

/* clang-format off */
#define UNARY_FUNCTIONS(F) \
    F(NEGATE, -x) \
    F(ABS, magnitude(x)) \
    F(SIGN, sign_of(x)) \
    F(NOT, truth((words)(x == 0), x, x)) \
    F(FLOOR, LIBRARY(floor, , x)) \
    F(CEIL, LIBRARY(ceil, , x)) \
    F(ROUND, LIBRARY(round, , x)) \
    F(TRUNC, LIBRARY(trunc, , x)) \
    F(SQRT, square_root(x)) \
    F(CBRT, LIBRARY(cbrt, u10, x)) \
    F(EXP, LIBRARY(exp, u10, x)) \
    F(EXPM1, LIBRARY(expm1, u10, x)) \
    F(LOG, LIBRARY(log, u10, x)) \
    F(LOG1P, LIBRARY(log1p, u10, x)) \
    F(LOG2, LIBRARY(log2, u10, x)) \
    F(LOG10, LIBRARY(log10, u10, x)) \
    F(SIN, LIBRARY(sin, u10, x)) \
    F(COS, LIBRARY(cos, u10, x)) \
    F(TAN, LIBRARY(tan, u10, x)) \
    F(ASIN, LIBRARY(asin, u10, x)) \
    F(ACOS, LIBRARY(acos, u10, x)) \
    F(ATAN, LIBRARY(atan, u10, x)) \
    F(SINH, LIBRARY(sinh, u10, x)) \
    F(COSH, LIBRARY(cosh, u10, x)) \
    F(TANH, LIBRARY(tanh, u10, x)) \
    F(ASINH, each_lane(asinh, x)) \
    F(ACOSH, each_lane(acosh, x)) \
    F(ATANH, LIBRARY(atanh, u10, x)) \
    F(ERF, LIBRARY(erf, u10, x)) \
    F(ERFC, LIBRARY(erfc, u15, x)) \
    F(GAMMA, each_lane(tgamma, x)) \
    F(LGAMMA, each_lane(log_gamma, x)) \
    F(NORMAL_PDF, normal_pdf(x)) \
    F(NORMAL_CDF, normal_cdf(x)) \
    F(NORMAL_QUANTILE, normal_quantile(x, quantile_argument(x)))

#define BINARY_OPERATIONS(F) \
    F(ADD, a + b) \
    F(SUBTRACT, a - b) \
    F(MULTIPLY, a * b) \
    F(DIVIDE, a / b) \
    F(POWER, unless_undefined(LIBRARY2(pow, u10, a, b), a, b)) \
    F(MIN, unless_undefined(choose((words)(a <= b), a, b), a, b)) \
    F(MAX, unless_undefined(choose((words)(a >= b), a, b), a, b)) \
    F(MOD, each_lane2(modulo, a, b)) \
    F(HYPOT, unless_undefined(LIBRARY2(hypot, u05, a, b), a, b)) \
    F(ATAN2, LIBRARY2(atan2, u10, a, b)) \
    F(LESS, truth((words)(a < b), a, b)) \
    F(LESS_EQUAL, truth((words)(a <= b), a, b)) \
    F(EQUAL, truth((words)(a == b), a, b)) \
    F(NOT_EQUAL, truth((words)(a != b), a, b)) \
    F(AND, truth((words)(a != 0) & (words)(b != 0), a, b)) \
    F(OR, truth((words)(a != 0) | (words)(b != 0), a, b))
/* clang-format on */

INLINE void map_unary(reals (*function)(reals), size_t count, const double *x, double *out)
{
    size_t i = 0;
    for (; i + LANES <= count; i += LANES) store(out + i, function(load(x + i)));
    if (i < count) store_part(out + i, function(load_part(x + i, count - i)), count - i);
}

INLINE reals operand_part(keel_operand operand, size_t first, size_t count)
{
    return operand.repeated ? splat(*operand.values) : load_part(operand.values + first, count);
}

INLINE void map_binary(reals (*operation)(reals, reals), size_t count, keel_operand a, keel_operand b,
                       double *out)
{
    size_t i = 0;
    if (a.repeated) {
        const reals left = splat(*a.values);
#pragma GCC unroll 4
        for (; i + LANES <= count; i += LANES) store(out + i, operation(left, load(b.values + i)));
    } else if (b.repeated) {
        const reals right = splat(*b.values);
#pragma GCC unroll 4
        for (; i + LANES <= count; i += LANES) store(out + i, operation(load(a.values + i), right));
    } else {
#pragma GCC unroll 4
        for (; i + LANES <= count; i += LANES)
            store(out + i, operation(load(a.values + i), load(b.values + i)));
    }
    const size_t rest = count - i;
    if (rest) store_part(out + i, operation(operand_part(a, i, rest), operand_part(b, i, rest)), rest);
}

#define DEFINE_UNARY(name, expression)                                                                       \
    INLINE reals vector_##name(reals x)                                                                      \
    {                                                                                                        \
        return expression;                                                                                   \
    }                                                                                                        \
    static void array_##name(size_t count, const double *x, double *out)                                     \
    {                                                                                                        \
        map_unary(vector_##name, count, x, out);                                                             \
    }
#define DEFINE_BINARY(name, expression)                                                                      \
    INLINE reals vector_##name(reals a, reals b)                                                             \
    {                                                                                                        \
        return expression;                                                                                   \
    }                                                                                                        \
    static void array_##name(size_t count, keel_operand a, keel_operand b, double *out)                      \
    {                                                                                                        \
        map_binary(vector_##name, count, a, b, out);                                                         \
    }
#define LIST_UNARY(name, expression) [KEEL_FN_##name] = array_##name,
#define LIST_BINARY(name, expression) [KEEL_OP_##name] = array_##name,

UNARY_FUNCTIONS(DEFINE_UNARY)
BINARY_OPERATIONS(DEFINE_BINARY)

/* The quantiles of most laws pass through it. */
static void array_NORMAL_LOG_CDF(size_t count, const double *x, double *out)
{
    reals u[PIECE_VECTORS], scaled[PIECE_VECTORS], tail[PIECE_VECTORS];
    for (size_t first = 0; first < count; first += PIECE) {
        const size_t left = count - first,
                     vectors = left < PIECE ? (left + LANES - 1) / LANES : PIECE_VECTORS;
        for (size_t v = 0; v < vectors; v++) {
            u[v] = load_some(x + first + v * LANES, left - v * LANES);
            scaled[v] = scaled_tail(magnitude(u[v]));
        }
        for (size_t v = 0; v < vectors; v++) tail[v] = scaled[v] * bell(u[v]);
        for (size_t v = 0; v < vectors; v++)
            store_some(out + first + v * LANES, normal_log_cdf(u[v], scaled[v], tail[v]), left - v * LANES);
    }
}

static void apply_unary(keel_unary function, size_t count, const double *x, double *out)
{
    static void (*const table[KEEL_UNARY_COUNT])(size_t, const double *, double *) = {
        [KEEL_FN_NORMAL_LOG_CDF] = array_NORMAL_LOG_CDF, UNARY_FUNCTIONS(LIST_UNARY)};
    table[function](count, x, out);
}

static void apply_binary(keel_binary operation, size_t count, keel_operand a, keel_operand b, double *out)
{
    static void (*const table[KEEL_BINARY_COUNT])(size_t, keel_operand, keel_operand,
                                                  double *) = {BINARY_OPERATIONS(LIST_BINARY)};
    table[operation](count, a, b, out);
}

static void apply_affine(size_t count, double offset, double scale, const double *x, double *out)
{
    size_t i = 0;
#pragma GCC unroll 4
    for (; i + LANES <= count; i += LANES) store(out + i, offset + scale * load(x + i));
    if (i < count) store_part(out + i, offset + scale * load_part(x + i, count - i), count - i);
}

static void apply_combine(size_t count, size_t terms, const double *weights, const double *x, size_t stride,
                          double *out)
{
    const size_t side_by_side = 4; /* independent sums, which hide the latency of each */
    size_t i = 0;
    for (; i + side_by_side * LANES <= count; i += side_by_side * LANES) {
        reals sums[4] = {{0}};
        for (size_t k = 0; k < terms; k++) {
#pragma GCC unroll 4
            for (size_t v = 0; v < side_by_side; v++)
                sums[v] = multiply_add(splat(weights[k]), load(x + k * stride + i + v * LANES), sums[v]);
        }
#pragma GCC unroll 4
        for (size_t v = 0; v < side_by_side; v++) store(out + i + v * LANES, sums[v]);
    }
    for (; i < count; i += LANES) {
        const bool whole = i + LANES <= count;
        reals sum = {0};
        for (size_t k = 0; k < terms; k++) {
            const double *from = x + k * stride + i;
            sum = multiply_add(splat(weights[k]), whole ? load(from) : load_part(from, count - i), sum);
        }
        if (whole)
            store(out + i, sum);
        else
            store_part(out + i, sum, count - i);
    }
}

INLINE reals selected(reals condition, reals a, reals b)
{
    return unless_undefined(choose((words)(condition != 0), a, b), condition, condition);
}

static void apply_select(size_t count, const double *condition, const double *a, const double *b, double *out)
{
    size_t i = 0;
    for (; i + LANES <= count; i += LANES)
        store(out + i, selected(load(condition + i), load(a + i), load(b + i)));
    const size_t rest = count - i;
    if (rest)
        store_part(out + i,
                   selected(load_part(condition + i, rest), load_part(a + i, rest), load_part(b + i, rest)),
                   rest);
}

static size_t count_at_most(size_t count, const double *x, double bound, size_t *undefined)
{
    words lanes_below = {0};
    words lanes_above = {0};
    size_t i = 0;
    for (; i + LANES <= count; i += LANES) {
        lanes_below -= (words)(load(x + i) <= bound); /* a true comparison is -1 */
        lanes_above -= (words)(load(x + i) > bound);
    }
    size_t below = 0;
    size_t above = 0;
    for (int lane = 0; lane < LANES; lane++) {
        below += lanes_below[lane];
        above += lanes_above[lane];
    }
    for (; i < count; i++) {
        below += x[i] <= bound;
        above += x[i] > bound;
    }
    *undefined = count - below - above;
    return below;
}

#endif
