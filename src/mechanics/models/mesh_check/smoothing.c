#include "mechanics/models/mesh_check/smoothing.h"

#include <math.h>
#include <string.h>

#include "mechanics/operator/elements.h"
#include "mechanics/structure/output.h"
#include "numeric/dense.h"

typedef struct {
    const keel_rough_field *field;
    keel_adjacency adjacency;
    double *values; /* by entry of the mesh's `nodes` */
    keel_cell_type type;
    keel_rule rule;
    double shapes[KEEL_RULE_MAX_POINTS][KEEL_CELL_MAX_NODES];
} smoother;

static size_t region_of(const keel_rough_field *field, size_t cell)
{
    if (!field->regions) return 0;
    return keel_cell(field->mesh->types[cell])->dimension < 2 ? KEEL_NONE : field->regions[cell];
}

static void average(const smoother *s, size_t node, size_t region, double *out)
{
    const keel_mesh *mesh = s->field->mesh;
    size_t width = (size_t)s->field->components, count = 0;
    memset(out, 0, width * sizeof *out);
    for (size_t i = s->adjacency.first[node]; i < s->adjacency.first[node + 1]; i++) {
        size_t cell = s->adjacency.cells[i], at = mesh->first[cell];
        if (region_of(s->field, cell) != region) continue;
        while (mesh->nodes[at] != node) at++;
        for (size_t k = 0; k < width; k++) out[k] += s->values[width * at + k];
        count++;
    }
    for (size_t k = 0; k < width; k++) out[k] /= (double)count;
}

/* Over the reference cell, relative to its size. */
static double mean_square(smoother *s, keel_cell_type type, const double *values)
{
    const keel_cell_info *info = keel_cell(type);
    if (type != s->type) {
        keel_cell_rule(s->type = type, 2 * info->order, &s->rule);
        for (int i = 0; i < s->rule.count; i++) keel_cell_shape(type, s->rule.natural[i], s->shapes[i], NULL);
    }
    double sum = 0, size = 0;
    for (int i = 0; i < s->rule.count; i++) {
        for (int k = 0; k < s->field->components; k++) {
            double value = 0;
            for (int node = 0; node < info->node_count; node++)
                value += s->shapes[i][node] * values[node * s->field->components + k];
            sum += s->rule.weight[i] * value * value;
        }
        size += s->rule.weight[i];
    }
    return sum / size;
}

keel_status keel_field_roughness(keel_arena *arena, const keel_rough_field *field, keel_roughness *out,
                                 keel_error *err)
{
    const keel_mesh *mesh = field->mesh;
    size_t width = (size_t)field->components;
    *out = (keel_roughness){.squares = KEEL_NEW(arena, double, mesh->cell_count),
                            .errors = KEEL_NEW(arena, double, mesh->cell_count)};
    keel_arena *scratch = keel_arena_child(arena);
    smoother s = {.field = field, .values = KEEL_NEW(scratch, double, width * mesh->first[mesh->cell_count])};
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_mesh_adjacency(scratch, mesh, &s.adjacency, err));
    for (size_t cell = 0; cell < mesh->cell_count; cell++)
        if (region_of(field, cell) != KEEL_NONE)
            field->read(field->context, cell, s.values + width * mesh->first[cell]);
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        if (region_of(field, cell) == KEEL_NONE) continue;
        const double *own = s.values + width * mesh->first[cell];
        double misses[KEEL_SMOOTHED_COMPONENTS * KEEL_CELL_MAX_NODES], size = keel_mesh_cell_size(mesh, cell);
        size_t count = mesh->first[cell + 1] - mesh->first[cell];
        for (size_t i = 0; i < count; i++)
            average(&s, mesh->nodes[mesh->first[cell] + i], region_of(field, cell), misses + width * i);
        for (size_t i = 0; i < width * count; i++) misses[i] -= own[i];
        out->squares[cell] = size * mean_square(&s, mesh->types[cell], own);
        /* Averages miss more of the error of a quadratic cell: half, in the cases of the manual. */
        out->errors[cell] =
            keel_cell(mesh->types[cell])->order * size * mean_square(&s, mesh->types[cell], misses);
    }
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

typedef struct {
    keel_body *body;
    size_t load_case;
    const double *motions;
    int faces; /* 2 if any section has a bottom and a top */
} stress_field;

/* A shear counts as it does in the energy of a metal. */
static void read_stresses(void *context, size_t cell, double *values)
{
    static const double SHEAR_WEIGHT = 1.6;
    const stress_field *field = context;
    keel_element element;
    double motions[KEEL_ELEMENT_SIZE], strains[KEEL_ELEMENT_MAX_STRAINS * KEEL_CELL_MAX_NODES];
    double stresses[KEEL_READINGS * KEEL_CELL_MAX_NODES];
    if (!keel_element_at(field->body, cell, &element) || !element.kernel || !element.type->stresses) return;
    keel_element_heat(field->body, &element, field->load_case);
    keel_element_gather(&element, field->motions, motions);
    element.type->strains(&element, motions, strains);
    for (int face = 0; face < field->faces; face++) {
        int layer = face * (keel_section_layer_count(element.section) - 1);
        element.type->stresses(&element, layer, element.node_count, strains, stresses);
        for (int i = 0; i < KEEL_READINGS * element.node_count; i++)
            values[KEEL_READINGS * (field->faces * (i / KEEL_READINGS) + face) + i % KEEL_READINGS] =
                stresses[i] * (i % KEEL_READINGS < 3 ? 1 : SHEAR_WEIGHT);
    }
}

/* The forces with which a cell resists, of which free expansion takes none. Returns the size of their work.
 */
static double resist(keel_body *body, size_t cell, size_t load_case, const double *motions,
                     keel_element *element, double *forces)
{
    double own[KEEL_ELEMENT_SIZE], thermal[KEEL_ELEMENT_SIZE] = {0},
                                   matrix[KEEL_ELEMENT_SIZE * KEEL_ELEMENT_SIZE];
    if (!keel_element_at(body, cell, element) || !keel_element_matrix(element, KEEL_STIFFNESS, NULL, matrix))
        return 0;
    keel_element_gather(element, motions, own);
    keel_element_multiply(element, matrix, own, forces);
    if (element->kernel) keel_element_heat(body, element, load_case);
    if (element->heating) element->type->thermal_load(element, thermal);
    keel_axpy((size_t)element->size, -1, thermal, forces);
    return fabs(keel_dot((size_t)element->size, own, forces));
}

void keel_energy_error_shed(keel_body *body, const double *shares, size_t load_case, const double *motions,
                            double *forces)
{
    for (size_t cell = 0; cell < body->structure->mesh.cell_count; cell++) {
        keel_element element;
        double own[KEEL_ELEMENT_SIZE] = {0};
        if (shares[cell] == 0 || resist(body, cell, load_case, motions, &element, own) == 0) continue;
        for (int i = 0; i < element.size; i++) forces[element.motions[i]] += shares[cell] * own[i];
    }
}

keel_status keel_energy_error_find(keel_arena *arena, keel_body *body, size_t load_case,
                                   const double *motions, keel_energy_error *out, keel_error *err)
{
    static const double MOST_SHARE = 4; /* of a cell that has next to no stress of its own */
    const keel_structure *structure = body->structure;
    stress_field stresses = {.body = body, .load_case = load_case, .motions = motions, .faces = 1};
    for (size_t i = 0; i < structure->section_count; i++)
        if (keel_section_bends(&structure->sections[i])) stresses.faces = 2;
    keel_rough_field field = {.mesh = &structure->mesh,
                              .regions = structure->cell_sections,
                              .components = KEEL_READINGS * stresses.faces,
                              .read = read_stresses,
                              .context = &stresses};
    keel_roughness rough;
    KEEL_TRY(keel_field_roughness(arena, &field, &rough, err));
    *out = (keel_energy_error){.shares = rough.errors, .worst_cell = KEEL_NONE};
    double most = 0;
    for (size_t cell = 0; cell < structure->mesh.cell_count; cell++) {
        keel_element element;
        double forces[KEEL_ELEMENT_SIZE], energy = resist(body, cell, load_case, motions, &element, forces);
        out->shares[cell] =
            rough.squares[cell] > 0 ? fmin(rough.errors[cell] / rough.squares[cell], MOST_SHARE) : 0;
        out->energy += energy;
        out->share += out->shares[cell] * energy;
        if (out->shares[cell] * energy > most) out->worst_cell = cell;
        most = fmax(most, out->shares[cell] * energy);
    }
    if (out->energy > 0) out->share /= out->energy;
    return KEEL_OK;
}
