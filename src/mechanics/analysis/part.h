/* One element of any kind at the body's point: its matrices, and the derivatives of whatever it gives. */
#ifndef KEEL_MECHANICS_ANALYSIS_PART_H
#define KEEL_MECHANICS_ANALYSIS_PART_H

#include "mechanics/analysis/body.h"
#include "mechanics/structure/member.h"

enum { KEEL_PART_SIZE = KEEL_ELEMENT_MAX_UNKNOWNS };

typedef struct {
    size_t cell;
    const keel_section *section;
    const keel_section_state *state;
    const keel_element *kernel; /* of a continuum, and otherwise NULL */
    const size_t *nodes;
    int node_count;
    int size;                       /* of its vectors and matrices */
    size_t motions[KEEL_PART_SIZE]; /* where each entry stands in a nodal vector */
    int slots[KEEL_PART_SIZE];      /* and in the six motions of each of its own nodes */
    double points[3 * KEEL_CELL_MAX_NODES];
    keel_rigidity rigidity;
    keel_member member; /* of a truss or frame, or of a spring or damper along its line */
} keel_part;

typedef enum {
    KEEL_STIFFNESS,
    KEEL_MASS_MATRIX,
    KEEL_DAMPING,
    KEEL_GEOMETRIC_STIFFNESS,
    KEEL_UNDAMPED_STIFFNESS /* of the springs that the structure's damping leaves out */
} keel_matrix_kind;

/** Fills in what does not depend on the point. False for a cell that has no section. */
bool keel_part_outline(keel_body *body, size_t cell, keel_part *part);
/** Then the rest. Only the last part brought to the point may be differentiated or asked for stresses. */
void keel_part_update(keel_body *body, keel_part *part);
/** Both. */
bool keel_part_at(keel_body *body, size_t cell, keel_part *part);

/** `motions` are the part's own, and only read for the geometric stiffness. False, with nothing written, if
 * this kind of part has no such matrix. */
bool keel_part_matrix(const keel_part *part, keel_matrix_kind kind, const double *motions, double *matrix);
bool keel_part_has_matrix(const keel_part *part, keel_matrix_kind kind);
/** The length of a member, the area or volume of a continuum; 1 for anything else. */
double keel_part_measure(const keel_part *part);
/** How far a spring stretches for each of its motions. */
void keel_part_stretching(const keel_part *part, double *stretching);

/** From a nodal vector. False if all its entries are zero. */
bool keel_part_gather(const keel_part *part, const double *nodal, double *local);
void keel_part_add_to(const keel_part *part, const double *local, double *nodal);
/** product = matrix * vector */
void keel_part_multiply(const keel_part *part, const double *matrix, const double *vector, double *product);

/** Lists in body->dependences the inputs of the part's section and nodes, and returns their number. */
size_t keel_part_dependences(keel_body *body, const keel_part *part);
/** Adds one more to a list of `count`, and returns the new length. */
size_t keel_part_depend(keel_body *body, size_t count, keel_dependence dependence);

/** Something that is computed from a part and from the body's point. */
typedef struct {
    void (*compute)(keel_body *body, const keel_part *part, const void *context, double *out);
    const void *context;
    int size;       /* at most KEEL_PART_SIZE */
    bool is_linear; /* in the part's rigidity, and reads nothing else of the point */
} keel_part_function;

void keel_part_slope(keel_body *body, keel_part *part, keel_dependence dependence,
                     const keel_part_function *function, double *slope);

/** Adds the slopes of a function of size 1, by the first `count` of body->dependences, to a gradient. */
void keel_part_credit(keel_body *body, keel_part *part, size_t count, const keel_part_function *function,
                      double *gradient);

/** True for a frame member in space. */
static inline bool keel_part_twists(const keel_part *part)
{
    return part->section->kind == KEEL_FRAME && part->size == KEEL_MEMBER_MOTIONS && !part->section->is_bar;
}

/** A part's matrix times a vector, as a function. */
typedef struct {
    keel_matrix_kind kind;
    const double *vector, *motions;
} keel_part_product;
keel_part_function keel_part_product_function(const keel_part *part, const keel_part_product *product);

/* For body.c. */
keel_element *keel_part_kernel(keel_body *body, size_t cell);
/** The variant that is asked of that kernel. */
keel_integration keel_part_integration(const keel_body *body, size_t cell, bool is_layout);
void keel_part_load_fields(keel_body *body, size_t cell);
/** NULL, or what is wrong with the cell if its nodes are at `points`. */
const char *keel_part_fault(keel_body *body, size_t cell, const double *points);

#endif
