/* Sample paths of a process's normal score on an even grid. */
#ifndef KEEL_PROBABILITY_PATHS_H
#define KEEL_PROBABILITY_PATHS_H

#include "numeric/random.h"
#include "probability/process.h"

/** For smooth Gaussian processes. The exponential correlation and pulses have exact recursions. */
typedef enum { KEEL_PATHS_AUTOMATIC, KEEL_PATHS_KARHUNEN_LOEVE, KEEL_PATHS_CIRCULANT } keel_path_method;
enum { KEEL_KARHUNEN_LOEVE_NODES = 3000 }; /* the most that it takes */

typedef struct {
    keel_process process;
    double step;
    size_t node_count;
    keel_path_method method; /* the one in use; automatic for a recursion */
    double *correlation;     /* at each lag of the grid */
    size_t reach;            /* the lags from this one on have none */
    double error;            /* the share of the variance that the series or the embedding gets wrong */
    size_t term_count;       /* eigenfunctions, or the size of the embedding */
    double *terms;           /* [node][term] scaled eigenfunctions, or the amplitude of each frequency */
    const void *wavetable;
} keel_path_generator;

keel_status keel_path_generator_create(keel_arena *arena, keel_process process, double step,
                                       size_t node_count, keel_path_method method, keel_path_generator *out,
                                       keel_error *err);
/** Node j of path i goes to scores[j * count + i]. `arena` is for work space. */
keel_status keel_path_generator_draw(keel_arena *arena, const keel_path_generator *generator,
                                     keel_stream stream, size_t count, double *scores, keel_error *err);
/** Adds to one path, whose nodes are `stride` apart, its expected change when node `at` rises by `rise`. */
void keel_path_lift(const keel_path_generator *generator, size_t at, double rise, double *path,
                    size_t stride);

#endif
