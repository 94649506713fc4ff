/* Bounds on the probability of a system of planes: simple ones (Cornell, 1967), and those from pairs for a
 * union (Ditlevsen, 1979) and an intersection (Murotsu's below, and the least likely pair above). */
#include <math.h>

#include "numeric/dense.h"
#include "numeric/normal.h"
#include "reliability/system/bivariate.h"
#include "reliability/system/disjoint.h"

enum { MAX_INTEGRATED_SETS = 16 }; /* with more, a pair of larger cut sets is bounded and not integrated */

static double correlation(const keel_planes *planes, size_t i, size_t j)
{
    size_t n = planes->dimension;
    return keel_dot(n, planes->alpha + i * n, planes->alpha + j * n);
}

/** Positions by decreasing key; equal keys keep their order. */
static void order_by(size_t count, const double *keys, size_t *order)
{
    for (size_t i = 0; i < count; i++) {
        size_t k = i;
        for (; k > 0 && keys[order[k - 1]] < keys[i]; k--) order[k] = order[k - 1];
        order[k] = i;
    }
}

static void simple_bounds(const keel_planes *planes, const keel_system *system, keel_system_bounds *out)
{
    for (size_t set = 0; set < system->set_count; set++) {
        const size_t *members = system->members + system->starts[set];
        double least = 1;
        double product = 1;
        double all_hold = 0;
        bool is_associated = true;
        for (size_t i = 0; i < keel_cut_set_size(system, set); i++) {
            double pf = keel_pf_of_beta(planes->beta[members[i]]);
            least = fmin(least, pf);
            product *= pf;
            all_hold += keel_pf_of_beta(-planes->beta[members[i]]);
            for (size_t j = 0; j < i; j++) is_associated &= correlation(planes, members[i], members[j]) >= 0;
        }
        /* Without negative correlations, independence is the least favourable to joint failure (Slepian,
         * 1962). */
        out->simple_lower = fmax(out->simple_lower, is_associated ? product : 1 - all_hold);
        out->simple_upper = fmin(out->simple_upper + least, 1);
    }
}

static void intersection_bounds(const keel_planes *planes, size_t count, const size_t *members, double *betas,
                                size_t *order, keel_system_bounds *out)
{
    for (size_t i = 0; i < count; i++) betas[i] = planes->beta[members[i]];
    order_by(count, betas, order);
    out->lower = out->upper = keel_pf_of_beta(betas[order[0]]);
    for (size_t i = 1; i < count; i++) {
        double beta = betas[order[i]];
        double least = 1;
        for (size_t j = 0; j < i; j++) {
            double r = correlation(planes, members[order[i]], members[order[j]]);
            least = fmin(least, keel_bivariate_cdf(beta, -betas[order[j]], -r));
            out->upper = fmin(out->upper, keel_bivariate_cdf(-beta, -betas[order[j]], r));
        }
        out->lower -= least;
    }
}

/** The probability that cut sets `a` and `b` both fail. */
static keel_status both_fail(keel_arena *arena, const keel_planes *planes, const keel_system *system,
                             size_t a, size_t b, double *pf, keel_error *err)
{
    if (keel_cut_set_size(system, a) == 1 && keel_cut_set_size(system, b) == 1) {
        size_t i = system->members[system->starts[a]];
        size_t j = system->members[system->starts[b]];
        *pf = keel_bivariate_cdf(-planes->beta[i], -planes->beta[j], i == j ? 1 : correlation(planes, i, j));
        return KEEL_OK;
    }
    keel_system_builder builder = keel_system_builder_open(arena);
    for (size_t k = system->starts[a]; k < system->starts[a + 1]; k++)
        keel_system_builder_add(&builder, system->members[k]);
    for (size_t k = system->starts[b]; k < system->starts[b + 1]; k++)
        keel_system_builder_add(&builder, system->members[k]);
    keel_system_builder_end_set(&builder, true);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_system joint = keel_system_built(&builder);
    keel_system_probability result;
    KEEL_TRY(keel_first_order(arena, planes, &joint, &(keel_integration){0}, &result, NULL, err));
    *pf = result.pf;
    return KEEL_OK;
}

static keel_status union_bounds(keel_arena *arena, const keel_planes *planes, const keel_system *system,
                                double *pfs, size_t *order, keel_system_bounds *out, keel_error *err)
{
    size_t count = system->set_count;
    for (size_t set = 0; set < count; set++)
        KEEL_TRY(both_fail(arena, planes, system, set, set, &pfs[set], err));
    order_by(count, pfs, order);
    for (size_t i = 0; i < count; i++) {
        double own = pfs[order[i]];
        double sum = 0;
        double most = 0;
        for (size_t j = 0; j < i; j++) {
            bool are_single = keel_cut_set_size(system, order[i]) + keel_cut_set_size(system, order[j]) == 2;
            if (own < 1e-9 * pfs[order[0]] || (!are_single && i >= MAX_INTEGRATED_SETS)) {
                sum += own;
                continue;
            }
            double pair;
            KEEL_TRY(both_fail(arena, planes, system, order[i], order[j], &pair, err));
            sum += pair;
            most = fmax(most, pair);
        }
        out->lower += fmax(0, own - sum);
        out->upper += own - most;
    }
    return KEEL_OK;
}

keel_status keel_first_order_bounds(keel_arena *arena, const keel_planes *planes, const keel_system *system,
                                    keel_system_bounds *out, keel_error *err)
{
    *out = (keel_system_bounds){0};
    if (system->set_count == 0) return KEEL_OK;
    keel_arena *scratch = keel_arena_child(arena);
    size_t most = system->starts[system->set_count];
    double *keys = KEEL_NEW(scratch, double, most);
    size_t *order = KEEL_NEW(scratch, size_t, most);
    KEEL_TRY(keel_arena_check(scratch, err));
    simple_bounds(planes, system, out);
    if (system->set_count == 1)
        intersection_bounds(planes, keel_cut_set_size(system, 0), system->members + system->starts[0], keys,
                            order, out);
    else
        KEEL_TRY(union_bounds(scratch, planes, system, keys, order, out, err));
    out->lower = fmax(out->lower, 0);
    out->upper = fmin(out->upper, 1);
    keel_arena_destroy(scratch);
    return KEEL_OK;
}
