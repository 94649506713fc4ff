/* The moments of a law that is truncated or repeated, by quadrature over its score. */
#include <math.h>

#include "numeric/normal.h"
#include "numeric/vector.h"
#include "probability/laws/family.h"
#include "probability/laws/score.h"

enum { NODES_PER_UNIT = 32, MOST_HALVINGS = 36 };

typedef struct {
    const keel_law *law;
    double median, unit;
    double first, second; /* of (x - median) / unit */
} sums;

/* The trapezoidal rule, which converges geometrically for a smooth map. */
static void add_smooth(sums *s, int start)
{
    double z[NODES_PER_UNIT];
    double x[NODES_PER_UNIT];
    for (int i = 0; i < NODES_PER_UNIT; i++) z[i] = start + (i + 0.5) / NODES_PER_UNIT;
    keel_law_map(s->law, NODES_PER_UNIT, z, x);
    keel_vector_unary(KEEL_FN_NORMAL_PDF, NODES_PER_UNIT, z, z);
    for (int i = 0; i < NODES_PER_UNIT; i++) {
        double deviation = (x[i] - s->median) / s->unit;
        double weighted = deviation * z[i] / NODES_PER_UNIT;
        s->first += weighted;
        s->second += weighted * deviation;
    }
}

static double deviation_at(const sums *s, double z)
{
    return (keel_law_from_normal(s->law, z) - s->median) / s->unit;
}

/* Halves an interval until the rise within it, which bounds the error of a monotone map, is negligible. */
/* NOLINTNEXTLINE(misc-no-recursion): at most MOST_HALVINGS deep */
static void add_stepped(sums *s, const double z[2], const double y[2], int halvings)
{
    double middle = 0.5 * (z[0] + z[1]);
    double at_middle = y[0] == y[1] ? y[0] : deviation_at(s, middle);
    double mass = exp(keel_normal_log_between(z[0], z[1]));
    bool is_step = at_middle == y[0] || at_middle == y[1];
    if (halvings < MOST_HALVINGS && mass * (y[1] - y[0]) * (1 + fabs(at_middle)) > (is_step ? 1e-12 : 1e-8)) {
        add_stepped(s, (double[]){z[0], middle}, (double[]){y[0], at_middle}, halvings + 1);
        add_stepped(s, (double[]){middle, z[1]}, (double[]){at_middle, y[1]}, halvings + 1);
        return;
    }
    s->first += mass * at_middle;
    s->second += mass * at_middle * at_middle;
}

void keel_law_integrate_moments(keel_law *law)
{
    sums s = {.law = law, .median = keel_law_from_normal(law, 0)};
    bool is_smooth = keel_law_is_smooth(law);
    s.unit = is_smooth ? keel_law_slope(law, 0) : 0;
    if (!isnormal(s.unit)) s.unit = isfinite(law->parent_std) ? law->parent_std : 1;
    int reach = is_smooth ? keel_law_reach(law) : 12;
    for (int start = -reach; start < reach; start++) {
        if (is_smooth)
            add_smooth(&s, start);
        else
            add_stepped(&s, (double[]){start, start + 1},
                        (double[]){deviation_at(&s, start), deviation_at(&s, start + 1)}, 0);
    }
    law->mean = s.median + s.unit * s.first;
    law->std = s.unit * sqrt(fmax(s.second - s.first * s.first, 0));

    /* A moment that the parent lacks is still lacking while one of its unbounded tails remains. */
    bool open_below = isinf(keel_law_from_normal(law, -INFINITY));
    bool open_above = isinf(keel_law_from_normal(law, INFINITY));
    if (!open_below && !open_above) return;
    if (!isfinite(law->parent_std)) law->std = INFINITY;
    if (!isfinite(law->parent_mean)) law->mean = open_above ? INFINITY : -INFINITY;
}
