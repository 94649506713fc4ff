/* A result that the user asks of a structure. */
#ifndef KEEL_MECHANICS_STRUCTURE_OUTPUT_H
#define KEEL_MECHANICS_STRUCTURE_OUTPUT_H

#include "mechanics/structure/structure.h"

typedef enum {
    KEEL_OUTPUT_DISPLACEMENT,  /* x y z rx ry rz */
    KEEL_OUTPUT_REACTION,      /* the same; what the supports exert on the structure */
    KEEL_OUTPUT_STRESS,        /* xx yy zz xy xz yz */
    KEEL_OUTPUT_MEMBER_FORCE,  /* N Vy Vz T My Mz */
    KEEL_OUTPUT_MEMBER_STRESS, /* N/A, then My/Wy and Mz/Wz: once for a profile with corners, once for a round
                                  one; then B/Ww. At a corner, the first two and the last are its own. */
    KEEL_OUTPUT_COMPLIANCE,
    KEEL_OUTPUT_VOLUME,
    KEEL_OUTPUT_MASS,
    KEEL_OUTPUT_LENGTH,
    KEEL_OUTPUT_FREQUENCY,
    KEEL_OUTPUT_BUCKLING,
    KEEL_OUTPUT_HARMONIC, /* the largest amplitude of one displacement over some frequencies */
    KEEL_OUTPUT_COLLAPSE,
    KEEL_OUTPUT_TEMPERATURE,
    KEEL_OUTPUT_HEAT_FLUX, /* x y z */
    KEEL_OUTPUT_HEAT_FLOW  /* into the body, through a part of its boundary */
} keel_output_kind;

/** The analysis that gives an output. */
typedef enum {
    KEEL_STEP_SIZE, /* none: it is read from the structure itself */
    KEEL_STEP_STATIC,
    KEEL_STEP_MODAL,
    KEEL_STEP_BUCKLING,
    KEEL_STEP_HARMONIC,
    KEEL_STEP_COLLAPSE,
    KEEL_STEP_CONDUCTION,
    KEEL_STEP_KINDS
} keel_step_kind;

keel_step_kind keel_output_step(keel_output_kind kind);
/** It reads six numbers at each of its places, which `measure` and `take` bring down to one. */
bool keel_output_has_readings(keel_output_kind kind);
/** It needs more than a static solution: modes, or a response at a frequency. */
bool keel_output_is_dynamic(keel_output_kind kind);

enum { KEEL_READINGS = 6 };

/** A measure below KEEL_READINGS is that one of the six numbers. */
typedef enum {
    KEEL_MEASURE_FIRST,
    KEEL_MEASURE_MAGNITUDE = KEEL_READINGS, /* of the first three */
    KEEL_MEASURE_VON_MISES,
    KEEL_MEASURE_MAX_PRINCIPAL,
    KEEL_MEASURE_MIN_PRINCIPAL,
    KEEL_MEASURE_TRESCA,
    KEEL_MEASURE_SHEAR,  /* the resultant of Vy and Vz */
    KEEL_MEASURE_MOMENT, /* of My and Mz */
    KEEL_MEASURE_BENDING_STRESS,
    KEEL_MEASURE_COMBINED_STRESS,
    KEEL_MEASURE_WARPING_STRESS,
    KEEL_MEASURE_BIMOMENT /* it is read in the place of N */
} keel_measure;

typedef enum {
    KEEL_TAKE_MAX,
    KEEL_TAKE_MIN,
    KEEL_TAKE_MAX_ABS,
    KEEL_TAKE_SUM,
    KEEL_TAKE_MEAN,
    KEEL_TAKE_SIGNED /* the value of largest size, with its sign */
} keel_take;

typedef enum { KEEL_SURFACE_BOTTOM, KEEL_SURFACE_TOP, KEEL_SURFACE_BOTH } keel_surface_choice;

/** The nodes, cells and faces that an entry of a study picks, or one point inside a cell. */
typedef struct {
    keel_group members;
    bool is_point;  /* then `members` holds its cell alone */
    bool is_single; /* one node, point or member was asked for */
    bool is_listed; /* the nodes were named one by one */
    double natural[3], position[3];
} keel_selection;

typedef struct {
    const char *name;
    keel_place place;
    keel_output_kind kind;
    keel_measure measure;
    keel_take take;
    keel_selection where;
    size_t load_case, preload; /* or KEEL_NONE */
    int mode;                  /* from 1 */
    double station;            /* a fraction of the way along each cell; NaN for the worst place */
    const double *stations;    /* NULL, or in its place one for each of the cells, which have been cut */
    bool is_before;            /* of a point load at that very station */
    keel_stress_view view;
    keel_surface_choice surface;
    int ply; /* from 1 at the bottom; 0 for all */
    size_t frequency_count;
    const keel_quantity *frequencies; /* in cycles per unit time */
    /* An envelope is the worst of the outputs just before it, by `over_cases`; for the rest it is the last of
     * them. */
    size_t part_count;
    keel_take over_cases;
    /* It reads the time history, and has no load case: at `time`, or if that is NaN its extreme by
     * `over_time`. */
    bool is_in_time;
    double time;
    keel_take over_time;
    const size_t *references;       /* NULL, or by node, the one that its displacement is relative to */
    const keel_output_shape *shape; /* NULL, or the vector of which it is this element, from 0 */
    size_t element;
} keel_output;

/** Whether any of them is a static response to the loads. */
bool keel_outputs_have_static(const keel_output *outputs, size_t count);
/** Makes them the model's outputs. */
keel_status keel_outputs_name(keel_arena *arena, const keel_output *outputs, size_t count, keel_model *model,
                              keel_error *err);

#endif
