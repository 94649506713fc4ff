/* The times at which paths are followed: an even grid, on which the processes are drawn, and the features of
 * the study's formulas between its nodes. */
#ifndef KEEL_LIFECYCLE_PATHS_GRID_H
#define KEEL_LIFECYCLE_PATHS_GRID_H

#include "lifecycle/life.h"

/** A time at which the limit states are evaluated: `share` of the way from a node to the next. */
typedef struct {
    double time, share;
    size_t node;
    bool is_mark;    /* results are taken here */
    bool is_feature; /* no coarser grid would leave it out */
} keel_path_time;

/** Node `lead` is at the life's start, and is the first mark; those before it are the past that the structure
 * has survived. */
typedef struct {
    double start, horizon, step;
    size_t node_count, lead;
    size_t time_count, mark_count;
    const keel_path_time *times;
    const double *marks; /* their times */
} keel_path_grid;

/** `steps` and `paths`. */
extern const keel_option keel_path_options[];

/** Refuses a grid that is too large. Runs no model. */
keel_status keel_path_grid_check(const keel_life *life, keel_error *err);
/** Fine enough for the processes and for whatever else happens in time. The `wanted` times become marks. */
keel_status keel_path_grid_create(keel_arena *arena, const keel_life *life, const double *design,
                                  size_t wanted_count, const double *wanted, keel_path_grid *out,
                                  keel_error *err);
/** About how many times the grid of an analysis will have. */
double keel_path_grid_forecast(const keel_analysis *analysis);
/** The time of a node. */
double keel_path_grid_time(const keel_path_grid *grid, size_t node);
/** The last node up to a time. */
size_t keel_path_grid_node(const keel_path_grid *grid, double time);

#endif
