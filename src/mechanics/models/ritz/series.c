#include "mechanics/models/ritz/series.h"

#include <complex.h>
#include <math.h>
#include <stdbool.h>

enum { MOST_TERMS = 4000000 };
/* Past buckling the plate keeps this share of its stiffness. */
static const double BUCKLED_STIFFNESS = 1e-9;
/* A term of the deflection under this share of the first is the last. */
static const double LAST_TERM = 1e-8;

static double square(double value)
{
    return value * value;
}

/* Keeps the `rank` smallest values seen, in increasing order, in a list that starts infinite. */
static void keep_smallest(double *smallest, int rank, double value)
{
    int at = rank - 1;
    if (!(value < smallest[at])) return;
    for (; at > 0 && value < smallest[at - 1]; at--) smallest[at] = smallest[at - 1];
    smallest[at] = value;
}

/* With k^2 the squared wave number and N the larger compression, a term's buckling factor is at least D
 * k^2/N, and its stiffness at least k^2 (D k^2 - N). True if that rules out this term and all the shorter
 * ones. */
static bool is_past(double rigidity, double largest, bool buckles, double wave, double value)
{
    if (buckles) return rigidity * wave >= largest * value;
    return 2 * rigidity * wave >= largest && wave * (rigidity * wave - largest) >= value;
}

/* The inner loop runs along the larger compression, and so finds finite factors. False past MOST_TERMS. */
static inline bool find_smallest(const keel_ritz *plate, bool buckles, int rank, double *smallest)
{
    int inner = plate->compression[1] > plate->compression[0];
    double largest = plate->compression[inner];
    double waves[2] = {square(M_PI / plate->size[inner]), square(M_PI / plate->size[!inner])};
    int last = plate->terms ? plate->terms : MOST_TERMS;
    for (int i = 0; i < rank; i++) smallest[i] = INFINITY;
    if (buckles && largest <= 0) return true;
    for (int j = 1, count = 0; j <= last; j++)
        for (int i = 1; i <= last; i++) {
            double along = square(i) * waves[0];
            double across = square(j) * waves[1];
            if (is_past(plate->rigidity, largest, buckles, along + across, smallest[rank - 1])) {
                if (i == 1) return true;
                break;
            }
            if (++count == MOST_TERMS) return false;
            double bending = plate->rigidity * square(along + across);
            double softening = largest * along + plate->compression[!inner] * across;
            if (!buckles || softening > 0)
                keep_smallest(smallest, rank, buckles ? bending / softening : bending - softening);
        }
    return true;
}

double keel_ritz_stiffness(const keel_ritz *plate, int rank)
{
    double smallest[KEEL_RITZ_MAX_RANK] = {0};
    if (!find_smallest(plate, false, rank, smallest)) return NAN;
    return smallest[0] > 0 ? smallest[rank - 1] : smallest[0];
}

double keel_ritz_buckling_factor(const keel_ritz *plate, int rank)
{
    double smallest[KEEL_RITZ_MAX_RANK] = {0};
    return find_smallest(plate, true, rank, smallest) ? smallest[rank - 1] : NAN;
}

/* Navier's double series. */
static double truncated_deflection(const keel_ritz *plate, const double shares[2])
{
    double sum = 0;
    for (int i = 1; i <= plate->terms; i += 2) {
        double along = square(i * M_PI / plate->size[0]);
        double shape = sin(i * M_PI * shares[0]) / i;
        for (int j = 1; j <= plate->terms; j += 2) {
            double across = square(j * M_PI / plate->size[1]);
            sum += shape * sin(j * M_PI * shares[1]) / j /
                   (plate->rigidity * square(along + across) - plate->compression[0] * along -
                    plate->compression[1] * across);
        }
    }
    return 16 * sum / square(M_PI);
}

/* The solution of z g - g'' = 1 that is zero at both ends, at these distances from them. */
static double complex string_motion(double complex z, const double distances[2])
{
    /* Below this z L^2 the limit is nearer the truth than the differences from 1. */
    static const double SLACK = 1e-10;
    double length = distances[0] + distances[1];
    if ((fabs(creal(z)) + fabs(cimag(z))) * square(length) < SLACK) return distances[0] * distances[1] / 2;
    double complex root = csqrt(z);
    double complex first = cexp(-root * distances[0]);
    double complex second = distances[0] == distances[1] ? first : cexp(-root * distances[1]);
    return (1 - first) * (1 - second) / (z * (1 + first * second));
}

/* The solution of w'''' - 2 b w'' + c w = 1 between hinges: minus the divided difference of the above between
 * the roots of z^2 - 2 b z + c. Roots that nearly meet are taken as complex, which loses no digits. */
static double strip_motion(double b, double c, const double distances[2], double reach)
{
    static const double LEAST_GAP = 1e-5;
    double discriminant = b * b - c;
    double gap = sqrt(fabs(discriminant));
    /* The ends fade with the least real part of sqrt(z). */
    double decay = discriminant > 0 ? b - gap : (b + sqrt(c)) / 2;
    if (decay * square(fmin(distances[0], distances[1])) > square(reach)) return 1 / c;
    double least = LEAST_GAP * (fabs(b) + 1 / square(distances[0] + distances[1]));
    if (discriminant > 0 && gap > least)
        return creal(string_motion(b - gap, distances) - string_motion(b + gap, distances)) / (2 * gap);
    gap = fmax(gap, least);
    return -cimag(string_motion(CMPLX(b, gap), distances)) / gap;
}

/* Levy's series: sines across the short side, with all the terms along the long one in closed form. The last
 * term fades out, so that the sum stays smooth where their number changes. */
static double converged_deflection(const keel_ritz *plate, const double shares[2])
{
    /* An end is left out where it has faded to e^-26 of the first term; the later ones are smaller by m^5. */
    static const double FIRST_REACH = 26, LAST_REACH = 12;
    int across = plate->size[1] < plate->size[0];
    double length = plate->size[!across];
    double distances[2] = {shares[!across] * length, (1 - shares[!across]) * length};
    double sine = sin(M_PI * shares[across]);
    double previous = -sine;
    double turn = 2 - 4 * sine * sine;
    double sum = 0;
    double least = 0;
    for (int m = 1; m < MOST_TERMS; m += 2) {
        double wave = square(m * M_PI / plate->size[across]);
        double term = strip_motion(wave - plate->compression[!across] / (2 * plate->rigidity),
                                   wave * (wave - plate->compression[across] / plate->rigidity), distances,
                                   fmax(FIRST_REACH + 1 - m, LAST_REACH)) /
                      m;
        if (m == 1) least = LAST_TERM * fabs(term);
        if (!(fabs(term) > least)) return 4 * sum / (M_PI * plate->rigidity);
        double over = fmin(fabs(term) / least - 1, 1);
        sum += over * over * (3 - 2 * over) * term * sine;
        double next = turn * sine - previous;
        previous = sine;
        sine = next;
    }
    return NAN;
}

double keel_ritz_deflection(const keel_ritz *plate, const double shares[2])
{
    double stiffness = keel_ritz_stiffness(plate, 1);
    if (isnan(stiffness)) return NAN;
    keel_ritz bent = *plate;
    if (stiffness <= 0) bent.compression[0] = bent.compression[1] = 0;
    double deflection = (plate->terms ? truncated_deflection : converged_deflection)(&bent, shares);
    return stiffness > 0 ? deflection : deflection / BUCKLED_STIFFNESS;
}
