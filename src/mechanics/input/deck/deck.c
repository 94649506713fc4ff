/* The order in which a deck is read. */
#include "mechanics/input/deck/reader.h"

/* Refuses what is not supported before anything is read, and sees whose deck it is. */
static keel_status survey(keel_deck *deck, keel_cards *cards)
{
    bool after_step = false;
    int64_t steps = 0;
    deck->is_abaqus = cards->names_abaqus;
    for (size_t i = 0; i < cards->count; i++) {
        keel_card *card = &cards->items[i];
        KEEL_TRY(keel_deck_identify(deck, card, after_step));
        after_step |= keel_card_is(card, "STEP");
        deck->is_abaqus |= keel_card_is(card, "PART") || keel_card_is(card, "PREPRINT");
        if (deck->only_step && keel_card_is(card, "END STEP") && ++steps == deck->only_step->integer)
            cards->count = i + 1;
    }
    if (deck->only_step && steps < deck->only_step->integer)
        return keel_deck_refuse(deck, &deck->only_step->place,
                                "the deck has %" PRId64 " step%s; write the number of one", steps,
                                steps == 1 ? "" : "s");
    for (size_t i = 0; i < cards->count; i++)
        if (keel_card_is(&cards->items[i], "STEP")) KEEL_TRY(keel_deck_survey_step(deck, &cards->items[i]));
    deck->structure->is_large = deck->has_nlgeom || deck->is_made_large;
    deck->has_nlgeom = false;
    deck->is_calculix = cards->names_calculix && !deck->is_abaqus;
    return KEEL_OK;
}

static keel_status end_stage(keel_deck *deck, keel_deck_stage stage)
{
    if (stage == KEEL_STAGE_ELEMENTS && deck->element_count == 0)
        return keel_deck_refuse(deck, &deck->structure->place,
                                "the deck has no *ELEMENT; is it an Abaqus or CalculiX input file?");
    if (stage == KEEL_STAGE_GAPS) {
        KEEL_TRY(keel_deck_make_cells(deck));
        KEEL_TRY(keel_deck_finish_beams(deck));
        KEEL_TRY(keel_deck_finish_shells(deck));
        KEEL_TRY(keel_deck_straighten_trusses(deck));
        return keel_deck_finish_materials(deck);
    }
    if (stage == KEEL_STAGE_CONSTRAINTS && deck->coupling) return keel_deck_coupling(deck, deck->coupling);
    return stage == KEEL_STAGE_HISTORY ? keel_deck_finish_steps(deck) : KEEL_OK;
}

static keel_status read_cards(keel_deck *deck, keel_cards *cards)
{
    KEEL_TRY(survey(deck, cards));
    KEEL_TRY(keel_deck_assemble(deck, cards));
    for (keel_deck_stage stage = 0; stage < KEEL_STAGES; stage++) {
        for (size_t i = 0; stage == KEEL_STAGE_CONSTRAINTS && i < cards->count; i++)
            KEEL_TRY(keel_deck_reference_node(deck, &cards->items[i]));
        for (size_t i = 0; i < cards->count; i++) {
            keel_card_reader *read = keel_deck_reader_of(&cards->items[i], stage);
            if (read) KEEL_TRY(read(deck, &cards->items[i]));
            KEEL_TRY(keel_arena_check(deck->structure->arena, deck->err));
        }
        KEEL_TRY(end_stage(deck, stage));
    }
    KEEL_TRY(keel_deck_add_arms(deck));
    return keel_deck_export_sets(deck);
}

keel_status keel_deck_read(keel_model_setup *setup, const keel_value *options, keel_bare_elements *bare,
                           keel_structure *out, keel_error *err)
{
    const keel_value *path = keel_get(options, "deck");
    keel_structure_start(out, setup->arena, 0, &path->place);
    keel_arena *arena = keel_arena_child(setup->arena);
    keel_deck deck = {.setup = setup,
                      .structure = out,
                      .bare = bare,
                      .only_step = keel_get(options, "step"),
                      .is_made_large = keel_get_bool(options, "large_displacements"),
                      .elapsed = 1,
                      .arena = arena,
                      .err = err,
                      .line = {.arena = arena},
                      .scope_numbers = keel_value_create(arena, KEEL_MAP),
                      .items = {.arena = arena},
                      .node_list = {.arena = arena},
                      .element_list = {.arena = arena},
                      .corners = {.arena = arena},
                      .arms = {.arena = arena},
                      .base_case = KEEL_NONE,
                      .conducted_case = KEEL_NONE,
                      .initial_temperatures = {.arena = arena},
                      .fields = {.arena = arena},
                      .spins = {.arena = arena},
                      .last_field = keel_value_create(arena, KEEL_MAP)};
    for (int kind = 0; kind < KEEL_DECK_KINDS; kind++) deck.names[kind] = keel_value_create(arena, KEEL_MAP);
    for (int family = 0; family < KEEL_DECK_FAMILIES; family++)
        deck.histories[family] = (keel_deck_history){.actions = {.arena = arena}, .latest = {.arena = arena}};
    keel_status status = keel_cards_read(arena, setup->files, path->text, &path->place, &deck.cards, err);
    if (status == KEEL_OK) status = read_cards(&deck, &deck.cards);
    keel_arena_destroy(arena);
    return status == KEEL_OK ? keel_arena_check(setup->arena, err) : status;
}
