#include "mesh/decks.h"

const char *deck_text(const char *name)
{
    const char *text = test_read(source_path(test_format("tests/mesh/data/%s.inp", name)));
    assert_non_null(text);
    return text;
}

test_run run_deck_text(const char *deck, const char *keys)
{
    test_write("a.inp", deck);
    return run_text("parameters: {L: 1000}\n"
                    "models: {m: {type: finite-element, mesh_check: false, deck: a.inp, %s}}\n"
                    "analyses: [evaluate]",
                    keys);
}

double deck_value(const char *deck, const char *output)
{
    return result_number(run_deck_text(deck, test_format("outputs: {v: {%s}}", output)),
                         "evaluate/outputs/m.v");
}
