/* The loads between the ends of one element of a member, and their repeated integrals (Macaulay, 1919).
 *
 * Places are fractions of the element's length, and vectors are in the member's own axes. */
#ifndef KEEL_MECHANICS_ELEMENT_SPAN_H
#define KEEL_MECHANICS_ELEMENT_SPAN_H

#include <stdbool.h>
#include <stddef.h>

enum { KEEL_SPAN_TERMS = 9, KEEL_SPAN_ORDERS = 4 };

/** A force per length that is a polynomial of (place - from); with no terms, a force and a moment at `from`.
 */
typedef struct {
    double from, to;
    /* Of a point load: `from` before any step of a derivative. It settles on which side of a section the load
     * lies, so that a step never carries it across. */
    double settled;
    int term_count;
    double arm[2]; /* where it acts, along y and z from the centroid */
    union {
        double terms[KEEL_SPAN_TERMS][3];
        double action[6];
    };
} keel_span_piece;

typedef struct {
    size_t count;
    const keel_span_piece *pieces;
    double strain[3]; /* that it has when it is free: at the centroid, and its gradients along y and z */
} keel_span_load;

/** A section of the element. */
typedef struct {
    double place;
    bool is_before; /* of a point load at this very place */
    int corner;     /* from 1, at which a stress is read; 0 for the worst */
    /* NULL, or a point load at this place, with which the section moves in a step of a derivative. It points
     * into the list of pieces, which is made again at the same address. */
    const keel_span_piece *follows;
} keel_station;

static inline double keel_station_place(keel_station station)
{
    return station.follows ? station.follows->from : station.place;
}

/** True if the section lies beyond a point load. */
static inline bool keel_station_is_past(keel_station station, const keel_span_piece *piece)
{
    return station.is_before ? piece->settled < station.place : piece->settled <= station.place;
}

/** force[k] is the integral of q(t) (x - t)^k / k! from the first end to the section at x; likewise the
 * moment about the centroid, of which no order above 2 is needed.
 */
typedef struct {
    double force[KEEL_SPAN_ORDERS][3], moment[KEEL_SPAN_ORDERS][3];
} keel_span_integrals;

/** Adds to `sum`. */
void keel_span_integrate(const keel_span_load *load, double length, keel_station station,
                         keel_span_integrals *sum);
/** The force per length at a place; or the force of a point load. */
void keel_span_piece_force(const keel_span_piece *piece, double place, double force[3]);
/** The next place past `place` at which a load starts, ends or acts; 1 if there is none. */
double keel_span_next_break(const keel_span_load *load, double place);
/** The section just before or just after a place, moving with the point load there if there is one. */
keel_station keel_span_station(const keel_span_load *load, double place, bool is_before);
/** Moves the start of a polynomial piece, which stays the same function of the place. */
void keel_span_piece_start_at(keel_span_piece *piece, double from);

#endif
