/* Private to this layer: the user's names, the symbols of the graph, and the state of reading. */
#ifndef KEEL_PROBLEM_NAMES_H
#define KEEL_PROBLEM_NAMES_H

#include "probability/transport.h"
#include "problem/read.h"

typedef enum {
    KEEL_NAME_PARAMETER,
    KEEL_NAME_DEFINITION,
    KEEL_NAME_DESIGN,
    KEEL_NAME_VARIABLE,
    KEEL_NAME_TIME,
    KEEL_NAME_MODEL,
    KEEL_NAME_OUTPUT,
    KEEL_NAME_VECTOR, /* of variables or design variables */
    KEEL_NAME_TABLE,
    KEEL_NAME_COLUMN /* of a catalogue */
} keel_name_kind;

extern const char *const keel_name_kinds[]; /* in words */
enum { KEEL_LONGEST_NAME = 200, KEEL_MOST_NAMES = 1000000 };

typedef struct {
    const char *name;
    keel_name_kind kind;
    keel_place place;
    size_t index;             /* among its kind; for an output, within its model */
    size_t model;             /* of an output */
    const keel_value *source; /* the formula of a parameter or definition, parsed when first needed */
    keel_expr expr;
    bool being_parsed, is_word;
    bool is_member;      /* of a vector that is declared as one */
    size_t member_count; /* of such a vector, whose `expr` is KEEL_NO_EXPR */
    const keel_formula_table *table;
} keel_name;

/** The member of a vector whose keys are being read. */
typedef struct {
    const char *vector; /* NULL if there is none */
    size_t number, count;
} keel_vector_member;

/** The keys of a law that reads other variables, compiled. */
typedef struct {
    size_t variable;
    keel_program *program;
    bool *varies; /* by key: it reads a variable */
    size_t symbol_count;
    size_t *symbols; /* those that it reads: its parents first, in their order */
} keel_law_formulas;

struct keel_names {
    keel_problem_source source;
    keel_value *positions; /* name -> position in `entries` */
    keel_buffer entries;   /* keel_name *, in order */
    keel_buffer symbols;   /* keel_name *, by symbol number */
    keel_value *used_parameters;
    keel_value *read_by_models; /* model -> its map from keel_names_of_model */
    keel_value *numbered;       /* NAME -> how many names NAME_k there are, and the highest k */
    keel_vector_member member;
    int depth; /* of definitions being parsed */
    /* Laws that follow neither design nor time are made once, and the joint law too if all are such. */
    keel_buffer fixed_laws; /* const keel_law *, or NULL, by variable */
    const keel_joint *fixed_joint;
    const keel_transport *transport; /* or NULL; every joint law begins with it */
    keel_program *law_program;       /* the keys of the other laws, in order */
    size_t law_key_count;
    /* The laws that read other variables, each after its parents. Their `fixed_laws` only hold a place. */
    size_t conditional_count;
    keel_law_formulas *conditionals;
    bool conditionals_change; /* with the design or the time */
    keel_value *copulas;      /* as they were understood, or NULL */
};

/** The arrays of the problem while they grow. */
typedef struct {
    keel_problem *problem;
    const keel_problem_source *source;
    keel_buffer variables;    /* keel_variable */
    keel_buffer means;        /* double, by variable, at the start design */
    keel_buffer design;       /* keel_design_variable */
    keel_buffer *nominal;     /* double, by symbol: room for keel_draft_nominal */
    keel_buffer axes;         /* size_t */
    keel_buffer conditionals; /* size_t: the variables whose law reads others */
    keel_buffer intervals;    /* keel_interval */
} keel_problem_draft;

keel_status keel_names_create(keel_problem *problem, keel_error *err);
/** Refuses a name that is taken, or that a formula could not refer to. Variables, design variables, time and
 * outputs become symbols. */
keel_status keel_names_add(const keel_problem *problem, keel_name name, keel_error *err);
keel_name *keel_names_find(const keel_problem *problem, const char *name);
/** In the order of declaration; NULL past the last. */
keel_name *keel_names_at(const keel_problem *problem, size_t position);
/** Splits NAME_k, if that is the form of `name`. */
bool keel_name_split(const char *name, char stem[KEEL_FORMULA_MAX_NAME + 1], size_t *number);
keel_vector_length keel_names_length(const keel_problem *problem, const char *name);
size_t keel_symbol_count(const keel_problem *problem);
const keel_name *keel_symbol_name(const keel_problem *problem, size_t symbol);
/** The position in a point of a symbol that is no model output; symbols past the last are extra inputs. */
size_t keel_symbol_input(const keel_problem *problem, size_t symbol);
/** The first name that `expr` reads whose kind is in `kinds`, a set of bits 1 << kind; NULL if there is none.
 */
const keel_name *keel_names_read_by(const keel_problem *problem, keel_expr expr, unsigned kinds);
/** Parses the parameters and definitions that nothing has used. */
keel_status keel_names_check_all(keel_problem *problem, const keel_value *analyses, keel_error *err);
keel_status keel_names_parse(const keel_problem *problem, const char *text, const keel_place *place,
                             keel_expr *out, keel_error *err);
/** Gives NULL for a name that is no table. */
keel_status keel_names_table(const keel_problem *problem, const char *name, const keel_place *place,
                             const keel_formula_table **out, keel_error *err);
/** A formula of parameters and of extra names with these values. It adds nodes to `scratch` only. */
keel_status keel_names_evaluate(const keel_problem *problem, keel_graph *scratch, const keel_value *scalar,
                                const char *const *extra, const double *values, size_t extra_count,
                                double *out, keel_error *err);
keel_constants keel_names_constants(keel_problem *problem);
keel_status keel_names_read_tables(keel_problem *problem, keel_error *err);
keel_status keel_names_parse_inequality(const keel_problem *problem, const keel_value *scalar,
                                        keel_constraint *out, keel_error *err);

/** The value of `expr` with variables at their means, the design at its start and t = 0. It reads no model.
 */
keel_status keel_draft_nominal(const keel_problem_draft *draft, keel_expr expr, double *out, keel_error *err);
keel_status keel_draft_add_design_variable(keel_problem_draft *draft, const keel_value *item,
                                           keel_error *err);
/** Adds a variable whose name has been added already; `section` holds its distribution and keys. */
keel_status keel_draft_add_variable(keel_problem_draft *draft, const char *name, const keel_value *section,
                                    bool is_process, keel_error *err);
/** Checks the law of a variable with its parents at their means, and sets its own mean. */
keel_status keel_draft_settle_law(keel_problem_draft *draft, size_t index, keel_error *err);
/** Finds the parents of the conditional variables, and settles the law of each after theirs. */
keel_status keel_draft_order_conditionals(keel_problem_draft *draft, keel_error *err);
/** Fills the conditionals of `spec`, in `arena`. */
keel_status keel_problem_conditionals(const keel_problem *problem, keel_arena *arena, const double *design,
                                      double time, keel_joint_spec *spec, keel_error *err);
/** Lists the intervals of the variable about to be added, and leaves a section with their middles instead. */
keel_status keel_draft_take_intervals(keel_problem_draft *draft, const keel_law_type *type,
                                      const keel_value **section, keel_error *err);
/** Overwrites those of a variable's keys that are intervals: key k of point i is keys[k * stride + i]. */
void keel_problem_place_intervals(const keel_problem *problem, size_t variable, size_t count, double *keys,
                                  size_t stride);
/** Refuses a variable that has no law at some ends of its intervals, with its other keys at `values`. */
keel_status keel_problem_check_intervals(const keel_problem *problem, size_t variable, const double *values,
                                         keel_error *err);
keel_status keel_draft_read_copulas(keel_problem_draft *draft, keel_error *err);
extern const keel_option keel_fit_options[];
/** Sets `variable->law` from the data that `section` names. */
keel_status keel_draft_fit(const keel_problem_draft *draft, const keel_value *section,
                           keel_variable *variable, keel_error *err);
/** Sets `variable->law` from the lists in `variable->given`. */
keel_status keel_draft_read_listed(const keel_problem_draft *draft, keel_variable *variable, keel_error *err);
void keel_draft_warn_if_empirical(const keel_problem_draft *draft, const keel_variable *variable);
/** The checked keys of a law as numbers, and its lists as KEEL_REALS. They may follow parameters only. */
keel_status keel_read_law_numbers(const keel_problem *problem, const keel_value *keys, keel_value **out,
                                  keel_error *err);
keel_status keel_draft_read_correlation(keel_problem_draft *draft, keel_error *err);
keel_status keel_draft_read_models(keel_problem_draft *draft, keel_error *err);
keel_status keel_draft_read_criteria(keel_problem_draft *draft, keel_error *err);
/** Prepares keel_problem_joint, and checks the joint law at the start design. */
keel_status keel_draft_finish_laws(keel_problem_draft *draft, keel_error *err);
/** The law of a variable whose keys have these values. */
keel_status keel_variable_law(keel_arena *arena, const keel_variable *variable, const double *values,
                              const keel_law **out, keel_error *err);
/** The mean, or the median of a law that has none. */
double keel_law_centre(const keel_law *law);

#endif
