/* The loads between the nodes of members, at the body's point. */
#ifndef KEEL_MECHANICS_OPERATOR_SPAN_LOADS_H
#define KEEL_MECHANICS_OPERATOR_SPAN_LOADS_H

#include "mechanics/operator/elements.h"

/** Fills body->spans. */
keel_status keel_spans_prepare(keel_body *body, keel_error *err);
/** Checks that the loads lie on their members at the body's point, and settles their places. */
keel_status keel_spans_move(keel_body *body, keel_error *err);

/** True if a load of this case may act along the cell. */
bool keel_spans_are_loaded(const keel_body *body, size_t cell, size_t load_case);
/* The result of each of the next two lasts until either is called again. */
/** All the loads of a case along an element, with its thermal strain. */
keel_span_load keel_spans_of_case(const keel_body *body, const keel_element *element, size_t load_case);
/** One load, of which the element is target number `target`. */
keel_span_load keel_spans_of_load(const keel_body *body, const keel_element *element, const keel_load *load,
                                  size_t target);
/** Adds the inputs of a case's loads to a list of `count` dependences, and returns the new length. */
size_t keel_spans_dependences(keel_body *body, const keel_element *element, size_t load_case, size_t count);

/** What a case's loads along an element add to its geometric stiffness, in the element's own motions. */
void keel_spans_stiffness(const keel_body *body, const keel_element *element, size_t load_case,
                          double *matrix);

#endif
