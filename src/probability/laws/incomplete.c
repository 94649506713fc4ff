/* The incomplete gamma and beta functions as maps between a normal score and a centred variable. */
#include "probability/laws/incomplete.h"

#include <float.h>
#include <math.h>

#include "probability/laws/score.h"

enum { MAX_TERMS = 100000, MAX_STEPS = 300, TABLE_REACH = 6, NODES_PER_UNIT = 16 };
enum { TABLE_MIDDLE = TABLE_REACH * NODES_PER_UNIT, TABLE_LAST = 2 * TABLE_MIDDLE };
static const double SADDLEPOINT_SHAPE = 1e5;  /* from here on that formula is within 1e-10 in the score */
static const double LEAST_TABLE_SHAPE = 0.25; /* below it the map bends too sharply for the table */
static const double LAST_STEP = 2e-5;         /* in the score; a second-order step leaves its cube */
static const double LARGE_EXPONENT = 30;

struct keel_incomplete_node {
    double t, slope, bend; /* t and its first two derivatives in the score */
};

/* exp(t) - 1 - t */
static double exp_remainder(double t)
{
    if (!(fabs(t) < 0.1)) return expm1(t) - t;
    double sum = 0;
    for (int n = 12; n >= 2; n--) sum = (1 + sum) * t / n;
    return sum * t;
}

/* What Stirling's formula leaves out of log Gamma(a). */
static double stirling_error(double a)
{
    if (a < 15) return lgamma(a) - (a - 0.5) * log(a) + a - KEEL_LOG_ROOT_TWO_PI;
    double w = 1 / (a * a);
    return (1.0 / 12 - w * (1.0 / 360 - w * (1.0 / 1260 - w * (1.0 / 1680 - w / 1188)))) / a;
}

/* Minus the second derivative of the log density at its peak. */
static double information(const keel_incomplete *law)
{
    return 1 / (1 / law->a + 1 / law->b);
}

keel_incomplete keel_incomplete_create(double a, double b)
{
    keel_incomplete law = {.a = a, .b = b};
    law.log_peak = 0.5 * log(information(&law)) - KEEL_LOG_ROOT_TWO_PI + stirling_error(a + b) -
                   stirling_error(a) - stirling_error(b);
    return law;
}

/* How far the log density at t is below its peak, as a sum of positive terms. */
static double deviance(const keel_incomplete *law, double t)
{
    if (isinf(t)) return INFINITY;
    if (isinf(law->b)) return law->a * exp_remainder(t);
    double total = law->a + law->b;
    double mean = law->a / total;
    double rest = law->b / total;
    if (rest * t > LARGE_EXPONENT || -mean * t > LARGE_EXPONENT)
        return total * keel_log_sum(log(rest) - mean * t, log(mean) + rest * t);
    return total * log1p(rest * exp_remainder(-mean * t) + mean * exp_remainder(rest * t));
}

static double deviance_slope(const keel_incomplete *law, double t)
{
    if (t > 0) return -expm1(-t) / (exp(-t) / law->a + 1 / law->b);
    return expm1(t) / (1 / law->a + exp(t) / law->b);
}

double keel_incomplete_log_pdf(const keel_incomplete *law, double t)
{
    return law->log_peak - deviance(law, t);
}

/* The r* formula (Barndorff-Nielsen, 1986). */
static double saddlepoint_score(const keel_incomplete *law, double t)
{
    double root = copysign(sqrt(2 * deviance(law, t)), t);
    double root_information = sqrt(information(law));
    if (isinf(root)) return root;
    if (fabs(root) < 1e-4) return root + (1 - 2 * law->a / (law->a + law->b)) / (3 * root_information);
    return root + log(deviance_slope(law, t) / (root_information * root)) / root;
}

/* A continued fraction b0 + a1 / (b1 + a2 / ...), a term at a time (Lentz, 1976). */
typedef struct {
    double value, numerators, denominators;
} fraction;

/* True once the value has settled. */
static bool extend(fraction *f, double a, double b)
{
    double denominator = b + a * f->denominators;
    f->numerators = b + a / f->numerators;
    if (f->numerators == 0) f->numerators = DBL_MIN;
    f->denominators = 1 / (denominator == 0 ? DBL_MIN : denominator);
    double factor = f->numerators * f->denominators;
    f->value *= factor;
    return !(fabs(factor - 1) > DBL_EPSILON);
}

/* DLMF 8.7.1 below the mean and 8.9.2 above it. */
static double gamma_score(double a, double t, double log_pdf)
{
    double x = a * exp(t);
    if (x < a + 1) {
        double term = 1;
        double sum = 1;
        for (int n = 1; n < MAX_TERMS && term > 0.01 * DBL_EPSILON * sum; n++) {
            term *= x / (a + n);
            sum += term;
        }
        return keel_score_of_log(log_pdf + log(sum / a));
    }
    fraction f = {x + 1 - a, x + 1 - a, 0};
    for (int n = 1; n < MAX_TERMS; n++)
        if (extend(&f, n * (a - n), x + 2 * n + 1 - a)) break;
    return -keel_score_of_log(log_pdf - log(f.value));
}

/* The density of t over the probability below x (DLMF 8.17.22). */
static double beta_hazard(double a, double b, double x)
{
    fraction f = {1, 1, 0};
    extend(&f, -(a + b) * x / (a + 1), 1);
    for (int m = 1; m < MAX_TERMS; m++) {
        double middle = a + 2 * m;
        bool even = extend(&f, m * (b - m) * x / ((middle - 1) * middle), 1);
        bool odd = extend(&f, -(a + m) * (a + b + m) * x / (middle * (middle + 1)), 1);
        if (even && odd) break;
    }
    return a * f.value;
}

double keel_incomplete_score(const keel_incomplete *law, double t)
{
    double a = law->a;
    double b = law->b;
    if (!isfinite(t)) return t;
    if (fmin(a, b) > SADDLEPOINT_SHAPE) return saddlepoint_score(law, t);
    double log_pdf = keel_incomplete_log_pdf(law, t);
    if (log_pdf == -INFINITY) return copysign(INFINITY, t);
    if (isinf(b)) return gamma_score(a, t, log_pdf);
    double odds = a / b * exp(t);
    if (odds < (a + 1) / (b + 1))
        return keel_score_of_log(log_pdf - log(beta_hazard(a, b, odds / (1 + odds))));
    return -keel_score_of_log(log_pdf - log(beta_hazard(b, a, 1 / (1 + odds))));
}

static keel_incomplete_node node_at(const keel_incomplete *law, double t, double z)
{
    double slope = exp(keel_normal_log_pdf(z) - keel_incomplete_log_pdf(law, t));
    return (keel_incomplete_node){t, slope, slope * (deviance_slope(law, t) * slope - z)};
}

static double step_from(keel_incomplete_node node, double change)
{
    double first = node.slope * change;
    double second = 0.5 * node.bend * change * change;
    return node.t + (fabs(second) < 0.5 * fabs(first) ? first + second : first);
}

/* Second-order steps from `t`, kept inside a bracket that at most doubles until it closes. */
static double solve(const keel_incomplete *law, double z, double t)
{
    double low = -INFINITY;
    double high = INFINITY;
    for (int i = 0; i < MAX_STEPS; i++) {
        double score = keel_incomplete_score(law, t);
        double next = step_from(node_at(law, t, score), z - score);
        if (fabs(z - score) < LAST_STEP) return next;
        *(score < z ? &low : &high) = t;
        double stride = 1 + fabs(t);
        if (!(next > low && next < high && fabs(next - t) <= stride))
            next = isfinite(high - low) ? 0.5 * (low + high) : t + copysign(stride, z - score);
        if (next == t) break;
        t = next;
    }
    return t;
}

void keel_incomplete_tabulate(keel_arena *arena, keel_incomplete *law)
{
    if (fmin(law->a, law->b) < LEAST_TABLE_SHAPE) return;
    keel_incomplete_node *table = KEEL_NEW(arena, keel_incomplete_node, TABLE_LAST + 1);
    if (!table) return;
    double guess = 0;
    for (int i = 0; i <= TABLE_LAST; i++) {
        double z = (double)(i - TABLE_MIDDLE) / NODES_PER_UNIT;
        table[i] = node_at(law, solve(law, z, guess), z);
        guess = step_from(table[i], 1.0 / NODES_PER_UNIT);
    }
    law->table = table;
}

/* Quintic Hermite interpolation at the share `s` of the way from one node to the next. */
static double interpolate(const keel_incomplete_node *left, double s)
{
    const keel_incomplete_node *right = left + 1;
    const double h = 1.0 / NODES_PER_UNIT;
    double linear = h * left->slope;
    double quadratic = 0.5 * h * h * left->bend;
    double value_gap = right->t - left->t - linear - quadratic;
    double slope_gap = h * right->slope - linear - 2 * quadratic;
    double bend_gap = 0.5 * h * h * right->bend - quadratic;
    double cubic = 10 * value_gap - 4 * slope_gap + bend_gap;
    double quartic = -15 * value_gap + 7 * slope_gap - 2 * bend_gap;
    double quintic = 6 * value_gap - 3 * slope_gap + bend_gap;
    return left->t + s * (linear + s * (quadratic + s * (cubic + s * (quartic + s * quintic))));
}

double keel_incomplete_map(const keel_incomplete *law, double z)
{
    double position = z * NODES_PER_UNIT + TABLE_MIDDLE;
    if (law->table && position >= 0 && position < TABLE_LAST) {
        int index = (int)position;
        return interpolate(&law->table[index], position - index);
    }
    if (!isfinite(z)) return z;
    return solve(law, z, law->table ? law->table[z < 0 ? 0 : TABLE_LAST].t : 0);
}
