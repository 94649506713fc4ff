/* The state that the files of the deck reader share. */
#ifndef KEEL_MECHANICS_INPUT_DECK_READER_H
#define KEEL_MECHANICS_INPUT_DECK_READER_H

#include <inttypes.h>

#include "mechanics/input/deck/cards.h"
#include "mechanics/input/deck/deck.h"
#include "mechanics/mesh/labels.h"

enum { KEEL_DECK_MAX_FIELDS = 256, KEEL_DECK_MAX_STEPS = 1000 };

/** The fields of one data line. Those past `count` are empty, which reads as zero. */
typedef struct {
    size_t count;
    const char *fields[KEEL_DECK_MAX_FIELDS];
    keel_place place;
} keel_row;

/** What the deck can name. Each kind has its own names. */
typedef enum {
    KEEL_DECK_NODES,
    KEEL_DECK_ELEMENTS,
    KEEL_DECK_SURFACE,      /* of faces, each as KEEL_DECK_SIDES * cell + side */
    KEEL_DECK_NODE_SURFACE, /* shares its names with the last */
    KEEL_DECK_MATERIAL,
    KEEL_DECK_ORIENTATION,
    KEEL_DECK_KINDS
} keel_deck_kind;
enum { KEEL_DECK_SIDES = 8 };

typedef struct {
    const char *name;
    keel_deck_kind kind;
    keel_place place;
    keel_buffer members; /* of a set: size_t */
    size_t sorted;       /* how many members there were when they were last sorted */
    bool has_repeats;    /* it lists a member twice */
    int64_t stranger;    /* a member that the deck does not define, or 0 */
    keel_material *material;
    bool is_elastic, is_cylindrical;
    double axes[9]; /* of an orientation */
} keel_deck_item;

typedef struct {
    size_t count;
    const size_t *items;
} keel_deck_list;

typedef struct {
    const char *name;
    keel_cell_type cell;
    keel_section_kind kind;
    keel_integration integration;
    int dimension;       /* of the space that it needs; 0 for either */
    const char *section; /* the keyword that gives it its properties; NULL if it only marks a node */
} keel_deck_element_type;

typedef struct {
    const keel_deck_element_type *type;
    keel_place place;
} keel_deck_element;

/** A load or support as one data line gives it. A later step may replace it on some of its targets. */
typedef struct {
    keel_load load;
    bool on_faces;
    int channel;      /* what a later line must share with it, on the same target, to replace it */
    size_t step;      /* from 1; 0 before the first */
    size_t identity;  /* of gravity or spin, from 1: a later line must share this in place of the target */
    bool is_doubtful; /* a perturbation step has passed, and it may or may not have ended there */
} keel_deck_action;

typedef enum { KEEL_DECK_HOLDS, KEEL_DECK_FORCES, KEEL_DECK_SPREAD, KEEL_DECK_FAMILIES } keel_deck_family;

typedef struct {
    keel_buffer actions; /* keel_deck_action */
    keel_labels latest;  /* the last step that acted on a target and channel */
    size_t opened_in;    /* the step of its last card */
} keel_deck_history;

typedef struct {
    keel_model_setup *setup;
    keel_structure *structure;
    keel_arena *arena; /* goes when the deck has been read */
    keel_error *err;
    keel_labels nodes, elements;
    keel_buffer element_facts;          /* keel_deck_element, by cell */
    keel_value *names[KEEL_DECK_KINDS]; /* from a name in capitals to its place in `items` */
    keel_buffer items;                  /* keel_deck_item * */
    keel_deck_item *material;           /* the one being defined */
    const char *instance;               /* NULL, or the name of the one instance of a part */
    double translation[3];              /* of that instance */
    const double **node_axes;           /* NULL, or by node NULL or the rows of its own axes */
    keel_labels anchors;                /* by node, the extra node that holds it along its own axes */
    const keel_card *coupling;          /* one that awaits its *KINEMATIC */

    const keel_card *step, *procedure; /* those that are open */
    size_t step_count;
    keel_deck_history histories[KEEL_DECK_FAMILIES];
    keel_buffer fields;     /* the distinct gravity and spin loads; see loads.c */
    keel_labels spins;      /* by cell, the identity of its spin */
    keel_value *last_field; /* from the name of a set to the last of those on it */
} keel_deck;

#define keel_deck_refuse(deck, place, ...) keel_fail_at((deck)->err, place, __VA_ARGS__)

/* fields.c */

/** Splits a line, which can be done once. Refuses one with more than `most` fields. */
keel_status keel_deck_row(keel_deck *deck, const keel_card *card, size_t line, size_t most, keel_row *out);
const char *keel_row_field(const keel_row *row, size_t index);
bool keel_row_is_label(const keel_row *row, size_t index);
keel_status keel_deck_integer(keel_deck *deck, const keel_row *row, size_t index, int64_t *out);
/** A degree of freedom, 1 to 6, as a keel_direction. */
keel_status keel_deck_direction(keel_deck *deck, const keel_row *row, size_t index, int *out);
/** A field, which may hold placeholders, times `factor`. */
keel_status keel_deck_quantity(keel_deck *deck, const keel_row *row, size_t index, double factor,
                               keel_quantity *out);
/** Fields whose placeholders may only stand for parameters. */
keel_status keel_deck_reals(keel_deck *deck, const keel_row *row, size_t first, size_t count, double *out);
keel_status keel_deck_require(keel_deck *deck, const keel_card *card, const char *parameter,
                              const char **out);
/** Refuses a card that does not have from `least` to `most` data lines. */
keel_status keel_deck_count_lines(keel_deck *deck, const keel_card *card, size_t least, size_t most);

/* sets.c */

/** The item of this name, made if it is new. */
keel_status keel_deck_define(keel_deck *deck, const keel_card *card, keel_deck_kind kind, const char *name,
                             keel_deck_item **out);
keel_status keel_deck_find(keel_deck *deck, const keel_card *card, keel_deck_kind kind, const char *name,
                           const keel_place *place, keel_deck_item **out);
/** The nodes, elements or faces that a label or the name of a set stands for, in increasing order. The list
 * lasts as long as the structure. */
keel_status keel_deck_select(keel_deck *deck, const keel_card *card, keel_deck_kind kind, const char *text,
                             const keel_place *place, keel_deck_list *out);
/** The same for a load. Refuses a set that lists a member twice. */
keel_status keel_deck_select_loaded(keel_deck *deck, const keel_card *card, keel_deck_kind kind,
                                    const keel_row *row, keel_deck_list *out);
/** The same for the value of a required parameter. */
keel_status keel_deck_select_by(keel_deck *deck, const keel_card *card, keel_deck_kind kind,
                                const char *parameter, keel_deck_list *out);
/** The same where it must be one node. */
keel_status keel_deck_one_node(keel_deck *deck, const keel_card *card, const char *text,
                               const keel_place *place, size_t *out);
/** The nodes of a surface of either kind. */
keel_status keel_deck_surface_nodes(keel_deck *deck, const keel_card *card, const char *name,
                                    const keel_place *place, keel_deck_list *out);
/** Side `number`, counted from 1, of each of some elements. */
keel_status keel_deck_faces(keel_deck *deck, keel_deck_list cells, int number, const keel_place *place,
                            keel_deck_list *out);
keel_status keel_deck_export_sets(keel_deck *deck);

static inline keel_face keel_deck_face(size_t code)
{
    return (keel_face){code / KEEL_DECK_SIDES, (int)(code % KEEL_DECK_SIDES)};
}

static inline const keel_deck_element *keel_deck_element_of(const keel_deck *deck, size_t cell)
{
    return (const keel_deck_element *)deck->element_facts.data + cell;
}

/* Each of these reads one kind of card, or ends a stage. */

typedef keel_status keel_card_reader(keel_deck *deck, const keel_card *card);

keel_card_reader keel_deck_node_set, keel_deck_element_set, keel_deck_surface;

/* geometry.c */
keel_card_reader keel_deck_instance, keel_deck_nodes, keel_deck_elements, keel_deck_orientation,
    keel_deck_transform;
/** Refuses a constraint whose coefficients would depend on a coordinate that is a placeholder. */
keel_status keel_deck_need_fixed_nodes(keel_deck *deck, const keel_card *card, keel_deck_list nodes);

/* properties.c */
keel_card_reader keel_deck_material, keel_deck_elastic, keel_deck_density, keel_deck_solid_section,
    keel_deck_beam_section, keel_deck_connector, keel_deck_mass;
keel_status keel_deck_check_sections(keel_deck *deck);

/* constraints.c */
keel_card_reader keel_deck_equation, keel_deck_rigid_body, keel_deck_coupling, keel_deck_kinematic,
    keel_deck_distributing_coupling, keel_deck_tie;
/** Appends `factor` times a motion of a node, along its own axes if it has any, to a list of keel_tie_term.
 */
void keel_deck_add_term(const keel_deck *deck, keel_buffer *terms, size_t node, int direction, double factor);
/** Makes a tie of the terms, and empties the list. */
void keel_deck_add_tie(keel_deck *deck, keel_buffer *terms, const keel_place *place);

/* loads.c and steps.c */
keel_card_reader keel_deck_boundary, keel_deck_point_load, keel_deck_spread_load, keel_deck_surface_load;
keel_card_reader keel_deck_step, keel_deck_procedure, keel_deck_end_step;
/** Forgets the earlier steps' actions if the step's first card of the family says OP=NEW. */
keel_status keel_deck_open_family(keel_deck *deck, const keel_card *card, keel_deck_family family);
void keel_deck_act(keel_deck *deck, keel_deck_family family, keel_deck_action action, keel_deck_list targets);
keel_status keel_deck_finish_steps(keel_deck *deck);

#endif
