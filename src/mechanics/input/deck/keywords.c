/* The keywords of a deck and their parameters. Either may be cut short while it is like no other. */
#include <string.h>

#include "mechanics/input/deck/reader.h"

enum { MOST_PARAMETERS = 14, SHORTEST_KEYWORD = 4 };

typedef struct {
    const char *name;
    keel_deck_stage stage;
    keel_card_reader *read;                  /* NULL for the cards that shape the assembly */
    const char *parameters[MOST_PARAMETERS]; /* those that are read or do not change the answer */
} deck_keyword;

#define NODES KEEL_STAGE_NODES
#define DEFINITIONS KEEL_STAGE_DEFINITIONS
#define SECTIONS KEEL_STAGE_SECTIONS
#define CONSTRAINTS KEEL_STAGE_CONSTRAINTS
#define HISTORY KEEL_STAGE_HISTORY
#define TIMED "OP", "AMPLITUDE", "TIME DELAY"

/* clang-format off */
static const deck_keyword KEYWORDS[] = {
    {"PART", NODES, NULL, {"NAME"}},
    {"END PART", NODES, NULL, {NULL}},
    {"ASSEMBLY", NODES, NULL, {"NAME"}},
    {"END ASSEMBLY", NODES, NULL, {NULL}},
    {"INSTANCE", NODES, NULL, {"NAME", "PART"}},
    {"END INSTANCE", NODES, NULL, {NULL}},
    {"SYSTEM", NODES, keel_deck_system, {NULL}},
    {"NODE", NODES, keel_deck_nodes, {"NSET", "SYSTEM", "INPUT"}},
    {"ELEMENT", KEEL_STAGE_ELEMENTS, keel_deck_elements, {"TYPE", "ELSET", "INPUT"}},
    {"NSET", KEEL_STAGE_SETS, keel_deck_node_set,
     {"NSET", "ELSET", "GENERATE", "INSTANCE", "INTERNAL", "UNSORTED"}},
    {"ELSET", KEEL_STAGE_SETS, keel_deck_element_set, {"ELSET", "GENERATE", "INSTANCE", "INTERNAL", "UNSORTED"}},
    {"SURFACE", KEEL_STAGE_SURFACES, keel_deck_surface, {"NAME", "TYPE", "INTERNAL", "COMBINE", "TRIM"}},
    {"ORIENTATION", DEFINITIONS, keel_deck_orientation, {"NAME", "SYSTEM", "DEFINITION"}},
    {"TRANSFORM", DEFINITIONS, keel_deck_transform, {"NSET", "TYPE"}},

    {"MATERIAL", DEFINITIONS, keel_deck_material, {"NAME"}},
    {"ELASTIC", DEFINITIONS, keel_deck_elastic, {"TYPE", "MODULI"}},
    {"PLASTIC", DEFINITIONS, keel_deck_plastic, {"HARDENING"}},
    {"CYCLIC HARDENING", DEFINITIONS, keel_deck_plastic, {NULL}},
    {"DENSITY", DEFINITIONS, keel_deck_density, {NULL}},
    {"DAMPING", DEFINITIONS, keel_deck_damping, {"ALPHA", "BETA", "STRUCTURAL", "COMPOSITE"}},
    {"EXPANSION", DEFINITIONS, keel_deck_thermal_property, {"TYPE", "ZERO", "DEPENDENCIES"}},
    {"CONDUCTIVITY", DEFINITIONS, keel_deck_thermal_property, {"TYPE", "DEPENDENCIES"}},
    {"PHYSICAL CONSTANTS", DEFINITIONS, keel_deck_physical_constants,
     {"ABSOLUTE ZERO", "STEFAN BOLTZMANN", "NEWTON GRAVITY", "UNIVERSAL GAS CONSTANT"}},

    {"SOLID SECTION", SECTIONS, keel_deck_solid_section,
     {"ELSET", "MATERIAL", "ORIENTATION", "CONTROLS", "STACK DIRECTION", "NODAL THICKNESS", "OFFSET"}},
    {"SHELL SECTION", SECTIONS, keel_deck_shell_section,
     {"ELSET", "MATERIAL", "COMPOSITE", "SYMMETRIC", "LAYUP", "ORIENTATION", "OFFSET", "NODAL THICKNESS",
      "CONTROLS", "POISSON", "SECTION INTEGRATION", "TEMPERATURE"}},
    {"SHELL GENERAL SECTION", SECTIONS, keel_deck_shell_section,
     {"ELSET", "MATERIAL", "COMPOSITE", "SYMMETRIC", "LAYUP", "ORIENTATION", "OFFSET", "NODAL THICKNESS",
      "CONTROLS", "POISSON"}},
    {"MEMBRANE SECTION", SECTIONS, keel_deck_shell_section,
     {"ELSET", "MATERIAL", "ORIENTATION", "OFFSET", "NODAL THICKNESS", "CONTROLS", "POISSON"}},
    {"NODAL THICKNESS", SECTIONS, keel_deck_nodal_thickness, {"INPUT"}},
    {"BEAM SECTION", SECTIONS, keel_deck_beam_section,
     {"ELSET", "MATERIAL", "SECTION", "TEMPERATURE", "POISSON", "OFFSET1", "OFFSET2", "LUMPED", "ROTARY INERTIA"}},
    {"BEAM GENERAL SECTION", SECTIONS, keel_deck_beam_section,
     {"ELSET", "MATERIAL", "SECTION", "DENSITY", "POISSON", "ZERO", "OFFSET1", "OFFSET2", "LUMPED",
      "ROTARY INERTIA"}},
    {"CENTROID", SECTIONS, keel_deck_beam_suboption, {NULL}},
    {"SHEAR CENTER", SECTIONS, keel_deck_beam_suboption, {NULL}},
    {"BEAM SECTION OFFSET", SECTIONS, keel_deck_beam_suboption, {NULL}},
    {"RELEASE", SECTIONS, keel_deck_release, {NULL}},
    {"NORMAL", SECTIONS, keel_deck_normal, {"TYPE"}},
    {"SPRING", SECTIONS, keel_deck_connector, {"ELSET", "NONLINEAR"}},
    {"GAP", KEEL_STAGE_GAPS, keel_deck_gap, {"ELSET"}},
    {"DASHPOT", SECTIONS, keel_deck_connector, {"ELSET"}},
    {"MASS", SECTIONS, keel_deck_mass, {"ELSET"}},
    {"ROTARY INERTIA", SECTIONS, keel_deck_mass, {"ELSET"}},

    {"FOUNDATION", CONSTRAINTS, keel_deck_foundation, {NULL}},
    {"EQUATION", CONSTRAINTS, keel_deck_equation, {"INPUT"}},
    {"MPC", CONSTRAINTS, keel_deck_mpc, {"INPUT"}},
    {"RIGID BODY", CONSTRAINTS, keel_deck_rigid_body,
     {"NSET", "TIE NSET", "PIN NSET", "ELSET", "REF NODE", "ROT NODE", "POSITION"}},
    {"COUPLING", CONSTRAINTS, keel_deck_coupling, {"CONSTRAINT NAME", "REF NODE", "SURFACE", "ORIENTATION"}},
    {"KINEMATIC", CONSTRAINTS, keel_deck_kinematic, {NULL}},
    {"DISTRIBUTING", CONSTRAINTS, keel_deck_distributing, {"WEIGHTING METHOD", "COUPLING", "ROTATIONAL COUPLING"}},
    {"KINEMATIC COUPLING", CONSTRAINTS, keel_deck_kinematic_coupling, {"REF NODE", "ORIENTATION"}},
    {"DISTRIBUTING COUPLING", CONSTRAINTS, keel_deck_distributing_coupling, {"ELSET"}},
    {"TIE", KEEL_STAGE_TIES, keel_deck_tie,
     {"NAME", "POSITION TOLERANCE", "ADJUST", "TYPE", "NO ROTATION", "NO THICKNESS"}},

    {"AMPLITUDE", KEEL_STAGE_SETS, keel_deck_name_amplitude,
     {"NAME", "TIME", "DEFINITION", "VALUE", "INPUT", "USER", "SMOOTH", "FIXED INTERVAL", "BEGIN", "SCALEX",
      "SCALEY", "SHIFTX", "SHIFTY"}},
    {"STEP", HISTORY, keel_deck_step,
     {"NAME", "NLGEOM", "PERTURBATION", "INC", "INCF", "AMPLITUDE", "UNSYMM", "EXTRAPOLATION", "SOLVER",
      "CONVERT SDI"}},
    {"STATIC", HISTORY, keel_deck_procedure, {"SOLVER", "DIRECT", "RIKS", "TIME RESET", "TOTAL TIME AT START"}},
    {"FREQUENCY", HISTORY, keel_deck_procedure,
     {"SOLVER", "STORAGE", "GLOBAL", "EIGENSOLVER", "NORMALIZATION", "ACOUSTIC COUPLING", "SIM",
      "DAMPING PROJECTION", "RESIDUAL MODES"}},
    {"BUCKLE", HISTORY, keel_deck_procedure, {"SOLVER", "EIGENSOLVER"}},
    {"STEADY STATE DYNAMICS", HISTORY, keel_deck_procedure,
     {"SOLVER", "HARMONIC", "DIRECT", "SUBSPACE PROJECTION", "INTERVAL", "FREQUENCY SCALE", "FRICTION DAMPING"}},
    {"DYNAMIC", HISTORY, keel_deck_procedure, {"SOLVER", "DIRECT", "ALPHA", "EXPLICIT", "HAFTOL", "NOHAF"}},
    {"MODAL DYNAMIC", HISTORY, keel_deck_procedure, {"SOLVER", "DIRECT", "DELTMX", "CONTINUE"}},
    {"MODAL DAMPING", HISTORY, keel_deck_modal_damping, {"RAYLEIGH"}},
    {"HEAT TRANSFER", HISTORY, keel_deck_procedure,
     {"STEADY STATE", "SOLVER", "DIRECT", "DELTMX", "TIME RESET", "TOTAL TIME AT START"}},
    {"COUPLED TEMPERATURE-DISPLACEMENT", HISTORY, keel_deck_procedure,
     {"STEADY STATE", "SOLVER", "DIRECT", "DELTMX", "TIME RESET", "TOTAL TIME AT START", "CREEP"}},
    {"UNCOUPLED TEMPERATURE-DISPLACEMENT", HISTORY, keel_deck_procedure,
     {"STEADY STATE", "SOLVER", "DIRECT", "DELTMX", "TIME RESET", "TOTAL TIME AT START"}},
    {"LOAD CASE", HISTORY, keel_deck_load_case, {"NAME"}},
    {"END LOAD CASE", HISTORY, keel_deck_end_load_case, {NULL}},
    {"END STEP", HISTORY, keel_deck_end_step, {NULL}},
    {"BOUNDARY", HISTORY, keel_deck_boundary, {TIMED, "TYPE", "LOAD CASE", "REAL"}},
    {"CLOAD", HISTORY, keel_deck_point_load, {TIMED, "LOAD CASE", "REAL", "FOLLOWER"}},
    {"DLOAD", HISTORY, keel_deck_spread_load, {TIMED, "LOAD CASE", "REAL", "FOLLOWER", "CONSTANT RESULTANT"}},
    {"DSLOAD", HISTORY, keel_deck_surface_load,
     {TIMED, "LOAD CASE", "REAL", "FOLLOWER", "CONSTANT RESULTANT", "ORIENTATION"}},
    {"INITIAL CONDITIONS", HISTORY, keel_deck_temperature, {"TYPE", "INPUT"}},
    {"TEMPERATURE", HISTORY, keel_deck_temperature, {TIMED, "INPUT"}},
    {"CFLUX", HISTORY, keel_deck_point_flux, {TIMED}},
    {"DFLUX", HISTORY, keel_deck_face_heat, {TIMED}},
    {"DSFLUX", HISTORY, keel_deck_face_heat, {TIMED}},
    {"FILM", HISTORY, keel_deck_face_heat, {"OP"}},
    {"SFILM", HISTORY, keel_deck_face_heat, {"OP"}},
    {"RADIATE", HISTORY, keel_deck_face_heat, {"OP"}},
    {"SRADIATE", HISTORY, keel_deck_face_heat, {"OP"}},
};

/* Titles, requests for output, settings of a solver, and data that only a refused card could put to use. */
static const char *const PASSED_OVER[] = {
    "HEADING", "PREPRINT", "RESTART", "OUTPUT", "NODE OUTPUT", "NODE PRINT", "NODE FILE", "ELEMENT OUTPUT",
    "EL PRINT", "EL FILE", "CONTACT OUTPUT", "CONTACT PRINT", "CONTACT FILE", "ENERGY OUTPUT", "ENERGY PRINT",
    "ENERGY FILE", "MODAL OUTPUT", "MODAL PRINT", "MODAL FILE", "SECTION PRINT", "SECTION FILE", "FACE PRINT",
    "INTEGRATED OUTPUT", "INTEGRATED OUTPUT SECTION", "INCREMENTATION OUTPUT", "RADIATION OUTPUT",
    "ELEMENT MATRIX OUTPUT", "USER OUTPUT VARIABLES", "SECTION POINTS", "FAIL STRESS", "FAIL STRAIN", "FILTER",
    "MONITOR", "PRINT", "DIAGNOSTICS", "FILE FORMAT", "TIME POINTS", "CONTROLS", "SOLVER CONTROLS",
    "SECTION CONTROLS", "HOURGLASS STIFFNESS", "CONSTRAINT CONTROLS", "DEPVAR", "SPECIFIC HEAT",
    "LATENT HEAT", "INELASTIC HEAT FRACTION", "SURFACE INTERACTION", "SURFACE BEHAVIOR", "FRICTION",
    "GAP CONDUCTANCE",
};
/* clang-format on */

enum {
    READ_COUNT = sizeof KEYWORDS / sizeof *KEYWORDS,
    KEYWORD_COUNT = READ_COUNT + sizeof PASSED_OVER / sizeof *PASSED_OVER
};

static const char *name_of(size_t entry)
{
    return entry < READ_COUNT ? KEYWORDS[entry].name : PASSED_OVER[entry - READ_COUNT];
}

void keel_deck_list_keywords(bool passed_over, keel_buffer *out)
{
    for (size_t entry = 0; entry < KEYWORD_COUNT; entry++)
        if ((entry >= READ_COUNT) == passed_over) keel_buffer_print(out, "*%s\n", name_of(entry));
    if (!passed_over) keel_buffer_print(out, "*INCLUDE\n");
}

/* The search for a word that is written out, or else for the only one that begins so. */
typedef struct {
    const char *typed;
    size_t found, count;
    bool is_exact;
} word_search;

static void offer(word_search *search, const char *word, size_t position)
{
    if (search->is_exact || !keel_abbreviates(search->typed, word)) return;
    search->is_exact = keel_abbreviates(word, search->typed);
    search->found = position;
    search->count = search->is_exact ? 1 : search->count + 1;
}

static keel_status identify_parameter(keel_deck *deck, const keel_card *card, keel_card_parameter *parameter)
{
    const char *const *known = KEYWORDS[card->entry].parameters;
    word_search search = {.typed = parameter->name};
    for (size_t i = 0; i < MOST_PARAMETERS && known[i]; i++) offer(&search, known[i], i);
    if (search.count == 1) {
        parameter->name = known[search.found];
        return KEEL_OK;
    }
    keel_error_write(deck->err, KEEL_ERR_INPUT, &card->place, "%s, %.40s is %s; its parameters are:%s",
                     card->title, parameter->name, search.count > 1 ? "cut too short" : "not supported",
                     known[0] ? "" : " none");
    for (size_t i = 0; i < MOST_PARAMETERS && known[i]; i++)
        keel_error_append(deck->err, "%s %s", i > 0 ? "," : "", known[i]);
    return KEEL_ERR_INPUT;
}

static bool reads_restart(const keel_card *card)
{
    for (size_t i = 0; keel_card_is(card, "RESTART") && i < card->parameter_count; i++)
        if (keel_abbreviates(card->parameters[i].name, "READ")) return true;
    return false;
}

keel_status keel_deck_identify(keel_deck *deck, keel_card *card, bool after_step)
{
    word_search search = {.typed = card->keyword};
    for (size_t entry = 0; entry < KEYWORD_COUNT; entry++) offer(&search, name_of(entry), entry);
    bool is_known = search.is_exact || (search.count == 1 && strlen(card->keyword) >= SHORTEST_KEYWORD);
    card->entry = search.found;
    if (is_known) card->keyword = name_of(card->entry);

    if (!is_known || reads_restart(card))
        return keel_deck_refuse(
            deck, &card->place,
            "%.60s is not supported, and leaving it out could change the answer; remove it, or run "
            "the deck in its own solver as an external model",
            card->title);
    if (card->entry >= READ_COUNT) return KEEL_OK;
    for (size_t i = 0; i < card->parameter_count; i++)
        KEEL_TRY(identify_parameter(deck, card, &card->parameters[i]));
    keel_deck_stage stage = KEYWORDS[card->entry].stage;
    if (after_step && stage != HISTORY && stage != KEEL_STAGE_SETS)
        return keel_deck_refuse(deck, &card->place, "%s is not supported after the first *STEP", card->title);
    if (card->line_count > 0 &&
        (keel_card_is(card, "MATERIAL") || keel_card_is(card, "COUPLING") || keel_card_is(card, "END STEP")))
        return keel_deck_refuse(deck, &card->lines[0].place, "%s takes no values; is a keyword missing?",
                                card->title);
    return KEEL_OK;
}

keel_card_reader *keel_deck_reader_of(const keel_card *card, keel_deck_stage stage)
{
    return card->entry < READ_COUNT && KEYWORDS[card->entry].stage == stage ? KEYWORDS[card->entry].read
                                                                            : NULL;
}
