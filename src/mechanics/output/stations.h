/* Reading an output at the sections of a member's element, and finding the worst of them. */
#ifndef KEEL_MECHANICS_OUTPUT_STATIONS_H
#define KEEL_MECHANICS_OUTPUT_STATIONS_H

#include "mechanics/operator/elements.h"
#include "mechanics/output/measure.h"

typedef struct {
    const keel_output *output;
    keel_member_state state;
    keel_cross_section profile;          /* for a stress, like the next two */
    int corner_count;                    /* at which it is read; 0 where the section moduli give it */
    double corners[KEEL_MAX_CORNERS][4]; /* the output's stress there, under a unit N, My, Mz and bimoment */
} keel_stations;

/** `motions` are the element's own. With KEEL_NONE for the case, the readings are linear in them. Lasts until
 * the loads of another element are asked for. */
void keel_stations_open(const keel_body *body, const keel_element *element, const keel_output *output,
                        const double *motions, size_t load_case, keel_stations *out);
void keel_stations_read(const keel_stations *stations, keel_station station, double readings[KEEL_READINGS]);
/** Turns the forces at a section into the readings of its elastic stresses. */
void keel_stations_stresses(const keel_stations *stations, keel_station station, double bimoment,
                            double readings[KEEL_READINGS]);
/** Fixes the corner at which a stress is worst there, so that the readings are linear in the motions. */
void keel_stations_fix_corner(const keel_stations *stations, keel_station *station);
/** Where the output's `take` finds its extreme. */
keel_station keel_stations_worst(const keel_stations *stations);

#endif
