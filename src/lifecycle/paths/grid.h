/* The even time grid on which paths are followed. */
#ifndef KEEL_LIFECYCLE_PATHS_GRID_H
#define KEEL_LIFECYCLE_PATHS_GRID_H

#include "lifecycle/life.h"

/** Node `lead` is at the life's start; those before it are the past that the structure has survived. From
 * there, every `stride`-th node is a mark, at which results are taken. */
typedef struct {
    double start, horizon, step;
    size_t node_count, lead, stride, mark_count;
} keel_path_grid;

/** `steps` and `paths`. */
extern const keel_option keel_path_options[];

/** Refuses a grid that is too large. Evaluates nothing. */
keel_status keel_path_grid_check(const keel_life *life, keel_error *err);
/** Collective. Fine enough for the processes and, with `scan`, for whatever else swings in time. */
keel_status keel_path_grid_create(const keel_life *life, const double *design, bool scan, keel_path_grid *out,
                                  keel_error *err);
/** About how many nodes the grid of an analysis will have. */
double keel_path_grid_forecast(const keel_analysis *analysis);
double keel_path_grid_time(const keel_path_grid *grid, size_t node);
/** The times of the marks; NULL without memory. */
double *keel_path_grid_marks(keel_arena *arena, const keel_path_grid *grid);

#endif
