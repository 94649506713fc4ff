/* What a reader must know before trusting the first-order curves of a profile. */
#include "lifecycle/crossing/doubts.h"

#include <math.h>

#include "numeric/normal.h"

static const double LOOSE_BOUND = 1.25;
static const double RIVAL_SHARE = 0.2; /* of the cumulative pf */

static void warn_of_rivals(const keel_profile *profile, const keel_ageing *ageing, size_t state,
                           double oldest, const char *remedy)
{
    double total = keel_curve_at(&ageing->cumulative, oldest);
    double largest = 0;
    double when = 0;
    for (size_t i = 0; i < keel_node_count(profile) && keel_node_at(profile, i)->time <= oldest; i++) {
        keel_node *node = keel_node_at(profile, i);
        const keel_branch *rival = keel_branch_of(profile, node, state, 1);
        double pf = rival->exists ? keel_pf_of_beta(fabs(rival->points[0].beta)) : 0;
        if (pf > largest) when = node->time;
        largest = fmax(largest, pf);
    }
    if (largest > RIVAL_SHARE * total)
        keel_warn(
            profile->life->analysis,
            "%s has a second design point at t = %.4g, worth %.0f %% of its pf, which FORM leaves out; %s",
            keel_life_event_name(profile->life, state), when, 100 * largest / total, remedy);
}

void keel_profile_warn(const keel_profile *profile, const keel_ageing *events, double oldest,
                       const char *remedy)
{
    const keel_life *life = profile->life;
    if (!profile->is_resolved)
        keel_warn(life->analysis,
                  "the curves did not settle on %zu time nodes; raise max_time_nodes or time_tolerance",
                  keel_node_count(profile));
    for (size_t event = 0; event < life->event_count; event++) {
        double bound = keel_curve_at(&events[event].cumulative, oldest);
        double repeats = event < life->state_count ? keel_ageing_repeats(profile, &events[event], event) : 1;
        if (bound > 1 + 1e-9)
            keel_warn(life->analysis,
                      "the upper bound on the cumulative pf of %s is %.4g, above 1, so it says nothing; %s",
                      keel_life_event_name(life, event), bound, remedy);
        else if (repeats > LOOSE_BOUND && bound > 1e-30)
            keel_warn(life->analysis,
                      "the cumulative pf of %s is a loose upper bound, about %.2g times too high, because a "
                      "weak structure crosses again and again; %s",
                      keel_life_event_name(life, event), repeats, remedy);
        if (event < life->state_count) warn_of_rivals(profile, &events[event], event, oldest, remedy);
    }
}

void keel_profile_warn_failure(const keel_profile *profile, const char *remedy)
{
    for (size_t i = 0; i < keel_node_count(profile); i++) {
        if (!keel_node_at(profile, i)->has_failed) continue;
        keel_warn(profile->life->analysis,
                  "FORM found no design point at t = %.6g, so there is no result; %s",
                  keel_node_at(profile, i)->time, remedy);
        return;
    }
}
