/* Repeated integrals of the loads along an element. */
#include "mechanics/element/span.h"

#include "mechanics/mesh/vector.h"

/* Adds integrals that stand `reach` before the section, with no load in between: Taylor's series is exact. */
static inline void add_carried(double own[KEEL_SPAN_ORDERS][3], double reach, double sum[KEEL_SPAN_ORDERS][3])
{
    double half = reach / 2, third = reach / 3;
    for (int i = 0; i < 3; i++) {
        sum[0][i] += own[0][i];
        sum[1][i] += own[1][i] + reach * own[0][i];
        sum[2][i] += own[2][i] + reach * (own[1][i] + half * own[0][i]);
        sum[3][i] += own[3][i] + reach * (own[2][i] + half * (own[1][i] + third * own[0][i]));
    }
}

static inline void add_forces(const keel_span_piece *piece, double own[KEEL_SPAN_ORDERS][3], double reach,
                              keel_span_integrals *sum)
{
    add_carried(own, reach, sum->force);
    if (piece->arm[0] == 0 && piece->arm[1] == 0) return;
    double moments[KEEL_SPAN_ORDERS][3];
    for (int k = 0; k < KEEL_SPAN_ORDERS; k++)
        keel_cross3((const double[]){0, piece->arm[0], piece->arm[1]}, own[k], moments[k]);
    add_carried(moments, reach, sum->moment);
}

static void add_point(const keel_span_piece *piece, double reach, keel_span_integrals *sum)
{
    const double *force = piece->action, *moment = piece->action + 3;
    add_forces(piece, (double[KEEL_SPAN_ORDERS][3]){{force[0], force[1], force[2]}}, reach, sum);
    add_carried((double[KEEL_SPAN_ORDERS][3]){{moment[0], moment[1], moment[2]}}, reach, sum->moment);
}

static void add_polynomial(const keel_span_piece *piece, double length, double place,
                           keel_span_integrals *sum)
{
    static const double INVERSES[KEEL_SPAN_TERMS + KEEL_SPAN_ORDERS - 1] = {
        1, 1. / 2, 1. / 3, 1. / 4, 1. / 5, 1. / 6, 1. / 7, 1. / 8, 1. / 9, 1. / 10, 1. / 11, 1. / 12};
    double end = place < piece->to ? place : piece->to, width = end - piece->from;
    double own[KEEL_SPAN_ORDERS][3] = {{0}}, power = 1;
    for (int n = 0; n < piece->term_count; n++) {
        double factor = power;
        for (int k = 0; k < KEEL_SPAN_ORDERS; k++) {
            factor *= width * length * INVERSES[n + k];
            for (int i = 0; i < 3; i++) own[k][i] += factor * piece->terms[n][i];
        }
        power *= width;
    }
    add_forces(piece, own, (place - end) * length, sum);
}

void keel_span_integrate(const keel_span_load *load, double length, keel_station station,
                         keel_span_integrals *sum)
{
    double place = keel_station_place(station);
    for (size_t i = 0; i < load->count; i++) {
        const keel_span_piece *piece = &load->pieces[i];
        if (piece->term_count > 0) {
            if (place > piece->from && piece->to > piece->from) add_polynomial(piece, length, place, sum);
        } else if (keel_station_is_past(station, piece)) {
            add_point(piece, (place - piece->from) * length, sum);
        }
    }
}

void keel_span_piece_force(const keel_span_piece *piece, double place, double force[3])
{
    for (int i = 0; i < 3; i++) {
        force[i] = piece->term_count > 0 ? 0 : piece->action[i];
        for (int n = piece->term_count; n-- > 0;)
            force[i] = force[i] * (place - piece->from) + piece->terms[n][i];
    }
}

double keel_span_next_break(const keel_span_load *load, double place)
{
    double next = 1;
    for (size_t i = 0; i < load->count; i++) {
        const keel_span_piece *piece = &load->pieces[i];
        double from = piece->term_count > 0 ? piece->from : piece->settled;
        if (from > place && from < next) next = from;
        if (piece->term_count > 0 && piece->to > place && piece->to < next) next = piece->to;
    }
    return next;
}

keel_station keel_span_station(const keel_span_load *load, double place, bool is_before)
{
    keel_station station = {.place = place, .is_before = is_before};
    for (size_t i = 0; i < load->count; i++)
        if (load->pieces[i].term_count == 0 && load->pieces[i].settled == place)
            station.follows = &load->pieces[i];
    return station;
}

/* Horner's shift of a polynomial. */
void keel_span_piece_start_at(keel_span_piece *piece, double from)
{
    double shift = from - piece->from;
    for (int done = 0; done + 1 < piece->term_count; done++)
        for (int n = piece->term_count - 2; n >= done; n--)
            for (int i = 0; i < 3; i++) piece->terms[n][i] += shift * piece->terms[n + 1][i];
    piece->from = from;
}
