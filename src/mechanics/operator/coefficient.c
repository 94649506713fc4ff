#include "mechanics/operator/coefficient.h"

#include <math.h>

keel_sites keel_sites_create(keel_arena *arena, const keel_coefficient *coefficient, size_t count)
{
    size_t symbol_count = KEEL_SYMBOL_PARAMETERS + coefficient->parameter_count;
    keel_sites sites = {.coefficient = coefficient, .count = coefficient->program ? count : 0};
    sites.values = KEEL_NEW(arena, double, sites.count);
    sites.symbols = KEEL_NEW(arena, double, symbol_count *sites.count);
    sites.mirrored = KEEL_NEW(arena, double, 2 * sites.count);
    sites.one_site = KEEL_NEW(arena, double, 2 * symbol_count);
    sites.columns = KEEL_NEW(arena, const double *, symbol_count);
    for (size_t s = 0; sites.symbols && sites.columns && s < symbol_count; s++)
        sites.columns[s] = sites.symbols + s * sites.count;
    return sites;
}

void keel_sites_place(keel_sites *sites, size_t site, const keel_body *body, const double *point, size_t cell,
                      const double position[3])
{
    if (site >= sites->count) return;
    for (size_t axis = 0; axis < 3; axis++)
        sites->symbols[(KEEL_SYMBOL_X + axis) * sites->count + site] = position[axis];
    for (size_t k = 0; k < sites->coefficient->parameter_count; k++) {
        int input = sites->coefficient->parameters[k].input;
        sites->symbols[(KEEL_SYMBOL_PARAMETERS + k) * sites->count + site] =
            input >= 0 ? point[input]
                       : body->field_values[keel_field_of(input) * body->structure->mesh.cell_count + cell];
    }
}

static void run_into(keel_sites *sites, const double *unknowns, double *out)
{
    sites->columns[KEEL_SYMBOL_UNKNOWN] = unknowns;
    keel_program_run(sites->coefficient->program, sites->count, sites->columns, out, sites->count);
}

void keel_sites_run(keel_sites *sites, const double *unknowns, double time)
{
    for (size_t i = 0; sites->coefficient->reads_time && i < sites->count; i++)
        sites->symbols[KEEL_SYMBOL_TIME * sites->count + i] = time;
    if (sites->count > 0) run_into(sites, unknowns, sites->values);
}

void keel_sites_run_at_times(keel_sites *sites, const double *unknowns, const double *times)
{
    for (size_t i = 0; i < sites->count; i++) sites->symbols[KEEL_SYMBOL_TIME * sites->count + i] = times[i];
    if (sites->count > 0) run_into(sites, unknowns, sites->values);
}

double keel_sites_slope(keel_sites *sites, size_t site, double unknown)
{
    size_t count = KEEL_SYMBOL_PARAMETERS + sites->coefficient->parameter_count;
    double *point = sites->one_site, *slopes = point + count, value;
    for (size_t s = 0; s < count; s++)
        point[s] = s == KEEL_SYMBOL_UNKNOWN ? unknown : sites->symbols[s * sites->count + site];
    keel_program_differentiate(sites->coefficient->program, point, count, &value, slopes);
    return slopes[KEEL_SYMBOL_UNKNOWN];
}

static bool is_lost(double value, keel_parity parity)
{
    return parity == KEEL_EVEN ? !(value >= 0) : isnan(value);
}

void keel_sites_run_mirrored(keel_sites *sites, const double *unknowns, double time, double least,
                             keel_parity parity)
{
    bool any = false;
    keel_sites_run(sites, unknowns, time);
    for (size_t i = 0; i < sites->count; i++) any |= unknowns[i] < least && is_lost(sites->values[i], parity);
    if (!any) return;
    double *arguments = sites->symbols, *images = sites->mirrored, *centres = images + sites->count;
    for (size_t i = 0; i < sites->count; i++) arguments[i] = 2 * least - unknowns[i];
    run_into(sites, arguments, images);
    for (size_t i = 0; i < sites->count; i++) arguments[i] = least;
    if (parity == KEEL_ODD) run_into(sites, arguments, centres);
    for (size_t i = 0; i < sites->count; i++)
        if (unknowns[i] < least && is_lost(sites->values[i], parity))
            sites->values[i] = parity == KEEL_EVEN ? images[i] : 2 * centres[i] - images[i];
}
