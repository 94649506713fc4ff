/* The options and defaults of a FORM search. */
#include "reliability/design_point/form.h"

const keel_option keel_form_options[] = {
    {"algorithm", KEEL_OPTION_CHOICE, "ihlrf",
     "The search: improved HL-RF; GRACE, for dear or noisy models; or SQP, for strongly curved limit states",
     .choices = "ihlrf|grace|sqp"},
    {.fields = keel_gradient_options},
    {"tolerance", KEEL_OPTION_REAL, NULL,
     "Error allowed in the design point, in standard deviations; by default 2e-3 before a last step (1e-4 "
     "for sorm), or 0.03 for grace",
     .lower = 1e-12, .upper = 0.3},
    {"noise", KEEL_OPTION_REAL, NULL,
     "Erratic error of the limit states, in their own units; sizes the difference steps", KEEL_POSITIVE},
    {"max_beta", KEEL_OPTION_REAL, "40", "Distance from the origin at which the search for failure ends",
     .lower = 1, .upper = 1e6},
    {"max_iterations", KEEL_OPTION_INTEGER, "100", "Most iterations of a search; each takes one gradient",
     KEEL_POSITIVE | KEEL_BUDGET},
    {0}};

keel_form_settings keel_form_defaults(const keel_surface *surface)
{
    return (keel_form_settings){.algorithm = KEEL_FORM_IHLRF,
                                .exact = surface->gradient != NULL,
                                .max_beta = 40,
                                .max_iterations = 100,
                                .break_symmetry = true};
}

/* Exact gradients come for all outputs at once. With very many, each of a few variables, differences cost
 * less. */
static bool is_sparse(const keel_surface *surface)
{
    enum { LARGE_JACOBIAN = 50000, FEW = 20 };
    const keel_evaluator *evaluator = surface->evaluator;
    if (!evaluator || surface->cost != KEEL_COST_FORMULA ||
        surface->output_count * surface->dimension < LARGE_JACOBIAN)
        return false;
    size_t reads = 0;
    for (size_t i = 0; i < evaluator->output_count * evaluator->input_count; i++)
        reads += evaluator->reads[i];
    return reads <= FEW * evaluator->output_count;
}

keel_status keel_form_read_settings(const keel_surface *surface, const keel_value *options,
                                    keel_form_settings *out, keel_error *err)
{
    *out = keel_form_defaults(surface);
    if (keel_text_is(options, "algorithm", "grace")) out->algorithm = KEEL_FORM_GRACE;
    if (keel_text_is(options, "algorithm", "sqp")) out->algorithm = KEEL_FORM_SQP;
    if (keel_get(options, "tolerance")) out->tolerance = keel_get_real(options, "tolerance");
    if (keel_get(options, "noise")) out->noise = keel_get_real(options, "noise");
    if (keel_get(options, "max_beta")) out->max_beta = keel_get_real(options, "max_beta");
    if (keel_get(options, "max_iterations"))
        out->max_iterations = keel_get_integer(options, "max_iterations");
    KEEL_TRY(keel_gradient_choose(options, surface->gradient != NULL, &out->exact, err));
    /* The exact gradient of a noisy response is that of its noise. */
    if ((out->algorithm == KEEL_FORM_GRACE || out->noise > 0 || is_sparse(surface)) &&
        !keel_get(options, "gradient"))
        out->exact = false;
    return KEEL_OK;
}
