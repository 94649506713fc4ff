/* Small decks in the manner of the tools that write them, for the tests of the deck reader. */
#ifndef KEEL_TESTS_MESH_DECKS_H
#define KEEL_TESTS_MESH_DECKS_H

#include "support/support.h"

/** The text of tests/mesh/data/`name`.inp. */
const char *deck_text(const char *name);
/** Evaluates a model of this deck, with further keys such as "outputs: {...}". */
test_run run_deck_text(const char *deck, const char *keys);
/** The value of one output of it. */
double deck_value(const char *deck, const char *output);

#endif
