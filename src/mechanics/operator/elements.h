/* The elements of a body at its point, and the derivatives of whatever they give. */
#ifndef KEEL_MECHANICS_OPERATOR_ELEMENTS_H
#define KEEL_MECHANICS_OPERATOR_ELEMENTS_H

#include "mechanics/operator/body.h"

/** Fills in what does not depend on the point. False for a cell that has no section. */
bool keel_element_outline(keel_body *body, size_t cell, keel_element *element);
/** Then the rest. Only the last element brought to the point may be differentiated or asked for stresses. */
void keel_element_update(keel_body *body, keel_element *element);
/** Both. */
bool keel_element_at(keel_body *body, size_t cell, keel_element *element);

/** Then gives it the temperatures of a load case, if that has any for it. Its dependences and slopes follow
 * them. */
void keel_element_heat(keel_body *body, keel_element *element, size_t load_case);

/** `motions` are the element's own, and only read for the geometric stiffness. False, with nothing written,
 * if this kind of element has no such matrix. */
bool keel_element_matrix(const keel_element *element, keel_matrix_kind kind, const double *motions,
                         double *matrix);
bool keel_element_has_matrix(const keel_element *element, keel_matrix_kind kind);
/** The length of a member, the area or volume of a continuum; 1 for anything else. */
double keel_element_measure(const keel_element *element);

/** From a nodal vector. False if all its entries are zero. */
bool keel_element_gather(const keel_element *element, const double *nodal, double *local);
void keel_element_add_to(const keel_element *element, const double *local, double *nodal);
/** product = matrix * vector */
void keel_element_multiply(const keel_element *element, const double *matrix, const double *vector,
                           double *product);

/** Lists in body->dependences the inputs of the element's section and nodes, and returns their number. */
size_t keel_element_dependences(keel_body *body, const keel_element *element);
/** Adds what the temperatures of a case in the element depend on to a list of `count`, and returns the new
 * length. */
size_t keel_element_heat_dependences(keel_body *body, const keel_element *element, size_t load_case,
                                     size_t count);
/** Adds one more to a list of `count`, and returns the new length. */
size_t keel_element_depend(keel_body *body, size_t count, keel_dependence dependence);

/** Something that is computed from an element and from the body's point. */
typedef struct {
    void (*compute)(keel_body *body, const keel_element *element, const void *context, double *out);
    const void *context;
    int size;       /* at most KEEL_ELEMENT_SIZE */
    bool is_linear; /* in the element's rigidity, and reads nothing else of the point */
    bool is_rough;  /* it has kinks, which a short step seldom meets */
} keel_element_function;

void keel_element_slope(keel_body *body, keel_element *element, keel_dependence dependence,
                        const keel_element_function *function, double *slope);

/** Adds the slopes of a function of size 1, by the first `count` of body->dependences, to a gradient. */
void keel_element_credit(keel_body *body, keel_element *element, size_t count,
                         const keel_element_function *function, double *gradient);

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
/** NULL, or what is wrong with the shape of a cell, at the body's point or in the nominal mesh. */
const char *keel_element_fault(keel_body *body, size_t cell, bool is_nominal);

/** Where many inputs shift an element that has no `place`, these two do the work of keel_element_dependences
 * and keel_element_credit for less. The first adds to `count` dependences those that leave its shape alone;
 * the second credits a rough function's change of shape, by a difference in each coordinate. */
size_t keel_element_section_dependences(keel_body *body, const keel_element *element, size_t count);
void keel_element_credit_shifts(keel_body *body, keel_element *element, const keel_element_function *function,
                                double *gradient);

#endif
