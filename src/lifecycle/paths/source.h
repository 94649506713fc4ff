/* Weighted lives in standard space: the variables, and a path of each process. They hold for any design. */
#ifndef KEEL_LIFECYCLE_PATHS_SOURCE_H
#define KEEL_LIFECYCLE_PATHS_SOURCE_H

#include "lifecycle/paths/guide.h"
#include "probability/paths.h"
#include "reliability/sampling/points.h"

typedef struct {
    const keel_life *life;
    keel_path_grid grid;
    size_t process_count; /* 0 for a single instant, at which a process is a variable */
    keel_path_generator *generators;
    keel_observations observations;
    bool is_guided;
    keel_guide guide;
    keel_points points; /* one coordinate for the centre, and then the axes */
} keel_path_source;

typedef struct {
    size_t count;
    double *u;       /* [axis][path] */
    double *scores;  /* [process][node][path] */
    double *weights; /* up to a factor common to all the paths of a source */
} keel_paths;

/** Collective. With a `profile` the paths are guided to its design points; observations need one. */
keel_status keel_path_source_create(keel_arena *arena, const keel_life *life, const keel_path_grid *grid,
                                    const keel_profile *profile, const keel_observations *observations,
                                    keel_point_kind kind, keel_path_source *out, keel_error *err);
/** A good number of paths for one task: a power of two. */
size_t keel_path_block(const keel_path_source *source);
/** A set of paths, in `arena`, that is independent of those of any other stream. */
keel_status keel_paths_draw(keel_arena *arena, const keel_path_source *source, keel_stream stream,
                            size_t count, keel_paths *out, keel_error *err);

#endif
