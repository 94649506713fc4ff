/* Sequential optimisation and reliability assessment (Du and Chen, 2004). */
#include "design/cycles.h"
#include "design/driver.h"

keel_status keel_solve_sora(keel_design *design, double *d, keel_design_stop *stop, keel_error *err)
{
    return keel_cycles_solve(&(keel_cycles){design, "sora", keel_cycles_inverse_form}, d, stop, err);
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    return keel_design_run(analysis, &(keel_design_plan){keel_solve_sora}, err);
}

static const keel_option options[] = {{.fields = keel_rbdo_options}, {.fields = keel_mptp_options}, {0}};

const keel_method keel_method_sora = {.name = "sora",
                                      .help = "Design by cycles of ordinary optimisation and inverse FORM",
                                      .options = options,
                                      .flags = KEEL_DESIGN_NEEDS,
                                      .check = keel_design_validate,
                                      .run = run,
                                      .forecast = keel_design_forecast};
