/* Binding the scalars of a model's section. */
#include "base/model.h"

#include "base/text.h"

keel_status keel_bind(keel_model_setup *setup, const keel_value *scalar, keel_quantity *out, keel_error *err)
{
    *out = (keel_quantity){.input = -1, .constant = keel_value_real(scalar)};
    if (scalar && (scalar->type == KEEL_REAL || scalar->type == KEEL_INTEGER)) return KEEL_OK;
    KEEL_TRY(keel_expect(scalar, KEEL_TEXT, scalar && scalar->key ? scalar->key : "this value",
                         "a number or a formula", err));
    if (keel_parse_real(scalar->text, &out->constant)) return KEEL_OK;
    KEEL_TRY(keel_refuse_decimal_comma(scalar, err));
    return setup->bind(setup, scalar->text, &scalar->place, out, err);
}
