/* Inside a copula: what its kinds have in common. */
#ifndef KEEL_PROBABILITY_COPULAS_KIND_H
#define KEEL_PROBABILITY_COPULAS_KIND_H

#include "probability/copula.h"

enum { KEEL_COPULA_CHUNK = 256 };

typedef struct {
    bool is_map;     /* from u to z; otherwise the reverse */
    bool is_swapped; /* the rows of a pair hold its second member first */
    size_t count;    /* at most KEEL_COPULA_CHUNK */
    const double *const *in;
    double *const *out; /* the first row is not written, as it equals that of `in` */
} keel_copula_pass;

/** The first field of each kind. */
struct keel_copula {
    void (*apply)(const keel_copula *copula, const keel_copula_pass *pass);
    size_t size;
    double *work; /* for derivatives: two chunks for each member */
};

/** Each fills all but `work`. */
keel_status keel_elliptical_create(keel_arena *arena, const keel_copula_parameters *parameters,
                                   const keel_place *place, keel_copula **out, keel_error *err);
keel_status keel_archimedean_create(keel_arena *arena, const keel_copula_parameters *parameters,
                                    keel_copula **out, keel_error *err);
keel_status keel_copula_add_work(keel_arena *arena, keel_copula *copula, keel_error *err);

#endif
