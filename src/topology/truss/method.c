/* The method `ground-structure`: from the forces of the lightest truss to its areas and its results. */
#include <math.h>
#include <string.h>

#include "mechanics/analysis/loads.h"
#include "numeric/dense.h"
#include "topology/layout.h"
#include "topology/truss/ground.h"

enum { FEW_BARS = 2000, MOST_LOADS = 6, RESIZINGS = 30 };
static const double VANISHED = 1e-5; /* of the largest area */

typedef struct {
    keel_analysis *analysis;
    keel_domain domain;
    keel_ground ground;
    keel_buffer loads; /* on the unknowns, one case after another */
    size_t count;      /* bars of the answer; a given one may have no area */
    keel_bar *bars;
    double *areas;
} study;

static size_t load_count(const study *s)
{
    return s->loads.size / ((size_t)s->domain.body->unknowns.count * sizeof(double));
}

/* With `distinct`, a load that is nearly a multiple of an earlier one is left out. */
static keel_status add_loads(study *s, const double *point, bool distinct, keel_error *err)
{
    keel_statics *statics = s->domain.fe->statics;
    size_t size = (size_t)s->domain.body->unknowns.count;
    KEEL_TRY(keel_domain_move(&s->domain, point, err));
    for (size_t c = 0; c < s->domain.fe->structure.case_count; c++) {
        keel_statics_load(statics, c, &statics->cases[c], statics->reduced, 1);
        bool is_wanted = s->domain.weights[c] > 0 && (!distinct || load_count(s) < MOST_LOADS);
        for (size_t k = 0; distinct && k < load_count(s); k++) {
            const double *known = (const double *)s->loads.data + k * size;
            is_wanted &= fabs(keel_dot(size, known, statics->reduced)) <
                         0.999 * keel_norm(size, known) * keel_norm(size, statics->reduced);
        }
        for (size_t i = 0; i < size; i++) statics->reduced[i] *= s->domain.weights[c];
        if (is_wanted) keel_buffer_append(&s->loads, statics->reduced, size * sizeof(double));
    }
    return keel_arena_check(s->loads.arena, err);
}

static keel_status make_room(study *s, size_t count, keel_error *err)
{
    s->bars = KEEL_NEW(s->analysis->arena, keel_bar, count);
    s->areas = KEEL_NEW(s->analysis->arena, double, count);
    return keel_arena_check(s->analysis->arena, err);
}

static double truss_volume(const study *s)
{
    double volume = 0, direction[3];
    for (size_t k = 0; k < s->count; k++)
        volume += s->areas[k] * keel_bar_direction(s->ground.mesh, s->bars[k], direction);
    return volume;
}

/* Each bar gets its greatest force over `stress`. Returns the volume, and the greatest complementary work
 * times Young's modulus, which the compliance cannot exceed. */
static double size_bars(study *s, const keel_plastic_layout *layout, double stress, double *work)
{
    size_t cases = load_count(s);
    double least = keel_get_real(s->analysis->options, "min_area"), direction[3];
    s->count = s->ground.is_given ? s->ground.count : 0;
    for (size_t k = 0; k < s->count; k++) {
        s->bars[k] = s->ground.bars[k];
        s->areas[k] = least;
    }
    *work = 0;
    for (size_t c = 0; c < cases; c++) {
        double sum = 0;
        for (size_t k = 0; k < layout->count; k++) {
            double force = 0, own = layout->forces[k * cases + c];
            for (size_t other = 0; other < cases; other++)
                force = fmax(force, fabs(layout->forces[k * cases + other]));
            if (force == 0) continue;
            double area = fmax(force / stress, least);
            sum += own * own *
                   keel_bar_direction(s->ground.mesh, s->ground.bars[layout->bars[k]], direction) / area;
            if (c > 0) continue;
            size_t place = s->ground.is_given ? layout->bars[k] : s->count++;
            s->bars[place] = s->ground.bars[layout->bars[k]];
            s->areas[place] = area;
        }
        *work = fmax(*work, sum);
    }
    return truss_volume(s);
}

/* The common stress that meets `compliance` or `volume_fraction`. Both are monotone in it. */
static double find_stress(study *s, const keel_plastic_layout *layout, bool *is_met)
{
    const keel_value *options = s->analysis->options;
    const keel_structure *structure = &s->domain.fe->structure;
    double young = keel_number(structure->sections[structure->cell_sections[0]].material.constants[0],
                               s->domain.body->point);
    double most_work = keel_get_real(options, "compliance") * young, most_volume = 0, work;
    for (size_t cell = 0; cell < s->domain.count; cell++)
        most_volume += keel_get_real(options, "volume_fraction") * s->domain.volumes[cell];
    *is_met = true;
    if (isnan(most_work) && isnan(most_volume))
        return keel_get(options, "stress") ? keel_get_real(options, "stress") : 1;
    double centre = isnan(most_work) ? layout->load_path / most_volume : most_work / layout->load_path,
           low = -20, high = 20;
    for (int k = 0; k < 60; k++) {
        double volume = size_bars(s, layout, centre * exp((low + high) / 2), &work);
        *(work > most_work || volume < most_volume ? &high : &low) = (low + high) / 2;
    }
    *is_met = !(size_bars(s, layout, centre * exp(low), &work) > (1 + 1e-6) * most_volume);
    return centre * exp(low);
}

/* An elastic analysis of the very model that later analyses get: each bar's worst stress, the greatest
 * compliance and the greatest stress. */
static keel_status analyse(study *s, double *stresses, double *compliance, double *peak, keel_error *err)
{
    keel_arena *arena = keel_arena_child(s->domain.arena);
    KEEL_TRY(keel_arena_check(s->domain.arena, err));
    KEEL_TRY(keel_domain_move(&s->domain, s->domain.mean, err));
    KEEL_TRY(keel_truss_install(arena, s->domain.model, s->count, s->bars, s->areas, err));
    keel_statics *statics = keel_finite_element_of(s->domain.model)->statics;
    KEEL_TRY(keel_statics_move(statics, s->domain.cached_at, err));
    s->analysis->calls.model++;
    *compliance = *peak = 0;
    memset(stresses, 0, s->count * sizeof *stresses);
    for (size_t c = 0; c < s->domain.fe->structure.case_count; c++) {
        double factor = s->domain.weights[c], stress[KEEL_READINGS];
        if (factor == 0) continue;
        KEEL_TRY(keel_statics_solve(statics, c, err));
        *compliance = fmax(*compliance, factor * factor *
                                            keel_dot(statics->body->unknowns.motion_count,
                                                     statics->cases[c].forces, statics->cases[c].motions));
        for (size_t k = 0; k < s->count; k++) {
            keel_part part;
            keel_part_at(statics->body, statics->body->structure->mesh.cell_count - s->count + k, &part);
            keel_cell_stress(statics->body, &part, statics->cases[c].motions, stress);
            if (s->areas[k] > 0 && fabs(factor * stress[0]) > fabs(stresses[k]))
                stresses[k] = factor * stress[0];
            *peak = fmax(*peak, fabs(stresses[k]));
        }
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}

/* The programme's forces need not be those of the elastic truss, if that is redundant. Resizes by the ratio
 * of the stresses, and keeps the lightest step once it is scaled up to meet the limit. */
static keel_status meet_stress(study *s, double limit, keel_error *err)
{
    const double rounding = 1e-5, least_share = 0.01; /* of the first area: no bar may vanish */
    keel_arena *arena = s->domain.arena;
    double *stresses = KEEL_NEW(arena, double, s->count), *best = KEEL_NEW(arena, double, s->count),
           *first = keel_copy(arena, s->areas, s->count, sizeof(double)), compliance, peak, least = INFINITY,
           plastic = truss_volume(s), min_area = keel_get_real(s->analysis->options, "min_area");
    for (int step = 0; step < RESIZINGS; step++) {
        KEEL_TRY(analyse(s, stresses, &compliance, &peak, err));
        if (step == 0 && peak <= limit * (1 + rounding)) return KEEL_OK;
        double scale = fmax(peak / limit, 1), volume = scale * truss_volume(s);
        for (size_t k = 0; k < s->count; k++) {
            if (volume < least) best[k] = scale * s->areas[k];
            s->areas[k] =
                fmax(s->areas[k] * fabs(stresses[k]) / limit, fmax(least_share * first[k], min_area));
        }
        least = fmin(least, volume);
    }
    memcpy(s->areas, best, s->count * sizeof *best);
    keel_note(s->analysis,
              "Keeping the elastic stress within the limit takes %.3g %% more material than the "
              "plastic optimum.",
              100 * (least / plastic - 1));
    return KEEL_OK;
}

static keel_status lightest(study *s, keel_error *err)
{
    keel_analysis *analysis = s->analysis;
    keel_plastic_layout layout;
    KEEL_TRY(add_loads(s, s->domain.mean, false, err));
    KEEL_TRY(keel_plastic_optimum(s->domain.arena, &s->ground, load_count(s), s->loads.data, &layout, err));
    KEEL_TRY(make_room(s, s->ground.is_given ? s->ground.count : layout.count, err));
    bool is_met;
    double work;
    double stress = find_stress(s, &layout, &is_met);
    size_bars(s, &layout, stress, &work);
    if (!keel_get(analysis->options, "compliance") && !keel_get(analysis->options, "volume_fraction") &&
        (load_count(s) > 1 || keel_get_real(analysis->options, "min_area") > 0))
        KEEL_TRY(meet_stress(s, stress, err));
    keel_set_real(analysis->result, "load_path", layout.load_path);
    keel_set_integer(analysis->result, "iterations", layout.rounds);
    analysis->converged = layout.gap < 1e-3 && is_met;
    if (!is_met)
        keel_warn(
            analysis,
            "bars of 'min_area' alone take more than the volume fraction; raise the one or lower the other");
    if (!(layout.gap < 1e-3))
        keel_warn(analysis, "member adding had not ended: the truss may be up to %.2g %% too heavy",
                  100 * layout.gap);
    return KEEL_OK;
}

static void apply_areas(keel_layout *layout)
{
    keel_domain *domain = layout->domain;
    double largest = 0;
    for (size_t cell = 0; cell < domain->count; cell++) largest = fmax(largest, layout->x[cell]);
    for (size_t cell = 0; cell < domain->count; cell++) {
        domain->bulk[cell] = layout->x[cell];
        domain->stiffness[cell] =
            layout->is_fixed[cell] ? keel_ghost_scale(domain->fe, cell, largest) : layout->x[cell];
    }
}

static void pull_back_areas(keel_layout *layout, bool of_stiffness, double *by_scale, double *by_x)
{
    (void)of_stiffness;
    memcpy(by_x, by_scale, layout->domain->count * sizeof *by_x);
}

/* All the candidates if they are few, and otherwise those that member adding takes for loads at the ends of
 * the axes. */
static keel_status shortlist(study *s, keel_error *err)
{
    const keel_problem *problem = s->analysis->problem;
    for (size_t bar = 0; s->ground.count <= FEW_BARS && bar < s->ground.count; bar++)
        keel_ground_take(&s->ground, bar);
    if (s->ground.count <= FEW_BARS) return KEEL_OK;
    double *u = KEEL_NEW(s->domain.arena, double, problem->dimension),
           *point = keel_copy(s->domain.arena, s->domain.mean, problem->input_count, sizeof *point);
    KEEL_TRY(keel_arena_check(s->domain.arena, err));
    KEEL_TRY(add_loads(s, point, true, err));
    for (size_t end = 0; end < 2 * problem->dimension; end++) {
        u[end / 2] = (end % 2 ? -1 : 1) * keel_layout_target(s->analysis, 0);
        keel_joint_map(s->domain.joint, u, point);
        u[end / 2] = 0;
        KEEL_TRY(add_loads(s, point, true, err));
    }
    keel_plastic_layout layout;
    return keel_plastic_optimum(s->domain.arena, &s->ground, load_count(s), s->loads.data, &layout, err);
}

static keel_status most_reliable(study *s, keel_error *err)
{
    KEEL_TRY(shortlist(s, err));
    KEEL_TRY(make_room(s, s->ground.count, err));
    double direction[3], length = 0, volume = 0, largest = 0;
    for (size_t bar = 0; bar < s->ground.count; bar++) {
        if (s->ground.states[bar] != KEEL_BAR_TAKEN) continue;
        length += keel_bar_direction(s->ground.mesh, s->bars[s->count] = s->ground.bars[bar], direction);
        s->areas[s->count++] = 1;
    }
    for (size_t cell = 0; cell < s->domain.count; cell++) volume += s->domain.volumes[cell];
    keel_arena *arena = keel_arena_child(s->domain.arena);
    keel_domain truss = s->domain;
    KEEL_TRY(keel_truss_create(arena, s->domain.fe, s->count, s->bars, s->areas, &truss.fe, err));
    KEEL_TRY(keel_domain_open(arena, &truss, err));
    size_t first = truss.count - s->count;
    unsigned char *is_fixed = KEEL_NEW(arena, unsigned char, truss.count);
    keel_layout layout = {
        &truss, KEEL_NEW(arena, double, truss.count), is_fixed, true, NULL, apply_areas, pull_back_areas};
    KEEL_TRY(keel_arena_check(arena, err));
    memset(is_fixed, 1, first);
    for (size_t k = 0; k < s->count; k++) layout.x[first + k] = volume / length;
    KEEL_TRY(keel_reliable_layout(&layout, err));
    size_t count = s->count;
    for (size_t k = 0; k < count; k++) largest = fmax(largest, layout.x[first + k]);
    s->count = 0;
    for (size_t k = 0; k < count; k++) {
        s->bars[s->count] = s->bars[k];
        s->areas[s->count] = layout.x[first + k] > VANISHED * largest ? layout.x[first + k] : 0;
        s->count += s->ground.is_given || s->areas[s->count] > 0;
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static void write_bars(const study *s, const double *stresses, keel_value *out)
{
    enum { POLYLINE = 2 };
    const keel_mesh *mesh = s->ground.mesh;
    keel_set_reals(out, "points", mesh->points, mesh->node_count, 3);
    keel_value *cells = keel_set_integers(out, "cells", NULL, 4 * s->count, 0);
    for (size_t k = 0; cells && k < s->count; k++)
        memcpy((int64_t *)cells->data + 4 * k,
               (int64_t[]){POLYLINE, 2, s->bars[k].nodes[0], s->bars[k].nodes[1]}, 4 * sizeof(int64_t));
    keel_set_integer(out, "cell_count", (int64_t)s->count);
    keel_set_reals(keel_map(out, "cell_data"), "area", s->areas, s->count, 0);
    keel_set_reals(keel_map(out, "cell_data"), "stress", stresses, s->count, 0);
}

static keel_status report(study *s, keel_error *err)
{
    keel_value *result = s->analysis->result;
    double *stresses = KEEL_NEW(s->domain.arena, double, s->count), compliance, peak,
           volume = truss_volume(s);
    KEEL_TRY(analyse(s, stresses, &compliance, &peak, err));
    int64_t used = 0;
    for (size_t k = 0; k < s->count; k++) used += s->areas[k] > 0;
    keel_set_real(result, "objective", volume);
    keel_set_real(result, "volume", volume);
    keel_set_real(result, "compliance", compliance);
    keel_set_real(result, "max_stress", peak);
    keel_set_integer(result, "candidates", (int64_t)s->ground.count);
    keel_set_integer(result, "bars", used);
    write_bars(s, stresses, keel_map(result, "shape"));
    keel_note(s->analysis,
              "Buckling and self-weight are ignored, and under other loads the truss may be a mechanism.");
    return keel_arena_check(s->analysis->arena, err);
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    keel_arena *arena = keel_arena_child(analysis->arena);
    study s = {analysis, .loads = {arena}};
    KEEL_TRY(keel_domain_read(analysis, &s.domain, err));
    KEEL_TRY(keel_truss_check(s.domain.model, err));
    KEEL_TRY(keel_domain_open(arena, &s.domain, err));
    KEEL_TRY(
        keel_ground_create(arena, &s.domain, keel_get_real(analysis->options, "max_length"), &s.ground, err));
    if (s.ground.count == 0)
        return keel_fail(
            err, KEEL_ERR_ANALYSIS,
            "the ground structure is infeasible: 'max_length' leaves no candidate bar; raise it");
    KEEL_TRY(keel_has_reliability_target(analysis) ? most_reliable(&s, err) : lightest(&s, err));
    KEEL_TRY(report(&s, err));
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static keel_status hand_over(const keel_value *options, const keel_value *result, keel_analysis *later,
                             keel_error *err)
{
    keel_model *model;
    KEEL_TRY(keel_domain_model(later->problem, options, &model, err));
    const keel_value *areas = keel_find(result, "shape/cell_data/area"),
                     *cells = keel_find(result, "shape/cells");
    size_t count = keel_count(areas);
    keel_bar *bars = KEEL_NEW(later->arena, keel_bar, count);
    KEEL_TRY(keel_arena_check(later->arena, err));
    if (count == 0 || keel_count(cells) != 4 * count)
        return keel_fail(err, KEEL_ERR_ANALYSIS, "the stored truss does not fit model '%s'", model->name);
    for (size_t k = 0; k < 2 * count; k++)
        bars[k / 2].nodes[k % 2] = (int)((const int64_t *)cells->data)[4 * (k / 2) + 2 + k % 2];
    return keel_truss_install(later->arena, model, count, bars, areas->data, err);
}

static keel_status check(keel_analysis *analysis, keel_error *err)
{
    const keel_value *options = analysis->options;
    keel_domain domain;
    KEEL_TRY(keel_domain_read(analysis, &domain, err));
    KEEL_TRY(keel_truss_check(domain.model, err));
    bool has_target = keel_has_reliability_target(analysis);
    if (!!keel_get(options, "stress") + !!keel_get(options, "compliance") +
            !!keel_get(options, "volume_fraction") + has_target >
        1)
        return keel_fail_at(err, &options->place,
                            "the bars are sized by one of stress, compliance, volume_fraction and a "
                            "reliability target; keep one");
    if (has_target && keel_get_real(options, "min_area") > 0)
        return keel_fail_at(err, &keel_get(options, "min_area")->place,
                            "'min_area' does not go with a reliability target; remove it");
    return keel_reliable_layout_check(analysis, err);
}

static keel_forecast forecast(const keel_analysis *analysis, double step)
{
    (void)step;
    if (!keel_has_reliability_target(analysis)) return (keel_forecast){1, 1 + RESIZINGS};
    double samples =
        keel_get_real(analysis->options, "samples") * (double)analysis->problem->limit_state_count;
    return (keel_forecast){20 + samples, keel_get_real(analysis->options, "max_iterations") + 4 * samples};
}

static const keel_option options[] = {
    {.fields = keel_domain_options},
    {"stress", KEEL_OPTION_REAL, NULL, "size the bars for this stress (default 1)", KEEL_POSITIVE},
    {"compliance", KEEL_OPTION_REAL, NULL, "or for this compliance in each load case", KEEL_POSITIVE},
    {"volume_fraction", KEEL_OPTION_REAL, NULL, "or to this share of the model's volume", KEEL_POSITIVE},
    {"max_length", KEEL_OPTION_REAL, NULL, "of a candidate bar", KEEL_POSITIVE},
    {"min_area", KEEL_OPTION_REAL, "0",
     "of a bar that is used, and of every member of a model that lists its own", 0, 0, 1e300},
    {"max_iterations", KEEL_OPTION_INTEGER, "2000", "with a target: most iterations",
     KEEL_POSITIVE | KEEL_BUDGET},
    {.fields = keel_reliable_layout_options},
    {0}};

const keel_method keel_method_ground_structure = {
    .name = "ground-structure",
    .help = "The lightest truss among all the bars between the nodes of a model",
    .options = options,
    .check = check,
    .run = run,
    .hand_over = hand_over,
    .forecast = forecast};
