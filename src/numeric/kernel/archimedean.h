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

/* A probability is held as its nearer tail: F itself, or -(1 - F). */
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

#define EACH_VECTOR(v) for (size_t v = 0; (v) < piece->count; (v)++)

/** Each family turns `value` from the nearer tail of one probability into that of the other. */
typedef struct {
    keel_archimedean_step step;
    size_t count;
    reals value[PIECE_VECTORS], state[PIECE_VECTORS], move[PIECE_VECTORS], work[PIECE_VECTORS];
} archimedean_piece;

/** value = log(1 + exp(y) (1 - exp(-x))), also where exp(y) overflows. `y` may be `value`. */
INLINE void log_of_growth(archimedean_piece *piece, const reals *y, const reals *x)
{
    EACH_VECTOR (v) piece->work[v] = -exponential_of(-x[v]).less_one;
    EACH_VECTOR (v) piece->work[v] *= exponential_of(y[v]).value;
    EACH_VECTOR (v)
        piece->value[v] = log_one_plus(piece->work[v]) + at_least(y[v] - LARGEST_EXPONENT, splat(0));
}

/** psi = (1 + t)^(-1 / theta), and the state is log(1 + s). */
static void clayton_step(archimedean_piece *piece)
{
    const double theta = piece->step.theta, exponent = 1 / theta + (double)piece->step.earlier;
    reals *value = piece->value, *state = piece->state, *move = piece->move;
    if (piece->step.earlier == 0) {
        EACH_VECTOR (v) state[v] = theta * hazard_of_tail(value[v]);
    } else if (piece->step.is_quantile) {
        EACH_VECTOR (v) state[v] += move[v] = hazard_of_tail(value[v]) * (1 / exponent);
        log_of_growth(piece, state, move);
        EACH_VECTOR (v) value[v] = tail_of_hazard(value[v] * (1 / theta));
    } else {
        EACH_VECTOR (v) move[v] = theta * hazard_of_tail(value[v]);
        EACH_VECTOR (v) value[v] = move[v] - state[v];
        log_of_growth(piece, value, move);
        EACH_VECTOR (v) state[v] += value[v];
        EACH_VECTOR (v) value[v] = tail_of_hazard(exponent * value[v]);
    }
}

INLINE void set_gumbel_curve(const keel_archimedean_step *step, reals state, hazard_curve *curve)
{
    curve->growth = state;
    curve->slope = (step->theta - 1) * (double)step->earlier;
    curve->terms = step->earlier;
    if (curve->terms > 1) weigh_terms(curve, step->coefficients, 1 / (1 + state), state / (1 + state));
}

/** Householder's step of fourth order on the curve of a second member. */
INLINE reals pair_step(reals growth, double slope, reals hazard, reals move)
{
    const exponential rise = exponential_of(move);
    const reals grown = growth * rise.value, first = grown + slope;
    const reals excess = multiply_add(growth, rise.less_one, multiply_add(move, splat(slope), -hazard));
    const reals square = first * first, bent = excess * grown;
    return excess * multiply_add(bent, splat(-0.5), square) /
           multiply_add(bent, excess * (1.0 / 6), first * (square - bent));
}

/** Finds the moves for the hazards in `value`. Each of the curve's two terms alone gives a bound. From there
 * two plain steps nearly always settle a second member, and the safe search takes the rest. */
INLINE void find_gumbel_moves(archimedean_piece *piece)
{
    const double slope = (piece->step.theta - 1) * (double)piece->step.earlier;
    const double last_step =
        1e-3; /* as a share of the move, or of 1; it leaves a hundredth of its fourth power */
    const bool is_pair = piece->step.earlier == 1;
    const reals *hazard = piece->value, *state = piece->state;
    reals *move = piece->move, *bound = piece->work;
    EACH_VECTOR (v)
        move[v] = bound[v] = at_most(hazard[v] / (state[v] + slope), log_one_plus(hazard[v] / state[v]));
    if (is_pair)
        EACH_VECTOR (v) move[v] -= pair_step(state[v], slope, hazard[v], move[v]);
    EACH_VECTOR (v) {
        const reals step = is_pair ? pair_step(state[v], slope, hazard[v], move[v]) : splat(INFINITY);
        const words is_open = ~(words)(magnitude(step) <= last_step * at_most(move[v], splat(1)));
        move[v] -= step;
        if (!any_lane(is_open)) continue;
        hazard_curve curve;
        set_gumbel_curve(&piece->step, state[v], &curve);
        move[v] = choose(is_open, solve_curve(&curve, hazard[v], bound[v]), move[v]);
    }
}

/** psi = exp(-t^(1 / theta)), and the state is s^(1 / theta), which grows by the factor e^move. */
static void gumbel_step(archimedean_piece *piece)
{
    const double theta = piece->step.theta;
    reals *value = piece->value, *state = piece->state, *move = piece->move;
    reals *hazard = piece->step.earlier == 0 ? state : value;
    EACH_VECTOR (v) hazard[v] = hazard_of_tail(value[v]);
    if (piece->step.earlier == 0) return;
    if (piece->step.is_quantile) {
        find_gumbel_moves(piece);
        EACH_VECTOR (v) value[v] = at_least(-exponential_of(-theta * move[v]).less_one, splat(LEAST_TAIL));
        EACH_VECTOR (v) value[v] = multiply_add(minus_log(value[v]), splat(-1 / theta), move[v]);
        EACH_VECTOR (v) value[v] = state[v] * exponential_of(value[v]).value;
    } else {
        EACH_VECTOR (v) move[v] = theta * (minus_log(state[v]) - minus_log(value[v]));
        EACH_VECTOR (v)
            move[v] =
                (at_least(move[v], splat(0)) + log_one_plus(exponential_of(-magnitude(move[v])).value)) /
                theta;
        EACH_VECTOR (v) {
            hazard_curve curve;
            set_gumbel_curve(&piece->step, state[v], &curve);
            value[v] = curve_at(&curve, move[v]).value;
        }
    }
    EACH_VECTOR (v) value[v] = tail_of_hazard(value[v]);
    if (!piece->step.is_last)
        EACH_VECTOR (v) state[v] *= exponential_of(move[v]).value;
}

/** The conditional probability of a later member of Frank's copula, from the one that it would have as the
 * second member in the same state; or the reverse, for a quantile. */
static reals frank_later(const keel_archimedean_step *step, reals tail, reals state)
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

INLINE void frank_quantile(archimedean_piece *piece, exponential decay)
{
    reals *value = piece->value, *state = piece->state, *scale = piece->work;
    const reals inverse = splat(1 / piece->step.theta);
    if (piece->step.earlier > 1)
        EACH_VECTOR (v) value[v] = frank_later(&piece->step, value[v], state[v]);
    EACH_VECTOR (v) {
        const reals below = probability_below(value[v]), above = state[v] * probability_above(value[v]);
        /* exp(theta F) - 1 and exp(theta (1 - F)) - 1, as fractions; the smaller is the nearer tail. */
        const reals lower_bottom = multiply_add(below, decay.value, above),
                    upper_bottom = (above + below) * decay.value;
        const words is_lower = (words)(below * upper_bottom < above * lower_bottom);
        value[v] =
            -decay.less_one * choose(is_lower, below, above) / choose(is_lower, lower_bottom, upper_bottom);
        scale[v] = choose(is_lower, inverse, -inverse);
        if (!piece->step.is_last) state[v] /= above + below;
    }
    EACH_VECTOR (v) value[v] = log_one_plus(value[v]) * scale[v];
}

/** psi = -log(1 - (1 - e^-theta) e^-t) / theta, and the state is exp(-theta psi(s)). */
static void frank_step(archimedean_piece *piece)
{
    const double theta = piece->step.theta;
    const exponential decay = exponential_of(splat(-theta));
    reals *value = piece->value, *state = piece->state;
    if (piece->step.earlier == 0) {
        EACH_VECTOR (v) state[v] = lifted_exponential(-theta * probability_below(value[v]), 0).value;
    } else if (piece->step.is_quantile) {
        frank_quantile(piece, decay);
    } else {
        EACH_VECTOR (v) {
            const exponential own = exponential_of(-theta * probability_below(value[v]));
            const reals below = -own.less_one * state[v];
            const reals above = -exponential_of(-theta * probability_above(value[v])).less_one * own.value;
            const reals tail = at_least(at_most(below, above) / (below + above), splat(LEAST_TAIL));
            value[v] = choose((words)(below < above), tail, -tail);
            if (piece->step.earlier > 1) value[v] = frank_later(&piece->step, value[v], state[v]);
            state[v] = (below + above) / -decay.less_one;
        }
    }
}

static void condition_piece(archimedean_piece *piece, size_t count, const double *in, double *state,
                            double *out)
{
    const keel_archimedean_step step = piece->step;
    reals *value = piece->value, *size = piece->work;
    reals poison[PIECE_VECTORS]; /* NaN where an argument is, and else 0 */
    piece->count = (count + LANES - 1) / LANES;
    EACH_VECTOR (v) {
        const reals z = step.sign * load_some(in + v * LANES, count - v * LANES);
        piece->state[v] = step.earlier > 0 ? load_some(state + v * LANES, count - v * LANES) : splat(0);
        size[v] = at_most(magnitude(z), splat(FARTHEST_SCORE));
        poison[v] = 0 * (size[v] + piece->state[v]);
        value[v] =
            (reals)((words)lifted_exponential(-0.5 * size[v] * size[v], 0).value | (~(words)z & SIGN_BIT));
    }
    EACH_VECTOR (v) value[v] *= scaled_tail(size[v]);
    (step.family == KEEL_FRANK     ? frank_step
     : step.family == KEEL_CLAYTON ? clayton_step
                                   : gumbel_step)(piece);
    if (!step.is_last)
        EACH_VECTOR (v) store_some(state + v * LANES, piece->state[v] + poison[v], count - v * LANES);
    if (step.earlier == 0) return;
    EACH_VECTOR (v)
        piece->move[v] = quantile_argument(size[v] = at_least(magnitude(value[v]), splat(LEAST_TAIL)));
    EACH_VECTOR (v) {
        const reals score =
            (reals)((words)normal_quantile(size[v], piece->move[v]) ^ ((words)value[v] & SIGN_BIT));
        store_some(out + v * LANES, multiply_add(score, splat(step.sign), poison[v]), count - v * LANES);
    }
}

static void archimedean(const keel_archimedean_step *step, size_t count, const double *in, double *state,
                        double *out)
{
    archimedean_piece piece;
    piece.step = *step;
    for (size_t i = 0; i < count; i += PIECE)
        condition_piece(&piece, count - i < PIECE ? count - i : PIECE, in + i, state + i, out + i);
}

#undef EACH_VECTOR

#endif
