/* Nodes and elements by their numbers, which each instance of a deck gives anew. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "mechanics/input/reader.h"

static const char OUTSIDE[] = "Assembly";

static bool is_named(const char *instance, const char *text, size_t length)
{
    return strlen(instance) == length && strncasecmp(instance, text, length) == 0;
}

keel_status keel_reader_label(keel_reader *r, const keel_value *name, bool is_cell, size_t *out)
{
    const keel_structure *structure = r->structure;
    const int64_t *labels = is_cell ? structure->mesh.cell_labels : structure->mesh.node_labels;
    const char *dot = strrchr(name->text, '.'), *owner = NULL;
    char *rest;
    int64_t label = strtoll(dot ? dot + 1 : name->text, &rest, 10);
    *out = KEEL_NONE;
    for (size_t k = 0, at = 0; k <= structure->instance_count && label != 0 && !*rest; k++) {
        keel_instance instance = {
            .name = OUTSIDE, .node_end = structure->mesh.node_count, .cell_end = structure->mesh.cell_count};
        if (k < structure->instance_count) instance = structure->instances[k];
        size_t end = is_cell ? instance.cell_end : instance.node_end;
        if (dot && !is_named(instance.name, name->text, (size_t)(dot - name->text))) at = end;
        while (at < end && labels[at] != label) at++;
        if (at < end && owner)
            return keel_fail_at(
                r->err, &name->place, "the deck has more than one %s %s; write %s.%s or %s.%s",
                is_cell ? "element" : "node", name->text, owner, name->text, instance.name, name->text);
        if (at < end) {
            owner = instance.name;
            *out = at;
        }
        at = end;
    }
    return KEEL_OK;
}
