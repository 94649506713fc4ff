/* The nonlinear response of one element: its forces and their tangent at trial motions.
 *
 * An element knows its kinematics and nothing of history. It lists its material points in groups, and asks
 * keel_trial_update for their stresses. The operator keeps their states, and gets the gradient of a whole
 * path by answering those same calls with a linearised material (operator/adjoint.h). For that to hold:
 * - its forces are the sum over the points of weight * stress . dstrain/dmotion, and of any elastic energy's;
 * - it iterates any unknowns of its own to a relative 1e-12 or so;
 * - its last call for each group has the final strains. */
#ifndef KEEL_MECHANICS_ELEMENT_TRIAL_H
#define KEEL_MECHANICS_ELEMENT_TRIAL_H

#include "mechanics/element/span.h"
#include "mechanics/material/material.h"

enum { KEEL_MAX_ELEMENT_MODELS = 2, KEEL_MAX_POINT_GROUPS = 26 };

typedef struct {
    int model;
    int count; /* of its points */
} keel_point_group;

/** What an element needs for one point of the inputs. Its sizes and counts are the same at every point. */
typedef struct {
    keel_material_model models[KEEL_MAX_ELEMENT_MODELS];
    int group_count;
    keel_point_group groups[KEEL_MAX_POINT_GROUPS];
    size_t own_size;   /* unknowns of its own, which each step takes from the last as a first guess */
    size_t fixed_size; /* numbers that it works out once, such as the places of fibres */
    double *fixed;     /* room for them; NULL when only the sizes are asked for */

    /* These are given. */
    bool is_large;
    size_t span_count;        /* the load cases that act along a member, */
    const size_t *span_cases; /* and their loads, which last until the next call */
    keel_span_load (*span_of)(const void *body, const void *element, size_t load_case);
    const void *body;
} keel_element_plan;

/** A section of a member, or a link. The rows of six are as structure/output.h describes them. */
typedef struct {
    keel_station station; /* given; where there are several, the element moves some onto its point loads */
    double motions[6], forces[6], bimoment;
} keel_station_readings;

typedef struct keel_trial keel_trial;
struct keel_trial {
    const keel_element_plan *plan;
    const double *motions; /* the element's own, from the unloaded shape; three rotations form a vector */
    const double *factors; /* by load case, its multiple; for loads that act inside the element */
    double *own;           /* holds the first guess, and gets the solution */
    double *forces;        /* internal ones */
    double *tangent;       /* NULL if it is not wanted */
    /* NULL, or for an element with a kernel: the six true stresses, [layer][node]. */
    double *stresses;
    keel_stress_view view; /* of those, for a surface with axes of its own */
    int station_count;     /* for any other element */
    keel_station_readings *stations;
    /** Whether a group had yielded or cracked before. One that had not may be left out while it is linear. */
    bool (*has_history)(const keel_trial *trial, int group);
    /** `weights` are the volumes that the points stand for. */
    void (*update)(const keel_trial *trial, int group, const double *strains, const double *weights,
                   double *stresses, double *tangents);
    void *context;
};

#endif
