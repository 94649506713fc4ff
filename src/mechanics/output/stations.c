/* Forces, stresses and displacements between the nodes of a member. */
#include "mechanics/output/stations.h"

#include <math.h>
#include <string.h>

#include "mechanics/operator/span_loads.h"

static void open_corners(keel_stations *out)
{
    const double *at = out->profile.at;
    keel_measure measure = out->output->measure;
    double product = at[KEEL_INERTIA_YZ], inertia_y = at[KEEL_INERTIA_Y], inertia_z = at[KEEL_INERTIA_Z];
    double axial = measure == KEEL_MEASURE_COMBINED_STRESS ? 1 / at[KEEL_AREA] : 0;
    double bending =
        measure == KEEL_MEASURE_WARPING_STRESS ? 0 : 1 / (inertia_y * inertia_z - product * product);
    double warping = measure == KEEL_MEASURE_BENDING_STRESS ? 0 : 1 / at[KEEL_WARPING];
    out->corner_count = out->profile.corner_count;
    for (int i = 0; i < out->corner_count; i++) {
        const keel_corner *corner = &out->profile.corners[i];
        const double unit[] = {axial, bending * (inertia_z * corner->z - product * corner->y),
                               bending * (product * corner->z - inertia_y * corner->y),
                               warping * corner->sectorial};
        memcpy(out->corners[i], unit, sizeof unit);
    }
}

void keel_stations_open(const keel_body *body, const keel_element *element, const keel_output *output,
                        const double *motions, size_t load_case, keel_stations *out)
{
    double ends[KEEL_MEMBER_MOTIONS] = {0};
    for (int i = 0; i < element->size; i++) ends[element->slots[i]] = motions[i];
    out->output = output;
    keel_member_settle(&element->member, ends, keel_spans_of_case(body, element, load_case), &out->state);
    out->corner_count = 0;
    if (output->kind != KEEL_OUTPUT_MEMBER_STRESS) return;
    keel_section_profile(element->section, body->structure->dimension, body->point, &out->profile);
    if (out->profile.corner_count > 0 && output->measure != KEEL_MEASURE_FIRST &&
        element->section->kind == KEEL_FRAME)
        open_corners(out);
}

static double corner_stress(const keel_stations *stations, const double forces[6], double bimoment,
                            int number)
{
    const double *unit = stations->corners[number];
    return unit[0] * forces[KEEL_X] + unit[1] * forces[KEEL_RY] + unit[2] * forces[KEEL_RZ] +
           unit[3] * bimoment;
}

static int worst_corner(const keel_stations *stations, const double forces[6], double bimoment)
{
    int worst = 0;
    double largest = 0;
    for (int i = 0; i < stations->corner_count; i++) {
        double size = fabs(corner_stress(stations, forces, bimoment, i));
        if (size <= largest) continue;
        largest = size;
        worst = i;
    }
    return worst;
}

static double bimoment_at(const keel_stations *stations, keel_station station)
{
    double pair[2];
    if (stations->state.warping.decay == 0) return 0;
    keel_member_bimoment(&stations->state, station, pair);
    return pair[0];
}

enum { BENDING_READING = 1, ROUND_READING = 3, WARPING_READING = 5 };

void keel_stations_stresses(const keel_stations *stations, keel_station station, double bimoment,
                            double readings[KEEL_READINGS])
{
    const keel_section *section = stations->state.beam.member->section;
    const double *at = stations->profile.at;
    double stresses[KEEL_READINGS] = {0};
    if (stations->corner_count > 0) {
        int corner = station.corner > 0 ? station.corner - 1 : worst_corner(stations, readings, bimoment);
        bool is_warping = stations->output->measure == KEEL_MEASURE_WARPING_STRESS;
        stresses[is_warping ? WARPING_READING : BENDING_READING] =
            corner_stress(stations, readings, bimoment, corner);
    } else {
        bool is_round = section->profile == KEEL_PROFILE_CIRCLE || section->profile == KEEL_PROFILE_TUBE;
        stresses[0] = readings[0] / at[KEEL_AREA];
        for (int i = 0; section->kind == KEEL_FRAME && i < 2; i++)
            if (at[KEEL_MODULUS_Y + i] > 0)
                stresses[(is_round ? ROUND_READING : BENDING_READING) + i] =
                    readings[KEEL_RY + i] / at[KEEL_MODULUS_Y + i];
        if (at[KEEL_WARPING_MODULUS] > 0) stresses[WARPING_READING] = bimoment / at[KEEL_WARPING_MODULUS];
    }
    memcpy(readings, stresses, sizeof stresses);
}

void keel_stations_fix_corner(const keel_stations *stations, keel_station *station)
{
    if (stations->corner_count == 0) return;
    double forces[KEEL_READINGS];
    keel_member_forces(&stations->state, *station, forces);
    station->corner = 1 + worst_corner(stations, forces, bimoment_at(stations, *station));
}

static bool reads_motions(const keel_output *output)
{
    return output->kind == KEEL_OUTPUT_DISPLACEMENT || output->kind == KEEL_OUTPUT_HARMONIC;
}

void keel_stations_read(const keel_stations *stations, keel_station station, double readings[KEEL_READINGS])
{
    if (reads_motions(stations->output))
        keel_member_motions(&stations->state, station, readings);
    else
        keel_member_forces(&stations->state, station, readings);
    if (stations->output->kind == KEEL_OUTPUT_MEMBER_STRESS)
        keel_stations_stresses(stations, station, bimoment_at(stations, station), readings);
    else if (stations->output->measure == KEEL_MEASURE_BIMOMENT)
        readings[0] = bimoment_at(stations, station);
}

static double score_of(const keel_stations *stations, keel_station station)
{
    double readings[KEEL_READINGS];
    if (stations->corner_count > 0) { /* the same as below, and quicker */
        double bimoment = bimoment_at(stations, station), largest = 0;
        keel_member_forces(&stations->state, station, readings);
        for (int i = 0; i < stations->corner_count; i++) {
            double size = fabs(corner_stress(stations, readings, bimoment, i));
            largest = size > largest ? size : largest;
        }
        return keel_take_score(stations->output->take, largest);
    }
    keel_stations_read(stations, station, readings);
    return keel_take_score(stations->output->take,
                           keel_measure_value(stations->output->measure, readings, NULL));
}

/* A length of the element within which no load starts, ends or acts, so that the readings are smooth. */
typedef struct {
    const keel_stations *stations;
    double from, to;
} segment;

static keel_station station_in(const segment *s, double fraction)
{
    return (keel_station){.place = fraction < 1 ? s->from + fraction * (s->to - s->from) : s->to,
                          .is_before = fraction > 0.5};
}

static double score_in(const segment *s, double fraction)
{
    return score_of(s->stations, station_in(s, fraction));
}

/* Climbs from the middle of three stations by parabolas through ever closer ones. */
static double refine(const segment *s, double fraction, double gap)
{
    enum { ROUNDS = 4, NARROWING = 8 };
    for (int round = 0; round < ROUNDS; round++) {
        double middle = fmin(fmax(fraction, gap), 1 - gap), here = score_in(s, middle);
        double before = score_in(s, middle - gap), after = score_in(s, middle + gap);
        double bend = 2 * here - before - after;
        if (bend > 0) fraction = fmin(fmax(middle + gap * (after - before) / (2 * bend), 0), 1);
        if (round > 0 && (fraction == 0 || fraction == 1)) break;
        gap /= NARROWING;
    }
    return fraction;
}

typedef struct {
    keel_station station;
    double score;
} candidate;

static void offer(const segment *s, double fraction, double score, candidate *worst)
{
    if (score <= worst->score) return;
    *worst = (candidate){.station = station_in(s, fraction), .score = score};
    if (fraction == 0 || fraction == 1)
        worst->station = keel_span_station(&s->stations->state.load, worst->station.place, fraction == 1);
}

static void search(const segment *s, int steps, double *scores, candidate *worst)
{
    /* Between two stations a score gains far less than this share of its range. */
    static const double MOST_GAIN = 0.25;
    double least = INFINITY, most = -INFINITY;
    for (int i = 0; i <= steps; i++) {
        scores[i] = score_in(s, (double)i / steps);
        least = scores[i] < least ? scores[i] : least;
        most = scores[i] > most ? scores[i] : most;
    }
    for (int i = 0; i <= steps; i++) {
        if ((i > 0 && scores[i] <= scores[i - 1]) || (i < steps && scores[i] < scores[i + 1])) continue;
        offer(s, (double)i / steps, scores[i], worst);
        if (steps == 1 || scores[i] < most - MOST_GAIN * (most - least)) continue;
        double fraction = refine(s, (double)i / steps, 1.0 / steps);
        offer(s, fraction, score_in(s, fraction), worst);
    }
}

keel_station keel_stations_worst(const keel_stations *stations)
{
    enum { STEPS = 16 }; /* several between two turns of any polynomial piece */
    const keel_span_load *load = &stations->state.load;
    /* Without a load per length the forces are linear, and their worst is at an end or at a point load. */
    const keel_warping *warping = &stations->state.warping;
    bool is_curved = reads_motions(stations->output) || stations->state.is_bedded;
    /* A bimoment alone is worst at an end too, but its sum with the other stresses need not be. */
    bool adds_warping = warping->decay > 0 && stations->output->measure == KEEL_MEASURE_COMBINED_STRESS;
    is_curved |= adds_warping && (warping->ends[0] != 0 || warping->ends[1] != 0 || load->count > 0);
    for (size_t i = 0; i < load->count; i++) is_curved |= load->pieces[i].term_count > 0;
    if (load->count == 0 && stations->state.beam.member->section->kind == KEEL_TRUSS && !is_curved)
        return (keel_station){.place = 0};
    double scores[STEPS + 1];
    candidate worst = {.score = -INFINITY};
    for (segment s = {.stations = stations}; s.to < 1;) {
        s.from = s.to;
        s.to = keel_span_next_break(load, s.from);
        search(&s, is_curved ? STEPS : 1, scores, &worst);
    }
    return worst.station;
}
