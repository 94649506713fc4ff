/* Option tables. Validation, `keel help`, the editor schema and the reference manual all come from them. */
#ifndef KEEL_BASE_OPTIONS_H
#define KEEL_BASE_OPTIONS_H

#include "base/value.h"

typedef enum {
    KEEL_OPTION_REAL,     /* becomes KEEL_REAL */
    KEEL_OPTION_INTEGER,  /* becomes KEEL_INTEGER; takes 1e6 */
    KEEL_OPTION_BOOL,     /* becomes KEEL_BOOL */
    KEEL_OPTION_DURATION, /* becomes KEEL_REAL, in seconds */
    KEEL_OPTION_CHOICE,   /* becomes KEEL_TEXT, spelt as in `choices` */
    KEEL_OPTION_TEXT,
    KEEL_OPTION_FORMULA, /* stays KEEL_TEXT, for keel_bind or keel_problem_parse */
    KEEL_OPTION_MAP,     /* checked against `fields` */
    KEEL_OPTION_LIST,    /* with `fields`: of maps checked against them, and a lone map is a list of one */
    KEEL_OPTION_NAMED,   /* a map from the user's own names; with `fields`, to maps checked against them */
    KEEL_OPTION_ANY      /* passed on as read */
} keel_option_type;

enum {
    KEEL_REQUIRED = 1,
    KEEL_POSITIVE = 2,
    /* A limit on work. A resume may raise it, so the work done under a smaller limit must be exactly the
     * beginning of the work done under a larger one. */
    KEEL_BUDGET = 4
};

/** A table ends with `{0}`. An entry with `fields` and no name stands for all the entries of that table. */
typedef struct keel_option {
    const char *name;
    keel_option_type type;
    const char *fallback; /* the default as a user would type it; NULL leaves the key absent */
    const char *help;     /* one line */
    unsigned flags;
    double lower, upper; /* inclusive; checked if upper > lower */
    const char *choices; /* "ihlrf|grace|sqp" */
    const struct keel_option *fields;
} keel_option;

/** Gives a number that is written as a formula of the study's parameters. */
typedef struct {
    keel_status (*evaluate)(void *context, const keel_value *scalar, double *out, keel_error *err);
    void *context;
    /** Optional. The text of the parameter that `scalar` names, to be read as a word; NULL if it names none.
     */
    const keel_value *(*word)(void *context, const keel_value *scalar);
} keel_constants;

/** Checks a map (or NULL) against a table: unknown keys, types, ranges. `*out` is a typed copy in `arena`,
 * with the defaults filled in and the places kept. `subject` names the map in messages: "method 'form'".
 * Without `constants` a number must be a literal. */
keel_status keel_options_read(keel_arena *arena, const keel_value *map, const keel_option *table,
                              const char *subject, const keel_constants *constants, keel_value **out,
                              keel_error *err);
/** The entry called `name`, or NULL. */
const keel_option *keel_option_find(const keel_option *table, const char *name);
/** Calls `visit` for each named entry, those of included tables too. */
void keel_options_visit(const keel_option *table, void (*visit)(const keel_option *, void *), void *context);

/** For the scalars inside a KEEL_OPTION_ANY or a plain list. `what` names the value in messages. */
keel_status keel_read_real(const keel_value *scalar, const char *what, const keel_constants *constants,
                           double *out, keel_error *err);
keel_status keel_read_integer(const keel_value *scalar, const char *what, const keel_constants *constants,
                              int64_t *out, keel_error *err);
/** `*out` is the position in `choices`. */
keel_status keel_read_choice(const keel_value *scalar, const char *what, const char *choices, int *out,
                             keel_error *err);
/** The same, where a parameter may stand for the word. */
keel_status keel_read_word(const keel_value *scalar, const char *what, const char *choices,
                           const keel_constants *constants, int *out, keel_error *err);
/** Copies the choice at `index`; false past the last one. */
bool keel_choice_at(const char *choices, int index, char *out, size_t size);
/** Refuses a value of another type: "'what' is a list; write `wanted`". */
keel_status keel_expect(const keel_value *value, keel_value_type type, const char *what, const char *wanted,
                        keel_error *err);
keel_status keel_refuse_decimal_comma(const keel_value *scalar, keel_error *err);

#endif
