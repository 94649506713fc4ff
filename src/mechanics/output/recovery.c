/* Static outputs. */
#include "mechanics/output/recovery.h"

#include <math.h>
#include <string.h>

#include "mechanics/operator/span_loads.h"
#include "mechanics/output/stations.h"
#include "mechanics/solver/ranks.h"
#include "mechanics/step/chain.h"
#include "numeric/dense.h"

/* The probes of one cell, and the cell's own motions. */
typedef struct {
    const keel_recovery *recovery;
    keel_probe *first, *end;
    const double *motions;
    bool is_loaded; /* false leaves out the loads along a member, and the readings are then linear */
} cell_probes;

static cell_probes probes_from(const keel_recovery *recovery, keel_probe *first, const double *motions)
{
    cell_probes probes = {recovery, first, first, motions, true};
    while (probes.end < recovery->probes + recovery->probe_count && probes.end->cell == first->cell)
        probes.end++;
    return probes;
}

static void read_spring(const keel_element *element, const double *motions, double *readings)
{
    double stretching[KEEL_MEMBER_MOTIONS];
    keel_element_stretching(element, stretching);
    memset(readings, 0, KEEL_READINGS * sizeof *readings);
    readings[0] = element->rigidity.at[KEEL_EA] * keel_dot((size_t)element->size, stretching, motions);
}

/* The motions of a harmonic response come with no static load. */
static size_t case_along_members(const keel_output *output)
{
    return output->kind == KEEL_OUTPUT_HARMONIC ? KEEL_NONE : output->load_case;
}

static void read_motion(const keel_element *element, const cell_probes *probes, double *readings)
{
    double matrix[KEEL_DIRECTIONS * KEEL_ELEMENT_SIZE];
    element->type->motion(element, probes->recovery->output->where.natural, matrix);
    for (int d = 0; d < KEEL_READINGS; d++)
        readings[d] = d < element->kernel->node_unknowns
                          ? keel_dot((size_t)element->size, matrix + element->size * d, probes->motions)
                          : 0;
}

static void read_stresses(const keel_element *element, keel_stress_view view, int layer,
                          const double *strains, double *values)
{
    if (view == KEEL_VIEW_GLOBAL)
        element->type->stresses(element, layer, element->node_count, strains, values);
    else
        element->type->own_values(element, view, layer, element->node_count, strains, values);
}

/* Adds the probes' readings to `totals`, unless it is NULL, and returns their product with `slopes`, unless
 * that is. With `totals`, a probe that searches moves to the worst section first. */
static double read_cell(const keel_body *body, const keel_element *element, const cell_probes *probes,
                        double *totals, const double *slopes)
{
    double strains[KEEL_ELEMENT_MAX_STRAINS * KEEL_CELL_MAX_NODES],
        values[KEEL_READINGS * KEEL_CELL_MAX_NODES];
    bool is_stress = probes->recovery->output->kind == KEEL_OUTPUT_STRESS;
    double product = 0,
           scale = is_stress && body->stiffness_scales ? body->stiffness_scales[element->cell] : 1;
    if (is_stress) element->type->strains(element, probes->motions, strains);
    keel_stations stations;
    bool is_member = keel_section_is_member(element->section);
    if (is_member)
        keel_stations_open(body, element, probes->recovery->output, probes->motions,
                           probes->is_loaded ? case_along_members(probes->recovery->output) : KEEL_NONE,
                           &stations);
    for (keel_probe *probe = probes->first; probe < probes->end; probe++) {
        if (totals && is_member && probe->searches) probe->station = keel_stations_worst(&stations);
        if (totals && is_member) keel_stations_fix_corner(&stations, &probe->station);
        if (is_member)
            keel_stations_read(&stations, probe->station, values);
        else if (!element->kernel)
            read_spring(element, probes->motions, values);
        else if (!is_stress)
            read_motion(element, probes, values);
        else if (probe == probes->first || probe->layer != probe[-1].layer)
            read_stresses(element, probes->recovery->output->view, probe->layer, strains, values);
        for (size_t i = 0; i < KEEL_READINGS; i++) {
            double reading = scale * probe->weight * values[KEEL_READINGS * (size_t)probe->node + i];
            if (totals) totals[KEEL_READINGS * probe->place + i] += reading;
            if (slopes) product += slopes[KEEL_READINGS * probe->place + i] * reading;
        }
    }
    return product;
}

double keel_recovery_read_cell(const keel_recovery *recovery, const keel_body *body,
                               const keel_element *element, keel_probe *first, const double *motions,
                               double *totals)
{
    cell_probes probes = probes_from(recovery, first, motions);
    return read_cell(body, element, &probes, totals, totals ? NULL : recovery->slopes);
}

void keel_recovery_read_nodes(keel_recovery *recovery, const double *motions)
{
    memset(recovery->readings, 0, KEEL_READINGS * recovery->place_count * sizeof(double));
    for (size_t i = 0; i < recovery->node_count; i++)
        memcpy(recovery->readings + KEEL_READINGS * i, motions + KEEL_DIRECTIONS * recovery->nodes[i],
               KEEL_READINGS * sizeof(double));
}

static void read_places(keel_recovery *recovery, keel_body *body, const keel_case_state *state)
{
    keel_recovery_read_nodes(recovery, state->motions);
    for (keel_probe *next = recovery->probes; next < recovery->probes + recovery->probe_count;) {
        keel_element element;
        double motions[KEEL_ELEMENT_SIZE];
        cell_probes probes = probes_from(recovery, next, motions);
        keel_element_at(body, next->cell, &element);
        keel_element_heat(body, &element, case_along_members(recovery->output));
        keel_element_gather(&element, state->motions, motions);
        read_cell(body, &element, &probes, recovery->readings, NULL);
        next = probes.end;
    }
    keel_ranks_add(recovery->group, KEEL_READINGS * recovery->place_count, recovery->readings);
}

static size_t place_of_node(const keel_recovery *recovery, size_t position)
{
    return recovery->place_count == 1 ? 0 : position;
}

/* The share of the force on a tied motion that shows at a held one, unless it is counted where it acts. */
static double passed_on(const keel_recovery *recovery, const keel_unknowns *unknowns,
                        const keel_tied_motion *tied, size_t term)
{
    bool is_passed =
        !recovery->reacts[tied->motion] && unknowns->of_motion[tied->terms[term].motion] == KEEL_HELD;
    return is_passed ? tied->terms[term].weight : 0;
}

void keel_recovery_read_reactions(keel_recovery *recovery, const keel_unknowns *unknowns, double *residual)
{
    const keel_group *members = &recovery->output->where.members;
    for (const keel_tied_motion *tied = unknowns->tied; tied < unknowns->tied + unknowns->tied_count; tied++)
        for (size_t i = 0; i < tied->count; i++)
            residual[tied->terms[i].motion] +=
                passed_on(recovery, unknowns, tied, i) * residual[tied->motion];
    memset(recovery->readings, 0, KEEL_READINGS * recovery->place_count * sizeof(double));
    for (size_t i = 0; i < members->node_count; i++)
        for (size_t d = 0; d < KEEL_DIRECTIONS; d++) {
            size_t motion = KEEL_DIRECTIONS * members->nodes[i] + d;
            if (recovery->reacts[motion])
                recovery->readings[KEEL_READINGS * place_of_node(recovery, i) + d] += residual[motion];
        }
}

static void read_reactions(keel_recovery *recovery, keel_body *body, const keel_case_state *state,
                           double *residual)
{
    const keel_unknowns *unknowns = &body->unknowns;
    for (size_t i = 0; i < unknowns->motion_count; i++) residual[i] = -state->forces[i];
    for (size_t i = 0; i < recovery->probe_count; i++)
        keel_assembly_apply_cell(body, recovery->probes[i].cell, 1, state->motions, residual);
    keel_recovery_read_reactions(recovery, unknowns, residual);
}

static void cell_size(keel_body *body, const keel_element *element, const void *context, double *out)
{
    (void)body;
    keel_output_kind kind = ((const keel_output *)context)->kind;
    *out = keel_element_measure(element);
    if (kind != KEEL_OUTPUT_LENGTH)
        *out *= element->rigidity.at[kind == KEEL_OUTPUT_MASS ? KEEL_INERTIA : KEEL_BULK];
}

static double total_size(const keel_recovery *recovery, keel_body *body)
{
    double total = 0;
    for (size_t i = 0; i < recovery->probe_count; i++) {
        keel_element element;
        double size;
        keel_element_at(body, recovery->probes[i].cell, &element);
        cell_size(body, &element, recovery->output, &size);
        total += size;
    }
    return total;
}

bool keel_recovery_needs_body(const keel_recovery *recovery)
{
    return recovery->probe_count > 0 || recovery->group;
}

static void span_work(keel_body *body, const keel_element *element, const void *context, double *out)
{
    keel_span_load span = keel_spans_of_case(body, element, ((const keel_output *)context)->load_case);
    *out = keel_member_span_work(&element->member, &span);
}

/* The work of the loads inside members on the deflections between the nodes. `gradient` may be NULL. */
static double work_between_nodes(const keel_recovery *recovery, keel_body *body, double *gradient)
{
    const keel_element_function function = {.compute = span_work, .context = recovery->output, .size = 1};
    double total = 0;
    for (size_t i = 0; !body->is_layout && i < recovery->probe_count; i++) {
        keel_element element;
        double work;
        keel_element_at(body, recovery->probes[i].cell, &element);
        span_work(body, &element, recovery->output, &work);
        total += work;
        if (!gradient) continue;
        size_t count = keel_spans_dependences(body, &element, recovery->output->load_case,
                                              keel_element_dependences(body, &element));
        keel_element_credit(body, &element, count, &function, gradient);
    }
    return total;
}

double keel_recovery_value(keel_recovery *recovery, keel_body *body, const keel_case_state *state,
                           double *scratch)
{
    const keel_output *output = recovery->output;
    if (keel_output_step(output->kind) == KEEL_STEP_SIZE) return total_size(recovery, body);
    if (output->kind == KEEL_OUTPUT_COMPLIANCE)
        return keel_dot(body->unknowns.motion_count, state->forces, state->motions) +
               work_between_nodes(recovery, body, NULL);
    if (output->kind == KEEL_OUTPUT_REACTION)
        read_reactions(recovery, body, state, scratch);
    else
        read_places(recovery, body, state);
    return keel_output_reduce(output, recovery->place_count, recovery->readings, NULL);
}

static void weighed_readings(keel_body *body, const keel_element *element, const void *context, double *out)
{
    const cell_probes *probes = context;
    *out = read_cell(body, element, probes, NULL, probes->recovery->slopes);
}

static bool matters(const cell_probes *probes)
{
    for (const keel_probe *probe = probes->first; probe < probes->end; probe++)
        if (keel_norm(KEEL_READINGS, probes->recovery->slopes + KEEL_READINGS * probe->place) > 0)
            return true;
    return false;
}

static void cell_slopes(keel_body *body, cell_probes probes, const keel_case_state *state, double *by_motion,
                        double *gradient)
{
    keel_element element;
    double motions[KEEL_ELEMENT_SIZE];
    keel_element_at(body, probes.first->cell, &element);
    keel_element_heat(body, &element, case_along_members(probes.recovery->output));
    keel_element_gather(&element, state->motions, motions);
    probes.motions = motions;
    size_t count = keel_element_dependences(body, &element);
    count = keel_spans_dependences(body, &element, case_along_members(probes.recovery->output), count);
    keel_element_credit(body, &element, count, &(keel_element_function){weighed_readings, &probes, 1},
                        gradient);
    keel_spans_of_case(body, &element,
                       probes.recovery->output->load_case); /* a station may follow one of them */
    probes.is_loaded = false;
    element.heating = NULL;
    for (int i = 0; i < element.size; i++) {
        memset(motions, 0, (size_t)element.size * sizeof *motions);
        motions[i] = 1;
        by_motion[element.motions[i]] += read_cell(body, &element, &probes, NULL, probes.recovery->slopes);
    }
}

void keel_recovery_virtual_motion(const keel_recovery *recovery, const keel_unknowns *unknowns,
                                  double *virtual)
{
    const keel_group *members = &recovery->output->where.members;
    memset(virtual, 0, unknowns->motion_count * sizeof *virtual);
    for (size_t i = 0; i < members->node_count; i++)
        for (size_t d = 0; d < KEEL_DIRECTIONS; d++) {
            size_t motion = KEEL_DIRECTIONS * members->nodes[i] + d;
            if (recovery->reacts[motion])
                virtual[motion] = recovery->slopes[KEEL_READINGS * place_of_node(recovery, i) + d];
        }
    for (const keel_tied_motion *tied = unknowns->tied; tied < unknowns->tied + unknowns->tied_count; tied++)
        for (size_t i = 0; i < tied->count; i++)
            virtual[tied->motion] += passed_on(recovery, unknowns, tied, i) * virtual[tied->terms[i].motion];
}

/* By virtual work the output is w' (K u - f), for a motion w of the supports. */
static void reaction_slopes(const keel_recovery *recovery, keel_body *body, const keel_case_state *state,
                            double *virtual, double *by_motion, double *gradient)
{
    keel_recovery_virtual_motion(recovery, &body->unknowns, virtual);
    keel_assembly_apply(body, 1, virtual, by_motion);
    keel_form_slopes(body, &(keel_form){KEEL_STIFFNESS, 1, virtual, state->motions}, gradient);
    keel_work_slopes(body, recovery->output->load_case, -1, virtual, gradient);
}

static void size_slopes(const keel_recovery *recovery, keel_body *body, double *gradient)
{
    for (size_t i = 0; i < recovery->probe_count; i++) {
        keel_element element;
        keel_element_at(body, recovery->probes[i].cell, &element);
        keel_element_function function = {cell_size, recovery->output, 1,
                                          recovery->output->kind != KEEL_OUTPUT_LENGTH};
        keel_element_credit(body, &element, keel_element_dependences(body, &element), &function, gradient);
    }
}

void keel_recovery_spread(const keel_recovery *recovery, keel_body *body, const keel_case_state *state,
                          double *by_motion, double *gradient)
{
    keel_ranks_begin_sum(recovery->group, body->unknowns.motion_count, by_motion);
    keel_ranks_begin_sum(recovery->group, body->input_count, gradient);
    for (size_t i = 0; i < recovery->node_count; i++)
        keel_axpy(KEEL_READINGS, 1, recovery->slopes + KEEL_READINGS * i,
                  by_motion + KEEL_DIRECTIONS * recovery->nodes[i]);
    for (size_t next = 0; next < recovery->probe_count;) {
        cell_probes probes = probes_from(recovery, recovery->probes + next, NULL);
        if (matters(&probes)) cell_slopes(body, probes, state, by_motion, gradient);
        next = (size_t)(probes.end - recovery->probes);
    }
    keel_ranks_add(recovery->group, body->unknowns.motion_count, by_motion);
    keel_ranks_add(recovery->group, body->input_count, gradient);
}

void keel_recovery_slopes(keel_recovery *recovery, keel_body *body, const keel_case_state *state,
                          double *scratch, double *by_motion, double *gradient)
{
    const keel_output *output = recovery->output;
    if (keel_output_step(output->kind) == KEEL_STEP_SIZE) {
        size_slopes(recovery, body, gradient);
    } else if (output->kind == KEEL_OUTPUT_COMPLIANCE) {
        keel_axpy(body->unknowns.motion_count, 1, state->forces, by_motion);
        keel_work_slopes(body, output->load_case, 1, state->motions, gradient);
        work_between_nodes(recovery, body, gradient);
    } else {
        keel_output_reduce(output, recovery->place_count, recovery->readings, recovery->slopes);
        if (output->kind == KEEL_OUTPUT_REACTION)
            reaction_slopes(recovery, body, state, scratch, by_motion, gradient);
        else
            keel_recovery_spread(recovery, body, state, by_motion, gradient);
    }
}
