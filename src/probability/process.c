/* Stationary processes: their keys and correlation functions. */
#include "probability/process.h"

#include <math.h>

/* In the order of keel_process_kind; the last is another name of the first. */
static const char CORRELATIONS[] =
    "squared-exponential|exponential|matern-3/2|matern-5/2|cauchy|sinc|gaussian";

const keel_option keel_process_options[] = {
    {"correlation", KEEL_OPTION_CHOICE, NULL,
     "correlation function of the normal score; by default squared-exponential, exp(-(dt/length)^2)",
     .choices = CORRELATIONS},
    {"length", KEEL_OPTION_REAL, NULL, "correlation length, in the units of t", KEEL_POSITIVE},
    {"pulse_rate", KEEL_OPTION_REAL, NULL,
     "makes it a Poisson square wave: the mean number of independent new values per unit of time",
     KEEL_POSITIVE},
    {0}};

keel_status keel_process_check(const keel_value *process, const keel_law_type *type, keel_error *err)
{
    (void)type; /* any marginal law can be carried by a moving score */
    const keel_value *rate = keel_get(process, "pulse_rate");
    if (rate && (keel_get(process, "length") || keel_get(process, "correlation")))
        return keel_fail_at(err, &rate->place,
                            "a process has either `pulse_rate`, or `correlation` and `length`; not both");
    if (!rate && !keel_get(process, "length"))
        return keel_fail_at(err, process ? &process->place : NULL,
                            "a process needs `length`, its correlation length in time, or `pulse_rate` if it "
                            "is a Poisson square wave");
    if (!isnormal(keel_process_of(process).length))
        return keel_fail_at(err, &process->place, "the time scale of a process must be finite and above 0");
    return KEEL_OK;
}

keel_process keel_process_of(const keel_value *process)
{
    if (keel_get(process, "pulse_rate"))
        return (keel_process){KEEL_PROCESS_PULSE, 1 / keel_get_real(process, "pulse_rate")};
    const keel_value *name = keel_get(process, "correlation");
    int kind = KEEL_PROCESS_SQUARED_EXPONENTIAL;
    keel_error ignored;
    if (name && (keel_read_choice(name, "correlation", CORRELATIONS, &kind, &ignored) != KEEL_OK ||
                 kind > KEEL_PROCESS_SINC))
        kind = KEEL_PROCESS_SQUARED_EXPONENTIAL;
    return (keel_process){(keel_process_kind)kind, keel_get_real(process, "length")};
}

/* 1 - (1 + x + quadratic x^2) exp(-x) */
static double matern_decorrelation(double x, double quadratic)
{
    if (x < 1e-4) return x * x * (0.5 - quadratic + x * (quadratic - 1.0 / 3));
    return -expm1(log1p(x + quadratic * x * x) - x);
}

double keel_process_decorrelation(keel_process process, double lag)
{
    double x = fabs(lag) / process.length;
    switch (process.kind) {
    case KEEL_PROCESS_SQUARED_EXPONENTIAL:
        return -expm1(-x * x);
    case KEEL_PROCESS_MATERN_32:
        return matern_decorrelation(sqrt(3) * x, 0);
    case KEEL_PROCESS_MATERN_52:
        return matern_decorrelation(sqrt(5) * x, 1.0 / 3);
    case KEEL_PROCESS_CAUCHY:
        return x * x / (1 + x * x);
    case KEEL_PROCESS_SINC:
        return x < 1e-3 ? x * x * (1 - x * x / 20) / 6 : 1 - sin(x) / x;
    default:
        return -expm1(-x);
    }
}

double keel_process_frequency(keel_process process)
{
    switch (process.kind) {
    case KEEL_PROCESS_SQUARED_EXPONENTIAL:
    case KEEL_PROCESS_CAUCHY:
        return M_SQRT2 / process.length;
    case KEEL_PROCESS_MATERN_32:
        return sqrt(3) / process.length;
    case KEEL_PROCESS_MATERN_52:
        return sqrt(5.0 / 3) / process.length;
    case KEEL_PROCESS_SINC:
        return sqrt(1.0 / 3) / process.length;
    default:
        return INFINITY;
    }
}

double keel_process_density(keel_process process, double frequency)
{
    double l = process.length, w = 2 * M_PI * frequency * l;
    switch (process.kind) {
    case KEEL_PROCESS_SQUARED_EXPONENTIAL:
        return 2 * sqrt(M_PI) * l * exp(-w * w / 4);
    case KEEL_PROCESS_MATERN_32:
        return 24 * sqrt(3) * l / pow(3 + w * w, 2);
    case KEEL_PROCESS_MATERN_52:
        return 800 * sqrt(5) / 3 * l / pow(5 + w * w, 3);
    case KEEL_PROCESS_CAUCHY:
        return 2 * M_PI * l * exp(-w);
    case KEEL_PROCESS_SINC:
        return w < 1 ? 2 * M_PI * l : 0;
    default:
        return 4 * l / (1 + w * w);
    }
}

double keel_process_cutoff(keel_process process)
{
    static const double RADIANS[] = {[KEEL_PROCESS_SQUARED_EXPONENTIAL] = 8,
                                     [KEEL_PROCESS_EXPONENTIAL] = 100,
                                     [KEEL_PROCESS_MATERN_32] = 30,
                                     [KEEL_PROCESS_MATERN_52] = 15,
                                     [KEEL_PROCESS_CAUCHY] = 12,
                                     [KEEL_PROCESS_SINC] = 1,
                                     [KEEL_PROCESS_PULSE] = 100};
    return RADIANS[process.kind] / (2 * M_PI * process.length);
}
