/* The keywords of a deck, and the order in which they are read. */
#include "mechanics/input/deck/deck.h"

#include <string.h>

#include "mechanics/input/deck/reader.h"

/* A card may use whatever the earlier stages define, wherever that stands in the deck. */
typedef enum { ASSEMBLY, NODES, ELEMENTS, SETS, DEFINITIONS, SECTIONS, HISTORY, CONTACT, STAGES } deck_stage;

typedef struct {
    const char *keyword;
    deck_stage stage;
    keel_card_reader *read;
    const char *parameters; /* those that are read or do not change the answer */
} deck_keyword;

static const deck_keyword KEYWORDS[] = {
    {"INSTANCE", ASSEMBLY, keel_deck_instance, "NAME PART"},
    {"NODE", NODES, keel_deck_nodes, "NSET SYSTEM INPUT"},
    {"ELEMENT", ELEMENTS, keel_deck_elements, "TYPE ELSET INPUT"},
    {"NSET", SETS, keel_deck_node_set, "NSET GENERATE INSTANCE INTERNAL UNSORTED"},
    {"ELSET", SETS, keel_deck_element_set, "ELSET GENERATE INSTANCE INTERNAL UNSORTED"},
    {"SURFACE", DEFINITIONS, keel_deck_surface, "NAME TYPE INTERNAL"},
    {"ORIENTATION", DEFINITIONS, keel_deck_orientation, "NAME SYSTEM DEFINITION"},
    {"TRANSFORM", DEFINITIONS, keel_deck_transform, "NSET TYPE"},
    {"MATERIAL", DEFINITIONS, keel_deck_material, "NAME"},
    {"ELASTIC", DEFINITIONS, keel_deck_elastic, "TYPE"},
    {"DENSITY", DEFINITIONS, keel_deck_density, ""},
    {"SOLIDSECTION", SECTIONS, keel_deck_solid_section, "ELSET MATERIAL ORIENTATION"},
    {"BEAMSECTION", SECTIONS, keel_deck_beam_section, "ELSET MATERIAL SECTION TEMPERATURE POISSON"},
    {"SPRING", SECTIONS, keel_deck_connector, "ELSET"},
    {"DASHPOT", SECTIONS, keel_deck_connector, "ELSET"},
    {"MASS", SECTIONS, keel_deck_mass, "ELSET"},
    {"EQUATION", SECTIONS, keel_deck_equation, "INPUT"},
    {"RIGIDBODY", SECTIONS, keel_deck_rigid_body, "NSET TIENSET ELSET REFNODE ROTNODE"},
    {"COUPLING", SECTIONS, keel_deck_coupling, "CONSTRAINTNAME REFNODE SURFACE"},
    {"KINEMATIC", SECTIONS, keel_deck_kinematic, ""},
    {"DISTRIBUTINGCOUPLING", SECTIONS, keel_deck_distributing_coupling, "ELSET"},
    {"BOUNDARY", HISTORY, keel_deck_boundary, "OP TYPE"},
    {"CLOAD", HISTORY, keel_deck_point_load, "OP"},
    {"DLOAD", HISTORY, keel_deck_spread_load, "OP"},
    {"DSLOAD", HISTORY, keel_deck_surface_load, "OP"},
    {"STEP", HISTORY, keel_deck_step, "NAME NLGEOM PERTURBATION INC INCF AMPLITUDE UNSYMM EXTRAPOLATION"},
    {"STATIC", HISTORY, keel_deck_procedure, "SOLVER DIRECT TIMERESET TOTALTIMEATSTART"},
    {"FREQUENCY", HISTORY, keel_deck_procedure,
     "SOLVER STORAGE GLOBAL EIGENSOLVER NORMALIZATION ACOUSTICCOUPLING SIM"},
    {"BUCKLE", HISTORY, keel_deck_procedure, "SOLVER EIGENSOLVER"},
    {"ENDSTEP", HISTORY, keel_deck_end_step, ""},
    {"TIE", CONTACT, keel_deck_tie, "NAME POSITIONTOLERANCE ADJUST"},
};

/* Titles, requests for output, settings of a solver, and data that only a refused card could put to use. */
static const char IGNORED[] =
    "HEADING PREPRINT NODEPRINT ELPRINT NODEFILE ELFILE NODEOUTPUT ELEMENTOUTPUT OUTPUT CONTACTPRINT "
    "CONTACTFILE "
    "CONTACTOUTPUT SECTIONPRINT FACEPRINT ENERGYPRINT ENERGYFILE ENERGYOUTPUT MODALPRINT MODALFILE "
    "MODALOUTPUT MONITOR "
    "PRINT FILEFORMAT TIMEPOINTS CONTROLS AMPLITUDE EXPANSION CONDUCTIVITY SPECIFICHEAT PHYSICALCONSTANTS "
    "SURFACEINTERACTION SURFACEBEHAVIOR FRICTION PART ENDPART ASSEMBLY ENDASSEMBLY ENDINSTANCE";

static bool lists(const char *words, const char *word)
{
    size_t length = strlen(word);
    for (const char *at = words; *at; at += strspn(at, " ")) {
        size_t own = strcspn(at, " ");
        if (own == length && strncmp(at, word, length) == 0) return true;
        at += own;
    }
    return false;
}

static const deck_keyword *keyword_of(const keel_card *card)
{
    for (size_t i = 0; i < sizeof KEYWORDS / sizeof *KEYWORDS; i++)
        if (strcmp(KEYWORDS[i].keyword, card->keyword) == 0) return &KEYWORDS[i];
    return NULL;
}

static bool is_ignored(const keel_card *card)
{
    if (strcmp(card->keyword, "RESTART") == 0) return !keel_card_get(card, "READ");
    if (strcmp(card->keyword, "INITIALCONDITIONS") == 0) return keel_card_says(card, "TYPE", "TEMPERATURE");
    return lists(IGNORED, card->keyword);
}

static keel_status check_card(keel_deck *deck, const keel_card *card)
{
    const deck_keyword *keyword = keyword_of(card);
    if (!keyword && !is_ignored(card))
        return keel_deck_refuse(
            deck, &card->place,
            "%.60s is not supported, and leaving it out could change the answer; remove it, or run "
            "the deck in its own solver as an external model",
            card->title);
    for (size_t i = 0; keyword && i < card->parameter_count; i++)
        if (!lists(keyword->parameters, card->parameters[i].name))
            return keel_deck_refuse(deck, &card->place, "%s, %.40s is not supported; its parameters are: %s",
                                    card->title, card->parameters[i].name,
                                    *keyword->parameters ? keyword->parameters : "none");
    bool is_model_data = keyword && keyword->stage != HISTORY && keyword->stage != SETS;
    if (is_model_data && deck->step)
        return keel_deck_refuse(deck, &card->place, "%s is not supported after the first *STEP", card->title);
    if (card->line_count > 0 && lists("MATERIAL RIGIDBODY COUPLING ENDSTEP", card->keyword))
        return keel_deck_refuse(deck, &card->lines[0].place, "%s takes no values; is a keyword missing?",
                                card->title);
    return KEEL_OK;
}

/* Refuses what is not supported before anything is read, and marks the cards of the part. */
static keel_status survey(keel_deck *deck, keel_card *cards, size_t count)
{
    bool in_part = false;
    bool has_part = false;
    for (keel_card *card = cards; card != cards + count; card++) {
        KEEL_TRY(check_card(deck, card));
        bool opens_part = strcmp(card->keyword, "PART") == 0;
        if (opens_part && has_part)
            return keel_deck_refuse(
                deck, &card->place,
                "a second *PART is not supported; write the deck without parts and assemblies");
        has_part |= opens_part;
        if (lists("PART INSTANCE ENDPART ENDINSTANCE", card->keyword)) in_part = card->keyword[0] != 'E';
        card->in_part = in_part;
        if (strcmp(card->keyword, "STEP") == 0) deck->step = card;
    }
    deck->step = NULL;
    return KEEL_OK;
}

static keel_status end_stage(keel_deck *deck, deck_stage stage)
{
    keel_structure *structure = deck->structure;
    if (stage == ELEMENTS && structure->mesh.cell_count == 0)
        return keel_deck_refuse(deck, &structure->place,
                                "the deck has no *ELEMENT; is it an Abaqus or CalculiX input file?");
    if (stage == ELEMENTS && structure->dimension == 0) structure->dimension = 3;
    if (stage == SECTIONS) return keel_deck_check_sections(deck);
    if (stage == HISTORY) return keel_deck_finish_steps(deck);
    return KEEL_OK;
}

static keel_status read_cards(keel_deck *deck, keel_card *cards, size_t count)
{
    KEEL_TRY(survey(deck, cards, count));
    for (deck_stage stage = ASSEMBLY; stage < STAGES; stage++) {
        for (size_t i = 0; i < count; i++) {
            const deck_keyword *keyword = keyword_of(&cards[i]);
            if (keyword && keyword->stage == stage) KEEL_TRY(keyword->read(deck, &cards[i]));
            KEEL_TRY(keel_arena_check(deck->structure->arena, deck->err));
        }
        KEEL_TRY(end_stage(deck, stage));
    }
    return keel_deck_export_sets(deck);
}

keel_status keel_deck_read(keel_model_setup *setup, const keel_value *path, keel_structure *out,
                           keel_error *err)
{
    keel_structure_start(out, setup->arena, 0, &path->place);
    keel_arena *arena = keel_arena_child(setup->arena);
    keel_deck deck = {.setup = setup,
                      .structure = out,
                      .arena = arena,
                      .err = err,
                      .nodes = {arena},
                      .elements = {arena},
                      .element_facts = {arena},
                      .items = {arena},
                      .anchors = {arena},
                      .fields = {arena},
                      .spins = {arena},
                      .last_field = keel_value_create(arena, KEEL_MAP)};
    for (int kind = 0; kind < KEEL_DECK_KINDS; kind++) deck.names[kind] = keel_value_create(arena, KEEL_MAP);
    for (int family = 0; family < KEEL_DECK_FAMILIES; family++)
        deck.histories[family] = (keel_deck_history){{arena}, {arena}};
    keel_card *cards = NULL;
    size_t count = 0;
    keel_status status = keel_cards_read(arena, setup->files, path->text, &path->place, &cards, &count, err);
    if (status == KEEL_OK) status = read_cards(&deck, cards, count);
    keel_arena_destroy(arena);
    return status == KEEL_OK ? keel_arena_check(setup->arena, err) : status;
}
