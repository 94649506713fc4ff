/* Few elements decide an output, so its derivatives are plain differences of their readings. */
#include "mechanics/output/path_readings.h"

#include <math.h>
#include <string.h>

#include "mechanics/output/stations.h"
#include "mechanics/solver/ranks.h"
#include "numeric/dense.h"

enum { MOST = KEEL_ELEMENT_SIZE };

keel_status keel_path_reader_create(keel_arena *arena, keel_nonlinear *op, keel_path_reader *out,
                                    keel_error *err)
{
    const keel_structure *structure = op->body->structure;
    int layers = 1;
    for (size_t i = 0; i < structure->section_count; i++)
        if (keel_section_layer_count(&structure->sections[i]) > layers)
            layers = keel_section_layer_count(&structure->sections[i]);
    *out = (keel_path_reader){.op = op,
                              .stresses =
                                  KEEL_NEW(arena, double, (layers * KEEL_CELL_MAX_NODES * KEEL_READINGS)),
                              .motions = KEEL_NEW(arena, double, op->body->unknowns.motion_count)};
    return keel_arena_check(arena, err);
}

void keel_path_reader_move(keel_path_reader *reader, const keel_equilibrium *at)
{
    keel_nonlinear_motions(reader->op, at->unknowns, at->factors, reader->motions);
}

/* One element as it is to be read; any of its parts may be varied. */
typedef struct {
    keel_path_reader *reader;
    const keel_nonlinear_element *own;
    const keel_equilibrium *at;
    const double *before;
    double motions[MOST];
    keel_stress_view view;
    keel_recovery *recovery;
    keel_probe *first, *end;
    keel_adjoint *adjoint;
} reading;

/* A member is read at one station, or at all the usual ones if that is NULL. */
static bool respond(const reading *r, const keel_element *element, const keel_element_plan *plan,
                    const keel_station *station)
{
    double forces[MOST];
    keel_stepping stepping;
    keel_stepping_open(&stepping, r->reader->op, r->own, r->before, r->reader->op->spare_state);
    keel_trial *trial = &stepping.trial;
    memcpy(trial->own, r->at->state + r->own->own_at, plan->own_size * sizeof(double));
    trial->plan = plan;
    trial->motions = r->motions;
    trial->factors = r->at->factors;
    trial->forces = forces;
    trial->view = r->view;
    trial->stresses = element->kernel ? r->reader->stresses : NULL;
    trial->stations = r->reader->stations;
    trial->station_count = element->kernel ? 0 : (station ? 1 : KEEL_TRIAL_STATIONS);
    for (int i = 0; i < trial->station_count; i++)
        trial->stations[i].station = station ? *station
                                             : (keel_station){.place = (double)i / (KEEL_TRIAL_STATIONS - 1),
                                                              .is_before = 2 * i > KEEL_TRIAL_STATIONS};
    return keel_nonlinear_respond(r->reader->op, element, trial);
}

static reading open_reading(keel_path_reader *reader, const keel_equilibrium *at,
                            const keel_nonlinear_element *own, keel_stress_view view)
{
    reading r = {.reader = reader, .own = own, .at = at, .before = at->state, .view = view};
    keel_element_load_fields(reader->op->body, own->element.cell);
    keel_element_gather(&own->element, reader->motions, r.motions);
    return r;
}

bool keel_path_read_element(keel_path_reader *reader, const keel_equilibrium *at,
                            const keel_nonlinear_element *own, keel_stress_view view)
{
    reading r = open_reading(reader, at, own, view);
    return own->element.type->respond && respond(&r, &own->element, &own->plan, NULL);
}

/* Returns what the output's `take` makes largest. */
static double read_station(const reading *r, const keel_element *element,
                           const keel_station_readings *station, double *values)
{
    const keel_output *output = r->recovery->output;
    memcpy(values, output->kind == KEEL_OUTPUT_DISPLACEMENT ? station->motions : station->forces,
           sizeof station->forces);
    if (output->kind == KEEL_OUTPUT_MEMBER_STRESS) {
        keel_stations stations;
        keel_stations_open(r->reader->op->body, element, output, r->motions, KEEL_NONE, &stations);
        keel_stations_stresses(&stations, station->station, station->bimoment, values);
    } else if (output->measure == KEEL_MEASURE_BIMOMENT) {
        values[0] = station->bimoment;
    }
    return keel_take_score(output->take, keel_measure_value(output->measure, values, NULL));
}

/* The worst of the usual stations, or the top of a parabola through it and its neighbours. */
static keel_station worst_station(const reading *r, const keel_element *element,
                                  const keel_element_plan *plan)
{
    const keel_station_readings *stations = r->reader->stations;
    double scores[KEEL_TRIAL_STATIONS], values[KEEL_READINGS];
    int worst = 0;
    if (!respond(r, element, plan, NULL)) return (keel_station){0};
    for (int i = 0; i < KEEL_TRIAL_STATIONS; i++) {
        scores[i] = read_station(r, element, &stations[i], values);
        if (scores[i] > scores[worst]) worst = i;
    }
    keel_station found = stations[worst].station;
    int middle = worst + (worst == 0) - (worst == KEEL_TRIAL_STATIONS - 1);
    double left = stations[middle - 1].station.place, centre = stations[middle].station.place,
           right = stations[middle + 1].station.place;
    double rise = (scores[middle] - scores[middle - 1]) / (centre - left),
           fall = (scores[middle + 1] - scores[middle]) / (right - centre);
    keel_station top = {.place = (left + centre + (right - left) * rise / (rise - fall)) / 2};
    if (!(rise > fall && top.place > left && top.place < right) || !respond(r, element, plan, &top))
        return found;
    return read_station(r, element, stations, values) > scores[worst] ? top : found;
}

/* Adds the probes' readings to `totals`, or else returns their product with the output's slopes. */
static double read_probes(const reading *r, const keel_element *element, const keel_element_plan *plan,
                          double *totals)
{
    const keel_recovery *recovery = r->recovery;
    if (!element->type->respond || (element->kernel && recovery->output->kind != KEEL_OUTPUT_STRESS))
        return keel_recovery_read_cell(recovery, r->reader->op->body, element, r->first, r->motions, totals);
    double product = !element->kernel || respond(r, element, plan, NULL) ? 0 : NAN;
    for (keel_probe *probe = r->first; probe < r->end; probe++) {
        double values[KEEL_READINGS];
        if (totals && probe->searches) probe->station = worst_station(r, element, plan);
        if (!element->kernel && !respond(r, element, plan, &probe->station)) product = NAN;
        if (element->kernel)
            memcpy(values,
                   r->reader->stresses + KEEL_READINGS * (probe->layer * element->node_count + probe->node),
                   sizeof values);
        else
            read_station(r, element, r->reader->stations, values);
        if (totals)
            keel_axpy(KEEL_READINGS, isnan(product) ? NAN : probe->weight, values,
                      totals + KEEL_READINGS * probe->place);
        else
            product += probe->weight *
                       keel_dot(KEEL_READINGS, recovery->slopes + KEEL_READINGS * probe->place, values);
    }
    return product;
}

static reading open_probes(keel_path_reader *reader, const keel_equilibrium *at, keel_recovery *recovery,
                           keel_probe *first)
{
    reading r = open_reading(reader, at, reader->op->of_cell[first->cell], recovery->output->view);
    r.recovery = recovery;
    for (r.first = r.end = first;
         r.end < recovery->probes + recovery->probe_count && r.end->cell == first->cell;)
        r.end++;
    return r;
}

static bool read_reactions(keel_path_reader *reader, keel_recovery *recovery, const keel_equilibrium *at)
{
    keel_nonlinear *op = reader->op;
    keel_nonlinear_begin(op, at->state, op->spare_state);
    if (!keel_nonlinear_evaluate(op, &(keel_evaluation){.unknowns = at->unknowns,
                                                        .factors = at->factors,
                                                        .before = at->state,
                                                        .after = op->spare_state,
                                                        .residual = op->nodal,
                                                        .is_whole = true}))
        return false;
    keel_recovery_read_reactions(recovery, &op->body->unknowns, op->forces);
    return true;
}

double keel_path_value(keel_path_reader *reader, keel_recovery *recovery, const keel_equilibrium *at)
{
    keel_path_reader_move(reader, at);
    if (recovery->output->kind == KEEL_OUTPUT_REACTION) {
        if (!read_reactions(reader, recovery, at)) return NAN;
    } else {
        keel_recovery_read_nodes(recovery, reader->motions);
        for (keel_probe *next = recovery->probes; next < recovery->probes + recovery->probe_count;) {
            reading r = open_probes(reader, at, recovery, next);
            read_probes(&r, &r.own->element, &r.own->plan, recovery->readings);
            next = r.end;
        }
        keel_ranks_add(recovery->group, KEEL_READINGS * recovery->place_count, recovery->readings);
    }
    if (!keel_all_finite(KEEL_READINGS * recovery->place_count, recovery->readings)) return NAN;
    return keel_output_reduce(recovery->output, recovery->place_count, recovery->readings, NULL);
}

static double central_difference(const reading *r, double *varied, double step)
{
    double centre = *varied;
    *varied = centre + step;
    double ahead = read_probes(r, &r->own->element, &r->own->plan, NULL);
    *varied = centre - step;
    double behind = read_probes(r, &r->own->element, &r->own->plan, NULL);
    *varied = centre;
    return (ahead - behind) / (2 * step);
}

static void compute_product(keel_body *body, const keel_element *element, const void *context, double *out)
{
    (void)body;
    const reading *r = context;
    *out = read_probes(r, element, keel_adjoint_plan(r->adjoint, r->own, element), NULL);
}

static void seed_cell(reading *r, double *before, double *by_motion, double *by_before, double *gradient)
{
    static const double STRAIN_STEP = 1e-9, STATE_STEP = 1e-6; /* the second of the yield strain */
    keel_nonlinear *op = r->reader->op;
    keel_nonlinear_element *own = op->of_cell[r->first->cell];
    r->before = before;
    for (int i = 0; i < own->element.size; i++) {
        double unit[MOST] = {0};
        unit[i] = 1;
        by_motion[own->element.motions[i]] += central_difference(
            r, &r->motions[i], keel_element_step(op->body, &own->element, unit, STRAIN_STEP));
    }
    for (int g = 0; g < own->plan.group_count; g++) {
        const keel_material_model *model = &own->plan.models[own->plan.groups[g].model];
        size_t first = own->group_at[g] + 1,
               count = (size_t)own->plan.groups[g].count * (size_t)model->type->state_count;
        for (size_t at = first; before[first - 1] != 0 && at < first + count; at++)
            by_before[at] += central_difference(r, &before[at], STATE_STEP * model->strain_scale);
    }
    keel_element_function function = {.compute = compute_product, .context = r, .size = 1, .is_rough = true};
    keel_element_credit(op->body, &own->element, keel_adjoint_dependences(op, own), &function, gradient);
}

static bool matters(const reading *r)
{
    for (const keel_probe *probe = r->first; probe < r->end; probe++)
        if (keel_norm(KEEL_READINGS, r->recovery->slopes + KEEL_READINGS * probe->place) > 0) return true;
    return false;
}

keel_status keel_path_seed_output(keel_arena *arena, keel_path_reader *reader, keel_adjoint *adjoint,
                                  keel_recovery *recovery, const keel_equilibrium *at, keel_path_seed *seed,
                                  double *gradient, keel_error *err)
{
    keel_body *body = reader->op->body;
    double *nodal = KEEL_NEW(arena, double, body->unknowns.motion_count),
           *by_before = KEEL_NEW(arena, double, reader->op->state_size);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_output_reduce(recovery->output, recovery->place_count, recovery->readings, recovery->slopes);
    if (recovery->output->kind == KEEL_OUTPUT_REACTION) {
        keel_recovery_virtual_motion(recovery, &body->unknowns, nodal);
        *seed = (keel_path_seed){.at = at, .by_force = nodal};
        return KEEL_OK;
    }
    *seed = (keel_path_seed){.at = at, .by_motion = nodal, .by_before = by_before};
    keel_ranks_begin_sum(recovery->group, body->input_count, gradient);
    for (size_t i = 0; i < recovery->node_count; i++)
        keel_axpy(KEEL_READINGS, 1, recovery->slopes + KEEL_READINGS * i,
                  nodal + KEEL_DIRECTIONS * recovery->nodes[i]);
    for (keel_probe *next = recovery->probes; next < recovery->probes + recovery->probe_count;) {
        reading r = open_probes(reader, at, recovery, next);
        r.adjoint = adjoint;
        if (matters(&r)) seed_cell(&r, at->previous->state, nodal, by_before, gradient);
        next = r.end;
    }
    keel_ranks_add(recovery->group, body->unknowns.motion_count, nodal);
    keel_ranks_add(recovery->group, reader->op->state_size, by_before);
    keel_ranks_add(recovery->group, body->input_count, gradient);
    return KEEL_OK;
}
