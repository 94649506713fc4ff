/* Temperatures, fluxes and flows of heat, read from a solved conduction. */
#ifndef KEEL_MECHANICS_OUTPUT_HEAT_H
#define KEEL_MECHANICS_OUTPUT_HEAT_H

#include "mechanics/output/recovery.h"
#include "mechanics/step/conduction.h"

typedef struct {
    keel_conduction *conduction;
    keel_output twin; /* the displacement or stress of the conductors that a temperature or a flux is */
    keel_recovery recovery;
    double *held;    /* of a flow: a nodal vector with 1 at each fixed temperature that counts */
    bool *is_chosen; /* and by patch, whether it does */
    double *by_temperature;
} keel_heat_reading;

/** `out` must not move afterwards. */
keel_status keel_heat_reading_create(keel_arena *arena, keel_conduction *conduction,
                                     const keel_output *output, keel_heat_reading *out, keel_error *err);
/** Adds its derivatives to `gradient`, unless that is NULL. */
keel_status keel_heat_reading_value(keel_heat_reading *reading, double *value, double *gradient,
                                    keel_error *err);
/** Adds the arrays of temperature and flux to the data at the points of a picture. */
keel_status keel_heat_picture(keel_conduction *conduction, keel_arena *scratch, const char *temperature_name,
                              const char *flux_name, keel_value *point_data, keel_error *err);

#endif
