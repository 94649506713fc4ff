/* Wave numbers in members. With consistent matrices on elements of length h, a wave number k leaves a
 * relative error of (k h)^4 / 720 in a buckling factor, of half that in a bending frequency, and of (k h)^2 /
 * 24 in an axial or torsional one (Strang and Fix, 1973). A structure's error is a mean of those of its
 * elements. */
#include "mechanics/models/finite_element/waves.h"

#include <math.h>

#include "mechanics/output/stations.h"

/* The promise is 0.5 %, and the element at a hinge has some 1.7 times the error of the others. */
static const double TOLERANCE = 0.003;
/* A preload multiplies its share of the error by P / (Pcr - P). */
static const double PRELOAD_TOLERANCE = 1.5e-4;
/* On the flank of a resonance the error is divided by twice the damping; the peak of a sweep only shifts. */
static const double FLANK_TOLERANCE = 1e-4, SWEEP_TOLERANCE = 5e-4;

typedef struct {
    double compression, tension; /* the largest of each along the element; 0 if there is none */
} axial_range;

static double axial_extreme(keel_statics *statics, const keel_element *element, size_t load_case,
                            keel_take take)
{
    const keel_output axial = {.kind = KEEL_OUTPUT_MEMBER_FORCE, .measure = KEEL_MEASURE_FIRST, .take = take};
    double motions[KEEL_ELEMENT_SIZE], forces[KEEL_READINGS];
    keel_stations stations;
    keel_element_gather(element, statics->cases[load_case].motions, motions);
    keel_stations_open(statics->body, element, &axial, motions, load_case, &stations);
    keel_stations_read(&stations, keel_stations_worst(&stations), forces);
    return fmax(0, keel_take_score(take, forces[0]));
}

static axial_range axial_range_of(keel_statics *statics, const keel_element *element, size_t load_case)
{
    if (load_case == KEEL_NONE || element->section->kind != KEEL_FRAME) return (axial_range){0};
    return (axial_range){.compression = axial_extreme(statics, element, load_case, KEEL_TAKE_MIN),
                         .tension = axial_extreme(statics, element, load_case, KEEL_TAKE_MAX)};
}

/* What makes a member twist, at its ends and its middle, under some multiples of load cases. */
enum { PLACES = 3 };
typedef struct {
    double forces[PLACES][KEEL_READINGS]; /* in the principal axes, with moments about the shear centre */
    double wagner[PLACES];
    double overturning; /* the loads times their heights over the shear centre, per length */
} twisting_state;

static void add_twisting(keel_statics *statics, const keel_element *element, size_t load_case, double factor,
                         twisting_state *sum)
{
    /* A load at one point puts a kink in the twist, which an element follows less well than a curve. */
    static const double KINK = 3;
    if (load_case == KEEL_NONE) return;
    double motions[KEEL_ELEMENT_SIZE], forces[KEEL_READINGS];
    keel_stations stations;
    const keel_member_state *state = &stations.state;
    keel_element_gather(element, statics->cases[load_case].motions, motions);
    keel_stations_open(statics->body, element, &(keel_output){.kind = KEEL_OUTPUT_MEMBER_FORCE}, motions,
                       load_case, &stations);
    for (int i = 0; i < PLACES; i++) {
        keel_member_principal_forces(state, (keel_station){.place = i / 2.0, .is_before = i == 2}, forces);
        sum->wagner[i] += factor * keel_beam_wagner_moment(&state->beam, forces);
        forces[KEEL_RY] -= forces[KEEL_X] * state->beam.centre[1];
        forces[KEEL_RZ] += forces[KEEL_X] * state->beam.centre[0];
        for (int k = 0; k < KEEL_READINGS; k++) sum->forces[i][k] += factor * fabs(forces[k]);
    }
    for (size_t i = 0; i < state->load.count; i++) {
        const keel_span_piece *piece = &state->load.pieces[i];
        keel_span_piece_force(piece, (piece->from + piece->to) / 2, forces);
        double work = 0;
        for (int k = 0; k < 2; k++) work += forces[1 + k] * (piece->arm[k] - state->warping.centre[k]);
        sum->overturning += factor * fabs(work) * (piece->term_count > 0 ? 1 : KINK / state->beam.length);
    }
}

/* The real root k of EI k^4 - force k^2 = inertia. */
static double bending_wave_number(double rigidity, double force, double inertia)
{
    double root = sqrt(force * force + 4 * rigidity * inertia);
    return sqrt(force >= 0 ? (force + root) / (2 * rigidity) : 2 * inertia / (root - force));
}

/* A beam that tips sideways has EIw k^4 + (GJ + Wagner's moment) k^2 = M^2 / EI, and a shaft coils with
 * k = T / EI (Timoshenko and Gere, 1961). Without warping the twist is linear in an element. With it the
 * error is (k h)^2 ((k h)^2 + decay^2) / 720 if that is less. */
static double twisting_coarseness(const keel_element *element, const twisting_state *state, double pulsation,
                                  double tolerance)
{
    /* Where Wagner's moment cancels GJ, a section that does not warp buckles in waves of any length. */
    static const double LEAST_TORSION = 0.25;
    const double *at = element->rigidity.at;
    double length = element->member.length, worst = 0, polar = at[KEEL_ROTARY];
    for (int k = 0; k < 2; k++)
        polar += at[KEEL_INERTIA] * pow(keel_profile_geometry(&element->rigidity, KEEL_CENTRE + k), 2);
    for (int i = 0; i < PLACES; i++) {
        const double *forces = state->forces[i];
        double tipping = forces[KEEL_RY] * forces[KEEL_RY] / at[KEEL_EIZ] +
                         forces[KEEL_RZ] * forces[KEEL_RZ] / at[KEEL_EIY] + state->overturning +
                         polar * pulsation * pulsation;
        double torsion = at[KEEL_GJ] + fmin(state->wagner[i], 0);
        if (at[KEEL_EIW] == 0) torsion = fmax(torsion, LEAST_TORSION * at[KEEL_GJ]);
        double phase = length * bending_wave_number(at[KEEL_EIW], -torsion, tipping),
               parts = phase / sqrt(24 * tolerance);
        double decay = at[KEEL_EIW] > 0 ? length * length * at[KEEL_GJ] / at[KEEL_EIW] : INFINITY;
        if (phase > 0)
            parts = fmin(parts, pow(phase * phase * (phase * phase + decay) / (360 * tolerance), 0.25));
        double coiling = length * forces[KEEL_RX] / sqrt(at[KEEL_EIY] * at[KEEL_EIZ] * 24 * tolerance);
        worst = fmax(worst, hypot(parts, coiling));
    }
    return worst;
}

/* The shear strain is constant in an element, and so errs by (k h)^2 / 12 in its share of the energy. */
static double bending_coarseness(const keel_element *element, int plane, double force, double pulsation,
                                 double tolerance)
{
    static const double LEAST_SHEAR =
        0.1; /* near a force of GA the waves are shorter than the section is deep */
    const double *at = element->rigidity.at;
    double bending = at[KEEL_EIZ - plane], shear = at[KEEL_GAY + plane], length = element->member.length;
    double inertia = at[KEEL_INERTIA] * pulsation * pulsation, rules = force > 0 ? tolerance : 2 * tolerance;
    if (shear == 0) return length * bending_wave_number(bending, force, inertia) / pow(720 * rules, 0.25);
    double number = bending_wave_number(
        bending * fmax(1 - force / shear, LEAST_SHEAR),
        force + inertia * bending / shear + at[KEEL_ROTARY + 2 - plane] * pulsation * pulsation, inertia);
    double share = bending * number * number / (shear + bending * number * number);
    double phase = bending_wave_number(1.0 / 720, -share / 12, rules);
    return length * number / phase;
}

static double highest_pulsation(const keel_output *output, const double *point, double value)
{
    double highest = output->kind == KEEL_OUTPUT_FREQUENCY ? value : 0;
    for (size_t i = 0; i < output->frequency_count; i++)
        highest = fmax(highest, keel_number(output->frequencies[i], point));
    return 2 * M_PI * highest;
}

keel_coarseness keel_waves_coarseness(keel_statics *statics, const keel_output *output, const double *point,
                                      double value, size_t cell)
{
    keel_element element;
    keel_element_at(statics->body, cell, &element);
    const double *rigidity = element.rigidity.at;
    double length = element.member.length, pulsation = highest_pulsation(output, point, value);
    axial_range force = axial_range_of(statics, &element, output->preload);
    double preload = force.compression;
    if (output->kind == KEEL_OUTPUT_BUCKLING) {
        axial_range growing = axial_range_of(statics, &element, output->load_case);
        if (isinf(value)) return (keel_coarseness){.anywhere = growing.compression > 0 ? INFINITY : 0};
        force.compression += value * growing.compression;
        force.tension += value * growing.tension;
    }
    double tolerance = TOLERANCE;
    if (output->kind == KEEL_OUTPUT_HARMONIC)
        tolerance = output->frequency_count > 1 ? SWEEP_TOLERANCE : FLANK_TOLERANCE;
    double slowness = rigidity[KEEL_INERTIA] / rigidity[KEEL_EA];

    keel_coarseness out = {.anywhere = length * pulsation * sqrt(slowness / (24 * tolerance))};
    if (element.section->kind != KEEL_FRAME) return out;
    double bending = INFINITY;
    for (int plane = 0; plane < element.dimension - 1; plane++) {
        bending = fmin(bending, rigidity[KEEL_EIZ - plane]);
        out.anywhere =
            fmax(out.anywhere, bending_coarseness(&element, plane, force.compression, pulsation, tolerance));
        if (preload > 0)
            out.anywhere =
                fmax(out.anywhere, bending_coarseness(&element, plane, preload, 0, PRELOAD_TOLERANCE));
    }
    if (keel_element_twists(&element)) {
        twisting_state twisting = {0};
        add_twisting(statics, &element, output->preload, 1, &twisting);
        out.anywhere = fmax(out.anywhere, twisting_coarseness(&element, &twisting, 0, PRELOAD_TOLERANCE));
        if (output->kind == KEEL_OUTPUT_BUCKLING)
            add_twisting(statics, &element, output->load_case, value, &twisting);
        out.anywhere = fmax(out.anywhere, twisting_coarseness(&element, &twisting, pulsation, tolerance));
    }
    out.at_ends = length * sqrt(force.tension / bending) / pow(720 * TOLERANCE, 0.25);
    return out;
}

size_t keel_waves_find_strut(keel_statics *statics, size_t load_case)
{
    static const double SLIGHT =
        1e-3; /* of the largest tension, beside which its factor may be out of reach */
    size_t strut = KEEL_NONE;
    axial_range largest = {0};
    for (size_t cell = 0; cell < statics->body->structure->mesh.cell_count; cell++) {
        keel_element element;
        if (!keel_element_outline(statics->body, cell, &element) || element.section->kind != KEEL_FRAME)
            continue;
        keel_element_update(statics->body, &element);
        axial_range force = axial_range_of(statics, &element, load_case);
        largest.tension = fmax(largest.tension, force.tension);
        if (force.tension > 0 || force.compression <= largest.compression) continue;
        largest.compression = force.compression;
        strut = cell;
    }
    return largest.compression > SLIGHT * largest.tension ? strut : KEEL_NONE;
}
