/* Binding the scalars of a model's section. */
#include "base/model.h"

#include <math.h>
#include <stdio.h>

#include "base/hash.h"

#include "base/text.h"

const keel_option keel_failure_options[] = {
    {"on_failure", KEEL_OPTION_CHOICE, "stop",
     "When a run fails: stop the analysis, go on sampling and bracket pf, or count it as a failure of the "
     "structure",
     .choices = KEEL_FAILURE_CHOICES},
    {0}};

keel_failure_policy keel_failure_policy_of(const keel_value *options)
{
    if (keel_text_is(options, "on_failure", "fails")) return KEEL_ON_FAILURE_FAILS;
    return keel_text_is(options, "on_failure", "bound") ? KEEL_ON_FAILURE_BOUND : KEEL_ON_FAILURE_STOP;
}

keel_status keel_bind(keel_model_setup *setup, const keel_value *scalar, keel_quantity *out, keel_error *err)
{
    *out = (keel_quantity){.input = -1, .constant = keel_value_real(scalar)};
    if (scalar && (scalar->type == KEEL_REAL || scalar->type == KEEL_INTEGER)) return KEEL_OK;
    KEEL_TRY(keel_expect(scalar, KEEL_TEXT, scalar && scalar->key ? scalar->key : "this value",
                         "a number or a formula", err));
    KEEL_KNOWN(scalar);
    if (keel_parse_real(scalar->text, &out->constant)) return KEEL_OK;
    KEEL_TRY(keel_refuse_decimal_comma(scalar, err));
    return setup->bind(setup, scalar->text, &scalar->place, out, err);
}

const keel_output_shape *keel_model_shape_of(const keel_model *model, size_t output)
{
    for (size_t i = 0; i < model->shape_count; i++)
        if (output >= model->shapes[i].first && output < model->shapes[i].first + model->shapes[i].count)
            return &model->shapes[i];
    return NULL;
}

void keel_batch_point(const keel_model *model, const keel_batch *batch, size_t index, double *point)
{
    for (size_t i = 0; i < model->input_count; i++) point[i] = batch->inputs[i * batch->stride + index];
}

keel_status keel_batch_settle(const keel_model *model, keel_batch *batch, size_t index, const double *values,
                              keel_status status, const keel_error *err)
{
    if (status != KEEL_OK && status != KEEL_ERR_ANALYSIS) return status;
    if (status != KEEL_OK && !batch->failure[0])
        snprintf(batch->failure, sizeof batch->failure, "%s", err->message);
    for (size_t i = 0; i < model->output_count; i++)
        batch->outputs[i * batch->stride + index] = status == KEEL_OK ? values[i] : NAN;
    return KEEL_OK;
}

uint64_t keel_quantity_hash(uint64_t seed, keel_quantity quantity)
{
    double parts[] = {quantity.input, quantity.input < 0 ? quantity.constant : 0};
    return keel_hash(seed, parts, sizeof parts);
}
