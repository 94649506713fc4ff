/* One element of any kind at the body's point: its matrices, and the derivatives of whatever it gives. */
#ifndef KEEL_MECHANICS_OPERATOR_ELEMENTS_H
#define KEEL_MECHANICS_OPERATOR_ELEMENTS_H

#include "mechanics/element/member.h"
#include "mechanics/operator/body.h"

enum { KEEL_ELEMENT_SIZE = KEEL_ELEMENT_MAX_UNKNOWNS };

typedef struct {
    size_t cell;
    const keel_section *section;
    const keel_section_state *state;
    const keel_reference *kernel; /* of a continuum, and otherwise NULL */
    const size_t *nodes;
    int node_count;
    int size;                          /* of its vectors and matrices */
    size_t motions[KEEL_ELEMENT_SIZE]; /* where each entry stands in a nodal vector */
    int slots[KEEL_ELEMENT_SIZE];      /* and in the six motions of each of its own nodes */
    double points[3 * KEEL_CELL_MAX_NODES];
    keel_rigidity rigidity;
    keel_member member; /* of a truss or frame, or of a spring or damper along its line */
} keel_element;

typedef enum {
    KEEL_STIFFNESS,
    KEEL_MASS_MATRIX,
    KEEL_DAMPING,
    KEEL_GEOMETRIC_STIFFNESS,
    KEEL_UNDAMPED_STIFFNESS /* of the springs that the structure's damping leaves out */
} keel_matrix_kind;

/** Fills in what does not depend on the point. False for a cell that has no section. */
bool keel_element_outline(keel_body *body, size_t cell, keel_element *element);
/** Then the rest. Only the last element brought to the point may be differentiated or asked for stresses. */
void keel_element_update(keel_body *body, keel_element *element);
/** Both. */
bool keel_element_at(keel_body *body, size_t cell, keel_element *element);

/** `motions` are the element's own, and only read for the geometric stiffness. False, with nothing written,
 * if this kind of element has no such matrix. */
bool keel_element_matrix(const keel_element *element, keel_matrix_kind kind, const double *motions,
                         double *matrix);
bool keel_element_has_matrix(const keel_element *element, keel_matrix_kind kind);
/** The length of a member, the area or volume of a continuum; 1 for anything else. */
double keel_element_measure(const keel_element *element);
/** How far a spring stretches for each of its motions. */
void keel_element_stretching(const keel_element *element, double *stretching);

/** From a nodal vector. False if all its entries are zero. */
bool keel_element_gather(const keel_element *element, const double *nodal, double *local);
void keel_element_add_to(const keel_element *element, const double *local, double *nodal);
/** product = matrix * vector */
void keel_element_multiply(const keel_element *element, const double *matrix, const double *vector,
                           double *product);

/** Lists in body->dependences the inputs of the element's section and nodes, and returns their number. */
size_t keel_element_dependences(keel_body *body, const keel_element *element);
/** Adds one more to a list of `count`, and returns the new length. */
size_t keel_element_depend(keel_body *body, size_t count, keel_dependence dependence);

/** Something that is computed from an element and from the body's point. */
typedef struct {
    void (*compute)(keel_body *body, const keel_element *element, const void *context, double *out);
    const void *context;
    int size;       /* at most KEEL_ELEMENT_SIZE */
    bool is_linear; /* in the element's rigidity, and reads nothing else of the point */
} keel_element_function;

void keel_element_slope(keel_body *body, keel_element *element, keel_dependence dependence,
                        const keel_element_function *function, double *slope);

/** Adds the slopes of a function of size 1, by the first `count` of body->dependences, to a gradient. */
void keel_element_credit(keel_body *body, keel_element *element, size_t count,
                         const keel_element_function *function, double *gradient);

/** True for a frame member in space. */
static inline bool keel_element_twists(const keel_element *element)
{
    return element->section->kind == KEEL_FRAME && element->size == KEEL_MEMBER_MOTIONS &&
           !element->section->is_bar;
}

/** An element's matrix times a vector, as a function. */
typedef struct {
    keel_matrix_kind kind;
    const double *vector, *motions;
} keel_element_product;
keel_element_function keel_element_product_function(const keel_element *element,
                                                    const keel_element_product *product);

/* For body.c. */
keel_reference *keel_element_kernel(keel_body *body, size_t cell);
/** The variant that is asked of that kernel. */
keel_integration keel_element_integration(const keel_body *body, size_t cell, bool is_layout);
void keel_element_load_fields(keel_body *body, size_t cell);
/** NULL, or what is wrong with the cell if its nodes are at `points`. */
const char *keel_element_fault(keel_body *body, size_t cell, const double *points);

#endif
