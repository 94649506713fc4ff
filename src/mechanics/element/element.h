/* One element at one point of the inputs, and the table of operations that each type of element fills.
 *
 * A new type is one file that defines a keel_element_type, with a line in types.c and a few in the
 * conformance suite, tests/elements/test_conformance.c. A matrix is square, row-major and filled whole, over
 * the element's own motions; every output is overwritten. Derivatives by the inputs come from a stencil over
 * these same operations, so none is written here. */
#ifndef KEEL_MECHANICS_ELEMENT_ELEMENT_H
#define KEEL_MECHANICS_ELEMENT_ELEMENT_H

#include "mechanics/element/member.h"
#include "mechanics/element/reference.h"
#include "mechanics/element/trial.h"
#include "mechanics/structure/surroundings.h"

enum { KEEL_ELEMENT_SIZE = KEEL_ELEMENT_MAX_UNKNOWNS };

typedef struct keel_element_type keel_element_type;

/** One of the foundations that an element rests on. A member has its own in its section. */
typedef struct keel_foundation {
    const keel_load *load;
    int side; /* -1 for the element itself */
    const struct keel_foundation *next;
} keel_foundation;

/** The temperatures of an element in one load case, by node. */
typedef struct {
    double rise[KEEL_CELL_MAX_NODES];        /* over the state without stress, on its axis or mid-surface */
    double gradient[2][KEEL_CELL_MAX_NODES]; /* along a member's y axis; along its z axis, or a normal */
} keel_heating;

typedef struct {
    const keel_element_type *type;
    const keel_section *section;
    const keel_section_state *state;
    const keel_reference *kernel; /* of an element that fills an area or a volume, and otherwise NULL */
    const keel_surroundings *surroundings; /* NULL in a structure without shells */
    size_t cell;
    const keel_foundation *foundations; /* NULL, or the first of them */
    const size_t *nodes;
    int node_count;
    int dimension;                     /* of the structure */
    int size;                          /* of its vectors and matrices */
    size_t motions[KEEL_ELEMENT_SIZE]; /* where each entry stands in a nodal vector */
    int slots[KEEL_ELEMENT_SIZE];      /* and in the six motions of each of its own nodes */

    /* The rest depends on the point. */
    const double *point; /* the inputs, with the values of the random fields in this cell */
    double points[3 * KEEL_CELL_MAX_NODES];
    keel_rigidity rigidity;
    /* NULL unless a load case heats it. Stresses, and the geometric stiffness, then follow from the strain
     * less the free thermal strain (material/expansion.h). */
    const keel_heating *heating;
    size_t heated_case; /* the case that does */
    keel_member member; /* of a truss or frame, or of a spring or damper along its line */
} keel_element;

typedef enum {
    KEEL_STIFFNESS,
    KEEL_MASS_MATRIX,
    KEEL_DAMPING,
    KEEL_GEOMETRIC_STIFFNESS, /* under the stress that `motions` cause, in which it is linear */
    KEEL_UNDAMPED_STIFFNESS,  /* of the springs that the structure's damping leaves out */
    KEEL_AXIAL_STIFFNESS,     /* of bars and beams against stretching */
    KEEL_MATRIX_KINDS
} keel_matrix_kind;

/** A load that is spread over an element or one of its sides, per length, area or volume of that. */
typedef struct {
    double constant[3], slope[9]; /* the force is constant + slope * position */
    double pressure;              /* pushes on the side, or against the normal of a surface */
    int side;                     /* -1 for the element itself */
    const double *profile;        /* NULL, or a factor at each node of what is loaded */
    keel_span_load span;          /* the whole of it for a member, in its own axes */
} keel_element_load;

struct keel_element_type {
    /* Its section, which is its material. */

    /** The directions, as bits, in which it moves one of its nodes. */
    unsigned (*directions)(const keel_section *section, int dimension, int node);
    /** Appends a keel_section_number for each number that the section uses. */
    void (*numbers)(const keel_section *section, keel_buffer *out);
    /** `out` starts as zeros. False if the material is not stable or the walls do not fit. */
    bool (*rigidity)(const keel_section *section, int dimension, const double *point, keel_rigidity *out);
    /** Optional. Declares the stiffness affine in a few entries of the rigidity, and returns their number, or
     * 0. The matrix of each term is then integrated once, and samples only scale it. */
    int (*terms)(const keel_section *section, keel_rigidity_term terms[KEEL_MAX_RIGIDITY_TERMS]);

    /** Optional. True if that matrix is linear in the rigidity, which makes its derivatives cheaper. */
    bool (*is_linear)(const keel_element *element, keel_matrix_kind kind);

    /* Its shape. */

    /** For an element that fills an area or a volume: makes what all cells of one type share, or refuses that
     * type at the section's place. */
    keel_status (*prepare)(keel_arena *arena, keel_cell_type cell, const keel_section *section,
                           keel_integration integration, keel_reference *out, keel_error *err);
    /** Optional. Derives its axes from `points`. */
    void (*place)(keel_element *element);
    /** Optional. NULL, or what is wrong with its shape, to follow its name in a message. Reads no rigidity.
     */
    const char *(*fault)(const keel_element *element);
    /** Optional. Its length, area or volume; 1 without it. */
    double (*measure)(const keel_element *element);

    /* Its linear response. */

    /** NULL for a matrix that it lacks. */
    void (*matrices[KEEL_MATRIX_KINDS])(const keel_element *element, const double *motions, double *matrix);
    /** Optional shortcuts for gradients. A matrix times a vector, which returns false for a matrix that it
     * leaves to `matrices`; and the derivative of left' Kg right by the motions that stress Kg. */
    bool (*product)(const keel_element *element, keel_matrix_kind kind, const double *motions,
                    const double *vector, double *out);
    void (*stressing_slopes)(const keel_element *element, const double *left, const double *right,
                             double *out);
    /** Optional. The symmetric part of what a pressure on its surface adds to the geometric stiffness. */
    void (*pressure_stiffness)(const keel_element *element, const keel_element_load *load, double *matrix);
    /** Optional. The consistent nodal forces of a load, added to zeros. */
    void (*load)(const keel_element *element, const keel_element_load *load, double *forces);

    /** Optional; with `heating` only. The nodal forces that cause its free thermal strain, added to zeros. */
    void (*thermal_load)(const keel_element *element, double *forces);

    /* Its nonlinear response (trial.h). Without `respond` it keeps its linear stiffness. */

    /** Optional. Lists its materials and its points. */
    void (*plan)(const keel_element *element, keel_element_plan *plan);
    /** False if it is inverted, or its own iteration fails: a shorter increment may then succeed. */
    bool (*respond)(const keel_element *element, keel_trial *trial);

    /* Recovery, for an element with a kernel. */

    /** The kernel->node_unknowns x size matrix from its motions to the motion at a natural point. Its
     * transpose spreads a point load over the nodes. */
    void (*motion)(const keel_element *element, const double natural[3], double *matrix);
    /** At each node, at most KEEL_ELEMENT_MAX_STRAINS generalised strains, as `stresses` reads them. */
    void (*strains)(const keel_element *element, const double *motions, double *strains);
    /** The stress (xx yy zz xy xz yz) at each of the first `count` nodes, in a layer counted from the bottom:
     * see keel_section_layer_count. */
    void (*stresses)(const keel_element *element, int layer, int count, const double *strains,
                     double *stresses);
    /** Optional. The same in any other view. */
    void (*own_values)(const keel_element *element, keel_stress_view view, int layer, int count,
                       const double *strains, double *values);
};

/** How far a spring or a bar stretches for each of its motions. */
static inline void keel_element_stretching(const keel_element *element, double *stretching)
{
    bool has_axis = keel_section_has_axis(element->section);
    for (int i = 0; i < element->size; i++) {
        double along = has_axis ? element->member.axes[0][element->slots[i] % KEEL_DIRECTIONS] : 1;
        stretching[i] = element->node_count == 2 && element->slots[i] < KEEL_DIRECTIONS ? -along : along;
    }
}

/** The free strain of a member, as keel_span_load has it: the mean of that along the element. */
static inline keel_span_load keel_member_expand(const keel_element *element, const keel_heating *heating)
{
    double half = keel_number(element->section->material.expansion[0], element->point) / 2;
    keel_span_load span = {.strain = {half * (heating->rise[0] + heating->rise[1])}};
    for (int axis = 0; element->section->kind == KEEL_FRAME && axis < element->dimension - 1; axis++)
        span.strain[1 + axis] = half * (heating->gradient[axis][0] + heating->gradient[axis][1]);
    return span;
}

/** True for a frame member in space. */
static inline bool keel_element_twists(const keel_element *element)
{
    return element->section->kind == KEEL_FRAME && element->dimension == 3 && !element->section->is_bar;
}

#endif
