#include "surrogate/kriging/strays.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"

/* The chance that an error of the fit is this many times the mean one is small even where g has kinks. */
static const double OUTLIER = 5;

static bool is_unexplained(const keel_belief *belief, size_t run)
{
    for (size_t m = 0; m < belief->member_count - belief->learns_collapse; m++) {
        const keel_output_fit *fit = &belief->fits[belief->members[m]];
        double value = keel_warp_apply(fit->process.covariance.warp,
                                       keel_run_values(belief->runs, run)[belief->members[m]]);
        double usual = 0, predicted = value - fit->residuals[run];
        if (!(value <= 0 && predicted > 0)) continue;
        for (size_t i = 0; i < keel_runs_count(belief->runs); i++)
            if (!isnan(fit->residuals[i])) usual += fabs(fit->residuals[i]) / (double)fit->process.count;
        if (-fit->residuals[run] > fmax(OUTLIER * usual, fit->margin / 4)) return true;
    }
    return false;
}

size_t keel_find_stray(const keel_belief *belief, size_t first, double reach)
{
    const keel_subspace *subspace = &belief->subspace;
    double rest = (double)(subspace->dimension - subspace->rank);
    size_t nearest = SIZE_MAX;
    for (size_t i = first; i < keel_runs_count(belief->runs); i++) {
        if (!(belief->outcomes[i] <= 0)) continue;
        /* A probe far from the subspace is followed by a gradient instead. */
        if (keel_subspace_project(subspace, keel_run_point(belief->runs, i), belief->work) >
            rest + 4 * sqrt(2 * rest))
            continue;
        double radius = keel_norm(subspace->rank, belief->work);
        if (radius >= reach || !is_unexplained(belief, i)) continue;
        reach = radius;
        nearest = i;
    }
    return nearest;
}

static bool fails(const keel_belief *belief, size_t run)
{
    return keel_system_value(belief->event, keel_run_values(belief->runs, run), 1) <= 0;
}

/* A pattern search: each coordinate is drawn in alone, then all those together that kept the failure. A
 * coordinate's step is halved when it loses it. */
keel_status keel_follow_stray(const keel_belief *belief, size_t run, size_t most, keel_budget *budget,
                              keel_error *err)
{
    enum { ROUNDS = 4 }; /* a compromise between nearing the design point and a run for each direction */
    const double least_step = 0.2; /* the process places the boundary more finely */
    const keel_subspace *subspace = &belief->subspace;
    keel_runs *runs = &belief->evidence->runs;
    size_t rank = subspace->rank, dimension = subspace->dimension, last = keel_runs_count(runs) + most;
    double *u = KEEL_NEW(belief->arena, double, (rank * dimension));
    double *at = KEEL_NEW(belief->arena, double, 3 * rank), *steps = at + rank, *trial = steps + rank;
    size_t *axes = KEEL_NEW(belief->arena, size_t, rank);
    KEEL_TRY(keel_arena_check(belief->arena, err));
    keel_subspace_project(subspace, keel_run_point(runs, run), steps);
    for (int round = 0; round < ROUNDS && keel_runs_count(runs) + rank < last; round++) {
        size_t count = 0, first = keel_runs_count(runs), kept = 0;
        keel_subspace_project(subspace, keel_run_point(runs, run), at);
        for (size_t k = 0; k < rank; k++) {
            if (fabs(steps[k]) > fabs(at[k])) steps[k] = at[k];
            if (round == 0 && fabs(at[k]) > 2) steps[k] /= 4; /* so large a coordinate is likely a cause */
            if (fabs(steps[k]) < least_step) continue;
            memcpy(trial, at, rank * sizeof *at);
            trial[k] -= steps[k];
            keel_subspace_place(
                subspace, trial,
                memcpy(u + count * dimension, keel_run_point(runs, run), dimension * sizeof *u));
            axes[count++] = k;
        }
        if (count == 0) break;
        KEEL_TRY(keel_budget_run(budget, runs, count, u, err));
        for (size_t i = 0; i < count; i++) {
            if (fails(belief, first + i)) {
                at[axes[i]] -= steps[axes[i]];
                run = first + i;
                kept++;
            } else {
                steps[axes[i]] /= 2;
            }
        }
        if (kept < 2) continue;
        keel_subspace_place(subspace, at, u);
        KEEL_TRY(keel_budget_run(budget, runs, 1, u, err));
        if (fails(belief, first + count)) run = first + count;
    }
    return KEEL_OK;
}
