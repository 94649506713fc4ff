/* A coefficient of diffusion: a formula of the unknown, the time and the position, at many sites at once. */
#ifndef KEEL_MECHANICS_OPERATOR_COEFFICIENT_H
#define KEEL_MECHANICS_OPERATOR_COEFFICIENT_H

#include "mechanics/operator/body.h"

/** The symbols of its program. */
enum { KEEL_SYMBOL_UNKNOWN, KEEL_SYMBOL_TIME, KEEL_SYMBOL_X, KEEL_SYMBOL_PARAMETERS = KEEL_SYMBOL_X + 3 };

typedef struct {
    keel_program *program; /* NULL if it was not given */
    bool reads_unknown, reads_time;
    size_t parameter_count;
    const keel_quantity *parameters; /* inputs of the model, and random fields */
    const char *name;
    keel_place place;
} keel_coefficient;

typedef struct {
    const keel_coefficient *coefficient;
    size_t count;
    double *values; /* of the last run */
    /* The rest is its own. */
    double *symbols, *mirrored, *one_site;
    const double **columns;
} keel_sites;

/** A failure marks the arena. */
keel_sites keel_sites_create(keel_arena *arena, const keel_coefficient *coefficient, size_t count);
/** Puts one site at a position, in a cell that is read for random fields alone. */
void keel_sites_place(keel_sites *sites, size_t site, const keel_body *body, const double *point, size_t cell,
                      const double position[3]);
/** `unknowns` may be NULL if the formula does not read them. */
void keel_sites_run(keel_sites *sites, const double *unknowns, double time);
/** The same with a time for each site. */
void keel_sites_run_at_times(keel_sites *sites, const double *unknowns, const double *times);

/** The exact derivative by the unknown at one site, at the time of the last run. */
double keel_sites_slope(keel_sites *sites, size_t site, double unknown);

typedef enum { KEEL_EVEN, KEEL_ODD } keel_parity;
/** The same for a formula that may lose its meaning below `least`, as a root does below zero, where a time
 * step can overshoot. It is mirrored there; an even one also where it is negative. */
void keel_sites_run_mirrored(keel_sites *sites, const double *unknowns, double time, double least,
                             keel_parity parity);

#endif
