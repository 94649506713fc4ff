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
    union {
        double terms[KEEL_SPAN_TERMS][3];
        double action[6];
    };
} keel_span_piece;

typedef struct {
    size_t count;
    const keel_span_piece *pieces;
} keel_span_load;

/** A section of the element. */
typedef struct {
    double place;
    bool is_before; /* of a point load at this very place */
    /* NULL, or a point load at this place, with which the section moves in a step of a derivative. It points
     * into the list of pieces, which is made again at the same address. */
    const keel_span_piece *follows;
} keel_station;

static inline double keel_station_place(keel_station station)
{
    return station.follows ? station.follows->from : station.place;
}

/** force[k] is the integral of q(t) (x - t)^k / k! from the first end to the section at x; likewise torque.
 */
typedef struct {
    double force[KEEL_SPAN_ORDERS][3], torque[2];
} keel_span_integrals;

keel_span_integrals keel_span_integrate(const keel_span_load *load, double length, keel_station station);
/** The next place past `place` at which a load starts, ends or acts; 1 if there is none. */
double keel_span_next_break(const keel_span_load *load, double place);
/** The section just before or just after a place, moving with the point load there if there is one. */
keel_station keel_span_station(const keel_span_load *load, double place, bool is_before);
/** Moves the start of a polynomial piece, which stays the same function of the place. */
void keel_span_piece_start_at(keel_span_piece *piece, double from);

#endif
