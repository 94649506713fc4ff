/* How a body's nodes and random fields follow from the inputs. */
#include <math.h>
#include <string.h>

#include "mechanics/operator/body.h"
#include "mechanics/operator/temperatures.h"

void keel_body_position(const keel_body *body, size_t node, double position[3])
{
    memcpy(position, body->structure->mesh.points + 3 * node, 3 * sizeof(double));
    for (size_t at = body->node_shifts.starts[node]; at < body->node_shifts.starts[node + 1]; at++) {
        const keel_shift *shift = &body->structure->shifts[body->node_shifts.items[at]];
        position[shift->coordinate % 3] +=
            shift->factor * (shift->input < 0 ? 1 : body->point[shift->input] - shift->nominal);
    }
}

/* A field is offset + deviation * Z, or the exponential of that, for a Gaussian field Z of unit variance. */
typedef struct {
    double mean, cov, offset, deviation;
} field_law;

static field_law law_of(const keel_structure_field *field, const double *point)
{
    double mean = keel_number(field->mean, point), spread = keel_number(field->spread, point);
    double cov = field->spread_is_cov ? spread : spread / fabs(mean);
    if (!field->lognormal)
        return (field_law){mean, cov, mean, field->spread_is_cov ? spread * fabs(mean) : spread};
    double variance = log1p(cov * cov);
    return (field_law){mean, cov, log(mean) - variance / 2, sqrt(variance)};
}

static double unit_field(const keel_structure_field *field, const double *point, size_t cell)
{
    double sum = 0;
    for (size_t k = 0; k < field->term_count; k++)
        sum += field->modes[cell * field->term_count + k] * keel_number(field->normals[k], point);
    return sum;
}

keel_status keel_body_move_field(keel_body *body, size_t index, keel_error *err)
{
    const keel_structure_field *field = &body->structure->fields[index];
    size_t cell_count = body->structure->mesh.cell_count;
    field_law law = law_of(field, body->point);
    if (!(keel_number(field->spread, body->point) >= 0) || (field->lognormal && !(law.mean > 0)))
        return keel_fail(err, KEEL_ERR_ANALYSIS,
                         "field '%s' has a negative spread, or is lognormal with a mean that is not above 0",
                         field->name);
    for (size_t cell = 0; cell < cell_count; cell++) {
        double value = law.offset + law.deviation * unit_field(field, body->point, cell);
        body->field_values[index * cell_count + cell] = field->lognormal ? exp(value) : value;
    }
    return KEEL_OK;
}

static size_t add_link(keel_body *body, size_t count, keel_quantity quantity, double weight)
{
    if (!keel_varies(quantity)) return count;
    body->chain_inputs[count] = quantity.input;
    body->chain_weights[count] = weight;
    return count + 1;
}

size_t keel_body_chain(keel_body *body, int input, size_t cell)
{
    if (input >= 0) return add_link(body, 0, (keel_quantity){.input = input}, 1);
    size_t index = keel_field_of(input), count = 0;
    if (index >= body->structure->field_count) return keel_temperatures_chain(body, input, cell);
    const keel_structure_field *field = &body->structure->fields[index];
    field_law law = law_of(field, body->point);
    double value = body->field_values[index * body->structure->mesh.cell_count + cell];
    double unit = unit_field(field, body->point, cell),
           by_unit = law.deviation * (field->lognormal ? value : 1);
    for (size_t k = 0; k < field->term_count; k++)
        count =
            add_link(body, count, field->normals[k], by_unit * field->modes[cell * field->term_count + k]);
    if (!field->lognormal && !field->spread_is_cov)
        return add_link(body, add_link(body, count, field->mean, 1), field->spread, unit);
    double by_cov = fabs(law.mean) * unit, by_mean = 1 + copysign(law.cov, law.mean) * unit;
    if (field->lognormal) {
        double steepness = law.deviation > 0 ? law.cov / (1 + law.cov * law.cov) / law.deviation : 1;
        by_cov = value * (unit - law.deviation) * steepness;
        by_mean = (value - (field->spread_is_cov ? 0 : by_cov * law.cov)) / law.mean;
    }
    count = add_link(body, count, field->mean, by_mean);
    return add_link(body, count, field->spread, field->spread_is_cov ? by_cov : by_cov / law.mean);
}

void keel_body_credit(keel_body *body, int input, size_t cell, double slope, double *gradient)
{
    size_t count = keel_body_chain(body, input, cell);
    for (size_t i = 0; i < count; i++) gradient[body->chain_inputs[i]] += slope * body->chain_weights[i];
}
