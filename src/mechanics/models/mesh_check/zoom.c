#include "mechanics/models/mesh_check/zoom.h"

#include <math.h>
#include <string.h>

#include "mechanics/models/mesh_check/corners.h"
#include "mechanics/output/measure.h"
#include "mechanics/output/recovery.h"
#include "numeric/dense.h"

static const double ZERO_WEIGHT = 1e-9;

/* The cells that fill an area or a volume within some rings of the point. */
static keel_cell_action *choose_patch(keel_arena *arena, const keel_structure *structure, keel_cell_point at,
                                      int rings)
{
    const keel_mesh *mesh = &structure->mesh;
    keel_cell_action *actions = KEEL_NEW(arena, keel_cell_action, mesh->cell_count);
    int *ring_of = KEEL_NEW(arena, int, mesh->node_count); /* from 1 */
    if (!actions || !ring_of) return NULL;
    const keel_cell_info *info = keel_cell(mesh->types[at.cell]);
    double weights[KEEL_CELL_MAX_NODES];
    keel_cell_shape(info->linear, at.natural, weights, NULL);
    for (int i = 0; i < info->corner_count; i++)
        if (weights[i] > ZERO_WEIGHT) ring_of[mesh->nodes[mesh->first[at.cell] + (size_t)i]] = 1;
    for (int ring = 1; ring <= rings; ring++)
        for (size_t cell = 0; cell < mesh->cell_count; cell++) {
            size_t section = structure->cell_sections[cell];
            if (section == KEEL_NONE || !keel_section_is_continuum(&structure->sections[section])) continue;
            const size_t *nodes = mesh->nodes + mesh->first[cell], *end = mesh->nodes + mesh->first[cell + 1];
            for (const size_t *node = nodes; node < end; node++)
                if (ring_of[*node] == ring) actions[cell] = KEEL_CELL_SPLIT;
            for (const size_t *node = nodes; actions[cell] == KEEL_CELL_SPLIT && node < end; node++)
                if (ring_of[*node] == 0) ring_of[*node] = ring + 1;
        }
    return actions;
}

typedef struct {
    double stress;
    bool is_curved;
    double scale; /* against which a change counts: a small component says little */
} reading;

static keel_status solve_patch(keel_arena *arena, keel_zoom *zoom, keel_cell_point *at,
                               const keel_refine_plan *plan, reading *out, keel_error *err)
{
    keel_refined *patch = KEEL_NEW(arena, keel_refined, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_structure_refine(arena, zoom->structure, plan, patch, err));
    keel_output output = *zoom->output;
    output.where = (keel_selection){.is_point = true, .members = {.cell_count = 1, .cells = &at->cell}};
    memcpy(output.where.natural, at->natural, sizeof at->natural);
    output = keel_output_refine(arena, patch, &output);
    keel_statics *statics;
    keel_recovery recovery;
    KEEL_TRY(keel_statics_create(arena, &patch->structure, zoom->host, KEEL_CHOICE_AUTO, &statics, err));
    KEEL_TRY(keel_statics_move(statics, zoom->point, err));
    KEEL_TRY(keel_statics_solve(statics, output.load_case, err));
    KEEL_TRY(keel_recovery_create(arena, statics->body, &output, NULL, &recovery, err));
    out->stress =
        keel_recovery_value(&recovery, statics->body, &statics->cases[output.load_case], statics->nodal);
    out->is_curved = keel_norm(3 * patch->structure.mesh.node_count, patch->subdivision.bulges) > 0;
    out->scale = fabs(out->stress);
    for (size_t i = 0; i < KEEL_READINGS * recovery.place_count; i++)
        out->scale = fmax(out->scale, fabs(recovery.readings[i]) / 2);
    zoom->structure = &patch->structure;
    zoom->motions = statics->cases[output.load_case].motions;
    *at = keel_subdivision_locate(&patch->subdivision, *at);
    return KEEL_OK;
}

static keel_status descend(keel_arena *arena, keel_zoom *zoom, keel_cell_point *at, int rings, reading *out,
                           keel_error *err)
{
    keel_refine_plan plan = {.actions = choose_patch(arena, zoom->structure, *at, rings),
                             .motions = zoom->motions,
                             .load_case = zoom->output->load_case};
    KEEL_TRY(keel_arena_check(arena, err));
    keel_status status = solve_patch(arena, zoom, at, &plan, out, err);
    if (status != KEEL_ERR_INPUT) return status;
    plan.keeps_facets = true; /* a slender cell on a curve has turned over */
    return solve_patch(arena, zoom, at, &plan, out, err);
}

/* A regular stress gains at most half as much at each halving as at the last. A singular one gains as much
 * again (a point load on a plate) or more: 18 % at a clamped corner and 37 % at a re-entrant one (Williams,
 * 1952). */
static keel_status zoom_in(keel_arena *arena, const keel_zoom *zoom, keel_cell_point at, bool wants_limit,
                           reading *last, bool *is_singular, keel_error *err)
{
    enum { MOST_LEVELS = 6 };
    static const double SETTLED = 0.005, LEAST_GROWTH = 0.02, PLAIN_GROWTH = 0.08, LEAST_RATIO = 0.8;
    keel_arena *scratch = keel_arena_child(arena);
    keel_zoom now = *zoom;
    const keel_cell_info *info = keel_cell(zoom->structure->mesh.types[at.cell]);
    /* The rim of a patch of linear cells is a polygon, whose kinks must stay well away. */
    int rings = (info->order == 1 ? 2 : 1) + (info->dimension == 2);
    double size = NAN, gain = NAN;
    for (int level = 0; level < MOST_LEVELS; level++) {
        KEEL_TRY(descend(scratch, &now, &at, rings + (level == 0 && wants_limit), last, err));
        double earlier = gain;
        gain = fabs(last->stress) - size;
        size = fabs(last->stress);
        *is_singular = earlier > 0 && gain > LEAST_GROWTH * last->scale && gain > LEAST_RATIO * earlier;
        if (fabs(gain) <= SETTLED * last->scale && fabs(earlier) <= 2 * SETTLED * last->scale) break;
        if (earlier > PLAIN_GROWTH * last->scale && gain > earlier) break;
    }
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

/* The place with the highest score above `*score`, which it raises; KEEL_NONE if there is none. With the
 * mesh's adjacency in `corners`, only those count. */
static size_t worst_place(const keel_zoom *zoom, const keel_adjacency *corners, double *score)
{
    static const double ALIKE = 1e-7; /* by symmetry, so that rounding must not choose */
    size_t worst = KEEL_NONE;
    for (size_t place = 0; place < zoom->place_count; place++) {
        double own;
        keel_output_branches(zoom->output, 1, zoom->readings + KEEL_READINGS * place, &own);
        if (!(own - ALIKE * fabs(own) > *score) ||
            (corners && !keel_is_corner(zoom->structure, corners, zoom->places[place])))
            continue;
        worst = place;
        *score = own;
    }
    return worst;
}

/* The peak, and then the most stressed corner. That lags behind its neighbours on a coarse
 * mesh, but from RIVAL times the peak it would overtake them in three halvings. Returns their number. */
static size_t find_suspects(const keel_zoom *zoom, const keel_adjacency *adjacency,
                            keel_cell_point suspects[2])
{
    static const double RIVAL = 0.55;
    const keel_output *output = zoom->output;
    suspects[0] = zoom->places[0];
    if (output->where.is_point) {
        suspects->cell = output->where.members.cells[0];
        memcpy(suspects->natural, output->where.natural, sizeof suspects->natural);
    }
    if (output->where.is_point || zoom->place_count == 1) return 1;
    if (output->take == KEEL_TAKE_SUM || output->take == KEEL_TAKE_MEAN) return 0;
    double score = -INFINITY;
    size_t peak = worst_place(zoom, NULL, &score);
    if (peak == KEEL_NONE) return 0;
    score *= RIVAL;
    size_t rival = worst_place(zoom, adjacency, &score);
    suspects[0] = zoom->places[peak];
    if (rival == KEEL_NONE || rival == peak) return 1;
    suspects[1] = zoom->places[rival];
    return 2;
}

/* The facets of a curved shell meet at slight kinks, which are no part of the structure. */
static bool is_among_facets(const keel_zoom *zoom, const keel_adjacency *adjacency, keel_cell_point at,
                            bool is_curved)
{
    const keel_structure *structure = zoom->structure;
    return is_curved && keel_section_is_shell(&structure->sections[structure->cell_sections[at.cell]]) &&
           !keel_is_corner(structure, adjacency, at) &&
           !keel_is_under_point_load(structure, zoom->output->load_case, at);
}

keel_status keel_zoom_on_peak(keel_arena *arena, const keel_zoom *zoom, double *limit, keel_mesh_error *error,
                              keel_error *err)
{
    const keel_mesh *mesh = &zoom->structure->mesh;
    keel_adjacency adjacency;
    KEEL_TRY(keel_mesh_adjacency(arena, mesh, &adjacency, err));
    keel_cell_point suspects[2];
    for (size_t i = 0, count = find_suspects(zoom, &adjacency, suspects); i < count && !error->is_singular;
         i++) {
        reading last;
        double points[3 * KEEL_CELL_MAX_NODES], weights[KEEL_CELL_MAX_NODES];
        KEEL_TRY(zoom_in(arena, zoom, suspects[i], limit && i == 0, &last, &error->is_singular, err));
        if (is_among_facets(zoom, &adjacency, suspects[i], last.is_curved)) error->is_singular = false;
        if (i > 0 && !error->is_singular) break;
        if (limit && !error->is_singular) *limit = last.stress;
        keel_mesh_cell_points(mesh, mesh->points, suspects[i].cell, points);
        keel_cell_shape(mesh->types[suspects[i].cell], suspects[i].natural, weights, NULL);
        keel_cell_position(mesh->types[suspects[i].cell], points, weights, error->place);
        error->dimension = zoom->structure->dimension;
    }
    return KEEL_OK;
}
