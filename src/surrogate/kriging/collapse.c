#include <math.h>

#include "surrogate/kriging/learning.h"

static bool has_collapse(const keel_runs *runs)
{
    for (size_t i = 0; i < keel_runs_count(runs); i++)
        for (size_t k = 0; k < runs->surface->output_count; k++)
            if (keel_run_values(runs, i)[k] == -INFINITY) return true;
    return false;
}

bool keel_kriging_met_collapse(const keel_learning *learning)
{
    return has_collapse(&learning->evidence.runs);
}
