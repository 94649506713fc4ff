/* The separate ranges in which a design variable may lie: its values if it is discrete, or else the pieces
 * between the jumps that the study's formulas make along it. */
#ifndef KEEL_PROBLEM_LEVELS_H
#define KEEL_PROBLEM_LEVELS_H

#include "problem/problem.h"

typedef struct {
    double lower, upper;
} keel_level;

typedef struct {
    size_t count;            /* 0 for a continuous variable */
    const keel_level *items; /* increasing; NULL for an integer, whose levels are counted from `first` */
    double first;
    bool has_jumps; /* a formula jumps along it, so that a gradient says nothing of the other levels */
} keel_levels;

/** `*out` has an entry for each design variable, or is NULL if all are continuous. A rounding that cannot be
 * followed is KEEL_ERR_INPUT. */
keel_status keel_problem_levels(const keel_problem *problem, keel_arena *arena, const keel_levels **out,
                                keel_error *err);

keel_level keel_level_at(const keel_levels *levels, size_t index);
/** The first level that reaches up to `value`, or the last. */
size_t keel_level_above(const keel_levels *levels, double value);
size_t keel_level_nearest(const keel_levels *levels, double value);

#endif
