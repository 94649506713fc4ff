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

/* The wave numbers of a beam that tips sideways, M / sqrt(EI GJ), and of a shaft that coils, T / EI
 * (Timoshenko and Gere, 1961), at the ends and the middle of the element. Both are held to the rule of a
 * twist. */
static double tipping_wave_number(keel_statics *statics, const keel_element *element, size_t load_case)
{
    if (load_case == KEEL_NONE || !keel_element_twists(element)) return 0;
    const double *rigidity = element->rigidity.at;
    double motions[KEEL_ELEMENT_SIZE], forces[KEEL_READINGS], square = 0;
    keel_stations stations;
    keel_element_gather(element, statics->cases[load_case].motions, motions);
    keel_stations_open(statics->body, element, &(keel_output){.kind = KEEL_OUTPUT_MEMBER_FORCE}, motions,
                       load_case, &stations);
    for (int i = 0; i <= 2; i++) {
        keel_stations_read(&stations, (keel_station){.place = i / 2.0, .is_before = i == 2}, forces);
        double bending = forces[KEEL_RY] * forces[KEEL_RY] / rigidity[KEEL_EIZ] +
                         forces[KEEL_RZ] * forces[KEEL_RZ] / rigidity[KEEL_EIY];
        double coiling = forces[KEEL_RX] * forces[KEEL_RX] / (rigidity[KEEL_EIY] * rigidity[KEEL_EIZ]);
        square = fmax(square, bending / rigidity[KEEL_GJ] + coiling);
    }
    return sqrt(square);
}

static double highest_pulsation(const keel_output *output, const double *point, double value)
{
    double highest = output->kind == KEEL_OUTPUT_FREQUENCY ? value : 0;
    for (size_t i = 0; i < output->frequency_count; i++)
        highest = fmax(highest, keel_number(output->frequencies[i], point));
    return 2 * M_PI * highest;
}

/* The real root k of EI k^4 - force k^2 = inertia. */
static double bending_wave_number(double rigidity, double force, double inertia)
{
    return sqrt((force + sqrt(force * force + 4 * rigidity * inertia)) / (2 * rigidity));
}

keel_coarseness keel_waves_coarseness(keel_statics *statics, const keel_output *output, const double *point,
                                      double value, size_t cell)
{
    keel_element element;
    keel_element_at(statics->body, cell, &element);
    const double *rigidity = element.rigidity.at;
    double length = element.member.length, pulsation = highest_pulsation(output, point, value);
    axial_range force = axial_range_of(statics, &element, output->preload);
    double preload = force.compression, tipping = 0;
    if (output->kind == KEEL_OUTPUT_BUCKLING) {
        axial_range growing = axial_range_of(statics, &element, output->load_case);
        if (isinf(value)) return (keel_coarseness){.anywhere = growing.compression > 0 ? INFINITY : 0};
        force.compression += value * growing.compression;
        force.tension += value * growing.tension;
        tipping = value * tipping_wave_number(statics, &element, output->load_case);
    }
    double tolerance = TOLERANCE;
    if (output->kind == KEEL_OUTPUT_HARMONIC)
        tolerance = output->frequency_count > 1 ? SWEEP_TOLERANCE : FLANK_TOLERANCE;
    double slowness = rigidity[KEEL_INERTIA] / rigidity[KEEL_EA];
    if (rigidity[KEEL_GJ] > 0) slowness = fmax(slowness, rigidity[KEEL_ROTARY] / rigidity[KEEL_GJ]);
    keel_coarseness out = {.anywhere = length * pulsation * sqrt(slowness / (24 * tolerance))};
    if (element.section->kind != KEEL_FRAME) return out;
    double bending = rigidity[KEEL_EIZ], inertia = rigidity[KEEL_INERTIA] * pulsation * pulsation;
    if (statics->body->structure->dimension == 3) bending = fmin(bending, rigidity[KEEL_EIY]);
    double phase = pow((force.compression > 0 ? 720 : 1440) * tolerance, 0.25);
    out.anywhere =
        fmax(out.anywhere, length * bending_wave_number(bending, force.compression, inertia) / phase);
    out.anywhere = fmax(out.anywhere, length * sqrt(preload / bending) / pow(720 * PRELOAD_TOLERANCE, 0.25));
    double preloaded = tipping_wave_number(statics, &element, output->preload);
    tipping = fmax(tipping + preloaded, preloaded * sqrt(TOLERANCE / PRELOAD_TOLERANCE));
    out.anywhere = fmax(out.anywhere, length * tipping / sqrt(24 * TOLERANCE));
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
