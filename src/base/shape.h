/* Outputs that are vectors or histories. To the model interface such an output is a run of scalar ones,
 * NAME_1 to NAME_n. */
#ifndef KEEL_BASE_SHAPE_H
#define KEEL_BASE_SHAPE_H

#include "base/options.h"

enum { KEEL_LONGEST_VECTOR = 10000 };

typedef struct {
    const char *name;
    size_t first, count;       /* of the model's outputs */
    const char *abscissa_name; /* "index" unless the study names it */
    const double *abscissa;    /* 1, 2, 3... unless the study gives it */
} keel_output_shape;

/** The keys `length` and `abscissa`. */
extern const keel_option keel_output_shape_options[];

/** Reads those keys of a checked section, which may be NULL. `shape` comes with its name and first output,
 * and with its count if that is known; otherwise the count stays 0 if the section gives neither key. */
keel_status keel_output_shape_read(keel_arena *arena, const keel_value *section,
                                   const keel_constants *constants, keel_output_shape *shape,
                                   keel_error *err);
/** Appends to a model's `names` that of a scalar output (of count 0), or those of a vector's elements.
 * `taken` is a map of the names so far. */
keel_status keel_output_shape_add_names(const keel_output_shape *shape, const keel_place *place,
                                        keel_value *taken, keel_buffer *names, keel_error *err);
/** Starts a table that runs along the output. */
void keel_output_shape_write_abscissa(const keel_output_shape *shape, keel_value *table);

#endif
