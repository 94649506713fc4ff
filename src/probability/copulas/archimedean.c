/* The Clayton, Gumbel and Frank copulas of any number of members, and their rotations. */
#include "numeric/archimedean.h"

#include <math.h>

#include "probability/copulas/kind.h"

_Static_assert((int)KEEL_COPULA_MOST_MEMBERS <= (int)KEEL_ARCHIMEDEAN_MOST_MEMBERS,
               "the kernel holds a term for each member");

typedef struct {
    keel_copula base;
    keel_archimedean_family family;
    double theta;
    double signs[2];      /* of the first member, and of the others */
    double *coefficients; /* row k is for the member that has k before it */
} archimedean;

static void apply(const keel_copula *copula, const keel_copula_pass *pass)
{
    const archimedean *self = (const archimedean *)copula;
    double state[KEEL_COPULA_CHUNK];
    for (size_t k = 0; k < copula->size; k++) {
        keel_archimedean_step step = {.family = self->family,
                                      .theta = self->theta,
                                      .earlier = k,
                                      .coefficients = self->coefficients + k * copula->size,
                                      .sign = self->signs[(k > 0) != pass->is_swapped],
                                      .is_quantile = pass->is_map,
                                      .is_last = k + 1 == copula->size};
        keel_archimedean_condition(&step, pass->count, pass->in[k], state, k > 0 ? pass->out[k] : state);
    }
}

/* Each row comes from differentiating the one before. The k-th derivative of Gumbel's generator is
 * psi t^-k times a polynomial in t^(1 / theta), and that of Frank's is a polynomial in exp(theta psi) - 1. */
static void differentiate_generator(archimedean *self)
{
    size_t size = self->base.size;
    self->coefficients[size] = 1;
    for (size_t k = 1; k + 1 < size; k++) {
        const double *row = self->coefficients + k * size;
        double *next = self->coefficients + (k + 1) * size;
        for (size_t m = 0; m < k; m++) {
            bool is_frank = self->family == KEEL_FRANK;
            next[m] += row[m] * (is_frank ? (double)(m + 1) : 1);
            next[m + 1] += row[m] * (is_frank ? (double)(m + 1) : (double)k * (self->theta - 1) + (double)m);
        }
        /* Only the ratios count, and Gumbel's would overflow. */
        for (size_t m = 0; m <= k; m++) next[m] /= sqrt(self->theta + 1);
    }
}

keel_status keel_archimedean_create(keel_arena *arena, const keel_copula_parameters *parameters,
                                    keel_copula **out, keel_error *err)
{
    archimedean *self = KEEL_NEW(arena, archimedean, 1);
    double *coefficients = KEEL_NEW(arena, double, (parameters->size * parameters->size));
    KEEL_TRY(keel_arena_check(arena, err));
    int rotation = parameters->rotation;
    *self = (archimedean){.base = {apply, parameters->size},
                          .family = parameters->family == KEEL_COPULA_GUMBEL    ? KEEL_GUMBEL
                                    : parameters->family == KEEL_COPULA_CLAYTON ? KEEL_CLAYTON
                                                                                : KEEL_FRANK,
                          .theta = fabs(parameters->theta),
                          .signs = {rotation == 90 || rotation == 180 ? -1 : 1, rotation >= 180 ? -1 : 1},
                          .coefficients = coefficients};
    /* Frank's copula of -theta is that of theta with one member reflected. */
    if (parameters->theta < 0) self->signs[0] = -self->signs[0];
    differentiate_generator(self);
    *out = &self->base;
    return KEEL_OK;
}
