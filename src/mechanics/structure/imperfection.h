/* How a structure departs from its drawing, without stress: shapes, each times an amplitude. */
#ifndef KEEL_MECHANICS_STRUCTURE_IMPERFECTION_H
#define KEEL_MECHANICS_STRUCTURE_IMPERFECTION_H

#include "mechanics/structure/structure.h"
#include "probability/field.h"

typedef enum {
    KEEL_IMPERFECTION_SWAY,
    KEEL_IMPERFECTION_BOW,
    KEEL_IMPERFECTION_MODES,
    KEEL_IMPERFECTION_SHAPE,
    KEEL_IMPERFECTION_FIELD
} keel_imperfection_kind;
#define KEEL_IMPERFECTION_KEYS "sway|bow|mode|shape|field"

typedef struct {
    keel_imperfection_kind kind;
    keel_place place;
    /* Each of its shapes has the amplitude `mean + deviation * Z`, with a standard normal Z of its own. */
    keel_quantity mean, deviation;
    const char *name;    /* of those variables */
    double direction[3]; /* a unit vector, or zeros for a member's y axis or a shell's normal */
    double up[3];        /* of a sway */
    keel_group members;  /* its cells; the whole structure if none were picked */

    size_t mode_count, load_case, preload;
    const int *modes; /* from 1 */
    keel_program *formula;
    keel_field field;
} keel_imperfection;

#endif
