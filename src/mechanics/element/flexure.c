/* Stiffness, releases and shapes of bending and of twisting. */
#include "mechanics/element/flexure.h"

#include <math.h>
#include <string.h>

enum { SIZE = KEEL_FLEXURE_MOTIONS, SYMMETRIC = 0, ANTISYMMETRIC, CHORDAL };

double keel_flexure_decay(const keel_flexure *f)
{
    return f->torsion > 0 && f->bending > 0 ? f->length * sqrt(f->torsion / f->bending) : 0;
}

/* The first two rates without releases, over bending / length. */
static void stiffening(const keel_flexure *f, double factors[2])
{
    static const double SERIES = 0.03; /* where the next term meets the rounding of the closed form */
    double u = keel_flexure_decay(f) / 2;
    factors[SYMMETRIC] = u > 0 ? u / tanh(u) : 1;
    if (u == 0)
        factors[ANTISYMMETRIC] = 3 * keel_flexure_slenderness(f);
    else
        factors[ANTISYMMETRIC] =
            u < SERIES ? 3 + u * u * (0.2 - u * u / 175) : u * u / (factors[SYMMETRIC] - 1);
}

/* The stiffness against the chord's slope that the ends' slopes give, after any hinge. */
static double chord_stiffness(const keel_flexure *f, const double factors[2])
{
    double hinged = factors[SYMMETRIC] / (factors[SYMMETRIC] + factors[ANTISYMMETRIC]);
    return 4 * f->bending / f->length * factors[ANTISYMMETRIC] * (f->hinged[0] || f->hinged[1] ? hinged : 1);
}

void keel_flexure_rates(const keel_flexure *f, double rates[KEEL_FLEXURE_MODES])
{
    double factors[2], chordal = f->torsion * f->length;
    bool slides = f->slides[0] || f->slides[1];
    rates[SYMMETRIC] = rates[ANTISYMMETRIC] = 0;
    rates[CHORDAL] = slides ? 0 : chordal;
    if (f->hinged[0] && f->hinged[1]) return;
    stiffening(f, factors);
    if (!f->hinged[0] && !f->hinged[1]) rates[SYMMETRIC] = factors[SYMMETRIC] * f->bending / f->length;
    double own = chord_stiffness(f, factors);
    if (!slides)
        rates[ANTISYMMETRIC] = own;
    else if (chordal != 0)
        rates[ANTISYMMETRIC] = own * chordal / (own + chordal);
}

/* The mean of the slopes that the nodes give it. */
static void mean_slope(const keel_flexure *f, double row[SIZE])
{
    row[0] = row[2] = 0;
    for (int end = 0; end < 2; end++) row[1 + 2 * end] = f->hinged[end] ? 0 : f->hinged[1 - end] ? 1 : 0.5;
}

void keel_flexure_rows(const keel_flexure *f, double rows[KEEL_FLEXURE_MODES][SIZE])
{
    double chord = f->slides[0] || f->slides[1] ? 0 : 1 / f->length;
    memcpy(rows[SYMMETRIC], (const double[SIZE]){0, -1, 0, 1}, sizeof *rows);
    memcpy(rows[CHORDAL], (const double[SIZE]){-chord, 0, chord, 0}, sizeof *rows);
    mean_slope(f, rows[ANTISYMMETRIC]);
    rows[ANTISYMMETRIC][0] = chord;
    rows[ANTISYMMETRIC][2] = -chord;
}

void keel_flexure_ends(const keel_flexure *f, double ends[SIZE][SIZE])
{
    static const double SAME[SIZE][SIZE] = {{1}, {0, 1}, {0, 0, 1}, {0, 0, 0, 1}};
    double factors[2] = {1, 1}, chord[SIZE] = {-1 / f->length, 0, 1 / f->length, 0};
    bool is_free = f->hinged[0] && f->hinged[1];
    memcpy(ends, SAME, sizeof SAME);
    if (!is_free) stiffening(f, factors);
    for (int end = 0; end < 2; end++) {
        if (!f->slides[end]) continue;
        double own = chord_stiffness(f, factors);
        double share = f->torsion == 0 || is_free ? 1 : own / (own + f->torsion * f->length);
        mean_slope(f, chord);
        for (int i = 0; i < SIZE; i++) {
            chord[i] *= share;
            ends[2 * end][i] = SAME[2 - 2 * end][i] + (end ? f->length : -f->length) * chord[i];
        }
    }
    double carried =
        (factors[ANTISYMMETRIC] - factors[SYMMETRIC]) / (factors[ANTISYMMETRIC] + factors[SYMMETRIC]);
    for (int end = 0; end < 2; end++)
        for (int i = 0; f->hinged[end] && i < SIZE; i++)
            ends[1 + 2 * end][i] = chord[i] - carried * (SAME[3 - 2 * end][i] - chord[i]);
}

void keel_flexure_loads(const keel_flexure *f, const double simple[SIZE], double nodal[SIZE])
{
    double factors[2] = {0}, unit = f->bending / f->length, ends[SIZE][SIZE];
    if (!f->hinged[0] || !f->hinged[1]) stiffening(f, factors);
    double even = unit * factors[SYMMETRIC] * (simple[3] - simple[1]);
    double odd = unit * factors[ANTISYMMETRIC] * (simple[3] + simple[1]);
    const double clamped[SIZE] = {simple[0] + 2 * odd / f->length, odd - even,
                                  simple[2] - 2 * odd / f->length, odd + even};
    memcpy(nodal, clamped, sizeof clamped);
    if (!f->hinged[0] && !f->hinged[1] && !f->slides[0] && !f->slides[1]) return;
    keel_flexure_ends(f, ends);
    for (int i = 0; i < SIZE; i++) {
        nodal[i] = 0;
        for (int k = 0; k < SIZE; k++) nodal[i] += ends[k][i] * clamped[k];
    }
}

/* By kind of shape, that of slopes 1 and -1 at the ends, and that of slopes 1 and 1, on a unit length. */
static void cubic_modes(double share, double s, double modes[KEEL_FLEXURE_SHAPES][2])
{
    double bow = s * (1 - s), side = 2 * s - 1;
    const double made[KEEL_FLEXURE_SHAPES][2] = {{bow, -share * bow * side},
                                                 {-side, share * (1 - 6 * bow)},
                                                 {-side, 1 - 6 * share * bow},
                                                 {-2, 6 * share * side}};
    memcpy(modes, made, sizeof made);
}

/* The hyperbolic functions are all scaled by 2 exp(-u), so that none overflows. */
static void hyperbolic_modes(double u, double s, double modes[KEEL_FLEXURE_SHAPES][2])
{
    double rising = expm1(-2 * u * (1 - s)), falling = expm1(-2 * u * s), whole = -expm1(-2 * u);
    double odd = rising - falling, excess = u * (2 - whole) - whole;
    modes[KEEL_FLEXURE_VALUE][0] = rising * falling / (2 * u * whole);
    modes[KEEL_FLEXURE_VALUE][1] = (odd - (2 * s - 1) * whole) / (2 * excess);
    modes[KEEL_FLEXURE_SLOPE][0] = -odd / whole;
    modes[KEEL_FLEXURE_SLOPE][1] = (u * (2 + rising + falling) - whole) / excess;
}

void keel_flexure_shapes(const keel_flexure *f, double place, double shapes[KEEL_FLEXURE_SHAPES][SIZE])
{
    static const double CUBIC = 3e-3; /* below this the two differ by less than 1e-6, and rounding grows */
    double modes[KEEL_FLEXURE_SHAPES][2], length = f->length;
    double u = f->hinged[0] && f->hinged[1] ? 0 : keel_flexure_decay(f) / 2;
    const double scales[KEEL_FLEXURE_SHAPES] = {length, 1, 1, 1 / length};
    const double chords[KEEL_FLEXURE_SHAPES] = {place, 1, 1, 0};
    cubic_modes(keel_flexure_slenderness(f), place, modes);
    if (u > CUBIC) hyperbolic_modes(u, place, modes);
    for (int k = 0; k < KEEL_FLEXURE_SHAPES; k++) {
        shapes[k][2] = scales[k] * (chords[k] - modes[k][1]) / length;
        shapes[k][0] = (k == KEEL_FLEXURE_VALUE) - shapes[k][2];
        shapes[k][1] = scales[k] * (modes[k][1] + modes[k][0]) / 2;
        shapes[k][3] = scales[k] * (modes[k][1] - modes[k][0]) / 2;
    }
}
