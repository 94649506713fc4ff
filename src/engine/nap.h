/* Private to the engine: waiting without the spinning of MPI's own waits, which takes a core from the models.
 */
#ifndef KEEL_ENGINE_NAP_H
#define KEEL_ENGINE_NAP_H

#include <math.h>
#include <time.h>

#include "base/clock.h"

/** One pause between two tests of a wait that began at `start`. It is none at first, for latency, and then a
 * small share of the time already waited, up to `longest` seconds (less than one). */
static inline void keel_nap(double start, double longest)
{
    const double spin = 50e-6;
    const double usual = 4e-3;
    double waited = keel_clock() - start;
    double nap = fmin(longest, fmin(waited / 16, fmax(usual, waited / 128)));
    if (waited > spin) nanosleep(&(struct timespec){.tv_nsec = (long)(nap * 1e9)}, NULL);
}

#endif
