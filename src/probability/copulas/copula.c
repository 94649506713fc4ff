/* What every copula answers, from its map and the inverse.
 *
 * Both are smooth functions from scores to scores, with full accuracy in the tails, so differences of fourth
 * order give their derivatives to ten digits, for a vine as for a single family. */
#include <gsl/gsl_sf_debye.h>
#include <math.h>
#include <string.h>

#include "probability/copulas/kind.h"

enum { CHUNK = KEEL_COPULA_CHUNK, MOST = KEEL_COPULA_MOST_MEMBERS, STENCIL = 4, BISECTIONS = 100 };
static const double OFFSETS[STENCIL] = {-2, -1, 1, 2};
/* The inverse is as steep as the dependence is strong, and takes the shorter step. */
static const double MAP_STEP = 0x1p-10, UNMAP_STEP = 0x1p-14;
static const double NO_DEPENDENCE = 1e-12; /* in Kendall's tau */

static double derivative(const double *values, double step)
{
    return (8 * (values[2] - values[1]) - (values[3] - values[0])) / (12 * step);
}

/* Genest (1987); near 0 its terms cancel, and the series takes over. */
static double frank_kendall(double theta)
{
    double size = fabs(theta), square = theta * theta;
    if (size < 0.1) return theta / 9 * (1 - square / 100 * (1 - square * 5 / 294));
    return copysign(1 - 4 / size * (1 - gsl_sf_debye_1(fmin(size, 1e100))), theta);
}

double keel_copula_kendall(keel_copula_family family, double parameter)
{
    switch (family) {
    case KEEL_COPULA_GUMBEL:
        return 1 - 1 / parameter;
    case KEEL_COPULA_CLAYTON:
        return parameter / (parameter + 2);
    case KEEL_COPULA_FRANK:
        return frank_kendall(parameter);
    case KEEL_COPULA_INDEPENDENT:
        return 0;
    default:
        return M_2_PI * asin(parameter);
    }
}

double keel_copula_parameter(keel_copula_family family, double kendall)
{
    if (family == KEEL_COPULA_GUMBEL) return 1 / (1 - kendall);
    if (family == KEEL_COPULA_CLAYTON) return 2 * kendall / (1 - kendall);
    if (family != KEEL_COPULA_FRANK) return sin(M_PI_2 * kendall);
    double size = fabs(kendall), low = 0, high = 4 / (1 - size);
    for (int i = 0; i < BISECTIONS; i++) {
        double middle = (low + high) / 2;
        *(frank_kendall(middle) < size ? &low : &high) = middle;
    }
    return copysign(low, kendall);
}

keel_status keel_copula_add_work(keel_arena *arena, keel_copula *copula, keel_error *err)
{
    copula->work = KEEL_NEW(arena, double, 2 * copula->size * CHUNK);
    return keel_arena_check(arena, err);
}

keel_status keel_copula_create(keel_arena *arena, const keel_copula_parameters *parameters,
                               const keel_place *place, const keel_copula **out, keel_error *err)
{
    keel_copula *copula;
    if (parameters->family <= KEEL_COPULA_STUDENT ||
        fabs(keel_copula_kendall(parameters->family, parameters->theta)) < NO_DEPENDENCE)
        KEEL_TRY(keel_elliptical_create(arena, parameters, place, &copula, err));
    else
        KEEL_TRY(keel_archimedean_create(arena, parameters, &copula, err));
    *out = copula;
    return keel_copula_add_work(arena, copula, err);
}

size_t keel_copula_size(const keel_copula *copula)
{
    return copula->size;
}

static void apply(const keel_copula *copula, bool is_map, size_t count, const double *const *in,
                  double *const *out)
{
    const double *from[MOST];
    double *to[MOST];
    memcpy(out[0], in[0], count * sizeof(double));
    for (size_t done = 0; done < count; done += CHUNK) {
        for (size_t k = 0; k < copula->size; k++) {
            from[k] = in[k] + done;
            to[k] = out[k] + done;
        }
        size_t chunk = count - done < CHUNK ? count - done : CHUNK;
        copula->apply(copula, &(keel_copula_pass){.is_map = is_map, .count = chunk, .in = from, .out = to});
    }
}

void keel_copula_map(const keel_copula *copula, size_t count, const double *const *u, double *const *z)
{
    apply(copula, true, count, u, z);
}

void keel_copula_unmap(const keel_copula *copula, size_t count, const double *const *z, double *const *u)
{
    apply(copula, false, count, z, u);
}

void keel_copula_condition(const keel_copula *pair, size_t side, size_t count, const double *given,
                           const double *own, double *out)
{
    for (size_t done = 0; done < count; done += CHUNK)
        pair->apply(pair, &(keel_copula_pass){.is_swapped = side == 0,
                                              .count = count - done < CHUNK ? count - done : CHUNK,
                                              .in = (const double *[]){given + done, own + done},
                                              .out = (double *[]){NULL, out + done}});
}

static double *work_in(const keel_copula *copula, size_t member)
{
    return copula->work + 2 * member * CHUNK;
}

static double *work_out(const keel_copula *copula, size_t member)
{
    return work_in(copula, member) + CHUNK;
}

static void apply_to_work(const keel_copula *copula, bool is_map, size_t count)
{
    const double *in[MOST] = {copula->work};
    double *out[MOST] = {work_out(copula, 0)};
    for (size_t k = 1; k < copula->size; k++) {
        in[k] = work_in(copula, k);
        out[k] = work_out(copula, k);
    }
    apply(copula, is_map, count, in, out);
}

void keel_copula_jacobian(const keel_copula *copula, const double *u, double *jacobian)
{
    size_t size = copula->size;
    for (size_t first = 0; first < size; first += CHUNK / STENCIL) {
        size_t columns = size - first < CHUNK / STENCIL ? size - first : CHUNK / STENCIL;
        for (size_t k = 0; k < size; k++)
            for (size_t i = 0; i < columns * STENCIL; i++)
                work_in(copula, k)[i] =
                    u[k] + (first + i / STENCIL == k ? MAP_STEP * OFFSETS[i % STENCIL] : 0);
        apply_to_work(copula, true, columns * STENCIL);
        for (size_t k = 0; k < size; k++)
            for (size_t j = 0; j < columns; j++)
                jacobian[k * size + first + j] = derivative(work_out(copula, k) + j * STENCIL, MAP_STEP);
    }
    jacobian[0] = 1;
}

/* The density is the product over the members of phi(u) / phi(z) du/dz. */
double keel_copula_log_density(const keel_copula *copula, size_t count, const double *const *z)
{
    double sum = 0;
    for (size_t first = 0; first < count; first += CHUNK / STENCIL) {
        size_t points = count - first < CHUNK / STENCIL ? count - first : CHUNK / STENCIL;
        for (size_t moved = 1; moved < copula->size; moved++) {
            for (size_t k = 0; k < copula->size; k++)
                for (size_t i = 0; i < points * STENCIL; i++)
                    work_in(copula, k)[i] =
                        z[k][first + i / STENCIL] + (k == moved ? UNMAP_STEP * OFFSETS[i % STENCIL] : 0);
            apply_to_work(copula, false, points * STENCIL);
            for (size_t i = 0; i < points; i++) {
                const double *near = work_out(copula, moved) + i * STENCIL;
                double u = (4 * (near[1] + near[2]) - near[0] - near[3]) / 6, own = z[moved][first + i];
                sum += log(fmax(derivative(near, UNMAP_STEP), 0)) + (own - u) * (own + u) / 2;
            }
        }
    }
    return sum;
}
