/* The methods that constrain the reliability indices themselves: the reliability index approach (Enevoldsen
 * and Sorensen, 1994), sequential approximate programming (Cheng, Xu and Jiang, 2006), and both for systems.
 */
#include "design/driver.h"
#include "design/indices.h"

keel_status keel_solve_ria(keel_design *design, double *d, keel_design_stop *stop, keel_error *err)
{
    return keel_indices_solve(design, false, d, stop, err);
}

keel_status keel_solve_sap(keel_design *design, double *d, keel_design_stop *stop, keel_error *err)
{
    return keel_indices_solve(design, true, d, stop, err);
}

static const keel_option options[] = {
    {.fields = keel_rbdo_options}, {.fields = keel_failure_cost_options}, {0}};

static keel_status run_ria(keel_analysis *analysis, keel_error *err)
{
    return keel_design_run(analysis, &(keel_design_plan){keel_solve_ria}, err);
}

const keel_method keel_method_ria = {
    .name = "ria",
    .help = "Design with FORM at every step (reliability index approach); takes a cost of failure",
    .options = options,
    .flags = KEEL_DESIGN_NEEDS,
    .check = keel_design_validate,
    .run = run_ria,
    .forecast = keel_design_forecast};

static keel_status run_sap(keel_analysis *analysis, keel_error *err)
{
    return keel_design_run(analysis, &(keel_design_plan){keel_solve_sap}, err);
}

const keel_method keel_method_sap = {
    .name = "sap",
    .help =
        "Design with one step of FORM at every step (sequential approximate programming); few model calls",
    .options = options,
    .flags = KEEL_DESIGN_NEEDS,
    .check = keel_design_validate,
    .run = run_sap,
    .forecast = keel_design_forecast};

static const keel_option system_options[] = {
    {.fields = options},
    {"loop", KEEL_OPTION_CHOICE, "nested",
     "a whole FORM of each limit state at every design, or a single step of it", .choices = "nested|single"},
    {0}};

static keel_status validate_system(keel_analysis *analysis, keel_error *err)
{
    return keel_design_validate_as(analysis, KEEL_TARGET_SYSTEM, err);
}

static keel_status run_system(keel_analysis *analysis, keel_error *err)
{
    bool single = keel_text_is(analysis->options, "loop", "single");
    return keel_design_run(
        analysis, &(keel_design_plan){single ? keel_solve_sap : keel_solve_ria, KEEL_TARGET_SYSTEM}, err);
}

const keel_method keel_method_system_rbdo = {
    .name = "system-rbdo",
    .help =
        "Design for a target on the system (in series, if the study names none), from its first-order index",
    .options = system_options,
    .flags = KEEL_DESIGN_NEEDS,
    .check = validate_system,
    .run = run_system,
    .forecast = keel_design_forecast};
