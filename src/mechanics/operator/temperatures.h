/* The temperatures that the thermal loads of a case give to each element. */
#ifndef KEEL_MECHANICS_OPERATOR_TEMPERATURES_H
#define KEEL_MECHANICS_OPERATOR_TEMPERATURES_H

#include "mechanics/operator/body.h"

/** The solution of one case's conduction. */
typedef struct {
    const double *temperatures; /* a nodal vector, with each in the place of x */
    size_t input_count;         /* those that it depends on, with a nodal vector of derivatives for each */
    const int *inputs;
    const double *slopes;
} keel_conducted;

/** Fills body->temperatures, unless the structure has no thermal load. */
keel_status keel_temperatures_prepare(keel_body *body, keel_error *err);
/** Borrows the solution, which must be at the body's point whenever a temperature is read. */
void keel_temperatures_follow(keel_body *body, size_t source_case, const keel_conducted *conducted);

/** True if the case may strain the cell. */
bool keel_temperatures_act(const keel_body *body, size_t cell, size_t load_case);
/** For such a cell, whose fields are in the body's point. The result lasts until the next call. */
const keel_heating *keel_temperatures_of(const keel_body *body, const keel_element *element,
                                         size_t load_case);
/** Lists what those depend on, with repeats, and returns their number. A conducted temperature stands as an
 * input of its own, below those of the fields. */
size_t keel_temperatures_dependences(const keel_body *body, const keel_element *element, size_t load_case,
                                     const keel_dependence **out);
/** As keel_body_chain, for such an input of the last list. */
size_t keel_temperatures_chain(keel_body *body, int input, size_t cell);

#endif
