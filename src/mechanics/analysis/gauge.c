/* Static outputs. */
#include "mechanics/analysis/gauge.h"

#include <math.h>
#include <string.h>

#include "mechanics/analysis/chain.h"
#include "mechanics/analysis/span_loads.h"
#include "mechanics/analysis/stations.h"
#include "mechanics/solvers/ranks.h"
#include "numeric/dense.h"

/* The probes of one cell, and the cell's own motions. */
typedef struct {
    const keel_gauge *gauge;
    keel_probe *first, *end;
    const double *motions;
    bool is_loaded; /* false leaves out the loads along a member, and the readings are then linear */
} cell_probes;

static cell_probes probes_from(const keel_gauge *gauge, keel_probe *first, const double *motions)
{
    cell_probes probes = {gauge, first, first, motions, true};
    while (probes.end < gauge->probes + gauge->probe_count && probes.end->cell == first->cell) probes.end++;
    return probes;
}

static void read_spring(const keel_part *part, const double *motions, double *readings)
{
    double stretching[KEEL_MEMBER_MOTIONS];
    keel_part_stretching(part, stretching);
    memset(readings, 0, KEEL_READINGS * sizeof *readings);
    readings[0] = part->rigidity.at[KEEL_EA] * keel_dot((size_t)part->size, stretching, motions);
}

/* The motions of a harmonic response come with no static load. */
static size_t case_along_members(const keel_output *output)
{
    return output->kind == KEEL_OUTPUT_HARMONIC ? KEEL_NONE : output->load_case;
}

static void read_motion(const keel_part *part, const cell_probes *probes, double *readings)
{
    double matrix[KEEL_DIRECTIONS * KEEL_PART_SIZE];
    keel_element_motion_matrix(part->kernel, part->points, probes->gauge->output->where.natural, matrix);
    for (int d = 0; d < KEEL_READINGS; d++)
        readings[d] = d < part->kernel->node_unknowns
                          ? keel_dot((size_t)part->size, matrix + part->size * d, probes->motions)
                          : 0;
}

/* Adds the probes' readings to `totals`, unless it is NULL, and returns their product with `slopes`, unless
 * that is. With `totals`, a probe that searches moves to the worst section first. */
static double read_cell(const keel_body *body, const keel_part *part, const cell_probes *probes,
                        double *totals, const double *slopes)
{
    double strains[KEEL_ELEMENT_MAX_STRAINS * KEEL_CELL_MAX_NODES],
        values[KEEL_READINGS * KEEL_CELL_MAX_NODES];
    bool is_stress = probes->gauge->output->kind == KEEL_OUTPUT_STRESS;
    double product = 0, scale = is_stress && body->stiffness_scales ? body->stiffness_scales[part->cell] : 1;
    if (is_stress)
        keel_element_nodal_strains(part->kernel, part->points, part->rigidity.at, probes->motions, strains);
    keel_stations stations;
    bool is_member = keel_section_is_member(part->section);
    if (is_member)
        keel_stations_open(body, part, probes->gauge->output, probes->motions,
                           probes->is_loaded ? case_along_members(probes->gauge->output) : KEEL_NONE,
                           &stations);
    for (keel_probe *probe = probes->first; probe < probes->end; probe++) {
        if (totals && is_member && probe->searches) probe->station = keel_stations_worst(&stations);
        if (is_member)
            keel_stations_read(&stations, probe->station, values);
        else if (!part->kernel)
            read_spring(part, probes->motions, values);
        else if (!is_stress)
            read_motion(part, probes, values);
        else if (probe == probes->first || probe->layer != probe[-1].layer)
            keel_section_stresses(part->section, body->point, probe->layer, part->node_count, strains,
                                  values);
        for (size_t i = 0; i < KEEL_READINGS; i++) {
            double reading = scale * probe->weight * values[KEEL_READINGS * (size_t)probe->node + i];
            if (totals) totals[KEEL_READINGS * probe->place + i] += reading;
            if (slopes) product += slopes[KEEL_READINGS * probe->place + i] * reading;
        }
    }
    return product;
}

static void read_places(keel_gauge *gauge, keel_body *body, const keel_case_state *state)
{
    memset(gauge->readings, 0, KEEL_READINGS * gauge->place_count * sizeof(double));
    for (size_t i = 0; i < gauge->node_count; i++)
        memcpy(gauge->readings + KEEL_READINGS * i, state->motions + KEEL_DIRECTIONS * gauge->nodes[i],
               KEEL_READINGS * sizeof(double));
    for (keel_probe *next = gauge->probes; next < gauge->probes + gauge->probe_count;) {
        keel_part part;
        double motions[KEEL_PART_SIZE];
        cell_probes probes = probes_from(gauge, next, motions);
        keel_part_at(body, next->cell, &part);
        keel_part_gather(&part, state->motions, motions);
        read_cell(body, &part, &probes, gauge->readings, NULL);
        next = probes.end;
    }
    keel_ranks_add(gauge->group, KEEL_READINGS * gauge->place_count, gauge->readings);
}

static size_t place_of_node(const keel_gauge *gauge, size_t position)
{
    return gauge->place_count == 1 ? 0 : position;
}

/* The share of the force on a tied motion that shows at a held one, unless it is counted where it acts. */
static double passed_on(const keel_gauge *gauge, const keel_unknowns *unknowns, const keel_tied_motion *tied,
                        size_t term)
{
    bool is_passed =
        !gauge->reacts[tied->motion] && unknowns->of_motion[tied->terms[term].motion] == KEEL_HELD;
    return is_passed ? tied->terms[term].weight : 0;
}

static void read_reactions(keel_gauge *gauge, keel_body *body, const keel_case_state *state, double *residual)
{
    const keel_unknowns *unknowns = &body->unknowns;
    const keel_group *members = &gauge->output->where.members;
    for (size_t i = 0; i < unknowns->motion_count; i++) residual[i] = -state->forces[i];
    for (size_t i = 0; i < gauge->probe_count; i++)
        keel_assembly_apply_cell(body, gauge->probes[i].cell, 1, state->motions, residual);
    for (const keel_tied_motion *tied = unknowns->tied; tied < unknowns->tied + unknowns->tied_count; tied++)
        for (size_t i = 0; i < tied->count; i++)
            residual[tied->terms[i].motion] += passed_on(gauge, unknowns, tied, i) * residual[tied->motion];
    memset(gauge->readings, 0, KEEL_READINGS * gauge->place_count * sizeof(double));
    for (size_t i = 0; i < members->node_count; i++)
        for (size_t d = 0; d < KEEL_DIRECTIONS; d++) {
            size_t motion = KEEL_DIRECTIONS * members->nodes[i] + d;
            if (gauge->reacts[motion])
                gauge->readings[KEEL_READINGS * place_of_node(gauge, i) + d] += residual[motion];
        }
}

static void cell_size(keel_body *body, const keel_part *part, const void *context, double *out)
{
    (void)body;
    keel_output_kind kind = ((const keel_output *)context)->kind;
    *out = keel_part_measure(part);
    if (kind != KEEL_OUTPUT_LENGTH)
        *out *= part->rigidity.at[kind == KEEL_OUTPUT_MASS ? KEEL_INERTIA : KEEL_BULK];
}

static bool is_size(const keel_output *output)
{
    return output->kind == KEEL_OUTPUT_VOLUME || output->kind == KEEL_OUTPUT_MASS ||
           output->kind == KEEL_OUTPUT_LENGTH;
}

static double total_size(const keel_gauge *gauge, keel_body *body)
{
    double total = 0;
    for (size_t i = 0; i < gauge->probe_count; i++) {
        keel_part part;
        double size;
        keel_part_at(body, gauge->probes[i].cell, &part);
        cell_size(body, &part, gauge->output, &size);
        total += size;
    }
    return total;
}

bool keel_gauge_needs_body(const keel_gauge *gauge)
{
    return gauge->probe_count > 0 || gauge->group;
}

static void span_work(keel_body *body, const keel_part *part, const void *context, double *out)
{
    keel_span_load span = keel_spans_of_case(body, part, ((const keel_output *)context)->load_case);
    *out = keel_member_span_work(&part->member, &span);
}

/* The work of the loads inside members on the deflections between the nodes. `gradient` may be NULL. */
static double work_between_nodes(const keel_gauge *gauge, keel_body *body, double *gradient)
{
    const keel_part_function function = {.compute = span_work, .context = gauge->output, .size = 1};
    double total = 0;
    for (size_t i = 0; !body->is_layout && i < gauge->probe_count; i++) {
        keel_part part;
        double work;
        keel_part_at(body, gauge->probes[i].cell, &part);
        span_work(body, &part, gauge->output, &work);
        total += work;
        if (!gradient) continue;
        size_t count =
            keel_spans_dependences(body, &part, gauge->output->load_case, keel_part_dependences(body, &part));
        keel_part_credit(body, &part, count, &function, gradient);
    }
    return total;
}

double keel_gauge_value(keel_gauge *gauge, keel_body *body, const keel_case_state *state, double *scratch)
{
    const keel_output *output = gauge->output;
    if (is_size(output)) return total_size(gauge, body);
    if (output->kind == KEEL_OUTPUT_COMPLIANCE)
        return keel_dot(body->unknowns.motion_count, state->forces, state->motions) +
               work_between_nodes(gauge, body, NULL);
    if (output->kind == KEEL_OUTPUT_REACTION)
        read_reactions(gauge, body, state, scratch);
    else
        read_places(gauge, body, state);
    return keel_output_reduce(output, gauge->place_count, gauge->readings, NULL);
}

static void weighed_readings(keel_body *body, const keel_part *part, const void *context, double *out)
{
    const cell_probes *probes = context;
    *out = read_cell(body, part, probes, NULL, probes->gauge->slopes);
}

static bool matters(const cell_probes *probes)
{
    for (const keel_probe *probe = probes->first; probe < probes->end; probe++)
        if (keel_norm(KEEL_READINGS, probes->gauge->slopes + KEEL_READINGS * probe->place) > 0) return true;
    return false;
}

static void cell_slopes(keel_body *body, cell_probes probes, const keel_case_state *state, double *by_motion,
                        double *gradient)
{
    keel_part part;
    double motions[KEEL_PART_SIZE];
    keel_part_at(body, probes.first->cell, &part);
    keel_part_gather(&part, state->motions, motions);
    probes.motions = motions;
    size_t count = keel_part_dependences(body, &part);
    count = keel_spans_dependences(body, &part, case_along_members(probes.gauge->output), count);
    keel_part_credit(body, &part, count, &(keel_part_function){weighed_readings, &probes, 1}, gradient);
    keel_spans_of_case(body, &part, probes.gauge->output->load_case); /* a station may follow one of them */
    probes.is_loaded = false;
    for (int i = 0; i < part.size; i++) {
        memset(motions, 0, (size_t)part.size * sizeof *motions);
        motions[i] = 1;
        by_motion[part.motions[i]] += read_cell(body, &part, &probes, NULL, probes.gauge->slopes);
    }
}

/* By virtual work the output is w' (K u - f), for a motion w of the supports. */
static void reaction_slopes(const keel_gauge *gauge, keel_body *body, const keel_case_state *state,
                            double *virtual, double *by_motion, double *gradient)
{
    const keel_group *members = &gauge->output->where.members;
    memset(virtual, 0, body->unknowns.motion_count * sizeof *virtual);
    for (size_t i = 0; i < members->node_count; i++)
        for (size_t d = 0; d < KEEL_DIRECTIONS; d++) {
            size_t motion = KEEL_DIRECTIONS * members->nodes[i] + d;
            if (gauge->reacts[motion])
                virtual[motion] = gauge->slopes[KEEL_READINGS * place_of_node(gauge, i) + d];
        }
    const keel_unknowns *unknowns = &body->unknowns;
    for (const keel_tied_motion *tied = unknowns->tied; tied < unknowns->tied + unknowns->tied_count; tied++)
        for (size_t i = 0; i < tied->count; i++)
            virtual[tied->motion] += passed_on(gauge, unknowns, tied, i) * virtual[tied->terms[i].motion];
    keel_assembly_apply(body, 1, virtual, by_motion);
    keel_form_slopes(body, &(keel_form){KEEL_STIFFNESS, 1, virtual, state->motions}, gradient);
    keel_work_slopes(body, gauge->output->load_case, -1, virtual, gradient);
}

static void size_slopes(const keel_gauge *gauge, keel_body *body, double *gradient)
{
    for (size_t i = 0; i < gauge->probe_count; i++) {
        keel_part part;
        keel_part_at(body, gauge->probes[i].cell, &part);
        keel_part_function function = {cell_size, gauge->output, 1,
                                       gauge->output->kind != KEEL_OUTPUT_LENGTH};
        keel_part_credit(body, &part, keel_part_dependences(body, &part), &function, gradient);
    }
}

void keel_gauge_spread(const keel_gauge *gauge, keel_body *body, const keel_case_state *state,
                       double *by_motion, double *gradient)
{
    keel_ranks_begin_sum(gauge->group, body->unknowns.motion_count, by_motion);
    keel_ranks_begin_sum(gauge->group, body->input_count, gradient);
    for (size_t i = 0; i < gauge->node_count; i++)
        keel_axpy(KEEL_READINGS, 1, gauge->slopes + KEEL_READINGS * i,
                  by_motion + KEEL_DIRECTIONS * gauge->nodes[i]);
    for (size_t next = 0; next < gauge->probe_count;) {
        cell_probes probes = probes_from(gauge, gauge->probes + next, NULL);
        if (matters(&probes)) cell_slopes(body, probes, state, by_motion, gradient);
        next = (size_t)(probes.end - gauge->probes);
    }
    keel_ranks_add(gauge->group, body->unknowns.motion_count, by_motion);
    keel_ranks_add(gauge->group, body->input_count, gradient);
}

void keel_gauge_slopes(keel_gauge *gauge, keel_body *body, const keel_case_state *state, double *scratch,
                       double *by_motion, double *gradient)
{
    const keel_output *output = gauge->output;
    if (is_size(output)) {
        size_slopes(gauge, body, gradient);
    } else if (output->kind == KEEL_OUTPUT_COMPLIANCE) {
        keel_axpy(body->unknowns.motion_count, 1, state->forces, by_motion);
        keel_work_slopes(body, output->load_case, 1, state->motions, gradient);
        work_between_nodes(gauge, body, gradient);
    } else {
        keel_output_reduce(output, gauge->place_count, gauge->readings, gauge->slopes);
        if (output->kind == KEEL_OUTPUT_REACTION)
            reaction_slopes(gauge, body, state, scratch, by_motion, gradient);
        else
            keel_gauge_spread(gauge, body, state, by_motion, gradient);
    }
}
