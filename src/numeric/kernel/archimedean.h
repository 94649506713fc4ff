/* The conditional laws of the Clayton, Gumbel and Frank copulas on vectors.
 *
 * With the generator psi, t = psi^-1(F) and s the sum of t over k earlier members, the next member has the
 * conditional probability psi^(k)(s + t) / psi^(k)(s). The derivatives are those of Hofert, Maechler and
 * McNeil (2012). A probability is held as its hazard -log F, or as its nearer tail, and every formula is a
 * sum of terms of one sign, so that neither tail loses digits. */
#ifndef KEEL_NUMERIC_KERNEL_ARCHIMEDEAN_H
#define KEEL_NUMERIC_KERNEL_ARCHIMEDEAN_H

#include "numeric/archimedean.h"
#include "numeric/kernel/elementwise.h"

#define FARTHEST_SCORE 37.0  /* its tail is still a normal double */
#define LEAST_TAIL 0x1p-1000 /* and this is just beyond it */
#define LARGEST_EXPONENT 700.0

INLINE reals at_most(reals x, reals bound)
{
    return choose((words)(x > bound), bound, x);
}

INLINE reals at_least(reals x, reals bound)
{
    return choose((words)(x < bound), bound, x);
}

typedef struct {
    reals value, less_one;
} exponential;

/** exp(x) and exp(x) - 1 from one Taylor series, in a third of the time of SLEEF's two calls. */
INLINE exponential exponential_of(reals x)
{
    static const double series[] = {1.0 / 2,       1.0 / 6,        1.0 / 24,        1.0 / 120,
                                    1.0 / 720,     1.0 / 5040,     1.0 / 40320,     1.0 / 362880,
                                    1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800};
    const double log_two_head = 0x1.62e42fee00000p-1, log_two_rest = 0x1.a39ef35793c76p-33;
    const double rounder = 0x1.8p52 + 1023; /* leaves the biased exponent in the low bits of a sum */
    x = at_least(at_most(x, splat(LARGEST_EXPONENT)), splat(-LARGEST_EXPONENT));
    const reals shifted = multiply_add(x, splat(M_LOG2E), splat(rounder));
    const reals twos = shifted - rounder;
    const reals rest = multiply_add(twos, splat(-log_two_rest), multiply_add(twos, splat(-log_two_head), x));
    const reals power = (reals)((words)shifted << MANTISSA_BITS);
    const reals growth = multiply_add(rest * rest, POLYNOMIAL(rest, series), rest);
    return (exponential){multiply_add(power, growth, power), multiply_add(power, growth, power - 1)};
}

/** A probability as its nearer tail: F itself, or -(1 - F). */
INLINE reals tail_of_score(reals z)
{
    const reals size = magnitude(z);
    const reals tail = scaled_tail(size) * exponential_of(-0.5 * size * size).value;
    return choose((words)(z > 0), -tail, tail);
}

INLINE reals score_of_tail(reals tail)
{
    const reals score = normal_quantile(at_least(magnitude(tail), splat(LEAST_TAIL)));
    return (reals)((words)score ^ ((words)tail & SIGN_BIT));
}

INLINE reals probability_below(reals tail)
{
    return choose((words)(tail < 0), 1 + tail, tail);
}

INLINE reals probability_above(reals tail)
{
    return choose((words)(tail < 0), -tail, 1 - tail);
}

INLINE reals hazard_of_tail(reals tail)
{
    return minus_log_near_one(probability_below(tail), -probability_above(tail));
}

INLINE reals tail_of_hazard(reals hazard)
{
    const exponential p = exponential_of(-at_least(hazard, splat(LEAST_TAIL)));
    return choose((words)(hazard < M_LN2), p.less_one, p.value);
}

INLINE reals log_one_plus(reals x)
{
    return -minus_log_near_one(1 + x, x);
}

/** log(1 + exp(y) (1 - exp(-x))), also where exp(y) overflows. */
INLINE reals log_of_growth(reals y, reals x)
{
    const reals held = at_most(y, splat(LARGEST_EXPONENT));
    return log_one_plus(exponential_of(held).value * -exponential_of(-x).less_one) + (y - held);
}

/** The conditional hazard of Gumbel's and Frank's copulas, as a function of the move d of their state:
 * growth (e^d - 1) + slope d - log(sum over m of weights[m] e^(-m d)), with weights that sum to 1. */
typedef struct {
    reals growth;
    double slope;
    size_t terms;
    reals weights[KEEL_ARCHIMEDEAN_MOST_MEMBERS];
} hazard_curve;

typedef struct {
    reals value, slope, bend;
} curve_point;

/** The weights are in proportion to coefficients[m] share^m rest^-m, where share + rest = 1. */
INLINE void weigh_terms(hazard_curve *curve, const double *coefficients, reals share, reals rest)
{
    reals power = splat(1), sum = splat(0);
    for (size_t m = 0; m < curve->terms; m++, power *= share) curve->weights[m] = coefficients[m] * power;
    power = splat(1);
    for (size_t m = curve->terms; m-- > 0; power *= rest) sum += curve->weights[m] *= power;
    const reals inverse = 1 / sum;
    for (size_t m = 0; m < curve->terms; m++) curve->weights[m] *= inverse;
}

INLINE curve_point curve_at(const hazard_curve *curve, reals move)
{
    const exponential rise = exponential_of(move);
    const reals grown = curve->growth * rise.value;
    curve_point at = {curve->growth * rise.less_one + curve->slope * move, grown + curve->slope, grown};
    if (curve->terms == 1) return at;
    const reals fall = 1 / rise.value, first_loss = rise.less_one * fall;
    reals power = splat(1), loss = splat(0), sum = curve->weights[0];
    reals lost = splat(0), mean = splat(0), square = splat(0);
    for (size_t m = 1; m < curve->terms; m++) {
        loss = multiply_add(power, first_loss, loss);
        power *= fall;
        const reals term = curve->weights[m] * power;
        lost = multiply_add(curve->weights[m], loss, lost);
        sum += term;
        mean += (double)m * term;
        square += (double)(m * m) * term;
    }
    sum = at_least(sum, splat(LEAST_TAIL));
    const reals inverse = 1 / sum;
    mean *= inverse;
    return (curve_point){at.value + minus_log_near_one(sum, -lost), at.slope + mean,
                         at.bend - (square * inverse - mean * mean)};
}

/** Halley's steps inside a bracket. A lane that has settled stays, so that it does not depend on the others.
 */
INLINE reals solve_curve(const hazard_curve *curve, reals hazard, reals high)
{
    const double last_step = 2e-6; /* as a share of the move, or of 1; it leaves an error of its cube */
    const int most_steps = 100;
    reals low = splat(0), move = high;
    words is_open = (words)(high > 0);
    for (int i = 0; i < most_steps && any_lane(is_open); i++) {
        const curve_point at = curve_at(curve, move);
        const reals excess = at.value - hazard, square = at.slope * at.slope;
        const reals step = excess * at.slope / at_least(square - 0.5 * excess * at.bend, 0.25 * square);
        low = choose((words)(excess < 0), move, low);
        high = choose((words)(excess < 0), high, move);
        const words is_last = (words)(magnitude(step) <= last_step * at_most(move, splat(1)));
        const reals next = move - step;
        const words is_taken = is_last | ((words)(next > low) & (words)(next < high));
        /* With no lower end yet the root may be smaller by many orders, as it is near the secant from 0. */
        const reals fallback =
            choose((words)(low > 0), 0.5 * (low + high), move * at_most(hazard / at.value, splat(0.5)));
        move = choose(is_open, choose(is_taken, next, fallback), move);
        is_open &= ~is_last;
    }
    return move;
}

/* Each family turns the nearer tail of one probability into that of the other. */

/** psi = (1 + t)^(-1 / theta), and the state is log(1 + s). */
INLINE reals clayton_step(const keel_archimedean_step *step, reals tail, reals *state)
{
    const double theta = step->theta, exponent = 1 / theta + (double)step->earlier;
    const reals hazard = hazard_of_tail(tail);
    if (step->earlier == 0) {
        *state = theta * hazard;
        return tail;
    }
    if (step->is_quantile) {
        const reals move = hazard * (1 / exponent);
        *state += move;
        return tail_of_hazard(log_of_growth(*state, move) * (1 / theta));
    }
    const reals move = log_of_growth(theta * hazard - *state, theta * hazard);
    *state += move;
    return tail_of_hazard(exponent * move);
}

/** psi = exp(-t^(1 / theta)), and the state is s^(1 / theta), which grows by the factor e^move. */
INLINE reals gumbel_step(const keel_archimedean_step *step, reals tail, reals *state)
{
    const double theta = step->theta;
    const reals hazard = hazard_of_tail(tail), before = *state;
    if (step->earlier == 0) {
        *state = hazard;
        return tail;
    }
    hazard_curve curve;
    curve.growth = before;
    curve.slope = (theta - 1) * (double)step->earlier;
    curve.terms = step->earlier;
    if (curve.terms > 1) weigh_terms(&curve, step->coefficients, 1 / (1 + before), before / (1 + before));
    if (step->is_quantile) {
        const reals bound = at_most(hazard / (before + curve.slope), log_one_plus(hazard / before));
        const reals move = solve_curve(&curve, hazard, bound);
        const reals share = at_least(-exponential_of(-theta * move).less_one, splat(LEAST_TAIL));
        *state = before * exponential_of(move).value;
        return tail_of_hazard(*state * exponential_of(minus_log(share) * (-1 / theta)).value);
    }
    const reals power = theta * (minus_log(before) - minus_log(hazard));
    const reals move =
        (at_least(power, splat(0)) + log_one_plus(exponential_of(-magnitude(power)).value)) / theta;
    *state = before * exponential_of(move).value;
    return tail_of_hazard(curve_at(&curve, move).value);
}

/** The conditional probability of a later member of Frank's copula, from the one that it would have as the
 * second member in the same state; or the reverse, for a quantile. */
INLINE reals frank_later(const keel_archimedean_step *step, reals tail, reals state)
{
    hazard_curve curve;
    curve.growth = splat(0);
    curve.slope = 1;
    curve.terms = step->earlier;
    weigh_terms(&curve, step->coefficients, at_least(1 - state, splat(0)), state);
    const reals hazard = hazard_of_tail(tail);
    return tail_of_hazard(step->is_quantile ? solve_curve(&curve, hazard, hazard)
                                            : curve_at(&curve, hazard).value);
}

/** psi = -log(1 - (1 - e^-theta) e^-t) / theta, and the state is exp(-theta psi(s)). */
INLINE reals frank_step(const keel_archimedean_step *step, exponential decay, reals tail, reals *state)
{
    const double theta = step->theta;
    const reals before = *state;
    if (step->earlier == 0) {
        *state = exponential_of(-theta * probability_below(tail)).value;
        return tail;
    }
    if (step->is_quantile) {
        if (step->earlier > 1) tail = frank_later(step, tail, before);
        const reals below = probability_below(tail), above = before * probability_above(tail);
        const reals sum = above + below;
        /* exp(theta F) - 1 and exp(theta (1 - F)) - 1, as fractions; the smaller is the nearer tail. */
        const reals lower_bottom = multiply_add(below, decay.value, above), upper_bottom = sum * decay.value;
        const words is_lower = (words)(below * upper_bottom < above * lower_bottom);
        const reals ratio = choose(is_lower, below, above) / choose(is_lower, lower_bottom, upper_bottom);
        if (!step->is_last) *state = before / sum;
        return log_one_plus(-decay.less_one * ratio) * choose(is_lower, splat(1 / theta), splat(-1 / theta));
    }
    const exponential own = exponential_of(-theta * probability_below(tail));
    const reals below = -own.less_one * before;
    const reals above = -exponential_of(-theta * probability_above(tail)).less_one * own.value;
    *state = (below + above) / -decay.less_one;
    tail = at_least(at_most(below, above) / (below + above), splat(LEAST_TAIL));
    tail = choose((words)(below < above), tail, -tail);
    return step->earlier > 1 ? frank_later(step, tail, before) : tail;
}

INLINE reals load_some(const double *from, size_t left)
{
    return left >= LANES ? load(from) : load_part(from, left);
}

INLINE void store_some(double *to, reals x, size_t left)
{
    if (left >= LANES)
        store(to, x);
    else
        store_part(to, x, left);
}

/* Three short loops, whose turns the processor overlaps, are much quicker than one long one. */
enum { ARCHIMEDEAN_VECTORS = 32 };

static void archimedean_piece(keel_archimedean_step step, size_t count, const double *in, double *state,
                              double *out)
{
    reals tails[ARCHIMEDEAN_VECTORS];
    const exponential decay = exponential_of(splat(-step.theta));
    for (size_t i = 0; i < count; i += LANES) {
        const reals z = step.sign * load_some(in + i, count - i);
        tails[i / LANES] = tail_of_score(at_least(at_most(z, splat(FARTHEST_SCORE)), splat(-FARTHEST_SCORE)));
    }
    for (size_t i = 0; i < count; i += LANES) {
        const reals before = step.earlier > 0 ? load_some(state + i, count - i) : splat(0);
        const reals tail = tails[i / LANES];
        reals after = before;
        const reals result = step.family == KEEL_FRANK     ? frank_step(&step, decay, tail, &after)
                             : step.family == KEEL_CLAYTON ? clayton_step(&step, tail, &after)
                                                           : gumbel_step(&step, tail, &after);
        tails[i / LANES] = unless_undefined(result, tail, before);
        if (!step.is_last) store_some(state + i, unless_undefined(after, tail, before), count - i);
    }
    for (size_t i = 0; step.earlier > 0 && i < count; i += LANES)
        store_some(out + i, step.sign * score_of_tail(tails[i / LANES]), count - i);
}

static void archimedean(const keel_archimedean_step *step, size_t count, const double *in, double *state,
                        double *out)
{
    const size_t piece = (size_t)ARCHIMEDEAN_VECTORS * LANES;
    for (size_t i = 0; i < count; i += piece)
        archimedean_piece(*step, count - i < piece ? count - i : piece, in + i, state + i, out + i);
}

#endif
