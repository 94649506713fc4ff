/* Abaqus and CalculiX input decks. Where the two differ, CalculiX is followed. */
#ifndef KEEL_MECHANICS_INPUT_DECK_DECK_H
#define KEEL_MECHANICS_INPUT_DECK_DECK_H

#include "mechanics/structure/structure.h"

/** Starts and fills a structure from the deck at `path`, in which `<name>` stands for a name or a formula of
 * the study. Sets and surfaces become groups, and steps become load cases called 1, 2 and so on. Whatever
 * would change the answer and is not supported is refused by name and line. */
keel_status keel_deck_read(keel_model_setup *setup, const keel_value *path, keel_structure *out,
                           keel_error *err);

#endif
