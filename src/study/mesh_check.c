#include "study/mesh_check.h"

#include <math.h>

#include "engine/engine.h"
#include "numeric/normal.h"
#include "study/mesh_effect.h"

static const double MOST_FACTOR = 2, MOST_ERROR = 0.1; /* of a probability, and of an output */
static const double NEGLIGIBLE_BETA = 7;               /* pf is 1e-12: no factor on it changes a decision */
static const double CLEAR_MARGIN = 0.5;                /* of beta: some five times in pf */

static const char *place_text(keel_arena *arena, const keel_value *output)
{
    const keel_value *place = keel_get(output, "place");
    if (!place) return "all over";
    keel_buffer text = {.arena = arena};
    const double *x = place->data;
    double size = 0;
    for (size_t axis = 0; axis < place->count; axis++) size = fmax(size, fabs(x[axis]));
    for (size_t axis = 0; axis < place->count; axis++)
        keel_buffer_print(&text, "%s%.4g", axis ? ", " : "near [", fabs(x[axis]) < 1e-9 * size ? 0 : x[axis]);
    keel_buffer_print(&text, "]");
    return text.data;
}

static void reject(keel_analysis *analysis, const keel_value *output, const char *effect)
{
    double percent = 100 * keel_get_real(output, "error");
    analysis->converged = false;
    keel_warn(
        analysis,
        "the mesh of model '%s' is too coarse: a finer one would change '%s' by about %+.*f %%%s. Refine it "
        "%s%s, or use quadratic elements; 'mesh_check: false' in the model accepts it as it is",
        keel_get_text(output, "model"), output->key, fabs(percent) < 1 ? 2 : fabs(percent) < 10, percent,
        effect, keel_get(output, "place") ? "most of all " : "", place_text(analysis->arena, output));
}

static void reject_singular(keel_analysis *analysis, const keel_value *output)
{
    analysis->converged = false;
    keel_warn(analysis,
              "the stress '%s' is singular %s: it grows without limit as the mesh is refined, as under a "
              "point load or "
              "at a sharp or clamped corner. Spread the load, round the corner, or read the stress away from "
              "it, with "
              "'at' or 'where'; 'mesh_check: false' in model '%s' accepts the mesh as it is",
              output->key, place_text(analysis->arena, output), keel_get_text(output, "model"));
}

static void judge_state(keel_analysis *analysis, const keel_value *state, keel_value *outputs)
{
    keel_value *output = keel_get(outputs, keel_get_text(state, "output"));
    keel_value *result = keel_get(keel_get(analysis->result, "limit_states"), state->key);
    double beta = keel_get_real(state, "beta"), refined = beta + keel_get_real(state, "shift");
    double factor = exp(keel_normal_log_cdf(-refined) - keel_normal_log_cdf(-beta));
    if (keel_get_bool(output, "singular")) return; /* there is no limit to tell of */
    bool is_given = isfinite(keel_get_real(result, "beta"));
    if (is_given) keel_set_real(result, "beta_refined", refined);
    if (is_given) keel_set_real(result, "pf_refined", keel_pf_of_beta(refined));
    if (fmin(beta, refined) > NEGLIGIBLE_BETA) return;
    if (is_given)
        keel_note(analysis,
                  "On an ever finer mesh '%s' would have a beta of about %.2f, and %.3g times this pf.",
                  state->key, refined, factor);
    /* A design does not rest on a limit state that clears its target either way. */
    if (keel_get(analysis->result, "design") &&
        fmin(beta, refined) > keel_get_real(result, "target_beta") + CLEAR_MARGIN)
        return;
    if (factor <= MOST_FACTOR && factor >= 1 / MOST_FACTOR) return;
    reject(analysis, output,
           keel_format(analysis->arena,
                       ", and the beta of '%s' from %.2f to %.2f, which is a factor of %.3g on pf",
                       state->key, beta, refined, factor));
    keel_set_bool(output, "is_rejected", true);
}

static void judge_output(keel_analysis *analysis, const keel_value *output)
{
    if (keel_get_bool(output, "singular"))
        reject_singular(analysis, output);
    else if (!keel_get_bool(output, "is_rejected") && !(fabs(keel_get_real(output, "error")) <= MOST_ERROR))
        reject(analysis, output, "");
    keel_value *result = keel_map(keel_map(analysis->result, "mesh_errors"), output->key);
    static const char *const KEYS[] = {"at_mean", "at_design_point", "singular", "place"};
    for (size_t i = 0; i < sizeof KEYS / sizeof *KEYS; i++)
        if (keel_get(output, KEYS[i])) keel_set_copy(result, KEYS[i], keel_get(output, KEYS[i]));
}

keel_status keel_check_meshes(keel_analysis *analysis, const keel_method *method, keel_error *err)
{
    bool has_mesh = false, **is_used = NULL;
    for (size_t m = 0; m < analysis->problem->model_count; m++)
        has_mesh |= analysis->problem->models[m].model.survey_mesh != NULL;
    if (!has_mesh || !analysis->converged || method->flags & KEEL_DESIGNS_CELLS) return KEEL_OK;
    KEEL_TRY(keel_mesh_outputs_in_use(analysis, method, &is_used, err));
    if (!is_used) return KEEL_OK;
    keel_host host = {.rank = 0};
    keel_engine_serve_models(analysis->engine, &host);
    keel_value *found = keel_value_create(analysis->arena, KEEL_MAP);
    bool is_first = host.rank == 0 || host.rank < host.ranks_per_model;
    KEEL_TRY(keel_engine_agree(analysis->engine,
                               is_first ? keel_mesh_effects(analysis, is_used, found, err) : KEEL_OK, err));
    KEEL_TRY(keel_engine_share(analysis->engine, found, err));

    const keel_value *states = keel_get(found, "limit_states"), *unchecked = keel_get(found, "unchecked");
    keel_value *outputs = keel_get(found, "outputs");
    for (size_t i = 0; i < keel_count(states); i++) judge_state(analysis, states->items[i], outputs);
    for (size_t i = 0; i < keel_count(outputs); i++) judge_output(analysis, outputs->items[i]);
    for (size_t i = 0; i < keel_count(unchecked); i++)
        keel_warn(
            analysis,
            "the mesh of model '%s' could not be checked, so compare the result with that of a finer one: %s",
            unchecked->items[i]->key, unchecked->items[i]->text);
    return keel_arena_check(analysis->arena, err);
}
