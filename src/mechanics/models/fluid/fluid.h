/* An inviscid fluid at rest: its mesh, its pressure unknowns and its contact with a structure.
 *
 * Its matrices are those of a unit width and a unit speed of sound: H = int grad N . grad N, Q = int N N, and
 * L = int Nu . n N over the wet surface, with n pointing out of the fluid. */
#ifndef KEEL_MECHANICS_MODELS_FLUID_FLUID_H
#define KEEL_MECHANICS_MODELS_FLUID_FLUID_H

#include "mechanics/step/statics.h"

enum { KEEL_FLUID_MAX_CAVITIES = 64 };

/** A piece of the structure that a fluid can touch: a face or edge of a body, a plate, a member or a node. */
typedef struct {
    keel_cell_type type;
    size_t cell;
    bool is_thin; /* it can be wet on either side */
    size_t nodes[KEEL_SIDE_MAX_NODES];
    double points[3 * KEEL_SIDE_MAX_NODES];
    double lower[3], upper[3], size;
    bool is_wet;
} keel_wet_patch;

typedef struct {
    size_t index;
    double value;
} keel_wet_entry;

/** An integration point of the wet surface. L is the sum over them of its motions times its pressures. */
typedef struct {
    size_t first_motion, motion_count;     /* entries by place in a nodal vector */
    size_t first_pressure, pressure_count; /* entries by pressure unknown */
} keel_wet_point;

typedef struct {
    keel_arena *arena;
    keel_buffer points, entries; /* keel_wet_point, keel_wet_entry */
    double area;
    size_t first_cell; /* of the structure that is wet, or KEEL_NONE */
    bool *is_wet;      /* by face of the fluid's `faces` */
} keel_coupling;

typedef struct {
    keel_arena *arena;
    keel_place place;
    keel_quantity density, sound_speed, width;
    bool is_compressible;
    keel_body *body; /* NULL for a fluid in rigid walls */
    keel_solver_settings settings;

    /* Node i of the mesh is node origins[i] of the mesh as it was read, with that one's shifts. */
    keel_mesh mesh;
    size_t *origins;
    const keel_structure *source;
    double *points; /* at the present point */
    size_t moving_count;
    int *moving_inputs;   /* those that move its nodes or the structure's */
    double *moving_steps; /* a small change of each */

    size_t face_count, patch_count;
    keel_face *faces; /* those that may be wet */
    keel_wet_patch *patches;
    const bool *is_wet; /* by face, at the nominal point */
    double wet_area;

    int count;        /* of pressure unknowns */
    int *unknown_of;  /* by node; -1 on a free surface */
    int cavity_count; /* connected parts that have no free surface */
    int *cavity_of;   /* by unknown; -1 in a part that has one */

    /* From keel_fluid_move on. */
    keel_body *medium; /* its cells as conductors, whose unknowns are the pressures */
    keel_sparse pattern;
    double *laplacian, *overlap; /* H and Q; the first is made regular in each cavity */
    keel_solver *laplacian_solver, *overlap_solver;
    keel_coupling coupling;
    bool is_factored;
} keel_fluid;

/* domain.c */

/** Makes the fluid's mesh of some cells of its source, less those inside a solid, and cuts it along thin
 * parts. `free_nodes` and `wet_nodes` (NULL for any) mark nodes of the source. */
keel_status keel_fluid_shape(keel_fluid *fluid, const keel_group *cells, const bool *free_nodes,
                             const bool *wet_nodes, keel_error *err);

/* patches.c */

keel_status keel_fluid_list_patches(keel_fluid *fluid, keel_error *err);
/** Puts the patches at the body's point, or with `nominal` where the mesh has them. */
void keel_fluid_place_patches(keel_fluid *fluid, bool nominal);

/** A face of the fluid, and the patches near it. */
typedef struct {
    keel_wet_patch shape;
    int side;
    double reach; /* the widest gap that still counts as contact */
    keel_buffer near;
} keel_wet_face;

/** `face->near` must have an arena; its memory is used again. */
void keel_fluid_open_face(const keel_fluid *fluid, keel_face which, keel_wet_face *face);

typedef struct {
    double values[KEEL_SIDE_MAX_NODES]; /* of the face's shape functions */
    double normal[3];                   /* times the area per natural unit */
    keel_wet_patch *patch;              /* NULL if the point touches none */
    double natural[3];                  /* on the patch */
} keel_contact;

keel_contact keel_fluid_contact(const keel_wet_face *face, const double natural[3]);

/* coupling.c */

/** L for the present positions of the fluid and the patches, in a child of the fluid's arena. */
keel_status keel_coupling_create(const keel_fluid *fluid, keel_coupling *out, keel_error *err);
/** volumes += factor * L' motions, from a nodal vector of the structure. */
void keel_coupling_displace(const keel_coupling *coupling, double factor, const double *motions,
                            double *volumes);
/** forces += factor * L pressures, into a nodal vector. */
void keel_coupling_press(const keel_coupling *coupling, double factor, const double *pressures,
                         double *forces);

/* acoustics.c */

/** Puts the nodes and patches at a point, at which the body must be. */
void keel_fluid_place(keel_fluid *fluid, const double *point);
/** H as it is and, if it is compressible, Q, for the present positions. KEEL_ERR_ANALYSIS if a cell is
 * inverted. */
keel_status keel_fluid_assemble(const keel_fluid *fluid, double *laplacian, double *overlap, keel_error *err);
/** Checks the fluid's numbers at a point. */
keel_status keel_fluid_check(const keel_fluid *fluid, const double *point, keel_error *err);
/** Checks them, and makes and factorises the matrices unless they are the same at every point. */
keel_status keel_fluid_move(keel_fluid *fluid, const double *point, keel_error *err);

#endif
