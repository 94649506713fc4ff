#include "mechanics/step/forcing.h"

#include <math.h>

enum { STAGES = 3, SAMPLES = 13, SITES = STAGES + SAMPLES }; /* of one run of a formula */
/* Of the duration: how far apart a formula is sampled, which is four days in fifty years, and how closely a
 * step ends at a jump. */
static const double SPACING = 1.0 / 4096, CLOSE = 1e-7;

typedef struct {
    keel_sites sites;
    size_t cell;
    double lowest, highest; /* so far */
} watched_formula;

static watched_formula *end_of(const keel_forcing *forcing)
{
    watched_formula *first = forcing->formulas.data;
    return first ? first + forcing->formulas.size / sizeof *first : NULL;
}

void keel_forcing_add(keel_forcing *forcing, const keel_coefficient *coefficient, size_t cell)
{
    if (!coefficient->program || !coefficient->reads_time) return;
    watched_formula formula = {.sites = keel_sites_create(forcing->arena, coefficient, SITES), .cell = cell};
    forcing->formulas.arena = forcing->arena;
    keel_buffer_append(&forcing->formulas, &formula, sizeof formula);
}

void keel_forcing_start(keel_forcing *forcing, const keel_body *body, const double *point, double duration)
{
    forcing->duration = duration;
    for (watched_formula *own = forcing->formulas.data; own != end_of(forcing); own++) {
        double centre[3];
        keel_mesh_cell_centre(&body->structure->mesh, own->cell, centre);
        for (size_t site = 0; site < SITES; site++)
            keel_sites_place(&own->sites, site, body, point, own->cell, centre);
        own->lowest = INFINITY;
        own->highest = -INFINITY;
    }
}

double keel_forcing_first_step(keel_forcing *forcing, double unknown, double step, double share)
{
    enum { MOST_DECADES = 100 };      /* enough for t^-0.96 at the usual tolerance */
    static const double GROWTH = 1.1; /* in a decade, of a formula that has no limit */
    for (watched_formula *own = forcing->formulas.data; own != end_of(forcing); own++)
        for (int decade = 0; decade < MOST_DECADES; decade++) {
            double times[SITES] = {step / 10, step}, unknowns[SITES];
            for (int i = 0; i < SITES; i++) unknowns[i] = unknown;
            for (int i = 2; i < SITES; i++) times[i] = forcing->duration;
            keel_sites_run_at_times(&own->sites, unknowns, times);
            const double *values = own->sites.values;
            if (!(fabs(values[0]) > GROWTH * fabs(values[1]) &&
                  fabs(values[1]) * step > share * fabs(values[2]) * forcing->duration))
                break;
            step /= 10;
        }
    return step;
}

/* Whether the formula keeps to the parabola through the stages, which is what a step integrates. */
static bool is_followed(const keel_forcing *forcing, watched_formula *own, double unknown, double time,
                        double step)
{
    /* Of its range: a sine passes at nine steps a period, which the usual tolerance asks for anyway. */
    static const double MOST_DEPARTURE = 0.01, ROUNDING = 1e-9;
    const double *at = forcing->stages, *values = own->sites.values;
    double scale = fmax(forcing->duration, time), first = CLOSE * scale / step, departure = 0;
    double runs = ceil(step / (SPACING * scale * SAMPLES)), fractions[SITES], times[SITES], unknowns[SITES];
    for (int run = 0; run < runs; run++) {
        for (int i = 0; i < SITES; i++) {
            fractions[i] =
                i < STAGES ? at[i] : first + (1 - first) * (run * SAMPLES + i - STAGES) / (runs * SAMPLES);
            times[i] = time + fractions[i] * step;
            unknowns[i] = unknown;
        }
        keel_sites_run_at_times(&own->sites, unknowns, times);
        double slope = (values[1] - values[0]) / (at[1] - at[0]),
               bend = ((values[2] - values[1]) / (at[2] - at[1]) - slope) / (at[2] - at[0]);
        for (int i = 0; i < SITES; i++) {
            double s = fractions[i],
                   off = fabs(values[0] + (s - at[0]) * (slope + bend * (s - at[1])) - values[i]);
            if (!isfinite(off)) return true; /* the step reports it, if it is so where it counts */
            if (off > departure) departure = off;
            if (values[i] < own->lowest) own->lowest = values[i];
            if (values[i] > own->highest) own->highest = values[i];
        }
    }
    return departure <= MOST_DEPARTURE * (own->highest - own->lowest) + ROUNDING * fabs(own->highest);
}

double keel_forcing_limit(keel_forcing *forcing, double unknown, double time, double step)
{
    double close = CLOSE * fmax(forcing->duration, time);
    for (watched_formula *own = forcing->formulas.data; own != end_of(forcing); own++) {
        if (step <= 2 * close || is_followed(forcing, own, unknown, time, step)) continue;
        double too_long = step;
        for (step = 2 * close; too_long - step > close / 2;) {
            double middle = (step + too_long) / 2;
            *(is_followed(forcing, own, unknown, time, middle) ? &step : &too_long) = middle;
        }
    }
    return step;
}
