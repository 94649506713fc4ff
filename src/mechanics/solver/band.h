/* A banded L D L' factorisation of several small matrices at once, one in each vector lane.
 *
 * Every array here holds KEEL_LANES numbers side by side for each entry. A lane's result does not depend on
 * the other lanes, nor on which instructions the processor has. */
#ifndef KEEL_MECHANICS_SOLVER_BAND_H
#define KEEL_MECHANICS_SOLVER_BAND_H

#include "mechanics/solver/sparse.h"

enum { KEEL_LANES = 8 };

typedef struct keel_band keel_band;

/** The multiplications of one factorisation, after reordering; the pattern must be whole on this rank. */
keel_status keel_band_work(keel_arena *arena, const keel_sparse *pattern, double *work, keel_error *err);
keel_status keel_band_create(keel_arena *arena, const keel_sparse *pattern, keel_band **out, keel_error *err);
/** False for the half of the pattern that the factorisation does not look at. */
bool keel_band_reads(const keel_band *band, int position);
/** Returns a bit for each lane whose matrix is not clearly positive definite. */
unsigned keel_band_factor(keel_band *band, const double *values);
/** Of the first lane; -1 if a pivot is zero. */
int keel_band_negative_pivots(const keel_band *band);
/** Solves in place. */
void keel_band_solve(keel_band *band, double *vector);

/** values[positions[i]] += factors * entries[i], with a factor for each lane. */
void keel_band_accumulate(const keel_band *band, size_t count, const int *positions, const double *entries,
                          const double *factors, double *values);
/** Copies `count` numbers to every lane. */
void keel_band_broadcast(const keel_band *band, size_t count, const double *entries, double *values);

#endif
