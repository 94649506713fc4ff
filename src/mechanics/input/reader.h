/* What the files that read a structure's section share. */
#ifndef KEEL_MECHANICS_INPUT_READER_H
#define KEEL_MECHANICS_INPUT_READER_H

#include "base/text.h"
#include "mechanics/input/read.h"

typedef struct {
    keel_model_setup *setup;
    const keel_value *options;
    keel_structure *structure;
    keel_arena *arena;   /* the structure's */
    keel_arena *scratch; /* gone when reading ends */
    keel_error *err;
    keel_value *node_numbers, *cell_numbers; /* by name; a member's is that of its first cell */
    keel_value *section_numbers;             /* by what was written for them */
    keel_value *catalogue;                   /* NULL, or its sections by name */
    const unsigned char *directions; /* by node, those of its elements; NULL until a support needs them */
    keel_buffer node_names, cell_names;
    keel_buffer runs;        /* keel_member_run */
    bool has_bare_deck;      /* a deck leaves the sections of some cells to the study */
    size_t given_node_count; /* the rest are inside members */
    keel_face *boundary;     /* NULL until it is needed */
    size_t boundary_count;
} keel_reader;

extern const keel_option keel_material_options[], keel_member_options[], keel_ply_options[],
    keel_structure_output_options[], keel_band_options[], keel_radiation_options[],
    keel_structure_field_options[];

/** Takes over the names that the structure has already. */
void keel_reader_start(keel_reader *r, keel_model_setup *setup, const keel_value *options,
                       keel_structure *structure, keel_error *err);
keel_status keel_reader_finish(keel_reader *r);
/** Checks a map against a table. */
keel_status keel_reader_check(keel_reader *r, const keel_value *map, const keel_option *table,
                              const char *subject, keel_value **out);
/** The position in `keys` ("a|b|c") of the one that the entry has; -1 if none. Two are an error. */
keel_status keel_reader_one_of(keel_reader *r, const keel_value *entry, const char *keys, int *which,
                               const keel_value **value);
/** The entry of the map options[heading] that a scalar names, or an error with the nearest name. */
keel_status keel_reader_named(keel_reader *r, const char *heading, const keel_value *name,
                              const keel_value **out);
/** `[a, b, c]`, or `{y: b}`, or one number if `least` is 1; what is left out is zero. */
keel_status keel_reader_vector(keel_reader *r, const keel_value *given, int least, keel_quantity out[3]);
/** The same with no formula of the variables, and not zero if it is a `direction`. */
keel_status keel_reader_fixed_vector(keel_reader *r, const keel_value *given, bool is_direction,
                                     double out[3]);

/* A scalar counts as a list of one. */
static inline size_t keel_item_count(const keel_value *value)
{
    return value && value->type != KEEL_LIST ? 1 : keel_count(value);
}

static inline const keel_value *keel_item(const keel_value *value, size_t index)
{
    return value->type == KEEL_LIST ? value->items[index] : value;
}

static inline bool keel_is_word(const keel_value *value, const char *word)
{
    return value && value->type == KEEL_TEXT && keel_same_word(value->text, word);
}

bool keel_reader_has_plates(const keel_reader *r);

/* labels.c: the node or cell with a number, perhaps after the name of an instance, or KEEL_NONE. */
keel_status keel_reader_label(keel_reader *r, const keel_value *name, bool is_cell, size_t *out);

/* selection.c */
keel_status keel_reader_node(keel_reader *r, const keel_value *name, size_t *out);
/** The cells of a member, or the one of an element. */
keel_status keel_reader_member(keel_reader *r, const keel_value *name, size_t *first, size_t *count);
bool keel_reader_selects(const keel_value *entry);
/** An entry that picks nothing picks the whole structure. */
keel_status keel_reader_select(keel_reader *r, const keel_value *entry, bool allow_point,
                               keel_selection *out);
/** Gives a selection of nodes the cells, or the boundary faces, that have all their nodes in it. */
keel_status keel_reader_complete_cells(keel_reader *r, keel_group *members);
keel_status keel_reader_complete_faces(keel_reader *r, keel_group *members);
keel_status keel_reader_groups(keel_reader *r);
/** A place along a member: start, middle, end, or a formula for a fraction of its length. */
keel_status keel_reader_fraction(keel_reader *r, const keel_value *given, keel_quantity *out);
/** For cells that are whole members, in order, where each lies along its own. A failure marks the arena. */
keel_stretch *keel_reader_stretches(keel_reader *r, const size_t *cells, size_t count);

/* geometry.c */
keel_status keel_reader_geometry(keel_reader *r, const keel_mesh *mesh);
keel_status keel_reader_nodes(keel_reader *r);
size_t keel_reader_add_node(keel_reader *r, const char *name, const double position[3]);
/** `name` is NULL, or the same pointer for all the cells of one member. */
size_t keel_reader_add_cell(keel_reader *r, const char *name, size_t node_count, const size_t *nodes,
                            size_t section);

/* sections.c: `entry` is a member or a region, or NULL for what the model states for all. */
keel_status keel_reader_member_section(keel_reader *r, const keel_value *entry, keel_section *out);
keel_status keel_reader_continuum_section(keel_reader *r, const keel_value *entry, keel_section *out);

/* members.c */
keel_status keel_reader_regions(keel_reader *r);
keel_status keel_reader_members(keel_reader *r);
keel_status keel_reader_attachments(keel_reader *r);

/* catalogue.c, foundations.c and lines.c */
keel_status keel_reader_catalogue(keel_reader *r);
keel_status keel_reader_foundations(keel_reader *r);
/** Makes straight 2-node elements of 3-node lines, and short ones of members on a foundation. */
keel_status keel_reader_split_lines(keel_reader *r);

/* supports.c: if the entry has an `angle` or `axes`, `nodes` become those that are to be held in its place.
 */
keel_status keel_reader_turn_support(keel_reader *r, const keel_value *entry, unsigned directions,
                                     keel_group *nodes);

/* arms.c: the entry's `height` and `eccentricity`. */
keel_status keel_reader_arm(keel_reader *r, const keel_value *entry, keel_load *load);

/* joints.c */
/** A straight length of a member between two of its listed nodes. */
typedef struct {
    size_t ends[2], cell;    /* the member's first cell */
    const keel_value *entry; /* NULL for a line of a mesh */
} keel_member_run;
/** Refuses a node that lies on a member and is not joined to it. */
keel_status keel_reader_check_joints(keel_reader *r);

/* random_fields.c */
keel_status keel_reader_declare_fields(keel_reader *r);
/** A number of a section: a formula, or the name of a field. */
keel_status keel_reader_property(keel_reader *r, const keel_value *scalar, keel_quantity *out);
/** Raises `*parts` to as many as a member of this section needs, along `chord`, to follow its fields. */
keel_status keel_reader_field_parts(keel_reader *r, const keel_section *section, const double chord[3],
                                    int64_t *parts);
keel_status keel_reader_expand_fields(keel_reader *r);

/* load_profile.c: NULL if the entry has no `profile`. It must be finite at the nodes that the entry picks. */
keel_status keel_reader_profile(keel_reader *r, const keel_value *entry, const keel_group *members,
                                keel_program **out);

/** A formula of x, y, z and the parameters. An error tells the user to put a variable in `elsewhere`. */
keel_status keel_reader_position_formula(keel_reader *r, const keel_value *given, const char *elsewhere,
                                         keel_program **out);

/* shells.c */
/** Makes the structure's mesh from a flat grid and its `surface`. */
keel_status keel_reader_map_grid(keel_reader *r, const keel_value *grid, const keel_mesh *flat);
/** Multiplies a thickness by a formula of the centre of each cell. */
keel_status keel_reader_shape_thickness(keel_reader *r, const keel_value *profile, keel_quantity *thickness);
/** Once all cells are there. */
keel_status keel_reader_finish_thicknesses(keel_reader *r);

/* stiffeners.c */
keel_status keel_reader_stiffeners(keel_reader *r);

/* heat.c */
typedef struct {
    /** `heat` has its kind, place and profile; its values are still to be read from `given` and `entry`. */
    keel_status (*add)(keel_reader *r, const keel_value *entry, const keel_value *given, keel_heat *heat,
                       void *context);
    void *context;
} keel_condition_sink;
/** One entry, which may hold several conditions. `keys` names the kinds of keel_heat in their order: "a|b|c".
 */
keel_status keel_reader_condition(keel_reader *r, const keel_value *entry, const char *keys,
                                  keel_condition_sink sink);
/** Reads the constants of radiation, for a condition at `place` that needs them. */
keel_status keel_reader_radiation(keel_reader *r, const keel_place *place);
/** After the study's own loads, which start at `first_load`. */
keel_status keel_reader_heat(keel_reader *r, size_t first_load);

/* combinations.c */
keel_status keel_reader_combinations(keel_reader *r);

/* loading.c */
keel_status keel_reader_loading(keel_reader *r);
keel_status keel_reader_case(keel_reader *r, const keel_value *name, size_t *out);

/** The values of a material's keys, each NULL if it is not given. */
typedef struct {
    const keel_value *yield_stress, *hardening, *curve, *isotropic, *ultimate_strain, *compressive_strength;
} keel_plasticity_keys;
keel_status keel_reader_plasticity(keel_reader *r, const keel_plasticity_keys *given, keel_material *out);
/** `only` and `gap` of a bar or a spring; either may be NULL. */
keel_status keel_reader_slack(keel_reader *r, const keel_value *only, const keel_value *gap,
                              keel_section *out);
keel_status keel_reader_spring_law(keel_reader *r, const keel_value *entry, keel_section *out);
keel_status keel_reader_bars(keel_reader *r, const keel_value *bars, const keel_material *material,
                             keel_section *out);
/** After the loads. */
keel_status keel_reader_nonlinear(keel_reader *r);

#endif
