/* What the tests of meshes and decks share. */
#ifndef KEEL_TESTS_MESH_CHECKS_H
#define KEEL_TESTS_MESH_CHECKS_H

#include "mechanics/mesh/mesh.h"
#include "numeric/random.h"

/** The integral of position . normal over faces: for a closed boundary, the dimension times the volume. */
double outflow_of_position(const keel_mesh *mesh, const keel_face *faces, size_t count);
/** Writes a copy of `bytes` with a few seeded faults to the temporary folder, and returns its path. */
const char *write_mutant(const char *name, const char *bytes, size_t size, keel_rng *rng);
/** The text with its first `old` replaced; fails the test if there is none. */
const char *replaced(const char *text, const char *old, const char *by);

#endif
