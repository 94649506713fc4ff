/* Laws from one line of text, such as "gumbel mean=100 std=20". */
#ifndef KEEL_TESTS_PROBABILITY_LAWS_H
#define KEEL_TESTS_PROBABILITY_LAWS_H

#include "probability/law.h"
#include "support/support.h"

/** The type that the first word names, and the keys after it. */
const keel_law_type *parse_law(const char *text, keel_value **given);
const keel_law *law_of(const char *text);
/** The message with which the law is refused. */
const char *law_refusal(const char *text);

#endif
