/* The cuts follow from the nominal numbers, with no solve, so that the outputs stay smooth. */
#include "mechanics/models/finite_element/heat_division.h"

#include <math.h>

#include "mechanics/material/profile.h"
#include "mechanics/models/finite_element/divide.h"

/* A source or a slight cooling bends the temperature into a parabola, which the least parts follow to 0.1 %.
 * A cooled fin decays as exp(-m x), with m^2 = h P / (k A), and each part has an error of about (m L)^2 / 24.
 */
static const double LEAST_PARTS = 31, MOST_DECAY = 0.07;
/* Primes, so that no cut falls on a round fraction, where a load or an output may stand. */
static const int COUNTS[] = {1, 3, 7, 13, 31, 61, 127};
enum { END_HALVINGS = 3 };

/* NaN if another model gives it. */
static double nominal(keel_model_setup *setup, const keel_structure *structure, keel_quantity quantity)
{
    double value;
    keel_error ignored;
    if (keel_varies(quantity) && quantity.input < 0)
        quantity = structure->fields[keel_field_of(quantity.input)].mean;
    return keel_nominal(setup, quantity, &structure->place, &value, &ignored) == KEEL_OK ? value : NAN;
}

static double conductance_of(keel_body *body, keel_model_setup *setup, size_t number)
{
    const keel_structure *structure = body->structure;
    keel_section bar = structure->sections[number];
    keel_cross_section profile;
    for (size_t i = 0; i < sizeof bar.sizes / sizeof *bar.sizes; i++)
        bar.sizes[i] = keel_fixed(nominal(setup, structure, bar.sizes[i]));
    if (!keel_section_profile(&bar, structure->dimension, body->point, &profile)) return NAN;
    return profile.at[KEEL_AREA] * nominal(setup, structure, bar.material.conductivity[0]);
}

/* The film coefficient of a black surface at the highest temperature that is given. */
static double black_film(keel_model_setup *setup, const keel_structure *structure)
{
    double hottest = structure->absolute_zero;
    for (const keel_heat *heat = structure->heat; heat < structure->heat + structure->heat_count; heat++) {
        if (heat->kind == KEEL_HEAT_POWER) return NAN;
        if (heat->kind == KEEL_HEAT_FIXED) hottest = fmax(hottest, nominal(setup, structure, heat->value));
        if (heat->kind >= KEEL_HEAT_CONVECTION)
            hottest = fmax(hottest, nominal(setup, structure, heat->ambient));
    }
    return 4 * structure->stefan_boltzmann * pow(hottest - structure->absolute_zero, 3);
}

static double length_of(const keel_mesh *mesh, size_t cell)
{
    double points[6];
    keel_mesh_cell_points(mesh, mesh->points, cell, points);
    return hypot(hypot(points[3] - points[0], points[4] - points[1]), points[5] - points[2]);
}

typedef struct {
    double film; /* h P */
    bool is_any;
} exchange;

static void find_exchanges(keel_model_setup *setup, const keel_structure *structure, exchange *by_cell)
{
    double black = black_film(setup, structure);
    for (const keel_heat *heat = structure->heat; heat < structure->heat + structure->heat_count; heat++) {
        if (heat->kind < KEEL_HEAT_SOURCE || heat->faces) continue;
        double film = 0;
        if (heat->kind >= KEEL_HEAT_CONVECTION && heat->has_perimeter)
            film = nominal(setup, structure, heat->value) * nominal(setup, structure, heat->perimeter) *
                   (heat->kind == KEEL_HEAT_RADIATION ? black : 1);
        for (size_t i = 0; i < heat->count; i++) {
            by_cell[heat->targets[i]].film += film;
            by_cell[heat->targets[i]].is_any = true;
        }
    }
}

/* The flux of an element is that of its middle, so the parts at the ends are halved for it, and for a decay
 * that the most parts cannot follow. Otherwise they stay equal, since a short beam costs the stiffness
 * digits.
 */
static keel_cut cut_for(const keel_finite_element *fe, double parts)
{
    size_t k = 0;
    while (k + 1 < sizeof COUNTS / sizeof *COUNTS && !(parts <= COUNTS[k] + 1e-6)) k++;
    bool is_graded = !(parts <= 2 * COUNTS[k]);
    for (size_t i = 0; i < fe->output_count; i++) is_graded |= fe->outputs[i].kind == KEEL_OUTPUT_HEAT_FLUX;
    return (keel_cut){.count = COUNTS[k], .halvings = k > 1 && is_graded ? END_HALVINGS : 0};
}

static bool only_conducts(const keel_finite_element *fe)
{
    for (size_t i = 0; i < fe->output_count; i++)
        if (keel_output_step(fe->outputs[i].kind) != KEEL_STEP_CONDUCTION) return false;
    return true;
}

static keel_status cut_section(const keel_finite_element *fe, keel_body *body, keel_model_setup *setup,
                               size_t section, const exchange *exchanges, keel_cut *cuts, keel_error *err)
{
    const keel_structure *structure = &fe->structure;
    const size_t *first = body->section_cells.items + body->section_cells.starts[section],
                 *end = body->section_cells.items + body->section_cells.starts[section + 1];
    double conductance = conductance_of(body, setup, section), span = 0;
    for (const size_t *cell = first; cell < end; cell++) span += length_of(&structure->mesh, *cell);
    for (const size_t *cell = first; cell < end; cell++) {
        const exchange *own = &exchanges[*cell];
        if (*cell < structure->deck_cell_count || !own->is_any) continue;
        double per_length = own->film == 0 ? 0 : sqrt(own->film / conductance) / MOST_DECAY,
               least = LEAST_PARTS / fmin(span, body->extent);
        cuts[*cell] =
            cut_for(fe, length_of(&structure->mesh, *cell) * (per_length < least ? least : per_length));
        bool bends =
            keel_structure_may_cut(structure, *cell) && structure->sections[section].hysteresis.sense == 0;
        if (cuts[*cell].count > 1 && !bends && !only_conducts(fe))
            return keel_fail_at(err, &structure->sections[section].place,
                                "the temperature curves along this bar, which cannot be divided to follow it "
                                "unless it can bend; give it a 'shape' or an 'inertia', with 'hinge: both'");
    }
    return KEEL_OK;
}

/* A mean takes the equal parts alone, by the trapezoidal rule. */
static void add_inner_nodes(const keel_mesh *divided, const size_t *parts, keel_cut cut, bool is_mean,
                            keel_buffer *nodes)
{
    int skipped = is_mean ? cut.halvings : 0;
    for (int k = 1 + skipped; k < cut.count + 2 * cut.halvings - skipped; k++)
        for (int copy = 0; copy <= is_mean; copy++)
            keel_buffer_append(nodes, divided->nodes + divided->first[parts[k]], sizeof(size_t));
}

/* Conduction is read at nodes, so it gains the new ones between its own. */
static void read_inner_nodes(keel_arena *arena, const keel_mesh *whole, const keel_mesh *divided,
                             const keel_cut *cuts, const keel_index *parts, keel_output *output)
{
    keel_group *members = &output->where.members;
    keel_buffer nodes = {.arena = arena};
    bool *is_picked = KEEL_NEW(arena, bool, whole->node_count);
    keel_buffer_append(&nodes, members->nodes, members->node_count * sizeof(size_t));
    for (size_t i = 0; is_picked && i < members->node_count; i++) is_picked[members->nodes[i]] = true;
    for (size_t cell = 0; is_picked && cell < whole->cell_count; cell++) {
        const size_t *ends = whole->nodes + whole->first[cell];
        if (cuts[cell].count > 1 && is_picked[ends[0]] && is_picked[ends[1]])
            add_inner_nodes(divided, parts->items + parts->starts[cell], cuts[cell],
                            output->take == KEEL_TAKE_MEAN, &nodes);
    }
    members->nodes = nodes.data;
    members->node_count = nodes.size / sizeof(size_t);
}

static void move_output(keel_arena *arena, const keel_mesh *whole, const keel_mesh *divided,
                        const keel_cut *cuts, const keel_index *parts, keel_output *output)
{
    keel_selection *where = &output->where;
    if (where->is_point) {
        size_t cell = where->members.cells[0];
        if (cuts[cell].count == 1) return;
        double fraction = (1 + where->natural[0]) / 2;
        size_t *part = parts->items + parts->starts[cell] + keel_cut_locate(cuts[cell], &fraction);
        where->natural[0] = 2 * fraction - 1;
        where->members = (keel_group){
            .node_count = 2, .nodes = divided->nodes + divided->first[*part], .cell_count = 1, .cells = part};
        return;
    }
    if (keel_output_step(output->kind) == KEEL_STEP_CONDUCTION && !where->is_listed)
        read_inner_nodes(arena, whole, divided, cuts, parts, output);
    keel_output_divide(arena, cuts, parts, output);
}

keel_status keel_heat_divide(keel_finite_element *fe, keel_model_setup *setup, keel_error *err)
{
    const keel_structure *structure = &fe->structure;
    keel_body *body = fe->statics->body;
    size_t count = structure->mesh.cell_count;
    keel_cut *cuts = KEEL_NEW(fe->arena, keel_cut, count);
    exchange *exchanges = KEEL_NEW(fe->arena, exchange, count);
    KEEL_TRY(keel_arena_check(fe->arena, err));
    for (size_t cell = 0; cell < count; cell++) cuts[cell].count = 1;
    find_exchanges(setup, structure, exchanges);
    for (size_t section = 0; section < structure->section_count; section++)
        if (keel_section_is_member(&structure->sections[section]))
            KEEL_TRY(cut_section(fe, body, setup, section, exchanges, cuts, err));
    keel_free(exchanges);
    bool is_cut = false;
    for (size_t cell = 0; cell < count; cell++) is_cut |= cuts[cell].count > 1;
    if (!is_cut) return KEEL_OK;
    keel_structure divided;
    keel_index parts;
    KEEL_TRY(keel_structure_divide(fe->arena, body, cuts, &divided, &parts, err));
    for (size_t i = 0; i < fe->output_count; i++)
        move_output(fe->arena, &structure->mesh, &divided.mesh, cuts, &parts, &fe->outputs[i]);
    KEEL_TRY(keel_arena_check(fe->arena, err));
    fe->structure = divided;
    return keel_finite_element_prepare(fe, fe->statics->settings.host, fe->statics->choice, err);
}
