/* The method `ground-structure`: from the forces of the lightest truss to its areas and its results. */
#include <math.h>
#include <string.h>

#include "topology/layout.h"
#include "topology/truss/design.h"

enum { RESIZINGS = 30 };
static const double VANISHED = 1e-5; /* of the largest area */

/* Each bar gets its greatest force over `stress`. Returns the volume, and the greatest complementary work
 * times Young's modulus, which the compliance cannot exceed. */
static double size_bars(keel_truss_design *s, const keel_plastic_layout *layout, double stress, double *work)
{
    size_t cases = keel_truss_design_load_count(s);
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
    return keel_truss_design_volume(s);
}

/* The common stress that meets `compliance` or `volume_fraction`. Both are monotone in it. */
static double find_stress(keel_truss_design *s, const keel_plastic_layout *layout, bool *is_met)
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

/* The programme's forces need not be those of the elastic truss, if that is redundant. Resizes by the ratio
 * of the stresses, and keeps the lightest step once it is scaled up to meet the limit. */
static keel_status meet_stress(keel_truss_design *s, double limit, keel_error *err)
{
    const double rounding = 1e-5, least_share = 0.01; /* of the first area: no bar may vanish */
    keel_arena *arena = s->domain.arena;
    double *stresses = KEEL_NEW(arena, double, s->count), *best = KEEL_NEW(arena, double, s->count),
           *first = keel_copy(arena, s->areas, s->count, sizeof(double)), compliance, peak, least = INFINITY,
           plastic = keel_truss_design_volume(s), min_area = keel_get_real(s->analysis->options, "min_area");
    for (int step = 0; step < RESIZINGS; step++) {
        KEEL_TRY(keel_truss_design_analyse(s, stresses, &compliance, &peak, err));
        if (step == 0 && peak <= limit * (1 + rounding)) return KEEL_OK;
        double scale = fmax(peak / limit, 1), volume = scale * keel_truss_design_volume(s);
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

static keel_status lightest(keel_truss_design *s, keel_error *err)
{
    keel_analysis *analysis = s->analysis;
    keel_plastic_layout layout;
    KEEL_TRY(keel_truss_design_add_loads(s, s->domain.mean, false, err));
    KEEL_TRY(keel_plastic_optimum(s->domain.arena, &s->ground, keel_truss_design_load_count(s), s->loads.data,
                                  &layout, err));
    KEEL_TRY(keel_truss_design_reserve(s, s->ground.is_given ? s->ground.count : layout.count, err));
    bool is_met;
    double work;
    double stress = find_stress(s, &layout, &is_met);
    size_bars(s, &layout, stress, &work);
    if (!keel_get(analysis->options, "compliance") && !keel_get(analysis->options, "volume_fraction") &&
        (keel_truss_design_load_count(s) > 1 || keel_get_real(analysis->options, "min_area") > 0))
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

static keel_status most_reliable(keel_truss_design *s, keel_error *err)
{
    keel_arena *arena = keel_arena_child(s->domain.arena);
    keel_domain truss;
    double area, largest = 0;
    KEEL_TRY(keel_truss_design_candidates(s, keel_layout_target(s->analysis, 0), arena, &truss, &area, err));
    size_t first = truss.count - s->count;
    unsigned char *is_fixed = KEEL_NEW(arena, unsigned char, truss.count);
    keel_layout layout = {
        &truss, KEEL_NEW(arena, double, truss.count), is_fixed, true, NULL, apply_areas, pull_back_areas};
    KEEL_TRY(keel_arena_check(arena, err));
    memset(is_fixed, 1, first);
    for (size_t k = 0; k < s->count; k++) layout.x[first + k] = area;
    KEEL_TRY(keel_reliable_layout(&layout, err));
    for (size_t k = 0; k < s->count; k++) largest = fmax(largest, layout.x[first + k]);
    for (size_t k = 0; k < s->count; k++)
        s->areas[k] = layout.x[first + k] > VANISHED * largest ? layout.x[first + k] : 0;
    keel_truss_design_compact(s);
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    keel_arena *arena = keel_arena_child(analysis->arena);
    keel_truss_design s;
    KEEL_TRY(keel_truss_design_open(arena, analysis, &s, err));
    KEEL_TRY(keel_has_reliability_target(analysis) ? most_reliable(&s, err) : lightest(&s, err));
    keel_set_real(analysis->result, "objective", keel_truss_design_volume(&s));
    KEEL_TRY(keel_truss_design_report(&s, err));
    keel_arena_destroy(arena);
    return KEEL_OK;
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
    .flags = KEEL_DESIGNS_CELLS,
    .check = check,
    .run = run,
    .hand_over = keel_truss_hand_over,
    .forecast = forecast};
