/* A graph with a few names, for the tests of formulas. */
#ifndef KEEL_TESTS_FORMULA_FIXTURE_H
#define KEEL_TESTS_FORMULA_FIXTURE_H

#include "formula/formula.h"
#include "support/support.h"

/** The symbols are x, y, z, load, frame.sway, σ_é and gamma. Besides, vN is symbol N, and dN is defined as
 * d(N-1) + 1, with d0 as x. */
enum { SYMBOLS = 7 };
keel_scope fixture_scope(keel_graph *graph);

/** Parses a formula that stands at study.yaml:3:1. */
keel_status try_parse(keel_graph *graph, const char *text, keel_expr *out, keel_error *err);
/** These two fail the test on an error. */
keel_expr parse(keel_graph *graph, const char *text);
keel_program *compile(const char *text);

#endif
