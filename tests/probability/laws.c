/* Laws from one line of text. */
#include "probability/laws.h"

#include <stdlib.h>
#include <string.h>

const keel_law_type *parse_law(const char *text, keel_value **given)
{
    char *rest = keel_strdup(test_arena(), text);
    const keel_law_type *type = keel_law_type_find(strsep(&rest, " "));
    assert_non_null(type);
    *given = keel_value_create(test_arena(), KEEL_MAP);
    while (rest) {
        const char *key = strsep(&rest, "=");
        keel_set_real(*given, key, strtod(strsep(&rest, " "), NULL));
    }
    return type;
}

const keel_law *law_of(const char *text)
{
    keel_value *given;
    const keel_law_type *type = parse_law(text, &given);
    const keel_law *law;
    keel_error err;
    assert_ok(keel_law_create(test_arena(), type, text, given, &law, &err), err);
    return law;
}

const char *law_refusal(const char *text)
{
    keel_value *given;
    const keel_law_type *type = parse_law(text, &given);
    const keel_law *law;
    keel_error err;
    assert_int_equal(keel_law_create(test_arena(), type, "x", given, &law, &err), KEEL_ERR_INPUT);
    return test_format("%s", err.message);
}
