/* The part of the summary that shows the moments and quantiles of responses. */
#ifndef KEEL_CLI_RESPONSES_H
#define KEEL_CLI_RESPONSES_H

#include "base/value.h"

/** Prints the moments and the quantiles of the first few entries of an analysis's `responses`. */
void keel_print_responses(const keel_value *responses);

#endif
