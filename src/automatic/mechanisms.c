#include "automatic/mechanisms.h"

#include <math.h>
#include <string.h>

#include "engine/tasks.h"
#include "numeric/dense.h"
#include "problem/names.h"
#include "reliability/design_point/mechanisms.h"

/* The cosine between the scores of one mechanism. A portal's sway and its combined mechanism have 0.63, and a
 * beam mechanism with and without one more hinge about 0.85. */
static const double ALIKE = 0.9;
/* These draws give a share with a standard error of at most 5, 10 and 16 points; the last is the roughest
 * that is worth telling. */
enum { USUAL_DRAWS = 100, DEAR_DRAWS = 24, FEWEST_DRAWS = 10 };
enum { MOST_TOLD = 5 }; /* that one sentence can list */

/* False unless the limit state reads exactly one. */
static bool find_collapse_factor(const keel_analysis *analysis, size_t limit_state, keel_extreme *out)
{
    const keel_problem *problem = analysis->problem;
    size_t symbols = keel_symbol_count(problem), found = 0;
    bool *used = KEEL_NEW(analysis->arena, bool, symbols);
    if (used) keel_graph_symbols(problem->graph, &problem->limit_states[limit_state].expr, 1, used);
    for (size_t symbol = 0; used && symbol < symbols; symbol++) {
        const keel_name *name = keel_symbol_name(problem, symbol);
        if (!used[symbol] || name->kind != KEEL_NAME_OUTPUT) continue;
        keel_extreme read = {.model = name->model, .output = name->index};
        if (!keel_is_collapse_factor(problem, read)) continue;
        *out = read;
        found++;
    }
    keel_free(used);
    return found == 1;
}

size_t keel_mechanisms_draws(const keel_analysis *analysis)
{
    const keel_problem *problem = analysis->problem;
    if (!keel_has_collapse_factor(problem)) return 0;
    if (keel_get(analysis->options, "mechanisms"))
        return (size_t)keel_get_integer(analysis->options, "mechanisms");
    return keel_problem_cost(problem) == KEEL_COST_EXPENSIVE ? DEAR_DRAWS : USUAL_DRAWS;
}

typedef struct {
    keel_surface *surface;
    const keel_failure_means *means;
    keel_extreme factor;
    double *point;
    size_t size;    /* of the scores */
    double *scores; /* by draw; zeros where the model failed. A group's first holds the sum of them all. */
    size_t *counts; /* by draw, of the group that it leads */
    const char **names;
} grouping;

static keel_status score_draw(void *context, uint64_t index, void *result, keel_error *err)
{
    grouping *g = context;
    g->surface->locate(g->surface, keel_failure_draw(g->means, index), g->point);
    return keel_evaluate_branches(g->surface->analysis, g->surface->evaluator, g->factor, g->point, result,
                                  &(bool){false}, err);
}

/* Each draw joins the group that is most like it. Returns the number that have scores. */
static size_t group(grouping *g, size_t draws)
{
    size_t total = 0;
    for (size_t i = 0; i < draws; i++) {
        const double *own = g->scores + i * g->size;
        if (!(keel_norm(g->size, own) > 0)) continue;
        size_t best = i;
        double most = ALIKE;
        for (size_t k = 0; k < i; k++) {
            const double *sum = g->scores + k * g->size;
            double cosine = g->counts[k] ? keel_dot(g->size, own, sum) / keel_norm(g->size, sum) : 0;
            if (cosine > most) most = cosine, best = k;
        }
        if (best != i) keel_axpy(g->size, 1, own, g->scores + best * g->size);
        g->counts[best]++;
        total++;
    }
    return total;
}

/* Groups with the same hinges, which only turn in other proportions, become one. */
static void name_groups(grouping *g, size_t draws)
{
    keel_analysis *analysis = g->surface->analysis;
    const keel_model *model = &analysis->problem->models[g->factor.model].model;
    for (size_t i = 0; i < draws; i++) {
        keel_buffer name = {.arena = analysis->arena};
        if (g->counts[i] > 0) model->name_mechanism(model, g->scores + i * g->size, &name);
        g->names[i] = name.data ? name.data : "";
        size_t same = 0;
        while (strcmp(g->names[same], g->names[i]) != 0) same++;
        if (same == i) continue;
        g->counts[same] += g->counts[i];
        g->counts[i] = 0;
    }
}

static void report(grouping *g, size_t draws, size_t total)
{
    keel_analysis *analysis = g->surface->analysis;
    keel_value *table = keel_map(keel_result_of(analysis, g->means->event), "mechanisms");
    keel_buffer note = {.arena = analysis->arena};
    keel_buffer_print(&note, "The mechanisms of limit state '%s', by their shares of %zu failing samples:",
                      analysis->problem->limit_states[g->means->event].name, total);
    for (size_t told = 0, left = total; left > 0; told++) {
        size_t best = 0;
        for (size_t k = 0; k < draws; k++) best = g->counts[k] > g->counts[best] ? k : best;
        double share = (double)g->counts[best] / (double)total;
        keel_set_text(keel_list(table, "description"), NULL, g->names[best]);
        keel_append_real(table, "share", share);
        keel_append_real(table, "standard_error", sqrt(share * (1 - share) / (double)total));
        if (told < MOST_TOLD)
            keel_buffer_print(&note, "%s %.0f %% %s", told ? ";" : "", 100 * share, g->names[best]);
        if (told == MOST_TOLD)
            keel_buffer_print(&note, "; %.0f %% others", 100.0 * (double)left / (double)total);
        left -= g->counts[best];
        g->counts[best] = 0;
    }
    if (note.data) keel_note(analysis, "%s.", (char *)note.data);
}

keel_status keel_mechanisms_write(keel_surface *surface, const keel_failure_means *means, int64_t last_call,
                                  keel_error *err)
{
    keel_analysis *analysis = surface->analysis;
    for (size_t e = 0; e < analysis->problem->limit_state_count; e++) {
        grouping g = {.surface = surface, .means = &means[e]};
        size_t draws =
            (size_t)fmax(0, fmin((double)means[e].draw_count, (double)(last_call - analysis->calls.model)));
        if (draws < FEWEST_DRAWS || means[e].is_complement ||
            keel_failure_means_units(&means[e]) < FEWEST_DRAWS ||
            !find_collapse_factor(analysis, e, &g.factor))
            continue;
        g.size = keel_evaluator_branches(surface->evaluator, g.factor, NULL);
        g.point = KEEL_NEW(analysis->arena, double, surface->evaluator->input_count);
        g.scores = KEEL_NEW(analysis->arena, double, draws *g.size);
        g.counts = KEEL_NEW(analysis->arena, size_t, draws);
        g.names = KEEL_NEW(analysis->arena, const char *, draws);
        KEEL_TRY(keel_arena_check(analysis->arena, err));
        keel_tasks tasks = {.label = "mechanisms",
                            .count = draws,
                            .result_size = g.size * sizeof(double),
                            .result_type = &keel_double_type,
                            .run = score_draw,
                            .context = &g};
        KEEL_TRY(keel_tasks_map(analysis, &tasks, g.scores, err));
        size_t total = group(&g, draws);
        name_groups(&g, draws);
        if (total > 0) report(&g, draws, total);
    }
    return keel_arena_check(analysis->arena, err);
}
