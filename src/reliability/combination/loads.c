/* Reading the loads, and FORM on each of their combinations. */
#include "reliability/combination/loads.h"

#include <math.h>
#include <string.h>

#include "probability/maximum.h"

static const double LEAST_ALPHA = 1e-3; /* above the error of a converged search */
static const double BETA_WINDOW = 2;    /* a design point that is farther by this holds under 3 % of pf */

const keel_option keel_pulse_load_options[] = {
    {"repetitions", KEEL_OPTION_NAMED, NULL,
     "for each load that varies in time, how many independent values it takes in the reference period"},
    {"rule", KEEL_OPTION_CHOICE, "ferry-borges-castanheta",
     "the loads are nested pulses; or Turkstra's rule, one at its worst and the others at any instant, which "
     "understates pf",
     .choices = "ferry-borges-castanheta|turkstra"},
    {0}};

static keel_status read_load(const keel_problem *problem, const keel_value *entry, keel_pulse_load *out,
                             keel_error *err)
{
    const keel_value name = {.type = KEEL_TEXT, .text = entry->key, .place = entry->key_place};
    KEEL_TRY(keel_problem_find_variable(problem, &name, &out->variable, err));
    KEEL_TRY(keel_read_real(entry, entry->key, &problem->constants, &out->repetitions, err));
    const keel_variable *variable = &problem->variables[out->variable];
    for (out->axis = 0; out->axis < problem->dimension && problem->axes[out->axis] != out->variable;)
        out->axis++;
    const char *fault = NULL;
    if (out->axis == problem->dimension) fault = "is a constant; leave it out of 'repetitions'";
    if (variable->process)
        fault = "is a process, which has its own pace; make it a variable, or use path-monte-carlo";
    if (variable->is_dependent)
        fault =
            "depends on other variables, so its values are not independent; write it as a lasting variable "
            "times one that repeats";
    if (!(out->repetitions >= 1) || !isfinite(out->repetitions))
        fault = "needs a number of repetitions of 1 or more";
    return fault ? keel_fail_at(err, &name.place, "the load '%s' %s", entry->key, fault) : KEEL_OK;
}

static keel_status check_nesting(const keel_problem *problem, const keel_value *named,
                                 const keel_pulse_loads *loads, keel_error *err)
{
    for (size_t k = 0; k < loads->count; k++) {
        const double own = loads->items[k].repetitions, slower = k > 0 ? loads->items[k - 1].repetitions : 1;
        const char *name = problem->variables[loads->items[k].variable].name;
        if (own > KEEL_MOST_PULSES)
            return keel_fail_at(err, &keel_get(named, name)->place,
                                "'%s' has more than the limit of %d repetitions; take several as one, with "
                                "'maximum_of' in its law",
                                name, KEEL_MOST_PULSES);
        if (fmod(own, slower) != 0)
            return keel_fail_at(
                err, &keel_get(named, name)->place,
                "the pulses must nest, and the %g of '%s' is no whole multiple of %g; round the "
                "repetitions up until each divides the next",
                own, name, slower);
    }
    return KEEL_OK;
}

keel_status keel_pulse_loads_read(const keel_analysis *analysis, keel_pulse_loads *out, keel_error *err)
{
    const keel_value *named = keel_get(analysis->options, "repetitions");
    *out = (keel_pulse_loads){.is_turkstra = keel_text_is(analysis->options, "rule", "turkstra")};
    if (keel_count(named) > KEEL_MOST_PULSE_LOADS)
        return keel_fail_at(err, &named->place,
                            "at most %d loads may be combined; join those that act together",
                            KEEL_MOST_PULSE_LOADS);
    for (; out->count < keel_count(named); out->count++) {
        keel_pulse_load load;
        KEEL_TRY(read_load(analysis->problem, named->items[out->count], &load, err));
        size_t k = out->count;
        for (; k > 0 && out->items[k - 1].repetitions > load.repetitions; k--)
            out->items[k] = out->items[k - 1];
        out->items[k] = load;
    }
    return out->is_turkstra ? KEEL_OK : check_nesting(analysis->problem, named, out, err);
}

bool keel_pulse_loads_nest(keel_pulse_loads *loads)
{
    bool is_changed = false;
    for (size_t k = 0; k < loads->count; k++) {
        const double slower = k > 0 ? loads->items[k - 1].repetitions : 1;
        const double nested = slower * ceil(loads->items[k].repetitions / slower);
        is_changed |= nested != loads->items[k].repetitions;
        loads->items[k].repetitions = nested;
    }
    return is_changed;
}

typedef struct {
    const keel_load_cases *cases;
    const keel_load_case *own;
    keel_arena *arena;
    double *point; /* room for one */
} case_view;

static double instant_score(const keel_load_case *own, size_t load, double u)
{
    const double sense = own->senses[load];
    return own->worst_of[load] == 1 ? u : sense * keel_maximum_score(sense * u, 1 / own->worst_of[load]);
}

void keel_load_case_instant(const keel_load_cases *cases, const keel_load_case *own, const double *u,
                            double *out)
{
    memcpy(out, u, cases->instant->dimension * sizeof *u);
    for (size_t k = 0; k < cases->loads->count; k++) {
        const size_t axis = cases->loads->items[k].axis;
        out[axis] = instant_score(own, k, u[axis]);
    }
}

static keel_status block(keel_surface *surface, size_t count, size_t stride, const double *u, double *g,
                         keel_error *err)
{
    const case_view *view = surface->self;
    const keel_load_cases *cases = view->cases;
    double *z = KEEL_NEW(view->arena, double, (surface->dimension * count));
    KEEL_TRY(keel_arena_check(view->arena, err));
    for (size_t j = 0; j < surface->dimension; j++) memcpy(z + j * count, u + j * stride, count * sizeof *z);
    for (size_t k = 0; k < cases->loads->count; k++) {
        double *row = z + cases->loads->items[k].axis * count;
        for (size_t i = 0; i < count; i++) row[i] = instant_score(view->own, k, row[i]);
    }
    KEEL_TRY(cases->instant->block(cases->instant, count, count, z, g, err));
    keel_free(z);
    return KEEL_OK;
}

static keel_status gradient(keel_surface *surface, size_t count, const double *u, double *g, double *slopes,
                            keel_error *err)
{
    const case_view *view = surface->self;
    const keel_load_cases *cases = view->cases;
    const size_t dimension = surface->dimension;
    double *z = KEEL_NEW(view->arena, double, (dimension * count));
    KEEL_TRY(keel_arena_check(view->arena, err));
    for (size_t i = 0; i < count; i++)
        keel_load_case_instant(cases, view->own, u + i * dimension, z + i * dimension);
    KEEL_TRY(cases->instant->gradient(cases->instant, count, z, g, slopes, err));
    for (size_t i = 0; i < count; i++) {
        for (size_t k = 0; k < cases->loads->count; k++) {
            /* Phi(u) = Phi(z)^n, so dz/du = phi(u) / (phi(z) n Phi(z)^(n - 1)). */
            const size_t at = i * dimension + cases->loads->items[k].axis;
            slopes[at] *= exp((z[at] * z[at] - u[at] * u[at]) / 2 -
                              keel_maximum_log_factor(view->own->senses[k] * z[at], view->own->worst_of[k]));
        }
    }
    keel_free(z);
    return KEEL_OK;
}

static void locate(const keel_surface *surface, const double *u, double *point)
{
    const case_view *view = surface->self;
    keel_load_case_instant(view->cases, view->own, u, view->point);
    view->cases->instant->locate(view->cases->instant, view->point, point);
}

/* Turkstra (1970): each load leads in turn. With nested pulses, each of the slower loads is either at an
 * arbitrary value or the worst within the pulse of the last one that was; the fastest always is (Madsen,
 * Krenk and Lind, 1986). */
static void set_repetitions(const keel_pulse_loads *loads, size_t index, double *worst_of)
{
    double enclosing = 1;
    for (size_t k = 0; k < loads->count; k++) {
        const bool is_worst = loads->is_turkstra ? k == index : k + 1 == loads->count || !(index >> k & 1U);
        worst_of[k] = is_worst ? loads->items[k].repetitions / enclosing : 1;
        if (is_worst) enclosing = loads->items[k].repetitions;
    }
}

static keel_status search(keel_arena *arena, const keel_load_cases *cases, keel_surface *surface, int effort,
                          keel_point_set *set, keel_error *err)
{
    keel_explore_settings settings = keel_explore_defaults(surface);
    settings.form = cases->form;
    settings.effort = effort;
    return keel_explore(arena, surface, &settings, 0, set, err);
}

static keel_status search_case(keel_arena *arena, const keel_load_cases *cases, keel_load_case *own,
                               int effort, keel_error *err)
{
    case_view view = {.cases = cases,
                      .own = own,
                      .arena = arena,
                      .point = KEEL_NEW(arena, double, cases->instant->dimension)};
    keel_surface surface = *cases->instant;
    surface.block = block;
    surface.gradient = surface.gradient ? gradient : NULL;
    surface.locate = locate;
    surface.self = keel_copy(arena, &view, 1, sizeof view);
    own->surface = keel_copy(arena, &surface, 1, sizeof surface);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(search(arena, cases, own->surface, effort, &own->set, err));
    const keel_point_set *set = &own->set;
    own->beta = set->count > 0 ? set->points[0].beta : NAN;
    if (set->count == 0 && set->first.stop == KEEL_FORM_BEYOND_CAP)
        own->beta = copysign(INFINITY, set->first.beta);
    if (set->nearest_crossing != 0) own->beta = NAN;
    return KEEL_OK;
}

/* From the nearest design point at which the load acts. */
static double sense_of(const keel_point_set *set, size_t axis)
{
    for (size_t p = 0; p < set->count; p++)
        if (fabs(set->points[p].alpha[axis]) > LEAST_ALPHA) return copysign(1, set->points[p].alpha[axis]);
    return set->first.alpha[axis] < 0 ? -1 : 1;
}

keel_status keel_load_cases_search(keel_arena *arena, keel_analysis *analysis, const keel_pulse_loads *loads,
                                   const double *design, size_t state, keel_load_cases *out, keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    const size_t count = loads->is_turkstra ? loads->count : ((size_t)1 << loads->count) / 2;
    *out = (keel_load_cases){
        .loads = loads, .case_count = count, .cases = KEEL_NEW(arena, keel_load_case, count)};
    keel_evaluator *evaluator;
    KEEL_TRY(
        keel_evaluator_create(arena, problem, &problem->limit_states[state].expr, 1, 0, &evaluator, err));
    evaluator->names[0] = problem->limit_states[state].name;
    KEEL_TRY(keel_surface_create(arena, analysis, evaluator, design, analysis->time, &out->instant, err));
    out->form = keel_form_defaults(out->instant);
    KEEL_TRY(keel_gradient_choose(analysis->options, out->instant->gradient != NULL, &out->form.exact, err));
    KEEL_TRY(search(arena, out, out->instant, 0, &out->instant_set, err));
    bool answered = true;
    for (size_t c = 0; c < count; c++) {
        keel_load_case *own = &out->cases[c];
        set_repetitions(loads, c, own->worst_of);
        for (size_t k = 0; k < loads->count; k++)
            own->senses[k] = sense_of(&out->instant_set, loads->items[k].axis);
        KEEL_TRY(search_case(arena, out, own, 0, err));
        answered &= !isnan(own->beta);
        if (!out->governing || own->beta < out->governing->beta) out->governing = own;
    }
    if (!answered) out->governing = NULL;
    return KEEL_OK;
}

static keel_status explore_leading(keel_arena *arena, const keel_load_cases *cases, size_t load, double sense,
                                   keel_buffer *points, keel_error *err)
{
    const keel_pulse_load *leading = &cases->loads->items[load];
    keel_load_case own = {0};
    for (size_t k = 0; k < cases->loads->count; k++) {
        own.worst_of[k] = k == load ? leading->repetitions : 1;
        own.senses[k] = sense;
    }
    KEEL_TRY(search_case(arena, cases, &own, cases->instant->cost == KEEL_COST_FORMULA ? 2 : 1, err));
    for (const keel_design_point *point = own.set.points; point < own.set.points + own.set.count; point++) {
        const bool is_favourable = sense * point->alpha[leading->axis] < -LEAST_ALPHA;
        if (is_favourable || point->beta > fmax(cases->governing->beta, 0) + BETA_WINDOW) continue;
        double *row = keel_buffer_append(points, NULL, cases->instant->dimension * sizeof *row);
        if (!row) break;
        keel_load_case_instant(cases, &own, point->u, row);
        /* Where the load has no effect, any of its values fails, and not only the worst. */
        if (fabs(point->alpha[leading->axis]) <= LEAST_ALPHA) row[leading->axis] = 0;
    }
    return keel_arena_check(arena, err);
}

keel_status keel_load_cases_explore(keel_arena *arena, const keel_load_cases *cases, keel_buffer *points,
                                    keel_error *err)
{
    /* A far probe at which the model has no value must not end the analysis. */
    keel_analysis *analysis = cases->instant->analysis;
    const bool was_bounding = analysis->bound_failures;
    analysis->bound_failures = true;
    keel_status status = KEEL_OK;
    for (size_t k = 0; status == KEEL_OK && k < 2 * cases->loads->count; k++)
        status = explore_leading(arena, cases, k / 2, k % 2 ? -1 : 1, points, err);
    analysis->bound_failures = was_bounding;
    return status;
}
