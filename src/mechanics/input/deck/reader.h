/* The state that the files of the deck reader share. They are declared from the bottom up: each uses only
 * those before it. */
#ifndef KEEL_MECHANICS_INPUT_DECK_READER_H
#define KEEL_MECHANICS_INPUT_DECK_READER_H

#include <inttypes.h>
#include <math.h>

#include "mechanics/input/deck/cards.h"
#include "mechanics/input/deck/deck.h"
#include "mechanics/mesh/labels.h"

enum { KEEL_DECK_MAX_FIELDS = 256, KEEL_DECK_MAX_STEPS = 1000 };
/** A direction cosine or a shape function under this is rounding. */
#define KEEL_DECK_NEGLIGIBLE 1e-12
enum { KEEL_DECK_DISPLACEMENTS = (1 << KEEL_RX) - 1, KEEL_DECK_ALL_MOTIONS = (1 << KEEL_DIRECTIONS) - 1 };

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
    KEEL_DECK_AMPLITUDE,
    KEEL_DECK_KINDS
} keel_deck_kind;
/** The two surfaces of a shell count as sides beyond those of any cell. */
enum { KEEL_DECK_BOTTOM = 6, KEEL_DECK_TOP, KEEL_DECK_SIDES };

/** Axes that are the same everywhere, or radial, around and along a line. */
typedef struct {
    bool is_cylindrical;
    double origin[3], axes[9]; /* as rows; of a cylinder, the last is its line */
    size_t turn_axis;          /* they are turned further about this one of them */
    double turn;               /* in degrees */
} keel_deck_axes;

/** It is level before its first time and after its last. The points go when the deck has been read. */
typedef struct {
    size_t count;
    const double *times, *values;
    bool is_total;  /* its time runs on over the steps */
    bool is_smooth; /* it has no slope or curvature at its points */
} keel_deck_amplitude;

/** What multiplies a load over time. */
typedef struct {
    const keel_deck_amplitude *amplitude; /* NULL for none, and once its step has ended */
    double start;                         /* the total time at which the amplitude's own is 0 */
    double factor;                        /* without one */
} keel_deck_timing;

typedef struct {
    const char *name;
    keel_deck_kind kind;
    keel_place place;
    keel_buffer members; /* of a set: size_t */
    size_t sorted;       /* how many members there were when they were last sorted */
    bool has_repeats;    /* it lists a member twice */
    bool is_unsorted;    /* the order in which it lists them has a meaning */
    keel_buffer listed;  /* that order */
    double area;         /* that a surface gives to each of its nodes */
    bool is_weighted;    /* those differ */
    int64_t stranger;    /* a member that the deck does not define, or 0 */
    keel_material *material;
    const keel_card *elastic, *damping; /* of a material, or NULL */
    const keel_card *plastic, *cyclic;  /* likewise */
    const keel_card *unread[2];         /* likewise a conductivity and an expansion that are not supported */
    bool is_used, conducts, has_thermal_axes;
    keel_deck_axes *axes;        /* of an orientation */
    const keel_card *definition; /* of an amplitude, which is read when it is first used */
    keel_deck_amplitude amplitude;
} keel_deck_item;

typedef struct {
    size_t count;
    const size_t *items;
} keel_deck_list;

/** A point of a part lies at origin + rotation * point. */
typedef struct {
    double origin[3], rotation[9];
} keel_placement;

/** An instance, or all that is outside the instances. Each numbers its nodes and elements as it likes. */
typedef struct {
    const char *name; /* NULL outside the instances */
    keel_placement placement;
    /* By kind, nodes and elements: from a label to a position, and the range of those positions. */
    keel_labels labels[2];
    size_t first[2];
} keel_deck_scope;

typedef struct {
    const char *names; /* separated by spaces */
    keel_cell_type cell;
    keel_section_kind kind;
    keel_integration integration;
    int dimension;       /* of the space that it needs; 0 for either */
    const char *section; /* the keyword that gives it its properties; NULL if it only lists nodes */
    size_t directions;   /* how many a spring or dashpot names */
    bool is_slender;     /* a beam without shear deformation */
    bool warps;          /* one whose warping is an unknown */
} keel_deck_element_type;

/** Where the first axis of a beam's section lies among the axes of its member. */
typedef enum { KEEL_FIRST_ALONG_Z, KEEL_FIRST_AGAINST_Z, KEEL_FIRST_ALONG_Y } keel_deck_beam_axes;

typedef struct {
    const keel_deck_element_type *type;
    const keel_card *card, *section_card;
    keel_place place;
    int64_t label;
    size_t first;   /* of its nodes in the deck's list */
    size_t section; /* KEEL_NONE until it has one, like the next two */
    size_t cell;
    size_t face;           /* the one that it marks, if it only does that */
    const double *normal;  /* NULL, or the second axis of a beam */
    double half_thickness; /* of a shell: how far its farther surface is from its nodes */
    keel_deck_beam_axes beam_axes;
    unsigned char released[2]; /* by end: torque and the moments about axes 1 and 2, as bits */
    bool has_guide;            /* a further node marks the first axis of a beam */
    bool is_turned;            /* its cell lists the nodes the other way round */
} keel_deck_element;

typedef struct {
    bool varies; /* its position does */
    bool turns;  /* it has rotations, or is free to have them */
    size_t scope;
    double thickness;     /* 0 unless it is given */
    const double *axes;   /* NULL, or the rows of its own */
    const double *normal; /* NULL, or the second axis of its beams */
    size_t anchor;        /* 0, or the extra node that is held in its place, along those axes */
} keel_deck_node;

/** A load or support as one data line gives it. A later step may replace it on some of its targets. */
typedef struct {
    keel_load load;
    const keel_card *card;
    keel_deck_timing timing;
    keel_quantity suction; /* the opposite of a pressure, for the bottom of a shell */
    bool on_faces;
    bool is_heat; /* then the load only holds its targets, its value and the ambient temperature */
    keel_heat_kind heat;
    int channel;      /* what a later line must share with it, on the same target, to replace it */
    size_t step;      /* from 1; 0 before the first */
    size_t identity;  /* of gravity or spin, from 1: a later line must share this in place of the target */
    bool is_doubtful; /* a perturbation step has passed, and it may or may not have ended there */
} keel_deck_action;

enum { KEEL_DECK_FACE_CHANNELS = 16 }; /* the first of them */

/** The cards whose earlier actions one OP=NEW removes. */
typedef enum {
    KEEL_DECK_HOLDS,
    KEEL_DECK_MODE_HOLDS, /* those that Abaqus states anew for a buckling mode */
    KEEL_DECK_FORCES,
    KEEL_DECK_SPREAD,
    KEEL_DECK_SURFACE_LOADS, /* Abaqus keeps *DSLOAD apart from *DLOAD */
    KEEL_DECK_TEMPERATURES,
    KEEL_DECK_POWERS,
    KEEL_DECK_FLUXES,
    KEEL_DECK_SURFACE_FLUXES,
    KEEL_DECK_FILMS,
    KEEL_DECK_SURFACE_FILMS,
    KEEL_DECK_RADIATION,
    KEEL_DECK_SURFACE_RADIATION,
    KEEL_DECK_FAMILIES
} keel_deck_family;

typedef struct {
    keel_buffer actions;   /* keel_deck_action */
    keel_labels latest;    /* the last step that acted on a target and channel */
    size_t opened_in;      /* the step of its last card */
    bool is_new;           /* that step removed the earlier actions */
    bool was_loaded;       /* one of those was not zero */
    const keel_card *card; /* the one being read, and its amplitude */
    keel_deck_timing timing;
} keel_deck_history;

typedef struct {
    keel_model_setup *setup;
    keel_structure *structure;
    keel_bare_elements *bare;
    keel_arena *arena; /* goes when the deck has been read */
    keel_error *err;
    keel_cards cards;
    keel_buffer line;            /* the one that was last split */
    bool is_abaqus, is_calculix; /* neither, if the deck does not show whose it is */

    size_t scope_count;
    keel_deck_scope *scopes;
    keel_value *scope_numbers;          /* by name in capitals */
    keel_value *names[KEEL_DECK_KINDS]; /* from a name in capitals to its place in `items` */
    keel_buffer items;                  /* keel_deck_item * */
    keel_placement system;              /* of the last *SYSTEM */
    size_t node_count, element_count;
    keel_deck_node *nodes;
    keel_deck_element *elements;
    keel_buffer node_list, element_list; /* which hold those two */
    keel_buffer corners;                 /* size_t: the nodes of the elements */
    size_t *cell_elements;               /* by cell, its element */
    double size;                         /* of the box round the nodes */
    bool is_axisymmetric;
    keel_adjacency adjacency;         /* empty until it is needed */
    keel_deck_item *material;         /* the one being defined */
    const keel_card *beam_card;       /* the last section of a beam */
    const keel_card *nodal_thickness; /* the last such card, or NULL */
    const keel_card *damping;         /* the first card that gives any, or NULL */
    keel_buffer arms;                 /* of the rigid bodies that turn far; see rigid.c */
    const keel_card *coupling;        /* one that awaits its *KINEMATIC or *DISTRIBUTING */

    const keel_card *step, *procedure; /* those that are open */
    size_t step_count;
    double total_time, period;        /* at the start of this step, and its length; 0 if it takes no time */
    double elapsed;                   /* the share of that for which a case is being made */
    const keel_card *unloading;       /* NULL, or one that ramps a load of an earlier step to another value */
    const keel_card *riks;            /* the procedure that has sought collapse, or NULL */
    const keel_card *dynamic;         /* the procedure that has followed the motion in time, or NULL */
    size_t earlier_targets;           /* how many the loads had when that began */
    size_t base_step;                 /* the number of the step of `base_case` */
    bool has_nlgeom;                  /* it holds in this step */
    bool is_nonlinear;                /* by its own cards, or by the next */
    bool is_made_large;               /* by the study, whatever the steps say */
    size_t *sequence;                 /* the structure's */
    const keel_value *only_step;      /* NULL, or the number of the one step to run */
    const keel_card *load_case;       /* the one that is open */
    bool has_load_cases;              /* this step has */
    size_t preload;                   /* the case on which this step stands, or KEEL_NONE */
    size_t base_case;                 /* the last static step that a perturbation stands on, or KEEL_NONE */
    size_t conducted_case;            /* the last step that conducted heat, or KEEL_NONE */
    keel_buffer initial_temperatures; /* keel_deck_action */
    int *gradient_axes;               /* NULL until it is needed; see temperatures.c */
    bool has_absolute_zero;
    bool has_supports; /* a step has set them */
    keel_deck_history histories[KEEL_DECK_FAMILIES];
    keel_deck_history *shared;    /* those that all the load cases of this step start from */
    keel_deck_history *suspended; /* NULL, or those that go on after this perturbation step */
    keel_buffer fields;           /* the distinct gravity and spin loads; see loads.c */
    keel_labels spins;            /* by cell, the identity of its spin */
    keel_value *last_field;       /* from the name of a set to the last of those on it */
} keel_deck;

#define keel_deck_refuse(deck, place, ...) keel_fail_at((deck)->err, place, __VA_ARGS__)

/** Reads one kind of card. */
typedef keel_status keel_card_reader(keel_deck *deck, const keel_card *card);

static inline keel_face keel_deck_face(size_t code)
{
    return (keel_face){.cell = code / KEEL_DECK_SIDES, .side = (int)(code % KEEL_DECK_SIDES)};
}

static inline const keel_deck_element *keel_deck_element_of(const keel_deck *deck, size_t cell)
{
    return &deck->elements[deck->cell_elements[cell]];
}

/** A line of three nodes becomes two straight cells. */
static inline size_t keel_deck_cell_count(const keel_deck_element *element)
{
    return element->cell == KEEL_NONE ? 0 : 1 + (element->type->cell == KEEL_CELL_LINE3);
}

/** The nodes in the deck's order. */
static inline keel_deck_list keel_deck_corners(const keel_deck *deck, const keel_deck_element *element)
{
    return (keel_deck_list){.count = (size_t)keel_cell(element->type->cell)->node_count,
                            .items = (const size_t *)deck->corners.data + element->first};
}

static inline const char *keel_deck_type_name(const keel_deck_element *element)
{
    return keel_card_get(element->card, "TYPE");
}

static inline bool keel_deck_is_shell(const keel_deck *deck, const keel_deck_element *element)
{
    return keel_cell(element->type->cell)->dimension == 2 && deck->structure->dimension == 3;
}

/** Abaqus numbers it 11, and CalculiX also 0. */
static inline bool keel_deck_is_temperature(int64_t degree_of_freedom)
{
    return degree_of_freedom == 0 || degree_of_freedom == 11;
}

static inline keel_deck_family keel_deck_spread_family(const keel_deck *deck, const keel_card *card)
{
    return deck->is_abaqus && keel_card_is(card, "DSLOAD") ? KEEL_DECK_SURFACE_LOADS : KEEL_DECK_SPREAD;
}

static inline const double *keel_deck_position(const keel_deck *deck, size_t node)
{
    return &deck->structure->mesh.points[3 * node];
}

/* fields.c */

/** A copy of a data line that may be cut up, and lasts until the next; NULL without memory. */
char *keel_deck_line(keel_deck *deck, const keel_card *card, size_t line);
/** Splits such a copy. Refuses a line with more than `most` fields. */
keel_status keel_deck_row(keel_deck *deck, const keel_card *card, size_t line, size_t most, keel_row *out);
/** The value of a parameter as a row, which is empty if it is not there. */
keel_row keel_deck_parameter(const keel_card *card, const char *parameter);
const char *keel_row_field(const keel_row *row, size_t index);
bool keel_row_is_label(const keel_row *row, size_t index);
keel_status keel_deck_integer(keel_deck *deck, const keel_row *row, size_t index, int64_t *out);
/** A degree of freedom, 1 to 6, as a keel_direction. */
keel_status keel_deck_direction(keel_deck *deck, const keel_row *row, size_t index, int *out);
/** A first one and, unless its field is empty, a last one, as bits. */
keel_status keel_deck_directions(keel_deck *deck, const keel_row *row, size_t index, unsigned *out);
/** A field, which may hold placeholders, times `factor`. */
keel_status keel_deck_quantity(keel_deck *deck, const keel_row *row, size_t index, double factor,
                               keel_quantity *out);
/** A formula in which $1 to $9 are the fields. */
keel_status keel_deck_compute(keel_deck *deck, const keel_row *row, const char *formula, keel_quantity *out);
/** Fields whose placeholders may only stand for parameters. */
keel_status keel_deck_reals(keel_deck *deck, const keel_row *row, size_t first, size_t count, double *out);
keel_status keel_deck_line_of_reals(keel_deck *deck, const keel_card *card, size_t line, size_t count,
                                    double *out);
keel_status keel_deck_require(keel_deck *deck, const keel_card *card, const char *parameter,
                              const char **out);
/** Refuses a parameter that is there with any other value. */
keel_status keel_deck_only(keel_deck *deck, const keel_card *card, const char *parameter, const char *word);
/** Refuses a card that does not have from `least` to `most` data lines. */
keel_status keel_deck_count_lines(keel_deck *deck, const keel_card *card, size_t least, size_t most);

/* assembly.c */

/** Replaces the cards by those of each instance, with its part's, followed by all that are outside them. */
keel_status keel_deck_assemble(keel_deck *deck, keel_cards *cards);
/** The number of the instance of this name, or KEEL_NONE. */
size_t keel_deck_scope_named(keel_deck *deck, const char *name, size_t length);
/** In place, from the axes of a part to those of the assembly. */
void keel_place_direction(const keel_placement *placement, double direction[3]);
void keel_place_point(const keel_placement *placement, double point[3]);
/** "element Rod-1.12", for messages. */
keel_label keel_deck_element_name(const keel_deck *deck, const keel_deck_element *element);

/* sets.c */

keel_card_reader keel_deck_node_set, keel_deck_element_set;
/** The item of this name, made if it is new. */
keel_status keel_deck_define(keel_deck *deck, const keel_card *card, keel_deck_kind kind, const char *name,
                             keel_deck_item **out);
/** The item that a card of this scope knows by this name, or NULL. */
keel_deck_item *keel_deck_look_up(keel_deck *deck, size_t scope, keel_deck_kind kind, const char *name);
keel_status keel_deck_find(keel_deck *deck, const keel_card *card, keel_deck_kind kind, const char *name,
                           const keel_place *place, keel_deck_item **out);
static inline keel_deck_item *keel_deck_item_at(const keel_deck *deck, size_t index)
{
    return index < deck->items.size / sizeof(void *) ? ((keel_deck_item **)deck->items.data)[index] : NULL;
}
/** The members of a set, increasing and each once. */
keel_deck_list keel_deck_members(keel_deck_item *set);
void keel_deck_add_members(keel_deck_item *set, keel_deck_list members);
/** False unless the text is a label, alone or after the name of an instance. `*out` is then the node or
 * element, or KEEL_NONE. */
bool keel_deck_labelled(keel_deck *deck, size_t scope, keel_deck_kind kind, const char *text, size_t *out);
/** The nodes, elements or faces that a label or the name of a set stands for, in increasing order. */
keel_status keel_deck_select(keel_deck *deck, const keel_card *card, keel_deck_kind kind, const char *text,
                             const keel_place *place, keel_deck_list *out);
/** The same for the first field of a load. Refuses a set that lists a member twice. */
keel_status keel_deck_select_loaded(keel_deck *deck, const keel_card *card, keel_deck_kind kind,
                                    const keel_row *row, keel_deck_list *out);
/** The same for the value of a required parameter. */
keel_status keel_deck_select_by(keel_deck *deck, const keel_card *card, keel_deck_kind kind,
                                const char *parameter, keel_deck_list *out);
/** The same where it must be one node. */
keel_status keel_deck_one_node(keel_deck *deck, const keel_card *card, const char *text,
                               const keel_place *place, size_t *out);
keel_status keel_deck_nodes_of(keel_deck *deck, keel_deck_list elements, keel_deck_list *out);

/* axes.c */

keel_card_reader keel_deck_system, keel_deck_orientation, keel_deck_transform;
/** The unit axes at a position, as rows. */
void keel_deck_axes_at(const keel_deck_axes *given, const double position[3], double axes[9]);
/** Those that the card names under ORIENTATION=, or NULL. */
keel_status keel_deck_oriented(keel_deck *deck, const keel_card *card, const keel_deck_axes **out);
/** Refuses a constraint whose coefficients would depend on a coordinate that is a placeholder. */
keel_status keel_deck_need_fixed_nodes(keel_deck *deck, const keel_card *card, keel_deck_list nodes);

/* nodes.c and elements.c */
keel_card_reader keel_deck_nodes, keel_deck_elements;

/* amplitudes.c */

keel_card_reader keel_deck_name_amplitude;
/** Takes the length of a step from the second value of its procedure. */
keel_card_reader keel_deck_start_time;
/** Ends the step, and with it the amplitudes that run in its own time. */
void keel_deck_end_time(keel_deck *deck);
/** The AMPLITUDE and TIME DELAY of a card of loads. */
keel_status keel_deck_read_timing(keel_deck *deck, const keel_card *card, keel_deck_timing *out);
double keel_deck_factor_at(const keel_deck_timing *timing, double total_time);
/** The action with the values that it has when `elapsed` of the step has passed. */
keel_status keel_deck_action_now(keel_deck *deck, const keel_deck_action *action, keel_deck_action *out);
/** The shares of this step, increasing and under 1, at which an amplitude in use has a corner. */
size_t keel_deck_corners_in_time(keel_deck *deck, const double **out);

/* large.c */

/** Notes whether NLGEOM holds from this *STEP on. */
keel_card_reader keel_deck_survey_step;
/** Refuses `what` if displacements are large. */
keel_status keel_deck_need_small(keel_deck *deck, const keel_place *place, const char *what,
                                 const char *remedy);
/** A stiffness that is as good as rigid beside a piece of the structure of this length. */
keel_status keel_deck_penalty(keel_deck *deck, const keel_card *card, double length, double *out);
keel_status keel_deck_check_large_load(keel_deck *deck, const keel_deck_action *action);

/* plasticity.c */
keel_card_reader keel_deck_plastic;
/** Gives a material the curve of its *PLASTIC, if it has one. */
keel_status keel_deck_use_plasticity(keel_deck *deck, keel_deck_item *item);

/* materials.c */
keel_card_reader keel_deck_material, keel_deck_elastic, keel_deck_density, keel_deck_damping,
    keel_deck_thermal_property;
/** Refuses an EXPANSION or a CONDUCTIVITY in use that is not supported. */
keel_status keel_deck_need_constant(keel_deck *deck, const char *keyword);
/** The material of this name, for a section. */
keel_status keel_deck_use_material(keel_deck *deck, const keel_card *card, const char *name,
                                   const keel_place *place, keel_deck_item **out);
keel_status keel_deck_finish_materials(keel_deck *deck);

/* sections.c */
keel_card_reader keel_deck_solid_section, keel_deck_mass;
/** Gives the section to elements that take `keyword`, with the kind of each. A later card wins. */
keel_status keel_deck_assign(keel_deck *deck, const keel_card *card, const char *keyword,
                             keel_deck_list elements, keel_section section);
/** The mean of an element's nodes. */
void keel_deck_centre(const keel_deck *deck, const keel_deck_element *element, double centre[3]);

/* springs.c */
keel_card_reader keel_deck_connector, keel_deck_gap;

/* beams.c */
keel_card_reader keel_deck_beam_section, keel_deck_beam_suboption, keel_deck_release, keel_deck_normal;
/** The member's axis, KEEL_Y or KEEL_Z, along which or against which axis 0 or 1 of the section lies. */
int keel_deck_member_axis(keel_deck_beam_axes axes, int section_axis, double *sign);
/** Gives sections of their own to the beams that differ in their axes or releases. */
keel_status keel_deck_finish_beams(keel_deck *deck);

/* shells.c */
keel_card_reader keel_deck_shell_section, keel_deck_nodal_thickness;
/** Gives the cells the thickness of their nodes. */
keel_status keel_deck_finish_shells(keel_deck *deck);

/* cells.c: makes cells of the elements, once these have their sections. */
keel_status keel_deck_make_cells(keel_deck *deck);
/** The cells of some elements. Refuses a list that has none. */
keel_status keel_deck_cells(keel_deck *deck, keel_deck_list elements, const keel_place *place,
                            keel_deck_list *out);

/* surfaces.c */

/** A face as a cell of its own. */
typedef struct {
    keel_cell_type type;
    size_t count, nodes[KEEL_SIDE_MAX_NODES];
    double points[3 * KEEL_SIDE_MAX_NODES];
} keel_deck_facet;

keel_card_reader keel_deck_surface;
keel_deck_facet keel_deck_facet_of(const keel_deck *deck, size_t code);
/** The nodes of a surface of either kind. */
keel_status keel_deck_surface_nodes(keel_deck *deck, const keel_card *card, keel_deck_item *surface,
                                    keel_deck_list *out);
/** The face with a label such as S2, E1 or SPOS on each of some cells. */
keel_status keel_deck_faces(keel_deck *deck, keel_deck_list cells, const char *label, const keel_place *place,
                            keel_deck_list *out);

enum { KEEL_DECK_SIDES_PART, KEEL_DECK_BOTTOM_PART, KEEL_DECK_TOP_PART, KEEL_DECK_FACE_PARTS };
/** Of the faces that a load targets, the sides of cells as faces, or one surface of shells as cells. */
keel_group keel_deck_face_part(keel_deck *deck, const keel_load *load, int part);

/* groups.c */
keel_status keel_deck_export_sets(keel_deck *deck);

/* equations.c. The terms are a list of keel_tie_term. */

keel_card_reader keel_deck_equation;
/** Appends `factor` times a motion of a node along the global axes. */
void keel_deck_add_global_term(keel_buffer *terms, size_t node, int direction, double factor);
/** The same along the node's own axes, if it has any. */
void keel_deck_add_term(const keel_deck *deck, keel_buffer *terms, size_t node, int direction, double factor);
/** Appends `first.factor` times the displacement along `direction` of a point at `arm`, under a rotation that
 * is the three motions from `first` on. */
void keel_deck_add_turn(const keel_deck *deck, keel_buffer *terms, keel_tie_term first, const double arm[3],
                        int direction);
/** The nodes of a field in the order in which sets are paired: by label, unless the set is UNSORTED. There
 * must be one, or `count` unless that is 0. */
keel_status keel_deck_select_paired(keel_deck *deck, const keel_card *card, const keel_row *row, size_t index,
                                    size_t count, keel_deck_list *out);
/** Whether a model of the deck's dimension moves in this direction. */
bool keel_deck_moves(const keel_deck *deck, int direction);
/** Makes a tie of the terms, and empties the list. */
void keel_deck_add_tie(keel_deck *deck, keel_buffer *terms, const keel_place *place);

/* rigid.c, distributing.c, mpc.c and ties.c */
keel_card_reader keel_deck_reference_node, keel_deck_rigid_body, keel_deck_coupling, keel_deck_kinematic,
    keel_deck_kinematic_coupling;
/** What a *COUPLING and the card after it state. */
typedef struct {
    const keel_card *card;
    size_t reference;
    keel_deck_item *surface;
    keel_deck_list nodes;
    unsigned directions;
} keel_deck_coupled;
keel_status keel_deck_close_coupling(keel_deck *deck, const keel_card *card, keel_deck_coupled *out);
/** Gives the structure the elements that turn those bodies, after all the deck's own. */
keel_status keel_deck_add_arms(keel_deck *deck);
/** Makes nodes follow the motions of a rigid body about another. */
keel_status keel_deck_follow(keel_deck *deck, const keel_card *card, size_t reference, unsigned directions,
                             keel_deck_list nodes);
keel_card_reader keel_deck_distributing, keel_deck_distributing_coupling, keel_deck_mpc, keel_deck_tie;

/** Keeps the middle node of a truss of three nodes on its line, unless something else holds it there. */
keel_status keel_deck_straighten_trusses(keel_deck *deck);

/* history.c */

/** Forgets the earlier steps' actions if the step's first card of the family says OP=NEW. */
keel_status keel_deck_open_family(keel_deck *deck, const keel_card *card, keel_deck_family family);
void keel_deck_act(keel_deck *deck, keel_deck_family family, keel_deck_action action, keel_deck_list targets);
/** Refuses two amplitudes on one target in a step of CalculiX, which applies the last to both. */
keel_status keel_deck_check_amplitudes(keel_deck *deck, keel_deck_family family);
/** Drops from each action the targets that a later step has taken over. */
keel_status keel_deck_prune(keel_deck *deck, keel_deck_family family);
static inline keel_deck_action *keel_deck_actions(const keel_deck *deck, keel_deck_family family,
                                                  size_t *count)
{
    *count = deck->histories[family].actions.size / sizeof(keel_deck_action);
    return deck->histories[family].actions.data;
}
/** Sets the histories aside in `*kept`. The new ones have the same actions or, for a perturbation, only the
 * supports, with no imposed displacement. */
keel_status keel_deck_suspend(keel_deck *deck, bool is_perturbation, keel_deck_history **kept);
/** Goes back to them, unless they are NULL, and makes that so. */
void keel_deck_resume(keel_deck *deck, keel_deck_history **kept);

/* supports.c */
keel_card_reader keel_deck_boundary;
/** The first step sets the supports, and the others must have the same. */
keel_status keel_deck_apply_supports(keel_deck *deck, const keel_place *place);
keel_status keel_deck_add_imposed(keel_deck *deck, const keel_deck_action *action, keel_load load);

/* heat.c and temperatures.c */
keel_card_reader keel_deck_physical_constants, keel_deck_point_flux, keel_deck_face_heat,
    keel_deck_temperature;
keel_status keel_deck_add_heat(keel_deck *deck, const keel_deck_action *action, size_t load_case);
keel_status keel_deck_add_temperatures(keel_deck *deck, size_t load_case, bool is_perturbation);

/* pressures.c, foundations.c and loads.c */
keel_card_reader keel_deck_surface_load;
/** Reads a line of *DLOAD that acts on a face of each cell. */
keel_status keel_deck_load_elements(keel_deck *deck, const keel_card *card, const keel_row *row,
                                    keel_deck_list cells);
keel_status keel_deck_add_face_load(keel_deck *deck, const keel_deck_action *action, keel_load load);
keel_card_reader keel_deck_foundation, keel_deck_point_load, keel_deck_spread_load;
/** Adds the action to the structure, in a load case. */
keel_status keel_deck_add_load(keel_deck *deck, const keel_deck_action *action, size_t load_case);

/* dynamic.c */

bool keel_deck_is_dynamic(const keel_deck *deck);
keel_card_reader keel_deck_start_dynamic;
/** Gives the structure the history of this step, whose actions have been pruned. */
keel_status keel_deck_add_history(keel_deck *deck);

/* steps.c */
keel_card_reader keel_deck_step, keel_deck_procedure, keel_deck_modal_damping, keel_deck_load_case,
    keel_deck_end_load_case, keel_deck_end_step;
keel_status keel_deck_finish_steps(keel_deck *deck);

/* keywords.c */

/** A card may use whatever the earlier stages define, wherever that stands in the deck. */
typedef enum {
    KEEL_STAGE_NODES,
    KEEL_STAGE_ELEMENTS,
    KEEL_STAGE_SETS,
    KEEL_STAGE_DEFINITIONS,
    KEEL_STAGE_SECTIONS,
    KEEL_STAGE_GAPS,
    KEEL_STAGE_SURFACES,
    KEEL_STAGE_CONSTRAINTS,
    KEEL_STAGE_HISTORY,
    KEEL_STAGE_TIES,
    KEEL_STAGES
} keel_deck_stage;

/** Writes out the card's keyword and parameters in full, or refuses what is not supported. */
keel_status keel_deck_identify(keel_deck *deck, keel_card *card, bool after_step);
/** NULL unless the card is read at this stage. */
keel_card_reader *keel_deck_reader_of(const keel_card *card, keel_deck_stage stage);

#endif
