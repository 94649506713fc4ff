/* The bivariate normal law, as the integral of its density over the correlation (Plackett, 1954). Starting
 * from r = 0 or from r = -1 makes every term positive, which keeps the tails accurate. */
#include "reliability/system/bivariate.h"

#include <gsl/gsl_integration.h>
#include <math.h>

#include "numeric/normal.h"

static const double RELATIVE_ERROR = 1e-11;
static const double BEYOND_TAIL = 39;
enum { MAX_PIECES = 200 };

/** The density at r = cos(angle), times sin(angle); a negative r is met by changing the sign of y. */
static double density(double angle, void *context)
{
    const double *point = context;
    double gap = (point[0] - point[1]) / sin(angle);
    return exp(-0.5 * gap * gap - point[0] * point[1] / (1 + cos(angle))) / (2 * M_PI);
}

typedef struct {
    double from, to, value, error;
} piece;

static piece measure(const gsl_function *function, double from, double to)
{
    piece result = {from, to};
    double absolute;
    double deviation;
    gsl_integration_qk21(function, from, to, &result.value, &result.error, &absolute, &deviation);
    return result;
}

/** Halves the worst piece in turn. GSL's own driver would abort the process if it fell short. */
static double integrate(double x, double y, double from, double to)
{
    double point[] = {x, y};
    gsl_function function = {density, point};
    piece pieces[MAX_PIECES];
    pieces[0] = measure(&function, from, to);
    for (int count = 1;; count++) {
        double value = 0;
        double error = 0;
        int worst = 0;
        for (int k = 0; k < count; k++) {
            value += pieces[k].value;
            error += pieces[k].error;
            if (pieces[k].error > pieces[worst].error) worst = k;
        }
        if (error <= RELATIVE_ERROR * value || count == MAX_PIECES) return value;
        double middle = 0.5 * (pieces[worst].from + pieces[worst].to);
        pieces[count] = measure(&function, middle, pieces[worst].to);
        pieces[worst] = measure(&function, pieces[worst].from, middle);
    }
}

double keel_bivariate_cdf(double x, double y, double r)
{
    if (isnan(x) || isnan(y) || isnan(r)) return NAN;
    if (r >= 1 || fabs(x) > BEYOND_TAIL || fabs(y) > BEYOND_TAIL) return keel_normal_cdf(fmin(x, y));
    if (r >= 0)
        return keel_normal_cdf(x) * keel_normal_cdf(y) + (r > 0 ? integrate(x, y, acos(r), M_PI_2) : 0);
    double opposed = fmax(0, keel_normal_cdf(fmin(x, y)) - keel_normal_cdf(-fmax(x, y)));
    return r > -1 ? opposed + integrate(x, -y, 0, acos(-r)) : opposed;
}
